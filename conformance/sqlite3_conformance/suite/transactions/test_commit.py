"""commit(), and what a second connection sees."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import EXECUTE_ROUTES, MANY_ROUTES, send
from sqlite3_conformance.suite.connection.helpers import attempt
from sqlite3_conformance.suite.support import FILE, fill, in_memory_and_on_disk, run, settle
from sqlite3_conformance.suite.transactions.helpers import (
    add_deferred_key,
    assert_failed_commit_is_told,
    assert_stored,
    fresh,
    locks_allow,
    start_writing,
    stored,
    transaction_state,
    with_blocked_commits,
)

clause = topic("sqlite3.Connection.commit")


@clause("publishes-changes", stake="data")
def test_publishes_changes(connect, disk, other):
    """Other connections see a change only after commit()."""
    for due in ([1], [1, 1]):
        start_writing(disk)
        assert stored(other) == due[1:]
        disk.commit()
        assert_stored(connect(FILE), due, "returns from commit() without storing the row")
        assert stored(other) == due


@clause("ends-transaction", since="3.6", stake="data")
@in_memory_and_on_disk
def test_ends_transaction(con):
    """commit() keeps the changes and leaves no transaction open."""
    start_writing(con)
    run(con, "SAVEPOINT s")
    con.commit()
    assert_stored(con, [1], "loses the pending row in commit()")
    assert transaction_state(con) == "none"


@clause("covers-every-cursor", stake="data")
def test_covers_every_cursor(disk, other):
    """The cursors of a connection share one transaction, which one commit() ends."""
    first, second = disk.cursor(), disk.cursor()
    first.execute("BEGIN")
    first.execute("INSERT INTO t VALUES (1)")
    second.execute("INSERT INTO t SELECT x + 1 FROM t")
    first.close()
    disk.commit()
    assert_stored(other, [1, 2], "returns from commit() without storing the rows of two cursors")


@clause("nothing-pending", since="3.11")
def test_nothing_pending(con):
    """commit() does nothing when no transaction is open."""
    con.commit()
    con.commit()
    assert transaction_state(con) == "none"


@clause("writer-locks-out-writers", anchor="sqlite3.Connection.rollback", note="Readers carry on meanwhile.")
def test_writer_locks_out_writers(disk, other):
    """The lock that keeps other writers out goes when the transaction is rolled back."""
    start_writing(disk)
    disk.rollback()
    assert locks_allow(other) == "write", "keeps the file locked after rollback()"


@clause("failure-raises", covers=["sqlite3.OperationalError"], since="3.6", stake="data")
def test_failure_raises(db, connect):
    """A commit() that cannot get its lock raises OperationalError."""
    disk, _reader = with_blocked_commits(connect)
    start_writing(disk)
    failure = assert_failed_commit_is_told(disk, "commit()")
    with pytest.raises(db.OperationalError):
        raise failure


@clause("works-after-a-failure", since="3.6")
@pytest.mark.parametrize("ending", ["commit", "rollback"])
def test_works_after_a_failure(connect, ending):
    """After a commit() that met a lock, commit() or rollback() ends whatever is still pending."""
    disk, other = with_blocked_commits(connect)
    start_writing(disk)
    attempt(disk.commit)
    other.rollback()
    getattr(disk, ending)()
    assert transaction_state(disk) == "none", "leaves the transaction open at %s() after a failed commit()" % ending


@clause("failure-can-be-retried", tier="de-facto")
def test_failure_can_be_retried(con):
    """After a failed commit() the transaction is still open, and can be mended and committed."""
    add_deferred_key(con)
    start_writing(con)
    run(con, "INSERT INTO child VALUES (9)")
    with pytest.raises(Exception):
        con.commit()
    run(con, "INSERT INTO parent VALUES (9)")
    con.commit()
    assert stored(con) == [1]


@clause("reader-carries-on", since="2.7", tier="de-facto")
def test_reader_carries_on(con):
    """A half-read query neither repeats nor loses rows over a commit()."""
    run(con, "CREATE TABLE u(x)")
    fill(con, [1, 2, 3, 4])
    run(con, "BEGIN")
    run(con, "INSERT INTO u VALUES (0)")
    reader = run(con, "SELECT x FROM t")
    first = reader.fetchone()
    con.commit()
    assert [first, reader.fetchall()] == [(1,), [(2,), (3,), (4,)]]


@clause("finished-query-holds-no-lock", tier="de-facto", feature="Cursor.execute")
@pytest.mark.parametrize("finish", ["fetchall", "close", "execute"])
def test_finished_query_holds_no_lock(disk, other, finish):
    """A query that was read to its end, closed or replaced no longer keeps others from committing."""
    fill(disk, [1, 2, 3])
    reader = run(disk, "SELECT x FROM t")
    getattr(reader, finish)(*(["SELECT 1"] if finish == "execute" else []))
    run(other, "DELETE FROM t")
    settle(other)
    assert stored(disk) == []


@clause("last-row-frees-lock", tier="de-facto", feature="Cursor.fetchone")
def test_last_row_frees_lock(disk, other):
    """Fetching a query's last row frees its lock, with no need to ask for one more."""
    fill(disk, [1])
    reader = run(disk, "SELECT x FROM t")
    reader.fetchone()
    run(other, "DELETE FROM t")
    settle(other)
    assert stored(other) == []


@clause("failed-query-holds-no-lock", since="3.6", tier="de-facto", feature="Cursor.execute")
@pytest.mark.parametrize("before", [[], [1, 2]])
def test_failed_query_holds_no_lock(disk, other, before):
    """A query that has failed, at its first row or a later one, no longer keeps others from committing."""
    for literal in [*before, "-9223372036854775807 - 1", 3]:
        run(disk, "INSERT INTO t VALUES (%s)" % literal)
    settle(disk)
    reader = disk.cursor()
    with pytest.raises(Exception):
        reader.execute("SELECT abs(x) FROM t")
        reader.fetchall()
    run(other, "DELETE FROM t")
    settle(other)
    assert stored(other) == []


@clause("returns-none", tier="de-facto", stake="form")
@pytest.mark.parametrize("end", ["commit", "rollback", "close"])
def test_returns_none(con, end):
    """commit(), rollback() and close() return None."""
    start_writing(con)
    assert getattr(con, end)() is None


@clause("broken-constraint-raises", since="3.6", stake="data")
def test_broken_constraint_raises(con):
    """A commit() that a deferred constraint forbids raises, however often it is tried."""
    add_deferred_key(con)
    start_writing(con)
    run(con, "INSERT INTO child VALUES (9)")
    assert_failed_commit_is_told(con, "commit()")
    if stored(con) == [1]:
        assert_failed_commit_is_told(con, "commit()")


@clause("keeps-work-before-error", since="3.6", stake="data")
@pytest.mark.parametrize("route", EXECUTE_ROUTES + MANY_ROUTES)
def test_keeps_work_before_error(connect, route):
    """A commit() that succeeds stores the writes from before a statement that failed."""
    for sql in ("INSERT INTO u VALUES (?)", "INSERT INTO nowhere VALUES (?)", "INSERT INTO t VALUES (?), (?, 0)"):
        con = fresh(connect)
        run(con, "CREATE TABLE u(y NOT NULL)")
        settle(con)
        start_writing(con)
        attempt(send, con, route, sql, (None,))
        if attempt(con.commit) is None:
            assert_stored(con, [1], "drops an earlier write when %r fails in %s, yet commit() succeeds" % (sql, route))
