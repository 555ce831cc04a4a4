"""Blob: a BLOB value, read and written in place."""

# ruff: noqa: UP007 - `typing.get_type_hints` cannot read `X | Y` on Python 3.9.

from __future__ import annotations

import operator
import os
import sys
from collections.abc import Callable
from typing import Any, Literal, NoReturn, SupportsIndex, TypeVar, Union, final, overload

from ._arguments import as_bytes, as_c_int, refuse_pickling
from ._errors import ProgrammingError, require
from ._sqlite import INT_MAX, Database, OpenBlob
from ._types import Buffer, Self

_Result = TypeVar("_Result")


def open_blob(database: Database, connection: object, names: list[bytes], rowid: int, writable: bool) -> Blob:
    """Only a connection makes blobs, and they keep it alive. [sqlite3.Connection.blobopen]"""
    require("INCRBLOB")
    blob = object.__new__(Blob)
    blob._connection, blob._offset = connection, 0
    blob._open = OpenBlob(database, blob, names, rowid, writable)
    return blob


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

    def read(self, length: int = -1, /) -> bytes:
        """Read `length` bytes, or to the end if it is negative or there are fewer. [sqlite3.Blob.read]"""
        return self._run(self._read_on, as_c_int(length))

    def write(self, data: Buffer, /) -> None:
        """Write at the current position. The data must fit. [sqlite3.Blob.write]"""
        self._run(self._write_on, as_bytes(data))

    def tell(self) -> int:
        """Return the current position. [sqlite3.Blob.tell]"""
        return self._run(lambda: self._offset)

    def seek(self, offset: int, origin: int = os.SEEK_SET, /) -> None:
        """Move to `offset` from the start, the position (os.SEEK_CUR) or the end (os.SEEK_END). [sqlite3.Blob.seek]"""
        self._run(self._seek, as_c_int(offset), as_c_int(origin))

    def __len__(self) -> int:
        return self._run(lambda: self._open.size)

    @overload
    def __getitem__(self, key: SupportsIndex) -> int: ...
    @overload
    def __getitem__(self, key: slice) -> bytes: ...
    def __getitem__(self, key: Union[SupportsIndex, slice]) -> Union[int, bytes]:
        data = self._run(self._get, key)
        return data if isinstance(key, slice) else data[0]

    @overload
    def __setitem__(self, key: SupportsIndex, value: int) -> None: ...
    @overload
    def __setitem__(self, key: slice, value: Buffer) -> None: ...
    def __setitem__(self, key: Union[SupportsIndex, slice], value: Any) -> None:
        self._run(self._set, key, value)

    def __delitem__(self, key: object) -> NoReturn:
        len(self)  # A closed blob says so first.
        raise TypeError(f"Blob doesn't support {'slice' if isinstance(key, slice) else 'item'} deletion")

    def __enter__(self) -> Self:
        return self._run(lambda: self)

    def __exit__(self, *exception: object) -> Literal[False]:
        self._run(self._open.close)
        return False

    __iter__ = None
    __reduce__ = refuse_pickling

    def _run(self, action: Callable[..., _Result], *args: Any) -> _Result:
        """A closed blob refuses everything. [sqlite3.Blob.close]"""

        def if_open() -> _Result:
            if not self._open.handle:
                raise ProgrammingError("Cannot operate on a closed blob.")
            return action(*args)

        return self._open.database.run(if_open)

    def _read_on(self, length: int) -> bytes:
        left = self._open.size - self._offset
        data = self._open.read(self._offset, left if length < 0 else min(length, left))
        self._offset += len(data)
        return bytes(data)

    def _write_on(self, data: bytes) -> None:
        if len(data) > self._open.size - self._offset:
            raise ValueError("data longer than blob length")
        self._open.write(self._offset, data)
        self._offset += len(data)

    def _seek(self, offset: int, origin: int) -> None:
        origins = {os.SEEK_SET: 0, os.SEEK_CUR: self._offset, os.SEEK_END: self._open.size}
        if origin not in origins:
            raise ValueError("'origin' should be os.SEEK_SET, os.SEEK_CUR, or os.SEEK_END")
        offset += origins[origin]
        if offset > INT_MAX:
            raise OverflowError("seek offset results in overflow")
        if not 0 <= offset <= self._open.size:
            raise ValueError("offset out of blob range")
        self._offset = offset

    def _get(self, key: Union[SupportsIndex, slice]) -> bytes:
        positions = _positions(self._open.size, key)
        return bytes(self._open.read(*_span(positions))[:: positions.step])

    def _set(self, key: Union[SupportsIndex, slice], value: Any) -> None:
        positions = _positions(self._open.size, key)
        data = as_bytes(value) if isinstance(key, slice) else _one_byte(value)
        if len(data) != len(positions):
            raise IndexError("Blob slice assignment is wrong size")
        if data:
            start, length = _span(positions)
            stretch = self._open.read(start, length)
            stretch[:: positions.step] = data
            self._open.write(start, bytes(stretch))


def _one_byte(value: object) -> bytes:
    if not isinstance(value, int):
        raise TypeError(f"'{type(value).__name__}' object cannot be interpreted as an integer")
    if value not in range(256):
        raise ValueError("byte must be in range(0, 256)")
    return bytes([value])


def _positions(size: int, key: Union[SupportsIndex, slice]) -> range:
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
