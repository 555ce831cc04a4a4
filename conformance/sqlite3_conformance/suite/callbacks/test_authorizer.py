"""The authorizer."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import PLAIN_ROUTES, difference, patterned, send
from sqlite3_conformance.suite.callbacks.helpers import check_lasts, check_released
from sqlite3_conformance.suite.connection.helpers import attach, attempt, refused, run_out, unless_refused
from sqlite3_conformance.suite.functions.helpers import raiser
from sqlite3_conformance.suite.support import FILE, column, fill, rows, run, settle

clause = topic("sqlite3.Connection.set_authorizer")

# SQLite's own numbers, so that a driver that lacks a constant fails only the clause about the constant.
INSERT, READ, UPDATE = 18, 20, 23


@pytest.fixture
def staff(con):
    run(con, "CREATE TABLE staff(name, pay)")
    run(con, "INSERT INTO staff VALUES ('ann', 10)")
    settle(con)
    return con


def answer_reads(con, verdict):
    con.set_authorizer(lambda action, *details: verdict if action == READ else 0)


def names_left(con):
    answer_reads(con, 0)
    return column(con, "SELECT name FROM staff")


def requests_for(con, sql):
    seen = []
    con.set_authorizer(lambda *request: seen.append(request) or 0)
    run_out(con, sql)
    return seen


@clause("ok-allows", covers=["sqlite3.SQLITE_OK"])
def test_ok_allows(db, staff):
    """SQLITE_OK lets the access go ahead."""
    asked = []
    allow = db.SQLITE_OK
    staff.set_authorizer(lambda *request: asked.append(request) or allow)
    assert rows(staff, "SELECT name, pay FROM staff") == [("ann", 10)]
    assert asked


@clause("deny-aborts", covers=["sqlite3.SQLITE_DENY"])
@pytest.mark.parametrize(
    "sql",
    ["SELECT name, pay FROM staff", "SELECT name FROM staff WHERE pay", "UPDATE staff SET name = pay"],
)
def test_deny_aborts(db, staff, sql):
    """SQLITE_DENY aborts the whole statement with an error."""
    answer_reads(staff, db.SQLITE_DENY)
    refused(rows, staff, sql)
    assert names_left(staff) == ["ann"]


@clause("ignore-gives-null", covers=["sqlite3.SQLITE_IGNORE"])
def test_ignore_gives_null(db, staff):
    """SQLITE_IGNORE makes the column read as NULL."""
    answer_reads(staff, db.SQLITE_IGNORE)
    assert rows(staff, "SELECT name, pay FROM staff") == [(None, None)]


@clause("verdict-per-column")
def test_verdict_per_column(con):
    """Each of any number of columns gets a verdict of its own, under its whole name."""
    names = [patterned(300) + str(number) for number in range(300)]
    run(con, "CREATE TABLE u AS SELECT " + ", ".join("1 AS " + name for name in names))
    hidden = set(names[::7])
    con.set_authorizer(lambda action, table, name, *rest: 2 if name in hidden else 0)
    fault = difference(list(rows(con, "SELECT * FROM u")[0]), [None if name in hidden else 1 for name in names])
    assert not fault, "does not follow the authorizer's verdict on each of 300 columns: gives " + fault


@clause("asked-for-each-column")
def test_asked_for_each_column(staff):
    """For each column read, the authorizer gets the action, the table, the column, the database and None."""
    reads = [request for request in requests_for(staff, "SELECT name, pay FROM staff") if request[0] == READ]
    assert set(reads) == {(READ, "staff", "name", "main", None), (READ, "staff", "pay", "main", None)}


@clause("arguments-follow-action")
@pytest.mark.parametrize(
    ("sql", "expected"),
    [
        ("SELECT 1", (21, None, None, None, None)),
        ("INSERT INTO t VALUES (1)", (INSERT, "t", None, "main", None)),
        ("UPDATE t SET x = 1", (UPDATE, "t", "x", "main", None)),
        ("DELETE FROM t", (9, "t", None, "main", None)),
        ("CREATE INDEX i ON t(x)", (1, "i", "t", "main", None)),
        ("PRAGMA user_version = 3", (19, "user_version", "3", None, None)),
    ],
)
def test_arguments_follow_action(con, sql, expected):
    """The second and third arguments are details or None, as SQLite defines for each action."""
    assert expected in requests_for(con, sql)


@clause("database-name")
@pytest.mark.parametrize("name", ["temp", "extra"])
def test_database_name(con, name):
    """The fourth argument names the database."""
    con.set_authorizer
    if name != "temp":
        attach(con, name)
    run(con, "CREATE TABLE " + name + ".u(y)")
    assert (READ, "u", "y", name, None) in requests_for(con, "SELECT y FROM u")


@clause("innermost-view")
def test_innermost_view(con):
    """The fifth argument names the innermost view behind the access."""
    run(con, "CREATE VIEW near AS SELECT x FROM t")
    run(con, "CREATE VIEW far AS SELECT x FROM near")
    assert (READ, "t", "x", "main", "near") in requests_for(con, "SELECT x FROM far")


@clause("innermost-trigger")
def test_innermost_trigger(staff):
    """The fifth argument names the trigger behind the access."""
    run(staff, "CREATE TRIGGER bonus AFTER INSERT ON t BEGIN UPDATE staff SET pay = 0; END")
    assert (UPDATE, "staff", "pay", "main", "bonus") in requests_for(staff, "INSERT INTO t VALUES (1)")


@clause("applies-to-earlier-sql")
def test_applies_to_earlier_sql(staff):
    """The authorizer also governs SQL that had been run before it was set."""
    assert column(staff, "SELECT pay FROM staff") == [10]
    answer_reads(staff, 1)
    refused(rows, staff, "SELECT pay FROM staff")


@clause("none-disables", since="3.11", upstream="https://github.com/python/cpython/issues/88657")
def test_none_disables(staff):
    """Passing None switches the authorizer off, until one is set again."""
    for _ in range(2):
        answer_reads(staff, 1)
        refused(rows, staff, "SELECT pay FROM staff")
        staff.set_authorizer(None)
        assert column(staff, "SELECT pay FROM staff") == [10]


@clause("keyword", until="3.14")
def test_keyword(staff):
    """The callback can be passed as authorizer_callback."""
    staff.set_authorizer(authorizer_callback=lambda *request: 2 if request[0] == READ else 0)
    assert column(staff, "SELECT pay FROM staff") == [None]


@clause(
    "asked-on-every-access",
    tier="disputed",
    note="CPython asks only when it compiles the SQL, so not for a cached statement.",
)
def test_asked_on_every_access(staff):
    """The authorizer is asked each time a column is accessed."""
    verdicts = [0]
    staff.set_authorizer(lambda *request: verdicts[-1])
    assert column(staff, "SELECT pay FROM staff") == [10]
    verdicts.append(1)
    refused(rows, staff, "SELECT pay FROM staff")


@clause("denial-is-database-error", tier="de-facto", stake="form")
def test_denial_is_database_error(db, staff):
    """A denial raises DatabaseError itself."""
    answer_reads(staff, 1)
    assert type(refused(rows, staff, "SELECT pay FROM staff")) is db.DatabaseError


@clause("exception-denies", tier="de-facto", stake="form")
def test_exception_denies(db, staff):
    """An exception in the authorizer counts as a denial."""
    staff.set_authorizer(raiser(ValueError))
    assert type(refused(rows, staff, "SELECT pay FROM staff")) is db.DatabaseError


@clause("non-integer-denies", since="3.6", tier="de-facto", stake="form")
@pytest.mark.parametrize("verdict", [None, "0", 0.0, 2**32])
def test_non_integer_denies(db, staff, verdict):
    """A verdict that is no integer, or too wide a one, counts as a denial."""
    answer_reads(staff, verdict)
    assert type(refused(rows, staff, "SELECT pay FROM staff")) is db.DatabaseError


@clause("unknown-verdict-never-allows", since="3.6", tier="robustness")
@pytest.mark.parametrize("verdict", [None, "", 3, -1, 2**32, 2**64])
def test_unknown_verdict_never_allows(staff, verdict):
    """A verdict other than the three constants never lets the data through."""
    answer_reads(staff, verdict)
    refused(rows, staff, "SELECT pay FROM staff")


@clause("undecodable-name-never-allows", since="3.6", tier="robustness")
def test_undecodable_name_never_allows(connect, disk):
    """A column whose name is not UTF-8 does not slip past an authorizer that denies every read."""
    answer_reads(disk, 0)
    fill(disk, [1])
    run(disk, "PRAGMA writable_schema = ON")
    attempt(run, disk, "UPDATE sqlite_master SET sql = 'CREATE TABLE t(' || CAST(x'ff' AS TEXT) || ')'")
    run(disk, "CREATE VIEW v(y) AS SELECT * FROM t")
    settle(disk)
    con = connect(FILE)
    assert unless_refused(column, con, "SELECT y FROM v") in (None, [1])
    con.set_authorizer(lambda action, table, *rest: int((action, table) == (READ, "t")))
    refused(rows, con, "SELECT y FROM v")


@clause("none-denies", until="3.10", tier="de-facto")
def test_none_denies(con):
    """None is taken as a callback that fails, so it denies everything."""
    con.set_authorizer(None)
    refused(rows, con, "SELECT x FROM t")


@clause("replaces")
def test_replaces(staff):
    """A new authorizer takes the place of the old one, even for SQL that has already run."""
    for verdict, due in [(0, [10]), (2, [None]), (0, [10]), (2, [None])]:
        answer_reads(staff, verdict)
        assert column(staff, "SELECT pay FROM staff") == due, "keeps to the verdict of an authorizer that was replaced"


@clause("denial-is-not-final")
def test_denial_is_not_final(staff):
    """An access that was denied is asked about again, and goes ahead if the same authorizer now allows it."""
    verdicts = {READ: 1}
    staff.set_authorizer(lambda action, *details: verdicts.get(action, 0))
    if attempt(rows, staff, "SELECT pay FROM staff") is None:
        pytest.skip("the check needs a denial that works, which the driver lacks")
    verdicts.clear()
    assert column(staff, "SELECT pay FROM staff") == [10]


@clause("governs-scripts")
@pytest.mark.parametrize("route", PLAIN_ROUTES)
def test_governs_scripts(staff, route):
    """The authorizer governs executemany() and executescript() too, and denies again the next time."""
    answer_reads(staff, 1)
    for _ in range(2):
        refused(send, staff, route, "UPDATE staff SET name = pay")
    assert names_left(staff) == ["ann"]


@clause("governs-transactions", since="3.6", tier="de-facto")
@pytest.mark.parametrize("verb", ["BEGIN", "COMMIT", "ROLLBACK"])
def test_governs_transactions(db, con, verb):
    """Denying the BEGIN, COMMIT or ROLLBACK that the driver itself issues raises DatabaseError."""
    con.set_authorizer(lambda action, detail, *rest: int((action, detail) == (22, verb)))
    with pytest.raises(db.DatabaseError):
        run(con, "INSERT INTO t VALUES (1)")
        con.rollback() if verb == "ROLLBACK" else con.commit()
    assert column(con, "SELECT x FROM t") == ([] if verb == "BEGIN" else [1])


@clause("replaced-callback-released", since="3.8", tier="de-facto", stake="form")
def test_replaced_callback_released(con):
    """The connection lets go of an authorizer that has been replaced."""
    check_released(con, "authorizer")


@clause("unicode-names", since="3.6")
def test_unicode_names(con):
    """Names outside ASCII reach the authorizer as they are."""
    run(con, 'CREATE TABLE "\u00c9t\u00e9"("\u9006 \U0001f40d")')
    assert (READ, "\u00c9t\u00e9", "\u9006 \U0001f40d", "main", None) in requests_for(
        con, 'SELECT * FROM "\u00c9t\u00e9"'
    )


@clause("stays-set")
def test_stays_set(connect):
    """An authorizer lasts until it is replaced, whatever its own and other connections do."""
    check_lasts(connect, "authorizer")
