"""Cursor.description."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.cursor.helpers import firsts
from sqlite3_conformance.suite.support import need_sqlite, run, typed

clause = topic("sqlite3.Cursor.description")


@clause("names")
@pytest.mark.parametrize(
    ("sql", "names"),
    [
        ("SELECT x FROM t", ["x"]),
        ("SELECT * FROM t", ["x"]),
        ("SELECT x AS b, 1 AS A, 2 AS b FROM t", ["b", "A", "b"]),
        ('SELECT 1 AS "two words", 2 AS "a.b"', ["two words", "a.b"]),
    ],
)
def test_names(cursor, sql, names):
    """description names the columns of the query, in order, before any row is fetched."""
    cursor.execute(sql)
    assert firsts(cursor.description) == names


@clause("names-beyond-ascii", since="3.6")
def test_names_beyond_ascii(con):
    """Each name is a str, in any script."""
    assert typed(run(con, "SELECT 1 AS größe漢").description[0][0]) == (str, "größe漢")


@clause("seven-items", since="2.7")
def test_seven_items(con):
    """Each column is described by a tuple of its name and six times None."""
    run(con, "CREATE TABLE u(a INTEGER NOT NULL, b VARCHAR(9))")
    got = [typed(entry) for entry in run(con, "SELECT a, b FROM u").description]
    assert got == [(tuple, (name, None, None, None, None, None, None)) for name in "ab"]


@clause("is-a-tuple", tier="de-facto")
def test_is_a_tuple(reader):
    """description itself is a tuple."""
    assert type(reader.description) is tuple


@clause("set-without-rows", since="2.7")
def test_set_without_rows(con):
    """description is set for a SELECT that matches no row."""
    assert firsts(run(con, "SELECT x, 1 AS y FROM t").description) == ["x", "y"]


@clause("set-for-every-query", since="3.6")
@pytest.mark.parametrize(
    ("sql", "name"),
    [
        ("WITH c(n) AS (SELECT 1) SELECT n FROM c WHERE 0", "n"),
        ("/* why */ SELECT x FROM t", "x"),
        ("-- why\nselect x FROM t", "x"),
        ("PRAGMA user_version", "user_version"),
    ],
)
def test_set_for_every_query(con, sql, name):
    """description is set whatever word a query starts with."""
    assert firsts(run(con, sql).description) == [name]


@clause("set-for-returning", since="3.11")
@pytest.mark.parametrize("condition", ["x > 2", "x > 9"])
def test_set_for_returning(con, cursor, condition):
    """description names the columns of a RETURNING clause."""
    need_sqlite(con, "3.35.0", "RETURNING")
    cursor.execute(f"DELETE FROM t WHERE {condition} RETURNING x AS gone")
    assert firsts(cursor.description) == ["gone"]


@clause("outlasts-the-rows")
def test_outlasts_the_rows(reader):
    """description stays after the last row has been fetched."""
    reader.fetchall()
    assert firsts(reader.description) == ["x"]


@clause("follows-last-query")
def test_follows_last_query(con, reader):
    """description belongs to the last query of its own cursor."""
    reader.execute("SELECT 1 AS a, 2 AS b")
    run(con, "SELECT 3 AS c")
    assert firsts(reader.description) == ["a", "b"]


@clause("follows-schema-change", since="3.7")
def test_follows_schema_change(con, cursor):
    """The same query describes and returns a column that was added since it last ran."""
    cursor.execute("SELECT * FROM t")
    cursor.fetchall()
    run(con, "ALTER TABLE t ADD y")
    cursor.execute("SELECT * FROM t")
    assert (firsts(cursor.description), tuple(cursor.fetchall()[0])) == (["x", "y"], (1, None))


@clause("none-at-first")
def test_none_at_first(cursor):
    """description is None before anything has been executed."""
    assert cursor.description is None


@clause("none-without-result", upstream="https://github.com/pypy/pypy/issues/3448")
@pytest.mark.parametrize("sql", ["INSERT INTO t VALUES (6)", "UPDATE t SET x = 0", "CREATE TABLE u(x)", "BEGIN"])
def test_none_without_result(reader, sql):
    """description is None after a statement that has no result columns."""
    reader.fetchall()
    reader.execute(sql)
    assert reader.description is None


@clause("read-only")
def test_read_only(reader):
    """description cannot be assigned."""
    before = reader.description
    with pytest.raises(Exception):
        reader.description = None
    assert reader.description == before
