"""sqlite_errorcode and sqlite_errorname."""

import pickle

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import FETCHES, PLAIN_ROUTES, open_fetches, open_routes
from sqlite3_conformance.suite.exceptions.helpers import failing_query, raised
from sqlite3_conformance.suite.support import run

clause = topic("sqlite3.Error.sqlite_errorcode", since="3.11")

PRIMARY = [
    ("syntax", 1, "SQLITE_ERROR"),
    ("overflow", 1, "SQLITE_ERROR"),
    ("locked", 5, "SQLITE_BUSY"),
    ("read-only", 8, "SQLITE_READONLY"),
    ("corrupt", 11, "SQLITE_CORRUPT"),
    ("full", 13, "SQLITE_FULL"),
    ("missing folder", 14, "SQLITE_CANTOPEN"),
    ("too big", 18, "SQLITE_TOOBIG"),
    ("unique", 19, "SQLITE_CONSTRAINT"),
    ("mismatch", 20, "SQLITE_MISMATCH"),
    ("not a database", 26, "SQLITE_NOTADB"),
]
EXTENDED = [
    ("check", 275, "SQLITE_CONSTRAINT_CHECK"),
    ("foreign key", 787, "SQLITE_CONSTRAINT_FOREIGNKEY"),
    ("not null", 1299, "SQLITE_CONSTRAINT_NOTNULL"),
    ("primary key", 1555, "SQLITE_CONSTRAINT_PRIMARYKEY"),
    ("trigger", 1811, "SQLITE_CONSTRAINT_TRIGGER"),
    ("unique", 2067, "SQLITE_CONSTRAINT_UNIQUE"),
]


@clause("code")
@pytest.mark.parametrize(("error", "code"), [(error, code) for error, code, name in PRIMARY])
def test_code(connect, error, code):
    """An error from SQLite carries its result code, primary or extended, in sqlite_errorcode."""
    assert raised(connect, error).sqlite_errorcode & 0xFF == code


@clause("name", anchor="sqlite3.Error.sqlite_errorname")
@pytest.mark.parametrize(("error", "name"), [(error, name) for error, code, name in PRIMARY])
def test_name(connect, error, name):
    """An error from SQLite carries the name of its result code in sqlite_errorname."""
    assert raised(connect, error).sqlite_errorname.split("_")[:2] == name.split("_")


@clause("name-matches-code", anchor="sqlite3.Error.sqlite_errorname")
@pytest.mark.parametrize(("error", "code", "name"), EXTENDED)
def test_name_matches_code(connect, error, code, name):
    """sqlite_errorname names the very code in sqlite_errorcode, whether primary or extended."""
    found = raised(connect, error)
    assert (found.sqlite_errorcode, found.sqlite_errorname) in [(code, name), (19, "SQLITE_CONSTRAINT")]


@clause("extended", tier="de-facto", upstream="https://github.com/pypy/pypy/issues/5038", stake="form")
@pytest.mark.parametrize(("error", "code"), [(error, code) for error, code, name in EXTENDED])
def test_extended(connect, error, code):
    """sqlite_errorcode is the extended one, which tells the kinds of constraint apart."""
    assert raised(connect, error).sqlite_errorcode == code


@clause("from-every-method")
def test_from_every_method(connect, con):
    """sqlite_errorcode and sqlite_errorname are there whichever method met the error."""

    def check(error, code, name):
        assert error.sqlite_errorcode & 0xFF == code
        assert error.sqlite_errorname.startswith(name)

    for route in open_routes(connect, PLAIN_ROUTES):
        check(raised(connect, "mismatch", Exception, route), 20, "SQLITE_MISMATCH")
    sql = failing_query(con, 4)
    for way in open_fetches(con):
        with pytest.raises(Exception) as caught:
            FETCHES[way](run(con, sql))
        check(caught.value, 1, "SQLITE_ERROR")
    run(con, "PRAGMA foreign_keys = ON")
    run(con, "CREATE TABLE u(id INTEGER PRIMARY KEY, up REFERENCES u(id) DEFERRABLE INITIALLY DEFERRED)")
    run(con, "BEGIN")
    run(con, "INSERT INTO u VALUES (1, 9)")
    with pytest.raises(Exception) as caught:
        con.commit()
    check(caught.value, 19, "SQLITE_CONSTRAINT")


@clause("belongs-to-exception")
def test_belongs_to_exception(connect):
    """An exception keeps its code after later errors of the same class."""
    first, second = raised(connect, "syntax"), raised(connect, "read-only")
    assert [first.sqlite_errorcode & 0xFF, second.sqlite_errorcode & 0xFF] == [1, 8]


@clause("follows-each-error")
def test_follows_each_error(con):
    """Each error on one cursor, or from one statement, has its own code, and not that of the error before."""
    cursor, found, insert = con.cursor(), [], "INSERT INTO t(rowid) VALUES (1), (?)"
    for sql, values in [(insert, (1,)), ("SELEKT 1", ()), (insert, ("word",))] * 2:
        with pytest.raises(Exception) as caught:
            cursor.execute(sql, values)
        found.append(caught.value)
    assert [error.sqlite_errorcode & 0xFF for error in found] == [19, 1, 20] * 2


@clause("absent-otherwise", tier="de-facto", stake="form")
def test_absent_otherwise(db, connect, con):
    """An error that does not come from SQLite has neither sqlite_errorcode nor sqlite_errorname."""
    raised(connect, "syntax").sqlite_errorcode
    with pytest.raises(db.Error) as caught:
        run(con, "SELECT ?", (1, 2))
    for error in (caught.value, db.OperationalError("made by hand")):
        assert [name for name in ("sqlite_errorcode", "sqlite_errorname") if hasattr(error, name)] == []


@clause("survives-pickling", tier="de-facto", stake="form")
def test_survives_pickling(connect):
    """The code and the name survive pickling, and so reach another process."""
    copy = pickle.loads(pickle.dumps(raised(connect, "syntax")))
    assert (copy.sqlite_errorcode, copy.sqlite_errorname) == (1, "SQLITE_ERROR")
