"""Registering a window function, and how its class is driven."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.callbacks.helpers import arm, check_released
from sqlite3_conformance.suite.connection.helpers import attempt, refused, unless_refused
from sqlite3_conformance.suite.functions.helpers import ARGUMENTS, BUFFERS, RESULTS, UNSTORABLE, raiser
from sqlite3_conformance.suite.functions.samples import check_argument_counts, check_unstorable
from sqlite3_conformance.suite.support import (
    column,
    fill,
    has_sqlite,
    need_sqlite,
    rows,
    run,
    typed,
    value,
)

clause = topic("sqlite3.Connection.create_window_function", since="3.11")


@pytest.fixture
def filled(con):
    need_sqlite(con, "3.25.0", "a window function")
    fill(con, [1, 2, 3, 4])
    return con


class Frame:
    """Spells out the rows in its frame."""

    def __init__(self):
        self.items = []

    def step(self, *arguments):
        self.items.append("".join(map(str, arguments)))

    def inverse(self, *arguments):
        self.items.remove("".join(map(str, arguments)))

    def value(self):
        return ",".join(self.items)

    def finalize(self):
        return "final " + ",".join(self.items)


def sliding(call):
    return "SELECT " + call + " OVER (ORDER BY x ROWS 1 PRECEDING) FROM t"


def returning(result):
    return type("Constant", (Frame,), {"value": lambda self: result, "finalize": lambda self: result})


@clause("sliding-frame")
@pytest.mark.parametrize(
    ("frame", "expected"),
    [
        ("1 PRECEDING AND 1 FOLLOWING", ["1,2", "1,2,3", "2,3,4", "3,4"]),
        ("CURRENT ROW AND CURRENT ROW", ["1", "2", "3", "4"]),
        ("UNBOUNDED PRECEDING AND CURRENT ROW", ["1", "1,2", "1,2,3", "1,2,3,4"]),
        ("CURRENT ROW AND UNBOUNDED FOLLOWING", ["1,2,3,4", "2,3,4", "3,4", "4"]),
    ],
)
def test_sliding_frame(filled, frame, expected):
    """step() adds a row to the frame, inverse() takes one out, and value() gives each row's result."""
    if frame.startswith("UNBOUNDED"):
        need_sqlite(filled, "3.28.0", "value() for the last row")
    filled.create_window_function("w", 1, Frame)
    assert column(filled, "SELECT w(x) OVER (ORDER BY x ROWS BETWEEN " + frame + ") FROM t") == expected


@clause("fresh-instance")
def test_fresh_instance(filled):
    """Each partition and each use in a statement starts from a new instance."""
    need_sqlite(filled, "3.28.0", "value() for the last row")
    filled.create_window_function("w", 1, Frame)
    sql = "SELECT w(x) OVER p, w(-x) OVER p FROM t WINDOW p AS (PARTITION BY x % 2 ORDER BY x) ORDER BY x"
    assert rows(filled, sql) == [("1", "-1"), ("2", "-2"), ("1,3", "-1,-3"), ("2,4", "-2,-4")]


@clause("finalize-gives-aggregate")
def test_finalize_gives_aggregate(filled):
    """Used without OVER, a window function is an aggregate whose result comes from finalize()."""
    filled.create_window_function("w", 1, Frame)
    assert value(filled, "SELECT w(x) FROM t") == "final 1,2,3,4"


@clause("fixed-argument-count")
def test_fixed_argument_count(filled):
    """step() and inverse() get the registered number of arguments, and SQL cannot pass another number."""
    filled.create_window_function("w", 2, Frame)
    assert column(filled, sliding("w(x, 'a')")) == ["1a", "1a,2a", "2a,3a", "3a,4a"]
    refused(rows, filled, sliding("w(x)"))
    refused(rows, filled, sliding("w(x, x, x)"))


@clause("any-argument-count")
@pytest.mark.parametrize("site", ["window step", "window inverse"])
def test_any_argument_count(con, site):
    """With a count of -1 the window function takes any number of arguments."""
    check_argument_counts(con, site)


@clause("argument-types")
@pytest.mark.parametrize(("literal", "expected"), ARGUMENTS)
def test_argument_types(filled, literal, expected):
    """Each SQLite value reaches step() and inverse() as the Python type that stands for it."""
    stepped, removed = set(), set()

    class Recorder(Frame):
        def step(self, item):
            stepped.add(typed(item))

        def inverse(self, item):
            removed.add(typed(item))

    filled.create_window_function("w", 1, Recorder)
    rows(filled, sliding("w(" + literal + ")"))
    assert stepped == removed == {typed(expected)}


@clause("result-types")
@pytest.mark.parametrize(("result", "storage"), RESULTS + BUFFERS)
def test_result_types(filled, result, storage):
    """value() and finalize() may return any type that SQLite supports natively."""
    filled.create_window_function("w", 1, returning(result))
    assert rows(filled, "SELECT w(1) OVER (), typeof(w(2) OVER ())") == [(result, storage)]
    assert rows(filled, "SELECT w(1), typeof(w(2))") == [(result, storage)]


@clause("none-removes")
def test_none_removes(filled):
    """Passing None removes the window function, so that SQL which names it fails until it is registered again."""
    for _ in range(2):
        filled.create_window_function("w", 1, type("Earlier", (Frame,), {}))  # None must not uncover this one
        filled.create_window_function("w", 1, Frame)
        assert rows(filled, "SELECT w(x) OVER () FROM t WHERE 0") == []
        filled.create_window_function("w", 1, None)
        refused(rows, filled, "SELECT w(x) OVER () FROM t WHERE 0")


@clause("needs-sqlite-3-25")
def test_needs_sqlite_3_25(db, con):
    """NotSupportedError is raised if, and only if, SQLite is older than 3.25.0."""
    if has_sqlite(con, "3.25.0"):
        con.create_window_function("w", 1, Frame)
        return
    if not hasattr(con, "create_window_function"):  # as in a CPython that was compiled against such an SQLite
        need_sqlite(con, "3.25.0", "a window function")
    with pytest.raises(db.NotSupportedError):
        con.create_window_function("w", 1, Frame)


@clause(
    "value-takes-arguments", tier="disputed", note="CPython passes value() nothing, as the example in the text expects."
)
def test_value_takes_arguments(filled):
    """value() is passed as many arguments as step()."""
    filled.create_window_function("w", 1, type("Counting", (Frame,), {"value": lambda self, *rest: len(rest)}))
    assert column(filled, sliding("w(x)")) == [1, 1, 1, 1]


@clause("returns-none", tier="de-facto", stake="form")
def test_returns_none(filled):
    """create_window_function() returns None, also when it removes what was never there."""
    assert filled.create_window_function("w", 1, Frame) is None
    assert filled.create_window_function("absent", 1, None) is None


@clause("replaces")
def test_replaces(filled):
    """Registering a name again replaces the window function."""
    for result in (1, 2):
        filled.create_window_function("w", 1, returning(result))
        assert column(filled, sliding("w(x)")) == [result] * 4


@clause("no-rows-give-null", tier="de-facto")
def test_no_rows_give_null(filled):
    """As an aggregate over no rows, a window function gives NULL."""
    filled.create_window_function("w", 1, Frame)
    assert value(filled, "SELECT w(x) FROM t WHERE 0") is None


@clause("plain-aggregate-is-no-window", tier="de-facto")
def test_plain_aggregate_is_no_window(db, filled):
    """A class registered with create_aggregate() cannot be used with OVER."""
    filled.create_aggregate("w", 1, Frame)
    with pytest.raises(db.OperationalError):
        rows(filled, sliding("w(x)"))


@clause("exception-becomes-operational-error", tier="de-facto")
@pytest.mark.parametrize("site", ["window __init__", "window step", "window value", "window inverse"])
def test_exception_becomes_operational_error(db, filled, site):
    """An exception in the window function makes the statement raise OperationalError."""
    sql = arm(filled, site, raiser(ValueError))
    with pytest.raises(db.OperationalError):
        rows(filled, sql)


@clause("memory-and-overflow-errors", until="3.14", tier="de-facto")
@pytest.mark.parametrize("site", ["window step", "window value", "window inverse"])
def test_memory_and_overflow_errors(db, filled, site):
    """MemoryError in the window function stays MemoryError, and OverflowError becomes DataError."""
    for kind, expected in [(MemoryError, MemoryError), (OverflowError, db.DataError)]:
        sql = arm(filled, site, raiser(kind))
        with pytest.raises(expected):
            rows(filled, sql)


@clause("lacking-method", tier="de-facto", stake="form")
@pytest.mark.parametrize("lacking", ["step", "value", "inverse"])
def test_lacking_method(db, filled, lacking):
    """A class that lacks a method is accepted, and raises OperationalError when the method is needed."""
    methods = {name: lambda *arguments: 1 for name in ("step", "value", "inverse", "finalize") if name != lacking}
    filled.create_window_function("w", 1, type("Partial", (), methods))
    assert type(refused(rows, filled, sliding("w(x)"))) is db.OperationalError


@clause("unstorable-value", tier="robustness", stake="data")
@pytest.mark.parametrize("result", UNSTORABLE)
def test_unstorable_value(con, result):
    """A value() that SQLite cannot hold fails the query, and is never turned into another value."""
    need_sqlite(con, "3.28.0", "value() for the last row")
    check_unstorable(con, "window value", result)


@clause("empty-first-frame", tier="robustness")
def test_empty_first_frame(filled):
    """A frame that is empty before any row has been added does not crash."""
    filled.create_window_function("w", 1, Frame)
    sql = "SELECT w(x) OVER (ORDER BY x ROWS BETWEEN 1 PRECEDING AND 1 PRECEDING) FROM t"
    assert unless_refused(column, filled, sql) in (None, ["", "1", "2", "3"], [None, "1", "2", "3"])


@clause("abandoned-query", tier="robustness")
@pytest.mark.parametrize("ending", ["close cursor", "execute again", "close connection"])
def test_abandoned_query(connect, filled, ending):
    """A half-read window query can be abandoned even if finalize() then raises."""
    filled.create_window_function("w", 1, type("Failing", (Frame,), {"finalize": raiser(ValueError)}))
    cursor = run(filled, sliding("w(x)"))
    assert cursor.fetchone()[0] == "1"
    endings = {
        "close cursor": cursor.close,
        "execute again": lambda: cursor.execute("SELECT 1"),
        "close connection": filled.close,
    }
    attempt(endings[ending])
    assert value(connect(":memory:") if ending == "close connection" else filled, "SELECT 1") == 1


@clause("bad-count", tier="de-facto")
@pytest.mark.parametrize("count", [-2, 40000])
def test_bad_count(db, filled, count):
    """Given a count that SQLite does not allow, create_window_function() raises ProgrammingError."""
    with pytest.raises(db.ProgrammingError):
        filled.create_window_function("w", count, Frame)


@clause("argument-errors", tier="de-facto")
@pytest.mark.parametrize(
    ("name", "count", "error"),
    [(None, 1, TypeError), ("w", 1.0, TypeError), ("w", 2**32 + 1, OverflowError), ("w\0x", 1, ValueError)],
)
def test_argument_errors(filled, name, count, error):
    """Given a name or count of the wrong type or range, create_window_function() raises the usual exception."""
    with pytest.raises(error):
        filled.create_window_function(name, count, Frame)


@clause("replaced-class-released", tier="de-facto", stake="form")
def test_replaced_class_released(con):
    """The connection lets go of the class of a replaced window function."""
    check_released(con, "window step")
