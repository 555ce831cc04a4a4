"""Ways to make SQLite report each kind of error. Each takes `connect`, and returns the call that should fail."""

import pytest

from sqlite3_conformance.suite.support import FILE, rows, run, settle


def failing(sql, *set_up):
    def prepare(connect):
        con = connect(":memory:")
        for statement in set_up:
            run(con, statement).fetchall()
        return lambda: run(con, sql).fetchall()

    return prepare


def missing_folder(connect):
    return lambda: rows(connect("no/such/folder.db"), "SELECT * FROM sqlite_master")


def locked(connect):
    holder, con = connect(FILE), connect(FILE)
    rows(con, "PRAGMA busy_timeout = 0")
    run(holder, "BEGIN IMMEDIATE")
    return lambda: (run(con, "BEGIN IMMEDIATE"), holder)


def table_in_use(connect):
    con = with_three_rows(connect(":memory:"))
    reader = run(con, "SELECT x FROM u")
    return lambda: (run(con, "DROP TABLE u"), reader)


def with_three_rows(con):
    run(con, "CREATE TABLE u(x)")
    run(con, "INSERT INTO u VALUES (1), (2), (3)")
    settle(con)
    return con


def not_a_database(connect):
    with open(FILE, "wb") as file:
        file.write(b"These words are no database. " * 50)
    return lambda: rows(connect(FILE), "SELECT * FROM sqlite_master")


def corrupt(connect):
    con = connect(FILE)
    rows(con, "PRAGMA journal_mode = DELETE")
    page_size = rows(with_three_rows(con), "PRAGMA page_size")[0][0]
    con.close()
    with open(FILE, "r+b") as file:
        file.seek(page_size)
        file.write(b"\xff" * page_size)
    return lambda: rows(connect(FILE), "SELECT x FROM u")


ERRORS = {
    "syntax": failing("SELEKT 1"),
    "no table": failing("SELECT * FROM nowhere"),
    "no column": failing("SELECT nowhere"),
    "table exists": failing("CREATE TABLE u(x)", "CREATE TABLE u(x)"),
    "overflow": failing("SELECT abs(-9223372036854775807 - 1)"),
    "unique": failing("INSERT INTO u VALUES (1), (1)", "CREATE TABLE u(x UNIQUE)"),
    "primary key": failing("INSERT INTO u VALUES (1), (1)", "CREATE TABLE u(x INTEGER PRIMARY KEY)"),
    "not null": failing("INSERT INTO u VALUES (NULL)", "CREATE TABLE u(x NOT NULL)"),
    "check": failing("INSERT INTO u VALUES (0)", "CREATE TABLE u(x CHECK (x > 0))"),
    "foreign key": failing(
        "INSERT INTO u VALUES (1)",
        "PRAGMA foreign_keys = ON",
        "CREATE TABLE parent(id INTEGER PRIMARY KEY)",
        "CREATE TABLE u(x REFERENCES parent(id))",
    ),
    "trigger": failing(
        "INSERT INTO u VALUES (1)",
        "CREATE TABLE u(x)",
        "CREATE TRIGGER guard BEFORE INSERT ON u BEGIN SELECT RAISE(ABORT, 'refused'); END",
    ),
    "mismatch": failing("INSERT INTO u VALUES ('word')", "CREATE TABLE u(x INTEGER PRIMARY KEY)"),
    "too big": failing("SELECT zeroblob(2147483647) || 'x'"),
    "read-only": failing("CREATE TABLE u(x)", "PRAGMA query_only = 1"),
    "full": failing("INSERT INTO u VALUES (zeroblob(300000))", "CREATE TABLE u(x)", "PRAGMA max_page_count = 3"),
    "nested transaction": failing("BEGIN", "BEGIN"),
    "no transaction": failing("COMMIT"),
    "missing folder": missing_folder,
    "locked": locked,
    "table in use": table_in_use,
    "not a database": not_a_database,
    "corrupt": corrupt,
}


def raised(connect, error, expected=Exception):
    """The exception that the named one of ERRORS raises, which must be of the expected class."""
    action = ERRORS[error](connect)
    with pytest.raises(expected) as caught:
        action()
    return caught.value
