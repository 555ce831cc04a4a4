"""Blob: a BLOB value, read and written in place."""

from __future__ import annotations

import operator
import os
import sys
from collections.abc import Callable
from functools import wraps
from typing import Any, Literal, NoReturn, SupportsIndex, TypeVar, cast, final, overload

from ._arguments import as_bytes, as_c_int, refuse_pickling
from ._errors import ProgrammingError, require
from ._sqlite import INT_MAX, Database, OpenBlob
from ._types import Buffer, Self

_Method = TypeVar("_Method", bound=Callable[..., Any])


def open_blob(database: Database, connection: object, names: list[bytes], rowid: int, writable: bool) -> Blob:
    """Only a connection makes blobs, and they keep it alive. [sqlite3.Connection.blobopen]"""
    require("INCRBLOB")
    blob = object.__new__(Blob)
    blob._connection, blob._offset = connection, 0
    blob._open = OpenBlob(database, blob, names, rowid, writable)
    return blob


def _while_open(method: _Method) -> _Method:
    """A closed blob refuses everything. [sqlite3.Blob.close]"""

    def if_open(blob: Blob, *args: Any) -> Any:
        if not blob._open.handle:
            raise ProgrammingError("Cannot operate on a closed blob.")
        return method(blob, *args)

    return cast(_Method, wraps(method)(lambda blob, *args: blob._open.database.run(if_open, blob, *args)))


@final
class Blob:
    """A file-like view of one BLOB, from `Connection.blobopen`. Its length is fixed. [sqlite3.Blob]"""

    __slots__ = ("__weakref__", "_connection", "_offset", "_open")
    _connection: object
    _offset: int
    _open: OpenBlob

    def __new__(cls, *args: object, **kwargs: object) -> Self:
        raise TypeError(f"cannot create '{cls.__module__}.{cls.__name__}' instances")

    def close(self) -> None:
        """Close the blob. Outside a transaction this commits, and raises if that fails. [sqlite3.Blob.close]"""
        self._open.database.run(self._open.close)

    @_while_open
    def read(self, length: int = -1, /) -> bytes:
        """Read `length` bytes, or to the end if it is negative or there are fewer. [sqlite3.Blob.read]"""
        length, left = as_c_int(length), self._open.size - self._offset
        data = self._open.read(self._offset, left if length < 0 else min(length, left))
        self._offset += len(data)
        return bytes(data)

    @_while_open
    def write(self, data: Buffer, /) -> None:
        """Write at the current position. The data must fit. [sqlite3.Blob.write]"""
        if len(data := as_bytes(data)) > self._open.size - self._offset:
            raise ValueError("data longer than blob length")
        self._open.write(self._offset, data)
        self._offset += len(data)

    @_while_open
    def tell(self) -> int:
        """Return the current position. [sqlite3.Blob.tell]"""
        return self._offset

    @_while_open
    def seek(self, offset: int, origin: int = os.SEEK_SET, /) -> None:
        """Move to `offset` from the start, the position (os.SEEK_CUR) or the end (os.SEEK_END). [sqlite3.Blob.seek]"""
        offset, origin = as_c_int(offset), as_c_int(origin)
        origins = {os.SEEK_SET: 0, os.SEEK_CUR: self._offset, os.SEEK_END: self._open.size}
        if origin not in origins:
            raise ValueError("'origin' should be os.SEEK_SET, os.SEEK_CUR, or os.SEEK_END")
        if (offset := offset + origins[origin]) > INT_MAX:
            raise OverflowError("seek offset results in overflow")
        if not 0 <= offset <= self._open.size:
            raise ValueError("offset out of blob range")
        self._offset = offset

    @_while_open
    def __len__(self) -> int:
        return self._open.size

    @overload
    def __getitem__(self, key: SupportsIndex) -> int: ...
    @overload
    def __getitem__(self, key: slice) -> bytes: ...
    @_while_open
    def __getitem__(self, key: Any) -> Any:
        """An index gives a byte, and a slice bytes. Neither moves the position. [sqlite3.Blob]"""
        positions = _positions(self._open.size, key)
        data = self._open.read(*_span(positions))[:: positions.step]
        return bytes(data) if isinstance(key, slice) else data[0]

    @overload
    def __setitem__(self, key: SupportsIndex, value: int) -> None: ...
    @overload
    def __setitem__(self, key: slice, value: Buffer) -> None: ...
    @_while_open
    def __setitem__(self, key: Any, value: Any) -> None:
        """Assignment cannot change the length. [sqlite3.Connection.blobopen]"""
        positions = _positions(self._open.size, key)
        data = as_bytes(value) if isinstance(key, slice) else _one_byte(value)
        if len(data) != len(positions):
            raise IndexError("Blob slice assignment is wrong size")
        if data:
            start, length = _span(positions)
            stretch = self._open.read(start, length)
            stretch[:: positions.step] = data
            self._open.write(start, bytes(stretch))

    @_while_open
    def __delitem__(self, key: object) -> NoReturn:
        raise TypeError(f"Blob doesn't support {'slice' if isinstance(key, slice) else 'item'} deletion")

    @_while_open
    def __enter__(self) -> Self:
        return self

    @_while_open
    def __exit__(self, *exception: object) -> Literal[False]:
        self._open.close()
        return False

    __iter__ = None
    __reduce__ = refuse_pickling


def _one_byte(value: object) -> bytes:
    if not isinstance(value, int):
        raise TypeError(f"'{type(value).__name__}' object cannot be interpreted as an integer")
    if value not in range(256):
        raise ValueError("byte must be in range(0, 256)")
    return bytes([value])


def _positions(size: int, key: Any) -> range:
    if isinstance(key, slice):
        return range(size)[key]
    if not hasattr(key, "__index__"):
        raise TypeError("Blob indices must be integers")
    index = operator.index(key)
    if abs(index) > sys.maxsize:
        raise IndexError("cannot fit 'int' into an index-sized integer")
    if not -size <= index < size:
        raise IndexError("Blob index out of range")
    return range(index % size, index % size + 1)


def _span(positions: range) -> tuple[int, int]:
    """Return the start and length of the shortest stretch that covers the positions."""
    if not positions:
        return 0, 0
    return min(positions[0], positions[-1]), abs(positions[-1] - positions[0]) + 1
