"""Window functions over much data, by every route, and used again."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import count_up, difference
from sqlite3_conformance.suite.callbacks.helpers import check_every_route, check_lasts
from sqlite3_conformance.suite.connection.helpers import attempt
from sqlite3_conformance.suite.functions.samples import NUL_TEXTS, check_arguments, check_results, samples
from sqlite3_conformance.suite.support import need_sqlite, rows, run

clause = topic("sqlite3.Connection.create_window_function", since="3.11")


class Inverses:
    """Sums 720720 // x over its frame, and so fails for 0."""

    def __init__(self):
        self.total = 0

    def step(self, x):
        self.total += 720720 // x

    def inverse(self, x):
        self.total -= 720720 // x

    def value(self):
        return self.total

    finalize = value


def assert_like_sum(con, window):
    sql = "SELECT w(x) OVER p, sum(720720 / x) OVER p FROM t WINDOW p AS (" + window + ")"
    found, due = zip(*rows(con, sql))
    fault = difference(found, due)
    assert not fault, "differs from sum() over (%s): gives %s" % (window, fault)


@pytest.fixture
def summing(con):
    need_sqlite(con, "3.28.0", "every kind of frame")
    con.create_window_function("w", 1, Inverses)
    return con


@clause("any-frame", patient=True)
@pytest.mark.parametrize(
    "window",
    [
        "ORDER BY x ROWS BETWEEN 1100 PRECEDING AND 300 FOLLOWING",
        "ORDER BY x / 300 RANGE BETWEEN 1 PRECEDING AND CURRENT ROW",
        "ORDER BY x ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING",
        "PARTITION BY x / 2 ORDER BY x ROWS CURRENT ROW",
    ],
)
def test_any_frame(summing, window):
    """Frames of any width and kind, and any number of partitions, give what SQLite's own sum() gives."""
    count_up(summing, 1600)
    assert_like_sum(summing, window)


@clause("fresh-after-unfinished")
def test_fresh_after_unfinished(summing):
    """A query that failed, was given up or is still half read leaves nothing in the frames of the next."""
    count_up(summing, 8)
    sql = "SELECT w(x - ?) OVER (ORDER BY x ROWS 2 PRECEDING) FROM t"
    due = rows(summing, sql, (0,))
    attempt(rows, summing, sql, (4,))
    assert rows(summing, sql, (0,)) == due, "keeps the frame of a window function whose step() raised"
    run(summing, sql, (0,)).close()
    half_read = run(summing, sql, (0,))
    first = half_read.fetchone()
    assert rows(summing, sql, (0,)) == due, "shares the frame of a window function between queries"
    assert [first, *half_read.fetchall()] == due


@clause("every-route")
def test_every_route(connect):
    """A window function works whichever method runs the SQL."""
    check_every_route(connect, "window inverse")


@clause("stays-registered")
def test_stays_registered(connect):
    """A window function lasts as long as its connection, whatever that and other connections do."""
    check_lasts(connect, "window value")


@clause("arguments-of-any-size")
@pytest.mark.parametrize("site", ["window step", "window inverse"])
def test_arguments_of_any_size(con, site):
    """Numbers of any width, and text and blobs of any length, reach step() and inverse() whole."""
    check_arguments(con, site, samples() + NUL_TEXTS)


@clause("results-of-any-size", stake="data")
@pytest.mark.parametrize("site", ["window value", "window finalize"])
def test_results_of_any_size(con, site):
    """Numbers of any width, and text and blobs of any length, are stored as a window function returned them."""
    if site == "window value":
        need_sqlite(con, "3.28.0", "value() for the last row")
    check_results(con, site, samples() + NUL_TEXTS)
