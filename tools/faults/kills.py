"""A writer is killed in mid-commit. What it acknowledged must be there, whole, in a sound file."""

from __future__ import annotations

import os
import random
import signal
import time
from contextlib import closing
from pathlib import Path
from typing import NoReturn

import sqlite3_reference as sqlite3

from .common import scaled

ROWS_PER_COMMIT = 50
COMMITTING, COMMITTED = b"<", b">"


def write_for_ever(path: Path, batch: int, pipe: int) -> NoReturn:
    try:
        connection = sqlite3.connect(path)
        while True:
            batch += 1
            connection.executemany("INSERT INTO entry VALUES (?, randomblob(400))", [(batch,)] * ROWS_PER_COMMIT)
            os.write(pipe, COMMITTING)
            connection.commit()
            os.write(pipe, COMMITTED)
    finally:
        os._exit(1)


def kill_a_writer(path: Path, batches: int, chance: random.Random) -> bytes:
    """Return all that the writer said before it died."""
    reading, writing = os.pipe()
    if not (child := os.fork()):
        write_for_ever(path, batches, writing)
    os.close(writing)
    with open(reading, "rb", buffering=0) as pipe:
        said = pipe.read(1)
        start = time.perf_counter()
        said += pipe.read(1)
        one_commit = time.perf_counter() - start
        said += pipe.read(1)
        time.sleep(chance.uniform(0, one_commit))
        os.kill(child, signal.SIGKILL)
        assert os.WIFSIGNALED(os.waitpid(child, 0)[1]), "the writer failed by itself"
        return said + pipe.readall()


def whole_batches(path: Path) -> int:
    with closing(sqlite3.connect(path)) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        sizes = connection.execute("SELECT batch, count(*) FROM entry GROUP BY batch").fetchall()
    assert sizes == [(batch, ROWS_PER_COMMIT) for batch in range(1, len(sizes) + 1)], "a commit is there in part"
    return len(sizes)


def run(scale: float, folder: Path) -> str:
    chance, figures = random.Random(0), []
    for mode in "delete", "wal":
        path = folder / f"{mode}.db"
        with closing(sqlite3.connect(path)) as connection:
            assert connection.execute(f"PRAGMA journal_mode = {mode}").fetchall() == [(mode,)]
            connection.executescript("CREATE TABLE entry(batch, body); CREATE INDEX by_batch ON entry(batch)")
        batches = kills = in_commit = acknowledged = 0
        while in_commit < scaled(200, scale):
            said = kill_a_writer(path, batches, chance)
            promised, batches = batches + said.count(COMMITTED), whole_batches(path)
            assert promised <= batches <= promised + said.endswith(COMMITTING), f"{promised} promised, {batches} there"
            kills += 1
            in_commit += said.endswith(COMMITTING)
            acknowledged += said.count(COMMITTED)
        figures.append(f"{mode} mode: {kills} kills, {in_commit} inside commit(), {acknowledged} commits acknowledged")
    return "; ".join(figures) + "; none lost or torn"
