"""fetchone(), fetchmany(), fetchall(), arraysize and iteration."""

import contextlib

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.cursor.helpers import firsts
from sqlite3_conformance.suite.support import column, run, typed

clause = topic("sqlite3.Cursor.fetchmany")


@clause("one-gives-next-row", anchor="sqlite3.Cursor.fetchone")
def test_one_gives_next_row(reader):
    """fetchone() returns the rows one at a time."""
    assert [tuple(reader.fetchone()) for _ in range(5)] == [(1,), (2,), (3,), (4,), (5,)]


@clause("one-gives-tuple", anchor="sqlite3.Cursor.fetchone", since="3.10")
def test_one_gives_tuple(con):
    """Without a row factory, fetchone() returns a tuple."""
    assert typed(run(con, "SELECT NULL, 2").fetchone()) == (tuple, (None, 2))


@clause("one-gives-none-at-end", anchor="sqlite3.Cursor.fetchone")
@pytest.mark.parametrize("count", [0, 1, 5])
def test_one_gives_none_at_end(cursor, count):
    """Once the rows have run out, fetchone() keeps returning None."""
    cursor.execute("SELECT x FROM t WHERE x <= ?", (count,))
    assert [cursor.fetchone() for _ in range(count + 3)][count:] == [None, None, None]


@clause("all-gives-list", anchor="sqlite3.Cursor.fetchall")
def test_all_gives_list(reader):
    """fetchall() returns a list of every row."""
    got = reader.fetchall()
    assert (type(got), firsts(got)) == (list, [1, 2, 3, 4, 5])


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
    assert [(type(batch), firsts(batch)) for batch in batches] == [(list, batch) for batch in want]


@clause("many-takes-keyword", since="2.7")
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


@clause("no-result-set", anchor="sqlite3.Cursor.fetchall", since="2.7", note="PEP 249 asks for an Error here instead.")
@pytest.mark.parametrize("sql", [None, "INSERT INTO t VALUES (6)", "CREATE TABLE u(x)"])
def test_no_result_set(cursor, sql):
    """Fetching from a new cursor, or after a statement without results, gives no rows."""
    if sql:
        cursor.execute(sql)
    assert [cursor.fetchone(), cursor.fetchmany(2), cursor.fetchall()] == [None, [], []]


@clause("fetching-does-not-repeat-dml", anchor="sqlite3.Cursor.execute", since="3.6")
def test_fetching_does_not_repeat_dml(con):
    """Fetching after an INSERT does not run it again."""
    cursor = run(con, "INSERT INTO t VALUES (1)")
    for _ in range(2):
        with contextlib.suppress(Exception):
            cursor.fetchall()
    assert column(con, "SELECT x FROM t") == [1]


@clause("iteration", anchor="sqlite3.Cursor")
def test_iteration(reader):
    """Iterating over a cursor gives its rows, once."""
    assert [firsts(reader), firsts(reader)] == [[1, 2, 3, 4, 5], []]


@clause("is-an-iterator", anchor="sqlite3.Cursor")
def test_is_an_iterator(con):
    """A cursor is its own iterator: next() gives a row, or raises StopIteration at the end."""
    cursor = run(con, "SELECT 7")
    assert iter(cursor) is cursor
    assert [next(cursor)[0], next(cursor, "end"), next(cursor, "end")] == [7, "end", "end"]


@clause("iteration-restarts-with-query", anchor="sqlite3.Cursor")
def test_iteration_restarts_with_query(reader):
    """A cursor that has run out can be iterated over again after the next query."""
    firsts(reader)
    reader.execute("SELECT x FROM t WHERE x > 3")
    assert firsts(reader) == [4, 5]


@clause("ways-share-one-position", anchor="sqlite3.Cursor")
def test_ways_share_one_position(reader):
    """Iteration and the fetch methods can be mixed without losing or repeating a row."""
    got = [reader.fetchone(), next(iter(reader))]
    got += reader.fetchmany(2)
    assert firsts(got + reader.fetchall()) == [1, 2, 3, 4, 5]


@clause("writes-while-iterating", anchor="sqlite3.Cursor")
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


@clause("thousands-of-rows", anchor="sqlite3.Cursor.fetchall", covers=["sqlite3.Cursor.fetchmany"])
def test_thousands_of_rows(con):
    """Large results and large sizes come back whole and in order."""
    run(con, "INSERT INTO t VALUES (1)")
    for power in range(12):
        run(con, "INSERT INTO t SELECT x + ? FROM t", (2**power,))
    cursor = run(con, "SELECT x FROM t ORDER BY x")
    assert [firsts(cursor.fetchmany(1500)), firsts(cursor.fetchall())] == [
        list(range(1, 1501)),
        list(range(1501, 4097)),
    ]
