"""Cursor.execute()."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.cursor.helpers import firsts
from sqlite3_conformance.suite.support import column, executor, need_sqlite, run, through_connection_and_cursor, value

clause = topic("sqlite3.Cursor.execute")

TWO_STATEMENTS = [
    "INSERT INTO t VALUES (1); INSERT INTO t VALUES (2)",
    "SELECT 1;SELECT 2;",
    "SELECT 1; -- why\n SELECT 2",
    "SELECT 1; /* why */ SELECT 2",
]


@clause("runs-at-once", covers=["sqlite3.Cursor"])
def test_runs_at_once(con):
    """execute() carries out a statement once, without waiting for a fetch."""
    cursor = con.cursor()
    cursor.execute("INSERT INTO t VALUES (1)")
    assert column(con, "SELECT x FROM t") == [1]


@clause("returns-the-cursor", since="2.7")
@pytest.mark.parametrize("sql", ["SELECT x FROM t", "DELETE FROM t", "CREATE TABLE u(x)"])
def test_returns_the_cursor(cursor, sql):
    """execute() returns the cursor, so that calls can be chained."""
    assert cursor.execute(sql) is cursor


@clause("replaces-earlier-rows")
@pytest.mark.parametrize(
    ("sql", "want"), [("SELECT 9", [9]), ("SELECT x FROM t", [1, 2, 3, 4, 5]), ("SELECT 1 WHERE 0", [])]
)
def test_replaces_earlier_rows(reader, sql, want):
    """A new query drops the unread rows of the one before."""
    reader.fetchone()
    reader.execute(sql)
    assert firsts(reader.fetchall()) == want


@clause("cursors-are-independent", covers=["sqlite3.Cursor"])
def test_cursors_are_independent(con, cursor):
    """Two cursors that run the same SQL keep their own parameters and their own place."""
    second = con.cursor()
    cursor.execute("SELECT x FROM t WHERE x > ?", (0,))
    first_row = cursor.fetchone()
    second.execute("SELECT x FROM t WHERE x > ?", (2,))
    assert firsts([first_row, second.fetchone(), cursor.fetchone(), second.fetchone()]) == [1, 3, 2, 4]


@clause("finished-cursor-leaves-others-alone", anchor="sqlite3.Cursor")
@pytest.mark.parametrize("then", ["close", "execute", "fetchall"])
def test_finished_cursor_leaves_others_alone(con, reader, then):
    """Reusing or closing a finished cursor does not disturb another that has since run the same SQL."""
    reader.fetchall()
    second = run(con, "SELECT x FROM t")
    second.fetchone()
    getattr(reader, then)(*(["SELECT 9"] if then == "execute" else []))
    assert firsts(second.fetchall()) == [2, 3, 4, 5]


@clause("trailing-comments-allowed")
@pytest.mark.parametrize(
    "tail", [";", " ; \t\r\n", "; -- why; so", "; -- a\n -- b\n", "; /* a; * b */ ", "; /**/", "; /* a\nb */", " -- ;x"]
)
def test_trailing_comments_allowed(con, tail):
    """A semicolon, white space and comments after the statement are not a second statement."""
    assert value(con, "SELECT 7" + tail) == 7


@clause("unfinished-comment-allowed", since="3.6", tier="de-facto")
@pytest.mark.parametrize("tail", ["; /* open", "; /* open *", "; --", "; -- ñ漢"])
def test_unfinished_comment_allowed(con, tail):
    """A comment that runs to the end of the text is not a second statement."""
    assert value(con, "SELECT 7" + tail) == 7


@clause("inner-semicolons-allowed")
@pytest.mark.parametrize(
    "sql",
    [
        "INSERT INTO t VALUES (length('a; b') - 3)",
        'INSERT INTO t /* ; */ SELECT 1 AS "a;b"',
        "CREATE TRIGGER g AFTER INSERT ON u BEGIN DELETE FROM t; INSERT INTO t VALUES (1); END",
    ],
)
def test_inner_semicolons_allowed(con, sql):
    """A semicolon inside a literal, a name, a comment or a trigger does not end the statement."""
    run(con, "CREATE TABLE u(x)")
    run(con, sql)
    run(con, "INSERT INTO u VALUES (0)")
    assert column(con, "SELECT x FROM t") == [1]


@clause("one-statement-only", since="3.11")
@through_connection_and_cursor
@pytest.mark.parametrize("sql", TWO_STATEMENTS)
def test_one_statement_only(db, con, via, sql):
    """More than one statement in execute() raises ProgrammingError."""
    with pytest.raises(db.ProgrammingError):
        executor(con, via).execute(sql)


@clause("second-statement-is-warning", until="3.10")
@pytest.mark.parametrize("sql", TWO_STATEMENTS)
def test_second_statement_is_warning(db, con, sql):
    """More than one statement in execute() raises Warning."""
    with pytest.raises(db.Warning):
        run(con, sql)


@clause("refused-text-runs-nothing", tier="de-facto")
@pytest.mark.parametrize("tail", ["INSERT INTO t VALUES (2)", "nonsense", "- 1", "/ 1", "/* a */ x"])
def test_refused_text_runs_nothing(con, tail):
    """When anything but comments follows the first statement, not even that one runs."""
    with pytest.raises(Exception):
        run(con, "INSERT INTO t VALUES (1); " + tail)
    assert column(con, "SELECT x FROM t") == []


@clause("empty-statement", tier="de-facto")
@pytest.mark.parametrize("sql", ["", " \n", ";", "-- why", "/* why */"])
def test_empty_statement(reader, sql):
    """Text without a statement does nothing and gives no rows."""
    reader.execute(sql)
    assert (reader.fetchall(), reader.description) == ([], None)


@clause("sql-beyond-ascii", since="3.6")
def test_sql_beyond_ascii(con):
    """SQL may hold any Unicode text, in names and in literals."""
    run(con, "CREATE TABLE größe(漢)")
    run(con, "INSERT INTO größe VALUES ('é\U0001f40d')")
    assert value(con, "SELECT 漢 FROM größe") == "é\U0001f40d"


@clause("sql-must-be-str", since="3.9", tier="de-facto")
@pytest.mark.parametrize("sql", [None, 5, b"SELECT 1", ["SELECT 1"]])
def test_sql_must_be_str(cursor, sql):
    """SQL that is not a str raises TypeError."""
    with pytest.raises(TypeError):
        cursor.execute(sql)
    with pytest.raises(TypeError):
        cursor.executemany(sql, [])


@clause("sql-may-be-str-subclass", tier="de-facto")
def test_sql_may_be_str_subclass(con):
    """An instance of a subclass of str is accepted as SQL."""

    class Query(str):
        pass

    assert value(con, Query("SELECT 7")) == 7


@clause("nul-does-not-cut-sql", since="3.6", tier="robustness")
@pytest.mark.parametrize("sql", ["DELETE FROM t\0 WHERE x = 1", "\0DELETE FROM t", "DELETE FROM t;\0"])
def test_nul_does_not_cut_sql(con, cursor, sql):
    """SQL with a NUL character is refused rather than cut short."""
    with pytest.raises(Exception):
        cursor.execute(sql)
    assert value(con, "SELECT count(*) FROM t") == 5


@clause("nul-is-programming-error", since="3.11", tier="de-facto")
def test_nul_is_programming_error(db, cursor):
    """SQL with a NUL character raises ProgrammingError."""
    with pytest.raises(db.ProgrammingError):
        cursor.execute("SELECT 1\0")


@clause("positional-only", since="3.11")
@pytest.mark.parametrize(
    ("method", "arguments", "keywords"),
    [
        ("execute", (), {"sql": "SELECT 1"}),
        ("execute", ("SELECT ?",), {"parameters": (1,)}),
        ("executemany", ("INSERT INTO t VALUES (?)",), {"parameters": [(1,)]}),
        ("executescript", (), {"sql_script": "SELECT 1;"}),
    ],
)
def test_positional_only(cursor, method, arguments, keywords):
    """execute(), executemany() and executescript() take no keywords."""
    with pytest.raises(TypeError):
        getattr(cursor, method)(*arguments, **keywords)


@clause("returning-gives-rows", since="3.11")
def test_returning_gives_rows(con, cursor):
    """The rows of a RETURNING clause can be fetched, and the change is made once."""
    need_sqlite(con, "3.35.0", "RETURNING")
    cursor.execute("UPDATE t SET x = x * 10 WHERE x > 2 RETURNING x")
    assert sorted(firsts(cursor.fetchall())) == [30, 40, 50]
    assert column(con, "SELECT x FROM t") == [1, 2, 30, 40, 50]


@clause("failure-drops-earlier-rows", tier="de-facto")
@pytest.mark.parametrize(
    "arguments", [("SELEKT 1",), ("SELECT x FROM t WHERE ?", (1, 2)), ("SELECT abs(?)", (-(2**63),))]
)
def test_failure_drops_earlier_rows(reader, arguments):
    """After a failed execute() there is nothing to fetch, neither old rows nor new."""
    with pytest.raises(Exception):
        reader.execute(*arguments)
    assert (reader.fetchall(), reader.description) == ([], None)


@clause("rows-are-streamed", tier="de-facto", since="3.6")
def test_rows_are_streamed(con):
    """Rows are computed as they are fetched, so an error far down the result does not hide the first ones."""
    run(con, "CREATE TABLE u(x)")
    run(con, "INSERT INTO u VALUES " + "(1), " * 400 + "(-9223372036854775807 - 1)")
    assert run(con, "SELECT abs(x) FROM u").fetchone()[0] == 1


@clause("nul-was-value-error", since="3.6", until="3.10", tier="de-facto")
def test_nul_was_value_error(con):
    """A NUL character in the SQL raises ValueError."""
    with pytest.raises(ValueError):
        run(con, "SELECT 1\0")
