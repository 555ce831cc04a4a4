"""What functions, aggregates and collations exchange with SQLite in the Python 2 editions."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.python2.helpers import CAFE, CAFE_BYTES, as_buffer
from sqlite3_conformance.suite.support import column, fill, typed, value

clause = topic("sqlite3.Connection.create_function", until="2.7")


def returned(con, result):
    """How SQL writes `result` when a function returns it, and when an aggregate does."""

    class Constant:
        def step(self, item):
            pass

        def finalize(self):
            return result

    con.create_function("scalar", 0, lambda: result)
    con.create_aggregate("whole", 1, Constant)
    return [value(con, "SELECT quote(scalar())"), value(con, "SELECT quote(whole(1))")]


@clause("results", covers=["sqlite3.Connection.create_aggregate"])
@pytest.mark.parametrize(
    ("result", "literal"),
    [
        (None, "NULL"),
        (7, "7"),
        (type(2**64)(2**40), "1099511627776"),
        (2.5, "2.5"),
        ("a", "'a'"),
        (CAFE, "'" + CAFE + "'"),
    ],
)
def test_results(con, result, literal):
    """A function or aggregate may return None, an int, a long, a float or either kind of string."""
    assert returned(con, result) == [literal, literal]


@clause("buffer-result", covers=["sqlite3.Connection.create_aggregate"])
def test_buffer_result(con):
    """A function or aggregate may return a buffer, which becomes a BLOB."""
    assert returned(con, as_buffer(b"\0\xff")) == ["X'00FF'", "X'00FF'"]


@clause("collation-gets-bytestrings", anchor="sqlite3.Connection.create_collation")
def test_collation_gets_bytestrings(con):
    """A collation is passed two UTF-8 bytestrings."""
    seen = []
    con.create_collation("watching", lambda left, right: seen.extend([left, right]) or 0)
    fill(con, [CAFE, CAFE])
    column(con, "SELECT x FROM t ORDER BY x COLLATE watching")
    assert [typed(each) for each in seen[:2]] == [(bytes, CAFE_BYTES)] * 2
