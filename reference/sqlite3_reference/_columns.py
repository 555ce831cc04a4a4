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

Cell = tuple[Any, int]  # A statement and a column number. ctypes takes arguments quickest as a ready tuple.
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


def converter_for(cell: Cell, detect_types: int) -> Converter | None:
    """Return the converter named in a column's name or, failing that, by its declared type."""
    names = []
    if detect_types & PARSE_COLNAMES:
        names.append(_sql.type_in_column_name(c.column_name(*cell).decode()))
    if detect_types & PARSE_DECLTYPES and (declared := c.column_decltype(*cell)):
        names.append(_sql.first_word_of_type(declared.decode()))
    return next((converters[name.upper()] for name in names if name is not None and name.upper() in converters), None)


def read_bytes(cell: Cell) -> bytes:
    """Return a value of any type as bytes. Asking for the size first has SQLite turn it into UTF-8 if need be."""
    size = column_bytes(*cell)
    return bytes_at(column_blob(*cell), size)


def read_row(cells: Iterable[Cell]) -> tuple[Any, ...]:
    """Return values as the Python types that match their SQLite types. This is the package's hottest loop."""
    row: list[Any] = []
    try:
        for cell in cells:
            kind = column_type(*cell)
            if kind == INTEGER:
                row.append(column_int64(*cell))
            elif kind == TEXT:
                size = column_bytes(*cell)
                data = column_text(*cell) if size < LARGE else b""
                if data is None:
                    raise MemoryError
                # A C string is the quickest way to get short text, but it ends at the first NUL.
                row.append(data.decode() if len(data) == size else text_at(column_blob(*cell), size))
            elif kind == FLOAT:
                row.append(column_double(*cell))
            elif kind == NULL:
                row.append(None)
            else:
                row.append(bytes_at(column_blob(*cell), column_bytes(*cell)))
    except UnicodeDecodeError:
        name = c.column_name(*cell).decode()
        text = column_text(*cell)[:150].decode("ascii", "replace")
        raise OperationalError(f"Could not decode to UTF-8 column '{name}' with text '{text}'") from None
    return tuple(row)
