"""What is timed. A workload takes a driver and a number of rows, sets up, and returns the function to time."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

Timed = Callable[[], object]
Workload = Callable[[Any, int], Timed]

MEGABYTE = 1_000_000
INSERT = "INSERT INTO item VALUES (?, ?, ?, ?, ?)"
SELECT = "SELECT * FROM item"


def sample_rows(count: int) -> list[tuple[int, float, str, bytes, None]]:
    return [(n, n / 4, f"item {n}", n.to_bytes(16, "big"), None) for n in range(count)]


def filled(driver: Any, count: int) -> Any:
    connection = driver.connect(":memory:")
    connection.execute("CREATE TABLE item(id INTEGER PRIMARY KEY, weight, name, tag, note)")
    connection.executemany(INSERT, sample_rows(count))
    connection.commit()
    return connection


def fetchall(driver: Any, count: int) -> Timed:
    connection = filled(driver, count)
    return lambda: connection.execute(SELECT).fetchall()


def executemany(driver: Any, count: int) -> Timed:
    connection, rows = filled(driver, 0), sample_rows(count)

    def insert() -> int:
        inserted: int = connection.executemany(INSERT, rows).rowcount
        connection.rollback()
        return inserted

    return insert


def by_primary_key(driver: Any, count: int) -> Timed:
    execute = filled(driver, count).execute
    return lambda: sum(execute(f"{SELECT} WHERE id = ?", (n,)).fetchone()[0] for n in range(count))


def shortcut(driver: Any, count: int) -> Timed:
    connection = filled(driver, count)
    sql = "SELECT name FROM item WHERE id = ?"
    return lambda: [connection.execute(sql, (n,)).fetchone() for n in range(count)]


def _with_function(sql: str) -> Workload:
    def workload(driver: Any, count: int) -> Timed:
        connection = filled(driver, count)
        connection.create_function("successor", 1, lambda n: n + 1)
        return lambda: connection.execute(sql).fetchall()

    return workload


def iteration(driver: Any, count: int) -> Timed:
    connection = filled(driver, count)
    return lambda: sum(row[0] for row in connection.execute(SELECT))


def row_by_name(driver: Any, count: int) -> Timed:
    connection = filled(driver, count)
    connection.row_factory = driver.Row
    return lambda: [row["name"] for row in connection.execute(SELECT).fetchall()]


def row_iteration(driver: Any, count: int) -> Timed:
    connection = filled(driver, count)
    connection.row_factory = driver.Row
    return lambda: [row["name"] for row in connection.execute(SELECT)]


def _large(value: str | bytes) -> Workload:
    def workload(driver: Any, count: int) -> Timed:
        connection = driver.connect(":memory:")
        connection.execute("CREATE TABLE document(body)")

        def write_and_read() -> int:
            connection.executemany("INSERT INTO document VALUES (?)", [(value,)] * 20)
            size = sum(len(body) for (body,) in connection.execute("SELECT body FROM document"))
            connection.rollback()
            return size

        return write_and_read

    return workload


def connect_and_close(driver: Any, count: int) -> Timed:
    return lambda: [driver.connect(":memory:").close() for _ in range(count // 20)]


WORKLOADS: dict[str, Workload] = {
    "iteration": iteration,
    "Row, read by name, from fetchall": row_by_name,
    "Row, read by name, by iteration": row_iteration,
    "con.execute(...).fetchone() by primary key, one text column": shortcut,
    "execute and fetchone by primary key": by_primary_key,
    "fetchall": fetchall,
    "executemany INSERT": executemany,
    "Python function per row, fetched": _with_function("SELECT successor(id) FROM item"),
    "Python function per row, summed": _with_function("SELECT sum(successor(id)) FROM item"),
    "1 MB blobs, written and read": _large(b"x" * MEGABYTE),
    "1 MB texts, written and read": _large("x" * MEGABYTE),
    "connect and close": connect_and_close,
}
