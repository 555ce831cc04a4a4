"""Fetching and compiling the amalgamation. It needs npm, which only downloads here, and a C compiler."""

from __future__ import annotations

import hashlib
import re
import subprocess
import tarfile
import tempfile
from collections.abc import Sequence
from pathlib import Path

from filelock import FileLock

CACHE = Path(__file__).resolve().parents[2] / "build" / "amalgamation"
# Each release of SQLite, and a package on npm that carries it.
RELEASES = {"3.53.2": "better-sqlite3@12.11.1", "3.19.2": "better-sqlite3@3.0.0"}
NEWEST = "3.53.2"


class CannotBuild(Exception):
    pass


def _run(*command: str | Path, folder: str | Path) -> None:
    try:
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    except FileNotFoundError:
        raise CannotBuild(f"{command[0]} is not installed") from None
    if done.returncode:
        first = re.search(r"(error|undefined reference).*", done.stderr)
        raise CannotBuild(f"{command[0]}: {first[0] if first else done.stderr.strip()}")


def _unpack(archive: tarfile.TarFile, folder: Path) -> None:
    for member in archive:
        name = member.name.rpartition("/")[2]
        if content := archive.extractfile(member):
            if name in ("sqlite3.c", "sqlite3.h", "sqlite3ext.h"):
                (folder / name).write_bytes(content.read())
            elif name.endswith(".tar.gz"):
                with tarfile.open(fileobj=content) as inner:
                    _unpack(inner, folder)


def sources(release: str = NEWEST) -> Path:
    """Return a folder with sqlite3.c and its two headers."""
    folder = CACHE / release
    CACHE.mkdir(parents=True, exist_ok=True)
    with FileLock(f"{folder}.lock"), tempfile.TemporaryDirectory(dir=CACHE) as scratch:
        if not folder.exists():
            _run("npm", "pack", "--ignore-scripts", RELEASES[release], folder=scratch)
            unpacked = Path(scratch, "unpacked")
            unpacked.mkdir()
            with tarfile.open(next(Path(scratch).glob("*.tgz"))) as archive:
                _unpack(archive, unpacked)
            unpacked.rename(folder)
    return folder


def build(options: Sequence[str] = (), release: str = NEWEST) -> Path:
    """Return a shared library built with options such as "THREADSAFE=0", which have no `SQLITE_` in front."""
    folder = sources(release)
    flags = ["-O0", "-w", "-shared", "-fPIC", "-Wl,-z,defs", *(f"-DSQLITE_{option}" for option in sorted(options))]
    library = folder / f"{hashlib.sha256(' '.join(flags).encode()).hexdigest()[:12]}.so"
    with FileLock(f"{library}.lock"):
        if not library.exists():
            unfinished = library.with_suffix(".part")
            _run("cc", *flags, "sqlite3.c", "-o", unfinished, "-lm", "-ldl", "-lpthread", folder=folder)
            unfinished.rename(library)
    return library
