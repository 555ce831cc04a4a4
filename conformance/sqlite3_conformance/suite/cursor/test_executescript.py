"""Cursor.executescript(), apart from its effect on transactions."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import MANY, SCRIPT_ROUTES, open_routes, send, through, works
from sqlite3_conformance.suite.circumstances import after_each_past
from sqlite3_conformance.suite.support import (
    column,
    contents,
    executor,
    need_sqlite,
    run,
    settle,
    through_connection_and_cursor,
    value,
)

clause = topic("sqlite3.Cursor.executescript")

SCRIPTS = {
    "plain": "INSERT INTO t VALUES (1); INSERT INTO t VALUES (2);",
    "no last semicolon": "INSERT INTO t VALUES (1);INSERT INTO t VALUES (2)",
    "uses its own table": "CREATE TABLE u(x); INSERT INTO u VALUES (1), (2); INSERT INTO t SELECT x FROM u;",
    "comments": "-- a; b\nINSERT INTO t VALUES (1); /* c; */ INSERT INTO t VALUES (2); -- d",
    "empty statements": ";; INSERT INTO t VALUES (1);;\n; INSERT INTO t VALUES (2);\n\n",
    "quoted semicolons": "INSERT INTO t VALUES (length(';')); INSERT INTO t VALUES (length(';'''));",
    "queries": "INSERT INTO t VALUES (1); SELECT x FROM t UNION ALL SELECT 5; INSERT INTO t VALUES (2);",
    "quoted comments": "INSERT INTO t VALUES (length('--') - 1); INSERT INTO t VALUES (length('/*')); -- */",
    "quotes in comments": "INSERT INTO t VALUES (1); -- it's\nINSERT INTO t /* \" */ VALUES (2); -- it's",
    "quoted names": 'INSERT INTO t SELECT 1 AS "a;b"; INSERT INTO t SELECT 2 AS [c;d] FROM t AS `e;f`;',
    "semicolon ends a line": "INSERT INTO t VALUES (length(';\n') - 1);\r\nINSERT\r\nINTO t VALUES (2);\r\n",
    "comment lines in text": "INSERT INTO t VALUES (length('\n-- a\n\n  /* b */\n') - 16); INSERT INTO t VALUES (2);",
    "backslash": "INSERT INTO t VALUES (length('\\')); INSERT INTO t VALUES (length('ab'));",
    "same statement twice": "INSERT INTO t SELECT count(*) + 1 FROM t;" * 2,
    "own transaction": "begin; insert into t values (1); savepoint s; delete from t; rollback to s; end;"
    "insert into t values (2)",
    "lower-case trigger": """
        create table u(x);
        create temp trigger g after insert on u begin
            insert into t select case when 1 then 1 end;
            insert into t values (2);
        end;
        insert into u values (0);
    """,
    "trigger": """
        CREATE TABLE u(x);
        CREATE TRIGGER g AFTER INSERT ON u BEGIN INSERT INTO t VALUES (1); INSERT INTO t VALUES (2); END;
        INSERT INTO u VALUES (0);
    """,
}


@clause("runs-every-statement", stake="data")
@pytest.mark.parametrize("script", sorted(SCRIPTS))
def test_runs_every_statement(connect, script):
    """executescript() runs each statement of the script once, in order."""
    for route in open_routes(connect, SCRIPT_ROUTES):
        con = connect(":memory:")
        run(con, "CREATE TABLE t(x)")
        executor(con, route.partition(".")[0]).executescript(SCRIPTS[script])
        assert contents(con) == "1, 2", "stores [%s] where [1, 2] is due%s, for a script with %s" % (
            contents(con),
            through(route),
            script,
        )


@clause("any-number-of-statements", stake="data", patient=True)
def test_any_number_of_statements(connect, con):
    """A script of thousands of statements runs whole and in order."""
    for route, count in zip(open_routes(connect, SCRIPT_ROUTES), (MANY, 1025)):
        run(con, "DELETE FROM t")
        send(con, route, "INSERT INTO t VALUES (?)", *[(n,) for n in range(1, count + 1)])
        right = value(con, "SELECT count(*) FROM t WHERE x = rowid")
        assert right == count, "stores %d right rows for a script of %d INSERTs%s" % (right, count, through(route))


@clause("any-length", since="3.6", stake="data")
def test_any_length(con):
    """A script of megabytes runs to its end, wherever its long literals and comments fall."""
    texts = ["é;" * length for length in (2049, 32769, 400000)]
    con.cursor().executescript("".join("INSERT INTO t VALUES ('%s'); /* %s */" % (text, text) for text in texts))
    found = contents(con, shown="length(x)")
    assert found == "4098, 65538, 800000", "stores texts of the lengths [%s] from a long script" % found


@clause("works-after-any-earlier-use", stake="data")
def test_works_after_any_earlier_use(con):
    """The same script runs again, and nothing else with it, whatever the cursor did before and however that ended."""
    # SQLite refuses the script's COMMIT while a write is unfinished.
    for past, cursor in after_each_past(con, but="unread RETURNING rows"):
        before = value(con, "SELECT count(*) FROM past")
        cursor.executescript("INSERT INTO t VALUES (1); INSERT INTO t VALUES (2);")
        assert contents(con) == "1, 2", "stores [%s] where [1, 2] is due, for a script %s" % (contents(con), past)
        assert value(con, "SELECT count(*) FROM past") == before
        run(con, "DELETE FROM t")
        settle(con)


@clause("returning-writes-whole", since="3.11", stake="data")
def test_returning_writes_whole(con):
    """A statement with a RETURNING clause makes all its changes, and the script goes on."""
    need_sqlite(con, "3.35.0", "RETURNING")
    con.cursor().executescript("INSERT INTO t VALUES (1), (2) RETURNING x; UPDATE t SET x = -x RETURNING x;")
    assert contents(con) == "-1, -2", "leaves [%s] where [-1, -2] is due, after a script with RETURNING" % contents(con)


@clause("text-beyond-ascii", since="3.6", stake="data")
def test_text_beyond_ascii(con):
    """Characters of several bytes do not upset where the next statement starts."""
    con.cursor().executescript("INSERT INTO t VALUES ('é漢\U0001f40d');INSERT INTO t VALUES ('ñ');")
    found = contents(con, shown="hex(x)")
    assert found == "C3A9E6BCA2F09F908D, C3B1", "stores the bytes [%s] for a script's text beyond ASCII" % found


@clause("nothing-to-run")
@pytest.mark.parametrize("script", ["", " \n", "-- DELETE FROM t;", "/* DELETE FROM t; */"])
def test_nothing_to_run(con, cursor, script):
    """A script without statements does nothing."""
    cursor.executescript(script)
    assert column(con, "SELECT count(*) FROM t") == [5]


@clause("error-keeps-what-has-run", since="3.11", note="No transaction control is implied, so nothing undoes it.")
@pytest.mark.parametrize("count", [1, 1100])
def test_error_keeps_what_has_run(con, count):
    """The statements before one that fails keep their effect, however many they are."""
    works(con.cursor().executescript, "INSERT INTO t VALUES (1);" * count + "INSERT INTO nowhere VALUES (1);")
    assert value(con, "SELECT count(*) FROM t") == count


@clause("error-stops-the-script")
@through_connection_and_cursor
@pytest.mark.parametrize("bad", ["SELEKT 1", "INSERT INTO nowhere VALUES (1)", "INSERT INTO t(rowid) VALUES (1)"])
def test_error_stops_the_script(con, via, bad):
    """A statement that fails raises, and those after it do not run."""
    executescript = executor(con, via).executescript
    with pytest.raises(Exception):
        executescript("INSERT INTO t VALUES (1); " + bad + "; INSERT INTO t VALUES (2);")
    assert 2 not in column(con, "SELECT x FROM t"), "goes on with a script after `%s` has failed" % bad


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


@clause("returns-the-cursor", tier="de-facto", stake="form")
def test_returns_the_cursor(cursor):
    """executescript() returns the cursor."""
    assert cursor.executescript("SELECT 1;") is cursor


@clause("script-must-be-str", since="3.6", stake="form")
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
