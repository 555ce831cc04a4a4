"""Use every part of the reference that calls into SQLite, and print `part: works`, `absent` or what went wrong.

A part is absent if it has no method, or raises NotSupportedError. This file is run as a script, in an empty folder.
"""

from __future__ import annotations

import os
import re
import threading
import warnings
from collections.abc import Callable
from contextlib import closing
from typing import Any

import sqlite3_reference

sqlite3: Any = sqlite3_reference
VALUES = [None, 0, -(2**63), 2**63 - 1, 0.1, -1e300, "", "a\0é😀", "é" * 5000, b"", bytes(range(256)) * 99]
ENDLESS = "WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n) SELECT max({}) FROM n"
PARTS: list[Callable[[Any], None]] = []
part = PARTS.append


def column(con: Any, sql: str = "SELECT x FROM t") -> list[Any]:
    return [row[0] for row in con.execute(sql)]


def error_of(action: Callable[..., object], *arguments: object) -> Any:
    try:
        action(*arguments)
    except (sqlite3.NotSupportedError, AttributeError):
        raise
    except Exception as error:
        return error
    raise AssertionError("nothing was raised")


class Total:
    total = 0

    def step(self, number: int) -> None:
        self.total += number

    def inverse(self, number: int) -> None:
        self.total -= number

    def value(self) -> int:
        return self.total

    finalize = value


@part
def values(con: Any) -> None:
    con.execute("DELETE FROM t")
    assert con.executemany("INSERT INTO t VALUES (:x)", [{"x": x} for x in VALUES]).rowcount == len(VALUES)
    assert repr(column(con)) == repr(VALUES)
    assert con.execute("INSERT INTO t VALUES (1)").lastrowid == len(VALUES) + 1
    assert column(con, "SELECT sqlite_version()") == [sqlite3.sqlite_version]


@part
def transactions(con: Any) -> None:
    with closing(sqlite3.connect("file:a.db?mode=ro", uri=True, timeout=0.01)) as reader:
        con.executescript("BEGIN EXCLUSIVE; INSERT INTO t VALUES (4)")
        assert error_of(column, reader).sqlite_errorname == "SQLITE_BUSY"
        con.rollback()
        con.autocommit = False
        with con:
            con.execute("INSERT INTO t VALUES (5)")
        assert con.in_transaction
        assert column(reader) == [1, 2, 3, 5]


@part
def errors(con: Any) -> None:
    error = error_of(con.execute, "INSERT INTO t(rowid) VALUES (1)")
    assert (type(error), error.sqlite_errorname) == (sqlite3.IntegrityError, "SQLITE_CONSTRAINT_ROWID")
    assert "syntax error" in str(error_of(con.execute, "SELEC"))


@part
def functions(con: Any) -> None:
    con.create_function("same", 1, lambda x: x, deterministic=True)
    assert repr([con.execute("SELECT same(?)", [x]).fetchone()[0] for x in VALUES]) == repr(VALUES)
    con.create_aggregate("added", 1, Total)
    assert column(con, "SELECT added(x) FROM t") == [6]


@part
def windows(con: Any) -> None:
    con.create_window_function("added", 1, Total)
    assert column(con, "SELECT added(x) OVER (ORDER BY x ROWS 1 PRECEDING) FROM t") == [1, 3, 5]


@part
def collations(con: Any) -> None:
    con.create_collation("back", lambda a, b: (a < b) - (a > b))
    assert column(con, "SELECT x FROM t ORDER BY x || '' COLLATE back") == [3, 2, 1]
    con.executescript("CREATE TABLE u(x COLLATE back UNIQUE); INSERT INTO u VALUES ('a')")
    con.create_collation("back", lambda a, b: 1 / 0)
    con.autocommit = True
    error_of(con.execute, "INSERT OR REPLACE INTO u VALUES ('b')")
    assert column(con, "SELECT x FROM u NOT INDEXED") == ["a"]


@part
def authorizer(con: Any) -> None:
    con.set_authorizer(lambda action, *_: sqlite3.SQLITE_IGNORE if action == sqlite3.SQLITE_READ else 0)
    assert column(con) == [None] * 3


@part
def progress(con: Any) -> None:
    con.set_progress_handler(lambda: True, 100)
    assert error_of(column, con, ENDLESS.format("i")).sqlite_errorname == "SQLITE_INTERRUPT"


@part
def trace(con: Any) -> None:
    seen: list[str] = []
    con.set_trace_callback(seen.append)
    con.execute("SELECT ?", [7])
    assert seen == ["SELECT 7"]


@part
def interrupt(con: Any) -> None:
    con.create_function("stop", 0, con.interrupt)
    assert error_of(column, con, ENDLESS.format("stop()")).sqlite_errorname == "SQLITE_INTERRUPT"


@part
def blobs(con: Any) -> None:
    con.execute("UPDATE t SET x = zeroblob(3)")
    with con.blobopen("t", "x", 1) as blob:
        blob.write(b"ab")
        assert blob[1:] == b"b\0"
    assert column(con)[0] == b"ab\0"


@part
def declared_types(con: Any) -> None:
    sqlite3.register_converter("thing", bytes.decode)
    with closing(sqlite3.connect("a.db", detect_types=sqlite3.PARSE_DECLTYPES)) as typed:
        assert column(typed) == ["1", "2", "3"]


@part
def column_names(con: Any) -> None:
    sqlite3.register_converter("thing", bytes.decode)
    with closing(sqlite3.connect("a.db", detect_types=sqlite3.PARSE_COLNAMES)) as typed:
        typed.row_factory = sqlite3.Row
        assert dict(typed.execute('SELECT x AS "n [thing]", x FROM t').fetchone()) == {"n": "1", "x": 1}


@part
def backup(con: Any) -> None:
    with closing(sqlite3.connect(":memory:")) as copy:
        con.backup(copy, pages=1)
        assert column(copy) == [1, 2, 3]


@part
def serialize(con: Any) -> None:
    with closing(sqlite3.connect(":memory:")) as copy:
        copy.deserialize(con.serialize())
        assert column(copy) == [1, 2, 3]


@part
def dump(con: Any) -> None:
    con.executescript('CREATE TABLE "a""b"(id INTEGER PRIMARY KEY AUTOINCREMENT, x); CREATE INDEX i ON t(x)')
    con.executemany('INSERT INTO "a""b"(x) VALUES (?)', zip(VALUES))
    with closing(sqlite3.connect(":memory:")) as copy:
        copy.executescript("\n".join(con.iterdump()))
        assert repr(column(copy, 'SELECT x FROM "a""b"')) == repr(VALUES)


@part
def complete(con: Any) -> None:
    assert [sqlite3.complete_statement(sql) for sql in ("SELECT 1;", "SELECT ';")] == [True, False]


@part
def settings(con: Any) -> None:
    con.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, 100)
    assert type(error_of(con.execute, "SELECT ?", ["x" * 101])) is sqlite3.DataError
    for name in dir(sqlite3):
        if name.startswith("SQLITE_DBCONFIG_"):
            for state in True, False:
                con.setconfig(getattr(sqlite3, name), state)
                assert con.getconfig(getattr(sqlite3, name)) is state, name


@part
def extensions(con: Any) -> None:
    con.enable_load_extension(True)
    assert "absent.so" in str(error_of(con.load_extension, "./absent"))


@part
def shared_cache(con: Any) -> None:
    old: Any = sqlite3.for_edition("3.9")
    try:
        old.enable_shared_cache(True)
    except (old.OperationalError, old.NotSupportedError) as error:  # The first is how CPython says so on macOS.
        raise sqlite3.NotSupportedError from error
    with closing(old.connect("a.db")) as writer, closing(old.connect("a.db")) as reader:
        old.enable_shared_cache(False)
        reader.execute("PRAGMA read_uncommitted = 1")
        writer.execute("INSERT INTO t VALUES (4)")
        assert column(reader) == [1, 2, 3, 4]


@part
def threads(con: Any) -> None:
    if not sqlite3.threadsafety:  # PEP 249: threads may not share the module.
        raise sqlite3.NotSupportedError

    def write() -> None:
        for _ in range(20):
            with closing(sqlite3.connect("a.db", timeout=60)) as own, own:
                own.execute("PRAGMA synchronous = OFF")
                own.execute("INSERT INTO t SELECT count(randomblob(9999)) FROM t")

    writers = [threading.Thread(target=write) for _ in range(4)]
    for writer in writers:
        writer.start()
    for writer in writers:
        writer.join()
    assert column(con) == [1, 2, 3, *range(3, 83)]


def outcome(use: Callable[[Any], None]) -> str:
    try:
        with closing(sqlite3.connect("a.db")) as con:
            con.executescript("PRAGMA synchronous = OFF; CREATE TABLE t(x thing); INSERT INTO t VALUES (1), (2), (3)")
            use(con)
    except Exception as error:
        no_method = isinstance(error, AttributeError) and re.search("'Connection'|'sqlite3_reference'", str(error))
        return "absent" if no_method or isinstance(error, sqlite3.NotSupportedError) else repr(error)[:200]
    finally:
        if os.path.exists("a.db"):
            os.remove("a.db")
    return "works"


def main() -> None:
    warnings.simplefilter("error")
    for use in PARTS:
        print(f"{use.__name__}: ", end="", flush=True)
        print(outcome(use), flush=True)


if __name__ == "__main__":
    main()
