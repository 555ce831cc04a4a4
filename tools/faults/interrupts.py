"""Ctrl-C at arbitrary points, from a real timer signal. Each must reach the caller and leave nothing locked."""

from __future__ import annotations

import gc
import os
import random
import signal
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from types import FrameType

import sqlite3_reference as sqlite3

from .common import ANSWERS, ROWS, collect_unraisable, scaled, stocked

Job = Callable[[sqlite3.Connection, sqlite3.Cursor], object]


def query(sql: str) -> Job:
    def job(connection: sqlite3.Connection, cursor: sqlite3.Cursor) -> None:
        assert cursor.execute(sql).fetchall() == ANSWERS[sql]

    return job


def abandon_cursors(connection: sqlite3.Connection, cursor: sqlite3.Cursor) -> None:
    for sql, rows in ANSWERS.items():
        assert connection.execute(sql).fetchone() == rows[0]


def write(connection: sqlite3.Connection, cursor: sqlite3.Cursor) -> None:
    with connection:
        cursor.executemany("REPLACE INTO item VALUES (?, ?, ?)", ROWS[:5])
    cursor.executescript("DROP INDEX IF EXISTS i; CREATE INDEX i ON item(name COLLATE backwards) WHERE n > 9")


def use_blob(connection: sqlite3.Connection, cursor: sqlite3.Cursor) -> None:
    with connection.blobopen("item", "tag", 1) as blob:
        blob[:] = blob.read()


def copy(connection: sqlite3.Connection, cursor: sqlite3.Cursor) -> None:
    with closing(sqlite3.connect(":memory:")) as target:
        connection.backup(target, pages=1)
        target.deserialize(target.serialize())


def hook(connection: sqlite3.Connection, cursor: sqlite3.Cursor) -> None:
    connection.set_trace_callback(len)
    connection.set_authorizer(lambda *request: sqlite3.SQLITE_OK)
    connection.set_progress_handler(lambda: None, 20)
    connection.create_function("twice", 1, lambda number: number * 2)


JOBS: list[Job] = [*map(query, ANSWERS), abandon_cursors, write, use_blob, copy, hook]


class Keyboard:
    """Presses Ctrl-C once, a while after it is armed."""

    def __init__(self) -> None:
        self.armed = False
        self.places: set[tuple[str, int]] = set()
        signal.signal(signal.SIGALRM, self.press)
        signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell has its background jobs ignore it.

    def arm(self, seconds: float) -> None:
        self.armed = True
        signal.setitimer(signal.ITIMER_REAL, seconds)

    def press(self, number: int, frame: FrameType | None) -> None:
        if self.armed and frame:
            self.armed = False
            self.places.add((frame.f_code.co_filename, frame.f_lineno))
            raise KeyboardInterrupt


def interrupted(keyboard: Keyboard, delay: float, job: Callable[[], object]) -> bool:
    try:
        keyboard.arm(delay)
        job()
        os.getpid()  # A call, so that a Ctrl-C which a finalizer passed on is noticed by now.
        pressed, keyboard.armed = not keyboard.armed, False
    except KeyboardInterrupt:
        return True
    finally:
        keyboard.armed = False
        signal.setitimer(signal.ITIMER_REAL, 0)
    assert not pressed, "a Ctrl-C was lost"
    return False


def check_from_another_thread(connection: sqlite3.Connection, cursor: sqlite3.Cursor, path: Path) -> None:
    assert cursor.execute("SELECT * FROM item").fetchall() == ROWS
    connection.rollback()
    with closing(sqlite3.connect(path, timeout=0)) as other:
        other.execute("BEGIN EXCLUSIVE")
    assert cursor.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def run(scale: float, folder: Path) -> str:
    path, forgotten = folder / "interrupted.db", collect_unraisable()
    connection = stocked(path, check_same_thread=False, cached_statements=3)
    cursor, keyboard, chance = connection.cursor(), Keyboard(), random.Random(0)
    durations = dict.fromkeys(JOBS, 60.0)  # So that each job first runs to its end, and is timed.
    count = 0
    getattr(gc, "freeze", int)()
    with ThreadPoolExecutor(1) as another_thread:
        while count < scaled(20_000, scale):
            job, start = chance.choice(JOBS), time.perf_counter()
            if interrupted(keyboard, chance.uniform(1e-6, durations[job] * 1.2), lambda: job(connection, cursor)):  # noqa: B023
                count += 1
                gc.collect()
                another_thread.submit(check_from_another_thread, connection, cursor, path).result()
            else:
                durations[job] = time.perf_counter() - start
            assert not forgotten, forgotten
    connection.close()
    package = os.path.dirname(sys.modules["sqlite3_reference"].__file__ or "")
    lines = sum(file.startswith(package) for file, _ in keyboard.places)
    return f"{count:,} Ctrl-Cs, on {lines} different lines of the reference; none lost, no lock left held"
