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
    return con


def create_database(journal_mode: str) -> None:
    con = open_database()
    assert query(con, "PRAGMA journal_mode = " + journal_mode) == [(journal_mode,)]
    query(con, "CREATE TABLE t(id INTEGER PRIMARY KEY, x, data BLOB)")
    query(con, "INSERT INTO t VALUES (1, 10, x'61626364'), (2, 20, x'65666768'), (3, 30, NULL), (4, 40, NULL)")
    with contextlib.suppress(Exception):
        con.commit()
    con.close()


def stored() -> List[Any]:
    """What a new connection finds in the file."""
    with contextlib.closing(open_database()) as con:
        tables = query(con, "SELECT name FROM sqlite_master WHERE name IN ('t', 'u') ORDER BY name")
        return [query(con, "SELECT * FROM " + name + " ORDER BY 1") for (name,) in tables]


def failing_after(*items: Any) -> Any:
    yield from items
    raise KeyError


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


def shown(value: Any) -> str:
    """A long value is cut short, with its length and a checksum of the whole."""
    text = re.sub(" at 0x[0-9a-fA-F]+>", ">", ascii(value))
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
