"""Blob: a BLOB value, read and written in place."""

from __future__ import annotations

import operator
import os
import sys
from collections.abc import Callable
from ctypes import byref, c_char, c_void_p
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar, overload

from . import _capi as c
from ._arguments import as_bytes, as_c_int, refuse_pickling
from ._database import Database
from ._errors import ProgrammingError
from ._memory import as_argument
from ._result_codes import SQLITE_OK

if TYPE_CHECKING:
    from typing_extensions import Buffer, Self

_Result = TypeVar("_Result")


def open_blob(database: Database, schema: bytes, table: bytes, column: bytes, rowid: int, writable: bool) -> Blob:
    """Return a new Blob. This needs the connection's lock."""
    blob = object.__new__(Blob)
    blob._database = database
    blob._offset = 0
    blob._last_code = SQLITE_OK
    blob._handle = handle = database.own(c.blob_close)
    blob._loan = object()
    try:
        database.lend(blob._loan, blob, lambda: database.free(handle))
        database.require_ok(c.blob_open(database.handle, schema, table, column, rowid, writable, byref(handle)))
        database.callbacks.raise_pending()
        blob._size = c.blob_bytes(handle)  # Asked once, since SQLite says 0 after the row has changed.
    except BaseException:
        database.end_loan(blob._loan)
        raise
    return blob


class Blob:
    """A file-like view of one BLOB, from `Connection.blobopen`. Its length is fixed."""

    __slots__ = ("__weakref__", "_database", "_handle", "_last_code", "_loan", "_offset", "_size")
    _database: Database
    _handle: c_void_p
    _last_code: int
    _loan: object
    _offset: int
    _size: int

    def __new__(cls, *args: object, **kwargs: object) -> Self:
        raise TypeError(f"cannot create '{cls.__module__}.{cls.__name__}' instances")

    def close(self) -> None:
        """Close the blob. Outside a transaction this commits what was written, and raises if that fails."""
        self._database.run(self._close)

    def read(self, length: int = -1, /) -> bytes:
        """Read `length` bytes, or to the end if it is negative or there are fewer."""
        return self._run(self._read_on, as_c_int(length))

    def write(self, data: Buffer, /) -> None:
        """Write at the current position. The data must fit."""
        self._run(self._write_on, as_bytes(data))

    def tell(self) -> int:
        """Return the current position."""
        return self._run(lambda: self._offset)

    def seek(self, offset: int, origin: int = os.SEEK_SET, /) -> None:
        """Move to `offset` from the start, the current position (os.SEEK_CUR) or the end (os.SEEK_END)."""
        self._run(self._seek, as_c_int(offset), as_c_int(origin))

    def __len__(self) -> int:
        return self._run(lambda: self._size)

    @overload
    def __getitem__(self, key: int) -> int: ...
    @overload
    def __getitem__(self, key: slice) -> bytes: ...
    def __getitem__(self, key: int | slice) -> int | bytes:
        data = self._run(self._get, key)
        return data if isinstance(key, slice) else data[0]

    def __setitem__(self, key: int | slice, value: Any) -> None:
        self._run(self._set, key, value)

    def __delitem__(self, key: object) -> NoReturn:
        len(self)  # A closed blob says so first.
        raise TypeError(f"Blob doesn't support {'slice' if isinstance(key, slice) else 'item'} deletion")

    def __enter__(self) -> Self:
        return self._run(lambda: self)

    def __exit__(self, *exception: object) -> None:
        self._run(self._close)

    __iter__ = None
    __reduce__ = refuse_pickling

    def _run(self, action: Callable[..., _Result], *args: Any) -> _Result:
        """Call `action` with the blob open, under the connection's lock."""

        def if_open() -> _Result:
            if not self._handle:
                raise ProgrammingError("Cannot operate on a closed blob.")
            return action(*args)

        return self._database.run(if_open)

    def _close(self) -> None:
        try:
            code = self._database.free(self._handle)
            if code != self._last_code:  # SQLite repeats the result of the last read or write.
                self._database.require_ok(code)
        finally:
            self._database.end_loan(self._loan)

    def _require_ok(self, code: int) -> None:
        self._last_code = code
        self._database.require_ok(code)

    def _read(self, offset: int, length: int) -> bytearray:
        data = bytearray(length)
        if length:
            self._require_ok(c.blob_read(self._handle, byref(c_char.from_buffer(data)), length, offset))
        return data

    def _write(self, offset: int, data: bytes) -> None:
        self._require_ok(c.blob_write(self._handle, as_argument(data), len(data), offset))

    def _read_on(self, length: int) -> bytes:
        left = self._size - self._offset
        data = self._read(self._offset, left if length < 0 else min(length, left))
        self._offset += len(data)
        return bytes(data)

    def _write_on(self, data: bytes) -> None:
        if len(data) > self._size - self._offset:
            raise ValueError("data longer than blob length")
        self._write(self._offset, data)
        self._offset += len(data)

    def _seek(self, offset: int, origin: int) -> None:
        origins = {os.SEEK_SET: 0, os.SEEK_CUR: self._offset, os.SEEK_END: self._size}
        if origin not in origins:
            raise ValueError("'origin' should be os.SEEK_SET, os.SEEK_CUR, or os.SEEK_END")
        offset += origins[origin]
        if offset > c.INT_MAX:
            raise OverflowError("seek offset results in overflow")
        if not 0 <= offset <= self._size:
            raise ValueError("offset out of blob range")
        self._offset = offset

    def _get(self, key: int | slice) -> bytes:
        positions = _positions(self._size, key)
        return bytes(self._read(*_span(positions))[:: positions.step])

    def _set(self, key: int | slice, value: Any) -> None:
        positions = _positions(self._size, key)
        data = as_bytes(value) if isinstance(key, slice) else _one_byte(value)
        if len(data) != len(positions):
            raise IndexError("Blob slice assignment is wrong size")
        if data:
            start, length = _span(positions)
            stretch = self._read(start, length)
            stretch[:: positions.step] = data
            self._write(start, bytes(stretch))


def _one_byte(value: object) -> bytes:
    if not isinstance(value, int):
        raise TypeError(f"'{type(value).__name__}' object cannot be interpreted as an integer")
    if value not in range(256):
        raise ValueError("byte must be in range(0, 256)")
    return bytes([value])


def _positions(size: int, key: int | slice) -> range:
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
