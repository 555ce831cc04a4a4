"""What differs between editions of the documentation, and which edition this copy of the package follows.

Another edition is the upper layer imported again as `sqlite3_reference.edition_3_12` or the like, so it has classes,
adapters and converters of its own.
"""

from __future__ import annotations

import importlib
import sys
from fnmatch import fnmatchcase
from importlib.machinery import ModuleSpec
from types import CodeType, ModuleType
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
    "Connection.__del__": _since("3.13"),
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
    "old calling styles warn": _since("3.13"),
    "old calling styles raise": _since("3.15"),
    "keywords are listed": _since("3.15"),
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


class _EditionImporter:
    """Lets `import`, pickle and `python -m` find an edition's modules. It gets their code from the package's loader."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if self._stand_in(name):
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        if (original := self._original(name)) is None:
            return None
        is_package = original.submodule_search_locations is not None
        spec = ModuleSpec(name, self, origin=original.origin, is_package=is_package)  # type: ignore[arg-type]
        spec.has_location = original.has_location
        return spec

    def _stand_in(self, name: str) -> Any:
        """Return the module to be `sqlite3.dbapi2` or `sqlite3.dump`, when an edition is in the place of `sqlite3`."""
        parent, _, last = name.rpartition(".")
        package = getattr(sys.modules.get(parent), "__name__", parent) if last in ("dbapi2", "dump") else parent
        return package != parent and package in _MODULE_NAMES.values() and sys.modules[f"{package}.{last}"]

    def _original(self, name: str) -> Any:
        for package in _MODULE_NAMES.values():
            if package != _ROOT and f"{name}.".startswith(f"{package}."):
                from importlib.util import find_spec

                return find_spec(_ROOT + name[len(package) :])
        return None

    def get_code(self, name: str) -> CodeType:
        original = self._original(name)
        try:
            code = getattr(original.loader, "get_code", lambda name: None)(original.name)
            return code or compile(original.loader.get_data(original.origin), original.origin, "exec")
        except (OSError, AttributeError):
            raise ImportError(
                f"{name} needs the package's source, since a compiled module cannot run twice. "
                f"With Nuitka, add --include-package-data='{_ROOT}:*.py'."
            ) from None

    def create_module(self, spec: ModuleSpec) -> None:
        if spec.submodule_search_locations is not None:
            for shared in "_sqlite", "_sqlite.codes":  # The lower layer is the same for every edition.
                sys.modules[f"{spec.name}.{shared}"] = sys.modules[f"{_ROOT}.{shared}"]

    def exec_module(self, module: ModuleType) -> None:
        if stand_in := self._stand_in(module.__name__):
            sys.modules[module.__name__] = stand_in
        else:
            exec(self.get_code(module.__name__), vars(module))


if PACKAGE == _ROOT:
    sys.meta_path.insert(0, _EditionImporter())
