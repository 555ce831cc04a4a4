"""autocommit=True: the driver leaves transactions to SQLite."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.support import FILE, fill, run
from sqlite3_conformance.suite.transactions.helpers import DML, assert_stored, start_writing, stored, transaction_state

clause = topic("sqlite3-transaction-control-autocommit", since="3.12", feature="Connection.autocommit")


@pytest.fixture
def automatic(connect, other):
    return connect(FILE, autocommit=True)


@clause("dml-commits-at-once", stake="data")
@pytest.mark.parametrize("dml", sorted(DML))
def test_dml_commits_at_once(automatic, other, dml):
    """With autocommit=True, DML opens no transaction and takes effect at once."""
    fill(other, [1])
    run(automatic, dml)
    assert_stored(other, DML[dml], "leaves %r uncommitted under autocommit=True" % dml)


@clause("isolation-level-is-inert", covers=["sqlite3.Connection.isolation_level"])
@pytest.mark.parametrize("level", ["DEFERRED", "IMMEDIATE", "EXCLUSIVE"])
@pytest.mark.parametrize(("method", "parameters"), [("execute", (1,)), ("executemany", [(1,)])])
def test_isolation_level_is_inert(connect, other, level, method, parameters):
    """With autocommit=True, no isolation_level makes execute() or executemany() open a transaction."""
    con = connect(FILE, autocommit=True, isolation_level=level)
    getattr(con.cursor(), method)("INSERT INTO t VALUES (?)", parameters)
    assert (stored(other), transaction_state(con)) == ([1], "none")


@clause("assigning-isolation-level-is-inert", covers=["sqlite3.Connection.isolation_level"])
def test_assigning_isolation_level_is_inert(automatic, other):
    """With autocommit=True, assigning None to isolation_level does not commit a transaction that was opened in SQL."""
    start_writing(automatic)
    automatic.isolation_level = None
    assert (stored(automatic), stored(other)) == ([1], [])


@clause("commit-and-rollback-do-nothing", covers=["sqlite3.Connection.commit", "sqlite3.Connection.rollback"])
@pytest.mark.parametrize("end", ["commit", "rollback"])
def test_commit_and_rollback_do_nothing(automatic, other, end):
    """With autocommit=True, commit() and rollback() do nothing, even to a transaction that was opened in SQL."""
    getattr(automatic, end)()
    start_writing(automatic)
    getattr(automatic, end)()
    assert (stored(automatic), stored(other)) == ([1], [])


@clause("sql-controls-transactions", covers=["sqlite3.Connection.in_transaction"])
@pytest.mark.parametrize(("end", "want"), [("COMMIT", [1]), ("ROLLBACK", [])])
def test_sql_controls_transactions(automatic, other, end, want):
    """With autocommit=True, SQL can open and end transactions, which shows in in_transaction and not in autocommit."""
    start_writing(automatic)
    assert (automatic.in_transaction, automatic.autocommit) == (True, True)
    run(automatic, end)
    assert (automatic.in_transaction, stored(other)) == (False, want)


@clause("script-does-not-commit", covers=["sqlite3.Cursor.executescript"])
def test_script_does_not_commit(automatic, other):
    """With autocommit=True, executescript() does not commit first."""
    start_writing(automatic)
    automatic.cursor().executescript("INSERT INTO t VALUES (2);")
    assert (stored(automatic), stored(other)) == ([1, 2], [])


@clause("with-does-nothing", anchor="sqlite3-connection-context-manager")
def test_with_does_nothing(automatic, other):
    """With autocommit=True, a with block neither commits nor rolls back."""
    with automatic:
        start_writing(automatic)
    with pytest.raises(LookupError):
        with automatic:
            raise LookupError
    assert (stored(automatic), stored(other)) == ([1], [])


@clause("close-does-not-commit", covers=["sqlite3.Connection.close"])
def test_close_does_not_commit(automatic, other):
    """With autocommit=True, close() does not commit a transaction that was opened in SQL."""
    start_writing(automatic)
    automatic.close()
    assert stored(other) == []
