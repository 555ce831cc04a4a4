"""autocommit=False: a transaction is always open."""

import contextlib

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.connection.helpers import attempt
from sqlite3_conformance.suite.support import FILE, column, executor, run, through_connection_and_cursor
from sqlite3_conformance.suite.transactions.helpers import (
    add_deferred_key,
    assert_stored,
    leave_block,
    leave_block_by_exception,
    locks_allow,
    stored,
    transaction_state,
)

clause = topic("sqlite3-transaction-control-autocommit", since="3.12", feature="Connection.autocommit")


@pytest.fixture
def manual(connect, other):
    """A connection with autocommit=False and the value 1 pending."""
    manual = connect(FILE, autocommit=False)
    run(manual, "INSERT INTO t VALUES (1)")
    return manual


@clause("connect-opens-transaction")
@pytest.mark.parametrize("database", [":memory:", FILE])
def test_connect_opens_transaction(connect, database):
    """With autocommit=False, connect() opens a transaction."""
    assert transaction_state(connect(database, autocommit=False)) == "open"


@clause("in-transaction-is-true", covers=["sqlite3.Connection.in_transaction"])
def test_in_transaction_is_true(connect):
    """With autocommit=False, in_transaction is True from the start."""
    assert connect(":memory:", autocommit=False).in_transaction is True


@clause("commit-reopens", covers=["sqlite3.Connection.commit"], stake="data")
def test_commit_reopens(manual, other):
    """With autocommit=False, commit() publishes the changes and opens the next transaction."""
    assert stored(other) == []
    manual.commit()
    assert_stored(other, [1], "returns from commit() under autocommit=False without storing the row")
    assert transaction_state(manual) == "open"


@clause("rollback-reopens", covers=["sqlite3.Connection.rollback"], stake="data")
def test_rollback_reopens(manual):
    """With autocommit=False, rollback() undoes the changes and opens the next transaction."""
    manual.rollback()
    assert_stored(manual, [], "returns from rollback() under autocommit=False without undoing an INSERT")
    assert transaction_state(manual) == "open"


@clause("empty-transaction-ends-quietly")
@pytest.mark.parametrize("end", ["commit", "rollback"])
def test_empty_transaction_ends_quietly(connect, end):
    """With autocommit=False, commit() and rollback() can be called again and again with nothing to do."""
    con = connect(":memory:", autocommit=False)
    getattr(con, end)()
    getattr(con, end)()
    assert transaction_state(con) == "open"


@clause("ddl-is-transactional", stake="data")
def test_ddl_is_transactional(connect):
    """With autocommit=False, DDL is part of the transaction even when it comes first."""
    con = connect(":memory:", autocommit=False)
    for _ in range(2):
        run(con, "CREATE TABLE u(x)")
        con.rollback()
        tables = column(con, "SELECT name FROM sqlite_master")
        assert tables == [], "returns from rollback() under autocommit=False without undoing a CREATE TABLE"


@clause("begins-deferred", covers=["sqlite3.Connection.isolation_level"])
@pytest.mark.parametrize("level", ["", None, "IMMEDIATE", "EXCLUSIVE"])
def test_begins_deferred(connect, other, level):
    """With autocommit=False, every transaction is DEFERRED, whatever isolation_level says."""
    con = connect(FILE, autocommit=False, isolation_level=level)
    for step in [lambda: None, con.commit, con.rollback]:
        step()
        assert (transaction_state(con), locks_allow(other)) == ("open", "write")


@clause("close-rolls-back", covers=["sqlite3.Connection.close"], stake="data")
@pytest.mark.parametrize("half_read", [False, True])
def test_close_rolls_back(manual, other, half_read):
    """With autocommit=False, close() rolls pending changes back, there and then."""
    readers = [run(manual, "SELECT x FROM t, (VALUES (1), (2), (3))")] if half_read else []
    manual.close()
    assert_stored(other, [], "keeps an uncommitted row over close() under autocommit=False")
    assert locks_allow(other) == "write"
    del readers


@clause("close-issues-rollback", tier="de-facto", stake="form")
@pytest.mark.parametrize(("name", "want"), [("False", ["ROLLBACK"]), ("True", []), ("legacy", [])])
def test_close_issues_rollback(db, connect, name, want):
    """With autocommit=False, close() runs a ROLLBACK of its own, which it does in no other mode."""
    modes = {"False": False, "True": True, "legacy": db.LEGACY_TRANSACTION_CONTROL}
    con = connect(":memory:", autocommit=modes[name])
    run(con, "SAVEPOINT s")
    traced = []
    con.set_trace_callback(lambda sql: traced.append(sql.upper()[:8]))
    con.close()
    assert traced == want


@clause(
    "script-does-not-commit",
    covers=["sqlite3.Cursor.executescript"],
    note="So the text's own script, which starts with BEGIN, fails in this mode.",
    stake="data",
)
@through_connection_and_cursor
def test_script_does_not_commit(manual, via):
    """With autocommit=False, executescript() runs inside the open transaction, and leaves it open if it fails."""
    executor(manual, via).executescript("INSERT INTO t VALUES (2);")
    assert stored(manual) == [1, 2]
    attempt(executor(manual, via).executescript, "DELETE FROM nowhere;")
    assert stored(manual) == [1, 2]
    manual.rollback()
    assert_stored(manual, [], "commits in executescript() under autocommit=False, so that rollback() undoes too little")


@clause("with-commits-and-reopens", anchor="sqlite3-connection-context-manager", stake="data")
def test_with_commits_and_reopens(manual, other):
    """With autocommit=False, leaving a with block commits and opens the next transaction."""
    with manual:
        pass
    assert_stored(other, [1], "leaves `with con:` under autocommit=False with no error and no commit")
    assert transaction_state(manual) == "open"


@clause("with-rolls-back-and-reopens", anchor="sqlite3-connection-context-manager", stake="data")
def test_with_rolls_back_and_reopens(manual):
    """With autocommit=False, leaving a with block by an exception rolls back and opens the next transaction."""
    leave_block_by_exception(manual)
    assert_stored(manual, [], "keeps the writes of a `with con:` that an exception ended, under autocommit=False")
    assert transaction_state(manual) == "open"


@clause("with-failed-commit-reopens", anchor="sqlite3-connection-context-manager")
def test_with_failed_commit_reopens(con):
    """With autocommit=False, a with block whose commit fails rolls back and opens the next transaction."""
    con.autocommit
    add_deferred_key(con)
    con.autocommit = False
    run(con, "INSERT INTO child VALUES (9)")
    attempt(leave_block, con)
    assert column(con, "SELECT id FROM child") == [], "does not roll back when the commit of `with con:` fails"
    assert transaction_state(con) == "open", "opens no new transaction after the commit of `with con:` failed"


@clause("failed-commit-keeps-work", tier="de-facto")
def test_failed_commit_keeps_work(db, con):
    """With autocommit=False, a commit() that fails raises and leaves the work pending."""
    con.autocommit
    add_deferred_key(con)
    con.autocommit = False
    run(con, "INSERT INTO child VALUES (9)")
    with pytest.raises(db.IntegrityError):
        con.commit()
    assert (column(con, "SELECT id FROM child"), transaction_state(con)) == ([9], "open")


@clause(
    "always-open",
    tier="disputed",
    note="After a COMMIT in SQL or a conflict that rolls back, CPython opens none, and later writes commit at once.",
)
@pytest.mark.parametrize(
    ("method", "sql"),
    [
        ("execute", "COMMIT"),
        ("executescript", "COMMIT;"),
        ("execute", "INSERT OR ROLLBACK INTO t(rowid, x) VALUES (1, 1)"),
    ],
)
def test_always_open(db, manual, other, method, sql):
    """With autocommit=False, however the last transaction ended, another is open for the next write."""
    with contextlib.suppress(db.IntegrityError):
        getattr(manual.cursor(), method)(sql)
    assert manual.in_transaction, "has no transaction open under autocommit=False after %r" % sql
    run(manual, "INSERT INTO t VALUES (2)")
    assert 2 not in stored(other), "commits a write at once under autocommit=False after %r" % sql


@clause("end-after-sql-end", tier="disputed", note="CPython raises OperationalError.")
@pytest.mark.parametrize("end", ["commit", "rollback"])
def test_end_after_sql_end(manual, other, end):
    """With autocommit=False, commit() and rollback() do no harm after SQL has ended the transaction."""
    run(manual, "COMMIT")
    getattr(manual, end)()
    assert stored(other) == [1]


@clause(
    "isolation-level-none-is-inert",
    anchor="sqlite3.Connection.isolation_level",
    tier="disputed",
    note="CPython commits the pending work.",
)
def test_isolation_level_none_is_inert(manual, other):
    """With autocommit=False, assigning None to isolation_level has no effect."""
    manual.isolation_level = None
    assert stored(other) == [], "commits when None is assigned to isolation_level under autocommit=False"
    assert stored(manual) == [1]


@clause("reopens-at-once")
@pytest.mark.parametrize("ending", ["commit", "rollback"])
def test_reopens_at_once(manual, ending):
    """With autocommit=False, the next transaction is open as soon as commit() or rollback() returns."""
    run(manual, "INSERT INTO t VALUES (2)")
    getattr(manual, ending)()
    assert manual.in_transaction is True


@clause("traced-statements", tier="de-facto", stake="form")
def test_traced_statements(manual):
    """With autocommit=False, a trace shows exactly BEGIN, COMMIT and ROLLBACK."""
    seen = []
    manual.set_trace_callback(seen.append)
    manual.commit()
    manual.autocommit = True
    manual.autocommit = False
    manual.close()
    assert seen == ["COMMIT", "BEGIN", "COMMIT", "BEGIN", "ROLLBACK"]
