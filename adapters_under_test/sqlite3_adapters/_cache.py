"""The one folder, besides --out, that the kit writes to."""

from __future__ import annotations

import hashlib
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import platformdirs

from sqlite3_adapters._errors import AdapterError

CACHE_VARIABLE = "SQLITE3_CONFORMANCE_CACHE"
_KEPT_UNUSED_SECONDS = 30 * 24 * 3600


def cache_root() -> Path:
    # With an author, Windows would have the name twice in paths that are near its limit as it is.
    usual = platformdirs.user_cache_dir("sqlite3-conformance", appauthor=False)
    root = Path(os.environ.get(CACHE_VARIABLE) or usual).absolute()
    try:
        (root / "runs").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise AdapterError(f"cannot use the cache {root}: {error.strerror}. Set {CACHE_VARIABLE} to another.") from None
    return root


def bytecode_folder() -> Path:
    """The PYTHONPYCACHEPREFIX of drivers' interpreters."""
    return cache_root().resolve() / "bytecode"


def scratch_folder() -> Path:
    _remove_unused(cache_root() / "runs")  # left by runs that were killed
    return Path(tempfile.mkdtemp(dir=cache_root() / "runs")).resolve()


def cached_folder(kind: str, key: str, fill: Callable[[Path], None]) -> Path:
    """The folder for `key`, made by `fill` the first time. It appears whole or not at all."""
    folder = cache_root() / kind / hashlib.sha256(os.fsencode(key)).hexdigest()[:16]
    if not folder.is_dir():
        from filelock import FileLock  # slow to import, and needed only on a miss

        folder.parent.mkdir(exist_ok=True)
        with FileLock(f"{folder}.lock"):
            if not folder.is_dir():
                _remove_unused(folder.parent)
                with tempfile.TemporaryDirectory(dir=folder.parent, prefix="partial-") as temporary:
                    draft = Path(temporary, "draft")
                    draft.mkdir()
                    fill(draft)
                    draft.rename(folder)
    os.utime(folder)
    return folder


def _remove_unused(parent: Path) -> None:
    """Every edit of a local project makes a new folder, so old ones must go."""
    for folder in parent.iterdir():
        try:
            if folder.is_dir() and time.time() - folder.stat().st_mtime > _KEPT_UNUSED_SECONDS:
                shutil.rmtree(bytecode_folder().joinpath(*folder.resolve().parts[1:]), ignore_errors=True)
                shutil.rmtree(folder)
        except OSError:
            continue  # another run is at it too


def files_under(folder: Path, left_out: Callable[[Path], bool]) -> Iterator[Path]:
    for parent, folders, files in os.walk(folder):
        folders[:] = sorted(name for name in folders if not left_out(Path(parent, name)))
        yield from (path for name in sorted(files) for path in [Path(parent, name)] if not left_out(path))


def fingerprint(files: Iterable[Path]) -> str:
    """Text that changes whenever one of the files does."""
    return "\n".join(f"{file} {status.st_size} {status.st_mtime_ns}" for file in files for status in [file.lstat()])
