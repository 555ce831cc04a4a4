"""total_changes."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.support import FILE, fill, run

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
def test_many_and_scripts(con):
    """Rows changed by executemany() and executescript() count."""
    con.cursor().executemany("INSERT INTO t VALUES (?)", [(1,), (2,)])
    con.cursor().executescript("UPDATE t SET x = 0; DELETE FROM t WHERE rowid = 1;")
    assert con.total_changes == 5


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
