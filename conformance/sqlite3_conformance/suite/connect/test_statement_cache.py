"""cached_statements, seen through the authorizer, which SQLite asks only when it compiles."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.support import fill, rows, run, settle, value

clause = topic("sqlite3.connect")


def recompiled(con, count):
    """Run `count` different statements twice over, and say how many were compiled in the second round."""
    if not hasattr(con, "set_authorizer"):
        pytest.skip("without set_authorizer() the cache cannot be observed")
    compiled = []
    con.set_authorizer(lambda *request: compiled.append(request) or 0)
    for _ in range(2):
        del compiled[:]
        for number in range(count):
            assert value(con, "SELECT " + str(number)) == number
    return len(compiled)


@clause("holds-that-many")
@pytest.mark.parametrize("size", [10, 200])
def test_holds_that_many(connect, size):
    """As many statements as cached_statements says are reused without being compiled again."""
    assert recompiled(connect(":memory:", cached_statements=size), size) == 0


@clause("holds-no-more")
def test_holds_no_more(connect):
    """No more statements than cached_statements says are kept."""
    assert recompiled(connect(":memory:", cached_statements=10), 11) > 0


@clause("size-seventh", since="2.7", until="3.14")
def test_size_seventh(db, connect):
    """The seventh positional argument is cached_statements."""
    options = (5.0, 0, None, True, db.Connection, 10)
    assert recompiled(connect(":memory:", *options), 10) == 0
    assert recompiled(connect(":memory:", *options), 11) > 0


@clause("default-100", until="3.10")
def test_default_100(connect):
    """By default 100 statements are kept."""
    assert recompiled(connect(":memory:"), 100) == 0
    assert recompiled(connect(":memory:"), 101) > 0


@clause("default-128", since="3.11")
def test_default_128(connect):
    """By default 128 statements are kept."""
    assert recompiled(connect(":memory:"), 128) == 0
    assert recompiled(connect(":memory:"), 129) > 0


@clause("zero-disables", since="3.11", tier="de-facto")
def test_zero_disables(connect):
    """With a size of 0 nothing is kept."""
    assert recompiled(connect(":memory:", cached_statements=0), 1) == 1


@clause("least-recently-used", since="3.11", tier="de-facto")
def test_least_recently_used(connect):
    """The statement that makes way is the one that has gone unused for longest."""
    con = connect(":memory:", cached_statements=2)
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
