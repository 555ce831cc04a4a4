"""Cursor.rowcount."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.support import need_sqlite, run

clause = topic("sqlite3.Cursor.rowcount")


@clause("minus-one-at-first")
def test_minus_one_at_first(cursor):
    """rowcount is -1 before anything has been executed."""
    assert cursor.rowcount == -1


@clause("counts-changed-rows")
@pytest.mark.parametrize(
    ("sql", "count"),
    [
        ("INSERT INTO t VALUES (6)", 1),
        ("INSERT INTO t SELECT x FROM t", 5),
        ("INSERT OR IGNORE INTO t(rowid) VALUES (1)", 0),
        ("UPDATE t SET x = 0 WHERE x > 2", 3),
        ("\n update t set x = x", 5),
        ("UPDATE t SET x = 0 WHERE x > 9", 0),
        ("DELETE FROM t WHERE x < 3", 2),
        ("DELETE FROM t WHERE x > 9", 0),
        ("REPLACE INTO t(rowid, x) VALUES (1, 0), (9, 0)", 2),
    ],
)
def test_counts_changed_rows(cursor, sql, count):
    """rowcount is the number of rows that an INSERT, UPDATE, DELETE or REPLACE changed."""
    cursor.execute(sql)
    assert cursor.rowcount == count


@clause("counts-whole-table-delete", since="2.7")
def test_counts_whole_table_delete(cursor):
    """A DELETE without a condition counts every row."""
    cursor.execute("DELETE FROM t")
    assert cursor.rowcount == 5


@clause("counts-after-comment", since="3.11", note="CPython 3.10 gained this in a patch release.")
@pytest.mark.parametrize("lead", ["/* why */ ", "-- why\n"])
def test_counts_after_comment(cursor, lead):
    """DML that follows a comment is counted."""
    cursor.execute(lead + "UPDATE t SET x = 0")
    assert cursor.rowcount == 5


@clause("starts-over-each-time")
def test_starts_over_each_time(cursor):
    """Each execute() or executemany() starts the count afresh."""
    counts = []
    for limit in (2, 3, 3):
        cursor.execute("DELETE FROM t WHERE x <= ?", (limit,))
        counts.append(cursor.rowcount)
    cursor.execute("DELETE FROM t WHERE x = 4")
    cursor.executemany("DELETE FROM t WHERE x = ?", [(5,)])
    assert (counts, cursor.rowcount) == ([2, 1, 0], 1)


@clause("belongs-to-cursor")
def test_belongs_to_cursor(con, cursor):
    """What other cursors change later does not alter rowcount."""
    cursor.execute("DELETE FROM t WHERE x < 3")
    run(con, "UPDATE t SET x = 0")
    assert cursor.rowcount == 2


@clause("ignores-triggers", tier="de-facto")
def test_ignores_triggers(con, cursor):
    """Rows that a trigger changes are not counted."""
    run(con, "CREATE TABLE u(x)")
    run(con, "CREATE TRIGGER g AFTER INSERT ON u BEGIN DELETE FROM t; END")
    cursor.execute("INSERT INTO u VALUES (1)")
    assert cursor.rowcount == 1


@clause("sums-executemany")
@pytest.mark.parametrize(("limits", "count"), [([1], 1), ([2, 0, 5], 7), ([3, 0], 3), ([2] * 1500, 3000)])
def test_sums_executemany(cursor, limits, count):
    """After executemany(), rowcount is the sum over all sets of parameters."""
    cursor.executemany("UPDATE t SET x = x WHERE x <= ?", [(limit,) for limit in limits])
    assert cursor.rowcount == count


@clause("zero-without-items", since="3.6", tier="de-facto")
def test_zero_without_items(cursor):
    """After executemany() with no sets of parameters, rowcount is 0."""
    cursor.executemany("INSERT INTO t VALUES (?)", [])
    assert cursor.rowcount == 0


@clause("minus-one-for-select", since="2.7")
@pytest.mark.parametrize("sql", ["SELECT x FROM t", "SELECT x FROM t WHERE x > 9"])
def test_minus_one_for_select(cursor, sql):
    """rowcount is -1 after a SELECT, before and after its rows are fetched."""
    cursor.execute("UPDATE t SET x = x")
    cursor.execute(sql)
    before = cursor.rowcount
    cursor.fetchall()
    assert (before, cursor.rowcount) == (-1, -1)


@clause("minus-one-for-others", since="3.10")
@pytest.mark.parametrize(
    "sql", ["CREATE TABLE u AS SELECT x FROM t", "DROP TABLE t", "PRAGMA user_version = 3", "SAVEPOINT s"]
)
def test_minus_one_for_others(cursor, sql):
    """rowcount is -1 after any other statement that is not DML."""
    cursor.execute("UPDATE t SET x = x")
    cursor.execute(sql)
    assert cursor.rowcount == -1


@clause("minus-one-after-with", since="3.10", upstream="https://github.com/python/cpython/issues/81040")
@pytest.mark.parametrize("body", ["SELECT n FROM c", "DELETE FROM t WHERE x IN (SELECT n FROM c)"])
def test_minus_one_after_with(cursor, body):
    """rowcount is -1 for a statement that starts with a WITH clause."""
    cursor.execute("WITH c(n) AS (SELECT 1) " + body)
    assert cursor.rowcount == -1


@clause("script-leaves-it-alone", since="3.10")
def test_script_leaves_it_alone(cursor):
    """executescript() does not update rowcount."""
    cursor.execute("DELETE FROM t WHERE x < 3")
    cursor.executescript("DELETE FROM t;")
    assert cursor.rowcount == 2


@clause("counts-returning-once-fetched", since="3.11")
@pytest.mark.parametrize("how", ["fetchall", "fetchone"])
def test_counts_returning_once_fetched(con, cursor, how):
    """For DML with RETURNING, rowcount is right once every row has been fetched."""
    need_sqlite(con, "3.35.0", "RETURNING")
    cursor.execute("UPDATE t SET x = 0 WHERE x > 2 RETURNING x")
    for _ in range(4):
        getattr(cursor, how)()
    assert cursor.rowcount == 3


@clause("returning-waits-for-last-row", since="3.11", tier="de-facto")
def test_returning_waits_for_last_row(con, cursor):
    """For DML with RETURNING, rowcount is 0 until the last row is fetched, and final from then on."""
    need_sqlite(con, "3.35.0", "RETURNING")
    cursor.execute("UPDATE t SET x = 0 WHERE x > 3 RETURNING x")
    counts = [cursor.rowcount]
    for _ in range(2):
        cursor.fetchone()
        counts.append(cursor.rowcount)
    assert counts == [0, 0, 2]


@clause("minus-one-after-error", since="3.6", tier="de-facto")
@pytest.mark.parametrize(
    "call",
    [
        ("execute", "SELEKT 1"),
        ("execute", "INSERT INTO t(rowid) VALUES (1)"),
        ("execute", "INSERT INTO t VALUES (?)", (1, 2)),
        ("executemany", "INSERT INTO t(rowid) VALUES (?)", [(9,), (9,)]),
    ],
)
def test_minus_one_after_error(cursor, call):
    """rowcount is -1 after a statement that failed."""
    cursor.execute("UPDATE t SET x = x")
    with pytest.raises(Exception):
        getattr(cursor, call[0])(*call[1:])
    assert cursor.rowcount == -1


@clause("read-only")
def test_read_only(cursor):
    """rowcount cannot be assigned."""
    before = cursor.rowcount
    with pytest.raises(Exception):
        cursor.rowcount = 9
    assert cursor.rowcount == before
