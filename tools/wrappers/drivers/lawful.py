"""Variants that differ from CPython only where the text is silent, or can be read either way.

Each doctest shows what CPython does, and the variant does not.
"""

from __future__ import annotations

import collections
import contextlib
import copy
import itertools
import os
import re
import time
import traceback
from collections.abc import Iterator, Mapping
from typing import Any

from .base import Blob, Buffered, Call, Connection, Cursor, Module, native, setting
from .registry import lawful
from .sql import DML, INSERTS, verb, without

_Column = collections.namedtuple("_Column", "name type_code display_size internal_size precision scale null_ok")


def _is_the_drivers(error: BaseException) -> bool:
    """False for an error that the program's own code raised, which must pass through as it is."""
    *_, (frame, _) = traceback.walk_tb(error.__traceback__)
    return os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__)


@lawful("The text does not say when rows are stepped.")
class ReadsOneRowAhead(Buffered):
    """A SELECT is always one row ahead of the program, as in Python 3.10.

    >>> db.register_converter("noted", (seen := []).append)
    >>> cur = connect(detect_types=db.PARSE_COLNAMES).execute('SELECT 1 AS "x [noted]"')
    >>> seen
    []
    """


@lawful("The text does not say when rows are stepped, nor how long a query holds its lock.")
class ReadsInBatches(Buffered):
    """A SELECT is read 256 rows at a time, so a short one is finished when `execute` returns.

    >>> cur = connect("file.db", rows=3).execute("SELECT * FROM t")
    >>> raised(rival, "DELETE FROM t")
    'OperationalError'
    """

    _batch = 256


@lawful("The text does not say when the items are drawn, only that each is executed.")
class DrawsParametersAhead(Cursor):
    """`executemany` draws 50 items before it runs the first; an error in drawing waits for its turn.

    >>> con.executemany("INSERT INTO t VALUES (?)", ((con.total_changes,) for _ in range(2)))
    >>> one(con, "SELECT max(x) FROM t")
    1
    """

    def _executemany(self, sql: str, parameters: Any) -> None:
        def drawn(items: Iterator[Any]) -> Iterator[Any]:
            while True:
                batch = []
                try:
                    for item in itertools.islice(items, 50):
                        batch.append(copy.copy(item) if isinstance(item, (list, dict)) else item)
                finally:
                    yield from batch
                if len(batch) < 50:
                    return

        super()._executemany(sql, drawn(iter(parameters)))


@lawful("The text names the classes of errors, and gives no wording for the driver's own.")
class OtherWording(Cursor):
    """The messages that the driver writes itself are in other words.

    >>> try: con.execute("SELECT ?")
    ... except db.Error as error: print("bindings" in str(error))
    True
    """

    def _failing(self, error: Any) -> None:
        if _is_the_drivers(error) and not hasattr(error, "sqlite_errorcode"):
            error.args = ("the call cannot be carried out as given",)


@lawful("An instance of a subclass is an instance of the class that the text names.")
class SubclassedErrors(Cursor):
    """Each of SQLite's result codes has its own subclass of the documented class.

    >>> try: con.execute("SELECT * FROM absent")
    ... except db.Error as error: print(type(error) is db.OperationalError)
    True
    """

    def _failing(self, error: Any) -> None:
        if _is_the_drivers(error) and hasattr(error, "sqlite_errorname"):
            special = type(error.sqlite_errorname.title().replace("_", ""), (type(error),), {})(*error.args)
            vars(special).update(vars(error))
            raise special from None


@lawful("The text gives DataError for numbers out of range, and never mentions OverflowError for binding.")
class HugeIntegerIsDataError(Cursor):
    """Binding an integer beyond 64 bits raises DataError.

    >>> raised(con.execute, "SELECT ?", (2**64,))
    'OverflowError'
    """

    def _run(self, run: Call, sql: str, parameters: Any) -> None:
        try:
            run(sql, parameters)
        except OverflowError as error:
            if not _is_the_drivers(error):
                raise
            raise native.DataError(*error.args) from None


@lawful("The text says that an unclosed cursor is closed whenever `__del__` is called, which may be late.")
class CursorsAwaitCollection(Cursor):
    """A cursor is finalised by the garbage collector, not when its last reference goes.

    >>> con = connect("file.db", rows=3)
    >>> gc.collect()
    >>> con.execute("SELECT * FROM t").fetchone()
    >>> raised(rival, "DELETE FROM t")
    'nothing'
    """

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._cycle = self


@lawful("The text says that the authorizer is asked at each attempt to access a column.")
class AuthorizesEveryTime(Connection):
    """The authorizer is asked again whenever a cached statement is run.

    >>> con.set_authorizer(lambda *args, seen=(seen := []): seen.append(args) or db.SQLITE_OK)
    >>> one(con, "SELECT 1"), seen.clear(), one(con, "SELECT 1")
    >>> seen
    []
    """

    class _Cursor(Cursor):
        def _run(self, run: Call, sql: str, parameters: Any) -> None:
            self.connection._expire_statements()
            run(sql, parameters)

    def set_authorizer(self, *args: Any, **kwargs: Any) -> None:
        super().set_authorizer(*args, **kwargs)
        [self._memo["authorizer"]] = [*args, *kwargs.values()]

    def _expire_statements(self) -> None:
        if self._memo.get("authorizer") is not None:
            native.Connection.set_authorizer(self, self._memo["authorizer"])


@lawful("The text gives the size of the statement cache, and not which statements it keeps.")
class CachesOnlyWithParameters(Cursor):
    """The cache is kept for statements with parameters: a SELECT with none is prepared afresh each time.

    >>> con.set_authorizer(lambda *args, seen=(seen := []): seen.append(args) or db.SQLITE_OK)
    >>> one(con, "SELECT 1"), seen.clear(), one(con, "SELECT 1")
    >>> seen
    []
    """

    class _Uncached(str):
        __hash__ = object.__hash__

        def __eq__(self, other: object) -> bool:
            return self is other

    def _execute(self, sql: str, parameters: Any) -> None:
        plain = verb(sql) == "SELECT" and type(parameters) is tuple and not parameters
        super()._execute(self._Uncached(sql) if plain else sql, parameters)


@lawful("The text reports iterations to `progress`, and speaks of attempts only under `sleep`.")
class BackupRetriesSilently(Connection):
    """An attempt that finds the source locked is tried again without a call of `progress`.

    >>> con, seen = connect("file.db", timeout=0), []
    >>> (timer := Timer(0.2, rival("BEGIN EXCLUSIVE").rollback)).start()
    >>> con.backup(connect(), sleep=0.01, progress=lambda status, *pages: seen.append(status))
    >>> (db.SQLITE_BUSY in seen, timer.join())[0]
    True
    """

    def backup(self, target: Any, *, progress: Any = None, **options: Any) -> None:
        def watch(status: int, remaining: int, total: int) -> None:
            if status not in (native.SQLITE_BUSY, native.SQLITE_LOCKED):
                progress(status, remaining, total)

        super().backup(target, progress=watch if callable(progress) else progress, **options)


@lawful("The text puts `sleep` between successive attempts to copy the remaining pages, good or not.")
class BackupSleepsBetweenSteps(Connection):
    """`backup` sleeps after each step that leaves pages to copy.

    >>> from unittest import mock
    >>> with mock.patch("time.sleep") as sleep: con.backup(connect(), pages=1)
    >>> sleep.called
    False
    """

    def backup(self, target: Any, *, progress: Any = None, sleep: Any = 0.25, **options: Any) -> None:
        def watch(status: int, remaining: int, total: int) -> None:
            if progress is not None:
                progress(status, remaining, total)
            if status == native.SQLITE_OK:
                time.sleep(max(sleep, 0))

        watcher = watch if progress is None or callable(progress) else progress
        super().backup(target, progress=watcher, sleep=sleep, **options)


@lawful("The text promises SQL that restores the database, and no layout.")
class OtherDumpLayout(Connection):
    """`iterdump` spells its statements otherwise, and is a plain iterator over a finished list.

    >>> next(con.iterdump())
    'BEGIN TRANSACTION;'
    """

    def iterdump(self, **options: Any) -> Iterator[str]:
        def respelled(line: str) -> str:
            line = re.sub(r'^INSERT INTO ((?:"[^"]*")+) VALUES\(', r"INSERT INTO \1 VALUES (", line)
            return {"BEGIN TRANSACTION;": "BEGIN;", "COMMIT;": "COMMIT TRANSACTION;"}.get(line, line)

        return iter([respelled(line) for line in super().iterdump(**options)])


@lawful("The text promises mapping access, and names no error for a missing column, no hash and no base class.")
class PurePythonRow(Module):
    """`Row` is written in Python, has a repr, prefers the exact name, folds all of Unicode, and raises KeyError.

    >>> con.row_factory = db.Row
    >>> raised(con.execute("SELECT 1").fetchone().__getitem__, "absent")
    'IndexError'
    """

    class Row:
        def __init__(self, cursor: Any, values: Any, /) -> None:
            self._names, self._values = [column[0] for column in cursor.description or ()], tuple(values)

        def keys(self) -> list[str]:
            return list(self._names)

        def __getitem__(self, key: Any) -> Any:
            if not isinstance(key, str):
                return self._values[key]
            for fold in (str, str.lower):
                for name, value in zip(self._names, self._values):
                    if fold(name) == fold(key):
                        return value
            raise KeyError(key)

        def __len__(self) -> int:
            return len(self._values)

        def __iter__(self) -> Iterator[Any]:
            return iter(self._values)

        def __eq__(self, other: object) -> bool:
            if not isinstance(other, PurePythonRow.Row):
                return NotImplemented
            return (self._names, self._values) == (other._names, other._values)

        def __hash__(self) -> int:
            return hash(self._values)

        def __repr__(self) -> str:
            return f"<Row {dict(zip(self._names, self._values))}>"


@lawful("The text forbids no further names, and PEP 249 asks for these.")
class ExtraNames(Module):
    """The module has PEP 249's type objects, and a cursor is a context manager with `next` and `messages`.

    >>> hasattr(db, "STRING") or hasattr(con.cursor(), "__enter__")
    False
    """

    STRING, BINARY, NUMBER, DATETIME, ROWID = (object() for _ in range(5))

    class _Connection(Connection):
        class _Cursor(Cursor):
            messages = ()

            def next(self) -> Any:
                return next(self)

            def __enter__(self) -> Any:
                return self

            def __exit__(self, *details: Any) -> None:
                self.close()


@lawful("The text names the two flags and lets them be combined with `|`, and gives no values.")
class OtherFlagValues(Module):
    """PARSE_DECLTYPES and PARSE_COLNAMES have each other's values, as on PyPy.

    >>> db.PARSE_DECLTYPES
    1
    """

    PARSE_DECLTYPES, PARSE_COLNAMES = 2, 1

    class _Connection(Connection):
        def _adjust(self, options: dict[str, Any]) -> None:
            if options.get("detect_types") in (1, 2):
                options["detect_types"] ^= 3


@lawful("The text claims PEP 249, which asks for an error here; its own None and [] are for a query's result.")
class FetchNeedsAResult(Cursor):
    """The fetch methods raise ProgrammingError unless the last statement had a result set.

    >>> con.cursor().fetchall()
    []
    """

    def _rows(self) -> Iterator[Any]:
        if self.description is None:
            raise native.ProgrammingError("there is no result set")
        return super()._rows()


@lawful("The text has `size` rows fetched, and is silent on a negative size.")
class FetchmanyTakesSizeLiterally(Cursor):
    """`fetchmany(0)` gives no rows and a negative size is a ProgrammingError.

    >>> raised(con.execute("SELECT 1").fetchmany, -1) == "ProgrammingError"
    False
    """

    _closed = False

    def close(self) -> None:
        super().close()
        self._closed = True

    def fetchmany(self, *args: Any, **kwargs: Any) -> list[Any]:
        size: Any = args[0] if args else kwargs.get("size", self.arraysize)
        if size == 0 and not self._closed:
            self.connection._check()
            return []
        if size < 0:
            raise native.ProgrammingError("size must not be negative")
        return super().fetchmany(*args, **kwargs)


@lawful("The text asks for a 7-tuple for each column, and PEP 249 for a sequence of them.")
class DescriptionIsAList(Cursor):
    """`description` is a list of named tuples.

    >>> type(con.execute("SELECT 1").description).__name__
    'tuple'
    """

    @property
    def description(self) -> Any:
        columns = super().description
        return columns and [_Column(*column) for column in columns]


@lawful("It is what the text says: other statements leave `lastrowid` unchanged.")
class LastrowidOnlyAfterInserts(Cursor):
    """`lastrowid` stays None until this cursor inserts.

    >>> con.execute("SELECT 1").lastrowid
    0
    """

    _rowid = None

    def _execute(self, sql: str, parameters: Any) -> None:
        super()._execute(sql, parameters)
        if _verb_after_with(sql) in INSERTS:
            self._rowid = super().lastrowid

    @property
    def lastrowid(self) -> Any:
        return self._rowid


@lawful("It is what the text says: `executemany` raises for a statement that is not DML.")
class ExecutemanyRefusesDdl(Cursor):
    """`executemany` refuses CREATE, DROP, ALTER and PRAGMA.

    >>> raised(con.executemany, "CREATE TABLE u(x)", [()])
    'nothing'
    """

    def _executemany(self, sql: str, parameters: Any) -> None:
        if verb(sql) in ("CREATE", "DROP", "ALTER", "PRAGMA"):
            raise native.ProgrammingError("executemany takes only DML")
        super()._executemany(sql, parameters)


def _verb_after_with(sql: str) -> str:
    found = verb(sql) == "WITH" and re.search(r"(?i)\)\s*(INSERT|UPDATE|DELETE|REPLACE(?=\s+INTO))\b", without(sql))
    return found[1].upper() if found else verb(sql)


@lawful("In SQLite's grammar an INSERT with a WITH clause is an INSERT statement.")
class WithInsertBegins(Cursor):
    """DML that starts with a WITH clause opens a transaction too.

    >>> con.execute("WITH v AS (SELECT 1) INSERT INTO t SELECT * FROM v").connection.in_transaction
    False
    """

    def _run(self, run: Call, sql: str, parameters: Any) -> None:
        con = self.connection
        if verb(sql) == "WITH" and _verb_after_with(sql) in DML and con._would_begin():
            con._command(f"BEGIN {con.isolation_level}")
        run(sql, parameters)


@lawful("The text makes the empty level an alias of DEFERRED.")
class BeginSpelledOut(Cursor):
    """At the default level, the implicit statement is BEGIN DEFERRED.

    >>> con.set_trace_callback((seen := []).append)
    >>> con.execute("DELETE FROM t")
    >>> seen[0].strip()
    'BEGIN'
    """

    def _run(self, run: Call, sql: str, parameters: Any) -> None:
        con = self.connection
        if verb(sql) in DML and con._would_begin():
            con._command(f"BEGIN {con.isolation_level or 'DEFERRED'}")
        run(sql, parameters)


@lawful("Neither the text nor PEP 249 says that a query outlasts a rollback; the program is told.")
class RollbackEndsQueries(Connection):
    """Fetching from a query that a rollback cut short raises InterfaceError, as in Python 3.10.

    >>> con.execute("INSERT INTO t VALUES (1)")
    >>> cur = con.execute(count(2))
    >>> con.rollback()
    >>> cur.fetchall()
    [(1,), (2,)]
    """

    class _Cursor(Cursor):
        _cut_short = False

        def _run(self, run: Call, sql: str, parameters: Any) -> None:
            self._cut_short = False
            run(sql, parameters)

        def _step(self) -> Any:
            try:
                return super()._step()
            except StopIteration:
                if self._cut_short:
                    raise native.InterfaceError("the query was ended by a rollback") from None
                raise

    def rollback(self) -> None:
        pending = self.in_transaction and self.autocommit is not True
        super().rollback()
        for cursor in self._readers() if pending else ():
            cursor._discard()
            cursor._cut_short = True


@lawful("The text passes the statement that is being executed, and does not say that values are pasted in.")
class TraceKeepsPlaceholders(Connection):
    """The trace callback sees a statement with its placeholders, as in Python 3.9.

    >>> con.set_trace_callback((seen := []).append)
    >>> one(con, "SELECT ?", (7,))
    >>> seen
    ['SELECT 7']
    """

    _running = ""

    class _Cursor(Cursor):
        def _run(self, run: Call, sql: str, parameters: Any) -> None:
            with setting(self.connection, "_running", sql):
                run(sql, parameters)

    def _for_set_trace_callback(self, trace: Call) -> Call:
        def unexpanded(sql: str) -> Any:
            first = re.search("[?:@$]", without(self._running))
            return trace(self._running if first and sql.startswith(self._running[: first.start()]) else sql)

        return unexpanded


@lawful("The text says that the shortcuts create a cursor, and not how.")
class ShortcutsCallCursor(Connection):
    """The shortcuts get their cursor from `self.cursor()`, even if a subclass overrides it, as in Python 3.10.

    >>> class Counting(db.Connection):
    ...     def cursor(self): print("called"); return super().cursor()
    >>> (mine := db.connect(":memory:", factory=Counting)).execute("SELECT 1").fetchone()
    (1,)
    >>> mine.close()
    """

    def _shortcut(self) -> Any:
        return self.cursor()


@lawful("The text tells programs to pass a dict, and names no error for another mapping.")
class AcceptsAnyMapping(Cursor):
    """Named parameters may come in any mapping.

    >>> import types
    >>> raised(con.execute, "SELECT :x", types.MappingProxyType({"x": 1})) == "nothing"
    False
    """

    def _execute(self, sql: str, parameters: Any) -> None:
        other = isinstance(parameters, Mapping) and not isinstance(parameters, dict)
        super()._execute(sql, dict(parameters) if other else parameters)


@lawful("The text calls a blob file-like and gives no results for these methods; a closed one raises any Error.")
class BlobLikeAFile(Blob):
    """`write` returns the count and `seek` the position, and reading a closed blob is an OperationalError.

    >>> blob_of(con, b"ab").write(b"c") is None
    True
    """

    def write(self, data: Any, /) -> Any:
        super().write(data)
        return memoryview(data).nbytes

    def seek(self, offset: Any, origin: Any = 0, /) -> Any:
        super().seek(offset, origin)
        return self.tell()

    def read(self, length: Any = -1, /) -> Any:
        try:
            return super().read(length)
        except native.ProgrammingError as error:
            if "closed blob" not in str(error):
                raise
            raise native.OperationalError("the blob is closed") from None


@lawful("It is what the text says: `deserialize` raises DatabaseError for data that is not a database.")
class DeserializeChecksAtOnce(Connection):
    """`deserialize` looks at the header, and leaves the old database in place if it is wrong.

    >>> raised(con.deserialize, b"not a database" * 99)
    'nothing'
    """

    def deserialize(self, data: Any, /, **options: Any) -> None:
        self._check()
        with contextlib.suppress(TypeError):
            if bytes(memoryview(data))[:16] not in (b"", b"SQLite format 3\0"):
                raise native.DatabaseError("file is not a database")
        super().deserialize(data, **options)


@lawful("The text leaves the dialect and this limit to the library, whose authors recommend this build.")
class StricterLibrary(Connection):
    """A double-quoted word is never a string, and a statement may have SQLite's default of 32,766 variables.

    >>> one(con, 'SELECT "word"')
    'word'
    """

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        native.Connection.setconfig(self, native.SQLITE_DBCONFIG_DQS_DML, False)
        native.Connection.setlimit(self, native.SQLITE_LIMIT_VARIABLE_NUMBER, 32766)
