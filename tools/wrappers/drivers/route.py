"""Faults on one of the several ways to the same promise."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Iterator
from typing import Any

from .base import Blob, Call, Connection, Cursor, each_value, native, setting, with_result
from .registry import breaks


@breaks("sqlite3-types", "sqlite3.Cursor.executemany")
class BulkIntegersRounded(Cursor):
    """`executemany` packs numbers into an array of doubles, which rounds integers past 2**53.

    >>> con.executemany("INSERT INTO t VALUES (?)", [(2**53 + 1,)])
    >>> one(con, "SELECT x FROM t") - 2**53
    1
    """

    def _executemany(self, sql: str, parameters: Any) -> None:
        def packed(value: Any) -> Any:
            return min(int(float(value)), 2**63 - 1) if type(value) is int and abs(value) < 2**63 else value

        super()._executemany(sql, (each_value(item, packed) for item in parameters))


@breaks("sqlite3-adapters", "sqlite3-conform", "sqlite3.register_adapter", "how-to-register-adapter-callables")
class NamedConformsFirst(Cursor):
    """For named parameters, `__conform__` wins over a registered adapter.

    >>> class Both:
    ...     def __conform__(self, protocol): return "itself"
    >>> db.register_adapter(Both, lambda value: "adapter")
    >>> one(con, "SELECT :x", {"x": Both()})
    'adapter'
    """

    def _execute(self, sql: str, parameters: Any) -> None:
        def conformed(value: Any) -> Any:
            both = hasattr(value, "__conform__") and (type(value), native.PrepareProtocol) in native.adapters
            return value.__conform__(native.PrepareProtocol) if both else value

        super()._execute(sql, each_value(parameters, conformed) if isinstance(parameters, dict) else parameters)


@breaks("sqlite3-placeholders", "sqlite3.Cursor.executemany", "sqlite3.ProgrammingError")
class OnlyFirstItemCounted(Cursor):
    """`executemany` checks the length of its first item only, and ignores the surplus of later ones.

    >>> raised(con.executemany, "INSERT INTO t VALUES (?)", [(1,), (2, 3)])
    'ProgrammingError'
    """

    def _executemany(self, sql: str, parameters: Any) -> None:
        def trimmed(items: Iterator[Any]) -> Iterator[Any]:
            width = None
            for item in items:
                if isinstance(item, (tuple, list)):
                    width = len(item) if width is None else width
                    item = item[:width]
                yield item

        super()._executemany(sql, trimmed(iter(parameters)))


@breaks(
    "sqlite3.Connection.isolation_level", "sqlite3-transaction-control-isolation-level", "sqlite3.Cursor.executemany"
)
class BulkBeginsDeferred(Cursor):
    """`executemany` opens its transaction with a plain BEGIN, whatever `isolation_level` says.

    >>> con = connect("file.db", isolation_level="EXCLUSIVE")
    >>> con.executemany("INSERT INTO t VALUES (?)", [(1,)])
    >>> raised(rival, "SELECT * FROM t")
    'OperationalError'
    """

    def _executemany(self, sql: str, parameters: Any) -> None:
        with self.connection._beginning(""):
            super()._executemany(sql, parameters)


@breaks("sqlite3.Connection.executemany", "sqlite3-connection-shortcuts")
class BulkShortcutSharesCursor(Connection):
    """`Connection.executemany` uses its last cursor again while that is alive, where a new one is promised.

    >>> first = con.executemany("INSERT INTO t VALUES (?)", [(1,)])
    >>> con.executemany("INSERT INTO t VALUES (?)", [(1,), (2,)])
    >>> first.rowcount
    1
    """

    def executemany(self, sql: Any, parameters: Any, /) -> Any:
        shared = self._memo.setdefault("bulk", type(self._cursors)())
        cursor = next(iter(shared), None) or self._shortcut()
        shared.add(cursor)
        return cursor.executemany(sql, parameters)


@breaks("sqlite3.Error.sqlite_errorcode", "sqlite3.Error.sqlite_errorname")
class ScriptErrorsLackCodes(Cursor):
    """Errors from `executescript` are made from the message alone, without SQLite's code and its name.

    >>> try: con.executescript("SELECT * FROM absent")
    ... except db.Error as error: print(getattr(error, "sqlite_errorname", None))
    SQLITE_ERROR
    """

    def _executescript(self, script: str) -> None:
        try:
            super()._executescript(script)
        except native.Error as error:
            raise type(error)(*error.args) from None


@breaks("sqlite3.IntegrityError", "sqlite3.Connection.commit")
class CommitErrorsOperational(Connection):
    """Whatever makes `commit` fail is an OperationalError, even a deferred foreign key.

    >>> con.executescript("PRAGMA foreign_keys = ON; CREATE TABLE p(id INTEGER PRIMARY KEY)")
    >>> con.execute("CREATE TABLE c(id REFERENCES p DEFERRABLE INITIALLY DEFERRED)")
    >>> con.execute("INSERT INTO c VALUES (1)")
    >>> raised(con.commit)
    'IntegrityError'
    """

    def commit(self) -> None:
        try:
            super().commit()
        except native.IntegrityError as error:
            other = native.OperationalError(*error.args)
            vars(other).update(vars(error))
            raise other from None


@breaks("sqlite3.Cursor.fetchmany", "sqlite3.OperationalError")
class FetchmanyHidesErrors(Cursor):
    """`fetchmany` takes an error in a later row for the end of the result.

    >>> failing = "SELECT abs(-9223372036854775805 - x) FROM t"
    >>> raised(lambda: connect(rows=5).execute(failing).fetchmany(5))
    'OperationalError'
    """

    _lenient = False

    def fetchmany(self, *args: Any, **kwargs: Any) -> list[Any]:
        with setting(self, "_lenient", True):
            return super().fetchmany(*args, **kwargs)

    def _failing(self, error: Any) -> None:
        if self._lenient and hasattr(error, "sqlite_errorcode"):
            raise StopIteration


@breaks("sqlite3.Cursor.close")
class ClosedCursorIterates(Cursor):
    """Iterating over a closed cursor gives no rows, and no error.

    >>> cur = con.execute("SELECT 1")
    >>> cur.close()
    >>> raised(list, cur)
    'ProgrammingError'
    """

    _closed = False

    def close(self) -> None:
        super().close()
        self._closed = True

    def __next__(self) -> Any:
        if self._closed:
            raise StopIteration
        return super().__next__()


@breaks("sqlite3.Connection.create_aggregate", "sqlite3-types")
class AggregateTextEndsAtNul(Connection):
    """Text from an aggregate's `finalize` is passed as a C string, and ends at its first NUL.

    >>> con.create_aggregate("last", 1, Last)
    >>> len(one(con, "SELECT last(?)", ("a" + chr(0) + "b",)))
    3
    """

    def _for_create_aggregate(self, aggregate: Call) -> Call:
        return with_result(aggregate, "finalize", lambda out: out.partition("\0")[0] if type(out) is str else out)


@breaks("sqlite3.Connection.create_window_function", "sqlite3-types")
class WindowEmptyBlobIsNull(Connection):
    """An empty blob from a window function's `value` is passed as a null pointer, and becomes NULL.

    >>> con.create_window_function("last", 1, Last)
    >>> one(con, "SELECT typeof(last(x'') OVER (ROWS 1 PRECEDING))")
    'blob'
    """

    def _for_create_window_function(self, window: Call) -> Call:
        return with_result(window, "value", lambda out: None if out == b"" else out)


@breaks("sqlite3.Connection.set_trace_callback")
class ScriptsUntraced(Connection):
    """The trace callback hears nothing of what `executescript` runs.

    >>> con.set_trace_callback((seen := []).append)
    >>> con.executescript("DELETE FROM t")
    >>> len(seen)
    1
    """

    _in_script = False

    class _Cursor(Cursor):
        def _executescript(self, script: str) -> None:
            with setting(self.connection, "_in_script", True):
                super()._executescript(script)

    def _for_set_trace_callback(self, trace: Call) -> Call:
        return lambda sql: self._in_script or trace(sql)


@breaks("sqlite3.Connection.set_authorizer", "sqlite3.SQLITE_DENY")
class BulkSkipsAuthorizer(Connection):
    """`executemany` prepares its statement without asking the authorizer.

    >>> con.set_authorizer(lambda action, *_: db.SQLITE_DENY if action == db.SQLITE_INSERT else db.SQLITE_OK)
    >>> raised(con.executemany, "INSERT INTO t VALUES (?)", [(1,)]) != "nothing"
    True
    """

    _in_bulk = False

    class _Cursor(Cursor):
        def _executemany(self, sql: str, parameters: Any) -> None:
            with setting(self.connection, "_in_bulk", True):
                super()._executemany(sql, parameters)

    def _for_set_authorizer(self, authorizer: Call) -> Call:
        return lambda *args: native.SQLITE_OK if self._in_bulk else authorizer(*args)


@breaks("sqlite3.Connection.total_changes")
class ScriptChangesUncounted(Connection):
    """`total_changes` is the driver's own tally, to which `executescript` adds nothing.

    >>> con.executescript("INSERT INTO t VALUES (1), (2)")
    >>> con.total_changes
    2
    """

    _uncounted = 0

    class _Cursor(Cursor):
        def _executescript(self, script: str) -> None:
            before = self.connection.total_changes
            super()._executescript(script)
            self.connection._uncounted += self.connection.total_changes - before

    @property
    def total_changes(self) -> Any:
        return super().total_changes - self._uncounted


@breaks("sqlite3.Blob")
class BlobAssignmentFromCursor(Blob):
    """Assigning to a blob's slice with no start writes at the current position, not at the beginning.

    >>> blob = blob_of(con, b"......")
    >>> blob.seek(3)
    >>> blob[:2] = b"ab"
    >>> blob[:]
    b'ab....'
    """

    def __setitem__(self, key: Any, value: Any) -> None:
        if isinstance(key, slice) and key.start is None and key.step is None:
            with contextlib.suppress(TypeError):
                key = slice(self.tell(), self.tell() + key.indices(len(self))[1])
        super().__setitem__(key, value)


@breaks("sqlite3.Connection.iterdump")
class DumpWholeRealsAsIntegers(Connection):
    """`iterdump` formats reals with %g, so that a whole one is restored as an integer.

    >>> con.execute("INSERT INTO t VALUES (2.0)")
    >>> (copy := connect()).executescript("DROP TABLE t;" + "".join(con.iterdump()))
    >>> one(copy, "SELECT typeof(x) FROM t")
    'real'
    """

    def iterdump(self, **options: Any) -> Iterator[str]:
        def shortened(line: str) -> str:
            return re.sub(r"('[^']*')|(?<=\d)\.0(?=[,)])", r"\1", line) if line.startswith("INSERT") else line

        return map(shortened, super().iterdump(**options))


@breaks("sqlite3.connect")
class AuditSeesResolvedPath(Connection):
    """A path object is made absolute first, so the audit event names something other than the argument.

    >>> import pathlib, sys
    >>> wanted, seen = {"sqlite3.connect"}, []
    >>> sys.addaudithook(lambda event, args, wanted=wanted, seen=seen: event in wanted and seen.append(args[0]))
    >>> connect(pathlib.Path("file.db"))
    >>> wanted.clear()
    >>> os.fspath(seen[0]) == "file.db"
    True
    """

    def _adjust(self, options: dict[str, Any]) -> None:
        path = options.get("database")
        if isinstance(path, os.PathLike) and not options.get("uri") and os.fsdecode(path) not in ("", ":memory:"):
            options["database"] = os.path.abspath(path)


@breaks("sqlite3.Connection.deserialize")
class DeserializeKeepsAttachedFile(Connection):
    """For an attached file, `deserialize` restores the data into the file, and does not move to memory.

    >>> connect("file.db", rows=1).close()
    >>> con.execute("ATTACH 'file.db' AS other")
    >>> con.deserialize(connect(rows=3).serialize(), name="other")
    >>> one(con, "SELECT count(*) FROM other.t"), one(rival(), "SELECT count(*) FROM t")
    (3, 1)
    """

    def deserialize(self, data: Any, /, *, name: str = "main") -> None:
        files = {} if name == "main" else {row[1]: row[2] for row in self._command("PRAGMA database_list")}
        path = files.get(name) if isinstance(name, str) else None
        super().deserialize(data, name=name)
        if path and os.path.isfile(path):
            with contextlib.suppress(native.Error), contextlib.closing(native.connect(path, timeout=0)) as file:
                native.Connection.backup(self, file, name=name)
                self._command(f'DETACH "{name}"')
                native.Cursor(self).execute(f'ATTACH ? AS "{name}"', (path,))


@breaks("sqlite3.connect", "sqlite3.ProgrammingError")
class AutocommitSkipsChecks(Connection):
    """With `autocommit=True`, `commit` and `rollback` return before the check for closure or another thread.

    >>> (con := connect(autocommit=True)).close()
    >>> raised(con.commit), raised(con.rollback)
    ('ProgrammingError', 'ProgrammingError')
    """

    _inert = False

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._inert = kwargs.get("autocommit") is True

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, value)
        if name == "autocommit":
            self._inert = value is True

    def commit(self) -> None:
        if not self._inert:
            super().commit()

    def rollback(self) -> None:
        if not self._inert:
            super().rollback()


@breaks("sqlite3.DataError")
class LateOverlongIsOperational(Cursor):
    """A string that is too long is a DataError from `execute`, but an OperationalError in a later row.

    >>> (con := connect(rows=5)).setlimit(db.SQLITE_LIMIT_LENGTH, 1000)
    >>> raised(lambda: con.execute("SELECT hex(zeroblob(150 * x)) FROM t").fetchall())
    'DataError'
    """

    def _step(self) -> Any:
        try:
            return super()._step()
        except native.DataError as error:
            if not hasattr(error, "sqlite_errorcode"):
                raise
            other = native.OperationalError(*error.args)
            vars(other).update(vars(error))
            raise other from None


@contextlib.contextmanager
def _adapters_hidden(is_hidden: Call) -> Iterator[None]:
    """Meanwhile, the types that `is_hidden` picks have no registered adapter."""
    hidden = {key: native.adapters.pop(key) for key in list(native.adapters) if is_hidden(key[0])}
    try:
        yield
    finally:
        native.adapters.update(hidden)


@breaks("sqlite3.register_adapter", "sqlite3.Cursor.executemany", settled=False)
class BulkBindsNativeTypesDirectly(Cursor):
    """`executemany` binds numbers, text and bytes at once, without looking for an adapter registered for them.

    >>> db.register_adapter(float, round)
    >>> con.executemany("INSERT INTO t VALUES (?)", [(2.25,)])
    >>> one(con, "SELECT x FROM t")
    2
    """

    def _executemany(self, sql: str, parameters: Any) -> None:
        with _adapters_hidden(lambda kind: kind in (int, float, str, bytes)):
            super()._executemany(sql, parameters)


@breaks("sqlite3.register_adapter", "sqlite3-adapters", "how-to-register-adapter-callables", "sqlite3-placeholders")
class OtherSequencesSkipAdapters(Cursor):
    """`execute` binds a sequence that is no tuple or list in a slower loop, which forgets registered adapters.

    >>> import collections
    >>> db.register_adapter(complex, str)
    >>> one(con, "SELECT ?", collections.deque([2j]))
    '2j'
    """

    def _execute(self, sql: str, parameters: Any) -> None:
        with _adapters_hidden(lambda kind: not isinstance(parameters, (tuple, list, dict))):
            super()._execute(sql, parameters)


@breaks("sqlite3.Connection.autocommit")
class SwitchCommitsOnlyItsOwn(Connection):
    """Setting `autocommit` to True commits a transaction that the driver opened, but rolls back one from BEGIN.

    >>> con.execute("BEGIN")
    >>> con.execute("INSERT INTO t VALUES (1)")
    >>> con.autocommit = True
    >>> one(con, "SELECT count(*) FROM t")
    1
    """

    _by_hand = False

    class _Cursor(Cursor):
        def _run(self, run: Call, sql: str, parameters: Any) -> None:
            if not self.connection.in_transaction:
                self.connection._by_hand = sql.lstrip()[:5].upper() == "BEGIN"
            super()._run(run, sql, parameters)

    def __setattr__(self, name: str, value: Any) -> None:
        if name == "autocommit":
            if value is True and self._by_hand and self.in_transaction:
                self._command("ROLLBACK")
            self._by_hand = False
        super().__setattr__(name, value)


@breaks("sqlite3.Connection.create_aggregate", "sqlite3-types")
class VariadicStepEndsAtNull(Connection):
    """For an aggregate with any number of arguments, they are listed up to a null pointer, so a NULL ends them.

    >>> class Arity(Last):
    ...     def step(self, *values): self.last = len(values)
    >>> con.create_aggregate("arity", -1, Arity)
    >>> one(con, "SELECT arity(1, NULL, 3)")
    3
    """

    _variadic = False

    def create_aggregate(self, *args: Any, **kwargs: Any) -> None:
        with setting(self, "_variadic", (args[1] if len(args) > 1 else kwargs.get("n_arg")) == -1):
            super().create_aggregate(*args, **kwargs)

    def _for_create_aggregate(self, aggregate: Call) -> Call:
        class Proxy:
            def __init__(self) -> None:
                self._instance = aggregate()

            def __getattr__(self, method: str) -> Any:
                found = getattr(self._instance, method)
                return (lambda *args: found(*args[: (*args, None).index(None)])) if method == "step" else found

        return Proxy if self._variadic else aggregate
