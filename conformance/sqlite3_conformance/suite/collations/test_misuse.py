"""Collations that raise or turn on their own connection."""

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
from sqlite3_conformance.suite.connection.helpers import attempt
from sqlite3_conformance.suite.support import column, fill, run
from sqlite3_conformance.suite.transactions.helpers import assert_stored

clause = topic("sqlite3.Connection.create_collation", since="3.6", tier="robustness")


@clause("close-connection-inside", isolated=True)
@pytest.mark.parametrize("how", list(ENDINGS))
def test_close_connection_inside(connect, how):
    """A collation can close or reopen its connection without a crash."""
    meddle(connect, "collation", ENDINGS[how], may_change_rows=True)


@clause("reuse-cursor-inside", isolated=True)
@pytest.mark.parametrize("use", list(CURSOR_USES))
def test_reuse_cursor_inside(connect, use):
    """A collation can use or close the running cursor without a crash, and a refused use loses no rows."""
    meddle(connect, "collation", CURSOR_USES[use], may_change_rows=True)


@clause("use-connection-inside")
@pytest.mark.parametrize("use", list(CONNECTION_USES))
def test_use_connection_inside(connect, use):
    """When a collation uses its connection, the query gives all its rows or fails."""
    meddle(connect, "collation", CONNECTION_USES[use])


@clause("replace-inside", isolated=True)
def test_replace_inside(connect):
    """A collation can try to replace itself while it runs."""
    check_replacement_inside(connect, "collation")


@clause("any-exception")
@pytest.mark.parametrize("kind", ERRORS)
def test_any_exception(con, kind):
    """Whatever a collation raises, the query fails and the connection stays usable."""
    assert_fails_query(con, "collation", kind)


@clause("kept-alive")
def test_kept_alive(con):
    """A collation that nothing else refers to survives a garbage collection."""
    check_kept_alive(con, "collation")


@clause(
    "failed-write-keeps-index",
    note="CPython takes the failed comparisons for ties, and so corrupts the index.",
    stake="data",
)
@pytest.mark.parametrize("begin", [[], ["BEGIN"]])
@pytest.mark.parametrize("options", [{"isolation_level": None}])
@pytest.mark.parametrize("method", ["execute", "executescript"])
def test_failed_write_keeps_index(con, begin, method):
    """A write during which a collation raises leaves no row out of order in an index."""
    broken = []
    con.create_collation("c", lambda a, b: 1 // 0 if broken else (a > b) - (a < b))
    run(con, "CREATE INDEX i ON t(x COLLATE c)")
    fill(con, ["b", "c", "d"])
    cursor, statements = con.cursor(), [*begin, "INSERT INTO t VALUES ('a')"]
    broken.append(True)
    for sql in statements if method == "execute" else [";".join(statements)]:
        attempt(getattr(cursor, method), sql)
    broken.clear()
    if attempt(con.commit):
        attempt(con.rollback)
    verdict = column(con, "PRAGMA integrity_check")[0]
    assert verdict == "ok", "keeps an INSERT during which a collation raised, and so corrupts the index: " + verdict


@clause("failed-query-keeps-transaction", stake="data")
def test_failed_query_keeps_transaction(con):
    """A query whose collation raises, and a later write that fails, cost no pending change unless commit() says so."""
    con.create_collation("c", lambda a, b: 1 // 0)
    run(con, "BEGIN")
    run(con, "INSERT INTO t VALUES ('a'), ('b')")
    attempt(column, con, "SELECT x FROM t ORDER BY x COLLATE c")
    attempt(run, con, "INSERT INTO t(rowid) VALUES (1)")
    commit = con.commit
    if attempt(commit) is None:
        assert_stored(con, ["a", "b"], "drops pending rows when a collation raises in a query, yet commit() succeeds")
