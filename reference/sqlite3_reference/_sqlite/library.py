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
    "win32": [
        os.path.join(sys.base_prefix, "DLLs", "sqlite3.dll"),
        os.path.join(sys.base_prefix, "Library", "bin", "sqlite3.dll"),  # conda's
        "sqlite3.dll",
        *["winsqlite3.dll"] * (sys.maxsize > 2**32),  # The 32-bit one is stdcall, and so are its callbacks.
    ],
}
# An ELF library's calls to its own functions go to any copy in the global scope, and two copies crash when mixed.
_ANOTHER_IS_GLOBAL = sys.platform not in _USUAL_NAMES and hasattr(ctypes.CDLL(None), "sqlite3_libversion")


def candidates(platform: str) -> Iterator[str]:
    """Yield the names to try, best first. A library that the user names is the only one."""
    if chosen := os.environ.get(VARIABLE):
        yield chosen
        return
    if _ANOTHER_IS_GLOBAL:  # The C module would get it too.
        scope, place = ctypes.CDLL(None), (ctypes.c_char_p * 4)()
        if scope.dladdr(scope.sqlite3_libversion, place):
            yield os.fsdecode(place[0] or b"")
    yield from _USUAL_NAMES.get(platform, ["libsqlite3.so.0", "libsqlite3.so"])
    from ctypes.util import find_library  # Last, because it is slow: it may run a compiler.

    if found := find_library("sqlite3"):
        yield found


def version_of(library: ctypes.CDLL) -> tuple[int, int, int]:
    number: int = library.sqlite3_libversion_number()
    return number // 1_000_000, number // 1000 % 1000, number % 1000


def _is_mixed(library: ctypes.CDLL) -> bool:
    """Does the library's code use another copy's symbols? Then it finds its version string in that copy."""
    library.sqlite3_libversion.restype = ctypes.c_void_p
    own = ctypes.cast(getattr(library, "sqlite3_version", 0), ctypes.c_void_p).value
    return own not in (None, library.sqlite3_libversion())


def _open(name: str) -> ctypes.CDLL:
    mode = getattr(os, "RTLD_DEEPBIND", 0) if _ANOTHER_IS_GLOBAL else 0  # It makes a library prefer its own symbols.
    library = ctypes.CDLL(name, ctypes.DEFAULT_MODE | mode)
    if not hasattr(library, "sqlite3_libversion_number"):
        raise ImportError("is not an SQLite library")
    if (version := version_of(library)) < OLDEST:
        raise ImportError("is SQLite {}.{}.{}, which is too old".format(*version))
    if _ANOTHER_IS_GLOBAL and _is_mixed(library):
        raise ImportError("is already bound to another copy of SQLite, which is in the global symbol scope")
    if code := library.sqlite3_initialize():  # One built with SQLITE_OMIT_AUTOINIT does not do this by itself.
        raise ImportError(f"failed to initialise, with result code {code}")
    return library


def load() -> ctypes.CDLL:
    """Return the first usable library, or raise ImportError saying what was wrong with each."""
    problems = []
    for name in candidates(sys.platform):
        try:
            return _open(name)
        except (OSError, AttributeError) as error:
            problems.append(f"{name} cannot be loaded ({error})")
        except ImportError as error:
            problems.append(f"{name} {error}")
    raise ImportError(
        f"sqlite3_reference needs SQLite {'.'.join(map(str, OLDEST))} or newer: {'; '.join(problems)}. "
        f"Install the SQLite shared library, or set {VARIABLE} to its path."
    )
