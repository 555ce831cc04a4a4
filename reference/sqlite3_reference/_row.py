"""Row, the built-in row factory. [sqlite3.Row] [sqlite3-howto-row-factory]"""

# ruff: noqa: UP007 - `typing.get_type_hints` cannot read `X | Y` on Python 3.9.

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, Union, overload

from ._arguments import refuse_pickling
from ._columns import NO_COLUMNS, Columns, folded
from ._editions import HOLDS
from ._types import Self

if TYPE_CHECKING:
    from ._cursor import Cursor

    _Sequence = Sequence[Any]
else:
    _Sequence = object  # It is a sequence without inheriting `index` and `count`.


class Row(_Sequence):
    """The values of a row, by position or by column name in any case."""

    __slots__ = ("_sqlite_columns", "_sqlite_values")
    _sqlite_columns: Columns
    _sqlite_values: tuple[Any, ...]

    def __new__(cls, cursor: Cursor, values: tuple[Any, ...], /) -> Self:
        if not issubclass(type(cursor), Cursor) or not isinstance(values, tuple):
            raise TypeError(f"Row() takes a Cursor and a tuple, not {type(cursor).__name__}, {type(values).__name__}")
        row = object.__new__(cls)
        execution = getattr(cursor, "_sqlite_execution", None)
        row._sqlite_columns, row._sqlite_values = execution.columns if execution else NO_COLUMNS, values
        return row

    def keys(self) -> list[str]:
        """Return the names of the columns. [sqlite3.Row.keys]"""
        return list(self._sqlite_columns.names)

    @overload
    def __getitem__(self, key: Union[int, str], /) -> Any: ...
    @overload
    def __getitem__(self, key: slice, /) -> tuple[Any, ...]: ...
    def __getitem__(self, key: Union[int, str, slice], /) -> Any:
        if isinstance(key, str):
            positions = self._sqlite_columns.positions
            if (position := positions.get(key)) is None and (position := positions.get(folded(key))) is None:
                raise IndexError("No item with that key")
            return self._sqlite_values[position]
        if isinstance(key, slice):
            if not HOLDS["rows can be sliced"]:
                raise ValueError("slices not implemented, yet")
        elif not hasattr(key, "__index__"):
            raise IndexError("Index must be int or string")
        return self._sqlite_values[key]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._sqlite_values)

    def __len__(self) -> int:
        return len(self._sqlite_values)

    def __eq__(self, other: object, /) -> bool:
        """Rows are equal when their column names and their values are. [sqlite3.Row]"""
        if not isinstance(other, Row):
            return NotImplemented
        return (self._sqlite_columns.names, self._sqlite_values) == (other._sqlite_columns.names, other._sqlite_values)

    def __hash__(self) -> int:
        return hash((self._sqlite_columns.description, self._sqlite_values))

    __reduce__ = refuse_pickling


Sequence.register(Row)  # type: ignore[attr-defined, unused-ignore]
_new = object.__new__


def new_row(columns: Columns, values: tuple[Any, ...]) -> Row:
    """Do what `Row(cursor, values)` does, without the checks. [sqlite3.Row]"""
    row = _new(Row)
    row._sqlite_columns = columns
    row._sqlite_values = values
    return row
