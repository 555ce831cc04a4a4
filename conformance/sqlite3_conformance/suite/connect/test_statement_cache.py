"""cached_statements, seen through what SQLite does only when it compiles."""

import timeit

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import brief, patterned
from sqlite3_conformance.suite.connection.helpers import need_method, unless_refused
from sqlite3_conformance.suite.support import column, fill, rows, run, settle, value

clause = topic("sqlite3.connect", feature="connect(cached_statements=)")


def recompiled(con, count):
    """Run `count` different statements twice over, and count the authorizer's calls in the second round."""
    compiled = []
    con.set_authorizer(lambda *request: compiled.append(request) or 0)
    calls = []
    for _ in range(2):
        del compiled[:]
        for number in range(count):
            assert column(con, "SELECT %d + ?" % number, (0,)) == [number]
        calls.append(len(compiled))
    assert calls[0], "never calls the authorizer"
    return calls[1]


def rebound(con, count):
    """The same count without an authorizer: only a statement that is compiled again finds a newer, closer function."""
    con.create_function("f", -1, lambda *arguments: 0)
    for number in range(count):
        rows(con, "SELECT f(%d + ?)" % number, (0,))
    con.create_function("f", 1, lambda argument: 1)
    again = sum(value(con, "SELECT f(%d + ?)" % number, (0,)) for number in range(count))
    assert value(con, "SELECT f(NULL)") == 1
    return again


def saves_parsing(con):
    """Whether a statement that is slow to compile, and has nothing to do, is much quicker when it comes again."""
    run(con, "CREATE TABLE t(x)")
    run(con, "CREATE VIEW v AS SELECT x FROM t WHERE x IN (x" + ", x" * 20000 + ")")

    def quickest(sql, numbers):
        parameters = (0,) * sql.count("?")
        return min(timeit.timeit(lambda n=n: rows(con, sql % n, parameters), number=1) for n in numbers)

    # The text does not say which statements are kept.
    forms = ["SELECT %d + ? FROM v", "SELECT %d FROM v"]
    return any(quickest(sql, range(9)) > 4 * quickest(sql, [8] * 9) for sql in forms)


def counter(opened):
    """A way to count compilations on connections from `opened`, or None if they have no cache at all.

    A driver may lawfully defeat one way, as by asking the authorizer at every run.
    """
    for count in (recompiled, rebound):
        if unless_refused(count, opened(), 1) == 0:
            return count
    if saves_parsing(opened()):
        pytest.skip("the driver has a statement cache, but no callback shows how much it holds")
    return None


def assert_holds(connect, size, *options, **keywords):
    count = counter(lambda: connect(":memory:", *options, **keywords))
    assert count, "has no statement cache: it compiles a statement again each time that it is run"
    again = count(connect(":memory:", *options, **keywords), size)
    assert again == 0, "compiles %d of %d statements again, where all are due to be cached" % (again, size)


def assert_holds_no_more(connect, size, *options, **keywords):
    count = counter(lambda: connect(":memory:", *options, **keywords))
    again = count(connect(":memory:", *options, **keywords), size + 1) if count else size + 1
    assert again > 0, "keeps %d statements, where the cache is due to hold %d" % (size + 1, size)


@clause("holds-that-many", patient=True)
@pytest.mark.parametrize("size", [10, 300, 1100])
def test_holds_that_many(connect, size):
    """As many statements as cached_statements says are reused without being compiled again."""
    assert_holds(connect, size, cached_statements=size)


@clause("holds-no-more")
def test_holds_no_more(connect):
    """No more statements than cached_statements says are kept."""
    assert_holds_no_more(connect, 10, cached_statements=10)


@clause("size-seventh", since="2.7", until="3.14", feature="connect")
def test_size_seventh(db, connect):
    """The seventh positional argument is cached_statements."""
    options = (5.0, 0, None, True, db.Connection, 10)
    assert_holds_no_more(connect, 10, *options)
    assert_holds(connect, 10, *options)


@clause("default-100", until="3.10")
def test_default_100(connect):
    """By default 100 statements are kept."""
    assert_holds(connect, 100)
    assert_holds_no_more(connect, 100)


@clause("default-128", since="3.11")
def test_default_128(connect):
    """By default 128 statements are kept."""
    assert_holds(connect, 128)
    assert_holds_no_more(connect, 128)


@clause("zero-disables", since="3.11", tier="de-facto")
def test_zero_disables(connect):
    """With a size of 0 nothing is kept."""
    con, count = connect(":memory:", cached_statements=0), counter(lambda: connect(":memory:"))
    assert not count or count(con, 1) == 1


@clause("least-recently-used", since="3.11", tier="de-facto")
def test_least_recently_used(connect):
    """The statement that makes way is the one that has gone unused for longest."""
    con = connect(":memory:", cached_statements=2)
    need_method(con, "set_authorizer")
    compiled = []
    con.set_authorizer(lambda action, table, name, *rest: compiled.append(name) or 0)
    for function in ["abs", "hex", "abs", "quote", "abs", "hex"]:
        rows(con, "SELECT " + function + "(1)")
    assert [name for name in compiled if name] == ["abs", "hex", "quote", "hex"]


@clause("evicted-while-in-use", since="3.6", tier="de-facto", isolated=True)
@pytest.mark.parametrize("size", [0, 1, 5])
def test_evicted_while_in_use(connect, size):
    """A half-read query is not disturbed when its statement drops out of the cache."""
    con = connect(":memory:", cached_statements=size)
    cursor = run(con, "SELECT 1 UNION ALL SELECT 2 UNION ALL SELECT 3")
    for number in range(12):
        assert value(con, "SELECT " + str(number)) == number
    assert cursor.fetchall() == [(1,), (2,), (3,)]


@clause("follows-schema-change", since="3.6", tier="de-facto")
def test_follows_schema_change(disk, other):
    """A cached statement gives the new columns after another connection has changed the table."""
    fill(disk, [1])
    assert rows(disk, "SELECT * FROM t") == [(1,)]
    run(other, "ALTER TABLE t ADD y DEFAULT 2")
    settle(other)
    assert rows(disk, "SELECT * FROM t") == [(1, 2)]


@clause("size-changes-no-result", since="3.6")
@pytest.mark.parametrize("size", [0, 1, 5, 100])
def test_size_changes_no_result(connect, size):
    """Whatever the cache holds, statements that look alike, or come back after making way, give their own results."""
    con = connect(":memory:", cached_statements=size)
    texts = ["a", "A", "a ", "a  ", "a -- b", "a -- c", "a;", "?", patterned(5000) + "1", patterned(5000) + "2"]
    for text in texts + [str(number) for number in range(110)] + texts[::-1]:
        assert column(con, "SELECT '%s'" % text) == [text], "takes SELECT %s for another statement" % brief(text)
