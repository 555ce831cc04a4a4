"""fetchone(), fetchmany(), fetchall(), arraysize and iteration."""

import contextlib
import itertools

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import (
    COUNTS,
    EXECUTE_ROUTES,
    FETCHES,
    MANY,
    MOST_COLUMNS,
    MOST_ROWS,
    VERY_MANY,
    brief,
    count_up,
    difference,
    open_fetches,
    open_routes,
    send,
    through,
    works,
)
from sqlite3_conformance.suite.circumstances import after_each_past, in_each_setting
from sqlite3_conformance.suite.cursor.helpers import firsts
from sqlite3_conformance.suite.support import column, contents, fill, run, typed

clause = topic("sqlite3.Cursor.fetchmany")


ROW_COUNTS = sorted(set(COUNTS) | {4096, 10000, MOST_ROWS})

# Each takes a number of rows, and leaves the rest.
STARTS = {
    "fetchone": lambda cursor, count: [cursor.fetchone() for _ in range(count)],
    "fetchmany": lambda cursor, count: cursor.fetchmany(count),
    "iteration": lambda cursor, count: list(itertools.islice(cursor, count)),
}


@pytest.fixture
def numbers(con):
    """Run a query for the numbers from 1 to a count."""
    count_up(con, 400)
    sql = "SELECT a.x * 400 + b.x - 400 FROM t AS a CROSS JOIN t AS b LIMIT %d"
    return lambda count: run(con, sql % count)


def check_every_count(numbers, way, counts):
    for count in counts:
        wrong = difference(firsts(FETCHES[way](numbers(count))), list(range(1, count + 1)))
        assert not wrong, "gives as rows, by %s, %s" % (way, wrong)


def check_batches(numbers, count, name, fetch):
    cursor, done = numbers(count), 0
    for size in itertools.chain(COUNTS[1:], [MANY, VERY_MANY, 1000000]):
        due = list(range(done + 1, min(done + size, count) + 1))
        wrong = difference(firsts(fetch(cursor, size)), due)
        assert not wrong, "gives as rows, for %s=%d, %s" % (name, size, wrong)
        done += size


@clause("one-gives-next-row", anchor="sqlite3.Cursor.fetchone")
def test_one_gives_next_row(reader):
    """fetchone() returns the rows one at a time."""
    assert [tuple(reader.fetchone()) for _ in range(5)] == [(1,), (2,), (3,), (4,), (5,)]


@clause("one-gives-tuple", anchor="sqlite3.Cursor.fetchone", since="3.10", stake="form")
def test_one_gives_tuple(con):
    """Without a row factory, fetchone() returns a tuple."""
    assert typed(run(con, "SELECT NULL, 2").fetchone()) == (tuple, (None, 2))


@clause("one-gives-none-at-end", anchor="sqlite3.Cursor.fetchone")
@pytest.mark.parametrize("count", [0, 1, 5])
def test_one_gives_none_at_end(cursor, count):
    """Once the rows have run out, fetchone() keeps returning None."""
    cursor.execute("SELECT x FROM t WHERE x <= ?", (count,))
    found = [cursor.fetchone() for _ in range(count + 3)][count:]
    assert found == [None, None, None], "gives %r from three calls of fetchone() after the last row" % found


@clause("all-gives-list", anchor="sqlite3.Cursor.fetchall")
def test_all_gives_list(reader):
    """fetchall() returns a list of every row."""
    got = reader.fetchall()
    assert (typed(got)[0], firsts(got)) == (list, [1, 2, 3, 4, 5])


@clause("all-gives-the-rest", anchor="sqlite3.Cursor.fetchall")
@pytest.mark.parametrize("taken", [1, 4, 5])
def test_all_gives_the_rest(reader, taken):
    """fetchall() returns only the rows not yet fetched."""
    for _ in range(taken):
        reader.fetchone()
    assert firsts(reader.fetchall()) == [1, 2, 3, 4, 5][taken:]


@clause("all-gives-empty-list", anchor="sqlite3.Cursor.fetchall")
def test_all_gives_empty_list(con, reader):
    """fetchall() returns an empty list when no rows match or none are left."""
    reader.fetchall()
    assert [reader.fetchall(), run(con, "SELECT x FROM t WHERE x > 5").fetchall()] == [[], []]


@clause("all-ignores-arraysize", anchor="sqlite3.Cursor.fetchall")
def test_all_ignores_arraysize(reader):
    """arraysize does not limit fetchall()."""
    reader.arraysize = 2
    assert firsts(reader.fetchall()) == [1, 2, 3, 4, 5]


@clause("many-gives-size-rows")
@pytest.mark.parametrize(
    ("size", "want"),
    [(1, [[1], [2], [3]]), (2, [[1, 2], [3, 4], [5]]), (5, [[1, 2, 3, 4, 5], [], []]), (9, [[1, 2, 3, 4, 5], [], []])],
)
def test_many_gives_size_rows(reader, size, want):
    """fetchmany(size) returns a list of that many rows, or of all that are left."""
    batches = [reader.fetchmany(size) for _ in range(3)]
    assert [(typed(batch)[0], firsts(batch)) for batch in batches] == [(list, batch) for batch in want]


@clause("many-takes-keyword", since="2.7", feature="Cursor.fetchmany(size=)")
def test_many_takes_keyword(reader):
    """size can be given by keyword."""
    assert firsts(reader.fetchmany(size=2)) == [1, 2]


@clause("many-defaults-to-one", covers=["sqlite3.Cursor.arraysize"])
def test_many_defaults_to_one(reader):
    """On a new cursor, fetchmany() returns one row."""
    assert firsts(reader.fetchmany()) == [1]


@clause("many-follows-arraysize", covers=["sqlite3.Cursor.arraysize"])
def test_many_follows_arraysize(reader):
    """Without a size, fetchmany() goes by the arraysize of the moment."""
    reader.arraysize = 3
    first = reader.fetchmany()
    reader.arraysize = 1
    assert [firsts(first), firsts(reader.fetchmany())] == [[1, 2, 3], [4]]


@clause("size-overrides-arraysize")
def test_size_overrides_arraysize(reader):
    """A given size counts for that call only, and leaves arraysize as it is."""
    reader.arraysize = 3
    assert [firsts(reader.fetchmany(1)), firsts(reader.fetchmany()), reader.arraysize] == [[1], [2, 3, 4], 3]


@clause(
    "size-zero-is-a-limit",
    since="2.7",
    until="3.12",
    tier="disputed",
    note="CPython returns every row. It was mended in 3.14.1 and in later releases of 3.13.",
    upstream="https://github.com/python/cpython/issues/139283",
)
def test_size_zero_is_a_limit(reader):
    """fetchmany(0) gives no more rows than were asked for."""
    assert reader.fetchmany(0) == []


@clause("size-zero", since="3.15", note="Also in CPython 3.14.1 and later releases of 3.13.")
@pytest.mark.parametrize("through", ["size", "arraysize"])
def test_size_zero(reader, through):
    """A size or arraysize of 0 returns no rows and uses none up."""
    if through == "arraysize":
        reader.arraysize = 0
    assert reader.fetchmany(*([0] if through == "size" else [])) == []
    assert firsts(reader.fetchall()) == [1, 2, 3, 4, 5]


@clause(
    "negative-size",
    since="3.15",
    covers=["sqlite3.Cursor.arraysize"],
    note="Also in CPython 3.14.1 and later releases of 3.13.",
)
def test_negative_size(reader):
    """A negative size or arraysize raises ValueError."""
    with pytest.raises(ValueError):
        reader.fetchmany(-1)
    with pytest.raises(ValueError):
        reader.arraysize = -1
    assert firsts(reader.fetchmany()) == [1]


@clause("odd-size-loses-no-rows", since="3.6", tier="robustness")
@pytest.mark.parametrize("size", [0, -1, 2**31, 2**32 + 1, 2**64])
def test_odd_size_loses_no_rows(reader, size):
    """Whatever a zero, negative or huge size does, no row is lost or repeated."""
    fetchmany, got = reader.fetchmany, []
    with contextlib.suppress(Exception):
        got = fetchmany(size)
    assert firsts(got) + firsts(reader.fetchall()) == [1, 2, 3, 4, 5]


@clause("size-must-be-int", since="3.10", tier="de-facto")
@pytest.mark.parametrize(
    ("size", "error"), [("2", TypeError), (2.0, TypeError), (None, TypeError), (2**70, OverflowError)]
)
def test_size_must_be_int(reader, size, error):
    """A size or arraysize that is no integer raises TypeError, and a huge one OverflowError."""
    with pytest.raises(error):
        reader.fetchmany(size)
    with pytest.raises(error):
        reader.arraysize = size
    assert firsts(reader.fetchall()) == [1, 2, 3, 4, 5]


@clause("arraysize-default", anchor="sqlite3.Cursor.arraysize")
def test_arraysize_default(cursor):
    """arraysize is 1 by default."""
    assert cursor.arraysize == 1


@clause("arraysize-belongs-to-cursor", anchor="sqlite3.Cursor.arraysize")
def test_arraysize_belongs_to_cursor(con, cursor):
    """arraysize can be set on one cursor, and lasts from query to query."""
    before = cursor.arraysize
    cursor.arraysize = 7
    cursor.execute("SELECT x FROM t")
    assert (cursor.arraysize, con.cursor().arraysize) == (7, before)


@clause("arraysize-survives-deletion", anchor="sqlite3.Cursor.arraysize", since="3.6", tier="robustness")
def test_arraysize_survives_deletion(reader):
    """Trying to delete arraysize does not crash."""
    with contextlib.suppress(Exception):
        del reader.arraysize
    with contextlib.suppress(Exception):
        reader.fetchmany()
    assert firsts(reader.fetchall())[-1] == 5


@clause(
    "no-result-set",
    anchor="sqlite3.Cursor.fetchall",
    since="2.7",
    note="PEP 249 asks for an Error, so that passes too.",
    stake="form",
)
@pytest.mark.parametrize("sql", [None, "INSERT INTO t VALUES (6)", "CREATE TABLE u(x)"])
def test_no_result_set(db, cursor, sql):
    """Fetching from a new cursor, or after a statement without results, gives no rows or raises Error."""
    if sql:
        cursor.execute(sql)
    for method, arguments, due in [("fetchone", (), None), ("fetchmany", (2,), []), ("fetchall", (), [])]:
        fetch = getattr(cursor, method)
        try:
            found = fetch(*arguments)
        except db.Error:
            continue
        assert found == due, "gives %r from %s() without a result set, where %r is due" % (found, method, due)


@clause("no-result-set-is-no-error", anchor="sqlite3.Cursor.fetchall", since="2.7", tier="de-facto")
def test_no_result_set_is_no_error(cursor):
    """Fetching from a new cursor, or after a statement without results, raises nothing."""
    assert not cursor.fetchall()
    cursor.execute("INSERT INTO t VALUES (6)")
    assert not any([cursor.fetchone(), cursor.fetchmany(2), cursor.fetchall()])


@clause("no-rows-left-over", anchor="sqlite3.Cursor.execute", since="3.6")
def test_no_rows_left_over(con):
    """After a statement without results, no way to fetch gives rows of the query before it."""
    fill(con, [1, 2, 3, 4, 5])
    for way in open_fetches(con):
        for method, parameters in [("execute", (9,)), ("executemany", [(9,)])]:
            cursor, found = run(con, "SELECT x FROM t"), []
            cursor.fetchone()
            getattr(cursor, method)("DELETE FROM t WHERE x = ?", parameters)
            with contextlib.suppress(Exception):
                found = FETCHES[way](cursor)
            assert not found, "gives the old rows %r by %s after %s() of a DELETE" % (found, way, method)


@clause("fetching-does-not-repeat-dml", anchor="sqlite3.Cursor.execute", since="3.6", stake="data")
def test_fetching_does_not_repeat_dml(con):
    """Fetching after an INSERT does not run it again."""
    for way in open_fetches(con):
        run(con, "DELETE FROM t")
        cursor = run(con, "INSERT INTO t VALUES (1)")
        for _ in range(2):
            works(FETCHES[way], cursor)
        assert contents(con) == "1", "stores [%s] for one INSERT that is followed by %s" % (contents(con), way)


@clause("iteration", anchor="sqlite3.Cursor", feature="Cursor.__iter__")
def test_iteration(reader):
    """Iterating over a cursor gives its rows, once."""
    assert [firsts(reader), firsts(reader)] == [[1, 2, 3, 4, 5], []]


@clause("is-an-iterator", anchor="sqlite3.Cursor", feature="Cursor.__next__")
def test_is_an_iterator(con):
    """A cursor is its own iterator: next() gives a row, or raises StopIteration at the end."""
    cursor = run(con, "SELECT 7")
    assert iter(cursor) is cursor
    assert [next(cursor)[0], next(cursor, "end"), next(cursor, "end")] == [7, "end", "end"]


@clause("iteration-restarts-with-query", anchor="sqlite3.Cursor", feature="Cursor.__iter__")
def test_iteration_restarts_with_query(reader):
    """A cursor that has run out can be iterated over again after the next query."""
    firsts(reader)
    reader.execute("SELECT x FROM t WHERE x > 3")
    assert firsts(reader) == [4, 5]


@clause("ways-share-one-position", anchor="sqlite3.Cursor", feature="Cursor.__iter__")
def test_ways_share_one_position(reader):
    """Iteration and the fetch methods can be mixed without losing or repeating a row."""
    got = [reader.fetchone(), next(iter(reader))]
    got += reader.fetchmany(2)
    assert firsts(got + reader.fetchall()) == [1, 2, 3, 4, 5]


@clause("writes-while-iterating", anchor="sqlite3.Cursor", feature="Cursor.fetchone")
def test_writes_while_iterating(con, cursor):
    """Other cursors can write to another table while a query is being read."""
    run(con, "CREATE TABLE u(x)")
    cursor.execute("SELECT x FROM t")
    for _ in range(5):
        run(con, "INSERT INTO u VALUES (?)", (cursor.fetchone()[0],))
    assert column(con, "SELECT x FROM u") == [1, 2, 3, 4, 5]


@clause("ends-after-error", anchor="sqlite3.Cursor.fetchall", since="3.11", tier="de-facto")
def test_ends_after_error(con, cursor):
    """A query that failed half-way does not start over at the next fetch."""
    run(con, "INSERT INTO t VALUES (-9223372036854775807 - 1)")
    with pytest.raises(Exception):
        cursor.execute("SELECT abs(x) FROM t")
        cursor.fetchall()
    assert cursor.fetchall() == []


@clause("thousands-of-rows", anchor="sqlite3.Cursor.fetchall", patient=True)
def test_thousands_of_rows(numbers):
    """fetchall() gives a result of any size whole and in order."""
    check_every_count(numbers, "fetchall", ROW_COUNTS)


@clause("one-at-any-size", anchor="sqlite3.Cursor.fetchone", patient=True)
def test_one_at_any_size(numbers):
    """fetchone() goes through a result of any size whole and in order."""
    check_every_count(numbers, "fetchone", sorted(set(COUNTS) | {VERY_MANY}))


@clause("iteration-at-any-size", anchor="sqlite3.Cursor", feature="Cursor.__iter__", patient=True)
def test_iteration_at_any_size(numbers):
    """A loop over a cursor gives a result of any size whole and in order."""
    check_every_count(numbers, "iteration", ROW_COUNTS)


@clause("many-at-any-size", patient=True)
def test_many_at_any_size(numbers):
    """fetchmany() gives exactly size rows for any size, and goes through a result of any size whole and in order."""
    check_every_count(numbers, "fetchmany", COUNTS)
    check_batches(numbers, 80000, "size", lambda cursor, size: cursor.fetchmany(size))


@clause("arraysize-at-any-size", anchor="sqlite3.Cursor.arraysize", patient=True)
def test_arraysize_at_any_size(numbers):
    """arraysize holds any size, and fetchmany() then gives exactly that many rows."""

    def fetch(cursor, size):
        cursor.arraysize = size
        assert cursor.arraysize == size
        return cursor.fetchmany()

    check_batches(numbers, 25000, "arraysize", fetch)


@clause("arraysize-binds-no-other-way", anchor="sqlite3.Cursor.arraysize")
def test_arraysize_binds_no_other_way(con, numbers):
    """Whatever arraysize is, the other ways to fetch give every row, and go on from one another."""
    for way in open_fetches(con):
        for size in (2, 7, 1000):
            cursor = numbers(30)
            cursor.arraysize = size
            wrong = difference(firsts([cursor.fetchone()]) + firsts(FETCHES[way](cursor)), list(range(1, 31)))
            assert not wrong, "gives as rows, by fetchone and then %s with arraysize %d, %s" % (way, size, wrong)


@clause("every-route-at-any-size", anchor="sqlite3.Cursor.fetchall")
def test_every_route_at_any_size(connect, con):
    """A large result is whole and in order from a shortcut too, and with parameters of either style."""
    count_up(con, 1100)
    for route in open_routes(connect, EXECUTE_ROUTES):
        for way in open_fetches(con):
            found = firsts(FETCHES[way](send(con, route, "SELECT x + ? FROM t", (1,))))
            wrong = difference(found, list(range(2, 1102)))
            assert not wrong, "gives as rows%s, by %s, %s" % (through(route), way, wrong)


@clause("widest-row", anchor="sqlite3.Cursor.fetchall")
def test_widest_row(con):
    """A row has every one of as many columns as SQLite allows, by each way to fetch."""
    sql = "SELECT " + ", ".join(map(str, range(MOST_COLUMNS)))
    for way in open_fetches(con):
        wrong = difference(list(FETCHES[way](run(con, sql))[0]), list(range(MOST_COLUMNS)))
        assert not wrong, "gives as columns of a row, by %s, %s" % (way, wrong)


@clause("no-row-ends-the-rows", anchor="sqlite3.Cursor.fetchall")
def test_no_row_ends_the_rows(con):
    """Rows that are equal, NULL, zero or empty are rows like any other, by each way to fetch."""
    run(con, "INSERT INTO t VALUES (NULL), (NULL), (0), (''), (1), (1)")
    for way in open_fetches(con):
        found = firsts(FETCHES[way](run(con, "SELECT x FROM t")))
        assert found == [None, None, 0, "", 1, 1], "gives %r by %s, where [None, None, 0, '', 1, 1] is due" % (
            found,
            way,
        )


@clause("ways-mix-at-any-size", anchor="sqlite3.Cursor", feature="Cursor.fetchmany")
def test_ways_mix_at_any_size(con, numbers):
    """Whichever way began a large result, and wherever it stopped, every other way goes on from the next row."""
    ways = open_fetches(con)
    for first in sorted(set(ways) & set(STARTS)):
        for then in ways:
            for taken in (1, 100, 257):
                cursor = numbers(600)
                found = firsts(STARTS[first](cursor, taken)) + firsts(FETCHES[then](cursor))
                wrong = difference(found, list(range(1, 601)))
                assert not wrong, "gives as rows, for %d by %s and the rest by %s, %s" % (taken, first, then, wrong)


@clause("end-is-final", anchor="sqlite3.Cursor.fetchall")
def test_end_is_final(con, cursor):
    """Once one way has reached the end of the rows, no other way gives any again."""
    ways = open_fetches(con)
    for first in ways:
        for then in ways:
            cursor.execute("SELECT x FROM t")
            FETCHES[first](cursor)
            found = FETCHES[then](cursor)
            assert not found, "gives %s by %s after %s has given the last row" % (brief(found), then, first)


@clause("holds-with-other-settings", anchor="sqlite3.Cursor.fetchall")
def test_holds_with_other_settings(db, connect, con):
    """Each way to fetch gives every row, whatever factories and options the connection has."""
    ways = open_fetches(con)
    for setting, each in in_each_setting(db, connect):
        run(each, "INSERT INTO t VALUES (0), (NULL), (2)")
        for way in ways:
            found = firsts(FETCHES[way](run(each, "SELECT x FROM t")))
            assert found == [0, None, 2], "gives %r by %s where [0, None, 2] is due, %s" % (found, way, setting)
        found = firsts(run(each, "SELECT x FROM t").fetchmany(2))
        assert found == [0, None], "gives %r from fetchmany(2) where [0, None] is due, %s" % (found, setting)


@clause("arraysize-outlasts-any-use", anchor="sqlite3.Cursor.arraysize")
def test_arraysize_outlasts_any_use(con):
    """arraysize stays in force whatever the cursor does after it was set, and however that ends."""
    for past, cursor in after_each_past(con, lambda cursor: setattr(cursor, "arraysize", 3)):
        cursor.execute("SELECT x FROM past")
        found = (cursor.arraysize, len(cursor.fetchmany()))
        assert found == (3, 3), "has arraysize %r and fetches %d rows where 3 was set, %s" % (found[0], found[1], past)
