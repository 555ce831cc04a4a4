"""Other threads beside a running callback of any kind."""

import functools
import threading
import time

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.callbacks.helpers import PLAIN_SITES, arm
from sqlite3_conformance.suite.connection.helpers import attempt
from sqlite3_conformance.suite.support import column, fill, in_thread, need_threads, rows, run, start_thread, value

clause = topic("sqlite3.threadsafety", since="3.6", tier="robustness", feature="connect(check_same_thread=)")


def beside_callback(con, site, action, patience):
    """Run `action` in another thread while a callback waits, for at most `patience` seconds, for it to end."""
    ended = threading.Event()
    waiters = []

    def act():
        try:
            return attempt(action)
        finally:
            ended.set()

    def callback():
        if not waiters:
            waiters.append(None)
            waiters.append(start_thread(act))
            waiters[0] = ended.wait(patience)

    found = []
    attempt(lambda sql: found.extend(column(con, sql)), arm(con, site, callback))
    assert waiters, "never calls the %s callback" % site
    return found, waiters[0], waiters[1]()


@clause("other-connection-proceeds", feature="threadsafety")
@pytest.mark.parametrize("site", PLAIN_SITES)
def test_other_connection_proceeds(connect, con, site):
    """While a callback waits, another thread can use a connection of its own, callbacks included."""
    need_threads()
    fill(con, [1, 2, 3])

    def query():
        own = connect.untracked(":memory:")
        own.create_function("f", 0, lambda: 1)
        assert value(own, "SELECT f()") == 1
        own.close()

    assert beside_callback(con, site, query, 4) == ([1, 2, 3], True, None)


@clause("runs-in-calling-thread", tier="de-facto")
@pytest.mark.parametrize("site", PLAIN_SITES)
def test_runs_in_calling_thread(connect, site):
    """A callback runs in the thread that runs the query, not the one that registered it."""
    con = connect(":memory:", check_same_thread=False)
    run(con, "CREATE TABLE t(x)")
    fill(con, [1, 2, 3])
    threads = set()
    sql = arm(con, site, lambda: threads.add(threading.get_ident()))
    caller = in_thread(lambda: rows(con, sql) and threading.get_ident())
    assert threads == {caller}


@clause(
    "shared-connection-no-deadlock",
    upstream="https://github.com/new-usemame/Calibre-Web-NextGen/pull/377",
)
def test_shared_connection_no_deadlock(connect):
    """Another thread can register a callback, query or commit on a shared connection while a callback runs."""
    need_threads()
    actions = [
        lambda con: con.create_function("late", 0, int),
        lambda con: con.create_collation("late", max),
        lambda con: rows(con, "SELECT ?", (1,)),
        lambda con: con.commit(),
    ]
    # One case, since each deadlock costs a whole time-out.
    for site in PLAIN_SITES:
        for action in actions:
            con = connect(":memory:", check_same_thread=False)
            run(con, "CREATE TABLE t(x)")
            fill(con, [1, 2, 3])
            found, _, _ = beside_callback(con, site, functools.partial(action, con), 0.01)
            assert found == [1, 2, 3], "gives %r for 1, 2, 3 when a thread cuts in on the %s callback" % (found, site)


@clause("shared-use-waits-or-is-refused")
@pytest.mark.parametrize("use", ["commit", "query", "fetch"])
def test_shared_use_waits_or_is_refused(db, connect, use):
    """A thread that commits, queries or reads the cursor while a function runs waits its turn or gets an Error."""
    need_threads()
    con = connect(":memory:", check_same_thread=False)
    run(con, "BEGIN")
    cursor, finishes = con.cursor(), []
    action = {"commit": con.commit, "query": lambda: rows(con, "SELECT 1"), "fetch": cursor.fetchall}[use]

    def linger():
        finishes.append(start_thread(lambda: attempt(action)))
        time.sleep(0.01)

    con.create_function("linger", 0, linger)
    cursor.execute("CREATE TABLE u AS SELECT linger()")
    failure = finishes[0]()
    assert failure is None or isinstance(failure, db.Error), "raises %r for a %s from a second thread" % (failure, use)
