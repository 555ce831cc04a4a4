"""What the steps of `explore` may call. A script gets a copy of the ones it uses, so they stay short and plain."""

import builtins
import contextlib
import re
import zlib
from typing import Any, List

FILE = "test.db"
db: Any = None
connect: Any = None


def query(con: Any, sql: str) -> List[Any]:
    cursor = con.cursor()
    cursor.execute(sql)
    return [tuple(row) for row in cursor.fetchall() or ()]


def open_database(**options: Any) -> Any:
    con = connect(FILE, **options)
    with contextlib.suppress(Exception):
        query(con, "PRAGMA busy_timeout = 0")
        query(con, "PRAGMA synchronous = OFF")
        query(con, "PRAGMA cache_spill = OFF")
        query(con, "PRAGMA foreign_keys = OFF")
    return con


def open_converting(detect_types: int) -> Any:
    db.register_converter("tally", lambda data: ["tally", data])
    return open_database(detect_types=detect_types)


def create_database(journal_mode: str) -> None:
    con = open_database()
    assert query(con, "PRAGMA journal_mode = " + journal_mode) == [(journal_mode,)]
    query(con, "CREATE TABLE t(id INTEGER PRIMARY KEY, x, data BLOB)")
    query(con, "INSERT INTO t VALUES (1, 10, x'61626364'), (2, 20, x'65666768'), (3, 30, NULL), (4, 40, NULL)")
    query(con, "CREATE TABLE k(name TEXT PRIMARY KEY, n tally(8))")
    query(con, "INSERT INTO k VALUES ('a', 1), ('B', 'two')")
    query(con, "CREATE TABLE child(parent REFERENCES t DEFERRABLE INITIALLY DEFERRED)")
    query(con, "CREATE TABLE log(x)")
    query(con, "CREATE TABLE numbers(i INTEGER PRIMARY KEY)")
    query(con, "INSERT INTO numbers VALUES " + ", ".join(f"({i})" for i in range(300)))
    with contextlib.suppress(Exception):
        con.commit()
    con.close()


def stored(table: str) -> List[Any]:
    """What a new connection finds in the file."""
    with contextlib.closing(open_database()) as con:
        return query(con, "SELECT * FROM " + table + " ORDER BY rowid")


def failing_after(*items: Any) -> Any:
    yield from items
    raise KeyError


def in_batches(cursor: Any, size: int) -> List[Any]:
    batches = [cursor.fetchmany(size)]
    while batches[-1]:
        batches.append(cursor.fetchmany(size))
    return [row for batch in batches[:-1] for row in batch]


def one_by_one(cursor: Any, most: int) -> List[Any]:
    rows = (cursor.fetchone() for _ in range(most))
    return [row for row in rows if row is not None]


def by_name(cursor: Any, row: Any) -> Any:
    return {column[0]: value for column, value in zip(cursor.description, row)}


def fails_at_three(value: Any) -> Any:
    if value == 3:
        raise KeyError
    return value


class Collect:
    """An aggregate, and a window function."""

    def __init__(self) -> None:
        self.items = []  # type: List[Any]

    def step(self, *values: Any) -> None:
        self.items.append(values)

    def inverse(self, *values: Any) -> None:
        self.items.remove(values)

    def value(self) -> str:
        return ascii(self.items)

    finalize = value


class Point:
    """For an adapter."""


class Conforming:
    def __conform__(self, protocol: Any) -> str:
        return "conformed"


def columns(cursor: Any) -> Any:
    return cursor.description and [tuple(column) for column in cursor.description]


def look_at(*things: Any) -> None:
    for thing in things:
        for name in "in_transaction total_changes isolation_level autocommit rowcount lastrowid description".split():  # noqa: SIM905
            with contextlib.suppress(BaseException):
                getattr(thing, name)


def release(names: Any) -> None:
    """Close the connections and let go of every object."""
    for name in sorted(filter(re.compile(r"(blob|con|cur)\d").match, names)):
        with contextlib.suppress(BaseException):
            thing = names.pop(name)
            if name.startswith("con"):
                thing.close()


def opened(value: Any) -> Any:
    """With each Row as its names and values."""
    if type(value) is list and value:
        return list(map(opened, value)) if opened(value[0]) is not value[0] else value
    return {"Row": (value.keys(), tuple(value))} if type(value) is getattr(db, "Row", None) else value


def shown(value: Any) -> str:
    """A long value is cut short, with its length and a checksum of the whole."""
    text = re.sub(" at 0x[0-9a-fA-F]+>", ">", ascii(opened(value)))
    if len(text) <= 400:
        return text
    size = f"{len(value):,} items" if type(value) is list and len(value) > 9 else f"{len(text):,} characters"
    return f"{text[:40]}...{text[-30:]} ({size}, checksum {zlib.crc32(text.encode()):08x})"


def class_of(error: BaseException) -> str:
    """The nearest class that is PEP 249's or built in."""
    kinds = ["Integrity", "Programming", "Operational", "Data", "Internal", "NotSupported", "Database", "Interface", ""]
    for name in [kind + "Error" for kind in kinds] + ["Warning"]:
        if getattr(db, name, None) in type(error).__mro__:
            return name
    return next(str(base.__name__) for base in type(error).__mro__ if getattr(builtins, base.__name__, None) is base)
