"""Cursor.description."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import (
    EVERY_SPELLING,
    EXECUTE_ROUTES,
    FETCHES,
    LENGTHS,
    MOST_COLUMNS,
    READS,
    brief,
    difference,
    open_fetches,
    open_routes,
    patterned,
    send,
    through,
)
from sqlite3_conformance.suite.circumstances import after_each_past, in_each_setting
from sqlite3_conformance.suite.cursor.helpers import TWO_CHANGES, firsts
from sqlite3_conformance.suite.support import need_sqlite, need_syntax, run, settle, typed, understood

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


@clause("any-number-and-length")
def test_any_number_and_length(con):
    """description has every column of the widest query, and the whole of the longest name."""
    names = ["c%d" % place for place in range(MOST_COLUMNS)]
    long_names = [patterned(length) for length in LENGTHS if 0 < length < 70000]
    for due in (names, long_names):
        cursor = run(con, "SELECT " + ", ".join('1 AS "%s"' % name for name in due))
        wrong = difference(firsts(cursor.description), due)
        assert not wrong, "has names in description: " + wrong


@clause("names-are-as-written", since="3.8")
def test_names_are_as_written(con):
    """Without type detection, a name keeps its blanks, brackets, quotes and punctuation."""
    names = [" a ", "a [b]", "a(b)", "t.x", "a:1", "it's", '"a"', "a,b", "a\nb", "SELECT", "?", ""]
    cursor = run(con, "SELECT " + ", ".join('1 AS "%s"' % name.replace('"', '""') for name in names))
    assert firsts(cursor.description) == names


@clause("seven-items", since="2.7", stake="form")
def test_seven_items(con):
    """Each column is described by a tuple of its name and six times None."""
    run(con, "CREATE TABLE u(a INTEGER NOT NULL, b VARCHAR(9))")
    got = [typed(entry) for entry in run(con, "SELECT a, b FROM u").description]
    assert got == [(tuple, (name, None, None, None, None, None, None)) for name in "ab"]


@clause("is-a-tuple", tier="de-facto", stake="form")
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
    need_syntax(con, sql)
    assert firsts(run(con, sql).description) == [name]


@clause("set-in-any-spelling", since="3.6")
def test_set_in_any_spelling(con):
    """A query has its description and a statement without results has None, in any letter case and spacing."""
    queries = ["SELECT 1 AS _1", "SELECT 1 AS _1 WHERE 0", "WITH c AS (SELECT 1 AS _1) SELECT*FROM c", "SELECT(1)_1"]
    for spelling, spell in EVERY_SPELLING:
        for sql in understood(con, queries):
            found = run(con, spell(sql)).description
            assert firsts(found or []) == ["_1"], "has %r as description of `%s` spelt %s" % (found, sql, spelling)
        for sql in understood(con, READS.values()):
            assert run(con, spell(sql)).description, "has no description of `%s` spelt %s" % (sql, spelling)
        found = run(con, spell("INSERT INTO t SELECT 'returning x'")).description
        assert not found, "has %r as description of an INSERT spelt %s" % (found, spelling)


@clause("holds-with-other-settings")
def test_holds_with_other_settings(db, connect):
    """description is the same whatever factories and options the connection has, by cursor or by shortcut."""
    routes = open_routes(connect, EXECUTE_ROUTES)
    for setting, con in in_each_setting(db, connect):
        for route in routes:
            found = firsts(send(con, route, "SELECT ? AS a, 2 AS B", ("text",)).description)
            assert found == ["a", "B"], "names the columns a and B %r %s%s" % (found, setting, through(route))


@clause("follows-any-earlier-use")
def test_follows_any_earlier_use(con):
    """description is that of the new statement, whatever the cursor did before and however that ended."""
    for past, cursor in after_each_past(con):
        cursor.execute("SELECT 1 AS c, 2 AS d")
        assert firsts(cursor.description or []) == ["c", "d"], "has description %s %s" % (
            brief(cursor.description),
            past,
        )
        cursor.executemany("INSERT INTO t VALUES (?)", [(1,)])
        assert not cursor.description, "keeps the description of a query after executemany()"


@clause("belongs-to-connection")
def test_belongs_to_connection(connect, con):
    """The same SQL has the columns of whichever database it runs on."""
    second = connect(":memory:")
    run(second, "CREATE TABLE t(y, z)")
    run(con, "INSERT INTO t VALUES (1)")
    run(second, "INSERT INTO t VALUES (2, 3)")
    assert [firsts(run(each, "SELECT * FROM t").description) for each in (con, second)] == [["x"], ["y", "z"]]


@clause("set-for-returning", since="3.11")
def test_set_for_returning(con, cursor):
    """description names the columns of a RETURNING clause."""
    need_sqlite(con, "3.35.0", "RETURNING")
    for sql in [*TWO_CHANGES, "DELETE FROM t WHERE x > 9"]:
        for tail in (" RETURNING x AS changed", "\nreturning(x)changed"):
            cursor.execute(sql + tail)
            assert firsts(cursor.description or []) == ["changed"], "has %r as description of `%s`" % (
                cursor.description,
                sql + tail,
            )
            cursor.fetchall()


@clause("outlasts-the-rows")
def test_outlasts_the_rows(con, cursor):
    """description stays after the last row has been fetched."""
    for way in open_fetches(con):
        cursor.execute("SELECT x FROM t")
        FETCHES[way](cursor)
        assert firsts(cursor.description or []) == ["x"], "drops description after the last row, by " + way


@clause("follows-last-query")
def test_follows_last_query(con, reader):
    """description belongs to the last query of its own cursor."""
    reader.execute("SELECT 1 AS a, 2 AS b")
    run(con, "SELECT 3 AS c")
    assert firsts(reader.description) == ["a", "b"]
    reader.execute("SELECT 1 AS A, 2 AS B")
    assert firsts(reader.description) == ["A", "B"]


@clause("follows-schema-change", since="3.7")
def test_follows_schema_change(con, cursor):
    """The same query describes and returns a column that was added since it last ran."""
    cursor.execute("SELECT * FROM t")
    cursor.fetchall()
    run(con, "ALTER TABLE t ADD y")
    cursor.execute("SELECT * FROM t")
    assert (firsts(cursor.description), tuple(cursor.fetchall()[0])) == (["x", "y"], (1, None))


@clause("follows-rebuilt-table", since="3.7")
@pytest.mark.parametrize("changer", ["same", "script", "other"])
def test_follows_rebuilt_table(disk, other, changer):
    """The same query gives the new names after its table was rebuilt, by this connection, a script or another one."""
    run(disk, "SELECT * FROM t").fetchall()
    statements = ["DROP TABLE t", "CREATE TABLE t(y)", "INSERT INTO t VALUES (1)"]
    if changer == "script":
        disk.cursor().executescript(";".join(statements))
    else:
        for sql in statements:
            run(other if changer == "other" else disk, sql)
        settle(other)
    assert firsts(run(disk, "SELECT * FROM t").description) == ["y"]


@clause("none-at-first", stake="form")
def test_none_at_first(cursor):
    """description is None before anything has been executed."""
    assert cursor.description is None


@clause("none-without-result", upstream="https://github.com/pypy/pypy/issues/3448", stake="form")
@pytest.mark.parametrize("sql", ["INSERT INTO t VALUES (6)", "UPDATE t SET x = 0", "CREATE TABLE u(x)", "BEGIN"])
def test_none_without_result(reader, sql):
    """description is None after a statement that has no result columns."""
    reader.fetchall()
    reader.execute(sql)
    assert reader.description is None


@clause("read-only", stake="form")
def test_read_only(reader):
    """description cannot be assigned."""
    before = reader.description
    with pytest.raises(Exception):
        reader.description = None
    assert reader.description == before
