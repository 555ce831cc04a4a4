"""Aggregates that raise, return nonsense or turn on their own connection."""

import contextlib
import gc
import weakref

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.callbacks.helpers import (
    AGGREGATE_SITES,
    CONNECTION_USES,
    CURSOR_USES,
    ENDINGS,
    ERRORS,
    arm,
    assert_fails_query,
    check_failed_write,
    check_kept_alive,
    check_replacement_inside,
    meddle,
)
from sqlite3_conformance.suite.connection.helpers import refused
from sqlite3_conformance.suite.functions.helpers import UNSTORABLE, raiser
from sqlite3_conformance.suite.functions.samples import check_unstorable
from sqlite3_conformance.suite.support import fill, rows, value

clause = topic("sqlite3.Connection.create_aggregate", since="3.6", tier="robustness")


@clause("close-connection-inside", isolated=True)
@pytest.mark.parametrize("site", AGGREGATE_SITES)
@pytest.mark.parametrize("how", list(ENDINGS))
def test_close_connection_inside(connect, site, how):
    """An aggregate can close or reopen its connection without a crash."""
    meddle(connect, site, ENDINGS[how], may_change_rows=True)


@clause("reuse-cursor-inside", isolated=True)
@pytest.mark.parametrize("site", AGGREGATE_SITES)
@pytest.mark.parametrize("use", list(CURSOR_USES))
def test_reuse_cursor_inside(connect, site, use):
    """An aggregate can use or close the running cursor without a crash, and a refused use loses no rows."""
    meddle(connect, site, CURSOR_USES[use], may_change_rows=True)


@clause("use-connection-inside")
@pytest.mark.parametrize("site", AGGREGATE_SITES)
@pytest.mark.parametrize("use", list(CONNECTION_USES))
def test_use_connection_inside(connect, site, use):
    """When an aggregate uses its connection, the query gives all its rows or fails."""
    meddle(connect, site, CONNECTION_USES[use])


@clause("replace-inside", isolated=True)
@pytest.mark.parametrize("site", AGGREGATE_SITES)
def test_replace_inside(connect, site):
    """An aggregate can try to replace itself while it runs."""
    check_replacement_inside(connect, site)


@clause("any-exception")
@pytest.mark.parametrize("site", AGGREGATE_SITES)
@pytest.mark.parametrize("kind", ERRORS)
def test_any_exception(con, site, kind):
    """Whatever an aggregate raises, the query fails and the connection stays usable."""
    assert_fails_query(con, site, kind)


@clause("kept-alive")
def test_kept_alive(con):
    """An aggregate that nothing else refers to survives a garbage collection."""
    check_kept_alive(con, "aggregate step")


@clause("unstorable-result", stake="data")
@pytest.mark.parametrize("result", UNSTORABLE)
def test_unstorable_result(con, result):
    """A finalize() result that SQLite cannot hold fails the query, and is never turned into another value."""
    check_unstorable(con, "aggregate finalize", result)


@clause("step-and-finalize-both-raise")
def test_step_and_finalize_both_raise(con):
    """When finalize() fails too while SQLite clears up after a failed step(), the query fails cleanly."""
    con.create_aggregate("a", 1, type("Broken", (), {"step": raiser(KeyError), "finalize": raiser(ValueError)}))
    refused(rows, con, "SELECT a(1)")
    assert value(con, "SELECT 1") == 1


@clause("other-callback-fails")
@pytest.mark.parametrize("kind", [ValueError, KeyboardInterrupt])
def test_other_callback_fails(con, kind):
    """When a function fails half way through an aggregate, the query fails and the next one starts afresh."""
    fill(con, [1, 2, 3])
    arm(con, "aggregate step", int)
    con.create_function("picky", 1, lambda x: x if x < 3 else raiser(kind)())
    with pytest.raises((Exception, kind)):
        rows(con, "SELECT probe(picky(x)) FROM t")
    assert value(con, "SELECT probe(picky(x)) FROM t WHERE x < 3") == 2


@clause("released-after-ctrl-c", stake="form")
def test_released_after_ctrl_c(con):
    """An instance whose step() meets a KeyboardInterrupt is let go of all the same."""
    watchers = []

    class Interrupted:
        def step(self):
            watchers.append(weakref.ref(self))
            raise KeyboardInterrupt

        def finalize(self):
            return 0

    con.create_aggregate("a", 0, Interrupted)
    with contextlib.suppress(Exception, KeyboardInterrupt):
        rows(con, "SELECT a()")
    gc.collect()
    assert [watcher() for watcher in watchers] == [None]


@clause("exception-stores-nothing", stake="data")
@pytest.mark.parametrize("site", AGGREGATE_SITES)
def test_exception_stores_nothing(connect, site):
    """By whichever method a write is run, it does not pass for done when its aggregate raises."""
    check_failed_write(connect, site)
