"""Moving bytes to and from C. Which way is quickest depends on the size and on the interpreter."""

from __future__ import annotations

from ctypes import addressof, c_char, create_string_buffer, string_at
from typing import Any

from ._capi import CPYTHON, INT_MAX

LARGE = 2000  # From this many bytes, copying matters more than the cost of a call.
_Window = c_char * INT_MAX


def c_buffer(data: bytes) -> Any:
    """Return a copy that stays put and ends in a NUL. Sizes are rounded up because ctypes makes a class for each."""
    buffer = create_string_buffer(1 << len(data).bit_length())
    buffer.raw = data
    return buffer


def as_argument(data: bytes) -> Any:
    """Return bytes, which may be large, fit to pass to SQLite beside a size that is a C int."""
    if len(data) > INT_MAX:
        raise OverflowError("string or BLOB longer than INT_MAX bytes")
    return data if CPYTHON else c_buffer(data)  # PyPy would copy them one by one.


def bytes_at(start: Any, size: int) -> bytes:
    """Copy a value out of SQLite. An empty one has neither a start nor a size; with just one, memory ran out."""
    if size and start:
        return start[:size] if size < LARGE else string_at(start, size)
    if size or start:
        raise MemoryError
    return b""


def text_at(start: Any, size: int) -> str:
    """Decode UTF-8 where it lies."""
    if CPYTHON and size and start:
        return str(memoryview(_Window.from_address(addressof(start.contents)))[:size], "utf-8")
    return bytes_at(start, size).decode()
