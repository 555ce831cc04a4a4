"""Finding and loading the SQLite shared library."""

from __future__ import annotations

import ctypes
import os
import sys
from collections.abc import Iterator

VARIABLE = "SQLITE3_REFERENCE_LIBRARY"
OLDEST = (3, 15, 2)

_USUAL_NAMES = {
    "darwin": ["libsqlite3.dylib", "/usr/lib/libsqlite3.dylib"],
    "win32": [os.path.join(sys.base_prefix, "DLLs", "sqlite3.dll"), "sqlite3.dll", "winsqlite3.dll"],
}


def candidates(platform: str) -> Iterator[str]:
    """Yield the names to try, best first. A library that the user names is the only one."""
    if chosen := os.environ.get(VARIABLE):
        yield chosen
        return
    yield from _USUAL_NAMES.get(platform, ["libsqlite3.so.0", "libsqlite3.so"])
    from ctypes.util import find_library  # Last, because it is slow: it may run a compiler.

    if found := find_library("sqlite3"):
        yield found


def version_of(library: ctypes.CDLL) -> tuple[int, int, int]:
    number: int = library.sqlite3_libversion_number()
    return number // 1_000_000, number // 1000 % 1000, number % 1000


def dotted(version: tuple[int, ...]) -> str:
    return ".".join(map(str, version))


def load() -> ctypes.CDLL:
    """Return the first usable library, or raise ImportError saying what was wrong with each."""
    problems = []
    for name in candidates(sys.platform):
        try:
            library = ctypes.CDLL(name)
            version = version_of(library)
        except OSError as error:
            problems.append(f"{name} cannot be loaded ({error})")
        except AttributeError:
            problems.append(f"{name} is not an SQLite library")
        else:
            if version >= OLDEST:
                return library
            problems.append(f"{name} is SQLite {dotted(version)}, which is too old")
    raise ImportError(
        f"sqlite3_reference needs SQLite {dotted(OLDEST)} or newer: {'; '.join(problems)}. "
        f"Install the SQLite shared library, or set {VARIABLE} to its path."
    )
