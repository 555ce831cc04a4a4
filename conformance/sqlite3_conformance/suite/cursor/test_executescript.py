"""Cursor.executescript(), apart from its effect on transactions."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.support import column, need_sqlite, run

clause = topic("sqlite3.Cursor.executescript")

SCRIPTS = {
    "plain": "INSERT INTO t VALUES (1); INSERT INTO t VALUES (2);",
    "no last semicolon": "INSERT INTO t VALUES (1);INSERT INTO t VALUES (2)",
    "uses its own table": "CREATE TABLE u(x); INSERT INTO u VALUES (1), (2); INSERT INTO t SELECT x FROM u;",
    "comments": "-- a; b\nINSERT INTO t VALUES (1); /* c; */ INSERT INTO t VALUES (2); -- d",
    "empty statements": ";; INSERT INTO t VALUES (1);;\n; INSERT INTO t VALUES (2);\n\n",
    "quoted semicolons": "INSERT INTO t VALUES (length(';')); INSERT INTO t VALUES (length(';'''));",
    "queries": "INSERT INTO t VALUES (1); SELECT x FROM t UNION ALL SELECT 5; INSERT INTO t VALUES (2);",
    "trigger": """
        CREATE TABLE u(x);
        CREATE TRIGGER g AFTER INSERT ON u BEGIN INSERT INTO t VALUES (1); INSERT INTO t VALUES (2); END;
        INSERT INTO u VALUES (0);
    """,
}


@clause("runs-every-statement")
@pytest.mark.parametrize("script", sorted(SCRIPTS))
def test_runs_every_statement(con, script):
    """executescript() runs each statement of the script once, in order."""
    con.cursor().executescript(SCRIPTS[script])
    assert column(con, "SELECT x FROM t") == [1, 2]


@clause("text-beyond-ascii", since="3.6")
def test_text_beyond_ascii(con):
    """Characters of several bytes do not upset where the next statement starts."""
    con.cursor().executescript("INSERT INTO t VALUES ('é漢\U0001f40d');INSERT INTO t VALUES ('ñ');")
    assert column(con, "SELECT x FROM t") == ["é漢\U0001f40d", "ñ"]


@clause("nothing-to-run")
@pytest.mark.parametrize("script", ["", " \n", "-- DELETE FROM t;", "/* DELETE FROM t; */"])
def test_nothing_to_run(con, cursor, script):
    """A script without statements does nothing."""
    cursor.executescript(script)
    assert column(con, "SELECT count(*) FROM t") == [5]


@clause("error-stops-the-script")
@pytest.mark.parametrize("bad", ["SELEKT 1", "INSERT INTO nowhere VALUES (1)", "INSERT INTO t(rowid) VALUES (1)"])
def test_error_stops_the_script(con, bad):
    """A statement that fails raises, and those after it do not run."""
    executescript = con.cursor().executescript
    with pytest.raises(Exception):
        executescript("INSERT INTO t VALUES (1); " + bad + "; INSERT INTO t VALUES (2);")
    assert 2 not in column(con, "SELECT x FROM t")


@clause("queries-run-to-the-end", tier="de-facto")
def test_queries_run_to_the_end(db, con, cursor):
    """A query in a script runs through all its rows, so an error in the last one is raised."""
    run(con, "INSERT INTO t VALUES (-9223372036854775807 - 1)")
    with pytest.raises(db.Error):
        cursor.executescript("SELECT abs(x) FROM t;")


@clause("gives-no-rows", tier="de-facto")
def test_gives_no_rows(con, cursor):
    """The rows of a script's queries and RETURNING clauses are discarded."""
    need_sqlite(con, "3.35.0", "RETURNING")
    cursor.executescript("DELETE FROM t WHERE x > 2 RETURNING x; SELECT x FROM t;")
    assert (cursor.fetchall(), cursor.description, column(con, "SELECT x FROM t")) == ([], None, [1, 2])


@clause("placeholders-are-null", tier="de-facto")
def test_placeholders_are_null(con):
    """A script takes no parameters, and any placeholder in it is NULL."""
    cursor = con.cursor()
    cursor.executescript("INSERT INTO t VALUES (?);")
    with pytest.raises(TypeError):
        cursor.executescript("INSERT INTO t VALUES (?);", (1,))
    assert column(con, "SELECT x FROM t") == [None]


@clause("returns-the-cursor", tier="de-facto")
def test_returns_the_cursor(cursor):
    """executescript() returns the cursor."""
    assert cursor.executescript("SELECT 1;") is cursor


@clause("script-must-be-str", since="3.6")
@pytest.mark.parametrize("script", [b"DELETE FROM t;", None, ["DELETE FROM t;"]])
def test_script_must_be_str(con, cursor, script):
    """A script that is not a str is refused."""
    executescript = cursor.executescript
    with pytest.raises(Exception):
        executescript(script)
    assert column(con, "SELECT count(*) FROM t") == [5]


@clause("refusal-classes", since="3.11", tier="de-facto")
@pytest.mark.parametrize(("script", "error"), [(b"SELECT 1;", TypeError), ("DELETE FROM t\0 WHERE 0;", ValueError)])
def test_refusal_classes(con, cursor, script, error):
    """A script that is no str raises TypeError and one with a NUL ValueError, before anything is run or committed."""
    run(con, "BEGIN")
    run(con, "INSERT INTO t VALUES (6)")
    with pytest.raises(error):
        cursor.executescript(script)
    con.rollback()
    assert column(con, "SELECT count(*) FROM t") == [5]
