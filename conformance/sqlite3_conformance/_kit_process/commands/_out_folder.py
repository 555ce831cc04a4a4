"""The folder that --out names."""

from __future__ import annotations

import tempfile
from pathlib import Path

from sqlite3_conformance._kit_process.errors import KitError


def check_writable(out: Path, option: str = "--out") -> None:
    """Find out now, not after the run, and without leaving an empty folder if nothing runs."""
    nearest = next(folder for folder in (out, *out.absolute().parents) if folder.exists())
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise KitError(f"cannot write to {out}: {error.strerror}. Give {option} another folder.") from None
