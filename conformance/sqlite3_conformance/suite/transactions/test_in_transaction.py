"""The in_transaction attribute."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.support import run
from sqlite3_conformance.suite.transactions.helpers import start_writing, state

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
        run(con, sql).fetchall()
        reported = con.in_transaction
        assert (sql, reported) == (sql, state(con) == "open")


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


@clause("read-only")
def test_read_only(con):
    """in_transaction cannot be assigned."""
    before = con.in_transaction
    with pytest.raises(Exception):
        con.in_transaction = not before
    assert con.in_transaction == before
