"""A connection in a with statement."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.connection.helpers import attempt
from sqlite3_conformance.suite.support import FILE, fill, run, value
from sqlite3_conformance.suite.transactions.helpers import (
    add_deferred_key,
    assert_stored,
    drop_pending,
    fresh,
    leave_block,
    locks_allow,
    start_writing,
    stored,
    transaction_state,
    with_blocked_commits,
)

clause = topic("sqlite3-connection-context-manager", since="2.7", feature="Connection.__enter__")


def need_committing_block(connect):
    con = fresh(connect)
    start_writing(con)
    leave_block(con)
    drop_pending(con)
    found = []
    attempt(lambda: found.extend(stored(con)))
    if found != [1]:
        pytest.skip("the check needs a with block that commits, which the driver lacks")


@clause("commits-on-success", stake="data")
def test_commits_on_success(disk, other):
    """Leaving a with block normally commits the transaction."""
    with disk:
        start_writing(disk)
        assert stored(other) == []
    assert_stored(other, [1], "leaves `with con:` with no error and no commit")


@clause("rolls-back-on-exception", stake="data")
@pytest.mark.parametrize(
    "error",
    [LookupError, StopIteration, GeneratorExit, KeyboardInterrupt, SystemExit, "Error", "IntegrityError", "Warning"],
)
def test_rolls_back_on_exception(db, disk, other, error):
    """Leaving a with block with any exception rolls the transaction back."""
    kind = getattr(db, error, LookupError) if isinstance(error, str) else error
    with pytest.raises(kind):
        with disk:
            start_writing(disk)
            raise kind()
    assert_stored(other, [], "commits a `with con:` that %s ended" % kind.__name__)
    assert locks_allow(other) == "write"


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
        assert stored(other) == [], "commits on entering `with con:`"
    assert stored(other) == [1], "does not commit, on leaving `with con:`, a transaction that was opened before it"


@clause("handled-exception-commits")
def test_handled_exception_commits(disk, other):
    """An error that is caught inside a with block, or is being handled around it, does not prevent the commit."""
    try:
        raise LookupError
    except LookupError:
        with disk:
            start_writing(disk)
            attempt(run, disk, "INSERT INTO nowhere VALUES (1)")
    assert stored(other) == [1], "does not commit a `with con:` in which an error was caught"


@clause("failed-commit-raises", stake="data")
def test_failed_commit_raises(connect, disk):
    """A commit that fails on leaving a with block raises."""
    add_deferred_key(disk)
    need_committing_block(connect)
    start_writing(disk)
    run(disk, "INSERT INTO child VALUES (9)")
    if attempt(leave_block, disk) is None:
        attempt(disk.close)
        fault = "leaves `with con:` with no error though its commit failed, and the row is lost"
        assert_stored(connect(FILE), [1], fault)
        pytest.skip("the driver's SQL engine does not check deferred foreign keys")


@clause("failed-commit-rolls-back", since="3.10", upstream="https://github.com/python/cpython/pull/26202")
def test_failed_commit_rolls_back(connect, con):
    """When the commit on leaving a with block fails, the transaction is rolled back."""
    need_committing_block(connect)
    add_deferred_key(con)
    fill(con, [1])
    start_writing(con)
    run(con, "INSERT INTO child VALUES (9)")
    attempt(leave_block, con)
    assert (transaction_state(con), stored(con)) == ("none", [1]), (
        "does not roll back when the commit of `with con:` fails"
    )


@clause(
    "blocked-commit-rolls-back", since="3.10", upstream="https://github.com/python/cpython/pull/26202", stake="data"
)
def test_blocked_commit_rolls_back(connect):
    """When a reader blocks the commit on leaving a with block, that raises and the transaction is rolled back."""
    need_committing_block(connect)
    disk, other = with_blocked_commits(connect)
    start_writing(disk)
    failure = attempt(leave_block, disk)
    other.rollback()
    assert failure or stored(other) == [1], "leaves `with con:` with no error though a reader kept it from committing"
    assert transaction_state(disk) == "none"
    assert stored(disk) == []


@clause("opens-nothing", since="3.10")
def test_opens_nothing(con):
    """Entering a with block opens no transaction."""
    with con:
        assert transaction_state(con) == "none"


@clause("nothing-pending", since="3.10")
def test_nothing_pending(disk, other):
    """With no transaction open, leaving a with block does nothing, with or without an exception."""
    fill(disk, [1])
    with disk:
        pass
    with pytest.raises(LookupError):
        with disk:
            raise LookupError
    assert (stored(other), transaction_state(disk)) == ([1], "none")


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


@clause("gives-the-connection", tier="de-facto", stake="form")
def test_gives_the_connection(con):
    """The target of `with ... as` is the connection itself."""
    with con as entered:
        assert entered is con


@clause("does-not-nest")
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
