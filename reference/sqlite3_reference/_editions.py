"""What differs between editions of the documentation, and which edition this copy of the package follows.

Another edition is this same source imported again as `sqlite3_reference.edition_3_12` or the like, so it has classes,
adapters and converters of its own.
"""

from __future__ import annotations

import importlib
import os
import sys
from fnmatch import fnmatchcase
from importlib.machinery import ModuleSpec, SourceFileLoader
from types import ModuleType
from typing import Any

EDITIONS = ("2.5", "2.7", "3.6", "3.7", "3.8", "3.9", "3.10", "3.11", "3.12", "3.13", "3.14", "3.15")
DEFAULT = "3.13"


def _since(first: str) -> set[str]:
    return set(EDITIONS[EDITIONS.index(first) :])


def _before(first_without: str) -> set[str]:
    return set(EDITIONS) - _since(first_without)


# Each row gives the editions in which something exists or holds.
DIFFERENCES = {
    # Names, which `remove_absent_names` deletes from the other editions.
    "sqlite3.Blob": _since("3.11"),
    "sqlite3.LEGACY_TRANSACTION_CONTROL": _since("3.12"),
    "sqlite3.OptimizedUnicode": _before("3.10"),
    "sqlite3.SQLITE_*_VTABLE": _since("3.7"),
    "sqlite3.SQLITE_DBCONFIG_*": _since("3.12"),
    "sqlite3.SQLITE_DONE": _since("3.7"),
    "sqlite3.SQLITE_FUNCTION": _since("3.7"),
    "sqlite3.SQLITE_LIMIT_*": _since("3.11"),
    "sqlite3.SQLITE_RECURSIVE": _since("3.7"),
    "sqlite3.SQLITE_SAVEPOINT": _since("3.7"),
    "sqlite3.enable_shared_cache": _before("3.12"),
    "Connection.__enter__": _since("2.7"),
    "Connection.__exit__": _since("2.7"),
    "Connection.*load_extension": _since("2.7"),
    "Connection.autocommit": _since("3.12"),
    "Connection.backup": _since("3.7"),
    "Connection.blobopen": _since("3.11"),
    "Connection.create_window_function": _since("3.11"),
    "Connection.?etconfig": _since("3.12"),
    "Connection.?etlimit": _since("3.11"),
    "Connection.in_transaction": _since("3.6"),
    "Connection.iterdump": _since("2.7"),
    "Connection.*serialize": _since("3.11"),
    "Connection.set_progress_handler": _since("2.7"),
    "Connection.set_trace_callback": _since("3.6"),
    "Row.keys": _since("2.7"),
    # Keywords of Connection's methods, which the other editions reject.
    "__init__(autocommit)": _since("3.12"),
    "__init__(uri)": _since("3.6"),
    "create_function(deterministic)": _since("3.8"),
    "iterdump(filter)": _since("3.13"),
    "load_extension(entrypoint)": _since("3.12"),
    # Behaviour, which the code looks up in HOLDS.
    "other statements commit first": _before("3.6"),
    "lastrowid is None except after INSERT": _before("3.6"),
    "collations receive bytes": _before("3.6"),
    "SQL may be bytes": _before("3.6"),
    "REPLACE sets lastrowid": _since("3.6"),
    "rows can be sliced": _since("3.6"),
    "database may be path-like": _since("3.7"),
    "description never shows [type]": _before("3.7"),
    "connect is audited": _since("3.8"),
    "handles and extensions are audited": _since("3.10"),
    "shared cache switch warns": _since("3.10"),
    "OptimizedUnicode warns": _since("3.10") & _before("3.12"),
    "shortcuts call cursor()": _before("3.11"),
    "misuse raises ProgrammingError": _since("3.11"),
    "errors carry result codes": _since("3.11"),
    "collation names may be any text": _since("3.11"),
    "None removes the authorizer": _since("3.11"),
    "callback errors are unraisable": _since("3.11"),
    "threadsafety follows the library": _since("3.11"),
    "statement cache holds 128": _since("3.11"),
    "shell exists": _since("3.12"),
    "default adapters warn": _since("3.12"),
    "version warns": _since("3.12"),
    "version exists": _before("3.14"),
    "sequence for named placeholders warns": _since("3.12"),
    "sequence for named placeholders raises": _since("3.14"),
    "bad argument count is a ProgrammingError": _since("3.14"),
    "unclosed connection warns": _since("3.13"),
    "old calling styles warn": _since("3.13"),
    "old calling styles raise": _since("3.15"),
}

PACKAGE = __name__.rpartition(".")[0]
_ROOT, _, _suffix = PACKAGE.partition(".edition_")
EDITION = _suffix.replace("_", ".") or DEFAULT
HOLDS = {difference: EDITION in editions for difference, editions in DIFFERENCES.items()}

_MODULE_NAMES = {edition: f"{_ROOT}.edition_{edition.replace('.', '_')}" for edition in EDITIONS} | {DEFAULT: _ROOT}


def for_edition(edition: str) -> ModuleType:
    """Return a module that follows another edition of the documentation, such as "2.7" or "3.15"."""
    if edition not in EDITIONS:
        raise ValueError(f"unknown edition {edition!r}: choose from {', '.join(map(repr, EDITIONS))}")
    return importlib.import_module(_MODULE_NAMES[edition])


def remove_absent_names(package: ModuleType) -> None:
    """Delete the names that this edition does not have from the package and its classes."""
    owners: dict[str, Any] = {"sqlite3": package, "Connection": package.Connection, "Row": package.Row}
    for difference, holds in HOLDS.items():
        owner, dot, pattern = difference.partition(".")
        if dot and not holds:
            for name in [name for name in vars(owners[owner]) if fnmatchcase(name, pattern)]:
                delattr(owners[owner], name)


class _EditionFinder:
    """Lets `import`, pickle and `python -m` find an edition by its module name."""

    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name not in _MODULE_NAMES.values():
            return None
        from importlib.util import spec_from_loader

        return spec_from_loader(name, SourceFileLoader(name, os.path.join(os.path.dirname(__file__), "__init__.py")))


if PACKAGE == _ROOT:
    sys.meta_path.append(_EditionFinder())
