"""Values of every width and length, on their way into and out of a function, aggregate or window function."""

import pytest

from sqlite3_conformance.suite.axes import LENGTHS, WIDE_INTEGERS, brief, difference, patterned
from sqlite3_conformance.suite.connection.helpers import attempt
from sqlite3_conformance.suite.support import column, need_sqlite, rows, run, typed

# SQL makes each value, so that no fault in binding or fetching is taken for the callback's.
NUMBERS = [("%d" % number, number) for number in WIDE_INTEGERS] + [
    ("1.0 / 3", 1.0 / 3),
    ("16777217.0", 16777217.0),
    ("4294967296.0 * 4294967296.0 * 4294967296.0 * 4294967296.0 * 4294967296.0", 2.0**160),
    ("1.0 / 4294967296 / 4294967296 / 4294967296 / 4294967296 / 4294967296", 2.0**-160),
]
ODD_TEXTS = [" padded\t ", "Line\r\nbreak\n", "NULL", "1.50", "\ufeffmarked", "e\u0301 \u00e9"]
NUL_TEXTS = [("CAST(x'610062' AS TEXT)", "a\0b"), ("CAST(x'00' AS TEXT)", "\0")]
WIDE_UNIT = "a\u00e9\u20ac\U0001f40d"


def repeated(unit, length):
    """SQL for that many characters of `unit` over and over."""
    return "substr(replace(hex(zeroblob(%d)), '00', '%s'), 1, %d)" % (length // len(unit) + 1, unit, length)


def texts():
    """Pairs of an SQL expression and its value."""
    for text in ODD_TEXTS:
        yield "'%s'" % text, text
    for length in LENGTHS:
        yield repeated(patterned(37), length), patterned(length)
    for length in (64, 257, 4097, 65537):
        yield repeated(WIDE_UNIT, length), (WIDE_UNIT * length)[:length]


def samples():
    blobs = [("CAST(%s AS BLOB)" % repeated(patterned(37), size), patterned(size).encode()) for size in LENGTHS]
    return NUMBERS + list(texts()) + blobs


def install(con, site, hear, answer):
    """Make `site` of a new `f` pass its arguments to `hear` and return `answer()`. Give a query with a gap for them."""
    kind, _, method = site.partition(" ")

    def relay(name):
        def call(self, *arguments):
            if name == method:
                hear(*arguments)
                return answer()
            return None

        return call

    methods = {name: relay(name) for name in ("step", "inverse", "value", "finalize")}
    if kind == "function":
        con.create_function("f", -1, lambda *arguments: (hear(*arguments), answer())[1])
    elif kind == "aggregate":
        con.create_aggregate("f", -1, type("Relay", (), methods))
    else:
        need_sqlite(con, "3.25.0", "a window function")
        con.create_window_function("f", -1, type("Relay", (), methods))
    if method == "inverse":
        return "SELECT f(%s) OVER (ROWS CURRENT ROW) FROM (SELECT 1 UNION ALL SELECT 2)"
    return "SELECT f(%s) OVER ()" if method == "value" else "SELECT f(%s)"


def check_arguments(con, site, pairs, source=""):
    heard = []
    sql = install(con, site, heard.append, lambda: None) + source
    for expression, item in pairs:
        del heard[:]
        rows(con, sql % expression)
        right = bool(heard) and typed(heard[0]) == typed(item)
        assert right, "passes %s to the %s as %s" % (brief(item), site, brief(heard[0]) if heard else "nothing")


def check_argument_counts(con, site):
    heard = []
    sql = install(con, site, lambda *arguments: heard.append(list(arguments)), lambda: None)
    for count in (127, 0, 9, 17, 33, 65, 101, 1):
        del heard[:]
        due = [None if number % 5 == 3 else number for number in range(count)]
        rows(con, sql % ", ".join("NULL" if item is None else str(item) for item in due))
        fault = difference(heard[0] if heard else ["no call"], due)
        assert not fault, "passes %d arguments to the %s as %s" % (count, site, fault)


def check_results(con, site, pairs):
    """For clauses with data at stake: each result is stored, and SQL compares it."""
    results = []
    sql = install(con, site, lambda *arguments: None, lambda: results[-1])
    for expression, item in pairs:
        results[:] = [item]
        run(con, "DELETE FROM t")
        run(con, "INSERT INTO t " + sql % "1")
        same = "x IS y AND typeof(x) = typeof(y)"
        found = rows(
            con,
            "SELECT %s, typeof(x), length(CAST(x AS BLOB)), substr(quote(x), 1, 25) FROM t, (SELECT %s AS y)"
            % (same, expression),
        )
        assert len(found) == 1
        right, kind, size, start = found[0]
        assert right, "stores %s from the %s as %s (%s of length %s)" % (brief(item), site, start, kind, size)


def check_unstorable(con, site, result):
    """For clauses with data at stake."""
    sql = install(con, site, lambda *arguments: None, lambda: result)
    if attempt(run, con, "INSERT INTO t " + sql % "1") is None:
        found = column(con, "SELECT quote(x) FROM t")
        assert not found, "stores the %s's result %s as %s, with no error" % (site, brief(result), found[0])
        pytest.fail("raises nothing for the %s's result %s" % (site, brief(result)))
