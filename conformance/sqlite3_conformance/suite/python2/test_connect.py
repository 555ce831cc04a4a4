"""Signatures that only the 2.5 edition gives."""

from sqlite3_conformance.suite import topic

clause = topic("sqlite3.connect", until="2.5", tier="disputed")


@clause("third-argument-is-isolation-level", note="On CPython 2.7 it is detect_types; 2.5 itself was not run.")
def test_third_argument_is_isolation_level(connect):
    """The third positional argument of connect() is isolation_level."""
    assert connect(":memory:", 5.0, "IMMEDIATE").isolation_level == "IMMEDIATE"


@clause(
    "cursor-class-keyword",
    anchor="sqlite3.Connection.cursor",
    note="On CPython 2.7 the keyword is factory; 2.5 itself was not run.",
    stake="form",
)
def test_cursor_class_keyword(db, con):
    """The parameter of cursor() is called cursorClass."""
    custom = type("Custom", (db.Cursor,), {})
    assert type(con.cursor(cursorClass=custom)) is custom
