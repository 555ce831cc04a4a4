"""check_same_thread, and a connection that threads share."""

import functools
import gc
import itertools
import threading

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.circumstances import in_each_setting
from sqlite3_conformance.suite.connection.helpers import (
    CALLS,
    CORE,
    assert_misuse,
    attempt,
    in_other_process,
    need_call,
    need_method,
    need_serialization,
    prepare_calls,
    unless_refused,
)
from sqlite3_conformance.suite.support import (
    FILE,
    built_with,
    column,
    fill,
    in_thread,
    need_sqlite,
    need_threads,
    rows,
    run,
    settle,
    start_thread,
    value,
)
from sqlite3_conformance.suite.transactions.helpers import assert_stored, fresh, leave_block, start_writing

clause = topic("sqlite3.connect", since="3.11", feature="connect(check_same_thread=)")

CURSOR_CALLS = {
    "execute": lambda cursor: cursor.execute("SELECT 1"),
    "executemany": lambda cursor: cursor.executemany("INSERT INTO t VALUES (?)", [(1,)]),
    "executescript": lambda cursor: cursor.executescript("SELECT 1;"),
    "fetchone": lambda cursor: cursor.fetchone(),
    "fetchmany": lambda cursor: cursor.fetchmany(),
    "fetchall": lambda cursor: cursor.fetchall(),
    "close": lambda cursor: cursor.close(),
}
shared = pytest.mark.parametrize("options", [{"check_same_thread": False}])


def assert_guarded(db, con, method):
    need_call(db, con, method)
    assert_misuse(db, in_thread(lambda: attempt(CALLS[method], db, con)), "%r from another thread" % (method + "()"))


@clause("refused-by-default", since="2.7", covers=["multithreading"], stake="form")
def test_refused_by_default(con):
    """By default another thread cannot use the connection or its cursors, and the owner still can."""
    cursor = con.cursor()
    assert in_thread(lambda: attempt(rows, con, "SELECT 1")), "lets another thread query the connection"
    assert in_thread(lambda: attempt(cursor.execute, "INSERT INTO t VALUES (1)")), "lets another thread use a cursor"
    assert column(con, "SELECT x FROM t") == []


@clause("owner-is-creator", since="2.7", stake="form")
def test_owner_is_creator(connect):
    """The thread that may use a connection is the one that made it, which need not be the main one."""
    con = in_thread(lambda: connect.untracked(":memory:"))
    assert attempt(rows, con, "SELECT 1"), "lets the main thread use a connection that another thread made"
    assert in_thread(lambda: column(connect.untracked(":memory:"), "SELECT 1")) == [1]


@clause("guards-core-methods", stake="form")
@pytest.mark.parametrize("options", [{}, {"check_same_thread": True}])
@pytest.mark.parametrize("method", ["cursor", "commit", "rollback", "execute", "executemany", "executescript"])
def test_guards_core_methods(db, con, method):
    """From another thread, making cursors, executing and ending transactions raise ProgrammingError."""
    assert_guarded(db, con, method)


@clause("guards-in-any-setting", stake="form")
def test_guards_in_any_setting(db, connect, con):
    """What is refused to another thread stays refused, whatever else is set or done on the connection."""
    errors = in_thread(lambda: {name: attempt(CALLS[name], db, con) for name in CORE})
    guarded = [name for name in CORE if isinstance(errors[name], db.ProgrammingError)]
    if not guarded:
        pytest.skip("the driver does not refuse a connection to another thread")
    made = list(in_each_setting(db, connect, but="check_same_thread"))

    def intrude():
        for (setting, each), name in itertools.product(made, guarded):
            assert_misuse(db, attempt(CALLS[name], db, each), "%r from another thread, %s" % (name + "()", setting))

    in_thread(intrude)


@clause("guards-close", stake="form")
def test_guards_close(db, con):
    """From another thread close() raises ProgrammingError, and the connection stays open."""
    assert_misuse(db, in_thread(lambda: attempt(con.close)), "'close()' from another thread")
    assert value(con, "SELECT 1") == 1


@clause("guards-cursors", stake="form")
@pytest.mark.parametrize("method", list(CURSOR_CALLS))
def test_guards_cursors(db, con, method):
    """From another thread every cursor method raises ProgrammingError, even for SQL that the cursor has just run."""
    cursor = run(con, "SELECT 1 UNION ALL SELECT 2 UNION ALL SELECT 3")
    need_method(cursor, method)
    if method not in ("close", "fetchall"):
        CURSOR_CALLS[method](cursor)
    error = in_thread(lambda: attempt(CURSOR_CALLS[method], cursor))
    assert_misuse(db, error, "'cursor.%s()' from another thread" % method)


@clause("refusal-keeps-rows", since="3.6", tier="robustness")
@pytest.mark.parametrize("method", list(CURSOR_CALLS))
def test_refusal_keeps_rows(con, method):
    """A call that is refused to another thread does not silently cost the owner the rows of its query."""
    cursor = run(con, "SELECT 1 UNION ALL SELECT 2")
    if in_thread(lambda: attempt(CURSOR_CALLS[method], cursor)) is None:
        pytest.skip("the driver does not refuse every call on a cursor to another thread")
    assert unless_refused(cursor.fetchall) in (None, [(1,), (2,)]), (
        "drops a query's rows when it refuses %s() to another thread" % method
    )


@clause("guards-iteration", stake="form")
def test_guards_iteration(db, con):
    """From another thread iterating over a cursor raises ProgrammingError."""
    cursor = run(con, "SELECT 1")
    need_method(cursor, "__iter__")
    iterator = iter(cursor)
    assert_misuse(db, in_thread(lambda: attempt(next, iterator)), "'next(cursor)' from another thread")


@clause("guards-callbacks", stake="form")
@pytest.mark.parametrize(
    "method",
    [
        "create_function",
        "create_aggregate",
        "create_collation",
        "set_authorizer",
        "set_progress_handler",
        "set_trace_callback",
    ],
)
def test_guards_callbacks(db, con, method):
    """From another thread registering any callback raises ProgrammingError."""
    assert_guarded(db, con, method)


@clause("guards-window-function", stake="form")
def test_guards_window_function(db, con):
    """From another thread create_window_function() raises ProgrammingError."""
    need_sqlite(con, "3.25.0", "a window function")
    assert_guarded(db, con, "create_window_function")


@clause("guards-blobs", stake="form")
@pytest.mark.parametrize(
    "use", ["read", "write", "seek", "tell", "close", "__len__", "__getitem__", "__setitem__", "__enter__"]
)
def test_guards_blobs(db, con, use):
    """From another thread opening or using a blob raises ProgrammingError."""
    assert_guarded(db, con, "blobopen")
    method = getattr(con.blobopen("t", "x", 1), use)
    arguments = {"write": [b"a"], "seek": [0], "__getitem__": [0], "__setitem__": [0, 1]}.get(use, [])
    with pytest.raises(db.ProgrammingError):
        in_thread(lambda: method(*arguments))


@clause("guards-backup", stake="form")
def test_guards_backup(db, connect, con):
    """From another thread backup() raises ProgrammingError."""
    need_method(con, "backup")
    error = in_thread(lambda: attempt(con.backup, connect.untracked(":memory:")))
    assert_misuse(db, error, "'backup()' from another thread")


@clause("guards-dump", stake="form")
def test_guards_dump(db, con):
    """From another thread dumping raises ProgrammingError."""
    assert_guarded(db, con, "iterdump")


@clause("guards-serialization", stake="form")
@pytest.mark.parametrize("method", ["serialize", "deserialize"])
def test_guards_serialization(db, con, method):
    """From another thread serialize() and deserialize() raise ProgrammingError."""
    need_serialization(con)
    assert_guarded(db, con, method)


@clause("guards-limits", stake="form")
@pytest.mark.parametrize("method", ["getlimit", "setlimit"])
def test_guards_limits(db, con, method):
    """From another thread getlimit() and setlimit() raise ProgrammingError."""
    assert_guarded(db, con, method)


@clause("guards-config", since="3.12", stake="form")
@pytest.mark.parametrize("method", ["getconfig", "setconfig"])
def test_guards_config(db, con, method):
    """From another thread getconfig() and setconfig() raise ProgrammingError."""
    assert_guarded(db, con, method)


@clause("guards-autocommit", since="3.12", stake="form")
def test_guards_autocommit(db, con):
    """From another thread assigning autocommit raises ProgrammingError."""
    if attempt(lambda: setattr(con, "autocommit", con.autocommit)):
        pytest.skip("the check needs an autocommit that can be assigned, which the driver lacks")
    error = in_thread(lambda: attempt(setattr, con, "autocommit", False))
    assert_misuse(db, error, "'autocommit = False' from another thread")


@clause("guards-with-block", stake="form")
def test_guards_with_block(db, con):
    """From another thread a with block raises ProgrammingError rather than commit."""
    need_method(con, "__enter__")
    start_writing(con)
    assert_misuse(db, in_thread(lambda: attempt(leave_block, con)), "'with con:' from another thread")
    con.rollback()
    assert column(con, "SELECT x FROM t") == []


@clause("state-readable-anywhere", since="3.6", tier="de-facto")
@pytest.mark.parametrize("name", ["total_changes", "in_transaction", "isolation_level", "row_factory"])
def test_state_readable_anywhere(con, name):
    """Any thread can read the connection's plain attributes."""
    assert in_thread(lambda: getattr(con, name)) == getattr(con, name)


@clause("sharing-allowed", since="3.6")
@shared
def test_sharing_allowed(con):
    """With check_same_thread=False other threads can write, commit, read on from a cursor, and close."""
    in_thread(lambda: fill(con, [1, 2]))
    cursor = run(con, "SELECT x FROM t")
    assert in_thread(cursor.fetchall) == [(1,), (2,)]
    in_thread(con.close)


@clause("serialized-writers", since="3.6", stake="data")
@shared
def test_serialized_writers(con):
    """Threads that take turns to write through a shared connection lose nothing."""
    turn = threading.Lock()

    def write(first):
        for number in range(first, first + 10):
            with turn:
                fill(con, [number])

    for finish in [start_thread(functools.partial(write, first)) for first in (0, 10, 20)]:
        finish()
    assert_stored(con, list(range(30)), "loses committed rows when threads take turns on a connection")


@clause("own-connections", since="2.5", anchor="sqlite3.threadsafety", feature="threadsafety")
def test_own_connections(db, connect):
    """Threads can share the module, each working on a connection of its own at the same time."""
    need_threads()
    if getattr(db, "threadsafety", None) == 0:
        threaded = [mode for mode in ("THREADSAFE=1", "THREADSAFE=2") if built_with(connect(":memory:"), mode)]
        if not threaded:
            pytest.skip("the driver's threadsafety is 0, so threads may not share it")

    def total(number):
        con = connect.untracked(":memory:")
        run(con, "CREATE TABLE t(x)")
        fill(con, [number] * 20)
        found = value(con, "SELECT sum(x) FROM t")
        con.close()
        return found

    finishes = [start_thread(functools.partial(total, number)) for number in (1, 2, 3)]
    assert [finish() for finish in finishes] == [20, 40, 60]


@clause(
    "same-sql-own-answers",
    since="3.6",
    tier="robustness",
    anchor="sqlite3.threadsafety",
    upstream="https://github.com/python/cpython/issues/118172",
    feature="threadsafety",
)
@shared
def test_same_sql_own_answers(con):
    """Two threads that run the same SQL on a shared connection each get their own answer, or are refused."""
    need_threads()
    sql = "SELECT ?, ?"
    overtaken = threading.Event()
    finishes = []

    def overtake():
        try:
            return unless_refused(rows, con, sql, ("b", "b"))
        finally:
            overtaken.set()

    class Slow(list):
        """Lets the other thread in between the two parameters, which makes the race certain."""

        def __getitem__(self, index):
            if index == 1 and not finishes:
                finishes.append(start_thread(overtake))
                overtaken.wait(0.5)
            return list.__getitem__(self, index)

    mine = unless_refused(rows, con, sql, Slow(["a", "a"]))
    theirs = finishes[0]() if finishes else in_thread(overtake)
    fault = "gives %r and %r to two threads that bind ('a', 'a') and ('b', 'b')" % (mine, theirs)
    assert mine in (None, [("a", "a")]), fault
    assert theirs in (None, [("b", "b")]), fault
    assert rows(con, sql, ("c", "c")) == [("c", "c")]


@clause("closed-by-other-thread", since="3.6", tier="robustness")
@shared
def test_closed_by_other_thread(con):
    """When another thread closes a shared connection, a half-read query raises or gives all its rows."""
    fill(con, [1, 2, 3])
    cursor = run(con, "SELECT x FROM t")
    in_thread(con.close)
    found = []
    assert attempt(lambda: found.extend(cursor.fetchall())) is not None or found == [(1,), (2,), (3,)]


@clause("collected-in-other-thread", since="3.6", tier="robustness")
def test_collected_in_other_thread(connect, disk):
    """A connection whose last reference is dropped by another thread lets go of its locks."""
    holder = [run(connect.untracked(FILE), "BEGIN EXCLUSIVE")]
    in_thread(lambda: (holder.clear(), gc.collect()))
    rows(disk, "PRAGMA busy_timeout = 0")
    fill(disk, [1])
    assert column(disk, "SELECT x FROM t") == [1]


@clause("guards-cursor-class", since="3.6", tier="de-facto")
def test_guards_cursor_class(db, con):
    """From another thread even calling Cursor directly raises ProgrammingError."""
    make = db.Cursor
    with pytest.raises(db.ProgrammingError):
        in_thread(lambda: make(con))


@clause("guards-second-close", since="3.6", tier="de-facto")
def test_guards_second_close(db, con):
    """From another thread close() raises ProgrammingError even once the connection is closed."""
    con.close()
    with pytest.raises(db.ProgrammingError):
        in_thread(con.close)


@clause("sharing-covers-every-method", since="3.6")
@shared
def test_sharing_covers_every_method(db, connect, options):
    """With check_same_thread=False, each method that works in the owning thread works in another."""
    calls = dict(CALLS, backup=lambda db, con: con.backup(connect.untracked(":memory:")))
    calls["blobopen"] = lambda db, con: opened.pop().read()
    calls["__enter__"] = lambda db, con: leave_block(con)
    calls["isolation_level"] = lambda db, con: setattr(con, "isolation_level", None)
    calls["autocommit"] = lambda db, con: setattr(con, "autocommit", False)
    for name in sorted(calls):
        con, opened = fresh(connect, **options), []
        prepare_calls(con)
        if name == "blobopen" and hasattr(con, name):
            opened += [con.blobopen("t", "x", 1, readonly=True) for _ in range(2)]
        if attempt(calls[name], db, con) is None:
            in_thread(functools.partial(calls[name], db, con))
    con = fresh(connect, 1, **options)
    for name in sorted(CURSOR_CALLS):
        if hasattr(con.cursor(), name):
            in_thread(functools.partial(CURSOR_CALLS[name], run(con, "SELECT x FROM t")))


@clause("transaction-spans-threads", since="3.6", stake="data")
@shared
@pytest.mark.parametrize(("end", "due"), [("commit", [1, 2]), ("rollback", [])])
def test_transaction_spans_threads(disk, other, end, due):
    """Threads that share a connection share its transaction, so any of them can end it."""
    start_writing(disk)
    in_thread(lambda: run(disk, "INSERT INTO t VALUES (2)"))
    in_thread(getattr(disk, end))
    settle(disk)
    assert_stored(other, due, "does not apply %s() in one thread to the writes of another" % end)


@clause(
    "backup-target-of-other-thread",
    since="3.7",
    tier="de-facto",
    anchor="sqlite3.Connection.backup",
    feature="Connection.backup",
)
@pytest.mark.parametrize("made", ["here", "there"])
def test_backup_target_of_other_thread(connect, con, made):
    """backup() checks only the source's thread, so the target may belong to another."""
    need_method(con, "backup")
    if made == "here":
        target = connect("copy.db")
        in_thread(lambda: fresh(connect.untracked, 7).backup(target))
    else:
        fresh(connect, 7).backup(in_thread(lambda: connect.untracked("copy.db")))
    assert column(connect("copy.db"), "SELECT x FROM t") == [7]


# As gevent and eventlet do: get_ident() names the running task, of which one thread has many.
GREEN_THREADS = """
import _thread, os, threading
task = [1]
start, lock = _thread.start_new_thread, _thread.allocate_lock()
def patch():
    threading.get_ident = _thread.get_ident = lambda: task[0]
def use(who):
    try:
        con.cursor().execute("SELECT 1")
        print(who, "is served")
    except Exception:
        print(who, "is refused")
if sys.argv[2] == "before the import":
    patch()
db = load()
patch()
con = db.connect(":memory:")
use("the same task")
task[0] = 2
use("another task of the same thread")
task[0] = 1
lock.acquire()
start(lambda: (use("another thread"), lock.release()), ())
lock.acquire()
sys.stdout.flush()
os._exit(0)  # since threading's own shutdown goes by get_ident()
"""


@clause("goes-by-real-thread", since="3.6", tier="de-facto", patient=True)
@pytest.mark.parametrize("moment", ["before the import", "after the import"])
def test_goes_by_real_thread(db, con, moment):
    """The check goes by the system's thread, even once get_ident() has been replaced, as gevent and eventlet do."""
    checks = in_thread(lambda: attempt(rows, con, "SELECT 1")) is not None
    due = ["the same task is served", "another task of the same thread is served"]
    due.append("another thread is " + ("refused" if checks else "served"))
    for found, wanted in itertools.zip_longest(in_other_process(db, GREEN_THREADS, moment), due):
        assert found == wanted, "follows a get_ident() that was replaced %s: %s" % (moment, found)
