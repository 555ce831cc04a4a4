"""The columns of a result: their names, their converters and their values."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from . import _capi as c
from . import _sql
from ._adaptation import converters
from ._capi import (
    FLOAT,
    INTEGER,
    NULL,
    TEXT,
    column_blob,
    column_bytes,
    column_double,
    column_int64,
    column_text,
    column_type,
)
from ._constants import PARSE_COLNAMES, PARSE_DECLTYPES
from ._editions import HOLDS
from ._errors import OperationalError
from ._memory import LARGE, bytes_at, text_at

Converter = Callable[[bytes], Any]
Description = tuple[tuple[str, None, None, None, None, None, None], ...]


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


def read_bytes(statement: Any, column: int) -> bytes:
    """Return a value of any type as bytes. Asking for the size first has SQLite turn it into UTF-8 if need be."""
    size = column_bytes(statement, column)
    return bytes_at(column_blob(statement, column), size)


def _read_str(statement: Any, column: int) -> str:
    size = column_bytes(statement, column)
    try:
        if size < LARGE:
            data: bytes | None = column_text(statement, column)
            if data is not None and len(data) == size:  # It is shorter if the text holds a NUL.
                return data.decode()
        return text_at(column_blob(statement, column), size)
    except UnicodeDecodeError:
        name = c.column_name(statement, column).decode()
        text = read_bytes(statement, column)[:150].partition(b"\0")[0].decode("ascii", "replace")
        raise OperationalError(f"Could not decode to UTF-8 column '{name}' with text '{text}'") from None


def read_row(statement: Any, columns: Iterable[int]) -> tuple[Any, ...]:
    """Return values as the Python types that match their SQLite types. This is the package's hottest loop."""
    row: list[Any] = []
    for column in columns:
        kind = column_type(statement, column)
        if kind == INTEGER:
            row.append(column_int64(statement, column))
        elif kind == TEXT:
            row.append(_read_str(statement, column))
        elif kind == FLOAT:
            row.append(column_double(statement, column))
        elif kind == NULL:
            row.append(None)
        else:
            row.append(read_bytes(statement, column))
    return tuple(row)
