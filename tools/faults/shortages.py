"""No room, no permission, a damaged file, no memory: each gives the right exception, and the connection lives on."""

from __future__ import annotations

import os
import resource
import signal
from collections.abc import Iterator
from contextlib import closing, contextmanager
from ctypes import c_int64
from pathlib import Path

import sqlite3_reference as sqlite3
from sqlite3_reference._sqlite.capi import library

from .common import ANSWERS, ROWS, collect_unraisable, scaled, stocked

BIG_INSERT = "INSERT INTO item(tag) VALUES (zeroblob(1000000))"


@contextmanager
def raises(kind: type[sqlite3.Error], code: str) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        assert (type(error), error.sqlite_errorname) == (kind, code), f"{error!r} with {error.sqlite_errorname}"
    else:
        raise AssertionError(f"no {code}")


def check_usable(connection: sqlite3.Connection) -> None:
    for sql, rows in ANSWERS.items():
        assert connection.execute(sql).fetchall() == rows


def full_database(folder: Path) -> None:
    with closing(stocked(folder / "full.db")) as connection:
        connection.execute("PRAGMA max_page_count = 10")
        with raises(sqlite3.OperationalError, "SQLITE_FULL"), connection:
            connection.execute(BIG_INSERT)
        check_usable(connection)
        connection.execute("PRAGMA max_page_count = 10000")
        assert connection.execute(BIG_INSERT).rowcount == 1


def file_size_limit(folder: Path) -> None:
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with closing(stocked(folder / "limited.db")) as connection:
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, limits[1]))
        try:
            with raises(sqlite3.OperationalError, "SQLITE_IOERR_WRITE"), connection:
                connection.execute(BIG_INSERT)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        check_usable(connection)


def read_only_file(folder: Path) -> None:
    path = folder / "read-only.db"
    stocked(path).close()
    path.chmod(0o444)
    # Permissions do not bind root, who has to ask for the file to be opened read-only.
    name = f"{path.as_uri()}?mode=ro" if os.access(path, os.W_OK) else path.as_uri()
    with closing(sqlite3.connect(name, uri=True)) as connection:
        with raises(sqlite3.OperationalError, "SQLITE_READONLY"):
            connection.execute("DELETE FROM item")
        assert connection.execute("SELECT * FROM item").fetchall() == ROWS


def damaged_file(folder: Path) -> None:
    path = folder / "damaged.db"
    stocked(path).close()
    sound = path.read_bytes()
    for damaged, code in (sound[:4096] + b"\xff" * 4096, "SQLITE_CORRUPT"), (b"\xff" * len(sound), "SQLITE_NOTADB"):
        path.write_bytes(damaged)
        with closing(sqlite3.connect(path)) as connection:
            with raises(sqlite3.DatabaseError, code):
                connection.execute("SELECT * FROM item").fetchall()
            path.write_bytes(sound)  # a new SQLite reads the old schema before it deserializes
            with closing(stocked(":memory:")) as spare:
                connection.deserialize(spare.serialize())
            assert connection.execute("SELECT * FROM item").fetchall() == ROWS


def use_memory(connection: sqlite3.Connection) -> None:
    text = "é" * 3000
    check_usable(connection)
    assert connection.execute("SELECT ?, twice(?)", (text, text)).fetchall() == [(text, text * 2)]
    assert connection.execute("SELECT zeroblob(n * 20000) FROM item LIMIT 1").fetchall() == [(bytes(20000),)]
    with connection.blobopen("item", "tag", 1) as blob:
        assert blob.read() == ROWS[0][2]


def heap_limit(limits: int) -> int:
    """Run out of memory at many different points. Return how many times it did run out."""
    library.sqlite3_memory_used.restype = c_int64
    shortages = 0
    for encoding in "utf-8", "utf-16":
        for spare in range(0, 60_000, 120_000 // limits):
            with closing(stocked(":memory:", cached_statements=0) if encoding == "utf-8" else in_utf16()) as connection:
                library.sqlite3_hard_heap_limit64(c_int64(library.sqlite3_memory_used() + spare))
                try:
                    use_memory(connection)
                except MemoryError:
                    shortages += 1
                finally:
                    library.sqlite3_hard_heap_limit64(c_int64(0))
                    library.sqlite3_soft_heap_limit64(c_int64(0))
                use_memory(connection)
    assert shortages, "the heap limit had no effect"
    return shortages


def in_utf16() -> sqlite3.Connection:
    """In such a database even reading text takes memory."""

    class Utf16(sqlite3.Connection):
        def __init__(self, database: str, factory: object) -> None:
            super().__init__(database)
            self.execute("PRAGMA encoding = 'UTF-16'")

    return stocked(":memory:", factory=Utf16)


def run(scale: float, folder: Path) -> str:
    forgotten = collect_unraisable()
    for scenario in full_database, file_size_limit, read_only_file, damaged_file:
        scenario(folder)
    limits = scaled(2000, scale)
    shortages = heap_limit(limits)
    assert not forgotten, forgotten
    return f"full, unwritable, read-only and damaged files raise as due; {shortages} of {limits} heap limits were hit"
