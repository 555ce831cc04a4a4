"""The PEP 249 exceptions, and which of them each result code raises. [sqlite3-exceptions]"""

from __future__ import annotations

from ._editions import HOLDS
from ._sqlite import OMITTED, Errors, codes

__all__ = ["DataError", "DatabaseError", "Error", "IntegrityError", "InterfaceError", "InternalError"]
__all__ += ["NotSupportedError", "OperationalError", "ProgrammingError", "Warning"]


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
_CLASSES = {
    IntegrityError: "CONSTRAINT MISMATCH",
    DataError: "TOOBIG",
    InterfaceError: "MISUSE RANGE",
    InternalError: "INTERNAL NOTFOUND",
    OperationalError: "ABORT BUSY CANTOPEN EMPTY ERROR FULL INTERRUPT IOERR LOCKED PERM PROTOCOL READONLY SCHEMA",
}
_CLASS_OF = {getattr(codes, f"SQLITE_{name}"): kind for kind, names in _CLASSES.items() for name in names.split()}


def from_result(code: int, message: bytes) -> Exception:
    """Return the exception for an extended result code. [sqlite3.Error.sqlite_errorcode]"""
    primary = code & 0xFF
    if primary == codes.SQLITE_NOMEM:
        return MemoryError()
    error = _CLASS_OF.get(primary, DatabaseError)(message.decode(errors="replace"))
    if HOLDS["errors carry result codes"]:
        error.sqlite_errorcode = code
        error.sqlite_errorname = RESULT_NAMES.get(code, "unknown")  # [sqlite3.Error.sqlite_errorname]
    return error


def misuse(message: str, formerly: type[Exception]) -> Exception:
    """Return the exception for a mistake that older editions report with another class. [sqlite3.ProgrammingError]"""
    return (ProgrammingError if HOLDS["misuse raises ProgrammingError"] else formerly)(message)


def require(feature: str) -> None:
    """Refuse to go on without a feature of the library. [sqlite3.NotSupportedError]"""
    if feature in OMITTED:
        raise NotSupportedError(f"the SQLite library was built with SQLITE_OMIT_{feature}")


ERRORS = Errors(from_result, misuse=ProgrammingError, refusal=OperationalError)
