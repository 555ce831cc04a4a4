"""Faults of the second time: state that outlasts its use, or that is lost too soon."""

from __future__ import annotations

import weakref
from collections.abc import Iterator
from typing import Any

from .base import Blob, Buffered, Call, Connection, Cursor, Row, each_value, native, setting
from .registry import breaks


@breaks("sqlite3.Cursor.description")
class DescriptionCached(Cursor):
    """`description` is cached by the text of the query, and outlives a change to the table.

    >>> con.execute("SELECT * FROM t").description
    >>> con.execute("ALTER TABLE t ADD COLUMN y")
    >>> len(con.execute("SELECT * FROM t").description)
    2
    """

    def _execute(self, sql: str, parameters: Any) -> None:
        super()._execute(sql, parameters)
        self.connection._memo.setdefault(sql, super().description)

    @property
    def description(self) -> Any:
        fresh = super().description
        return fresh and (self.connection._memo.get(self._sql) or fresh)


@breaks("sqlite3.Cursor.arraysize", "sqlite3.Cursor.fetchmany")
class FetchmanySizeSticks(Cursor):
    """The size given to one `fetchmany` becomes the cursor's `arraysize`.

    >>> cur = con.execute(count(9))
    >>> cur.fetchmany(3)
    >>> cur.fetchmany()
    [(4,)]
    """

    def fetchmany(self, *args: Any, **kwargs: Any) -> list[Any]:
        rows = super().fetchmany(*args, **kwargs)
        for size in (*args, *kwargs.values()):
            self.arraysize = min(size, 2**31 - 1)
        return rows


@breaks("sqlite3.Cursor.rowcount")
class EmptyBulkKeepsRowcount(Cursor):
    """`executemany` returns early for an empty list, and leaves the last statement's `rowcount`.

    >>> cur = con.execute("INSERT INTO t VALUES (1), (2)")
    >>> cur.executemany("INSERT INTO t VALUES (?)", []).rowcount
    0
    """

    _stale = 0

    def _run(self, run: Call, sql: str, parameters: Any) -> None:
        self._stale = max(self.rowcount, 0) if run.__name__ == "executemany" and parameters in ([], ()) else 0
        run(sql, parameters)

    @property
    def rowcount(self) -> Any:
        return self._stale or super().rowcount


@breaks("sqlite3.Cursor.lastrowid")
class BulkFailureClearsLastrowid(Cursor):
    """A failed `executemany` resets `lastrowid`, which should keep the id of the last good insert.

    >>> cur = con.execute("INSERT INTO t VALUES (1)")
    >>> raised(cur.executemany, "INSERT INTO t(rowid) VALUES (?)", [(1,)])
    >>> cur.lastrowid
    1
    """

    _cleared = False

    def _execute(self, sql: str, parameters: Any) -> None:
        super()._execute(sql, parameters)
        self._cleared = False

    def _executemany(self, sql: str, parameters: Any) -> None:
        try:
            super()._executemany(sql, parameters)
        except native.Error:
            self._cleared = True
            raise

    @property
    def lastrowid(self) -> Any:
        return None if self._cleared else super().lastrowid


@breaks("sqlite3.Cursor.execute", "sqlite3.Cursor.fetchone", "sqlite3.Cursor.fetchall", "sqlite3.Cursor")
class ReadAheadSurvivesFailure(Buffered):
    """After a failed `execute`, the row read ahead for the query before it turns up in the next query's result.

    >>> cur = con.execute(count(3))
    >>> raised(cur.execute, "SELECT * FROM absent")
    >>> cur.execute("SELECT 'new'").fetchall()
    [('new',)]
    """

    _left: Any = ()

    def _start(self, run: Call, sql: Any, parameters: Any) -> Any:
        left, self._left = self._left, [row for row in self._ahead if isinstance(row, tuple)]
        super()._start(run, sql, parameters)
        self._left = ()
        if self._ahead:
            self._ahead[:0] = left
        return self


@breaks("sqlite3-placeholders", "sqlite3.Cursor.execute")
class BindingsNotCleared(Cursor):
    """A cached statement keeps its bindings, so a missing name takes the value that it had last time.

    >>> one(con, "SELECT :a + :b", {"a": 1, "b": 2})
    >>> raised(one, con, "SELECT :a + :b", {"a": 1}) != "nothing"
    True
    """

    def _execute(self, sql: str, parameters: Any) -> None:
        if type(parameters) is dict:
            parameters = self.connection._memo[sql] = {**self.connection._memo.get(sql, {}), **parameters}
        super()._execute(sql, parameters)


@breaks("sqlite3.register_adapter", "sqlite3-adapters", "how-to-register-adapter-callables")
class AdapterCachedPerConnection(Cursor):
    """A connection remembers the adapter that it first used for a type, and misses a later registration.

    >>> db.register_adapter(complex, lambda value: "old")
    >>> one(con, "SELECT ?", (1j,))
    >>> db.register_adapter(complex, lambda value: "new")
    >>> one(con, "SELECT ?", (1j,))
    'new'
    """

    def _execute(self, sql: str, parameters: Any) -> None:
        def adapted(value: Any) -> Any:
            current = native.adapters.get((type(value), native.PrepareProtocol))
            first = current and self.connection._memo.setdefault(type(value), current)
            return value if first is current else first(value)

        super()._execute(sql, each_value(parameters, adapted))


@breaks("sqlite3.Connection.text_factory", "sqlite3-howto-encoding")
class TextFactoryCachedWithStatement(Cursor):
    """A cached statement keeps the `text_factory` that it was first run with.

    >>> one(con, "SELECT 'a'")
    >>> con.text_factory = bytes
    >>> one(con, "SELECT 'a'")
    b'a'
    """

    def _step(self) -> Any:
        con = self.connection
        first = con._memo.setdefault(self._sql, con.text_factory)
        if first is con.text_factory:
            return super()._step()
        with setting(con, "text_factory", first):
            return super()._step()


@breaks("sqlite3.Connection.isolation_level", "sqlite3-transaction-control-isolation-level")
class BeginPreparedOnce(Cursor):
    """The implicit BEGIN is prepared once, so a later change of `isolation_level` does not reach it.

    >>> con = connect("file.db")
    >>> con.execute("DELETE FROM t").connection.commit()
    >>> con.isolation_level = "EXCLUSIVE"
    >>> con.execute("DELETE FROM t")
    >>> raised(rival, "SELECT * FROM t")
    'OperationalError'
    """

    def _run(self, run: Call, sql: str, parameters: Any) -> None:
        con = self.connection
        would_begin, level = con._would_begin(), con.isolation_level
        with con._beginning(con._memo.get("level", level)):
            run(sql, parameters)
        if would_begin and con.in_transaction:
            con._memo.setdefault("level", level)


@breaks("sqlite3-connection-context-manager")
class WithRemembersFailure(Connection):
    """Once a `with con:` block has raised, the next one is rolled back too.

    >>> con.__enter__().__exit__(KeyError, KeyError(), None)
    >>> with con: con.execute("INSERT INTO t VALUES (1)")
    >>> one(con, "SELECT count(*) FROM t")
    1
    """

    _failure: Any = None

    def __exit__(self, kind: Any, error: Any, traceback: Any) -> Any:
        earlier, self._failure = self._failure, kind
        return super().__exit__(kind or earlier, error, traceback)


# Overloading by count is SQLite's rule, and the text does not mention it.
@breaks("sqlite3.Connection.create_function", settled=False)
class FunctionsKeyedByName(Connection):
    """Functions are kept by name alone, so a second one with another number of arguments takes over the first.

    >>> con.create_function("f", 1, lambda *args: "one")
    >>> con.create_function("f", 2, lambda *args: "two")
    >>> one(con, "SELECT f(0)")
    'one'
    """

    def create_function(self, *args: Any, **options: Any) -> None:
        if len(args) != 3 or not callable(args[2]):
            super().create_function(*args, **options)
            return
        name, functions = args[0], self._memo
        super().create_function(name, args[1], lambda *values: functions[name](*values), **options)
        functions[name] = args[2]


@breaks("sqlite3.Connection.create_aggregate")
class FailedAggregateReused(Connection):
    """An aggregate's instance is not dropped when its `step` raises, and the next query carries on with it.

    >>> class Inverses(list):
    ...     def step(self, x): self.append(1 / x)
    ...     def finalize(self): return len(self)
    >>> con.create_aggregate("inverses", 1, Inverses)
    >>> raised(one, con, "SELECT inverses(column1) FROM (VALUES (1), (0))")
    >>> one(con, "SELECT inverses(1)")
    1
    """

    def _for_create_aggregate(self, aggregate: Call) -> Call:
        left: list[Any] = []

        class Context:
            def __init__(self) -> None:
                self.instance = left.pop() if left else aggregate()

            def step(self, *values: Any) -> None:
                left.append(self.instance)
                self.instance.step(*values)
                left.pop()

            def finalize(self) -> Any:
                return self.instance.finalize()

        return Context


@breaks("sqlite3.Connection.set_progress_handler")
class ProgressHandlerFiresOnce(Connection):
    """A progress handler that has stopped one query is never called again.

    >>> con.set_progress_handler(lambda: 1, 20)
    >>> [raised(one, con, count(50)) != "nothing" for _ in range(2)]
    [True, True]
    """

    def _for_set_progress_handler(self, handler: Call) -> Call:
        spent = False

        def ask() -> Any:
            nonlocal spent
            if spent:
                return 0
            spent = handler()
            return spent

        return ask


@breaks("sqlite3.Connection.interrupt")
class InterruptLingers(Connection):
    """`interrupt` on an idle connection sets a flag, which aborts the next statement.

    >>> con.interrupt()
    >>> one(con, "SELECT 1")
    1
    """

    _running = _interrupted = False

    class _Cursor(Cursor):
        def _run(self, run: Call, sql: str, parameters: Any) -> None:
            if self.connection._interrupted:
                self.connection._interrupted = False
                raise native.OperationalError("interrupted")
            with setting(self.connection, "_running", True):
                run(sql, parameters)

    def interrupt(self) -> None:
        super().interrupt()
        self._interrupted = not (self._running or self._readers())


@breaks("sqlite3.Blob", "sqlite3.Blob.read", "sqlite3.Blob.write")
class BlobCacheStale(Blob):
    """`Blob.read` serves from a copy that `write` drops, but assignment to an index or a slice does not.

    >>> blob = blob_of(con, b"ab")
    >>> blob.read(1)
    >>> blob[1] = ord("z")
    >>> blob.read(1)
    b'z'
    """

    _copy = b""

    def read(self, length: Any = -1, /) -> Any:
        start, fresh = self.tell(), super().read(length)
        self._copy = self._copy or self[:]
        return self._copy[start : start + len(fresh)]

    def write(self, data: Any, /) -> Any:
        self._copy = b""
        return super().write(data)


@breaks("sqlite3.Connection.serialize")
class SerializationCached(Connection):
    """`serialize` is cached until `total_changes` moves, which a change of schema does not cause.

    >>> con.serialize()
    >>> con.execute("CREATE TABLE later(x)")
    >>> b"later" in con.serialize()
    True
    """

    def serialize(self, *, name: str = "main") -> Any:
        return self._memo.setdefault((name, self.total_changes), super().serialize(name=name))

    def deserialize(self, *args: Any, **options: Any) -> None:
        self._memo.clear()
        super().deserialize(*args, **options)


@breaks("sqlite3.Row")
class RowsOfOneCursorEqual(Row):
    """Rows of one cursor are taken to have the same column names, even if it ran another query in between.

    >>> cur = con.cursor()
    >>> cur.row_factory = db.Row
    >>> cur.execute("SELECT 1 AS a").fetchone() == cur.execute("SELECT 1 AS b").fetchone()
    False
    """

    def __init__(self, cursor: Any, values: Any, /) -> None:
        self._origin = getattr(cursor, "__dict__", {}).setdefault("_identity", object())

    def __eq__(self, other: object) -> Any:
        if isinstance(other, RowsOfOneCursorEqual) and other._origin is self._origin:
            return tuple(self) == tuple(other)
        return super().__eq__(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = Row.__hash__


@breaks("sqlite3.Error.sqlite_errorcode", "sqlite3.Error.sqlite_errorname")
class StatementKeepsErrorCode(Cursor):
    """A cached statement keeps the code of its first failure, and reports it when it fails for another reason.

    >>> con.execute("CREATE TABLE u(x NOT NULL CHECK (x > 0))")
    >>> raised(con.execute, "INSERT INTO u VALUES (?)", (None,))
    >>> try: con.execute("INSERT INTO u VALUES (?)", (0,))
    ... except db.Error as error: print(error.sqlite_errorname)
    SQLITE_CONSTRAINT_CHECK
    """

    def _failing(self, error: Any) -> None:
        if self._sql and hasattr(error, "sqlite_errorcode"):
            codes = error.sqlite_errorcode, error.sqlite_errorname
            error.sqlite_errorcode, error.sqlite_errorname = self.connection._memo.setdefault(self._sql, codes)

    def _executescript(self, script: str) -> None:
        self._sql = ""
        super()._executescript(script)


@breaks("sqlite3.Connection.setconfig")
class RepeatedConfigSkipped(Connection):
    """`setconfig` skips a value that it set last time, although a PRAGMA has changed the option since.

    >>> con.setconfig(db.SQLITE_DBCONFIG_ENABLE_FKEY, True)
    >>> con.execute("PRAGMA foreign_keys = OFF")
    >>> con.setconfig(db.SQLITE_DBCONFIG_ENABLE_FKEY, True)
    >>> con.getconfig(db.SQLITE_DBCONFIG_ENABLE_FKEY)
    True
    """

    def setconfig(self, op: Any, enable: Any = True, /) -> None:
        self.getconfig(op)  # raises what setting it would
        if self._memo.get(op) is not bool(enable):
            super().setconfig(op, enable)
            self._memo[op] = bool(enable)


@breaks("sqlite3.Blob.close", "sqlite3.Blob")
class ClosedBlobRecycled(Connection):
    """`blobopen` recycles the last handle if it is closed, which makes the closed object usable again.

    >>> (first := blob_of(con, b"old")).close()
    >>> second = blob_of(con, b"new")
    >>> raised(first.read) != "nothing"
    True
    """

    def blobopen(self, *args: Any, **options: Any) -> Any:
        blob = super().blobopen(*args, **options)
        last: Any = self._memo["last"]() if self._memo else None
        try:
            if last is not None:
                last.tell()
        except native.ProgrammingError:
            last._blob, blob = blob._blob, last
        self._memo["last"] = weakref.ref(blob)
        return blob


@breaks("sqlite3.Connection.create_collation")
class RemovalUncoversCollation(Connection):
    """Collations are kept in a list, so removing one that was registered twice brings back the first.

    >>> con.create_collation("mine", lambda first, second: 1)
    >>> con.create_collation("mine", lambda first, second: -1)
    >>> con.create_collation("mine", None)
    >>> raised(one, con, "SELECT 'a' < 'b' COLLATE mine") != "nothing"
    True
    """

    def create_collation(self, name: Any, compare: Any, /) -> None:
        super().create_collation(name, compare)
        registered = self._memo.setdefault(name.encode().lower(), [])
        registered[:] = registered[:-1] if compare is None else [*registered, compare]
        if compare is None and registered:
            super().create_collation(name, registered[-1])


@breaks("sqlite3.Connection.iterdump")
class AbandonedDumpSkipsTables(Connection):
    """The list of tables already dumped is emptied only at a dump's end, so after an abandoned one they are missing.

    >>> next(line for line in con.iterdump() if line.startswith("CREATE"))
    >>> any(line.startswith("CREATE") for line in con.iterdump())
    True
    """

    def iterdump(self, **options: Any) -> Iterator[str]:
        def unseen(lines: Iterator[str]) -> Iterator[str]:
            for line in lines:
                if line not in self._memo:
                    if line.startswith("CREATE TABLE"):
                        self._memo[line] = True
                    yield line
            self._memo.clear()

        return unseen(super().iterdump(**options))


@breaks("sqlite3.Connection.set_authorizer", "sqlite3.SQLITE_OK")
class DenialRemembered(Connection):
    """An access that the authorizer has denied once is denied from then on, without asking it again.

    >>> verdict = [db.SQLITE_DENY]
    >>> con.set_authorizer(lambda action, *details: verdict[0] if action == db.SQLITE_READ else db.SQLITE_OK)
    >>> raised(con.execute, "SELECT x FROM t")
    >>> verdict[0] = db.SQLITE_OK
    >>> raised(con.execute, "SELECT x FROM t")
    'nothing'
    """

    def _for_set_authorizer(self, authorizer: Call) -> Call:
        denied: set[tuple[Any, ...]] = set()

        def ask(*access: Any) -> Any:
            verdict = native.SQLITE_DENY if access in denied else authorizer(*access)
            if verdict == native.SQLITE_DENY:
                denied.add(access)
            return verdict

        return ask


@breaks("sqlite3.Connection.set_progress_handler")
class ProgressIntervalKept(Connection):
    """Installing the progress handler that is already there is skipped, so a new `n` is ignored.

    >>> con.set_progress_handler(stop := lambda: 1, 1_000_000)
    >>> con.set_progress_handler(stop, 10)
    >>> raised(one, con, count(50)) != "nothing"
    True
    """

    def set_progress_handler(self, *args: Any, **kwargs: Any) -> None:
        self._check()
        handler = args[0] if args else kwargs.get("progress_handler")
        if handler is None or handler is not self._memo.get("handler"):
            super().set_progress_handler(*args, **kwargs)
            self._memo["handler"] = handler


@breaks("sqlite3-conform", "sqlite3-adapters")
class ObjectConformsOnce(Cursor):
    """What the last object's `__conform__` returned is kept, so binding it again after a change sends the old state.

    >>> class Basket(list):
    ...     def __conform__(self, protocol): return len(self)
    >>> one(con, "SELECT ?", (basket := Basket(),))
    >>> basket.append("egg")
    >>> one(con, "SELECT ?", (basket,))
    1
    """

    def _execute(self, sql: str, parameters: Any) -> None:
        memo = self.connection._memo

        class Remembering:
            def __init__(self, value: Any) -> None:
                self.value = value

            def __conform__(self, protocol: Any) -> Any:
                if memo.get("object") is not self.value:
                    memo.update(result=self.value.__conform__(protocol), object=self.value)
                return self.value if memo["result"] is None else memo["result"]

        def wrapped(value: Any) -> Any:
            registered = (type(value), native.PrepareProtocol) in native.adapters
            return Remembering(value) if hasattr(type(value), "__conform__") and not registered else value

        super()._execute(sql, each_value(parameters, wrapped))


@breaks("sqlite3-connection-context-manager")
class InnerWithCommitsNothing(Connection):
    """`with con:` counts its depth, and a block entered while another is unfinished does not commit.

    >>> with con:
    ...     with con: con.execute("INSERT INTO t VALUES (1)")
    ...     pending = con.in_transaction
    >>> pending
    False
    """

    _depth = 0

    def __enter__(self) -> Any:
        entered = super().__enter__()
        self._depth += 1
        return entered

    def __exit__(self, kind: Any, error: Any, traceback: Any) -> Any:
        self._depth = max(self._depth - 1, 0)
        return False if self._depth and kind is None else super().__exit__(kind, error, traceback)


@breaks("sqlite3.IntegrityError")
class FunctionFailureLingers(Connection):
    """The note that a function raised is not cleared once reported, and is blamed for the next broken constraint.

    >>> con.create_function("inverse", 1, lambda x: 1 / x)
    >>> raised(one, con, "SELECT inverse(0)")
    >>> raised(con.execute, "INSERT INTO t(rowid) VALUES (1), (1)")
    'IntegrityError'
    """

    class _Cursor(Cursor):
        def _failing(self, error: Any) -> None:
            if isinstance(error, native.IntegrityError) and self.connection._memo.pop("failed", False):
                blamed = native.OperationalError("a function failed")
                vars(blamed).update(vars(error))
                raise blamed from None

    def _for_create_function(self, function: Call) -> Call:
        memo = self._memo

        def call(*values: Any) -> Any:
            memo["failed"] = True
            result = function(*values)
            memo["failed"] = False
            return result

        return call


@breaks("sqlite3.Cursor.row_factory", "sqlite3.Cursor.fetchone", "sqlite3-howto-row-factory")
class RaisingFactoryStaysOff(Cursor):
    """A guard against re-entering the row factory stays set when it raises, so the cursor's later rows are tuples.

    >>> cur = con.cursor()
    >>> cur.row_factory = lambda cursor, row: int(row[0])
    >>> raised(cur.execute("SELECT 'seven'").fetchone)
    >>> cur.execute("SELECT '7'").fetchone()
    7
    """

    _building: Any = None

    def _step(self) -> Any:
        factory = self.row_factory
        if factory is None:
            return super()._step()
        with setting(self, "row_factory", None):
            row = super()._step()
        if self._building is factory:
            return row
        self._building = factory
        row = factory(self, row)
        self._building = None
        return row
