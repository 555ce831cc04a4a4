"""Registering a function."""

import functools
import gc
import hashlib
import itertools

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import MANY, count_up, difference, patterned
from sqlite3_conformance.suite.callbacks.helpers import check_every_route, check_lasts, check_released
from sqlite3_conformance.suite.connection.helpers import attempt, refused
from sqlite3_conformance.suite.functions.samples import check_argument_counts
from sqlite3_conformance.suite.support import column, fill, need_sqlite, rows, run, value

clause = topic("sqlite3.Connection.create_function")


@clause("callable-from-sql")
def test_callable_from_sql(con):
    """SQL can call a registered function by its name, once for each row."""
    fill(con, [1, 2, 3])
    con.create_function("twice", 1, lambda x: 2 * x)
    assert column(con, "SELECT twice(x) FROM t") == [2, 4, 6]
    assert column(con, "SELECT x FROM t WHERE twice(twice(x)) = 8") == [2]


@clause("callable-from-writes")
def test_callable_from_writes(connect):
    """A function works in statements that write too, whichever method runs them."""
    check_every_route(connect, "function")


@clause("any-callable")
@pytest.mark.parametrize("kind", ["built-in", "class", "method", "partial", "instance"])
def test_any_callable(con, kind):
    """Any callable can serve as the function."""

    class Seven:
        def __call__(self, x):
            return 7

    kinds = {
        "built-in": abs,
        "class": int,
        "method": Seven().__call__,
        "partial": functools.partial(max, 0),
        "instance": Seven(),
    }
    con.create_function("f", 1, kinds[kind])
    assert value(con, "SELECT f(7)") == 7


@clause("fixed-argument-count")
@pytest.mark.parametrize("count", [0, 1, 2, 127])
def test_fixed_argument_count(con, count):
    """The function is passed as many arguments as it was registered with, in order."""
    calls = []
    con.create_function("f", count, lambda *arguments: calls.append(arguments))
    rows(con, "SELECT f(" + ", ".join(map(str, range(count))) + ")")
    assert calls == [tuple(range(count))]


@clause("other-counts-refused")
@pytest.mark.parametrize("call", ["f()", "f(1)", "f(1, 2, 3)"])
def test_other_counts_refused(con, call):
    """SQL cannot call the function with another number of arguments."""
    con.create_function("f", 2, lambda *arguments: len(arguments))
    assert value(con, "SELECT f(1, 2)") == 2
    refused(rows, con, "SELECT " + call)


@clause("any-argument-count", since="3.6")
def test_any_argument_count(con):
    """With a count of -1 the function takes any number of arguments."""
    check_argument_counts(con, "function")
    con.create_function("g", -1, lambda *arguments: len(arguments))
    assert rows(con, "SELECT g(), g(1), g(1, NULL, 'c', 4.0), g(NULL, NULL)") == [(0, 1, 4, 2)]


@clause("hash-example", since="3.6")
def test_hash_example(con):
    """A function can hash a bound blob and return the digest as text."""
    con.create_function("digest", 1, lambda data: hashlib.sha256(data).hexdigest())
    assert value(con, "SELECT digest(?)", (b"kit",)) == hashlib.sha256(b"kit").hexdigest()


@clause("deterministic", since="3.8", feature="Connection.create_function(deterministic=)")
def test_deterministic(con):
    """deterministic=True marks the function so, which lets an index use it."""
    need_sqlite(con, "3.9.0", "an index on an expression")
    fill(con, [1, 2])
    con.create_function("twice", 1, lambda x: 2 * x, deterministic=True)
    run(con, "CREATE INDEX i ON t(twice(x))")
    assert column(con, "SELECT x FROM t WHERE twice(x) = 4") == [2]


@clause("not-deterministic-by-default", since="3.8", feature="Connection.create_function(deterministic=)")
@pytest.mark.parametrize("keywords", [{}, {"deterministic": False}])
def test_not_deterministic_by_default(con, keywords):
    """Without deterministic=True the function runs for every row, and no index may use it."""
    need_sqlite(con, "3.9.0", "an index on an expression")
    fill(con, [1, 2, 3])
    calls = []
    con.create_function("f", 1, lambda x: calls.append(x) or 1, **keywords)
    assert column(con, "SELECT x FROM t WHERE f(0)") == [1, 2, 3]
    assert len(calls) == 3
    refused(run, con, "CREATE INDEX i ON t(f(x))")


@clause("keywords", since="3.10", until="3.14")
def test_keywords(con):
    """create_function() takes its arguments as name, narg and func."""
    con.create_function(func=abs, narg=1, name="f")
    con.create_function("g", 1, func=abs)
    assert rows(con, "SELECT f(-1), g(-2)") == [(1, 2)]


@clause("num-params-keyword", until="3.7", tier="disputed", note="CPython calls it narg, and raises TypeError.")
def test_num_params_keyword(con):
    """create_function() takes the argument count as num_params."""
    con.create_function("f", num_params=1, func=abs)
    assert value(con, "SELECT f(-1)") == 1


@clause(
    "none-removes",
    since="3.10",
    tier="disputed",
    note="CPython registers None itself, so calls fail only when they run.",
)
def test_none_removes(con):
    """Passing None removes the function, so that SQL which names it no longer compiles."""
    con.create_function("f", 1, abs)
    assert rows(con, "SELECT f(x) FROM t") == []
    con.create_function("f", 1, None)
    refused(rows, con, "SELECT f(x) + 1 FROM t")


@clause("none-disables", since="3.10")
def test_none_disables(con):
    """After passing None, calling the function fails, until one is registered again."""
    con.create_function("g", 1, abs)
    for _ in range(2):
        con.create_function("f", 1, lambda x: abs(x))  # None must not uncover this one
        con.create_function("f", 1, abs)
        assert value(con, "SELECT f(-1)") == 1
        con.create_function("f", 1, None)
        refused(rows, con, "SELECT f(-1)")
    assert value(con, "SELECT g(-1)") == 1


@clause("returns-none", tier="de-facto", stake="form")
def test_returns_none(con):
    """create_function() returns None."""
    assert con.create_function("f", 1, abs) is None


@clause("belongs-to-connection", tier="de-facto")
def test_belongs_to_connection(disk, other):
    """A function is known only to the connection that registered it."""
    disk.create_function("f", 0, lambda: 1)
    refused(rows, other, "SELECT f()")
    other.create_function("f", 0, lambda: 2)
    assert [value(disk, "SELECT f()"), value(other, "SELECT f()")] == [1, 2]


@clause("replaces")
@pytest.mark.parametrize("name", ["f", "F"])
def test_replaces(con, name):
    """Registering a name again, in either case, replaces the function even for SQL that has already run."""
    con.create_function("f", 0, lambda: 1)
    assert value(con, "SELECT f()") == 1
    con.create_function(name, 0, lambda: 2)
    assert value(con, "SELECT f()") == 2, "still calls the old function after its name is registered again"


@clause("overloads-by-count", tier="de-facto")
def test_overloads_by_count(con):
    """One name can have a function for each argument count, and an exact count wins over -1."""
    con.create_function("f", 1, lambda a: 10)
    con.create_function("f", 2, lambda a, b: 20)
    con.create_function("f", -1, lambda *rest: 30)
    gc.collect()
    assert rows(con, "SELECT f(0), f(0, 0), f()") == [(10, 20, 30)]


@clause("overrides-built-in", tier="de-facto")
def test_overrides_built_in(con):
    """A function can replace one of SQLite's own, or supply the REGEXP operator."""
    con.create_function("upper", 1, lambda text: "mine")
    con.create_function("regexp", 2, lambda pattern, text: int(text.startswith(pattern)))
    assert rows(con, "SELECT upper('a'), 'abc' REGEXP 'ab', 'ab' REGEXP 'abc'") == [("mine", 1, 0)]


@clause("unicode-name", since="3.6")
@pytest.mark.parametrize("name", ["gr\u00f6\u00dfe", "\u00dcber", "two words", "MixedCase", "n" * 255])
def test_unicode_name(con, name):
    """The name may be any text of up to 255 bytes, which is SQLite's limit."""
    con.create_function(name, 0, lambda: 1)
    assert value(con, 'SELECT "' + name + '"()') == 1


@clause("busy-replacement-refused", tier="de-facto")
def test_busy_replacement_refused(db, con):
    """Replacing a function while a query is half read raises OperationalError and keeps the old one."""
    fill(con, [1, 2, 3, 4])
    con.create_function("f", 1, lambda x: -x)
    cursor = run(con, "SELECT f(x) FROM t")
    with pytest.raises(db.OperationalError):
        con.create_function("f", 1, lambda x: 0)
    gc.collect()
    assert cursor.fetchall() == [(-1,), (-2,), (-3,), (-4,)]


@clause("bad-count-operational-error", until="3.13", tier="de-facto")
@pytest.mark.parametrize("count", [-2, 40000])
def test_bad_count_operational_error(db, con, count):
    """Given a count that SQLite does not allow, create_function() raises OperationalError."""
    with pytest.raises(db.OperationalError):
        con.create_function("f", count, abs)


@clause("bad-count-programming-error", since="3.14", tier="de-facto")
@pytest.mark.parametrize("count", [-2, 40000])
def test_bad_count_programming_error(db, con, count):
    """Given a count that SQLite does not allow, create_function() raises ProgrammingError."""
    for allowed in (-1, 0, con.getlimit(db.SQLITE_LIMIT_FUNCTION_ARG)):
        con.create_function("f", allowed, abs)
    with pytest.raises(db.ProgrammingError):
        con.create_function("f", count, abs)


@clause("long-name-refused", tier="de-facto")
def test_long_name_refused(db, con):
    """A name of more than 255 bytes raises OperationalError."""
    with pytest.raises(db.OperationalError):
        con.create_function("n" * 256, 1, abs)


@clause("argument-errors", since="3.6", tier="de-facto")
@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        (("f", 1), TypeError),
        ((None, 1, abs), TypeError),
        ((b"f", 1, abs), TypeError),
        (("f", "1", abs), TypeError),
        (("f", 1.0, abs), TypeError),
        (("f", 2**32 + 1, abs), OverflowError),
        (("f\0g", 1, abs), ValueError),
        (("\ud800", 1, abs), UnicodeEncodeError),
    ],
)
def test_argument_errors(con, arguments, error):
    """Arguments of the wrong number, type or range raise the usual built-in exceptions."""
    with pytest.raises(error):
        con.create_function(*arguments)


@clause("non-callable-fails-late", tier="de-facto")
def test_non_callable_fails_late(db, con):
    """Something that is not callable is accepted, and raises OperationalError when SQL calls it."""
    con.create_function("f", 0, 42)
    with pytest.raises(db.OperationalError):
        rows(con, "SELECT f()")


@clause("unhashable-callable", since="3.8", tier="de-facto")
def test_unhashable_callable(con):
    """The callable need not be hashable."""

    class Unhashable(list):
        def __call__(self):
            return 1

    con.create_function("f", 0, Unhashable())
    assert value(con, "SELECT f()") == 1


@clause("replaced-function-released", since="3.8", tier="de-facto", stake="form")
def test_replaced_function_released(con):
    """The connection lets go of a function that has been replaced."""
    check_released(con, "function")


@clause("stays-registered")
def test_stays_registered(connect):
    """A function lasts as long as its connection, whatever that and other connections do."""
    check_lasts(connect, "function")


@clause("any-number-of-functions")
def test_any_number_of_functions(con):
    """A connection can have any number of functions, and each name keeps its own callable."""
    names = [patterned(70) + str(number) for number in range(1100)]
    for number, name in enumerate(names):
        con.create_function(name, 0, functools.partial(int, number))
    gc.collect()
    fault = difference(list(rows(con, "SELECT " + "(), ".join(names) + "()")[0]), list(range(1100)))
    assert not fault, "calls the wrong one of 1100 functions: " + fault


@clause("called-every-time")
def test_called_every_time(con):
    """The function is called anew for every row and every run, however often its arguments repeat."""
    count_up(con, MANY)
    calls = itertools.count()
    con.create_function("f", 1, lambda x: next(calls))
    fault = difference(column(con, "SELECT f(x % 2) FROM t"), list(range(MANY)))
    assert not fault, "does not call a function once for each of %d rows: gives %s" % (MANY, fault)
    assert [value(con, "SELECT f(0)"), value(con, "SELECT f(0)")] == [MANY, MANY + 1]


@clause("deterministic-changes-no-result", since="3.8", feature="Connection.create_function(deterministic=)")
@pytest.mark.parametrize("count", [1, -1])
def test_deterministic_changes_no_result(con, count):
    """A deterministic function is still told apart arguments that are equal in Python or look alike."""
    need_sqlite(con, "3.8.3", "a deterministic function")
    literals = ["1", "1.0", "'1'", "x'31'", "-1", "-2", "0", "0.0", "''", "x''", "NULL"]
    run(con, "INSERT INTO t VALUES (" + "), (".join(literals) + ")")
    for kind in (repr, lambda item: type(item).__name__):
        con.create_function("f", count, kind, deterministic=True)
        due = [kind(item) for item in (1, 1.0, "1", b"1", -1, -2, 0, 0.0, "", b"", None)]
        assert column(con, "SELECT f(x) FROM t") == due


@clause("deterministic-is-per-registration", since="3.8", feature="Connection.create_function(deterministic=)")
def test_deterministic_is_per_registration(con):
    """The mark holds for one registration, whatever its argument count, and not for the next."""
    need_sqlite(con, "3.9.0", "an index on an expression")
    for number, count in enumerate([1, -1]):
        name = "f%d" % number
        con.create_function(name, count, abs)
        con.create_function(name, count, abs, deterministic=True)
        run(con, "CREATE INDEX on_%s ON t(%s(x))" % (name, name))
        run(con, "DROP INDEX on_" + name)
        for later in (name, "g"):
            con.create_function(later, count, abs)
            refused(run, con, "CREATE INDEX i ON t(%s(x))" % later)


@clause("deterministic-keyword-only", since="3.8", feature="Connection.create_function(deterministic=)")
def test_deterministic_keyword_only(con):
    """Passing deterministic by position raises TypeError."""
    need_sqlite(con, "3.8.3", "a deterministic function")
    con.create_function("f", 1, abs, deterministic=True)
    with pytest.raises(TypeError):
        con.create_function("f", 1, abs, True)


@clause("works-after-failure")
def test_works_after_failure(con):
    """A function that has raised is called as before by the next statement."""
    con.create_function("f", 1, lambda x: 6 // x)
    cursor = con.cursor()
    for _ in range(2):
        attempt(lambda: (cursor.execute("SELECT f(?)", (0,)), cursor.fetchall()))
        cursor.execute("SELECT f(?)", (2,))
        assert cursor.fetchall() == [(3,)]
