"""cursor() and its factory."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import difference
from sqlite3_conformance.suite.connection.helpers import attempt
from sqlite3_conformance.suite.support import fill, run

clause = topic("sqlite3.Connection.cursor", feature="Connection.cursor(factory=)")


@clause("new-cursor", feature="Connection.cursor")
def test_new_cursor(db, con):
    """Each call of cursor() returns a new Cursor."""
    first, second = con.cursor(), con.cursor()
    assert isinstance(first, db.Cursor)
    assert first is not second


@clause("subclass-factory")
def test_subclass_factory(db, con):
    """Given a Cursor subclass, cursor() returns a working instance of that, for this call only."""
    mine = type("Mine", (db.Cursor,), {})
    cursor = con.cursor(mine)
    cursor.execute("SELECT x FROM t")
    assert (type(cursor), cursor.fetchall()) == (mine, [])
    assert not isinstance(con.cursor(), mine)


@clause("callable-factory", since="2.7")
def test_callable_factory(db, con):
    """The factory may be any callable that returns a cursor."""
    made = con.cursor()
    assert con.cursor(lambda *arguments: made) is made


@clause("factory-keyword", since="2.7")
def test_factory_keyword(db, con):
    """The factory can be passed by keyword."""
    mine = type("Mine", (db.Cursor,), {})
    assert type(con.cursor(factory=mine)) is mine


@clause("factory-gets-connection", tier="de-facto", stake="form")
def test_factory_gets_connection(db, con):
    """The factory is called with the connection alone."""
    calls = []
    con.cursor(lambda *arguments: calls.append(arguments) or db.Cursor(con))
    assert calls == [(con,)]


@clause("factory-errors", since="3.6", tier="de-facto")
@pytest.mark.parametrize("factory", [None, 1, id, object])
def test_factory_errors(db, con, factory):
    """A factory that cannot be called, or returns no cursor, raises TypeError."""
    con.cursor(db.Cursor)
    with pytest.raises(TypeError):
        con.cursor(factory)


@clause("factory-exception-propagates", tier="de-facto")
def test_factory_exception_propagates(con):
    """An exception in the cursor factory reaches the caller."""
    with pytest.raises(ZeroDivisionError):
        con.cursor(lambda con: 1 // 0)


@clause("factory-inherits-row-factory", tier="de-facto")
def test_factory_inherits_row_factory(db, con):
    """A cursor from a factory gets the connection's row_factory too."""
    con.row_factory = lambda cursor, row: list(row)
    cursor = con.cursor(type("Mine", (db.Cursor,), {}))
    cursor.execute("SELECT 1")
    assert cursor.fetchall() == [[1]]


@clause("factory-closes-connection", since="3.6", tier="robustness")
def test_factory_closes_connection(db, con):
    """A factory can close the connection without a crash, and the cursor is then unusable."""
    con.cursor(db.Cursor)
    error = attempt(lambda: con.cursor(lambda con: (db.Cursor(con), con.close())[0]).execute("SELECT 1"))
    assert error is not None, "runs SQL on a cursor whose factory has closed the connection"


@clause("factory-not-called-when-closed", since="3.6", tier="de-facto")
def test_factory_not_called_when_closed(db, con):
    """On a closed connection cursor() raises ProgrammingError without calling the factory."""
    spare = con.cursor()
    assert con.cursor(lambda connection: spare) is spare
    con.close()
    with pytest.raises(db.ProgrammingError):
        con.cursor(lambda connection: spare)


@clause("any-number", feature="Connection.cursor", patient=True)
def test_any_number(con):
    """A connection can have any number of cursors at once, each in the middle of its own query."""
    fill(con, [1, 2, 3])
    cursors = [run(con, "SELECT x + ? FROM t", (number,)) for number in range(1100)]
    for row in (1, 2, 3):
        found = [(cursor.fetchone() or [None])[0] for cursor in cursors]
        fault = difference(found, list(range(row, row + 1100)))
        assert not fault, "mixes up 1100 open cursors: row %d is %s" % (row, fault)
