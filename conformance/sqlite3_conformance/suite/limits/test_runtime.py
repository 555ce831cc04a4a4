"""getlimit() and setlimit()."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.circumstances import in_each_setting
from sqlite3_conformance.suite.connection.helpers import need_functions, refused, run_out
from sqlite3_conformance.suite.support import need_sqlite, rows, run, typed, value

clause = topic("sqlite3.Connection.setlimit", since="3.11")

# For each limit, SQL that passes with the default and breaks a limit of 50 or less.
BREACHES = [
    ("SQLITE_LIMIT_LENGTH", 50, "SELECT hex(zeroblob(30))"),
    ("SQLITE_LIMIT_SQL_LENGTH", 50, "SELECT '" + "a" * 50 + "'"),
    ("SQLITE_LIMIT_COLUMN", 2, "SELECT 1, 2, 3"),
    ("SQLITE_LIMIT_EXPR_DEPTH", 2, "SELECT 1 + x + 3 + 4 FROM t"),
    ("SQLITE_LIMIT_COMPOUND_SELECT", 2, "SELECT 1 UNION SELECT 2 UNION SELECT 3"),
    ("SQLITE_LIMIT_FUNCTION_ARG", 2, "SELECT max(1, 2, 3)"),
    ("SQLITE_LIMIT_ATTACHED", 0, "ATTACH ':memory:' AS extra"),
    ("SQLITE_LIMIT_LIKE_PATTERN_LENGTH", 2, "SELECT 'a' LIKE 'abc'"),
]
CATEGORIES = list(range(12))


@clause("takes-effect")
@pytest.mark.parametrize(("name", "limit", "sql"), BREACHES)
def test_takes_effect(db, con, name, limit, sql):
    """SQL that breaks a lowered limit fails, and runs again once the limit is restored."""
    category = getattr(db, name)
    before = con.setlimit(category, limit)
    refused(rows, con, sql)
    con.setlimit(category, before)
    run_out(con, sql)


@clause("get-reports-limit", anchor="sqlite3.Connection.getlimit")
def test_get_reports_limit(db, con):
    """getlimit() gives, as an integer, the limit that is in force, and leaves it as it is."""
    limit = con.getlimit(db.SQLITE_LIMIT_LIKE_PATTERN_LENGTH)
    assert typed(con.getlimit(db.SQLITE_LIMIT_LIKE_PATTERN_LENGTH)) == (int, limit)
    assert value(con, "SELECT 'a' LIKE ?", ("b" * limit,)) == 0
    refused(rows, con, "SELECT 'a' LIKE ?", ("b" * (limit + 1),))


@clause("returns-prior-value", covers=["sqlite3.Connection.getlimit"])
@pytest.mark.parametrize("category", CATEGORIES)
def test_returns_prior_value(con, category):
    """setlimit() returns the value from before the call, and getlimit() then gives the new one."""
    if category == CATEGORIES[-1]:
        need_sqlite(con, "3.8.7", "SQLITE_LIMIT_WORKER_THREADS")
    before = con.getlimit(category)
    lower = before // 2
    assert con.setlimit(category, lower) == before
    assert con.getlimit(category) == lower
    assert con.setlimit(category, before) == lower


@clause("negative-changes-nothing")
@pytest.mark.parametrize("limit", [-1, -(2**31)])
def test_negative_changes_nothing(db, con, limit):
    """A negative limit leaves the current one, which is returned."""
    con.setlimit(db.SQLITE_LIMIT_ATTACHED, 3)
    assert con.setlimit(db.SQLITE_LIMIT_ATTACHED, limit) == 3
    assert con.getlimit(db.SQLITE_LIMIT_ATTACHED) == 3


@clause("truncated-to-hard-bound")
def test_truncated_to_hard_bound(db, con):
    """A limit above the hard upper bound is silently cut to it."""
    con.setlimit(db.SQLITE_LIMIT_ATTACHED, 1)
    assert con.setlimit(db.SQLITE_LIMIT_ATTACHED, 2**31 - 1) == 1
    bound = con.getlimit(db.SQLITE_LIMIT_ATTACHED)
    assert 1 < bound <= 125, "reports %r as the limit on attached databases, which SQLite cannot have" % bound
    for limit in (bound + 1, 256, 65536):
        assert con.setlimit(db.SQLITE_LIMIT_ATTACHED, limit) == bound
        assert con.getlimit(db.SQLITE_LIMIT_ATTACHED) == bound


@clause("per-connection")
def test_per_connection(db, disk, other):
    """A limit holds for one connection only."""
    before = disk.setlimit(db.SQLITE_LIMIT_ATTACHED, 1)
    assert other.getlimit(db.SQLITE_LIMIT_ATTACHED) == before


@clause("get-unknown-category", anchor="sqlite3.Connection.getlimit")
@pytest.mark.parametrize("category", [-1, 999])
def test_get_unknown_category(db, con, category):
    """getlimit() raises ProgrammingError for a category that SQLite does not know."""
    with pytest.raises(db.ProgrammingError):
        con.getlimit(category)


@clause("set-unknown-category")
@pytest.mark.parametrize("category", [-1, 999])
def test_set_unknown_category(db, con, category):
    """setlimit() raises ProgrammingError for a category that SQLite does not know."""
    with pytest.raises(db.ProgrammingError):
        con.setlimit(category, 1)


@clause("sql-length-boundary", tier="de-facto")
@pytest.mark.parametrize("method", ["execute", "executescript"])
def test_sql_length_boundary(db, con, method):
    """SQL of more bytes than the limit raises DataError, and SQL just below it runs."""
    con.setlimit(db.SQLITE_LIMIT_SQL_LENGTH, 40)
    call = getattr(con.cursor(), method)
    call("SELECT 1".ljust(39))
    for sql in ("SELECT 1".ljust(41), "SELECT '" + "\u00e9" * 16 + "'"):
        with pytest.raises(db.DataError):
            call(sql)


@clause("value-too-long", tier="de-facto")
@pytest.mark.parametrize("unit", ["a", b"a"])
def test_value_too_long(db, con, unit):
    """A bound value or a function result that is over the length limit raises DataError."""
    con.setlimit
    need_functions(con)
    con.create_function("f", 0, lambda: unit * 101)
    con.setlimit(db.SQLITE_LIMIT_LENGTH, 100)
    assert value(con, "SELECT ?", (unit * 100,)) == unit * 100
    with pytest.raises(db.DataError):
        rows(con, "SELECT ?", (unit * 101,))
    with pytest.raises(db.DataError):
        rows(con, "SELECT f()")


@clause("argument-errors", tier="de-facto")
@pytest.mark.parametrize(
    ("wrong", "error"),
    [("1", TypeError), (1.0, TypeError), (None, TypeError), (2**31, OverflowError), (-(2**31) - 1, OverflowError)],
)
def test_argument_errors(con, wrong, error):
    """The category and the limit must be integers that fit a C int."""
    for call, arguments in [(con.getlimit, [wrong]), (con.setlimit, [wrong, 1]), (con.setlimit, [7, wrong])]:
        with pytest.raises(error):
            call(*arguments)


@clause("script-length-boundary", tier="de-facto")
def test_script_length_boundary(db, con):
    """The limit on SQL applies to a script as a whole: one byte more raises DataError."""
    script = "SELECT 1;" * 10
    con.setlimit(db.SQLITE_LIMIT_SQL_LENGTH, len(script))
    con.cursor().executescript(script)
    with pytest.raises(db.DataError):
        con.cursor().executescript(script + " ")


@clause("categories-are-apart", covers=["sqlite3.Connection.getlimit"])
def test_categories_are_apart(con):
    """Each category keeps its own limit, 0 included, over statements, commits and rollbacks."""
    need_sqlite(con, "3.8.7", "SQLITE_LIMIT_WORKER_THREADS")
    due = [con.getlimit(category) for category in CATEGORIES]
    for category in CATEGORIES:
        due[category] = due[category] * 2 // 3 if due[category] > 125 else 0
        con.setlimit(category, due[category])
        run(con, "BEGIN")
        con.commit() if category % 2 else con.rollback()
        assert [con.getlimit(each) for each in CATEGORIES] == due


@clause("lasts", covers=["sqlite3.Connection.getlimit"])
def test_lasts(db, connect):
    """A limit stays until it is set again, whatever else is set or done on the connection."""
    category = db.SQLITE_LIMIT_LIKE_PATTERN_LENGTH
    for setting, con in in_each_setting(db, connect, lambda new: new.setlimit(category, 77)):
        limit = con.getlimit(category)
        assert limit == 77, "gives %r for a limit that was set to 77, %s" % (limit, setting)
