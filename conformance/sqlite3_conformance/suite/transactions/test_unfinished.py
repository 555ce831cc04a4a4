"""Ending a transaction while a statement still has rows to give."""

import itertools

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import READS, RETURNING_WRITES, count_up, difference, unfinished
from sqlite3_conformance.suite.connection.helpers import attempt, need_method
from sqlite3_conformance.suite.support import FILE, fill, need_sqlite, run, settle
from sqlite3_conformance.suite.transactions.helpers import COMMITS, ROLLBACKS, assert_stored, drop_pending, fresh

clause = topic("sqlite3.Connection.commit", since="3.6", stake="data")

every_read = pytest.mark.parametrize("kind", sorted(READS))
every_returning_write = pytest.mark.parametrize("kind", sorted(RETURNING_WRITES))
# What each of RETURNING_WRITES makes of 1, 2 and 3.
RETURNED = {"insert": [-3, -2, -1, 1, 2, 3], "update": [-3, -2, -1], "delete": [], "replace": [-3, -2, -1]}


def beside_query(connect, kind, endings):
    """Connections with the value 4 pending, and a query begun before or after it, each with one of the endings."""
    for end, fetched, query_first in itertools.product(sorted(endings), (0, 1), (True, False)):
        con = fresh(connect, 1, 2, 3)
        cursors = [unfinished(con, kind, fetched)] if query_first else []
        run(con, "BEGIN")
        run(con, "INSERT INTO t VALUES (4)")
        cursors = cursors or [unfinished(con, kind, fetched)]
        yield con, end


@clause("commit-beside-query")
@every_read
def test_commit_beside_query(connect, kind):
    """A commit stores the pending changes although a query is half read."""
    for con, end in beside_query(connect, kind, COMMITS):
        COMMITS[end](con)
        drop_pending(con)
        assert_stored(
            con, [1, 2, 3, 4], "gets through %s without committing while %r is half read" % (end, READS[kind])
        )


@clause("rollback-beside-query", anchor="sqlite3.Connection.rollback")
@every_read
def test_rollback_beside_query(connect, kind):
    """A rollback undoes the pending changes although a query is half read."""
    for con, end in beside_query(connect, kind, ROLLBACKS):
        ROLLBACKS[end](con)
        assert_stored(con, [1, 2, 3], "gets through %s without undoing while %r is half read" % (end, READS[kind]))


@clause("close-beside-statement", anchor="sqlite3.Connection.close")
@pytest.mark.parametrize("kind", ["select", "sorted", "insert", "delete"])
def test_close_beside_statement(connect, disk, kind):
    """close() keeps what was committed, and commits nothing more, although a statement is half read."""
    fill(disk, [1, 2, 3])
    run(disk, "BEGIN")
    run(disk, "INSERT INTO t VALUES (4)")
    cursor = unfinished(disk, kind)
    disk.close()
    del cursor
    assert_stored(connect(FILE), [1, 2, 3], "does not leave what was last committed on close() in a half-read " + kind)


@clause("commit-after-only-row")
@pytest.mark.parametrize("end", sorted(COMMITS))
@pytest.mark.parametrize("fetch", ["fetchone", "fetchmany", "__next__"])
def test_commit_after_only_row(con, fetch, end):
    """Once the one row of an INSERT with RETURNING has been fetched, a commit stores it."""
    need_sqlite(con, "3.35.0", "RETURNING")
    run(con, "BEGIN")
    cursor = run(con, "INSERT INTO t VALUES (1) RETURNING x")
    getattr(cursor, fetch if hasattr(cursor, fetch) else "fetchone")()
    COMMITS[end](con)
    drop_pending(con)
    assert_stored(con, [1], "gets through %s without storing an INSERT whose RETURNING row was fetched" % end)


@clause("commit-beside-returning")
@every_returning_write
def test_commit_beside_returning(connect, kind):
    """While RETURNING rows are still unread, a commit either raises or stores the whole write."""
    for end, fetched in itertools.product(sorted(COMMITS), (0, 1)):
        con = fresh(connect, 1, 2, 3)
        run(con, "BEGIN")
        cursor = unfinished(con, kind, fetched)
        if attempt(COMMITS[end], con) is None:
            attempt(cursor.close)
            drop_pending(con)
            fault = "gets through %s with no error beside a half-read %r, yet does not store it"
            assert_stored(con, RETURNED[kind], fault % (end, RETURNING_WRITES[kind]))


@clause("rollback-beside-returning", anchor="sqlite3.Connection.rollback")
@every_returning_write
def test_rollback_beside_returning(connect, kind):
    """A rollback undoes a write whose RETURNING rows are still unread, and reading them does not redo it."""
    for end, fetched in itertools.product(sorted(ROLLBACKS), (0, 1)):
        con = fresh(connect, 1, 2, 3)
        run(con, "BEGIN")
        cursor = unfinished(con, kind, fetched)
        ROLLBACKS[end](con)
        attempt(cursor.fetchall)
        attempt(cursor.close)
        assert_stored(con, [1, 2, 3], "gets through %s without undoing a half-read %r" % (end, RETURNING_WRITES[kind]))


@clause("unread-returning-is-stored", anchor="sqlite3.Cursor.execute")
@every_returning_write
def test_unread_returning_is_stored(connect, kind):
    """A write is made whole even if its RETURNING rows are given up, by closing the cursor or using it again."""
    for reuse, fetched in itertools.product((False, True), (0, 1)):
        con = fresh(connect, 1, 2, 3)
        run(con, "BEGIN")
        cursor = unfinished(con, kind, fetched)
        cursor.execute("DELETE FROM t WHERE 0") if reuse else cursor.close()
        con.commit()
        fault = "loses %r, with no error, when %d of its rows are fetched before the commit"
        assert_stored(con, RETURNED[kind], fault % (RETURNING_WRITES[kind], fetched))


@clause("autocommit-off-beside-query", since="3.12", anchor="sqlite3.Connection.autocommit")
@pytest.mark.parametrize("kind", ["select", "pragma"])
def test_autocommit_off_beside_query(connect, kind):
    """With autocommit=False, transactions end and reopen as ever while a query is half read."""
    con = fresh(connect, 1, 2, 3, autocommit=False)
    cursors = []
    for number, end in enumerate([con.commit, con.rollback, con.commit, con.rollback], 4):
        run(con, "INSERT INTO t VALUES (%d)" % number)
        cursors.append(unfinished(con, kind))
        end()
    assert_stored(con, [1, 2, 3, 4, 6], "does not follow commit() and rollback() while %r is half read" % READS[kind])


@clause("dml-beside-query", anchor="sqlite3.Connection.isolation_level")
@every_read
def test_dml_beside_query(connect, kind):
    """DML opens a transaction although a query is half read, on another cursor or on its own."""
    for own in (False, True):
        con = fresh(connect, 1, 2, 3)
        cursor = unfinished(con, kind)
        (cursor if own else con.cursor()).execute("INSERT INTO t VALUES (4)")
        con.rollback()
        assert_stored(con, [1, 2, 3], "returns from rollback() without undoing an INSERT made beside a half-read query")


@clause(
    "dml-beside-blob",
    since="3.11",
    anchor="sqlite3-transaction-control-isolation-level",
    feature="Connection.isolation_level",
)
@pytest.mark.parametrize("readonly", [True, False])
def test_dml_beside_blob(connect, readonly):
    """DML opens a transaction although a blob is open."""
    con = fresh(connect)
    need_method(con, "blobopen")
    run(con, "CREATE TABLE u AS SELECT x'00' AS y")
    settle(con)
    blob = con.blobopen("u", "y", 1, readonly=readonly)
    run(con, "INSERT INTO t VALUES (4)")
    blob.close()
    con.rollback()
    assert_stored(con, [], "returns from rollback() without undoing an INSERT that ran while a blob was open")


@clause("query-keeps-its-rows", stake="answer")
@pytest.mark.parametrize("end", ["commit()", "`with con:`", "executescript()"])
def test_query_keeps_its_rows(con, end):
    """Over a commit, a half-read query of any length gives exactly its remaining rows, or else raises."""
    run(con, "CREATE TABLE u(y)")
    count_up(con, 1100)
    cursor, found = run(con, "SELECT x FROM t"), []

    def commit_midway():
        for _ in range(2):
            found.append(cursor.fetchone())
            run(con, "BEGIN")
            run(con, "INSERT INTO u VALUES (0)")
            COMMITS[end](con) if end in COMMITS else con.cursor().executescript("SELECT 1;")
            settle(con)
        found.extend(cursor.fetchall())

    if attempt(commit_midway) is None:
        fault = difference(found, [(number,) for number in range(1, 1101)])
        assert not fault, "gives other rows, with no error, from a query that %s cuts across: %s" % (end, fault)
