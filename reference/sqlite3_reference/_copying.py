"""The rules of backup and deserialize."""

from __future__ import annotations

import time

from ._session import Session
from ._sqlite import OMITTED, Database, copying
from ._sqlite.codes import SQLITE_BUSY, SQLITE_DONE, SQLITE_LOCKED, SQLITE_OK
from ._types import Progress


def backup(
    source: Database, target: Database, name: bytes, pages: int, progress: Progress | None, sleep: float
) -> None:
    """Copy so many pages a step, or all, and sleep after a step that found a lock. [sqlite3.Connection.backup]"""

    def drive(step: copying.Step) -> None:
        status, last_moved = SQLITE_OK, time.monotonic()
        while status in (SQLITE_OK, SQLITE_BUSY, SQLITE_LOCKED):
            if status == SQLITE_OK:
                last_moved = time.monotonic()
            elif source.run(source.in_transaction) and time.monotonic() - last_moved > source.timeout:
                status = SQLITE_BUSY  # What is in the way may be the source's own write, which nobody is going to end.
                break
            else:
                time.sleep(sleep)
            status, remaining, total = step(pages if pages > 0 else -1)
            if progress is not None:
                progress(status, remaining, total)
        if status != SQLITE_DONE:
            raise copying.failure(source, status)

    # It must work while the same connection uses the database, but SQLite will not copy from one that is writing.
    # Another thread could end the transaction; this one would wait for ever, so it copies what the connection sees.
    if source.confined and "DESERIALIZE" not in OMITTED and source.run(copying.is_writing, source, name):
        with copying.opened(source, source.run(copying.serialize, source, name)) as snapshot:
            copying.backup(snapshot, target, b"main", drive)
    else:
        copying.backup(source, target, name, drive)


def deserialize(session: Session, name: bytes, image: bytes) -> None:
    """Refuse during a read or a backup, and refuse what is no database. [sqlite3.Connection.deserialize]"""
    database = session.database
    if copying.is_in_use(database):
        raise copying.failure(database, SQLITE_BUSY)
    with copying.opened(database, image) as trial:  # So that a bad image does not replace a good database.
        trial.execute(b"SELECT 1 FROM sqlite_master LIMIT 1")
    session.statements.shrink(0)  # They were compiled for the old schema, and SQLite may not notice.
    copying.deserialize(database, name, image)
