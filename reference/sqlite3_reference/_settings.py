"""Limits, configuration options and extensions. The functions need the connection's lock."""

from __future__ import annotations

from ctypes import byref, c_int, c_void_p, string_at

from . import _capi as c
from . import _constants
from ._database import Database
from ._errors import OperationalError, ProgrammingError

# The options that are newer than the oldest supported SQLite, and the version that brought each.
_OPTION_VERSIONS = {
    "SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE": (3, 16),
    "SQLITE_DBCONFIG_ENABLE_QPSG": (3, 20),
    "SQLITE_DBCONFIG_TRIGGER_EQP": (3, 22),
    "SQLITE_DBCONFIG_RESET_DATABASE": (3, 24),
    "SQLITE_DBCONFIG_DEFENSIVE": (3, 26),
    "SQLITE_DBCONFIG_WRITABLE_SCHEMA": (3, 28),
    "SQLITE_DBCONFIG_DQS_DDL": (3, 29),
    "SQLITE_DBCONFIG_DQS_DML": (3, 29),
    "SQLITE_DBCONFIG_LEGACY_ALTER_TABLE": (3, 29),
    "SQLITE_DBCONFIG_ENABLE_VIEW": (3, 30),
    "SQLITE_DBCONFIG_LEGACY_FILE_FORMAT": (3, 31),
    "SQLITE_DBCONFIG_TRUSTED_SCHEMA": (3, 31),
}
UNAVAILABLE_OPTIONS = [name for name, version in _OPTION_VERSIONS.items() if version > c.VERSION]
# Other numbers must not reach SQLite, since they take other arguments.
_OPTIONS = {option for name, option in vars(_constants).items() if name.startswith("SQLITE_DBCONFIG_")}

UNCHANGED = -1


def limit(database: Database, category: int, value: int) -> int:
    """Set a limit, and return what it was before."""
    previous: int = c.limit(database.handle, category, value)
    if previous < 0:
        raise ProgrammingError("'category' is out of bounds")
    return previous


def config(database: Database, option: int, value: int) -> bool:
    """Set an option, and return what it is now."""
    if option not in _OPTIONS:
        raise ValueError(f"unknown config 'op': {option}")
    current = c_int()
    database.require_ok(c.db_config(database.handle, option, c_int(value), byref(current)))
    return bool(current.value)


def enable_load_extension(database: Database, enabled: bool) -> None:
    database.require_ok(c.enable_load_extension(database.handle, enabled))


def load_extension(database: Database, path: bytes, entry_point: bytes | None) -> None:
    message = c_void_p()
    try:
        if c.load_extension(database.handle, path, entry_point, byref(message)):
            raise OperationalError(string_at(message).decode(errors="replace") if message else "out of memory")
    finally:
        c.free(message)
