"""total_changes."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import PLAIN_ROUTES, VERY_MANY, count_up, send
from sqlite3_conformance.suite.connection.helpers import attempt, run_out
from sqlite3_conformance.suite.support import FILE, column, fill, need_sqlite, run, settle

clause = topic("sqlite3.Connection.total_changes")


@clause("counts-rows")
@pytest.mark.parametrize(
    ("sql", "changed"),
    [
        ("INSERT INTO t SELECT x FROM t", 3),
        ("UPDATE t SET x = 0 WHERE x > 1", 2),
        ("DELETE FROM t WHERE x = 1", 1),
        ("UPDATE t SET x = 0 WHERE x > 9", 0),
        ("SELECT x FROM t", 0),
        ("CREATE TABLE u(y)", 0),
    ],
)
def test_counts_rows(con, sql, changed):
    """total_changes adds up the rows inserted, changed and deleted, across cursors and commits."""
    fill(con, [1, 2, 3])
    assert con.total_changes == 3
    run(con, sql)
    assert con.total_changes == 3 + changed


@clause("since-opening")
def test_since_opening(connect, disk):
    """total_changes starts at 0 for each connection, and leaves out what other connections do."""
    fill(disk, [1])
    second = connect(FILE)
    assert second.total_changes == 0
    fill(second, [2, 3])
    assert (disk.total_changes, second.total_changes) == (1, 2)


@clause("many-and-scripts")
@pytest.mark.parametrize("route", PLAIN_ROUTES)
def test_many_and_scripts(con, route):
    """Rows changed by every method count, as do those before a failure."""
    assert con.total_changes == 0
    due = 0
    for sql, changed in [
        ("INSERT INTO t VALUES (?)", 3),
        ("update t set x = ?", 9),
        ("/* all */ REPLACE INTO t VALUES (?)", 3),
    ]:
        send(con, route, sql, (1,), (2,), (3,))
        due += changed
        assert con.total_changes == due, "gives %r for total_changes after %r in %s, where %d is due" % (
            con.total_changes,
            sql,
            route,
            due,
        )
    attempt(send, con, route, "INSERT INTO t(rowid) VALUES (?)", (50,), (1,))
    if column(con, "SELECT count(*) FROM t") == [7]:
        assert con.total_changes == due + 1, "leaves the rows before a failure in %s out of total_changes" % route


@clause("triggers")
def test_triggers(con):
    """Rows changed by triggers count."""
    run(con, "CREATE TABLE u(y)")
    run(con, "CREATE TRIGGER echo AFTER INSERT ON t BEGIN INSERT INTO u VALUES (1); END")
    fill(con, [1])
    assert con.total_changes == 2


@clause("rollback-not-subtracted", tier="de-facto")
def test_rollback_not_subtracted(con):
    """Changes that are rolled back stay counted."""
    run(con, "BEGIN")
    run(con, "INSERT INTO t VALUES (1)")
    con.rollback()
    assert con.total_changes == 1


@clause("read-only", tier="de-facto")
def test_read_only(con):
    """Assigning or deleting total_changes raises AttributeError."""
    assert con.total_changes == 0
    with pytest.raises(AttributeError):
        con.total_changes = 5
    with pytest.raises(AttributeError):
        del con.total_changes


@clause("any-number")
def test_any_number(con):
    """total_changes counts past any narrow integer, and over many statements and transactions."""
    assert con.total_changes == 0
    count_up(con, VERY_MANY)
    assert con.total_changes == VERY_MANY
    for number in range(1, 301):
        run(con, "UPDATE t SET x = 0 WHERE rowid = ?", (number,))
        settle(con)
    assert con.total_changes == VERY_MANY + 300


@clause("any-statement", since="3.6")
def test_any_statement(con):
    """Upserts, RETURNING and DML that starts with WITH count too, and the statements after them add nothing."""
    assert con.total_changes == 0
    need_sqlite(con, "3.35.0", "RETURNING")
    run(con, "CREATE UNIQUE INDEX i ON t(x)")
    for sql, due in [
        ("INSERT INTO t VALUES (1), (2) RETURNING x", 2),
        ("INSERT INTO t VALUES (1) ON CONFLICT DO NOTHING", 2),
        ("INSERT INTO t VALUES (1) ON CONFLICT(x) DO UPDATE SET x = 3", 3),
        ("WITH c(n) AS (SELECT 4) INSERT INTO t SELECT n FROM c", 4),
        ("CREATE TABLE u(y)", 4),
        ("DELETE FROM t", 7),
        ("SELECT x FROM t", 7),
    ]:
        run_out(con, sql)
        assert con.total_changes == due, "gives %r for total_changes after %r, where %d is due" % (
            con.total_changes,
            sql,
            due,
        )
