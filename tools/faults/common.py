"""What the scenarios share."""

from __future__ import annotations

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import sqlite3_reference as sqlite3

ROWS = [(n, f"name {n}", bytes([n]) * 8) for n in range(1, 41)]


def scaled(full: int, scale: float) -> int:
    return max(1, round(full * scale))


class Total:
    """An aggregate and window function. `action` runs in each of its methods."""

    def __init__(self, action: Callable[[], object] = int) -> None:
        self.action = action
        self.total = 0

    def step(self, number: int) -> None:
        self.action()
        self.total += number

    def inverse(self, number: int) -> None:
        self.step(-number)

    def value(self) -> int:
        self.action()
        return self.total

    finalize = value


def backwards(left: str, right: str) -> int:
    return (left < right) - (left > right)


def stocked(path: Path | str, **options: Any) -> sqlite3.Connection:
    """Return a connection with ROWS in its table `item`, and a callback of each kind that SQL can name."""
    connection: sqlite3.Connection = sqlite3.connect(path, **options)
    connection.execute("PRAGMA synchronous = OFF")
    connection.execute("CREATE TABLE IF NOT EXISTS item(n INTEGER PRIMARY KEY, name TEXT, tag BLOB)")
    connection.executemany("INSERT OR IGNORE INTO item VALUES (?, ?, ?)", ROWS)
    connection.commit()
    connection.create_function("twice", 1, lambda number: number * 2)
    connection.create_window_function("total", 1, Total)
    connection.create_collation("backwards", backwards)
    return connection


# Queries on a `stocked` connection, and their rows.
ANSWERS: dict[str, list[Any]] = {
    "SELECT * FROM item": ROWS,
    "SELECT twice(n) FROM item": [(n * 2,) for n, _, _ in ROWS],
    "SELECT total(n) FROM item": [(sum(n for n, _, _ in ROWS),)],
    "SELECT total(n) OVER (ORDER BY n ROWS 1 PRECEDING) FROM item": [(2 * n - 1,) for n, _, _ in ROWS],
    "SELECT name FROM item ORDER BY name COLLATE backwards": sorted([(name,) for _, name, _ in ROWS], reverse=True),
}


def collect_unraisable() -> list[str]:
    """Return a list that gains each exception which the interpreter would print and forget."""
    forgotten: list[str] = []
    sys.unraisablehook = lambda report: forgotten.append(f"{report.exc_value!r} in {report.object!r}")
    return forgotten
