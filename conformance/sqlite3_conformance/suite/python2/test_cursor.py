"""Cursors and rows in the Python 2 editions."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.python2.helpers import CAFE, CAFE_BYTES
from sqlite3_conformance.suite.support import column, fill, run

clause = topic("sqlite3.Cursor.lastrowid", until="2.7")


@clause("lastrowid-none-after-others", since="2.7")
@pytest.mark.parametrize("sql", ["SELECT 1", "UPDATE t SET x = 2", "DELETE FROM t", "REPLACE INTO t VALUES (2)"])
def test_lastrowid_none_after_others(con, sql):
    """lastrowid becomes None after any statement but INSERT."""
    cursor = run(con, "INSERT INTO t VALUES (1)")
    assert cursor.lastrowid == 1
    cursor.execute(sql)
    assert cursor.lastrowid is None


@clause("lastrowid-none-after-executemany", since="2.7")
def test_lastrowid_none_after_executemany(con):
    """lastrowid becomes None after executemany()."""
    cursor = run(con, "INSERT INTO t VALUES (1)")
    assert cursor.lastrowid == 1
    cursor.executemany("INSERT INTO t VALUES (?)", [(2,)])
    assert cursor.lastrowid is None


@clause(
    "rowcount-none-for-select",
    anchor="sqlite3.Cursor.rowcount",
    until="2.5",
    tier="disputed",
    note="CPython 2.7 gives -1, as the same entry says further on; 2.5 itself was not run.",
)
def test_rowcount_none_for_select(con):
    """rowcount is None after a SELECT."""
    assert run(con, "SELECT 1").rowcount is None


@clause(
    "rowcount-zero-for-whole-table",
    anchor="sqlite3.Cursor.rowcount",
    until="2.5",
    tier="disputed",
    note="Later editions put this down to SQLite before 3.6.5; with a newer one CPython gives the true count.",
)
def test_rowcount_zero_for_whole_table(con):
    """rowcount is 0 after a DELETE without a condition."""
    fill(con, [1, 2])
    assert run(con, "DELETE FROM t").rowcount == 0


@clause("script-may-be-bytes-or-text", anchor="sqlite3.Cursor.executescript")
@pytest.mark.parametrize("kind", ["bytes", "text"])
def test_script_may_be_bytes_or_text(con, kind):
    """A script may be a UTF-8 bytestring or a Unicode string."""
    script = b"INSERT INTO t VALUES ('" + CAFE_BYTES + b"');"
    con.cursor().executescript(script if kind == "bytes" else script.decode("utf-8"))
    assert column(con, "SELECT x FROM t") == [CAFE]


@clause("sql-may-be-bytes-or-text", anchor="sqlite3.Cursor.execute", tier="de-facto")
@pytest.mark.parametrize("kind", ["bytes", "text"])
def test_sql_may_be_bytes_or_text(con, kind):
    """A single statement may be a UTF-8 bytestring or a Unicode string."""
    sql = b"SELECT '" + CAFE_BYTES + b"'"
    assert column(con, sql if kind == "bytes" else sql.decode("utf-8")) == [CAFE]


@clause(
    "row-repr-shows-values",
    anchor="sqlite3.Row",
    since="2.7",
    tier="disputed",
    note="CPython shows the values only when the row is printed; repr() gives the default form.",
    stake="form",
)
def test_row_repr_shows_values(db, con):
    """The representation of a Row shows its values."""
    con.row_factory = db.Row
    assert "Tern" in repr(run(con, "SELECT 'Tern'").fetchall()[0])


@clause("row-cannot-be-sliced", anchor="sqlite3.Row", tier="de-facto", stake="form")
def test_row_cannot_be_sliced(db, con):
    """Slicing a Row raises ValueError."""
    con.row_factory = db.Row
    row = run(con, "SELECT 1, 2").fetchall()[0]
    with pytest.raises(ValueError):
        row[0:1]
