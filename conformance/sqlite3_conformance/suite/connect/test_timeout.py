"""How long a connection waits for a lock."""

import threading
import time

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import send
from sqlite3_conformance.suite.connection.helpers import attempt, refused
from sqlite3_conformance.suite.support import FILE, column, rows, run, settle, start_thread, value
from sqlite3_conformance.suite.transactions.helpers import journalled, start_writing

clause = topic("sqlite3.connect", feature="connect(timeout=)")

WRITE = "INSERT INTO t VALUES (2)"


def seconds_until_refused(call, *arguments):
    started = time.time()
    refused(call, *arguments)
    return time.time() - started


def assert_waits(con, timeout, call, *arguments):
    waited = seconds_until_refused(call, *arguments)
    # A driver may wait by itself, and a loaded machine may be slow.
    soon = waited < timeout + 3.5 or rows(con, "PRAGMA busy_timeout") == [(round(timeout * 1000),)]
    assert waited >= 0.8 * timeout and soon, "waits %.2f s for a lock, where %r s are due" % (waited, timeout)


@clause("waits-then-raises")
def test_waits_then_raises(connect, disk):
    """Each time that any method finds the database locked, it waits for timeout seconds and then raises."""
    waiter = connect(FILE, timeout=0.02)
    run(disk, "BEGIN IMMEDIATE")
    for route in ("cursor.execute", "connection.execute", "cursor.executemany", "cursor.executescript"):
        assert_waits(waiter, 0.02, send, waiter, route, WRITE)
        attempt(waiter.rollback)


@clause("raises-operational-error", since="3.10")
def test_raises_operational_error(db, connect, disk):
    """When the time is up, the exception is OperationalError."""
    waiter = connect(FILE, timeout=0)
    run(disk, "BEGIN IMMEDIATE")
    with pytest.raises(db.OperationalError):
        run(waiter, WRITE)


@clause("proceeds-when-released")
@pytest.mark.parametrize("timeout", [4, 40, 65.54, 2000000])
def test_proceeds_when_released(connect, disk, timeout):
    """If the lock goes away in time, the waiting statement runs, however long the timeout."""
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

    waiter = connect(FILE, timeout=timeout)
    finish = start_thread(hold)
    locked.wait()
    try:
        run(waiter, WRITE)
    finally:
        finish()
    assert column(waiter, "SELECT x FROM t") == [1, 2]


def assert_set_to_wait(disk, waiter, timeout):
    """Wait it out only if SQLite has not been given the timeout."""
    if rows(waiter, "PRAGMA busy_timeout") != [(round(timeout * 1000),)]:
        run(disk, "BEGIN IMMEDIATE")
        waited = seconds_until_refused(run, waiter, WRITE)
        assert timeout - 0.3 <= waited < timeout + 4, "waits %.2f s for a lock, where %r s are due" % (waited, timeout)


@clause("default-five-seconds", patient=True)
def test_default_five_seconds(connect, disk):
    """By default a connection waits five seconds for a lock."""
    assert_set_to_wait(disk, connect(FILE), 5)


@clause("sets-busy-timeout", tier="de-facto")
@pytest.mark.parametrize(
    ("keywords", "milliseconds"),
    [({}, 5000), ({"timeout": 0}, 0), ({"timeout": 0.25}, 250), ({"timeout": 3600}, 3600000), ({"timeout": -1}, 0)],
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


@clause("zero-does-not-wait")
def test_zero_does_not_wait(connect, disk):
    """With a timeout of 0, a lock raises at once."""
    waiter = connect(FILE, timeout=0)
    run(disk, "BEGIN IMMEDIATE")
    assert_waits(waiter, 0, run, waiter, WRITE)


@clause("covers-reads-and-commits")
def test_covers_reads_and_commits(connect):
    """The timeout also applies to a query that meets a writer's lock, and to a commit that meets a reader's."""
    disk, waiter = journalled(connect), journalled(connect, timeout=0.02)
    run(disk, "BEGIN EXCLUSIVE")
    assert_waits(waiter, 0.02, rows, waiter, "SELECT x FROM t")
    disk.rollback()
    run(disk, "BEGIN")
    rows(disk, "SELECT x FROM t")
    start_writing(waiter)
    assert_waits(waiter, 0.02, waiter.commit)


@clause("longer-than-default", patient=True)
def test_longer_than_default(connect, disk):
    """A timeout may be longer than the default, and need not be whole seconds."""
    assert_set_to_wait(disk, connect(FILE, timeout=5.5), 5.5)
