"""What PEP 249 asks of connections and cursors beyond what the editions spell out."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.support import column, fill, run, value

clause = topic("module-sqlite3")


@clause(
    "exceptions-on-connection",
    tier="de-facto",
    note="An optional extension in PEP 249.",
    stake="form",
    feature="Connection",
)
@pytest.mark.parametrize(
    "name",
    [
        "Warning",
        "Error",
        "InterfaceError",
        "DatabaseError",
        "DataError",
        "OperationalError",
        "IntegrityError",
        "InternalError",
        "ProgrammingError",
        "NotSupportedError",
    ],
)
def test_exceptions_on_connection(db, con, name):
    """Each exception class is also an attribute of a connection."""
    assert getattr(con, name) is getattr(db, name)


@clause("cursors-see-each-other", feature="Cursor")
def test_cursors_see_each_other(con):
    """What one cursor has written is visible at once to the others of its connection."""
    reader = con.cursor()
    run(con, "BEGIN")
    run(con, "INSERT INTO t VALUES (1)")
    reader.execute("SELECT x FROM t")
    assert [row[0] for row in reader.fetchall()] == [1]


@clause("closed-cursor-raises-error", since="2.7", until="2.7", feature="Cursor.close")
def test_closed_cursor_raises_error(db, con):
    """A closed cursor runs nothing, and raises Error or a subclass."""
    cursor = con.cursor()
    cursor.close()
    with pytest.raises(db.Error):
        cursor.execute("INSERT INTO t VALUES (1)")
    assert column(con, "SELECT x FROM t") == []


@clause("setinputsizes", anchor="sqlite3.Cursor.setinputsizes")
@pytest.mark.parametrize("sizes", [[2], (None,), []])
def test_setinputsizes(con, sizes):
    """setinputsizes() is accepted and does not limit what is bound."""
    cursor = con.cursor()
    cursor.setinputsizes(sizes)
    cursor.execute("INSERT INTO t VALUES (?)", ("longer than that",))
    assert value(con, "SELECT x FROM t") == "longer than that"


@clause("setoutputsize", anchor="sqlite3.Cursor.setoutputsize", since="3.10")
@pytest.mark.parametrize("arguments", [(2,), (2, 0), (2, None)])
def test_setoutputsize(con, arguments):
    """setoutputsize() is accepted, with or without a column, and does not limit what is fetched."""
    cursor = con.cursor()
    cursor.setoutputsize(*arguments)
    cursor.execute("SELECT 'longer than that'")
    assert cursor.fetchall()[0][0] == "longer than that"


@clause("setoutputsize-exists", until="3.9", covers=["sqlite3.Cursor.setoutputsize"], feature="Cursor.setoutputsize")
@pytest.mark.parametrize("arguments", [(200,), (200, 0)])
def test_setoutputsize_exists(con, arguments):
    """setoutputsize() is accepted before a query, with or without a column."""
    cursor = con.cursor()
    cursor.setoutputsize(*arguments)
    cursor.execute("SELECT 7")
    assert cursor.fetchall()[0][0] == 7


@clause(
    "size-hints-do-nothing",
    anchor="sqlite3.Cursor.setinputsizes",
    covers=["sqlite3.Cursor.setoutputsize"],
    since="3.10",
)
def test_size_hints_do_nothing(con):
    """setinputsizes() and setoutputsize() return None and leave a half-read query as it is."""
    fill(con, [1, 2, 3])
    cursor = run(con, "SELECT x FROM t")
    cursor.fetchone()
    assert [cursor.setinputsizes([1]), cursor.setoutputsize(1)] == [None, None]
    assert [row[0] for row in cursor.fetchall()] == [2, 3]


@clause("size-hints-positional-only", anchor="sqlite3.Cursor.setinputsizes", since="3.11", stake="form")
@pytest.mark.parametrize(
    ("method", "arguments", "keywords"),
    [("setinputsizes", (), {"sizes": [1]}), ("setoutputsize", (), {"size": 1}), ("setoutputsize", (1,), {"column": 0})],
)
def test_size_hints_positional_only(con, method, arguments, keywords):
    """setinputsizes() and setoutputsize() take no keywords."""
    with pytest.raises(TypeError):
        getattr(con.cursor(), method)(*arguments, **keywords)
