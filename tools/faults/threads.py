"""Eight threads on one connection, and on their own, with callbacks, interrupt() and close() among them."""

from __future__ import annotations

import random
import sys
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import sqlite3_reference as sqlite3

from .common import ANSWERS, ROWS, scaled, stocked

THREADS = 8
# What a thread may be told, when others interrupt it, close its connection or hold the file.
EXCUSES = {
    "interrupted": "interrupted",
    "expected 0 columns for ''": "interrupted",  # SQLite 3.54's words, if it was compiling a window query
    "Cannot operate on a closed database": "closed",
    "database is locked": "busy",
    "Error creating function": "busy",
}


class Slot:
    """A connection that any thread may replace."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.lock = threading.Lock()
        self.connection = self.connect()

    def connect(self) -> sqlite3.Connection:
        connection = stocked(self.path, check_same_thread=False, isolation_level=None, cached_statements=4)
        connection.set_progress_handler(lambda: None, 50)
        connection.set_authorizer(lambda *request: sqlite3.SQLITE_OK)
        return connection

    def replace(self) -> None:
        with self.lock:
            self.connection.close()
            self.connection = self.connect()


def act(own: Slot, anyones: Slot, chance: random.Random) -> None:
    connection, roll = own.connection, chance.random()
    sql = chance.choice(list(ANSWERS))
    row = chance.choice(ROWS)
    if roll < 0.25:
        assert connection.execute(sql).fetchall() == ANSWERS[sql]
    elif roll < 0.4:
        assert list(connection.execute(sql)) == ANSWERS[sql]
    elif roll < 0.5:
        assert connection.execute(sql).fetchone() == ANSWERS[sql][0]
    elif roll < 0.7:
        assert connection.execute("SELECT * FROM item WHERE n = ?", row[:1]).fetchall() == [row]
    elif roll < 0.8:
        assert connection.executemany("UPDATE item SET name = ?2, tag = ?3 WHERE n = ?1", [row] * 3).rowcount == 3
    elif roll < 0.88:
        connection.set_trace_callback(chance.choice([None, len]))
        connection.create_function("twice", 1, lambda number: number + number)
    elif roll < 0.93:
        assert connection.serialize().startswith(b"SQLite format 3")
    elif roll < 0.99:
        anyones.connection.interrupt()
    else:
        anyones.replace()


def work(own: Slot, slots: list[Slot], seed: int, steps: int) -> Counter[str]:
    chance, outcomes = random.Random(seed), Counter[str]()
    for _ in range(steps):
        try:
            act(own, chance.choice(slots), chance)
            outcomes["right"] += 1
        except sqlite3.Error as error:
            excuse = next((name for words, name in EXCUSES.items() if words in str(error)), None)
            if excuse is None and "unable to serialize" not in str(error):
                raise
            outcomes[excuse or "interrupted"] += 1
            time.sleep(0.0005)  # Or it would spend all its steps on a closed connection.
    return outcomes


def run(scale: float, folder: Path) -> str:
    sys.setswitchinterval(1e-5)
    figures = []
    for sharing, count in ("one connection", 1), ("their own", THREADS):
        slots = [Slot(folder / f"{count}.db") for _ in range(count)]
        with ThreadPoolExecutor(THREADS) as pool:
            jobs = [pool.submit(work, slots[n % count], slots, n, scaled(5000, scale)) for n in range(THREADS)]
        outcomes = sum((job.result() for job in jobs), Counter[str]())
        assert outcomes["right"] > sum(outcomes.values()) / 4, outcomes
        for slot in slots:
            slot.replace()
            assert slot.connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
            slot.connection.close()
        figures.append(f"on {sharing}: " + ", ".join(f"{n:,} {name}" for name, n in outcomes.most_common()))
    return "; ".join(figures) + "; no wrong row"
