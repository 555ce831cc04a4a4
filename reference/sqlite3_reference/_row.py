"""Row, the built-in row factory."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from ._arguments import refuse_pickling
from ._columns import Columns, folded
from ._cursor import Cursor
from ._editions import HOLDS

if TYPE_CHECKING:
    from typing_extensions import Self


@Sequence.register
class Row:
    """The values of a row, by position or by column name in any case."""

    __slots__ = ("__columns", "__values")
    __columns: Columns
    __values: tuple[Any, ...]

    def __new__(cls, cursor: Cursor, values: tuple[Any, ...], /) -> Self:
        if not issubclass(type(cursor), Cursor) or not isinstance(values, tuple):
            raise TypeError(f"Row() takes a Cursor and a tuple, not {type(cursor).__name__}, {type(values).__name__}")
        row = object.__new__(cls)
        row.__columns = cursor._sqlite_columns
        row.__values = values
        return row

    def keys(self) -> list[str]:
        """Return the names of the columns."""
        return list(self.__columns.names)

    def __getitem__(self, key: int | str | slice) -> Any:
        if isinstance(key, str):
            position = self.__columns.positions.get(folded(key))
            if position is None:
                raise IndexError("No item with that key")
            return self.__values[position]
        if isinstance(key, slice):
            if not HOLDS["rows can be sliced"]:
                raise ValueError("slices not implemented, yet")
        elif not hasattr(key, "__index__"):
            raise IndexError("Index must be int or string")
        return self.__values[key]

    def __iter__(self) -> Iterator[Any]:
        return iter(self.__values)

    def __len__(self) -> int:
        return len(self.__values)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Row):
            return NotImplemented
        return self.__columns.names == other.__columns.names and self.__values == other.__values

    def __hash__(self) -> int:
        return hash((self.__columns.description, self.__values))

    __reduce__ = refuse_pickling
