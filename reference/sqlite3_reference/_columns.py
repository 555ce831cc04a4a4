"""The columns of a result: their names, their converters and their values."""

from __future__ import annotations

from collections.abc import Callable
from ctypes import addressof, c_char, string_at
from typing import Any

from . import _capi as c
from . import _sql
from ._adaptation import converters
from ._capi import column_blob, column_bytes, column_text
from ._constants import PARSE_COLNAMES, PARSE_DECLTYPES
from ._editions import HOLDS
from ._errors import OperationalError

Converter = Callable[[bytes], Any]
Description = tuple[tuple[str, None, None, None, None, None, None], ...]

_LARGE = 2000  # From this many bytes, a copy costs more than the calls that avoid it.
_Memory = c_char * c.INT_MAX


def folded(name: str) -> str:
    """Return the form in which column names are compared. As in CPython, case matters in a name beyond ASCII."""
    return name.lower() if name.isascii() else name


class Columns:
    """The names of a statement's columns, which last until the schema changes."""

    def __init__(self, raw_names: list[bytes], detect_types: int) -> None:
        if not all(isinstance(name, bytes) for name in raw_names):
            raise MemoryError
        self.raw_names = raw_names
        self.names = [name.decode() for name in raw_names]
        if detect_types & PARSE_COLNAMES or HOLDS["description never shows [type]"]:
            self.names = [_sql.column_name_without_type(name) for name in self.names]
        self.description: Description | None = (
            tuple((name, None, None, None, None, None, None) for name in self.names) or None
        )
        self.positions: dict[str, int] = {}
        for position, name in enumerate(self.names):
            self.positions.setdefault(folded(name), position)


NO_COLUMNS = Columns([], 0)


def converter_for(statement: Any, column: int, detect_types: int) -> Converter | None:
    """Return the converter named in a column's name or, failing that, by its declared type."""
    names = []
    if detect_types & PARSE_COLNAMES:
        names.append(_sql.type_in_column_name(c.column_name(statement, column).decode()))
    if detect_types & PARSE_DECLTYPES and (declared := c.column_decltype(statement, column)):
        names.append(_sql.first_word_of_type(declared.decode()))
    return next((converters[name.upper()] for name in names if name is not None and name.upper() in converters), None)


def copy_bytes(start: Any, size: int) -> bytes:
    """Copy a value out of SQLite, whose pointer is NULL when it is empty or when memory ran out."""
    if size and not start:
        raise MemoryError
    return start[:size] if size < _LARGE else string_at(start, size)


def read_bytes(statement: Any, column: int) -> bytes:
    """Return a value of any type as bytes. Asking for the size first has SQLite turn it into UTF-8 if need be."""
    size = column_bytes(statement, column)
    return copy_bytes(column_blob(statement, column), size)


def _read_str(statement: Any, column: int) -> str:
    size = column_bytes(statement, column)
    try:
        if size < _LARGE:
            data: bytes | None = column_text(statement, column)
            if data is not None and len(data) == size:  # It is shorter if the text holds a NUL.
                return data.decode()
        if not (start := column_blob(statement, column)):
            raise MemoryError
        return str(memoryview(_Memory.from_address(addressof(start.contents)))[:size], "utf-8")
    except UnicodeDecodeError:
        name = c.column_name(statement, column).decode()
        text = read_bytes(statement, column)[:150].partition(b"\0")[0].decode("ascii", "replace")
        raise OperationalError(f"Could not decode to UTF-8 column '{name}' with text '{text}'") from None


# How to read a value, by its SQLite type.
READERS: dict[int, Callable[[Any, int], Any]] = {
    c.INTEGER: c.column_int64,
    c.FLOAT: c.column_double,
    c.TEXT: _read_str,
    c.BLOB: read_bytes,
    c.NULL: lambda statement, column: None,
}
