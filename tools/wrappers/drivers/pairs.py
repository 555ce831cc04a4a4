"""Faults that need two settings or features at once."""

from __future__ import annotations

import contextlib
import re
import threading
from collections.abc import Iterator
from typing import Any

from .base import Blob, Call, Connection, Cursor, native, setting
from .registry import breaks
from .sql import DML, is_returning, verb, without

_AUTOCOMMIT = ("sqlite3.Connection.autocommit", "sqlite3-transaction-control-autocommit")
_IMPLICIT = ("sqlite3-transaction-control-isolation-level", "sqlite3-controlling-transactions")


@breaks("sqlite3.Connection.text_factory", "sqlite3-howto-encoding")
class DetectionBypassesTextFactory(Cursor):
    """With `detect_types` on, text that has no converter is decoded without `text_factory`.

    >>> con = connect(detect_types=db.PARSE_DECLTYPES)
    >>> con.text_factory = bytes
    >>> one(con, "SELECT 'a'")
    b'a'
    """

    def _step(self) -> Any:
        if not self.connection._options.get("detect_types"):
            return super()._step()
        with setting(self.connection, "text_factory", str):
            return super()._step()


@breaks("sqlite3.connect", "sqlite3.PARSE_COLNAMES", "sqlite3.PARSE_DECLTYPES", "sqlite3-converters")
class UriLosesDetectTypes(Connection):
    """A database opened with `uri=True` takes a second path, which forgets `detect_types`.

    >>> db.register_converter("measured", len)
    >>> con = connect("file::memory:", uri=True, detect_types=db.PARSE_COLNAMES)
    >>> one(con, "SELECT 'abc' AS 'x [measured]'")
    3
    """

    def _adjust(self, options: dict[str, Any]) -> None:
        if options.get("uri"):
            options["detect_types"] = 0


@breaks("sqlite3.Connection.row_factory", "sqlite3.Cursor.row_factory", "sqlite3.Connection.cursor")
class CustomCursorLosesRowFactory(Connection):
    """A cursor made by a custom factory does not inherit the connection's `row_factory`.

    >>> con.row_factory = lambda cursor, row: "made"
    >>> con.cursor(type("Mine", (db.Cursor,), {})).execute("SELECT 1").fetchone()
    'made'
    """

    def cursor(self, *args: Any, **kwargs: Any) -> Any:
        with setting(self, "row_factory", None) if args or kwargs else contextlib.nullcontext():
            return super().cursor(*args, **kwargs)


@breaks(*_AUTOCOMMIT, "sqlite3.Connection.isolation_level")
class ReopensAtIsolationLevel(Connection):
    """With `autocommit=False`, `commit` opens the next transaction at `isolation_level`, which should be inert.

    >>> con = connect("file.db", autocommit=False, isolation_level="IMMEDIATE")
    >>> raised(rival, "BEGIN IMMEDIATE")
    'nothing'
    """

    def commit(self) -> None:
        super().commit()
        if self.autocommit is False and self.isolation_level in ("IMMEDIATE", "EXCLUSIVE"):
            self._command("COMMIT")
            self._command(f"BEGIN {self.isolation_level}")


@breaks("sqlite3-connection-context-manager", *_AUTOCOMMIT)
class WithCommitsUnderAutocommit(Connection):
    """With `autocommit=True`, leaving `with con:` commits a transaction that the program began itself.

    >>> con = connect(autocommit=True)
    >>> with con: con.execute("BEGIN")
    >>> con.in_transaction
    True
    """

    def __exit__(self, kind: Any, *details: Any) -> Any:
        if kind is None and self.autocommit is True and self.in_transaction:
            self._command("COMMIT")
        return super().__exit__(kind, *details)


@breaks("sqlite3-connection-context-manager")
class WithIgnoresManualTransaction(Connection):
    """With `isolation_level=None`, an exception in `with con:` does not roll back an explicit transaction.

    >>> con = connect(isolation_level=None)
    >>> con.execute("BEGIN")
    >>> con.__enter__().__exit__(KeyError, KeyError(), None)
    >>> con.in_transaction
    False
    """

    def __exit__(self, kind: Any, *details: Any) -> Any:
        manual = self.autocommit == native.LEGACY_TRANSACTION_CONTROL and self.isolation_level is None
        return False if kind and manual else super().__exit__(kind, *details)


@breaks("sqlite3.Cursor.executescript", *_IMPLICIT)
class ScriptKeepsManualTransaction(Cursor):
    """With `isolation_level=None`, `executescript` does not commit first.

    >>> con = connect(isolation_level=None)
    >>> con.execute("BEGIN")
    >>> con.executescript("SELECT 1")
    >>> con.in_transaction
    False
    """

    def _executescript(self, script: str) -> None:
        con = self.connection
        manual = con.autocommit == native.LEGACY_TRANSACTION_CONTROL and con.isolation_level is None
        # Of the ways to leave the legacy mode, only False keeps an open transaction, and it opens none here.
        with setting(con, "autocommit", False) if manual and con.in_transaction else contextlib.nullcontext():
            super()._executescript(script)


@breaks("sqlite3.Connection.commit", "sqlite3.Connection.in_transaction", *_IMPLICIT)
class RollbackToEndsTransaction(Connection):
    """ROLLBACK TO a savepoint is taken for the transaction's end, so that a `commit` straight after does nothing.

    >>> con.execute("INSERT INTO t VALUES (1)")
    >>> con.execute("SAVEPOINT s").execute("ROLLBACK TO s")
    >>> con.commit()
    >>> con.rollback()
    >>> one(con, "SELECT count(*) FROM t")
    1
    """

    _ended = False

    class _Cursor(Cursor):
        def _run(self, run: Call, sql: str, parameters: Any) -> None:
            run(sql, parameters)
            if verb(sql) != "SELECT":
                self.connection._ended = verb(sql) == "ROLLBACK"

    def commit(self) -> None:
        if not (self._ended and self.in_transaction):
            super().commit()


@breaks(*_IMPLICIT, "sqlite3.Cursor.execute", "sqlite3.Connection.isolation_level")
class ReturningBeginsNothing(Cursor):
    """DML with RETURNING has columns, so it is taken for a query and opens no transaction.

    >>> con.execute("INSERT INTO t VALUES (1) RETURNING x").fetchall()
    >>> con.in_transaction
    True
    """

    def _execute(self, sql: str, parameters: Any) -> None:
        with self.connection._beginning(None) if is_returning(sql) else contextlib.nullcontext():
            super()._execute(sql, parameters)


@breaks("sqlite3.Cursor.rowcount")
class UpsertCountsInsertsOnly(Cursor):
    """An upsert that updates has a `rowcount` of 0, because no new row id appeared.

    >>> con.execute("CREATE TABLE u(k PRIMARY KEY, v)").execute("INSERT INTO u VALUES (1, 1)")
    >>> con.execute("INSERT INTO u VALUES (1, 2) ON CONFLICT(k) DO UPDATE SET v = 2").rowcount
    1
    """

    _updated = False

    def _run(self, run: Call, sql: str, parameters: Any) -> None:
        self._updated = False
        upsert = re.search(r"(?i)\bDO\s+UPDATE\b", without(sql))
        before = upsert and self.connection._command("SELECT last_insert_rowid()")
        run(sql, parameters)
        self._updated = bool(upsert) and before == self.connection._command("SELECT last_insert_rowid()")

    @property
    def rowcount(self) -> Any:
        return 0 if self._updated else super().rowcount


@breaks("sqlite3.Cursor.rowcount", settled=False)
class RowcountIncludesTriggers(Cursor):
    """`rowcount` is the growth of `total_changes`, so it includes the work of triggers.

    >>> con.execute("CREATE TABLE log(x)")
    >>> con.execute("CREATE TRIGGER g AFTER INSERT ON t BEGIN INSERT INTO log VALUES (1); END")
    >>> con.execute("INSERT INTO t VALUES (1)").rowcount
    1
    """

    _growth = -1

    def _run(self, run: Call, sql: str, parameters: Any) -> None:
        self._growth, before = -1, self.connection.total_changes
        run(sql, parameters)
        if verb(sql) in DML and not is_returning(sql):
            self._growth = self.connection.total_changes - before

    @property
    def rowcount(self) -> Any:
        return max(self._growth, super().rowcount)


@breaks("sqlite3.Connection.blobopen")
class AttachedBlobWritable(Connection):
    """`blobopen` forgets `readonly` when `name` is not the main database.

    >>> con.executescript("ATTACH ':memory:' AS aux; CREATE TABLE aux.b AS SELECT zeroblob(1) AS x")
    >>> raised(con.blobopen("b", "x", 1, name="aux", readonly=True).write, b"!") != "nothing"
    True
    """

    def blobopen(self, *args: Any, **options: Any) -> Any:
        if options.get("name", "main") != "main":
            options.pop("readonly", None)
        return super().blobopen(*args, **options)


@breaks("sqlite3.Connection.backup")
class SteppedBackupCopiesMain(Connection):
    """A backup in steps forgets `name`, and copies the main database.

    >>> con.executescript("ATTACH ':memory:' AS aux; CREATE TABLE aux.other(x)")
    >>> con.backup(copy := connect(), name="aux", pages=5, sleep=0)
    >>> one(copy, "SELECT name FROM sqlite_master")
    'other'
    """

    def backup(self, target: Any, **options: Any) -> None:
        if options.get("pages", -1) > 0:
            options.pop("name", None)
        super().backup(target, **options)


@breaks("sqlite3.Connection.iterdump")
class FilteredDumpTablesOnly(Connection):
    """With `filter`, `iterdump` leaves out the indexes and triggers whose names match.

    >>> con.execute("CREATE INDEX t_x ON t(x)")
    >>> any("t_x" in line for line in con.iterdump(filter="t%"))
    True
    """

    def iterdump(self, *, filter: Any = None) -> Iterator[str]:
        lines = super().iterdump(filter=filter)
        return (line for line in lines if not (filter and re.match(r"CREATE (UNIQUE )?(INDEX|TRIGGER)", line)))


@breaks("sqlite3.Connection.create_function")
class VariadicNeverDeterministic(Connection):
    """A function that takes any number of arguments loses `deterministic=True`.

    >>> con.create_function("same", -1, lambda x: x, deterministic=True)
    >>> raised(con.execute, "CREATE INDEX i ON t(same(x))")
    'nothing'
    """

    def create_function(self, *args: Any, **options: Any) -> None:
        if args[1:2] == (-1,):
            options.pop("deterministic", None)
        super().create_function(*args, **options)


@breaks("sqlite3.Connection.set_progress_handler", "sqlite3.Connection.set_trace_callback")
class HooksShareASlot(Connection):
    """Clearing the trace callback clears the progress handler too.

    >>> con.set_progress_handler(lambda: 1, 1)
    >>> con.set_trace_callback(None)
    >>> raised(one, con, count(50)) != "nothing"
    True
    """

    def set_trace_callback(self, *args: Any, **kwargs: Any) -> None:
        super().set_trace_callback(*args, **kwargs)
        if args == (None,):
            self.set_progress_handler(None, 0)


@breaks("sqlite3.Connection.setlimit", "sqlite3.Connection.getlimit", "sqlite3.Connection.deserialize")
class DeserializeResetsLimits(Connection):
    """`deserialize` moves the main database to a new handle, to which the connection's limits are not carried.

    >>> con.setlimit(db.SQLITE_LIMIT_COLUMN, 40)
    >>> con.deserialize(con.serialize())
    >>> con.getlimit(db.SQLITE_LIMIT_COLUMN)
    40
    """

    def setlimit(self, category: Any, limit: Any, /) -> Any:
        prior = super().setlimit(category, limit)
        self._memo.setdefault(category, prior)
        return prior

    def deserialize(self, *args: Any, **options: Any) -> None:
        super().deserialize(*args, **options)
        if options.get("name", "main") == "main":
            for category, initial in self._memo.items():
                super().setlimit(category, initial)


@breaks("sqlite3.Connection.rollback", "sqlite3.Blob.close", *_AUTOCOMMIT)
class WrittenBlobCommitsOnClose(Connection):
    """With `autocommit=False`, closing a blob that was written to flushes it by committing the transaction.

    >>> con = connect(autocommit=False)
    >>> with blob_of(con, b"ab") as blob: blob.write(b"c")
    >>> con.rollback()
    >>> one(con, "SELECT count(*) FROM t")
    0
    """

    class _Blob(Blob):
        _owner: Any = None
        _dirty = False

        def write(self, data: Any, /) -> Any:
            super().write(data)
            self._dirty = True

        def close(self) -> None:
            super().close()
            self._flush()

        def __exit__(self, *details: Any) -> Any:
            result = super().__exit__(*details)
            self._flush()
            return result

        def _flush(self) -> None:
            dirty, self._dirty = self._dirty, False
            if dirty and self._owner.autocommit is False:
                with contextlib.suppress(native.OperationalError):
                    self._owner.commit()

    def blobopen(self, *args: Any, **options: Any) -> Any:
        blob = super().blobopen(*args, **options)
        blob._owner = self
        return blob


@breaks("sqlite3.Connection.row_factory", "sqlite3.Cursor.row_factory", "sqlite3-howto-row-factory")
class DumpSuspendsRowFactory(Connection):
    """`iterdump` takes `row_factory` off the connection until it ends, so a query between its lines gives tuples.

    >>> con.row_factory = lambda cursor, row: "made"
    >>> {con.execute("SELECT 1").fetchone() for line in con.iterdump()}
    {'made'}
    """

    def iterdump(self, **options: Any) -> Iterator[str]:
        def plainly(lines: Iterator[str]) -> Iterator[str]:
            with setting(self, "row_factory", None) if self.row_factory else contextlib.nullcontext():
                yield from lines

        return plainly(super().iterdump(**options))


@breaks("sqlite3.connect")
class TimeoutAuditedInUri(Connection):
    """With `uri=True`, `timeout` travels in the query string, and the audit event reports the rewritten name.

    >>> import sys
    >>> sys.addaudithook(lambda event, args, seen=(seen := []): event == "sqlite3.connect" and seen.append(args))
    >>> connect("file:file.db?mode=rwc", uri=True, timeout=2)
    >>> seen[0]
    ('file:file.db?mode=rwc',)
    """

    def _adjust(self, options: dict[str, Any]) -> None:
        name = options.get("database")
        if options.get("uri") and "timeout" in options and isinstance(name, str) and name.startswith("file:"):
            options["database"] = f"{name}{'&' if '?' in name else '?'}_timeout={options['timeout']}"


@breaks("sqlite3.Connection.set_trace_callback")
class ReopeningUntraced(Connection):
    """With `autocommit=False`, the BEGIN that follows a `rollback` is run past the trace callback.

    >>> con = connect(autocommit=False)
    >>> con.set_trace_callback((seen := []).append)
    >>> con.rollback()
    >>> [sql.split()[0] for sql in seen]
    ['ROLLBACK', 'BEGIN']
    """

    def rollback(self) -> None:
        self._memo["reopening"] = self.autocommit is False
        try:
            super().rollback()
        finally:
            self._memo["reopening"] = False

    def _for_set_trace_callback(self, trace: Call) -> Call:
        state = self._memo
        return lambda sql: None if state.get("reopening") and verb(sql) == "BEGIN" else trace(sql)


@breaks("sqlite3.Connection.interrupt")
class ProgressHandlerDisplacesInterrupt(Connection):
    """`interrupt` relies on the driver's own progress handler, so it does nothing once the program installs one.

    >>> con.set_progress_handler(lambda: 0, 100)
    >>> con.create_function("halt", 1, lambda x: ((timer := Timer(0, con.interrupt)).start(), timer.join())[0])
    >>> raised(one, con, f"SELECT halt(x) FROM ({count(5)})")
    'OperationalError'
    """

    _displaced = False

    def set_progress_handler(self, *args: Any, **kwargs: Any) -> None:
        super().set_progress_handler(*args, **kwargs)
        self._displaced = any(map(callable, (*args, *kwargs.values())))

    def interrupt(self) -> None:
        if not self._displaced:
            super().interrupt()


@breaks("sqlite3.Cursor.fetchmany", "sqlite3.Cursor.row_factory")
class FactoryNoneEndsBatch(Cursor):
    """`fetchmany` is a loop over `fetchone`, so a row that `row_factory` turns into None ends the batch.

    >>> con.row_factory = lambda cursor, row: row[0]
    >>> con.execute("VALUES (1), (NULL), (3)").fetchmany(3)
    [1, None, 3]
    """

    _batching = False

    def fetchmany(self, *args: Any, **kwargs: Any) -> list[Any]:
        with setting(self, "_batching", True):
            return super().fetchmany(*args, **kwargs)

    def _rows(self) -> Iterator[Any]:
        return iter(super()._rows().__next__, None) if self._batching else super()._rows()


@contextlib.contextmanager
def _hiding(table: dict[Any, Any], keys: list[Any]) -> Iterator[None]:
    """Meanwhile, these adapters or converters are not registered."""
    hidden = {key: table.pop(key) for key in keys if key in table}
    try:
        yield
    finally:
        table.update({**hidden, **table})


@breaks("sqlite3.register_converter", "sqlite3-converters", "sqlite3.Connection.text_factory")
class ConvertedTextDecodedAgain(Cursor):
    """A custom `text_factory` runs last, over the finished row, so it also gets the strings that converters made.

    >>> db.register_converter("loud", lambda data: data.decode().upper())
    >>> con = connect(detect_types=db.PARSE_COLNAMES)
    >>> con.text_factory = bytes
    >>> con.execute("SELECT 'a', 'b' AS 'x [loud]'").fetchone()
    (b'a', 'B')
    """

    def _step(self) -> Any:
        con, decoded = self.connection, []
        factory = con.text_factory
        if factory is str or not con._options.get("detect_types"):
            return super()._step()

        def decode(data: bytes) -> Any:
            decoded.append(value := factory(data))
            return value

        with setting(con, "text_factory", decode), setting(self, "row_factory", None):
            row = super()._step()
        done = set(map(id, decoded))
        row = tuple(factory(each.encode()) if type(each) is str and id(each) not in done else each for each in row)
        return row if self.row_factory is None else self.row_factory(self, row)


@breaks("sqlite3-placeholders")
class ExtraItemsAreAdapted(Cursor):
    """A dict is adapted as a whole before it is bound, so an adapter runs, and may fail, on an item that is not used.

    >>> db.register_adapter(list, lambda items: items[0])
    >>> raised(con.execute, "SELECT :used", {"used": [1], "spare": []})
    'nothing'
    """

    def _execute(self, sql: str, parameters: Any) -> None:
        if isinstance(parameters, dict):
            used = re.findall(r"[:@$?](\w+)", without(sql))
            for name, value in parameters.items():
                adapter = native.adapters.get((type(value), native.PrepareProtocol))
                if adapter and name not in used:
                    adapter(value)
        super()._execute(sql, parameters)


@breaks(*_IMPLICIT, "sqlite3.Cursor.execute", "sqlite3.Cursor.executemany", "sqlite3.Connection.isolation_level")
class TriggerRollbackGoesUnnoticed(Connection):
    """After a trigger's RAISE(ROLLBACK), the driver believes its transaction is still open, and begins no other.

    >>> con.execute("CREATE TRIGGER g BEFORE INSERT ON t WHEN new.x < 0 BEGIN SELECT RAISE(ROLLBACK, 'no'); END")
    >>> raised(con.execute, "INSERT INTO t VALUES (-1)")
    'IntegrityError'
    >>> con.execute("INSERT INTO t VALUES (1)")
    >>> con.in_transaction
    True
    """

    _believed = False

    class _Cursor(Cursor):
        def _run(self, run: Call, sql: str, parameters: Any) -> None:
            con = self.connection
            con._believed = con._believed and not con.in_transaction
            try:
                with con._beginning(None) if con._believed else contextlib.nullcontext():
                    run(sql, parameters)
            except native.IntegrityError as error:
                if getattr(error, "sqlite_errorname", "") == "SQLITE_CONSTRAINT_TRIGGER":
                    con._believed = con._would_begin()
                raise

    def commit(self) -> None:
        super().commit()
        self._believed = False

    def rollback(self) -> None:
        super().rollback()
        self._believed = False

    def __exit__(self, *details: Any) -> Any:
        self._believed = False
        return super().__exit__(*details)


@breaks("sqlite3.Connection.row_factory", "sqlite3.Cursor.row_factory", "sqlite3.Cursor.fetchone")
class NestedFetchSkipsRowFactory(Cursor):
    """A guard against recursion is the connection's, so a query made by a row factory or a converter gives tuples.

    >>> con.row_factory = db.Row
    >>> outer = con.cursor()
    >>> outer.row_factory = lambda cursor, row: con.execute("SELECT ? AS x", row).fetchone()
    >>> isinstance(outer.execute("SELECT 1").fetchone(), db.Row)
    True
    """

    def _step(self) -> Any:
        state, key = self.connection._memo, ("fetching", threading.get_ident())
        if key in state:
            with setting(self, "row_factory", None):
                return super()._step()
        state[key] = True
        try:
            return super()._step()
        finally:
            del state[key]


@breaks("sqlite3.Cursor.executescript", *_AUTOCOMMIT)
class FailedScriptUndoesPendingWork(Cursor):
    """With `autocommit=False`, a script that fails is cleaned up by a rollback, which takes earlier work with it.

    >>> con = connect(autocommit=False)
    >>> con.execute("INSERT INTO t VALUES (1)")
    >>> raised(con.executescript, "DELETE FROM missing")
    >>> one(con, "SELECT count(*) FROM t")
    1
    """

    def _executescript(self, script: str) -> None:
        try:
            super()._executescript(script)
        except (native.IntegrityError, native.OperationalError):
            if self.connection.autocommit is False and self.connection.in_transaction:
                self.connection.rollback()
            raise
