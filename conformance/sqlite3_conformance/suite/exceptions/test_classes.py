"""Which error raises which class."""

import re

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import (
    BINDING_ROUTES,
    EVERY_SPELLING,
    FETCHES,
    MANY_ROUTES,
    PLAIN_ROUTES,
    SCRIPT_ROUTES,
    brief,
    count_up,
    open_fetches,
    open_routes,
    send,
    through,
    works,
)
from sqlite3_conformance.suite.circumstances import in_each_setting
from sqlite3_conformance.suite.exceptions.helpers import FAILED_WRITES, failing_query, finish, raised
from sqlite3_conformance.suite.support import contents, need_sqlite, rows, run, value

clause = topic("sqlite3.OperationalError")

PEP_249 = [
    kind + "Error"
    for kind in (
        "",
        "Interface",
        "Database",
        "Data",
        "Operational",
        "Integrity",
        "Internal",
        "Programming",
        "NotSupported",
    )
]


@clause("error-catches-all", anchor="sqlite3.Error")
@pytest.mark.parametrize("error", ["syntax", "no table", "overflow", "unique", "missing folder", "not a database"])
def test_error_catches_all(db, connect, error):
    """Catching Error catches whatever SQLite reports."""
    raised(connect, error, db.Error)


@clause("bad-file", anchor="sqlite3.DatabaseError")
@pytest.mark.parametrize("error", ["not a database", "corrupt"])
def test_bad_file(db, connect, error):
    """A file that is damaged or no database raises DatabaseError."""
    raised(connect, error, db.DatabaseError)


@clause("bad-file-has-no-subclass", anchor="sqlite3.DatabaseError", tier="de-facto", stake="form")
@pytest.mark.parametrize("error", ["not a database", "corrupt"])
def test_bad_file_has_no_subclass(db, connect, error):
    """A file that is damaged or no database raises DatabaseError itself, and none of its subclasses."""
    assert type(raised(connect, error)) is db.DatabaseError


@clause(
    "database-error-only-as-subclass",
    anchor="sqlite3.DatabaseError",
    since="3.13",
    tier="disputed",
    note="CPython raises the class itself for a file that is damaged or no database, and for a denied statement.",
    stake="form",
)
def test_database_error_only_as_subclass(db, connect):
    """DatabaseError is raised only through its subclasses."""
    assert db.DatabaseError in type(raised(connect, "not a database")).__mro__[1:]


@clause("broken-constraint", anchor="sqlite3.IntegrityError")
@pytest.mark.parametrize("error", ["unique", "primary key", "not null", "check"])
def test_broken_constraint(db, connect, error):
    """Breaking a constraint raises IntegrityError."""
    raised(connect, error, db.IntegrityError)


@clause("broken-foreign-key", anchor="sqlite3.IntegrityError")
def test_broken_foreign_key(db, connect):
    """Breaking a foreign key raises IntegrityError."""
    raised(connect, "foreign key", db.IntegrityError)


@clause("broken-deferred-key", anchor="sqlite3.IntegrityError")
def test_broken_deferred_key(db, con):
    """A deferred foreign key raises IntegrityError from commit()."""
    run(con, "PRAGMA foreign_keys = ON")
    run(con, "CREATE TABLE u(id INTEGER PRIMARY KEY, up REFERENCES u(id) DEFERRABLE INITIALLY DEFERRED)")
    run(con, "BEGIN")
    run(con, "INSERT INTO u VALUES (1, 9)")
    with pytest.raises(db.IntegrityError):
        con.commit()


@clause("same-class-from-every-method", anchor="sqlite3.IntegrityError")
@pytest.mark.parametrize("route", PLAIN_ROUTES[1:])
def test_same_class_from_every_method(db, connect, route):
    """executemany(), executescript() and the connection's shortcuts raise IntegrityError as execute() does."""
    for error in ("not null", "unique", "check"):
        raised(connect, error, db.IntegrityError, route)


@clause("other-classes-from-every-method", anchor="sqlite3.Error")
def test_other_classes_from_every_method(db, connect):
    """Any other error from SQLite has one class too, whichever method of the cursor or the connection meets it."""
    for error in ("syntax", "no table", "too big", "read-only", "full", "foreign key", "mismatch"):
        # A driver may raise subclasses of its own, so it is the documented class that must agree.
        bases = type(raised(connect, error)).__mro__
        due = next(
            (base for base in bases if base.__name__ in PEP_249 and base is getattr(db, base.__name__, None)), Exception
        )
        for route in open_routes(connect, PLAIN_ROUTES)[1:]:
            if error in FAILED_WRITES or route not in MANY_ROUTES:
                raised(connect, error, due, route)


@clause("failed-write-is-reported", anchor="sqlite3.Error", feature="Cursor.execute", stake="data")
@pytest.mark.parametrize("method", ["execute", "executemany", "executescript"])
def test_failed_write_is_reported(connect, method):
    """A write that SQLite refuses raises, by every route and wherever it stands among many."""
    routes = [
        route for route in open_routes(connect, BINDING_ROUTES + SCRIPT_ROUTES) if method in re.split("[.:]", route)
    ]
    for route in routes:
        for before, after in [(0, 0), (0, 2), (2, 0)] + [(1100, 2)] * (method != "execute"):
            con = connect(":memory:")
            run(con, "CREATE TABLE u(x NOT NULL)")
            sets = [(1,)] * before + [(None,)] + [(1,)] * after
            if works(send, con, route, "INSERT INTO u VALUES (?)", *sets):
                count = value(con, "SELECT count(*) FROM u")
                assert count == len(sets), (
                    "raises nothing from %s() for an INSERT that breaks NOT NULL, and the row is lost"
                    % route.partition(":")[0]
                )
                with pytest.raises(Exception):
                    send(con, route, "INSERT INTO u VALUES (?)", *sets)


@clause("locked-out-write-is-reported", stake="data")
def test_locked_out_write_is_reported(db, connect, disk, other):
    """A write that another connection's lock keeps out raises OperationalError, by every route."""
    routes = open_routes(connect, PLAIN_ROUTES)
    run(disk, "BEGIN IMMEDIATE")
    for route in routes:
        if works(send, other, route, "INSERT INTO t VALUES (1)"):
            assert contents(other) == "1", (
                "raises nothing for an INSERT that is locked out%s, and the row is lost" % through(route)
            )
        with pytest.raises(db.OperationalError):
            send(other, route, "INSERT INTO t VALUES (1)")
        works(other.rollback)


@clause(
    "failed-write-in-any-form-is-reported", anchor="sqlite3.Error", since="3.11", feature="Cursor.execute", stake="data"
)
def test_failed_write_in_any_form_is_reported(con):
    """A refused write raises in any spelling, and with a WITH or RETURNING clause."""
    need_sqlite(con, "3.35.0", "RETURNING")
    run(con, "CREATE TABLE u(x NOT NULL)")
    insert = "INSERT INTO u VALUES (1), (NULL)"
    for sql in [spell(insert) for _, spell in EVERY_SPELLING] + [
        "WITH c AS (SELECT 1) " + insert,
        insert + " RETURNING x",
    ]:
        if works(lambda sql=sql: finish(run(con, sql), sql)):
            count = value(con, "SELECT count(*) FROM u")
            assert count == 2, "raises nothing for %s, which breaks NOT NULL, and the rows are lost" % brief(sql)
        with pytest.raises(Exception):
            finish(run(con, sql), sql)


@clause("class-holds-with-other-settings", anchor="sqlite3.IntegrityError")
def test_class_holds_with_other_settings(db, connect):
    """A broken constraint raises IntegrityError whatever factories and options the connection has, and every time."""
    expected = db.IntegrityError
    for _, con in in_each_setting(db, connect):
        cursor = run(con, "CREATE TABLE u(x NOT NULL)")
        for _ in range(2):
            with pytest.raises(expected):
                cursor.execute("INSERT INTO u VALUES (?)", (None,))


@clause("class-ignores-wording", anchor="sqlite3.IntegrityError")
def test_class_ignores_wording(db, con):
    """The class of an error does not depend on the words in the names that its message quotes."""
    run(con, 'CREATE TABLE "database is locked"("no such table, syntax error" NOT NULL)')
    with pytest.raises(db.IntegrityError):
        run(con, 'INSERT INTO "database is locked" VALUES (NULL)')
    with pytest.raises(Exception) as caught:
        rows(con, 'SELECT * FROM "UNIQUE constraint failed"')
    assert not isinstance(caught.value, db.IntegrityError), "raises IntegrityError for a missing table, by its name"


@clause("other-integrity-errors", anchor="sqlite3.IntegrityError", tier="de-facto")
@pytest.mark.parametrize("error", ["trigger", "mismatch"])
def test_other_integrity_errors(db, connect, error):
    """RAISE in a trigger, and a rowid that is no integer, raise IntegrityError."""
    raised(connect, error, db.IntegrityError)


@clause("path-not-found")
def test_path_not_found(db, connect):
    """A database path that cannot be found raises OperationalError."""
    raised(connect, "missing folder", db.OperationalError)


@clause("transaction-cannot-proceed")
@pytest.mark.parametrize("error", ["locked", "read-only", "full"])
def test_transaction_cannot_proceed(db, connect, error):
    """A database that is locked, read-only or full raises OperationalError."""
    raised(connect, error, db.OperationalError)


@clause("bad-sql-is-operational", since="3.6", tier="de-facto")
@pytest.mark.parametrize(
    "error",
    ["syntax", "no table", "no column", "table exists", "nested transaction", "no transaction", "table in use"],
)
def test_bad_sql_is_operational(db, connect, error):
    """SQL that SQLite cannot compile or carry out raises OperationalError."""
    raised(connect, error, db.OperationalError)


@clause(
    "bad-sql-is-programming-error",
    anchor="sqlite3.ProgrammingError",
    since="3.7",
    until="3.7",
    tier="disputed",
    note="CPython raises OperationalError.",
)
@pytest.mark.parametrize("error", ["syntax", "no table", "table exists"])
def test_bad_sql_is_programming_error(db, connect, error):
    """Bad syntax, a missing table and a table that already exists raise ProgrammingError."""
    raised(connect, error, db.ProgrammingError)


@clause("too-long", anchor="sqlite3.DataError")
def test_too_long(db, connect, con):
    """A value that is too long for SQLite raises DataError, in the first row or in a later one."""
    raised(connect, "too big", db.DataError)
    count_up(con, 5)
    for way in open_fetches(con):
        with pytest.raises(db.DataError):
            FETCHES[way](run(con, "SELECT zeroblob(x / 4 * 2147483647) || 'x' FROM t"))


@clause("bound-value-too-long", anchor="sqlite3.DataError", since="3.11")
@pytest.mark.parametrize("item", ["x" * 101, b"x" * 101])
def test_bound_value_too_long(db, con, item):
    """A parameter that is longer than the connection's limit raises DataError."""
    con.setlimit(db.SQLITE_LIMIT_LENGTH, 100)
    with pytest.raises(db.DataError):
        run(con, "SELECT ? IS NULL", (item,))


@clause(
    "number-out-of-range",
    anchor="sqlite3.DataError",
    since="3.13",
    tier="disputed",
    note="CPython raises OverflowError for a parameter, and OperationalError for an overflow inside SQL.",
)
@pytest.mark.parametrize(("sql", "number"), [("SELECT ?", 2**63), ("SELECT abs(-9223372036854775807 - ?)", 1)])
def test_number_out_of_range(db, con, sql, number):
    """A number that is out of range raises DataError."""
    with pytest.raises(db.DataError):
        rows(con, sql, (number,))


@clause(
    "error-in-later-row",
    anchor="sqlite3.Error",
    covers=["sqlite3.Cursor.fetchone", "sqlite3.Cursor.fetchmany", "sqlite3.Cursor.fetchall"],
    stake="answer",
)
@pytest.mark.parametrize("row", [2, 4, 1001])
def test_error_in_later_row(db, con, row):
    """An error that SQLite meets only in a later row is raised, and not taken for the end of the rows."""
    sql = failing_query(con, row)
    for way in open_fetches(con):
        with pytest.raises(db.Error):
            FETCHES[way](run(con, sql))


@clause("message-is-sqlites", anchor="sqlite3.Error", since="3.6", tier="de-facto", stake="form")
@pytest.mark.parametrize(
    ("error", "message"),
    [
        ("no table", "no such table: nowhere"),
        ("unique", "UNIQUE constraint failed: u.x"),
        ("trigger", "refused"),
        ("locked", "database is locked"),
        ("missing folder", "unable to open database file"),
    ],
)
def test_message_is_sqlites(connect, error, message):
    """An exception's only argument is SQLite's own message, which programs match on."""
    if error == "unique":
        need_sqlite(connect(":memory:"), "3.8.2", "this message")
    assert raised(connect, error).args == (message,)


@clause("message-is-decoded", anchor="sqlite3.Error", since="3.6", tier="de-facto", stake="form")
def test_message_is_decoded(con):
    """Names beyond ASCII appear intact in an error message."""
    with pytest.raises(Exception, match="größe"):
        run(con, "SELECT * FROM größe")


@clause("undecodable-message", anchor="sqlite3.Error", since="3.6", tier="robustness")
def test_undecodable_message(db, con):
    """An error whose message is not valid UTF-8 is still raised as an Error."""
    with pytest.raises(db.Error):
        run(con, "DETACH CAST(x'ff' AS TEXT)")


@clause("connection-survives", anchor="sqlite3.Error")
@pytest.mark.parametrize("sql", ["SELEKT 1", "INSERT INTO u VALUES (NULL)", "SELECT abs(-9223372036854775807 - 1)"])
def test_connection_survives(con, sql):
    """After an error, the cursor and its connection work as before, and the same SQL fails again."""
    run(con, "CREATE TABLE u(x NOT NULL)")
    cursor = con.cursor()
    for _ in range(2):
        with pytest.raises(Exception):
            cursor.execute(sql)
            finish(cursor, sql)
        cursor.execute("SELECT 7")
        assert cursor.fetchall()[0][0] == value(con, "SELECT 7") == 7
