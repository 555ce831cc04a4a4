"""A connection in a with statement."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.support import fill, run, value
from sqlite3_conformance.suite.transactions.helpers import (
    add_deferred_key,
    block_commits,
    start_writing,
    state,
    stored,
)

clause = topic("sqlite3-connection-context-manager", since="2.7")


@clause("commits-on-success")
def test_commits_on_success(disk, other):
    """Leaving a with block normally commits the transaction."""
    with disk:
        start_writing(disk)
        assert stored(other) == []
    assert stored(other) == [1]


@clause("rolls-back-on-exception")
@pytest.mark.parametrize("error", [LookupError, StopIteration, GeneratorExit])
def test_rolls_back_on_exception(disk, other, error):
    """Leaving a with block with any exception rolls the transaction back."""
    with pytest.raises(error):
        with disk:
            start_writing(disk)
            raise error
    fill(other, [2])
    assert stored(other) == [2]


@clause("exception-propagates")
def test_exception_propagates(con):
    """The exception of a with block reaches the caller unchanged."""
    error = LookupError("from the block")
    with pytest.raises(LookupError) as caught:
        with con:
            start_writing(con)
            raise error
    assert caught.value is error


@clause("covers-earlier-changes")
def test_covers_earlier_changes(disk, other):
    """Entering a with block commits nothing, and leaving also ends a transaction that was opened before it."""
    start_writing(disk)
    with disk:
        assert stored(other) == []
    assert stored(other) == [1]


@clause("handled-exception-commits")
def test_handled_exception_commits(disk, other):
    """An error that is caught inside a with block does not prevent the commit."""
    with disk:
        start_writing(disk)
        with pytest.raises(Exception):
            run(disk, "INSERT INTO nowhere VALUES (1)")
    assert stored(other) == [1]


@clause("failed-commit-raises")
def test_failed_commit_raises(con):
    """A commit that fails on leaving a with block raises."""
    add_deferred_key(con)
    reached = []
    with pytest.raises(Exception) as caught:
        with con:
            start_writing(con)
            run(con, "INSERT INTO child VALUES (9)")
            reached.append("the end of the block")
    assert reached, caught.value


@clause("failed-commit-rolls-back", since="3.10", upstream="https://github.com/python/cpython/pull/26202")
def test_failed_commit_rolls_back(con):
    """When the commit on leaving a with block fails, the transaction is rolled back."""
    add_deferred_key(con)
    start_writing(con)
    run(con, "INSERT INTO child VALUES (9)")
    with pytest.raises(Exception):
        with con:
            pass
    assert (state(con), stored(con)) == ("none", [])


@clause("blocked-commit-rolls-back", since="3.10", upstream="https://github.com/python/cpython/pull/26202")
def test_blocked_commit_rolls_back(disk, other):
    """When a reader blocks the commit on leaving a with block, the transaction is rolled back."""
    block_commits(disk, other)
    start_writing(disk)
    with pytest.raises(Exception):
        with disk:
            pass
    assert (state(disk), stored(disk)) == ("none", [])


@clause("opens-nothing", since="3.10")
def test_opens_nothing(con):
    """Entering a with block opens no transaction."""
    with con:
        assert state(con) == "none"


@clause("nothing-pending", since="3.10")
def test_nothing_pending(disk, other):
    """With no transaction open, leaving a with block does nothing, with or without an exception."""
    fill(disk, [1])
    with disk:
        pass
    with pytest.raises(LookupError):
        with disk:
            raise LookupError
    assert (stored(other), state(disk)) == ([1], "none")


@clause("leaves-connection-open")
@pytest.mark.parametrize("fails", [False, True])
def test_leaves_connection_open(con, fails):
    """The connection is still open after a with block."""
    try:
        with con:
            start_writing(con)
            if fails:
                raise LookupError
    except LookupError:
        pass
    assert value(con, "SELECT 7") == 7


@clause("gives-the-connection", tier="de-facto")
def test_gives_the_connection(con):
    """The target of `with ... as` is the connection itself."""
    with con as entered:
        assert entered is con


@clause("does-not-nest", tier="de-facto")
def test_does_not_nest(disk, other):
    """With blocks do not nest: leaving an inner one commits everything."""
    with disk:
        start_writing(disk)
        with disk:
            pass
        assert stored(other) == [1]


@clause("closed-inside-block", tier="de-facto")
def test_closed_inside_block(db, con):
    """Leaving a with block after the connection was closed in it raises ProgrammingError."""
    with pytest.raises(db.ProgrammingError):
        with con:
            con.close()


@clause("closed-before-block", since="3.11", tier="de-facto")
def test_closed_before_block(db, con):
    """A with block on a closed connection raises ProgrammingError before its body runs."""
    con.close()
    entered = []
    with pytest.raises(db.ProgrammingError):
        with con:
            entered.append(True)
    assert entered == []
