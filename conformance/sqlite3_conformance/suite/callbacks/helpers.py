"""Every place where SQLite calls back into Python, and the mischief that can be done from there."""

import contextlib
import gc
import sys
import weakref

import pytest

from sqlite3_conformance.suite.connection.helpers import attempt
from sqlite3_conformance.suite.support import column, fill, need_sqlite, rows, run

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
        assert calls, "the callback never ran"
        if found is not None and not (accepted and may_change_rows):
            assert found == [1, 2, 3], "the query raised nothing, but gave " + repr(found)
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
    assert found == [1, 2, 3], "afterwards the query gave " + repr(found)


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
    assert not pending, "the callback never ran"
    again = column(con, sql)
    assert again == [1, 2, 3], "afterwards the query gave " + repr(again)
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
    assert calls, "the callback never ran"
    assert (column(con, "SELECT x FROM spare"), stderr.text) == ([], "")


def check_kept_alive(con, site):
    fill(con, [1, 2, 3])
    calls = []
    sql = arm(con, site, lambda: calls.append(site))
    gc.collect()
    found = column(con, sql)
    assert found == [1, 2, 3], "the query gave " + repr(found)
    assert calls, "the callback never ran"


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
    assert watcher() is None, "the replaced callback is still referenced"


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
