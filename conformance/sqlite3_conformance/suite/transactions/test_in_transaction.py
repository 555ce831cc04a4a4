"""The in_transaction attribute."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import COMMENTED_SPELLINGS, PLAIN_ROUTES, SPELLINGS, send
from sqlite3_conformance.suite.connection.helpers import attempt, run_out
from sqlite3_conformance.suite.support import run
from sqlite3_conformance.suite.transactions.helpers import fresh, start_writing, transaction_state

clause = topic("sqlite3.Connection.in_transaction", since="3.6")


@clause("false-at-first")
def test_false_at_first(connect):
    """in_transaction is False on a new connection."""
    assert connect(":memory:").in_transaction is False


@clause("true-with-pending-changes")
def test_true_with_pending_changes(con):
    """in_transaction is True while changes are pending."""
    start_writing(con)
    assert con.in_transaction is True


@clause("false-after-end")
@pytest.mark.parametrize("end", ["commit", "rollback"])
def test_false_after_end(con, end):
    """in_transaction is False again after commit() or rollback()."""
    start_writing(con)
    getattr(con, end)()
    assert con.in_transaction is False


@clause("follows-sqlite", note="The text equates a transaction with pending changes, but a bare BEGIN is enough.")
@pytest.mark.parametrize(
    "steps",
    [
        ["BEGIN", "COMMIT"],
        ["BEGIN EXCLUSIVE", "ROLLBACK"],
        ["SAVEPOINT a", "SAVEPOINT b", "RELEASE b", "ROLLBACK TO a", "RELEASE a"],
        ["SELECT x FROM t", "CREATE TABLE u(x)", "INSERT INTO t VALUES (1)"],
    ],
)
def test_follows_sqlite(con, steps):
    """in_transaction tells whether SQLite has a transaction open, whoever opened or ended it."""
    for sql in steps:
        run_out(con, sql)
        reported = con.in_transaction
        assert reported == (transaction_state(con) == "open"), "gives %r for in_transaction after %r" % (reported, sql)


@clause("false-after-conflict-rollback")
def test_false_after_conflict_rollback(con):
    """in_transaction is False once SQLite itself has rolled back."""
    run(con, "CREATE UNIQUE INDEX i ON t(x)")
    start_writing(con)
    with pytest.raises(Exception):
        run(con, "INSERT OR ROLLBACK INTO t VALUES (1)")
    assert con.in_transaction is False


@clause("belongs-to-connection")
def test_belongs_to_connection(disk, other):
    """Another connection's transaction does not count."""
    start_writing(disk)
    assert other.in_transaction is False


@clause("read-only", stake="form")
def test_read_only(con):
    """in_transaction cannot be assigned."""
    before = con.in_transaction
    with pytest.raises(Exception):
        con.in_transaction = not before
    assert con.in_transaction == before


@clause("follows-any-spelling")
@pytest.mark.parametrize("route", ["cursor.execute", "connection.execute"])
def test_follows_any_spelling(con, route):
    """in_transaction follows the SQL that opens and ends transactions, however it is spelled."""
    steps = [
        ("BEGIN TRANSACTION", True),
        ("SAVEPOINT s", True),
        ("ROLLBACK TRANSACTION TO SAVEPOINT s", True),
        ("RELEASE s", True),
        ("END TRANSACTION", False),
        ("SAVEPOINT s", True),
        ("ROLLBACK TO s", True),
        ("RELEASE SAVEPOINT s", False),
        ("BEGIN IMMEDIATE", True),
        ("ROLLBACK", False),
        ("BEGIN", True),
        ("COMMIT", False),
    ]
    con.in_transaction
    for name, spell in sorted(dict(SPELLINGS, **COMMENTED_SPELLINGS).items()):
        for sql, due in steps:
            send(con, route, spell(sql))
            assert con.in_transaction == due, "gives %r for in_transaction after %r spelled %s" % (not due, sql, name)


@clause("follows-every-route")
@pytest.mark.parametrize("route", PLAIN_ROUTES)
def test_follows_every_route(connect, route):
    """in_transaction is right after a write by any method, whether that succeeds or fails."""
    for sql in ("INSERT INTO t VALUES (2)", "INSERT INTO t(rowid) VALUES (1)", "BEGIN; DELETE FROM t", "DELETE FROM u"):
        con = fresh(connect, 1)
        con.in_transaction
        attempt(send, con, route, sql)
        reported = con.in_transaction
        assert reported == (transaction_state(con) == "open"), "gives %r for in_transaction after %r in %s" % (
            reported,
            sql,
            route,
        )
