"""Calling things that may fail or be lacking, and one valid call of each connection method."""

import pytest

from sqlite3_conformance.suite.axes import brief
from sqlite3_conformance.suite.support import built_with, need_sql, need_sqlite, run, run_python, settle

# One page of 512 bytes, with no table.
EMPTY_DATABASE = (b"SQLite format 3\0\2\0\1\1\0\x40\x20\x20".ljust(100, b"\0") + b"\x0d\0\0\0\0\2\0").ljust(512, b"\0")
CORE = ["cursor", "commit", "rollback", "execute", "executemany", "executescript"]
CALLS = {
    "cursor": lambda db, con: con.cursor(),
    "commit": lambda db, con: con.commit(),
    "rollback": lambda db, con: con.rollback(),
    "execute": lambda db, con: con.execute("SELECT 1"),
    "executemany": lambda db, con: con.executemany("INSERT INTO t VALUES (?)", [(1,)]),
    "executescript": lambda db, con: con.executescript("SELECT 1;"),
    "create_function": lambda db, con: con.create_function("f", 1, abs),
    "create_aggregate": lambda db, con: con.create_aggregate("a", 1, dict),
    "create_window_function": lambda db, con: con.create_window_function("w", 1, dict),
    "create_collation": lambda db, con: con.create_collation("c", lambda a, b: 0),
    "set_authorizer": lambda db, con: con.set_authorizer(lambda *request: 0),
    "set_progress_handler": lambda db, con: con.set_progress_handler(lambda: 0, 100),
    "set_trace_callback": lambda db, con: con.set_trace_callback(lambda sql: None),
    "interrupt": lambda db, con: con.interrupt(),
    "iterdump": lambda db, con: list(con.iterdump()),
    "blobopen": lambda db, con: con.blobopen("t", "x", 1).close(),
    "serialize": lambda db, con: con.serialize(),
    "deserialize": lambda db, con: con.deserialize(EMPTY_DATABASE),
    "getlimit": lambda db, con: con.getlimit(db.SQLITE_LIMIT_ATTACHED),
    "setlimit": lambda db, con: con.setlimit(db.SQLITE_LIMIT_ATTACHED, 1),
    "getconfig": lambda db, con: con.getconfig(db.SQLITE_DBCONFIG_ENABLE_FKEY),
    "setconfig": lambda db, con: con.setconfig(db.SQLITE_DBCONFIG_ENABLE_FKEY, True),
}

LOADER = """
import importlib, sys
def load():
    try:
        return importlib.import_module(sys.argv[1])
    except ImportError:
        sys.exit(77)
"""


def prepare_calls(con):
    """Give `t` the row that CALLS needs."""
    run(con, "INSERT INTO t VALUES (x'0102')")
    settle(con)


def attempt(function, *arguments, **keywords):
    """The exception that the call raises, or None."""
    try:
        function(*arguments, **keywords)
    except Exception as error:
        return error
    return None


def unless_refused(function, *arguments, **keywords):
    """The call's result, or None for a clean refusal: an exception that tells of no fault in the driver itself."""
    try:
        return function(*arguments, **keywords)
    except SystemError:
        raise
    except Exception:
        return None


def refused(function, *arguments, **keywords):
    """The exception, of any class, that the call must raise."""
    error = attempt(function, *arguments, **keywords)
    if error is None:
        texts = [brief(item) for item in arguments if isinstance(item, str)]
        name = getattr(function, "__name__", "<unnamed>")
        what = texts[-1] if texts else "the call" if name.startswith("<") else name + "()"
        pytest.fail("raises nothing for %s, where an exception is due" % what)
    return error


def need_method(owner, name):
    """For a clause that only uses the method. Its lack is counted by the clauses about it."""
    if not hasattr(owner, name):
        pytest.skip("the check needs %s(), which the driver lacks" % name)


def need_call(db, con, method):
    """Make the call of CALLS once where it should work, so that a later failure is not the method's own."""
    need_method(con, method)
    prepare_calls(con)
    if attempt(CALLS[method], db, con) is not None and method not in CORE:
        pytest.skip("the check needs %s(), which fails on any of the driver's connections" % method)


def run_out(con, sql):
    """Run `sql` to its end. PEP 249 lets a fetch raise after a statement with no result."""
    attempt(run(con, sql).fetchall)


def attach(con, name="extra", place=":memory:"):
    need_sql(con, "ATTACH '%s' AS \"%s\"" % (place, name), "ATTACH")


def in_other_process(db, program, *arguments):
    """What `program` prints in another interpreter, where `load()` gives the driver, and why it died, if it did."""
    done = run_python("-W", "ignore", "-c", LOADER + program, db.__name__, *arguments)
    if done.returncode == 77:
        pytest.skip("another process cannot import the driver by its name")
    last_words = done.stderr.strip().splitlines()[-1:] or ["exit status %d" % done.returncode]
    return done.stdout.splitlines() + (last_words if done.returncode else [])


def need_functions(con):
    if attempt(lambda: con.create_function("needed", 0, int)):
        pytest.skip("the check needs a create_function() that works, which the driver lacks")


def assert_misuse(db, error, what):
    """`error` is what `attempt` gave for `what`."""
    said = "nothing" if error is None else type(error).__name__
    assert isinstance(error, db.ProgrammingError), "raises %s for %s, where ProgrammingError is due" % (said, what)


def need_serialization(con):
    """The text offers serialize() and deserialize() only where SQLite has them."""
    need_sqlite(con, "3.36.0", "serialization by default")
    if not hasattr(con, "deserialize") and built_with(con, "OMIT_DESERIALIZE"):
        pytest.skip("the driver's SQLite is built without serialization")


def assert_undeletable(owner, name, setting):
    for due in (getattr(owner, name), setting):
        if due is setting:
            setattr(owner, name, setting)
        assert attempt(delattr, owner, name) is not None, "lets %s be deleted" % name
        assert getattr(owner, name) is due, "changes %s when it refuses to delete it" % name
