"""Re-entering from callbacks of any kind: through blobs, and while the driver runs statements of its own."""

import gc

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.callbacks.helpers import (
    AGGREGATE_SITES,
    PLAIN_SITES,
    arm,
    check_interrupted_write,
    meddle,
)
from sqlite3_conformance.suite.connection.helpers import attempt
from sqlite3_conformance.suite.support import FILE, column, fill, need_sqlite, run

clause = topic("sqlite3.Connection", since="3.6", tier="robustness")

OPERATIONS = {
    "implicit BEGIN": lambda con: run(con, "INSERT INTO t VALUES (2)"),
    "commit": lambda con: con.commit(),
    "rollback": lambda con: con.rollback(),
    "executescript": lambda con: con.cursor().executescript("SELECT 1; SELECT 2;"),
}


def once(function):
    """An action that tries `function` the first time it is called, and the list that records the calls."""
    calls = []

    def action():
        calls.append(function)
        if len(calls) == 1:
            attempt(function)

    return action, calls


@clause("blob-inside", since="3.11", feature="Connection.blobopen")
@pytest.mark.parametrize("site", PLAIN_SITES)
@pytest.mark.parametrize("use", ["read", "close"])
def test_blob_inside(con, site, use):
    """A callback can read or close a blob of its connection, and the query gives all its rows or fails."""
    run(con, "CREATE TABLE u AS SELECT x'0102' AS y")
    fill(con, [1, 2, 3])
    blob = con.blobopen("u", "y", 1, readonly=True)
    action, calls = once(getattr(blob, use))
    found = []
    failure = attempt(lambda sql: found.extend(column(con, sql)), arm(con, site, action))
    attempt(blob.close)
    assert calls
    assert failure is not None or found == [1, 2, 3]


@clause("close-during-transaction-control", isolated=True, feature="Connection.set_trace_callback")
@pytest.mark.parametrize("operation", list(OPERATIONS))
def test_close_during_transaction_control(connect, disk, operation):
    """A trace callback can close the connection while a transaction begins or ends, and lose nothing committed."""
    fill(disk, [1])
    if operation != "implicit BEGIN":
        run(disk, "BEGIN")
        run(disk, "INSERT INTO t VALUES (2)")
    action, calls = once(disk.close)
    arm(disk, "trace", action)
    failure = attempt(OPERATIONS[operation], disk)
    attempt(disk.close)
    assert calls
    committed = operation == "commit" and failure is None
    assert column(connect(FILE), "SELECT x FROM t") in ([[1, 2]] if committed else [[1], [1, 2]])


@clause("hook-removes-itself", since="3.11")
@pytest.mark.parametrize("site", ["authorizer", "progress", "trace"])
def test_hook_removes_itself(connect, site):
    """An authorizer, progress handler or trace callback can switch itself off while it runs."""
    removals = {
        "authorizer": lambda con, cursor: con.set_authorizer(None),
        "progress": lambda con, cursor: con.set_progress_handler(None, 1),
        "trace": lambda con, cursor: con.set_trace_callback(None),
    }
    assert column(meddle(connect, site, removals[site]), "SELECT x FROM t") == [1, 2, 3]


@clause("collection-inside")
@pytest.mark.parametrize("site", ["function", "collation", "progress"])
def test_collection_inside(con, site):
    """Half-read cursors can be collected while a callback of their connection runs."""
    fill(con, [1, 2, 3])
    leftovers = []
    action, calls = once(lambda: (leftovers.clear(), gc.collect()))
    sql = arm(con, site, lambda: leftovers and action())
    leftovers.extend([run(con, sql), run(con, "SELECT x FROM t")])
    assert column(con, sql) == [1, 2, 3]
    assert calls


@clause("collected-inside-unlocks")
@pytest.mark.parametrize("site", ["function", "collation", "authorizer", "progress"])
def test_collected_inside_unlocks(disk, other, site):
    """A half-read cursor that is collected inside a callback has let go of its lock when the query ends."""
    fill(disk, [1, 2, 3])
    leftovers = [run(disk, "SELECT x, x FROM t")]
    assert column(disk, arm(disk, site, lambda: leftovers and (leftovers.clear(), gc.collect()))) == [1, 2, 3]
    assert attempt(run, other, "BEGIN EXCLUSIVE") is None


@clause("limits-readable-inside", since="3.11", tier="de-facto", feature="Connection.getlimit")
@pytest.mark.parametrize("site", ["collation", "authorizer", "progress"])
def test_limits_readable_inside(db, con, site):
    """Even a callback that must not run SQL can read its connection's limits."""
    fill(con, [1, 2, 3])
    con.setlimit(db.SQLITE_LIMIT_ATTACHED, 2)
    seen = set()
    assert column(con, arm(con, site, lambda: seen.add(con.getlimit(db.SQLITE_LIMIT_ATTACHED)))) == [1, 2, 3]
    assert seen == {2}


@clause("closed-inside-frees-statement", since="3.11", tier="de-facto")
@pytest.mark.parametrize("site", ["function", "aggregate step", "aggregate finalize", "window value", "window inverse"])
def test_closed_inside_frees_statement(con, site):
    """A cursor that is closed inside a function gives up its statement at once, so it does not block a commit."""
    need_sqlite(con, "3.35.0", "RETURNING")
    run(con, "CREATE TABLE spare(x)")
    fill(con, [1, 2, 3])
    failures = []

    def action():
        run(con, "INSERT INTO spare VALUES (1), (2) RETURNING x").close()
        failures.append(attempt(con.commit))

    assert column(con, arm(con, site, action)) == [1, 2, 3]
    assert set(failures) == {None}


@clause("ctrl-c-undoes-write")
@pytest.mark.parametrize("site", ["function", *AGGREGATE_SITES, "authorizer", "progress"])
def test_ctrl_c_undoes_write(con, site):
    """A write during which a callback meets a KeyboardInterrupt fails quietly and stores nothing."""
    check_interrupted_write(con, site)
