"""Objects that are collected in any order, or still alive when the interpreter exits."""

import functools
import gc
import sys
import weakref

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.callbacks.helpers import StderrText, arm
from sqlite3_conformance.suite.connection.helpers import attempt, need_functions, refused
from sqlite3_conformance.suite.support import FILE, column, fill, rows, run, run_python, skip_on_this_machine
from sqlite3_conformance.suite.transactions.helpers import assert_stored

clause = topic("sqlite3.Connection", since="3.6", tier="robustness")

LEFT_OPEN = """
import importlib, sys
db = importlib.import_module(sys.argv[1])
con = db.connect("exit.db")
for sql in ("CREATE TABLE t(x)", "BEGIN", "INSERT INTO t VALUES (1), (2), (3)"):
    con.cursor().execute(sql)
con.commit()
for sql in ("BEGIN", "INSERT INTO t VALUES (4)"):
    con.cursor().execute(sql)
cursor = con.cursor()
cursor.execute("SELECT x FROM t")
cycle = [con, cursor]
cycle.append(cycle)
if hasattr(con, "set_trace_callback"):
    con.set_trace_callback(lambda sql: cycle)
    try:
        con.create_function("f", 0, lambda: cycle)
    except Exception:
        pass
"""


class Tally:
    def step(self, x):
        pass

    def finalize(self):
        return 0


def assert_unlocked(con):
    gc.collect()
    rows(con, "PRAGMA busy_timeout = 0")
    run(con, "BEGIN EXCLUSIVE")


@clause("cursor-keeps-connection", tier="de-facto", isolated=True)
def test_cursor_keeps_connection(connect):
    """A cursor keeps working when nothing else refers to its connection."""
    cursor = run(connect.untracked(":memory:"), "SELECT 1 UNION ALL SELECT 2")
    gc.collect()
    assert cursor.fetchall() == [(1,), (2,)]
    cursor.execute("SELECT 3")
    assert cursor.fetchall() == [(3,)]


@clause("blob-keeps-connection", tier="de-facto", isolated=True, since="3.11", feature="Connection.blobopen")
def test_blob_keeps_connection(connect, disk):
    """A blob keeps working when nothing else refers to its connection."""
    fill(disk, [b"abc"])
    blob = connect.untracked(FILE).blobopen("t", "x", 1)
    gc.collect()
    assert blob.read() == b"abc"
    del blob
    assert_unlocked(disk)


@clause("dump-keeps-connection", tier="de-facto", isolated=True, feature="Connection.iterdump")
def test_dump_keeps_connection(connect, disk):
    """A dump keeps working when nothing else refers to its connection."""
    dump = connect.untracked(FILE).iterdump()
    gc.collect()
    assert list(dump) == list(disk.iterdump())


@clause("collected-connection-rolls-back", stake="data")
def test_collected_connection_rolls_back(connect, disk):
    """A connection that is collected lets go of its locks, and its uncommitted work is not kept."""
    con = connect.untracked(FILE)
    run(con, "BEGIN")
    run(con, "INSERT INTO t VALUES (1)")
    del con
    assert_unlocked(disk)
    assert_stored(disk, [], "commits pending work when a connection is collected")


@clause("collected-cursor-unlocks")
def test_collected_cursor_unlocks(disk, other):
    """A half-read cursor that is collected lets go of its read lock."""
    fill(disk, [1, 2, 3])
    run(other, "SELECT x FROM t")
    assert_unlocked(disk)


@clause("cycle-through-callback", since="3.11", tier="de-facto", stake="form")
@pytest.mark.parametrize("site", ["authorizer", "progress", "trace"])
def test_cycle_through_callback(connect, disk, site):
    """A connection that only its own authorizer, progress handler or trace callback refers to is collected."""
    holder = [connect.untracked(FILE)]
    run(holder[0], "BEGIN EXCLUSIVE")
    arm(holder[0], site, functools.partial(id, holder.pop()))
    assert_unlocked(disk)


@clause("cycle-with-cursor")
@pytest.mark.parametrize("closed", [False, True])
def test_cycle_with_cursor(connect, disk, closed):
    """A connection and its half-read cursor can be collected together, whichever goes first."""
    fill(disk, [1, 2, 3])
    cycle = [connect.untracked(FILE)]
    cycle += [run(cycle[0], "SELECT x FROM t"), cycle]
    if closed:
        cycle[0].close()
    del cycle
    with StderrText() as stderr:
        gc.collect()
        assert_unlocked(disk)
    assert stderr.text == "", "prints %r when a connection and its cursor are collected" % stderr.text.strip()[-100:]


@clause("close-releases-callbacks", since="3.11", tier="de-facto", stake="form")
@pytest.mark.parametrize("site", ["function", "aggregate step", "collation"])
def test_close_releases_callbacks(con, site):
    """close() lets go of functions, aggregates and collations."""
    # A class could be kept alive by the interpreter's own caches, so what is watched is a plain callable.
    callback = functools.partial(Tally if site == "aggregate step" else lambda *arguments: 0)
    watcher = weakref.ref(callback)
    if site == "collation":
        con.create_collation("probe", callback)
    else:
        (con.create_function if site == "function" else con.create_aggregate)("probe", 1, callback)
    rows(con, "SELECT 'a' < 'b' COLLATE probe" if site == "collation" else "SELECT probe(1)")
    del callback
    con.close()
    for _ in range(3):
        gc.collect()
    assert watcher() is None, "still refers to a callback (%s) after close()" % site


@clause("finalizer-uses-connection")
def test_finalizer_uses_connection(con):
    """An object that close() lets go of can use the connection in its __del__() without a crash."""

    class Clingy:
        def __call__(self):
            return 1

        def __del__(self):
            attempt(rows, con, "SELECT 1")
            attempt(con.close)

    need_functions(con)
    con.create_function("f", 0, Clingy())
    con.close()
    gc.collect()
    refused(rows, con, "SELECT 1")


@clause("open-at-exit", patient=True)
def test_open_at_exit(db, connect):
    """A program that ends with a query and a transaction open exits cleanly and keeps what it committed."""
    done = run_python("-W", "ignore", "-c", LEFT_OPEN, db.__name__)
    said = done.stderr.strip().splitlines()[-1:]
    assert (done.returncode, said) == (0, []), "exits with %d and %r if a connection is left open" % (
        done.returncode,
        said,
    )
    assert column(connect("exit.db"), "SELECT x FROM t") == [1, 2, 3]


@clause("statements-do-not-pile-up", stake="form")
def test_statements_do_not_pile_up(connect):
    """A connection keeps no memory for statements that failed, ran in a script or have left its cache."""
    if not hasattr(sys, "getallocatedblocks"):
        skip_on_this_machine("this interpreter does not count its allocations")
    con = connect(":memory:")

    def blocks_after(numbers):
        for number in numbers:
            for cursor in [run(con, "SELECT 0 UNION SELECT " + str(number)) for _ in range(2)]:
                cursor.close()
            attempt(rows, con, "SELECT 1; SELECT 2")
            attempt(con.cursor().executescript, "SELECT 1; SELECT missing;")
        # The interpreter's own cache of type attributes keeps temporary names alive.
        (getattr(sys, "_clear_internal_caches", None) or sys._clear_type_cache)()
        gc.collect()
        return sys.getallocatedblocks()

    before = blocks_after(range(1000, 1200))
    grown = blocks_after(range(1200, 1400)) - before
    assert grown < 200, "keeps %d more blocks of memory after 200 more statements" % grown


@clause("closed-under-twin-queries")
def test_closed_under_twin_queries(connect):
    """A connection with a function can be closed under two unfinished runs of one query, and let go before them."""
    con = connect.untracked(":memory:")
    attempt(con.create_function, "f", 1, lambda item: item)
    cursors = [run(con, "SELECT 1") for _ in range(2)]
    con.close()
    del con, cursors[0], cursors[0]
    gc.collect()
    assert column(connect(":memory:"), "SELECT 2") == [2]
