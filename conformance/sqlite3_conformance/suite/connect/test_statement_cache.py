"""cached_statements, seen through the authorizer, which SQLite asks only when it compiles."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import brief, patterned
from sqlite3_conformance.suite.connection.helpers import need_method
from sqlite3_conformance.suite.support import column, fill, rows, run, settle, value

clause = topic("sqlite3.connect", feature="connect(cached_statements=)")


def recompiled(con, count):
    """Run `count` different statements twice over, and say how many were compiled in the second round."""
    need_method(con, "set_authorizer")
    compiled = []
    con.set_authorizer(lambda *request: compiled.append(request) or 0)
    for _ in range(2):
        del compiled[:]
        for number in range(count):
            assert column(con, "SELECT " + str(number)) == [number]
    return len(compiled)


def assert_holds(connect, size, *options, **keywords):
    # The text has the authorizer asked on each access. A driver that does so hides its cache.
    if recompiled(connect(":memory:"), 1) and recompiled(connect(":memory:", cached_statements=10), 1):
        pytest.skip("the driver asks the authorizer at every run, so the cache cannot be observed")
    again = recompiled(connect(":memory:", *options, **keywords), size)
    assert again == 0, "compiles %d of %d statements again, where all are due to be cached" % (again, size)


def assert_holds_no_more(connect, size, *options, **keywords):
    again = recompiled(connect(":memory:", *options, **keywords), size + 1)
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
    assert recompiled(connect(":memory:", cached_statements=0), 1) == 1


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


@clause("evicted-while-in-use", tier="robustness")
@pytest.mark.parametrize("size", [0, 1, 5])
def test_evicted_while_in_use(connect, size):
    """A half-read query is not disturbed when its statement drops out of the cache."""
    con = connect(":memory:", cached_statements=size)
    cursor = run(con, "SELECT 1 UNION ALL SELECT 2 UNION ALL SELECT 3")
    for number in range(12):
        assert value(con, "SELECT " + str(number)) == number
    assert cursor.fetchall() == [(1,), (2,), (3,)]


@clause("follows-schema-change", since="3.6", tier="robustness")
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
