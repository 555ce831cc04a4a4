"""Many cycles of connect, callback, blob and close leave memory and file descriptors where they were."""

from __future__ import annotations

import gc
import os
import resource
import sys
from ctypes import c_int64
from pathlib import Path

import sqlite3_reference as sqlite3
from sqlite3_reference._sqlite.capi import library

from .common import ROWS, Total, backwards, scaled, stocked


def cycle(path: Path) -> None:
    connection = sqlite3.connect(path)
    connection.create_function("twice", 1, lambda number: number * 2)
    connection.create_aggregate("total", 1, Total)
    connection.create_collation("backwards", backwards)
    connection.set_trace_callback(len)
    sql = "SELECT total(twice(n)), max(name COLLATE backwards) FROM item WHERE n < ?"
    assert connection.execute(sql, (3,)).fetchall() == [(6, "name 1")]
    half_read = connection.execute("SELECT * FROM item")
    left_open = connection.blobopen("item", "tag", 1, readonly=True)
    assert half_read.fetchone()[2] == left_open.read() == ROWS[0][2]
    connection.close()


def gauges() -> dict[str, int]:
    # The cache of class attributes keeps temporary names, up to a fixed number.
    (getattr(sys, "_clear_internal_caches", None) or sys._clear_type_cache)()
    gc.collect()
    gc.collect()  # A connection's callback classes take two passes.
    library.sqlite3_memory_used.restype = c_int64
    return {
        "file descriptors": len(os.listdir("/dev/fd")),
        "bytes in SQLite": library.sqlite3_memory_used(),
        "Python blocks": sys.getallocatedblocks(),
        "KiB of peak resident memory": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss,
    }


def run(scale: float, folder: Path) -> str:
    path, cycles = folder / "cycled.db", scaled(100_000, scale)
    stocked(path).close()
    for _ in range(min(cycles, 1000)):
        cycle(path)
    before = gauges()
    for _ in range(cycles):
        cycle(path)
    growth = {name: now - before[name] for name, now in gauges().items()}
    assert growth["file descriptors"] == growth["bytes in SQLite"] == 0, growth
    assert growth["Python blocks"] < 200, growth
    assert growth["KiB of peak resident memory"] < 2000 or "UNDER_VALGRIND" in os.environ, growth
    return f"growth over {cycles:,} cycles: " + ", ".join(f"{amount} {name}" for name, amount in growth.items())
