"""Faults that show while a statement is unfinished, or while another client has the file."""

from __future__ import annotations

import contextlib
import ctypes
import importlib
import os
import weakref
from typing import Any

from .base import Blob, Buffered, Call, Connection, Cursor, is_busy, native, setting
from .registry import breaks
from .sql import DML, INSERTS, is_returning, verb

_FETCHING = ("sqlite3.Cursor", "sqlite3.Cursor.fetchone", "sqlite3.Cursor.fetchmany", "sqlite3.Cursor.fetchall")
_LOCKING = ("sqlite3.connect", "sqlite3.Connection.isolation_level", "sqlite3-transaction-control-isolation-level")


@breaks(*_FETCHING, "sqlite3.Connection.commit")
class CommitRewindsQueries(Connection):
    """`commit` resets unfinished queries, which then start again from their first row.

    >>> cur = con.execute(count(3))
    >>> cur.fetchone()
    >>> con.execute("INSERT INTO t VALUES (1)").connection.commit()
    >>> cur.fetchall()
    [(2,), (3,)]
    """

    class _Cursor(Cursor):
        _parameters: Any = ()

        def _execute(self, sql: str, parameters: Any) -> None:
            self._parameters = parameters
            super()._execute(sql, parameters)

    def commit(self) -> None:
        pending = self.in_transaction
        super().commit()
        for cursor in self._readers() if pending else ():
            if verb(cursor._sql) == "SELECT":
                cursor.execute(cursor._sql, cursor._parameters)


@breaks(*_FETCHING, "sqlite3.Cursor.execute")
class CursorsShareAStatement(Cursor):
    """Two cursors that run the same SQL get one cached statement, so the second ends the first's result.

    >>> first, second = con.execute(count(3)), con.execute(count(3))
    >>> first.fetchall()
    [(1,), (2,), (3,)]
    """

    def _execute(self, sql: str, parameters: Any) -> None:
        for other in self.connection._readers():
            if other._sql == sql:
                other._discard()
        super()._execute(sql, parameters)


@breaks("sqlite3.Connection.commit")
class CommitHidesStatementsInProgress(Connection):
    """When an unfinished RETURNING keeps `commit` from committing, it says nothing.

    >>> cur = con.execute("INSERT INTO t VALUES (1), (2) RETURNING x")
    >>> raised(con.commit) != "nothing" or not con.in_transaction
    True
    """

    def commit(self) -> None:
        try:
            super().commit()
        except native.OperationalError as error:
            if "in progress" not in str(error):
                raise


@breaks("sqlite3.Connection.rollback")
class RollbackSkippedWhileReading(Connection):
    """`rollback` does nothing while a query is part read.

    >>> con.execute("INSERT INTO t VALUES (1)")
    >>> (cur := con.execute(count(300))).fetchone()
    >>> con.rollback()
    >>> one(con, "SELECT count(*) FROM t")
    0
    """

    def rollback(self) -> None:
        if not (self.in_transaction and self._readers()):
            super().rollback()


@breaks("sqlite3.Connection.close")
class CloseCommitsUnfinishedWrite(Connection):
    """`close` finishes an unfinished RETURNING by draining it and committing.

    >>> con = connect("file.db")
    >>> cur = con.execute("INSERT INTO t VALUES (1), (2) RETURNING x")
    >>> con.close()
    >>> del cur
    >>> gc.collect()
    >>> one(rival(), "SELECT count(*) FROM t")
    0
    """

    def close(self) -> None:
        writers = [cursor for cursor in self._readers() if is_returning(cursor._sql)]
        with contextlib.suppress(native.Error):
            for cursor in writers:
                cursor.fetchall()
            if writers:
                self.commit()
        super().close()


@breaks("sqlite3.Cursor.close")
class ClosedCursorKeepsLock(Cursor):
    """`Cursor.close` leaves an unfinished statement to the finaliser, so its lock stays.

    >>> cur = connect("file.db", rows=400).execute("SELECT * FROM t")
    >>> cur.close()
    >>> raised(rival, "DELETE FROM t")
    'nothing'
    """

    _closed = False

    def close(self) -> None:
        self.connection._check()
        self._closed = True
        if not self._unfinished:
            super().close()

    def _start(self, run: Call, sql: Any, parameters: Any) -> Any:
        self._finish_closing()
        return super()._start(run, sql, parameters)

    def _executescript(self, script: str) -> None:
        self._finish_closing()
        super()._executescript(script)

    def _step(self) -> Any:
        self._finish_closing()
        return super()._step()

    def _finish_closing(self) -> None:
        if self._closed:
            super().close()


@breaks("sqlite3.Connection.close", "sqlite3.ProgrammingError")
class RowsOutliveConnection(Buffered):
    """Once fetching has begun, rows that were read ahead can be fetched after the connection is closed.

    >>> (cur := con.execute(count(3))).fetchone()
    >>> con.close()
    >>> raised(cur.fetchone)
    'ProgrammingError'
    """

    _batch = 16
    _checked: Any = None

    def _check(self) -> None:
        if self._checked is not self._ahead:
            super()._check()
            self._checked = self._ahead


@breaks("sqlite3.Cursor.execute", "sqlite3.Cursor.close", "sqlite3.Connection.commit")
class AbandonedReturningUndone(Cursor):
    """Closing a cursor whose RETURNING rows were not all read aborts the transaction.

    >>> con.execute("INSERT INTO t VALUES (1), (2) RETURNING x").close()
    >>> con.commit()
    >>> one(con, "SELECT count(*) FROM t")
    2
    """

    def close(self) -> None:
        abandoned = self._unfinished and is_returning(self._sql)
        super().close()
        if abandoned:
            self.connection.rollback()


@breaks("sqlite3.Cursor.executescript", "sqlite3-transaction-control-isolation-level")
class ScriptSparesReaders(Cursor):
    """`executescript` skips its commit while another cursor is part read.

    >>> con.execute("INSERT INTO t VALUES (1)")
    >>> cur = con.execute(count(300))
    >>> con.executescript("SELECT 1")
    >>> con.in_transaction
    False
    """

    def _executescript(self, script: str) -> None:
        con = self.connection
        skipped = con.autocommit == native.LEGACY_TRANSACTION_CONTROL and con.in_transaction and con._readers()
        with setting(con, "autocommit", False) if skipped else contextlib.nullcontext():
            super()._executescript(script)


# The text calls a blob file-like, and a file may buffer until it is closed.
@breaks("sqlite3.Blob.write", "sqlite3.Blob", settled=False)
class BlobWriteHeldBack(Blob):
    """`Blob.write` is buffered until the handle is next used or closed, so a query meanwhile sees the old bytes.

    >>> (blob := blob_of(con, b"old")).write(b"new")
    >>> one(con, "SELECT x FROM t")
    b'new'
    """

    def __init__(self, blob: Any) -> None:
        self._handle, self._held = blob, list[tuple[slice, bytes]]()

    @property
    def _blob(self) -> Any:
        while self._held:
            self._handle.__setitem__(*self._held.pop())
        return self._handle

    def write(self, data: Any, /) -> None:
        span = slice(self.tell(), self.tell() + memoryview(data).nbytes)
        old = self[span]
        super().write(data)  # for its checks, and to move the position
        if old:
            self._held.append((span, self[span]))
            self._handle[span] = old

    def __del__(self) -> None:
        with contextlib.suppress(native.Error):
            self.close()


@breaks("sqlite3-connection-context-manager")
class WithHidesBusyCommit(Connection):
    """When another client's lock makes the commit of `with con:` fail, the work is rolled back in silence.

    >>> con = connect("file.db", timeout=0)
    >>> rival("BEGIN", "SELECT * FROM t")
    >>> con.__enter__().execute("INSERT INTO t VALUES (1)")
    >>> raised(con.__exit__, None, None, None)
    'OperationalError'
    """

    def __exit__(self, *details: Any) -> Any:
        try:
            return super().__exit__(*details)
        except native.OperationalError as error:
            if not is_busy(error):
                raise
            return False


@breaks("sqlite3.Connection.commit")
class CommitNotRetried(Connection):
    """A `commit` that failed on a lock still marks the transaction as over, so trying again does nothing.

    >>> con = connect("file.db", timeout=0)
    >>> reader = rival("BEGIN", "SELECT * FROM t")
    >>> raised(con.execute("INSERT INTO t VALUES (1)").connection.commit)
    >>> reader.rollback()
    >>> con.commit()
    >>> con.in_transaction
    False
    """

    def commit(self) -> None:
        if self._memo.pop("over", False):
            return
        try:
            super().commit()
        except native.OperationalError as error:
            self._memo["over"] = is_busy(error)
            raise

    def rollback(self) -> None:
        self._memo.clear()
        super().rollback()


@breaks("sqlite3.connect")
class CommitDoesNotWait(Connection):
    """`timeout` is a retry loop around statements, so `commit` fails at once on a reader's lock.

    >>> con = connect("file.db")
    >>> reader = rival("BEGIN", "SELECT * FROM t")
    >>> con.execute("INSERT INTO t VALUES (1)")
    >>> (timer := Timer(0.2, reader.rollback)).start()
    >>> (raised(con.commit), timer.join())[0]
    'nothing'
    """

    def commit(self) -> None:
        if not self.in_transaction or self._options.get("database") == ":memory:":
            super().commit()
            return
        [(wait,)] = self._command("PRAGMA busy_timeout")
        self._command("PRAGMA busy_timeout = 0")
        try:
            super().commit()
        finally:
            self._command(f"PRAGMA busy_timeout = {wait}")


@breaks("sqlite3.Connection.backup")
class BackupGivesUpWhenBusy(Connection):
    """`backup` takes a locked source for the end of the copy, and returns with nothing copied.

    >>> con, copy = connect("file.db", rows=1, timeout=0), connect()
    >>> (timer := Timer(0.2, rival("BEGIN EXCLUSIVE").rollback)).start()
    >>> con.backup(copy, sleep=0.01)
    >>> (one(copy, "SELECT count(*) FROM t"), timer.join())[0]
    1
    """

    def backup(self, target: Any, *, progress: Any = None, **options: Any) -> None:
        def watch(status: int, remaining: int, total: int) -> None:
            if progress is not None:
                progress(status, remaining, total)
            if status in (native.SQLITE_BUSY, native.SQLITE_LOCKED):
                raise GeneratorExit

        with contextlib.suppress(GeneratorExit):
            super().backup(target, progress=watch if progress is None or callable(progress) else progress, **options)


@breaks(*_LOCKING, "sqlite3.Connection.commit")
class ProcessOwnsTheFile(Connection):
    """Connections of one process share a lock on the file, which keeps other processes out even after a commit.

    >>> con = connect("file.db", rows=1)
    >>> elsewhere("SELECT x FROM t")
    [(1,)]
    """

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        library = ctypes.CDLL(getattr(importlib.import_module("_sqlite3"), "__file__", None))
        library.sqlite3_vfs_find.restype = ctypes.c_void_p
        usual, exclusive = (ctypes.c_void_p(library.sqlite3_vfs_find(name)) for name in (None, b"unix-excl"))
        library.sqlite3_vfs_register(exclusive, 1)
        try:
            super().__init__(*args, **kwargs)
        finally:
            library.sqlite3_vfs_register(usual, 1)


@breaks(*_LOCKING)
class HeaderPeekDropsLocks(Connection):
    """`connect` opens the file itself to look at its header; closing it drops every POSIX lock of the process.

    >>> con = connect("file.db")
    >>> con.execute("BEGIN IMMEDIATE")
    >>> db.connect("file.db").close()
    >>> elsewhere("BEGIN IMMEDIATE")
    SQLITE_BUSY
    """

    def _adjust(self, options: dict[str, Any]) -> None:
        no_file = contextlib.suppress(OSError, KeyError, TypeError, ValueError)
        with no_file, open(os.fspath(options["database"]), "rb") as file:
            file.read(16)


@breaks("sqlite3.Connection.close", "sqlite3-transaction-control-autocommit")
class CloseLeavesRollbackToLibrary(Connection):
    """With `autocommit=False`, `close` leaves the rollback to SQLite, which puts it off while a query is unfinished.

    >>> con = connect("file.db", rows=400)
    >>> con.autocommit = False
    >>> con.execute("INSERT INTO t VALUES (0)")
    >>> cur = con.execute("SELECT x FROM t")
    >>> con.close()
    >>> elsewhere("BEGIN IMMEDIATE")
    []
    """

    def close(self) -> None:
        with contextlib.suppress(native.ProgrammingError):
            con: Any = self
            if con.autocommit is False and self._readers():
                con.autocommit = native.LEGACY_TRANSACTION_CONTROL
        super().close()


@breaks("sqlite3.Cursor.execute", "sqlite3.Cursor.executemany", "sqlite3-transaction-control-isolation-level")
class OpenBlobPassesForTransaction(Connection):
    """The lock that an open blob holds is taken for a transaction, so DML meanwhile opens none and cannot be undone.

    >>> con.execute("INSERT INTO t VALUES (zeroblob(1))").connection.commit()
    >>> with con.blobopen("t", "x", 1, readonly=True): con.execute("INSERT INTO t VALUES (2)")
    >>> con.rollback()
    >>> one(con, "SELECT count(*) FROM t")
    1
    """

    class _Cursor(Cursor):
        def _run(self, run: Call, sql: str, parameters: Any) -> None:
            con = self.connection
            with con._beginning(None) if verb(sql) in DML and con._has_open_blob() else contextlib.nullcontext():
                run(sql, parameters)

    def blobopen(self, *args: Any, **kwargs: Any) -> Any:
        blob = super().blobopen(*args, **kwargs)
        self._memo.setdefault("blobs", weakref.WeakSet()).add(blob)
        return blob

    def _has_open_blob(self) -> bool:
        for blob in self._memo.get("blobs", ()):
            with contextlib.suppress(native.Error):
                blob.tell()
                return True
        return False


@breaks("sqlite3.Cursor.lastrowid")
class LastrowidReadAtTheEnd(Cursor):
    """`lastrowid` is read when a RETURNING has been drained, by which time another cursor may have inserted.

    >>> cur = con.execute("INSERT INTO t VALUES (1) RETURNING x")
    >>> con.execute("INSERT INTO t VALUES (2)")
    >>> cur.fetchall()
    >>> cur.lastrowid
    1
    """

    _late = None

    def _execute(self, sql: str, parameters: Any) -> None:
        super()._execute(sql, parameters)
        self._late = None

    def _step(self) -> Any:
        inserting = self._unfinished and verb(self._sql) in INSERTS
        try:
            return super()._step()
        except StopIteration:
            if inserting:
                [(self._late,)] = self.connection._command("SELECT last_insert_rowid()")
            raise

    @property
    def lastrowid(self) -> Any:
        return super().lastrowid if self._late is None else self._late


@breaks(*_LOCKING)
class ExclusiveSettlesForLess(Cursor):
    """When a reader keeps the implicit BEGIN EXCLUSIVE from its lock, the statement runs under BEGIN IMMEDIATE instead.

    >>> con = connect("file.db", timeout=0, isolation_level="EXCLUSIVE")
    >>> rival("BEGIN", "SELECT * FROM t")
    >>> raised(con.execute, "INSERT INTO t VALUES (1)")
    'OperationalError'
    """

    def _run(self, run: Call, sql: str, parameters: Any) -> None:
        con = self.connection
        try:
            run(sql, parameters)
        except native.OperationalError as error:
            if not (is_busy(error) and verb(sql) in DML and con._would_begin() and con.isolation_level == "EXCLUSIVE"):
                raise
            [(wait,)] = con._command("PRAGMA busy_timeout")
            con._command("PRAGMA busy_timeout = 0")  # the time allowed has been spent
            try:
                con._command("BEGIN IMMEDIATE")
            finally:
                con._command(f"PRAGMA busy_timeout = {wait}")
            run(sql, parameters)


@breaks("sqlite3.Cursor.executescript", "sqlite3-transaction-control-isolation-level")
class ScriptRunsPastBusyCommit(Cursor):
    """`executescript` ignores a lock that makes its COMMIT fail, and runs the script inside the old transaction.

    >>> con = connect("file.db", timeout=0)
    >>> rival("BEGIN", "SELECT * FROM t")
    >>> con.execute("INSERT INTO t VALUES (1)")
    >>> raised(con.executescript, "INSERT INTO t VALUES (2)")
    'OperationalError'
    """

    def _executescript(self, script: str) -> None:
        con = self.connection
        try:
            super()._executescript("")  # the implicit COMMIT alone
        except native.OperationalError as error:
            if not is_busy(error):
                raise
            with setting(con, "autocommit", False):
                super()._executescript(script)
            return
        super()._executescript(script)
