"""Cursors that are used again, or left with rows unread, while other things happen."""

import contextlib

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.connection.helpers import attempt, unless_refused
from sqlite3_conformance.suite.support import (
    column,
    contents,
    fill,
    need_sqlite,
    rows,
    run,
    settle,
)

clause = topic("sqlite3.Cursor.execute", since="3.6", tier="de-facto")

ABANDON = {
    "next query": lambda cursor: cursor.execute("SELECT 1").fetchall(),
    "close": lambda cursor: cursor.close(),
}


@clause("unread-returning-keeps-its-changes", tier="robustness", stake="data")
@pytest.mark.parametrize("abandon", list(ABANDON))
def test_unread_returning_keeps_its_changes(con, abandon):
    """An INSERT whose RETURNING rows are never fetched is not silently lost when its cursor moves on."""
    need_sqlite(con, "3.35.0", "RETURNING")
    cursor = run(con, "INSERT INTO t VALUES (1), (2) RETURNING x")
    if attempt(ABANDON[abandon], cursor) or attempt(settle, con):
        return
    assert contents(con) == "1, 2", "loses an INSERT whose RETURNING rows are left unread at the cursor's " + abandon


@clause("own-query-does-not-block-drop")
def test_own_query_does_not_block_drop(con):
    """A half-read cursor can itself drop a table, because its query ends first."""
    fill(con, [1, 2, 3])
    cursor = run(con, "SELECT x FROM t")
    cursor.fetchone()
    cursor.execute("DROP TABLE t")
    assert rows(con, "SELECT name FROM sqlite_master") == []


@clause("rows-date-from-execute")
def test_rows_date_from_execute(disk, other):
    """A query never shows what another connection committed between execute() and the first fetch."""
    fill(disk, [1, 2, 3])
    rows(disk, "PRAGMA journal_mode = WAL")
    if column(disk, "PRAGMA journal_mode") != ["wal"]:
        pytest.skip("the driver's SQLite has no WAL mode")
    reader = run(disk, "SELECT x FROM t")
    run(other, "UPDATE t SET x = 0")
    settle(other)
    assert [row[0] for row in reader.fetchall()] == [1, 2, 3]


@clause("drop-after-commit-spares-reader", tier="robustness")
def test_drop_after_commit_spares_reader(con):
    """Trying to drop another table does not rewind a query whose SQL was also running at the last commit()."""
    run(con, "CREATE TABLE u(a)")
    settle(con)
    run(con, "BEGIN")
    run(con, "INSERT INTO t VALUES (1), (2), (3)")
    earlier = run(con, "SELECT x FROM t")
    con.commit()
    earlier.close()
    reader = run(con, "SELECT x FROM t")
    with contextlib.suppress(Exception):  # SQLite refuses while a query runs
        run(con, "DROP TABLE u")
    assert unless_refused(reader.fetchall) in (None, [(1,), (2,), (3,)])


@clause("rollback-spares-idle-cursor", anchor="sqlite3.Connection.rollback", since="3.11", stake="form")
@pytest.mark.parametrize("sql", ["INSERT INTO t VALUES (2)", "SELECT x FROM t WHERE x = 0"])
def test_rollback_spares_idle_cursor(con, sql):
    """After rollback(), fetching from a cursor that had no rows still gives none, rather than an error."""
    run(con, "BEGIN")
    cursor = run(con, sql)
    con.rollback()
    assert cursor.fetchone() is None


@clause("reader-keeps-snapshot-after-rollback", anchor="sqlite3.Connection.rollback", since="3.11")
def test_reader_keeps_snapshot_after_rollback(disk, other):
    """A query that is half read at rollback() stays shielded from other connections' writes."""
    need_sqlite(disk, "3.8.8", "a query that outlasts a rollback")
    fill(disk, [1, 2, 3, 4])
    run(disk, "BEGIN")
    reader = run(disk, "SELECT x FROM t")
    reader.fetchone()
    disk.rollback()
    with contextlib.suppress(Exception):  # locked out, unless the journal is a WAL
        run(other, "UPDATE t SET x = 0")
        settle(other)
    assert [row[0] for row in reader.fetchall()] == [2, 3, 4]


@clause("empty-statement-resets-rowcount", anchor="sqlite3.Cursor.rowcount", since="3.10")
def test_empty_statement_resets_rowcount(con):
    """Text without a statement sets the rowcount of an earlier INSERT back to -1."""
    cursor = run(con, "INSERT INTO t VALUES (1)")
    cursor.execute("-- nothing")
    assert cursor.rowcount == -1


@clause(
    "script-follows-schema-change",
    anchor="sqlite3.Cursor.executescript",
    since="3.7",
)
def test_script_follows_schema_change(disk, other):
    """A script runs although another connection has changed the schema since this one last looked."""
    fill(disk, [1])
    run(other, "CREATE TABLE u(a)")
    settle(other)
    disk.cursor().executescript("UPDATE t SET x = 2;")
    assert column(disk, "SELECT x FROM t") == [2]
