"""Aggregates over much data, by every route, and used again."""

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import MANY, count_up, difference
from sqlite3_conformance.suite.callbacks.helpers import check_every_route, check_lasts
from sqlite3_conformance.suite.connection.helpers import attempt
from sqlite3_conformance.suite.functions.samples import NUL_TEXTS, check_arguments, check_results, samples
from sqlite3_conformance.suite.support import column, rows, run, value
from sqlite3_conformance.suite.transactions.helpers import fresh

clause = topic("sqlite3.Connection.create_aggregate")


class Trail:
    """Gives the number of its rows, and a sum that depends on their order."""

    def __init__(self):
        self.count = self.total = 0

    def step(self, x):
        self.count += 1
        self.total += self.count * x * x // x  # fails for 0

    def finalize(self):
        return "%d %d" % (self.count, self.total)


def trail(numbers):
    return "%d %d" % (len(numbers), sum(place * number for place, number in enumerate(numbers, 1)))


@clause("any-number-of-rows", patient=True)
def test_any_number_of_rows(con):
    """step() is given every row once, in order, however many there are and however alike."""
    con.create_aggregate("trail", 1, Trail)
    count_up(con, 2 * MANY)
    for count in (1, 100, 101, 1000, 1001, 1025, 2 * MANY):
        found = value(con, "SELECT trail(x / 2 + 1) FROM t WHERE rowid <= %d" % count)
        due = trail([x // 2 + 1 for x in range(1, count + 1)])
        assert found == due, "does not step an aggregate through %d rows in order: it gives %r, not %r" % (
            count,
            found,
            due,
        )


@clause("any-number-of-groups")
def test_any_number_of_groups(con):
    """Each of any number of groups, and of uses side by side, has an instance of its own."""
    con.create_aggregate("trail", 1, Trail)
    count_up(con, MANY)
    fault = difference(column(con, "SELECT trail(x) FROM t GROUP BY x"), [trail([x]) for x in range(1, MANY + 1)])
    assert not fault, "mixes up %d groups: gives %s" % (MANY, fault)
    uses = ", ".join("trail(x + %d)" % number for number in range(300))
    found = list(rows(con, "SELECT " + uses + " FROM t WHERE x < 3")[0])
    fault = difference(found, [trail([number + 1, number + 2]) for number in range(300)])
    assert not fault, "mixes up 300 uses of an aggregate in one query: gives " + fault


@clause("any-number-of-aggregates")
def test_any_number_of_aggregates(con):
    """A connection can have any number of aggregates, and each name keeps its own class."""
    for number in range(300):
        con.create_aggregate(
            "a%d" % number, 1, type("Numbered", (Trail,), {"finalize": lambda self, number=number: number})
        )
    fault = difference(list(rows(con, "SELECT " + ", ".join("a%d(1)" % n for n in range(300)))[0]), list(range(300)))
    assert not fault, "uses the wrong one of 300 aggregates: gives " + fault


@clause("fresh-after-unfinished")
def test_fresh_after_unfinished(con):
    """A query that failed, was given up or is still half read leaves nothing in the instances of the next."""
    con.create_aggregate("trail", 1, Trail)
    count_up(con, 8)
    sql = "SELECT trail(x - ?) FROM t GROUP BY (x - 1) / 2"
    due = [trail([x, x + 1]) for x in (1, 3, 5, 7)]
    attempt(rows, con, sql, (4,))
    assert column(con, sql, (0,)) == due, "keeps the state of an aggregate whose step() raised"
    run(con, sql, (0,)).close()
    half_read = run(con, sql, (0,))
    first = half_read.fetchone()
    assert column(con, sql, (0,)) == due, "shares the state of an aggregate between queries"
    assert (first[0], [row[0] for row in half_read.fetchall()]) == (due[0], due[1:])


@clause("every-route")
def test_every_route(connect):
    """An aggregate works whichever method runs the SQL."""
    check_every_route(connect, "aggregate finalize")


@clause("stays-registered")
def test_stays_registered(connect):
    """An aggregate lasts as long as its connection, whatever that and other connections do."""
    check_lasts(connect, "aggregate step")


@clause("arguments-of-any-size", since="3.6")
def test_arguments_of_any_size(con):
    """Numbers of any width, and text and blobs of any length, reach an aggregate's step() whole."""
    check_arguments(con, "aggregate step", samples())


@clause("results-of-any-size", since="3.6", stake="data")
def test_results_of_any_size(con):
    """Numbers of any width, and text and blobs of any length, are stored as finalize() returned them."""
    check_results(con, "aggregate finalize", samples())


@clause("nul-in-text", since="3.10", note="CPython 3.9 gained this in a patch release.")
def test_nul_in_text(connect):
    """Text keeps what follows a NUL character on its way into and out of an aggregate."""
    check_arguments(fresh(connect), "aggregate step", NUL_TEXTS)
    check_results(fresh(connect), "aggregate finalize", NUL_TEXTS)
