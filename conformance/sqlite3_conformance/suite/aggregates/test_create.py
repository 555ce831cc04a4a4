"""Registering an aggregate, and how its class is driven."""

import gc
import weakref

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.callbacks.helpers import AGGREGATE_SITES, arm, check_released
from sqlite3_conformance.suite.connection.helpers import refused
from sqlite3_conformance.suite.functions.helpers import ARGUMENTS, BUFFERS, RESULTS, raiser
from sqlite3_conformance.suite.functions.samples import check_argument_counts
from sqlite3_conformance.suite.support import column, fill, rows, typed, value

clause = topic("sqlite3.Connection.create_aggregate")


class Product:
    def __init__(self):
        self.product = 1

    def step(self, x):
        self.product *= x

    def finalize(self):
        return self.product


def recorder(steps, result=None):
    """An aggregate class that appends the arguments of each step to `steps`."""

    class Recorder:
        def step(self, *arguments):
            steps.append(arguments)

        def finalize(self):
            return result

    return Recorder


@clause("steps-then-finalize")
def test_steps_then_finalize(con):
    """step() is given each row, and finalize() supplies the result."""
    fill(con, [2, 3, 7])
    con.create_aggregate("product", 1, Product)
    assert value(con, "SELECT product(x) FROM t") == 42


@clause("fresh-instance")
def test_fresh_instance(con):
    """Each group, each use in a statement and each run starts from a new instance."""
    fill(con, [2, 3, 4, 5])
    con.create_aggregate("product", 1, Product)
    for _ in range(2):
        assert rows(con, "SELECT product(x), product(x + 1) FROM t GROUP BY x % 2") == [(8, 15), (15, 24)]


@clause("fixed-argument-count")
@pytest.mark.parametrize("count", [0, 1, 127])
def test_fixed_argument_count(con, count):
    """step() is passed as many arguments as the aggregate was registered with, in order."""
    fill(con, [1, 2])
    steps = []
    con.create_aggregate("a", count, recorder(steps))
    rows(con, "SELECT a(" + ", ".join(map(str, range(count))) + ") FROM t")
    assert steps == [tuple(range(count))] * 2


@clause("other-counts-refused")
@pytest.mark.parametrize("call", ["a()", "a(1, 2)"])
def test_other_counts_refused(con, call):
    """SQL cannot call the aggregate with another number of arguments."""
    con.create_aggregate("a", 1, recorder([], 5))
    assert value(con, "SELECT a(1)") == 5
    refused(rows, con, "SELECT " + call)


@clause("any-argument-count", since="3.6")
def test_any_argument_count(con):
    """With a count of -1 the aggregate takes any number of arguments."""
    check_argument_counts(con, "aggregate step")


@clause("argument-types", since="3.6")
@pytest.mark.parametrize(("literal", "expected"), ARGUMENTS)
def test_argument_types(con, literal, expected):
    """Each SQLite value reaches step() as the Python type that stands for it."""
    steps = []
    con.create_aggregate("a", 1, recorder(steps))
    rows(con, "SELECT a(" + literal + ")")
    assert [typed(step[0]) for step in steps] == [typed(expected)]


@clause("result-types")
@pytest.mark.parametrize(("result", "storage"), RESULTS)
def test_result_types(con, result, storage):
    """finalize() may return None, an integer, a float or text."""
    con.create_aggregate("a", 1, recorder([], result))
    assert rows(con, "SELECT a(1), typeof(a(2))") == [(result, storage)]


@clause("bytes-and-unicode-results", since="3.6")
@pytest.mark.parametrize(("result", "storage"), BUFFERS)
def test_bytes_and_unicode_results(con, result, storage):
    """finalize() may return bytes, which become a blob, or any Unicode text."""
    con.create_aggregate("a", 1, recorder([], result))
    assert rows(con, "SELECT a(1), typeof(a(2))") == [(result, storage)]


@clause("keywords", since="3.10", until="3.14")
def test_keywords(con):
    """create_aggregate() takes its arguments as name, n_arg and aggregate_class."""
    con.create_aggregate(aggregate_class=Product, n_arg=1, name="product")
    assert value(con, "SELECT product(4)") == 4


@clause("num-params-keyword", until="3.7", tier="disputed", note="CPython calls it n_arg, and raises TypeError.")
def test_num_params_keyword(con):
    """create_aggregate() takes the argument count as num_params."""
    con.create_aggregate("product", num_params=1, aggregate_class=Product)
    assert value(con, "SELECT product(4)") == 4


@clause(
    "none-removes",
    since="3.10",
    tier="disputed",
    note="CPython registers None itself, so calls fail only when they meet a row.",
)
def test_none_removes(con):
    """Passing None removes the aggregate, so that SQL which names it no longer compiles."""
    con.create_aggregate("product", 1, Product)
    rows(con, "SELECT product(x) FROM t")
    con.create_aggregate("product", 1, None)
    refused(rows, con, "SELECT product(x) + 1 FROM t")


@clause("none-disables", since="3.10")
def test_none_disables(con):
    """After passing None, aggregating rows with it fails, until one is registered again."""
    for _ in range(2):
        con.create_aggregate("product", 1, type("Earlier", (Product, object), {}))  # None must not uncover this one
        con.create_aggregate("product", 1, Product)
        assert value(con, "SELECT product(4)") == 4
        con.create_aggregate("product", 1, None)
        refused(rows, con, "SELECT product(4)")


@clause("returns-none", tier="de-facto", stake="form")
def test_returns_none(con):
    """create_aggregate() returns None."""
    assert con.create_aggregate("product", 1, Product) is None


@clause("no-rows-give-null", since="3.6", tier="de-facto")
def test_no_rows_give_null(con):
    """Over no rows the result is NULL, without finalize() being asked."""
    con.create_aggregate("product", 1, Product)
    assert value(con, "SELECT product(x) FROM t") is None


@clause("any-factory", tier="de-facto")
def test_any_factory(con):
    """Any callable that makes a suitable object can stand in for the class."""
    con.create_aggregate("product", 1, lambda: Product())
    assert value(con, "SELECT product(4)") == 4


@clause("falsy-instance", tier="de-facto")
def test_falsy_instance(con):
    """An instance that is false, such as an empty collection, is kept like any other."""

    class Falsy(Product):
        def __len__(self):
            return 0

    fill(con, [2, 3])
    con.create_aggregate("product", 1, Falsy)
    assert value(con, "SELECT product(x) FROM t") == 6


@clause("replaces")
def test_replaces(con):
    """Registering a name again replaces the aggregate, even for SQL that has already run."""
    fill(con, [2, 3])
    con.create_aggregate("a", 1, recorder([], 0))
    assert column(con, "SELECT a(x) FROM t") == [0]
    con.create_aggregate("a", 1, Product)
    assert column(con, "SELECT a(x) FROM t") == [6], "still uses the old class after its name is registered again"


@clause("interleaved-queries", tier="de-facto")
def test_interleaved_queries(con):
    """A step can run another query with the same aggregate, and each keeps its own state."""

    class Nesting(Product):
        def step(self, x):
            self.product *= value(con, "SELECT product(-2) FROM t") if x > 0 else x

    fill(con, [1, 2, 3])
    con.create_aggregate("product", 1, Nesting)
    assert value(con, "SELECT product(x) FROM t") == -512


@clause("instances-released", tier="de-facto", stake="form")
def test_instances_released(con):
    """Instances are let go of once their query has ended, whether or not it failed."""
    watchers = []

    class Watched(Product):
        def step(self, x):
            watchers.append(weakref.ref(self))
            self.product //= x

    con.create_aggregate("a", 1, Watched)
    rows(con, "SELECT a(1)")
    refused(rows, con, "SELECT a(0)")
    gc.collect()
    assert [watcher() for watcher in watchers] == [None, None]


@clause("exception-becomes-operational-error", tier="de-facto")
@pytest.mark.parametrize("site", AGGREGATE_SITES)
def test_exception_becomes_operational_error(db, con, site):
    """An exception in __init__(), step() or finalize() makes the statement raise OperationalError."""
    fill(con, [1, 2])
    sql = arm(con, site, raiser(ValueError))
    with pytest.raises(db.OperationalError):
        rows(con, sql)


@clause("memory-and-overflow-errors", since="3.11", tier="de-facto")
@pytest.mark.parametrize("site", AGGREGATE_SITES)
def test_memory_and_overflow_errors(db, con, site):
    """MemoryError in the aggregate stays MemoryError, and OverflowError becomes DataError."""
    fill(con, [1, 2])
    for kind, expected in [(MemoryError, MemoryError), (OverflowError, db.DataError)]:
        sql = arm(con, site, raiser(kind))
        with pytest.raises(expected):
            rows(con, sql)


@clause("lacking-method", since="3.11", tier="de-facto", stake="form")
@pytest.mark.parametrize("present", ["step", "finalize"])
def test_lacking_method(db, con, present):
    """A class without step() or finalize() is accepted, and raises OperationalError when used."""
    con.create_aggregate("a", 1, type("Partial", (), {present: lambda *arguments: 1}))
    assert type(refused(rows, con, "SELECT a(1)")) is db.OperationalError


@clause("bad-count-operational-error", until="3.13", tier="de-facto")
@pytest.mark.parametrize("count", [-2, 40000])
def test_bad_count_operational_error(db, con, count):
    """Given a count that SQLite does not allow, create_aggregate() raises OperationalError."""
    with pytest.raises(db.OperationalError):
        con.create_aggregate("a", count, Product)


@clause("bad-count-programming-error", since="3.14", tier="de-facto")
@pytest.mark.parametrize("count", [-2, 40000])
def test_bad_count_programming_error(db, con, count):
    """Given a count that SQLite does not allow, create_aggregate() raises ProgrammingError."""
    with pytest.raises(db.ProgrammingError):
        con.create_aggregate("a", count, Product)


@clause("argument-errors", since="3.6", tier="de-facto")
@pytest.mark.parametrize(
    ("name", "count", "error"),
    [
        (None, 1, TypeError),
        (b"a", 1, TypeError),
        ("a", "1", TypeError),
        ("a", 2**32 + 1, OverflowError),
        ("a\0b", 1, ValueError),
    ],
)
def test_argument_errors(con, name, count, error):
    """Given a name or count of the wrong type or range, create_aggregate() raises the usual exception."""
    with pytest.raises(error):
        con.create_aggregate(name, count, Product)


@clause("replaced-class-released", since="3.8", tier="de-facto", stake="form")
def test_replaced_class_released(con):
    """The connection lets go of the class of a replaced aggregate."""
    check_released(con, "aggregate step")
