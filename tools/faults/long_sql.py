"""What the reference parses or quotes by itself takes linear time, whatever shape a 10 MB statement has."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import sqlite3_reference as sqlite3

from .common import scaled

# Given a size in bytes, SQL of about that size.
SHAPES: dict[str, Callable[[int], str]] = {
    "leading blanks": lambda size: " " * size + "SELECT 1",
    "leading comments": lambda size: "/**/--\n" * (size // 7) + "SELECT 1",
    "trailing comments": lambda size: "SELECT 1;" + "/**/--\n" * (size // 7),
    "unclosed comment": lambda size: "SELECT 1; /*" + "* /" * (size // 3),
    "long WITH": lambda size: "WITH c AS (VALUES (" + "/*)*/" * (size // 5) + "1)) INSERT INTO t SELECT * FROM c",
    "many tokens in WITH": lambda size: "WITH c AS (SELECT 1 IN (" + "')',  " * (size // 6) + "1)) SELECT * FROM c",
    "open brackets in a name": lambda size: 'SELECT 1 AS "' + "[a" * (size // 2) + '"',
    "long declared type": lambda size: "CREATE TABLE u(x " + "a" * size + "); SELECT x FROM u",
    "quotes to dump": lambda size: "INSERT INTO t VALUES ('" + "''" * (size // 2) + "'); DUMP",
    "long script": lambda size: "SELECT 1 /* " + " */; SELECT 1 /* ".join(["x" * 100] * (size // 117)) + " */; SCRIPT",
}


def seconds_for(sql: str) -> float:
    with closing(sqlite3.connect(":memory:", detect_types=sqlite3.PARSE_COLNAMES | sqlite3.PARSE_DECLTYPES)) as db:
        db.execute("CREATE TABLE t(x)")
        script, _, last = sql.rpartition("; ") if sql.endswith(("FROM u", "DUMP", "SCRIPT")) else ("", "", sql)
        start = time.process_time()
        db.executescript(script)
        if last == "DUMP":
            list(db.iterdump())
        elif last != "SCRIPT":
            db.execute(last).fetchall()
        return time.process_time() - start


def run(scale: float, folder: Path) -> str:
    size = scaled(10_000_000, scale)
    times = {
        name: [min(seconds_for(shape(length)) for _ in range(3)) for length in (size // 10, size)]
        for name, shape in SHAPES.items()
    }
    growth = {name: large / small for name, (small, large) in times.items()}
    steepest, slowest = max(growth, key=growth.__getitem__), max(times, key=lambda name: times[name][1])
    assert growth[steepest] < 40, growth  # Quadratic time would give 100.
    return (
        f"{len(SHAPES)} shapes at {size:,} bytes take at most {growth[steepest]:.1f} times as long as at a tenth "
        f"of that ({steepest}); the slowest takes {times[slowest][1]:.2f} s ({slowest})"
    )
