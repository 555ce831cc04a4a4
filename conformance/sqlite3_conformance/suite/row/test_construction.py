"""Calling and subclassing Row."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.connection.helpers import attempt
from sqlite3_conformance.suite.support import run, value

clause = topic("sqlite3.Row")


@clause("callable-as-factory")
def test_callable_as_factory(db, con):
    """Row can be called like any row factory, with a cursor and a tuple."""
    con.row_factory = lambda cursor, values: db.Row(cursor, (values[0] + 1,))
    assert run(con, "SELECT 1 AS a").fetchall()[0]["a"] == 2


@clause("subclass", tier="de-facto")
def test_subclass(db, con):
    """A subclass of Row works as a row factory."""

    class Record(db.Row):
        def total(self):
            return self["a"] + self[1]

    con.row_factory = Record
    row = run(con, "SELECT 5 AS a, 6 AS b").fetchall()[0]
    assert (type(row), row.total()) == (Record, 11)


@clause("subclass-with-init", tier="de-facto")
def test_subclass_with_init(db, con):
    """The __init__ of a subclass of Row is called, and need not call Row's."""

    class Record(db.Row):
        def __init__(self, cursor, values):
            self.count = len(values)

    con.row_factory = Record
    row = run(con, "SELECT 5 AS a, 6 AS b").fetchall()[0]
    assert (row["b"], row.count) == (6, 2)


@clause("subclass-equals-row", since="2.7", tier="de-facto")
def test_subclass_equals_row(db, con):
    """An instance of a subclass is equal to a Row with the same contents."""

    class Record(db.Row):
        pass

    cursor = run(con, "SELECT 1 AS a")
    assert db.Row(cursor, (1,)) == Record(cursor, (1,))


@clause("argument-types", since="2.7", tier="de-facto")
@pytest.mark.parametrize("wrong", ["no cursor", "connection", "list", "too few", "too many"])
def test_argument_types(db, con, wrong):
    """Row() raises TypeError unless it gets exactly a Cursor and a tuple."""
    cursor = run(con, "SELECT 1")
    db.Row(cursor, (1,))
    arguments = {
        "no cursor": (None, (1,)),
        "connection": (con, (1,)),
        "list": (cursor, [1]),
        "too few": (cursor,),
        "too many": (cursor, (1,), 1),
    }
    with pytest.raises(TypeError):
        db.Row(*arguments[wrong])


@clause("survives-mismatched-cursor", since="3.6", tier="robustness")
@pytest.mark.parametrize(("sql", "values"), [("", (1,)), ("SELECT 1 AS a, 2 AS b", ()), ("SELECT 1 AS b", (1, 2, 3))])
def test_survives_mismatched_cursor(db, con, sql, values):
    """A Row whose values do not match its cursor's columns never crashes, invents a value or raises SystemError."""
    make = db.Row
    cursor = run(con, sql) if sql else con.cursor()
    found = []
    for use in (hash, len, list, lambda row: row.keys(), lambda row: found.append(row["b"])):
        error = attempt(lambda use=use: use(make(cursor, values)))
        if isinstance(error, SystemError):
            raise error
    assert set(found) <= set(values)
    assert value(con, "SELECT 7") == 7


@clause("survives-missing-arguments", since="3.6", tier="robustness")
@pytest.mark.parametrize("use", [hash, len, list])
def test_survives_missing_arguments(db, con, use):
    """A Row made by __new__ alone does not crash or raise SystemError."""
    new = db.Row.__new__
    error = attempt(lambda: use(new(db.Row)))
    if isinstance(error, SystemError):
        raise error
    assert value(con, "SELECT 7") == 7
