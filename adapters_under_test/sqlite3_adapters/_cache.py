"""The one folder, besides --out, that the kit writes to."""

from __future__ import annotations

import contextlib
import hashlib
import os
import re
import shutil
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import platformdirs

from sqlite3_adapters._errors import AdapterError, CacheError
from sqlite3_adapters._manifest import is_whole, write_manifest

CACHE_VARIABLE = "SQLITE3_CONFORMANCE_CACHE"
_KEPT_UNUSED_SECONDS = 30 * 24 * 3600
_NO_ROOM = re.compile(r"No space left on device|(Disk )?[Qq]uota exceeded|File too large|not enough space on the disk")


def cache_root() -> Path:
    # With an author, Windows would have the name twice in paths that are near its limit as it is.
    usual = platformdirs.user_cache_dir("sqlite3-conformance", appauthor=False)
    root = Path(os.environ.get(CACHE_VARIABLE) or usual).absolute()
    try:
        (root / "runs").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise AdapterError(_cannot_use(root, error)) from None
    return root


def _cannot_use(root: Path, error: OSError) -> str:
    return f"cannot use the cache {root}: {error.strerror}. Delete it, or set {CACHE_VARIABLE} to another."


def check_room(complaint: str) -> None:
    lack = _NO_ROOM.search(complaint)
    if lack:
        raise CacheError(f"no room in the cache {cache_root()} ({lack[0]}). Free some, or set {CACHE_VARIABLE}.")


@contextlib.contextmanager
def _blaming_the_cache() -> Iterator[None]:
    try:
        yield
    except CacheError:
        raise
    except OSError as error:
        check_room(str(error))
        if str(error.filename).startswith(str(cache_root())):
            raise CacheError(_cannot_use(cache_root(), error)) from None
        raise


def bytecode_folder() -> Path:
    """The PYTHONPYCACHEPREFIX of drivers' interpreters."""
    return cache_root().resolve() / "bytecode"


@_blaming_the_cache()
def scratch_folder() -> Path:
    _remove_unused(cache_root() / "runs")  # left by runs that were killed
    return Path(tempfile.mkdtemp(dir=cache_root() / "runs")).resolve()


@_blaming_the_cache()
def cached_folder(kind: str, key: str, fill: Callable[[Path], None]) -> Path:
    """The folder for `key`, made by `fill` the first time, and again if damaged. It appears whole or not at all."""
    folder = cache_root() / kind / hashlib.sha256(os.fsencode(key)).hexdigest()[:16]
    if not is_whole(folder):
        from filelock import FileLock  # slow to import, and needed only on a miss

        folder.parent.mkdir(exist_ok=True)
        with FileLock(f"{folder}.lock"):
            if not is_whole(folder):
                _remove_unused(folder.parent)
                _make(folder, fill)
    os.utime(folder)
    return folder


def _make(folder: Path, fill: Callable[[Path], None]) -> None:
    with tempfile.TemporaryDirectory(dir=folder.parent, prefix="partial-") as temporary:
        draft = Path(temporary, "draft")
        draft.mkdir()
        fill(draft)
        write_manifest(draft)
        if os.path.lexists(folder):
            folder.rename(Path(temporary, "damaged"))
        _remove_bytecode(folder)
        draft.rename(folder)


def _remove_bytecode(folder: Path) -> None:
    shutil.rmtree(bytecode_folder().joinpath(*folder.resolve().parts[1:]), ignore_errors=True)


def _remove_unused(parent: Path) -> None:
    """Every edit of a local project makes a new folder, so old ones must go."""
    for folder in parent.iterdir():
        try:
            if folder.is_dir() and time.time() - folder.stat().st_mtime > _KEPT_UNUSED_SECONDS:
                _remove_bytecode(folder)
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
