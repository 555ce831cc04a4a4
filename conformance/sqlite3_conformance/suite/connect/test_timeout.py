"""How long a connection waits for a lock."""

import threading
import time

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.connection.helpers import attempt, refused
from sqlite3_conformance.suite.support import FILE, column, rows, run, settle, start_thread, value

clause = topic("sqlite3.connect")

WRITE = "INSERT INTO t VALUES (2)"


def seconds_until_refused(disk, waiter):
    run(disk, "BEGIN IMMEDIATE")
    started = time.time()
    refused(run, waiter, WRITE)
    return time.time() - started


@clause("waits-then-raises")
def test_waits_then_raises(connect, disk):
    """A connection that finds the database locked waits for timeout seconds, and then raises."""
    waiter = connect(FILE, timeout=0.05)
    waited = seconds_until_refused(disk, waiter)
    assert waited >= 0.04
    # Either sign will do: a driver may wait by itself, and a loaded machine may be slow.
    assert waited < 4 or value(waiter, "PRAGMA busy_timeout") == 50


@clause("raises-operational-error", since="3.10")
def test_raises_operational_error(db, connect, disk):
    """When the time is up, the exception is OperationalError."""
    waiter = connect(FILE, timeout=0)
    run(disk, "BEGIN IMMEDIATE")
    with pytest.raises(db.OperationalError):
        run(waiter, WRITE)


@clause("proceeds-when-released")
def test_proceeds_when_released(connect, disk):
    """If the lock goes away in time, the waiting statement runs."""
    locked = threading.Event()

    def hold():
        try:
            holder = connect.untracked(FILE)
            run(holder, "BEGIN IMMEDIATE")
            run(holder, "INSERT INTO t VALUES (1)")
        finally:
            locked.set()
        time.sleep(0.03)
        holder.commit()
        holder.close()

    waiter = connect(FILE, timeout=4)
    finish = start_thread(hold)
    locked.wait()
    try:
        run(waiter, WRITE)
    finally:
        finish()
    assert column(waiter, "SELECT x FROM t") == [1, 2]


@clause("default-five-seconds", patient=True)
def test_default_five_seconds(connect, disk):
    """By default a connection waits five seconds for a lock."""
    waiter = connect(FILE)
    if rows(waiter, "PRAGMA busy_timeout") != [(5000,)]:
        assert 4.5 <= seconds_until_refused(disk, waiter) < 9


@clause("sets-busy-timeout", tier="de-facto")
@pytest.mark.parametrize(
    ("keywords", "milliseconds"),
    [({}, 5000), ({"timeout": 0}, 0), ({"timeout": 0.25}, 250), ({"timeout": 30}, 30000), ({"timeout": -1}, 0)],
)
def test_sets_busy_timeout(connect, keywords, milliseconds):
    """The timeout becomes SQLite's busy timeout, and a negative one means no waiting."""
    assert value(connect(FILE, **keywords), "PRAGMA busy_timeout") == milliseconds


@clause(
    "writer-blocks-readers", until="3.7", tier="disputed", note="In CPython readers carry on until the writer commits."
)
def test_writer_blocks_readers(disk, other):
    """Once a connection has changed the database, it is locked to others until the commit."""
    run(disk, "BEGIN")
    run(disk, WRITE)
    refused(rows, other, "SELECT x FROM t")


@clause(
    "lock-is-per-table",
    since="3.10",
    tier="disputed",
    note="In CPython writers to every table wait, and readers of none.",
)
def test_lock_is_per_table(disk, other):
    """A transaction locks the table that it changes, so other tables can still be written."""
    run(disk, "CREATE TABLE u(y)")
    settle(disk)
    run(disk, "BEGIN")
    run(disk, WRITE)
    run(other, "INSERT INTO u VALUES (1)")
    assert column(other, "SELECT y FROM u") == [1]


@clause("locked-until-commit")
def test_locked_until_commit(disk, other):
    """A table that one connection has changed cannot be written by another until the commit."""
    run(disk, "BEGIN")
    run(disk, "INSERT INTO t VALUES (1)")
    refused(run, other, WRITE)
    attempt(other.rollback)
    disk.commit()
    run(other, WRITE)
    assert column(other, "SELECT x FROM t") == [1, 2]
