"""An open BLOB. Everything here is called from inside `Database.run`."""

from __future__ import annotations

from ctypes import byref, c_char

from . import capi as c
from .codes import SQLITE_OK
from .database import Database, Lent
from .interpreter import pointer
from .statement import wide


class OpenBlob(Lent):
    def __init__(self, database: Database, borrower: object, names: list[bytes], rowid: int, writable: bool) -> None:
        """`names` are those of the schema, the table and the column."""
        super().__init__(database, c.blob_close)
        self._last_code = SQLITE_OK
        try:
            self.lend(borrower)
            database.require_ok(c.blob_open(database.handle, *names, wide(rowid), writable, byref(self.handle)))
            self.size: int = c.blob_bytes(self.handle)  # Asked once, since SQLite says 0 after the row has changed.
        except BaseException:
            self.give_back()
            raise

    def close(self) -> None:
        try:
            code = self.database.free(self.handle)
            if code != self._last_code:  # SQLite repeats the result of the last read or write.
                self.database.require_ok(code)
        finally:
            self.give_back()

    def read(self, offset: int, length: int) -> bytearray:
        data = bytearray(length)
        if length:
            self._require_ok(c.blob_read(self.handle, byref(c_char.from_buffer(data)), length, offset))
        return data

    def write(self, offset: int, data: bytes) -> None:
        self._require_ok(c.blob_write(pointer(self.handle.value or 0), data, len(data), offset))

    def _require_ok(self, code: int) -> None:
        self._last_code = code
        self.database.require_ok(code)
