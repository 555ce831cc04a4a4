"""Ways to make SQLite report each kind of error. Each takes `connect`, and returns the call that should fail."""

import pytest

from sqlite3_conformance.suite.axes import EXECUTE_ROUTES, MANY, count_up, send, through
from sqlite3_conformance.suite.connection.helpers import attempt
from sqlite3_conformance.suite.support import FILE, need_sqlite, rows, run, settle


def failing(sql, *set_up):
    def prepare(connect, route="cursor.execute"):
        con = connect(":memory:")
        for statement in set_up:
            finish(run(con, statement), statement)
        return lambda: finish(send(con, route, sql), sql if route in EXECUTE_ROUTES else "")

    return prepare


def finish(cursor, sql):
    """Fetch where there are rows, since a driver may leave the work until then. Elsewhere, fetching may be an error."""
    if sql.startswith(("SELECT", "PRAGMA max_page_count")) or "RETURNING" in sql:
        cursor.fetchall()


def failing_query(con, row):
    """Fill `t`, and return a query that fails in that row of its result and not before."""
    count_up(con, row + 1)
    return "SELECT abs(%d - x) FROM t" % (-(2**63) + row)


def missing_folder(connect):
    return lambda: rows(connect("no/such/folder.db"), "SELECT * FROM sqlite_master")


def locked(connect):
    holder, con = connect(FILE), connect(FILE)
    rows(con, "PRAGMA busy_timeout = 0")
    run(holder, "BEGIN IMMEDIATE")
    return lambda: (run(con, "BEGIN IMMEDIATE"), holder)


def table_in_use(connect):
    con = with_three_rows(connect(":memory:"))
    run(con, "CREATE TABLE t(x)")
    count_up(con, MANY)  # more than a driver is likely to read ahead
    reader = run(con, "SELECT x FROM t")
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


# The errors that come from DML, and so can be met by each of PLAIN_ROUTES.
FAILED_WRITES = ["not null", "unique", "primary key", "check", "foreign key", "trigger", "mismatch", "full"]


def raised(connect, error, expected=Exception, *route):
    """The exception that the named one of ERRORS raises, which must be of the expected class."""
    if error == "read-only":
        need_sqlite(connect(":memory:"), "3.8.0", "PRAGMA query_only")
    found = attempt(ERRORS[error](connect, *route))
    assert found is not None, "raises nothing%s where SQLite reports an error (%s)" % (
        "".join(map(through, route)),
        error,
    )
    with pytest.raises(expected):
        raise found
    return found
