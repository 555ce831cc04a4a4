"""complete_statement()."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import LENGTHS

clause = topic("sqlite3.complete_statement")


@clause("complete")
@pytest.mark.parametrize(
    "sql", ["SELECT 1;", "SELECT 1; SELECT 2;", "SELECT 'a;''b';", "SELECT\n1\n;", "SELECT '\"--';", 'SELECT "it\'s";']
)
def test_complete(db, sql):
    """complete_statement() returns True for one or more statements that end with a semicolon."""
    assert db.complete_statement(sql) is True


@clause("no-semicolon")
@pytest.mark.parametrize("sql", ["", "SELECT 1", "SELECT ';'"])
def test_no_semicolon(db, sql):
    """complete_statement() returns False when no semicolon ends the statement."""
    assert db.complete_statement(sql) is False


@clause("unclosed-literal")
@pytest.mark.parametrize("sql", ["SELECT 'a;", "SELECT 'a'';", 'SELECT "a;'])
def test_unclosed_literal(db, sql):
    """complete_statement() returns False when the semicolon is inside a literal that is still open."""
    assert db.complete_statement(sql) is False


@clause("no-syntax-check")
@pytest.mark.parametrize("sql", ["not SQL at all;", "SELECT (;", "SELECT x FROM absent;"])
def test_no_syntax_check(db, sql):
    """complete_statement() does not check that the statement is valid."""
    assert db.complete_statement(sql) is True


@clause("any-length")
def test_any_length(db):
    """complete_statement() goes by the whole text, however long, and by nothing that it was given before."""
    for length in LENGTHS:
        start = "SELECT '" + ";" * length
        found = [db.complete_statement(start + end) for end in ("", "'", "';", "';\n  ")]
        assert found == [False, False, True, True], "misjudges a statement with a literal of %d characters" % length


@clause("statement-keyword", since="3.10", feature="complete_statement(statement=)")
def test_statement_keyword(db):
    """The text can be passed as statement."""
    assert db.complete_statement(statement="SELECT 1;") is True


@clause("sql-keyword", until="3.7", tier="disputed", note="CPython calls it statement, and raises TypeError.")
def test_sql_keyword(db):
    """The text can be passed as sql."""
    assert db.complete_statement(sql="SELECT 1;") is True


@clause("follows-sqlite", tier="de-facto")
@pytest.mark.parametrize(
    ("sql", "expected"),
    [
        ("SELECT 1; -- done\n ", True),
        ("SELECT 1 -- not yet;", False),
        ("SELECT 1 /* ; */", False),
        ("SELECT 1; SELECT 2", False),
        ("SELECT [a;", False),
        ("CREATE TRIGGER r AFTER INSERT ON t BEGIN SELECT 1;", False),
        ("CREATE TRIGGER r AFTER INSERT ON t BEGIN SELECT 1; END;", True),
        ("SELECT '\u00e9';", True),
    ],
)
def test_follows_sqlite(db, sql, expected):
    """Comments, quoted names, trigger bodies and an unfinished last statement count as in SQLite's own shell."""
    assert db.complete_statement(sql) is expected


@clause("argument-errors", since="3.6", tier="de-facto")
@pytest.mark.parametrize(
    ("wrong", "error"),
    [(None, TypeError), (b"SELECT 1;", TypeError), ("SELECT 1;\0", ValueError), ("'\ud800';", UnicodeEncodeError)],
)
def test_argument_errors(db, wrong, error):
    """The text must be a str without NUL or surrogates."""
    with pytest.raises(error):
        db.complete_statement(wrong)
