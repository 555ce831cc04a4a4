"""Copying whole databases: backup, serialize and deserialize."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from ctypes import byref, c_int64, memmove, string_at

from . import _capi as c
from ._callbacks import SEALED
from ._database import Database
from ._errors import OperationalError, ProgrammingError, from_result
from ._result_codes import SQLITE_BUSY, SQLITE_DONE, SQLITE_LOCKED, SQLITE_OK
from ._session import Session

Progress = Callable[[int, int, int], object]

_RECEIVING = SEALED, "backup", None
_FORMAT_VERSIONS, _WAL_FORMAT, _JOURNAL_FORMAT = 18, b"\2\2", b"\1\1"  # In the header of a database file.


def _locked() -> Exception:
    return from_result(SQLITE_BUSY, c.errstr(SQLITE_BUSY))


def backup(
    source: Database, target: Database, name: bytes, pages: int, progress: Progress | None, sleep: float
) -> None:
    if target.held():
        raise OperationalError("destination database is in use")
    # SQLite will not copy from a connection that is writing. Another thread could end the transaction, but this one
    # would wait for ever, so it copies what the connection sees.
    if source.thread is not None and c.txn_state and c.serialize and c.txn_state(source.handle, name) == c.TXN_WRITE:
        with _opened(source.run(serialize, source, name)) as snapshot:
            target.run(_Backup(snapshot, target).run, b"main", pages, progress, sleep)
    else:
        target.run(_Backup(source, target).run, name, pages, progress, sleep)


class _Backup:
    """Keeps the target to itself from start to finish, but the source only for one step at a time."""

    def __init__(self, source: Database, target: Database) -> None:
        self._source = source
        self._target = target
        self._loan = object()

    def run(self, name: bytes, pages: int, progress: Progress | None, sleep: float) -> None:
        try:
            self._target.callbacks.running = _RECEIVING
            if self._source.callbacks.running is _RECEIVING:  # Two opposite backups would wait for each other.
                raise _locked()
            self._source.run(self._begin, name)
            self._copy(pages, progress, sleep)
            self._end()
        except BaseException:
            self._end()
            raise

    def _end(self) -> None:
        try:
            with suppress(ProgrammingError):  # The source has been closed, and that ended the backup.
                if self._loan in self._source.loans:
                    self._source.run(self._source.end_loan, self._loan)
        except OperationalError:
            self._target.closed = True  # SQLite still points at it, so it must never be used or freed.
            raise
        finally:
            self._target.callbacks.running = None  # Only now may an opposite backup take the source.

    def _begin(self, name: bytes) -> None:
        source, target = self._source, self._target
        self._handle = handle = source.own(c.backup_finish)
        source.lend(self._loan, self, lambda: source.free(handle))
        # This is `handle.value = backup_init(...)`, with no gap in which a Ctrl-C could lose the result.
        next(map(setattr, [handle], ["value"], map(c.backup_init, [target.handle], [b"main"], [source.handle], [name])))
        if not handle:
            raise target.error(c.extended_errcode(target.handle))

    def _copy(self, pages: int, progress: Progress | None, sleep: float) -> None:
        status = SQLITE_OK
        last_moved = time.monotonic()
        while status in (SQLITE_OK, SQLITE_BUSY, SQLITE_LOCKED):
            if status == SQLITE_OK:
                last_moved = time.monotonic()
            elif self._source.run(self._source.in_transaction) and time.monotonic() - last_moved > self._source.timeout:
                raise _locked()  # What is in the way may be the source's own write, which nobody is going to end.
            else:
                time.sleep(sleep)
            status, remaining, total = self._source.run(self._step, pages)
            if progress is not None:
                progress(status, remaining, total)
        if status != SQLITE_DONE:
            raise from_result(status, c.errstr(status))

    def _step(self, pages: int) -> tuple[int, int, int]:
        status = c.backup_step(self._handle, pages if pages > 0 else -1)
        return status, c.backup_remaining(self._handle), c.backup_pagecount(self._handle)


def serialize(database: Database, name: bytes) -> bytes:
    size = c_int64(-1)
    image = c.serialize(database.handle, name, byref(size), 0)
    try:
        if not image and size.value != 0:
            raise OperationalError(f"unable to serialize '{name.decode()}'")
        # In pieces, because `string_at` takes its size as a C int.
        starts = range(0, size.value, c.INT_MAX)
        return b"".join([string_at(image + start, min(size.value - start, c.INT_MAX)) for start in starts])
    finally:
        c.free(image)


def deserialize(session: Session, name: bytes, image: bytes) -> None:
    database = session.database
    # SQLite does not check, and would free the pages that a cursor, blob or backup is reading.
    if database.loans or database.callbacks.running or (c.txn_state and c.txn_state(database.handle, None)):
        raise _locked()
    with _opened(image) as trial:  # So that a bad image does not replace a good database.
        trial.execute(b"SELECT 1 FROM sqlite_master LIMIT 1")
    session.statements.shrink(0)  # They were compiled for the old schema, and SQLite may not notice.
    _load(database, name, image)


@contextmanager
def _opened(image: bytes) -> Iterator[Database]:
    database = Database()
    try:
        database.open(b":memory:")
        _load(database, b"main", image)
        yield database
    finally:
        database.close()


def _load(database: Database, name: bytes, image: bytes) -> None:
    memory = c.malloc64(len(image) + 1)  # Asking for no bytes would get NULL.
    if not memory:
        raise MemoryError
    memmove(memory, image, len(image))
    if image[_FORMAT_VERSIONS : _FORMAT_VERSIONS + 2] == _WAL_FORMAT:  # A database in memory cannot use WAL.
        memmove(memory + _FORMAT_VERSIONS, _JOURNAL_FORMAT, 2)
    flags = c.DESERIALIZE_FREEONCLOSE | c.DESERIALIZE_RESIZEABLE
    database.require_ok(c.deserialize(database.handle, name, memory, len(image), len(image), flags))
