"""Every place where SQLite calls back into Python, and the mischief that can be done from there."""

import contextlib
import functools
import gc
import itertools
import sys
import weakref

import pytest

from sqlite3_conformance.suite.axes import PLAIN_ROUTES, brief, send
from sqlite3_conformance.suite.connection.helpers import attempt
from sqlite3_conformance.suite.support import column, fill, need_sqlite, rows, run, settle
from sqlite3_conformance.suite.transactions.helpers import fresh

AGGREGATE_SITES = ["aggregate __init__", "aggregate step", "aggregate finalize"]
PLAIN_SITES = ["function", "aggregate step", "aggregate finalize", "collation", "authorizer", "progress", "trace"]
WINDOW_SITES = ["window __init__", "window step", "window value", "window inverse", "window finalize"]

ENDINGS = {
    "close": lambda con, cursor: con.close(),
    "__init__": lambda con, cursor: con.__init__(":memory:"),
}
CURSOR_USES = {
    "close": lambda con, cursor: cursor.close(),
    "execute": lambda con, cursor: cursor.execute("SELECT 9"),
    "executemany": lambda con, cursor: cursor.executemany("INSERT INTO spare VALUES (?)", [(9,)]),
    "executescript": lambda con, cursor: cursor.executescript("SELECT 9;"),
    "fetchall": lambda con, cursor: cursor.fetchall(),
}
CONNECTION_USES = {
    "query": lambda con, cursor: rows(con, "SELECT x FROM t"),
    "bad query": lambda con, cursor: rows(con, "SELECT missing FROM t"),
    "insert": lambda con, cursor: run(con, "INSERT INTO spare VALUES (9)"),
    "commit": lambda con, cursor: con.commit(),
    "rollback": lambda con, cursor: con.rollback(),
}


class Unprintable(Exception):
    def __str__(self):
        raise RuntimeError("no text")

    __repr__ = __str__


ERRORS = [
    ValueError,
    StopIteration,
    MemoryError,
    OverflowError,
    Unprintable,
    KeyboardInterrupt,
    SystemExit,
    GeneratorExit,
]


def arm(con, site, action):
    """Install a callback that calls `action()` at `site`. Return a query that reaches it and yields each x of `t`."""
    kind, _, method = site.partition(" ")

    def passing(result):
        action()
        return result

    class Latest:
        def __init__(self):
            self.reach("__init__")

        def reach(self, name):
            if name == method:
                action()

        def step(self, x):
            self.reach("step")
            self.x = x

        def inverse(self, x):
            self.reach("inverse")

        def value(self):
            self.reach("value")
            return self.x

        def finalize(self):
            self.reach("finalize")
            return self.x

    if kind == "function":
        con.create_function("probe", 1, passing)
        return "SELECT probe(x) FROM t"
    if kind == "aggregate":
        con.create_aggregate("probe", 1, Latest)
        return "SELECT probe(x) FROM t GROUP BY x"
    if kind == "window":
        need_sqlite(con, "3.25.0", "a window function")
        con.create_window_function("probe", 1, Latest)
        return "SELECT probe(x) OVER (ORDER BY x ROWS 1 PRECEDING) FROM t"
    if kind == "collation":
        con.create_collation("probe", lambda a, b: passing((a > b) - (a < b)))
        return "SELECT x FROM t ORDER BY CAST(x AS TEXT) COLLATE probe"
    if kind == "authorizer":
        con.set_authorizer(lambda *request: passing(0))
    elif kind == "progress":
        con.set_progress_handler(lambda: passing(0), 1)
    else:
        con.set_trace_callback(lambda sql: passing(None))
    return "SELECT x FROM t"


def meddle(connect, site, mischief, may_change_rows=False):
    """Do `mischief(con, cursor)` inside a callback: on its first call, then, afresh, on its second.

    The query may fail, but may give other rows only if it was legitimately disturbed. Returns the last connection.
    """
    for moment in (1, 2):
        con = connect(":memory:")
        run(con, "CREATE TABLE t(x)")
        run(con, "CREATE TABLE spare(x)")
        fill(con, [1, 2, 3])
        calls, accepted, found = meddle_once(con, site, mischief, moment)
        assert calls, "never calls the %s callback" % site
        if found is not None and not (accepted and may_change_rows):
            assert found == [1, 2, 3], "gives %r for 1, 2, 3, with no error, when the %s callback meddles" % (
                found,
                site,
            )
    return con


def meddle_once(con, site, mischief, moment):
    cursor = con.cursor()
    calls, accepted = [], []

    def action():
        calls.append(site)
        if len(calls) == moment and attempt(mischief, con, cursor) is None:
            accepted.append(site)

    sql = arm(con, site, action)
    try:
        cursor.execute(sql)
        found = [row[0] for row in cursor.fetchall()]
    except Exception:
        found = None
    attempt(cursor.close)
    return calls, accepted, found


def check_replacement_inside(connect, site):
    """A callback that registers its own successor may lose its last reference while it runs."""
    con = meddle(connect, site, lambda con, cursor: arm(con, site, lambda: None))
    found = column(con, arm(con, site, lambda: None))
    assert found == [1, 2, 3], "gives %r for 1, 2, 3 after the %s callback has replaced itself" % (found, site)


def raise_inside(con, site, kind):
    """Raise `kind` once in a callback. Return the rows, or None if the query failed, and see that it works again."""
    fill(con, [1, 2, 3])
    pending = [kind]

    def action():
        if pending:
            raise pending.pop()()

    sql = arm(con, site, action)
    try:
        found = column(con, sql)
    except (Exception, kind):
        found = None
    assert not pending, "never calls the %s callback" % site
    again = column(con, sql)
    assert again == [1, 2, 3], "gives %r for 1, 2, 3 in the query after the %s callback raised" % (again, site)
    return found


def check_interrupted_write(con, site):
    run(con, "CREATE TABLE spare(x)")
    fill(con, [1, 2, 3])
    calls = []

    def action():
        calls.append(site)
        if len(calls) == 1:
            raise KeyboardInterrupt

    sql = "INSERT INTO spare " + arm(con, site, action)
    with StderrText() as stderr, pytest.raises((Exception, KeyboardInterrupt)):
        run(con, sql)
    assert calls, "never calls the %s callback" % site
    left = column(con, "SELECT x FROM spare")
    assert left == [], "keeps %r from a write whose %s callback met KeyboardInterrupt" % (left, site)
    assert stderr.text == "", "prints %s when the %s callback meets KeyboardInterrupt" % (brief(stderr.text), site)


def check_kept_alive(con, site):
    fill(con, [1, 2, 3])
    calls = []
    sql = arm(con, site, lambda: calls.append(site))
    gc.collect()
    found = column(con, sql)
    assert found == [1, 2, 3], "gives %r for 1, 2, 3 after a garbage collection" % found
    assert calls, "never calls the %s callback" % site


def check_released(con, site):
    def action():
        pass

    watcher = weakref.ref(action)
    arm(con, site, action)
    del action
    arm(con, site, lambda: None)
    for _ in range(3):
        if watcher() is not None:
            gc.collect()
    assert watcher() is None, "still refers to the %s callback that has been replaced" % site


class StderrText:
    """Collects what goes to sys.stderr, with the interpreter's own hook for unraisable exceptions in place."""

    text = ""

    def write(self, text):
        self.text += text

    def flush(self):
        pass

    def __enter__(self):
        self.saved = sys.stderr, getattr(sys, "unraisablehook", None)
        sys.stderr = self
        if self.saved[1]:
            sys.unraisablehook = sys.__unraisablehook__
        return self

    def __exit__(self, *error):
        sys.stderr = self.saved[0]
        if self.saved[1]:
            sys.unraisablehook = self.saved[1]


@contextlib.contextmanager
def tracebacks_on(db):
    db.enable_callback_tracebacks(True)
    try:
        yield
    finally:
        db.enable_callback_tracebacks(False)


def check_every_route(connect, site):
    """A callback is reached by each way to run SQL, and by a cursor that is older than it."""
    for route in itertools.chain(PLAIN_ROUTES, ["an earlier cursor"]):
        con = fresh(connect, 1, 2, 3)
        run(con, "CREATE TABLE spare(x)")
        settle(con)
        cursor, calls = con.cursor(), []
        sql = "INSERT INTO spare " + arm(con, site, functools.partial(calls.append, site))
        if route in PLAIN_ROUTES:
            send(con, route, sql)
        else:
            cursor.execute(sql)
        assert calls, "does not call the %s callback for SQL run by %s" % (site, route)
        assert column(con, "SELECT x FROM spare") == [1, 2, 3]


# What may happen between registering a callback and needing it.
EVENTS = {
    "a commit": lambda con: (run(con, "BEGIN"), con.commit()),
    "a rollback": lambda con: (run(con, "BEGIN"), con.rollback()),
    "a failed statement": lambda con: rows(con, "SELECT abs(-9223372036854775807 - 1)"),
    "a script": lambda con: con.cursor().executescript("SELECT 1;"),
    "a change of schema": lambda con: (run(con, "CREATE TABLE later(x)"), con.commit()),
    "a change of isolation_level": lambda con: setattr(con, "isolation_level", "IMMEDIATE"),
    "a dump": lambda con: list(con.iterdump()),
    "closing a cursor": lambda con: run(con, "SELECT 1").close(),
}


REMOVALS = {
    "collation": lambda con: con.create_collation("probe", None),
    # None removes an authorizer only from 3.11.
    "authorizer": lambda con: (con.set_authorizer(None), con.set_authorizer(lambda *request: 0)),
    "progress": lambda con: con.set_progress_handler(None, 1),
    "trace": lambda con: con.set_trace_callback(None),
}


def check_lasts(connect, site):
    """A callback stays in place whatever else is done, and so does its twin on another connection."""
    con, twin = fresh(connect, 1, 2, 3), fresh(connect, 1, 2, 3)
    calls = []
    sql = arm(con, site, lambda: calls.append("own"))
    arm(twin, site, lambda: calls.append("twin"))
    events = dict(EVENTS, **{"closing another connection": lambda con: twin.close()})
    # Functions of all kinds share their names, so one of them would rightly replace another.
    for other in ["collation", "authorizer", "progress", "trace"] + ["function"] * (site == "collation"):
        if other != site:
            events["setting the %s callback" % other] = functools.partial(arm, site=other, action=int)
    for other in set(REMOVALS) - {site}:
        events["taking the %s callback away" % other] = REMOVALS[other]
    for number, name in enumerate(sorted(events)):
        attempt(events[name], con)
        del calls[:]
        # New text each time, since the authorizer may be asked only when SQL is compiled.
        found = column(con, sql + " LIMIT %d" % (number + 3))
        assert set(calls) == {"own"}, "does not call the connection's own %s callback after %s" % (site, name)
        assert found == [1, 2, 3]


def check_failed_write(connect, site):
    """For clauses with data at stake: by any route, a write whose callback raises does not pass for done."""
    for route in PLAIN_ROUTES:
        con = fresh(connect, 1, 2, 3)
        run(con, "CREATE TABLE spare(x)")
        settle(con)
        sql = "INSERT INTO spare " + arm(con, site, lambda: 1 // 0)
        if attempt(send, con, route, sql) is None:
            found = column(con, "SELECT '' || quote(x) FROM spare")
            fault = "raises nothing from %s when the %s raises, and stores %s" % (
                route,
                site,
                ", ".join(found) or "no row",
            )
            assert found == ["1", "2", "3"], fault


def assert_fails_query(con, site, kind):
    found = raise_inside(con, site, kind)
    assert found is None, "gives %r, with no error, when the %s callback raises %s" % (found, site, kind.__name__)
