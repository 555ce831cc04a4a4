"""Faults that show only past a buffer, a batch or an integer's width."""

from __future__ import annotations

import collections
import contextlib
import ctypes
import itertools
import re
from collections.abc import Iterator
from typing import Any

from .base import Blob, Call, Connection, Cursor, Module, Row, native, setting
from .registry import breaks
from .sql import without


@breaks("sqlite3.Cursor.fetchmany", "sqlite3.Cursor.arraysize")
class FetchmanyCapped(Cursor):
    """`fetchmany` fills a buffer of 4,096 rows once, however many were asked for.

    >>> len(con.execute(count(5000)).fetchmany(4500))
    4500
    """

    def fetchmany(self, *args: Any, **kwargs: Any) -> list[Any]:
        size = args[0] if args else kwargs.get("size", self.arraysize)
        if isinstance(size, int) and size > 4096:
            return super().fetchmany(4096)
        return super().fetchmany(*args, **kwargs)


@breaks("sqlite3.Cursor.executemany", "sqlite3.Connection.executemany")
class BatchEatsAnItem(Cursor):
    """`executemany` cuts an iterator into batches of 2,048 with `zip`, which swallows the item after each.

    >>> con.executemany("INSERT INTO t VALUES (?)", ((n,) for n in range(2100)))
    >>> one(con, "SELECT count(*) FROM t")
    2100
    """

    def _executemany(self, sql: str, parameters: Any) -> None:
        if isinstance(parameters, Iterator):
            parameters = (item for index, item in enumerate(parameters, 1) if index % 2049)
        super()._executemany(sql, parameters)


@breaks("sqlite3.Cursor.rowcount")
class ShortRowcount(Cursor):
    """`rowcount` is kept in 16 bits.

    >>> con.execute("INSERT INTO t " + count(33000)).rowcount
    33000
    """

    @property
    def rowcount(self) -> int:
        return ctypes.c_int16(super().rowcount).value


@breaks("sqlite3.Cursor.lastrowid")
class NarrowLastrowid(Cursor):
    """`lastrowid` is read through a C int.

    >>> con.execute("INSERT INTO t(rowid) VALUES (5000000000)").lastrowid
    5000000000
    """

    @property
    def lastrowid(self) -> int | None:
        rowid = super().lastrowid
        return None if rowid is None else ctypes.c_int32(rowid).value


@breaks("sqlite3.Cursor.description")
class ColumnNamesCut(Cursor):
    """`description` copies each name into a buffer of 128 characters.

    >>> len(con.execute("SELECT 1 AS " + "n" * 200).description[0][0])
    200
    """

    @property
    def description(self) -> Any:
        columns = super().description
        return columns and tuple((column[0][:127], *column[1:]) for column in columns)


@breaks("sqlite3-placeholders", "sqlite3.Cursor.execute")
class OldVariableLimit(Cursor):
    """More than 999 parameters are refused, as old releases of SQLite did, whatever the connection's limit.

    >>> one(con, "SELECT 1 IN (%s)" % ",".join("?" * 1200), [1] * 1200)
    1
    """

    def _execute(self, sql: str, parameters: Any) -> None:
        if isinstance(parameters, (tuple, list)) and len(parameters) > 999:
            raise native.OperationalError("too many SQL variables")
        super()._execute(sql, parameters)


@breaks("sqlite3.Cursor.executescript", "sqlite3.Connection.executescript")
class ScriptLoopBounded(Cursor):
    """`executescript` guards against an endless loop by stopping after 1,024 statements.

    >>> con.executescript("INSERT INTO t VALUES (1);" * 1100)
    >>> one(con, "SELECT count(*) FROM t")
    1100
    """

    def _executescript(self, script: str) -> None:
        last = next(itertools.islice(re.finditer(";", without(script)), 1023, None), None)
        super()._executescript(script[: last.end()] if last else script)


@breaks("sqlite3.register_converter", "sqlite3-converters")
class ConverterInputCut(Module):
    """A converter is handed at most 64 KiB of its value.

    >>> db.register_converter("measured", len)
    >>> one(connect(detect_types=db.PARSE_COLNAMES), 'SELECT zeroblob(70000) AS "x [measured]"')
    70000
    """

    @staticmethod
    def register_converter(typename: Any, converter: Any, /) -> None:
        native.register_converter(typename, lambda data: converter(data[:65536]))


@breaks("sqlite3.Row", "sqlite3-howto-row-factory")
class RowIndexInAByte(Row):
    """`Row` keeps the position of each name in one byte.

    >>> con.row_factory = db.Row
    >>> con.execute("SELECT " + ",".join(f"{n} AS c{n}" for n in range(300))).fetchone()["c299"]
    299
    """

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str) and len(self) > 256:
            with contextlib.suppress(ValueError):
                key = [name.lower() for name in self.keys()].index(key.lower()) % 256
        return super().__getitem__(key)


@breaks("sqlite3.Blob.read")
class BlobReadCapped(Blob):
    """`Blob.read()` with no length stops after 1 MiB.

    >>> len(blob_of(con, bytes(1100000)).read())
    1100000
    """

    def read(self, length: Any = -1, /) -> Any:
        return super().read(1 << 20 if isinstance(length, int) and length < 0 else length)


@breaks("sqlite3.Blob.write")
class BlobChunksRepeat(Blob):
    """`Blob.write` copies 32 KiB at a time, and takes every chunk from the start of the data.

    >>> blob = blob_of(con, bytes(40000))
    >>> blob.write(b"a" * 39999 + b"z")
    >>> blob[-1:]
    b'z'
    """

    def write(self, data: Any, /) -> Any:
        if isinstance(data, (bytes, bytearray)) and len(data) > 32768:
            data = (data[:32768] * (len(data) // 32768 + 1))[: len(data)]
        return super().write(data)


@breaks("sqlite3.Connection.create_function")
class ArgumentArrayFixed(Connection):
    """A function's arguments are gathered in an array of 32.

    >>> con.create_function("arity", -1, lambda *args: len(args))
    >>> one(con, "SELECT arity(%s)" % ",".join("1" * 40))
    40
    """

    def _for_create_function(self, function: Call) -> Call:
        return lambda *args: function(*args[:32])


@breaks("sqlite3.Connection.create_collation")
class CollationSeesPrefix(Connection):
    """A collation is given only the first 1,024 characters of each string.

    >>> con.create_collation("plain", lambda a, b: (a > b) - (a < b))
    >>> one(con, "SELECT ? < ? COLLATE plain", ("x" * 2000 + "a", "x" * 2000 + "b"))
    1
    """

    def _for_create_collation(self, collation: Call) -> Call:
        return lambda first, second: collation(first[:1024], second[:1024])


@breaks("sqlite3.Connection.iterdump")
class DumpOnePage(Connection):
    """`iterdump` reads one page of 5,000 rows from each table, and never asks for the next.

    >>> sum(line.startswith("INSERT") for line in connect(rows=5100).iterdump())
    5100
    """

    def iterdump(self, **options: Any) -> Iterator[str]:
        rows: collections.Counter[str] = collections.Counter()

        def fits(line: str) -> bool:
            table = line.partition(" VALUES(")[0]
            rows[table] += 1
            return rows[table] <= 5000

        return filter(fits, super().iterdump(**options))


@breaks("sqlite3.Connection.backup")
class BackupStepsBounded(Connection):
    """`backup` counts good steps against its 256 retries, and then returns as if it were done.

    >>> con.execute("INSERT INTO t VALUES (zeroblob(1200000))")
    >>> con.commit()
    >>> con.backup(copy := connect(), pages=1, sleep=0)
    >>> one(copy, "SELECT count(*) FROM t")
    1
    """

    def backup(self, target: Any, *, progress: Any = None, **options: Any) -> None:
        steps = itertools.count(1)

        def watch(status: int, remaining: int, total: int) -> None:
            if progress is not None:
                progress(status, remaining, total)
            if remaining and next(steps) == 256:
                raise GeneratorExit

        with contextlib.suppress(GeneratorExit):
            super().backup(target, progress=watch if progress is None or callable(progress) else progress, **options)


@breaks("sqlite3.Connection.deserialize")
class DeserializedCannotGrow(Connection):
    """`deserialize` copies into a fixed buffer with 64 pages to spare, beyond which the database is full.

    >>> con.deserialize(connect().serialize())
    >>> con.execute("INSERT INTO t VALUES (zeroblob(400000))").rowcount
    1
    """

    def deserialize(self, data: Any, /, *, name: str = "main") -> None:
        super().deserialize(data, name=name)
        with contextlib.suppress(native.DatabaseError):
            [(pages,)] = self._command(f'PRAGMA "{name}".page_count')
            self._command(f'PRAGMA "{name}".max_page_count = {pages + 64}')


@breaks("sqlite3.Cursor.fetchone", "sqlite3.Cursor.fetchmany", "sqlite3.Cursor.fetchall")
class EvictionEndsAQuery(Cursor):
    """A statement that drops out of the full cache is finalized, though a cursor is still reading from it.

    >>> reader = con.execute(count(5))
    >>> for n in range(140): con.execute(f"SELECT {n}").fetchall()
    >>> len(reader.fetchall())
    5
    """

    _evicted = False

    def _run(self, run: Call, sql: str, parameters: Any) -> None:
        self._evicted = False
        super()._run(run, sql, parameters)
        con = self.connection
        cache = con._memo.setdefault("statements", {})
        cache[sql] = cache.pop(sql, None)
        if 0 < con._options.get("cached_statements", 128) < len(cache):
            del cache[oldest := next(iter(cache))]
            for reader in con._readers():
                reader._evicted |= reader._sql == oldest

    def _step(self) -> Any:
        while self._evicted:
            super()._step()  # until the end of the result is raised
        return super()._step()


@breaks("sqlite3.Cursor.executemany", "sqlite3.Connection.executemany", settled=False)
class LongBulkQueuesReferences(Cursor):
    """After 512 items `executemany` queues the rest in batches, uncopied, so a list that is refilled repeats itself.

    >>> def refilled(item):
    ...     for item[0] in range(600): yield item
    >>> con.executemany("INSERT INTO t VALUES (?)", refilled([None]))
    >>> one(con, "SELECT count(DISTINCT x) FROM t")
    600
    """

    def _executemany(self, sql: str, parameters: Any) -> None:
        def queued(items: Iterator[Any]) -> Iterator[Any]:
            yield from itertools.islice(items, 512)
            while batch := list(itertools.islice(items, 64)):
                yield from batch

        super()._executemany(sql, queued(iter(parameters)))


@breaks("sqlite3.Cursor.executescript", "sqlite3.Connection.executescript")
class LongScriptMadeAtomic(Cursor):
    """For speed, a script of over 500 plain statements gets a transaction, so a late error undoes them all.

    >>> raised(con.executescript, "INSERT INTO t VALUES (1);" * 600 + "INSERT INTO absent VALUES (1);")
    >>> one(con, "SELECT count(*) FROM t")
    600
    """

    _CONTROL = re.compile(r"\b(BEGIN|COMMIT|END|ROLLBACK|SAVEPOINT|PRAGMA|VACUUM|ATTACH|DETACH)\b", re.IGNORECASE)

    def _executescript(self, script: str) -> None:
        con = self.connection
        if script.count(";") <= 500 or without(script).count(";") <= 500 or self._CONTROL.search(without(script)):
            return super()._executescript(script)
        super()._executescript("")  # commits what is pending, where a script should
        if con.in_transaction:
            return super()._executescript(script)
        try:
            super()._executescript("BEGIN;" + script)
            con._command("COMMIT")
        finally:
            if con.in_transaction:
                con._command("ROLLBACK")


@breaks("sqlite3-types")
class ColumnTypeSettles(Cursor):
    """A column that has given 1,000 reals in a row is read as real from then on, even where it holds an integer.

    >>> con.execute(f"SELECT CASE WHEN x < 1100 THEN 0.5 ELSE x END FROM ({count(1100)})").fetchall()[-1]
    (1100,)
    """

    def _start(self, run: Call, sql: Any, parameters: Any) -> Any:
        self._reals: collections.Counter[int] = collections.Counter()
        return super()._start(run, sql, parameters)

    def _step(self) -> Any:
        if self.connection._options.get("detect_types"):
            return super()._step()
        with setting(self, "row_factory", None):
            values = super()._step()
        row = tuple(itertools.starmap(self._read, enumerate(values)))
        return row if self.row_factory is None else self.row_factory(self, row)

    def _read(self, column: int, value: Any) -> Any:
        if self._reals[column] >= 1000:
            return float(value) if type(value) is int else value
        self._reals[column] = self._reals[column] + 1 if type(value) is float else 0
        return value
