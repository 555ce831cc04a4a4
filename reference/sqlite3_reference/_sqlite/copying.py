"""Copying whole databases: backup, serialize and deserialize."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from ctypes import byref, c_int64, memmove

from . import capi as c
from .codes import SQLITE_BUSY
from .database import Database, Lent
from .interpreter import memory, require_stack

Step = Callable[[int], tuple[int, int, int]]  # Copies so many pages. Gives the status, and the pages left and in all.
_FORMAT_VERSIONS, _WAL_FORMAT, _JOURNAL_FORMAT = 18, b"\2\2", b"\1\1"  # In the header of a database file.


def failure(database: Database, code: int) -> Exception:
    return database.errors.from_result(code, c.errstr(code))


def backup(source: Database, target: Database, name: bytes, drive: Callable[[Step], None]) -> None:
    """Have `drive` copy. The target, of any thread, is held from start to finish, but the source only for a step."""
    require_stack(24)  # Or there might be none left to end the backup with.
    if target.held():
        raise target.errors.refusal("destination database is in use")
    target.run(_receive, source, target, name, drive, any_thread=True)


def _receive(source: Database, target: Database, name: bytes, drive: Callable[[Step], None]) -> None:
    copies: list[Lent] = []

    def begin() -> None:
        copies.append(copy := Lent(source, c.backup_finish))
        copy.lend(drive)
        # This is `handle.value = backup_init(...)`, with no gap in which a Ctrl-C could lose the result.
        started = map(c.backup_init, [target.pointer], [b"main"], [source.pointer], [name])
        next(map(setattr, [copy.handle], ["value"], started))
        if not copy.handle:
            raise target.error(c.extended_errcode(target.handle))

    def step(pages: int) -> tuple[int, int, int]:
        handle = copies[0].handle
        return c.backup_step(handle, pages), c.backup_remaining(handle), c.backup_pagecount(handle)

    def end() -> None:
        try:
            if copies and copies[0].key in source.loans:
                source.run(copies[0].give_back)
        except Exception:
            if not source.closed:  # Closing it has ended the backup.
                target.closed = True  # SQLite still points at it, so it must never be used or freed.
                raise
        finally:
            target.receiving = False  # Only now may an opposite backup take the source.

    try:
        target.receiving = True
        if source.receiving:  # Two opposite backups would wait for each other.
            raise failure(source, SQLITE_BUSY)
        source.run(begin)
        drive(lambda pages: source.run(step, pages))
        end()
    except BaseException:
        end()
        raise


@contextmanager
def opened(like: Database, image: bytes) -> Iterator[Database]:
    """Open a database of its own in memory."""
    database = Database(like.errors)
    try:
        database.open(b":memory:")
        deserialize(database, b"main", image)
        yield database
    finally:
        database.close()


# What `Database.run` may call


def is_writing(database: Database, name: bytes) -> bool:
    """Say whether there are uncommitted changes. A library before 3.34 cannot tell."""
    return bool(c.txn_state and c.txn_state(database.handle, name) == c.TXN_WRITE)


def is_in_use(database: Database) -> bool:
    """Is a cursor, blob, backup or transaction reading it? SQLite does not check before it frees the pages."""
    return bool(database.loans or database.depth or (c.txn_state and c.txn_state(database.handle, None)))


def serialize(database: Database, name: bytes) -> bytes:
    size = c_int64(-1)
    image = c.serialize(database.handle, name, byref(size), 0) or 0
    try:
        if not image and size.value != 0:
            raise database.errors.refusal(f"unable to serialize '{name.decode()}'")
        return memory[image : image + size.value]  # type: ignore[no-any-return]
    finally:
        c.free(image)


def deserialize(database: Database, name: bytes, image: bytes) -> None:
    buffer = c.malloc64(len(image) + 1)  # Asking for no bytes would get NULL.
    if not buffer:
        raise MemoryError
    memmove(buffer, image, len(image))
    if image[_FORMAT_VERSIONS : _FORMAT_VERSIONS + 2] == _WAL_FORMAT:  # A database in memory cannot use WAL.
        memmove(buffer + _FORMAT_VERSIONS, _JOURNAL_FORMAT, 2)
    flags = c.DESERIALIZE_FREEONCLOSE | c.DESERIALIZE_RESIZEABLE  # It takes over the buffer.
    database.require_ok(c.deserialize(database.handle, name, buffer, len(image), len(image), flags))
