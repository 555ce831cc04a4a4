"""Functions that raise, return nonsense or turn on their own connection."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.callbacks.helpers import (
    CONNECTION_USES,
    CURSOR_USES,
    ENDINGS,
    ERRORS,
    assert_fails_query,
    check_kept_alive,
    check_replacement_inside,
    meddle,
)
from sqlite3_conformance.suite.connection.helpers import attempt, refused
from sqlite3_conformance.suite.functions.helpers import UNSTORABLE
from sqlite3_conformance.suite.functions.samples import check_unstorable
from sqlite3_conformance.suite.support import FILE, column, fill, rows, run, value

clause = topic("sqlite3.Connection.create_function", since="3.6", tier="robustness")


@clause("close-connection-inside", isolated=True, upstream="https://github.com/python/cpython/issues/151030")
@pytest.mark.parametrize("how", list(ENDINGS))
def test_close_connection_inside(connect, how):
    """A function can close or reopen its connection without a crash."""
    meddle(connect, "function", ENDINGS[how], may_change_rows=True)


@clause("close-connection-inside-write", isolated=True, upstream="https://github.com/python/cpython/issues/151030")
@pytest.mark.parametrize("method", ["execute", "executemany", "executescript"])
def test_close_connection_inside_write(connect, disk, method):
    """A write whose function closes the connection does not crash, and changes all rows or none."""
    fill(disk, [1, 2, 3])
    calls = []

    def negate(x):
        calls.append(attempt(disk.close))
        return -x

    disk.create_function("negate", 1, negate)
    parameters = [[(), (), ()]] if method == "executemany" else []
    attempt(getattr(disk.cursor(), method), "UPDATE t SET x = negate(x)", *parameters)
    attempt(disk.close)
    assert calls
    found = column(connect(FILE), "SELECT x FROM t")
    assert found in ([1, 2, 3], [-1, -2, -3]), "stores half of an UPDATE whose function closed the connection"


@clause("reuse-cursor-inside", isolated=True)
@pytest.mark.parametrize("use", list(CURSOR_USES))
def test_reuse_cursor_inside(connect, use):
    """A function can use or close the running cursor without a crash, and a refused use loses no rows."""
    meddle(connect, "function", CURSOR_USES[use], may_change_rows=True)


@clause("use-connection-inside")
@pytest.mark.parametrize("use", list(CONNECTION_USES))
def test_use_connection_inside(connect, use):
    """When a function uses its connection, the query gives all its rows or fails."""
    meddle(connect, "function", CONNECTION_USES[use])


@clause("replace-inside")
def test_replace_inside(connect):
    """A function can try to replace itself while it runs."""
    check_replacement_inside(connect, "function")


@clause("blob-inside", since="3.11")
@pytest.mark.parametrize("use", ["read", "close", "tell"])
def test_blob_inside(con, use):
    """A function can use or close a blob on the row that its statement is changing."""
    run(con, "INSERT INTO t VALUES (x'0102')")
    blob = con.blobopen("t", "x", 1)
    con.create_function("f", 0, lambda: [attempt(getattr(blob, use)), b"new"][1])
    failure = attempt(run, con, "UPDATE t SET x = f()")
    attempt(blob.read)
    attempt(blob.close)
    assert value(con, "SELECT x FROM t") == (b"\x01\x02" if failure else b"new")


@clause("any-exception")
@pytest.mark.parametrize("kind", ERRORS)
def test_any_exception(con, kind):
    """Whatever a function raises, the query fails and the connection stays usable."""
    assert_fails_query(con, "function", kind)


@clause("late-exception")
@pytest.mark.parametrize("fetch", ["fetchall", "fetchmany", "fetchone"])
def test_late_exception(con, fetch):
    """An exception on a later row is not taken for the end of the rows."""
    fill(con, [3, 2, 1, 0])
    con.create_function("f", 1, lambda x: 6 // x)
    cursor = con.cursor()
    method = getattr(cursor, fetch)
    error = attempt(lambda: [cursor.execute("SELECT f(x) FROM t")] + [method() for _ in range(5)])
    assert error is not None, "ends the rows in %s(), with no error, when a function raises on a later row" % fetch


@clause("unstorable-result", stake="data")
@pytest.mark.parametrize("result", UNSTORABLE)
def test_unstorable_result(con, result):
    """A result that SQLite cannot hold fails the query, and is never turned into another value."""
    check_unstorable(con, "function", result)


@clause("endless-recursion")
def test_endless_recursion(con):
    """A function that calls itself through SQL without end gets an exception, not a crash."""
    con.create_function("f", 0, lambda: value(con, "SELECT f()"))
    refused(rows, con, "SELECT f()")
    assert value(con, "SELECT 1") == 1


@clause("kept-alive")
def test_kept_alive(con):
    """A function that nothing else refers to survives a garbage collection."""
    check_kept_alive(con, "function")
