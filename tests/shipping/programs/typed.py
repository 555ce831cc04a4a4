"""Never run. A type checker must refuse the lines that are marked, and no others, whichever driver is imported."""

import datetime
import decimal
import sqlite3
from collections.abc import Callable, Generator, Hashable, Iterable, Iterator, Sequence, Sized
from contextlib import AbstractContextManager, closing
from pathlib import Path
from typing import Any, Literal, SupportsIndex, assert_type


class Mine(sqlite3.Connection):
    def __init__(self, database: str, *args: Any, **kwargs: Any) -> None:
        super().__init__(database, *args, **kwargs)

    def execute(self, sql: str, parameters: Any = (), /) -> sqlite3.Cursor:
        return super().execute(sql, parameters)


class MyCursor(sqlite3.Cursor):
    def fetchone(self) -> dict[str, Any]:
        return dict(super().fetchone())


class MyRow(sqlite3.Row): ...


class Pair:
    def __len__(self) -> int: ...
    def __getitem__(self, position: int) -> str: ...


class Sum:
    def step(self, number: int) -> None: ...
    def finalize(self) -> int: ...


class Window(Sum):
    def inverse(self, number: int) -> None: ...
    def value(self) -> int: ...


class Unfinished:
    def step(self, number: int) -> None: ...


class Listing(Unfinished):
    def finalize(self) -> list[int]: ...


class Derived(sqlite3.Blob): ...  # refused


def connecting(level: Literal["DEFERRED", "IMMEDIATE"] | None, text: str) -> None:
    assert_type(sqlite3.connect(Path("a")), sqlite3.Connection)
    assert_type(sqlite3.connect(b"a", 1.5, sqlite3.PARSE_COLNAMES, level, False), sqlite3.Connection)
    assert_type(sqlite3.connect(database="a", timeout=1, cached_statements=5, uri=True), sqlite3.Connection)
    assert_type(sqlite3.connect("a", factory=Mine, isolation_level=None, autocommit=False), Mine)
    assert_type(sqlite3.connect("a", 5.0, 0, None, True, Mine, 10, False), Mine)
    sqlite3.Connection("a", timeout=1.0, isolation_level="EXCLUSIVE", autocommit=True)
    sqlite3.connect()  # refused
    sqlite3.connect(None)  # refused
    sqlite3.connect("a", timeout="1")  # refused
    sqlite3.connect("a", time_out=1)  # refused
    sqlite3.connect("a", factory=Mine, time_out=1)  # refused
    sqlite3.connect("a", factory=Mine, uri="yes")  # refused
    sqlite3.connect("a", factory=MyCursor)  # refused
    sqlite3.connect("a", isolation_level="SERIALIZABLE")  # refused
    sqlite3.connect("a", isolation_level=text)  # refused
    sqlite3.connect("a", autocommit="off")  # refused
    sqlite3.Connection("a", factory=5)  # refused


def attributes(con: sqlite3.Connection, cur: sqlite3.Cursor) -> None:
    level: Literal["DEFERRED", "IMMEDIATE", "EXCLUSIVE"] | None = con.isolation_level
    con.isolation_level = level
    con.autocommit = sqlite3.LEGACY_TRANSACTION_CONTROL
    con.text_factory = bytes
    con.text_factory = str
    con.text_factory = lambda data: data.decode("latin-1")
    assert_type(con.in_transaction, bool)
    assert_type(con.total_changes + cur.rowcount + cur.arraysize, int)
    assert_type(cur.lastrowid, int | None)
    assert_type(cur.connection, sqlite3.Connection)
    con.isolation_level = "NONE"  # refused
    con.autocommit = None  # refused
    con.in_transaction = False  # refused
    con.total_changes = 0  # refused
    con.Error = sqlite3.Error  # refused
    con.rowfactory = None  # refused
    cur.rowcount = 0  # refused
    cur.description = None  # refused
    cur.arraysize = "1"  # refused
    cur.lastrowid + 1  # refused


def statements(con: sqlite3.Connection, mine: MyCursor) -> None:
    con.execute("", (1, decimal.Decimal(1)))
    con.execute("", {"a": datetime.date.min})
    con.execute("", Pair())
    con.executemany("", ((n,) for n in range(3)))
    con.executemany("", [{"a": 1}])
    con.executemany("", mine)
    assert_type(con.cursor(), sqlite3.Cursor)
    assert_type(con.cursor(MyCursor).execute("").executemany("", []), MyCursor)
    assert_type(con.cursor(factory=lambda con: MyCursor(con)), MyCursor)
    assert_type(con.executescript("").fetchmany(size=2), list[Any])
    assert_type(next(con.execute("")), Any)
    con.execute("").fetchone()[0]
    rows: Iterator[Any] = mine
    mine.setinputsizes(rows)
    mine.setoutputsize(1, 1)
    con.execute(b"")  # refused
    con.execute(sql="")  # refused
    con.execute("", 1)  # refused
    con.execute("", None)  # refused
    con.execute("", {1, 2})  # refused
    con.execute("", 1, 2)  # refused
    mine.execute("", iter([1]))  # refused
    con.executemany("", [1, 2])  # refused
    mine.executemany("", [1, 2])  # refused
    con.executemany("")  # refused
    con.executescript(Path("a"))  # refused
    con.cursor(Mine)  # refused
    sqlite3.Cursor("a")  # refused
    mine.fetchmany("1")  # refused
    mine.fetchall().keys()  # refused
    len(mine)  # refused
    with mine:  # refused
        pass


def by_name(cursor: sqlite3.Cursor, row: tuple[Any, ...]) -> dict[str, Any]:
    return {column[0]: value for column, value in zip(cursor.description, row)}


def rows(con: sqlite3.Connection, cur: sqlite3.Cursor, row: sqlite3.Row) -> tuple[Sequence[Any], Hashable, Sized]:
    con.row_factory = cur.row_factory = sqlite3.Row
    con.row_factory = cur.row_factory = MyRow
    con.row_factory = cur.row_factory = by_name
    con.row_factory = lambda cursor, values: values[0]
    con.row_factory = None
    assert_type(MyRow(cur, (1,)), MyRow)
    assert_type(row.keys(), list[str])
    assert_type(row["a"], Any)
    assert_type(row[0], Any)
    assert_type(row[1:], tuple[Any, ...])
    print(dict(row), list(reversed(row)), 1 in row, *row)
    con.execute("", row)
    con.row_factory = len  # refused
    cur.row_factory = "Row"  # refused
    sqlite3.Row(con, ())  # refused
    sqlite3.Row(cur, [1])  # refused
    row[1.0]  # refused
    row[0] = 1  # refused
    row.get("a")  # refused
    return row, row, row


def blocks(con: Mine) -> int:
    manager: AbstractContextManager[Mine] = con
    with closing(con) as kept, manager as entered, closing(con.cursor()):
        assert_type(kept, Mine)
        assert_type(entered, Mine)
    with con as same, con.blobopen("t", "x", 1):
        assert_type(same, Mine)
        return 1  # Neither swallows an exception, so the function always returns.


def callbacks(
    con: sqlite3.Connection, ask: Callable[[int, str | None, str | None, str | None, str | None], int]
) -> None:
    con.create_function("f", 1, str.upper, deterministic=True)
    con.create_function("f", -1, lambda *values: memoryview(b""))
    con.create_function("f", 0, bytearray)
    con.create_function("f", 0, None)
    con.create_aggregate("f", 1, Sum)
    con.create_window_function("f", 1, Window)
    con.create_window_function("f", 1, None)
    con.create_collation("c", lambda a, b: len(a.strip()) - len(b))
    con.create_collation("c", None)
    con.set_authorizer(ask)
    con.set_authorizer(None)
    con.set_progress_handler(lambda: None, n=10)
    con.set_trace_callback(print)
    con.create_function("f", 0, datetime.date.today)  # refused
    con.create_function("f", "1", len)  # refused
    con.create_function("f", 1, len, True)  # refused
    con.create_aggregate("f", 1, Sum())  # refused
    con.create_aggregate("f", 1, Unfinished)  # refused
    con.create_aggregate("f", 1, Listing)  # refused
    con.create_window_function("f", 1, Sum)  # refused
    con.create_collation("c", str.upper)  # refused
    con.create_collation("c", lambda a, b: a + b)  # refused
    con.set_authorizer(lambda action: 0)  # refused
    con.set_authorizer(lambda *details: None)  # refused
    con.set_progress_handler(lambda: "stop", 1)  # refused
    con.set_progress_handler(lambda: None)  # refused
    con.set_trace_callback(lambda: None)  # refused


def indexed_order(con: sqlite3.Connection, order: Callable[[str, str], SupportsIndex]) -> None:
    con.create_collation("c", order)


def adapting() -> None:
    sqlite3.register_adapter(datetime.date, lambda day: day.isoformat())
    sqlite3.register_adapter(decimal.Decimal, str)
    sqlite3.register_converter("day", lambda data: datetime.date.fromisoformat(data.decode()))
    print(sqlite3.adapt(1, sqlite3.PrepareProtocol, None), sqlite3.adapters, sqlite3.converters["DAY"](b""))
    sqlite3.register_adapter(datetime.date, lambda day: day.hour)  # refused
    sqlite3.register_adapter(datetime.date, lambda day: [day])  # refused
    sqlite3.register_adapter(datetime.date, str.upper)  # refused
    sqlite3.register_adapter("date", str)  # refused
    sqlite3.register_converter("day", datetime.date.fromisoformat)  # refused
    sqlite3.register_converter(datetime.date, bytes)  # refused


def blobs(con: sqlite3.Connection, position: SupportsIndex) -> None:
    blob = con.blobopen("t", "x", 1, readonly=True, name="main")
    assert_type(blob, sqlite3.Blob)
    assert_type(blob.read(1), bytes)
    assert_type(blob[position] + blob.tell() + len(blob), int)
    blob[position] = 1
    blob.write(bytearray(1))
    blob.seek(0, 2)
    con.blobopen("t", "x", "1")  # refused
    blob.write("text")  # refused
    blob["a"]  # refused
    blob[0] = b"a"  # refused
    blob.read(length=1)  # refused


def whole_databases(con: sqlite3.Connection, other: Mine) -> Iterable[str]:
    con.backup(other, pages=1, progress=lambda status, left, total: left / total, name="main", sleep=0)
    con.deserialize(memoryview(con.serialize(name="main")))
    assert_type(con.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, con.getlimit(0)), int)
    assert_type(con.getconfig(sqlite3.SQLITE_DBCONFIG_DEFENSIVE), bool)
    con.setconfig(sqlite3.SQLITE_DBCONFIG_DEFENSIVE)
    con.enable_load_extension(True)
    con.load_extension("a", entrypoint=None)
    lines: Generator[str, None, None] = con.iterdump(filter="a%")
    con.backup("copy.db")  # refused
    con.backup(other, 1)  # refused
    con.backup(other, progress=lambda: None)  # refused
    con.deserialize("text")  # refused
    con.iterdump("a%")  # refused
    con.load_extension(Path("a"))  # refused
    return lines


def errors(con: sqlite3.Connection) -> tuple[int, str]:
    try:
        raise sqlite3.Warning("a")
    except (con.IntegrityError, sqlite3.OperationalError) as error:
        general: sqlite3.DatabaseError = error
        print(general.errno)  # refused
        return error.sqlite_errorcode, error.sqlite_errorname


def module() -> None:
    style: Literal["qmark"] = sqlite3.paramstyle
    safety: Literal[0, 1, 3] = sqlite3.threadsafety
    print(style, safety, sqlite3.apilevel + sqlite3.sqlite_version, sqlite3.Binary(b""))
    assert_type(sqlite3.sqlite_version_info, tuple[int, int, int])
    assert_type(sqlite3.complete_statement(statement=""), bool)
    assert_type(sqlite3.TimestampFromTicks(0), datetime.datetime)
    assert_type(sqlite3.Date(2000, 1, 1), datetime.date)
    sqlite3.enable_callback_tracebacks(True)
    sqlite3.complete_statement(b"")  # refused
    sqlite3.SQLITE_OK = 1  # refused
    sqlite3.PARSE_COLNAMES = 1  # refused
    sqlite3.paramstyle = "named"  # refused
    sqlite3.OptimizedUnicode  # refused
    sqlite3.conect("a")  # refused
