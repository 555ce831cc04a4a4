"""The PEP 249 exceptions, which of them each result code raises, and how warnings are issued."""

from __future__ import annotations

import builtins
import sys
import warnings
from types import FrameType

from . import _result_codes as codes
from ._editions import HOLDS, PACKAGE


class Warning(Exception):
    """For applications to raise; the module itself does not."""


class Error(Exception):
    """The base of every other error here. One that comes from SQLite carries its result code."""

    sqlite_errorcode: int
    sqlite_errorname: str


class InterfaceError(Error):
    """SQLite's C API was misused."""


class DatabaseError(Error):
    """The base of the errors that concern the database."""


class DataError(DatabaseError):
    """A value is unfit, such as a string that is too long."""


class OperationalError(DatabaseError):
    """The database could not do what was asked."""


class IntegrityError(DatabaseError):
    """A constraint was broken."""


class InternalError(DatabaseError):
    """SQLite found a fault in itself."""


class ProgrammingError(DatabaseError):
    """This module's API was misused."""


class NotSupportedError(DatabaseError):
    """The SQLite library lacks a feature."""


RESULT_NAMES = {code: name for name, code in vars(codes).items() if name.startswith("SQLITE_")}

# By primary result code; any other raises DatabaseError itself.
_CLASSES: dict[int, type[Error]] = {
    codes.SQLITE_ABORT: OperationalError,
    codes.SQLITE_BUSY: OperationalError,
    codes.SQLITE_CANTOPEN: OperationalError,
    codes.SQLITE_CONSTRAINT: IntegrityError,
    codes.SQLITE_EMPTY: OperationalError,
    codes.SQLITE_ERROR: OperationalError,
    codes.SQLITE_FULL: OperationalError,
    codes.SQLITE_INTERNAL: InternalError,
    codes.SQLITE_INTERRUPT: OperationalError,
    codes.SQLITE_IOERR: OperationalError,
    codes.SQLITE_LOCKED: OperationalError,
    codes.SQLITE_MISMATCH: IntegrityError,
    codes.SQLITE_MISUSE: InterfaceError,
    codes.SQLITE_NOTFOUND: InternalError,
    codes.SQLITE_PERM: OperationalError,
    codes.SQLITE_PROTOCOL: OperationalError,
    codes.SQLITE_RANGE: InterfaceError,
    codes.SQLITE_READONLY: OperationalError,
    codes.SQLITE_SCHEMA: OperationalError,
    codes.SQLITE_TOOBIG: DataError,
}


def primary(code: int) -> int:
    return code & 0xFF


def from_result(code: int, message: bytes) -> Exception:
    """Return the exception for an extended result code."""
    if primary(code) == codes.SQLITE_NOMEM:
        return MemoryError()
    error = _CLASSES.get(primary(code), DatabaseError)(message.decode(errors="replace"))
    if HOLDS["errors carry result codes"]:
        error.sqlite_errorcode = code
        error.sqlite_errorname = RESULT_NAMES.get(code, "unknown")
    return error


def misuse(message: str, formerly: type[Exception]) -> Exception:
    """Return the exception for a mistake that older editions report with another class."""
    return (ProgrammingError if HOLDS["misuse raises ProgrammingError"] else formerly)(message)


def warn(message: str, category: type[builtins.Warning] = DeprecationWarning) -> None:
    """Issue a warning, blaming the nearest caller outside the package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__package__") == PACKAGE:
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)
