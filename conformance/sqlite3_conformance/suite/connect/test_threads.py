"""check_same_thread, and a connection that threads share."""

import functools
import gc
import threading

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.connection.helpers import CALLS, attempt, prepare_calls, refused
from sqlite3_conformance.suite.support import (
    FILE,
    column,
    fill,
    in_thread,
    need_sqlite,
    need_threads,
    rows,
    run,
    start_thread,
    value,
)

clause = topic("sqlite3.connect", since="3.11")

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
    prepare_calls(con)
    getattr(con, method)
    with pytest.raises(db.ProgrammingError):
        in_thread(lambda: CALLS[method](db, con))


@clause("refused-by-default", since="2.7", covers=["multithreading"])
def test_refused_by_default(con):
    """By default another thread cannot use the connection or its cursors, and the owner still can."""
    cursor = con.cursor()
    in_thread(lambda: refused(rows, con, "SELECT 1"))
    in_thread(lambda: refused(cursor.execute, "INSERT INTO t VALUES (1)"))
    assert column(con, "SELECT x FROM t") == []


@clause("owner-is-creator", since="2.7")
def test_owner_is_creator(connect):
    """The thread that may use a connection is the one that made it, which need not be the main one."""

    def open_and_use():
        con = connect.untracked(":memory:")
        return con, value(con, "SELECT 1")

    con, found = in_thread(open_and_use)
    assert found == 1
    refused(rows, con, "SELECT 1")


@clause("guards-core-methods")
@pytest.mark.parametrize("options", [{}, {"check_same_thread": True}])
@pytest.mark.parametrize("method", ["cursor", "commit", "rollback", "execute", "executemany", "executescript"])
def test_guards_core_methods(db, con, method):
    """From another thread, making cursors, executing and ending transactions raise ProgrammingError."""
    assert_guarded(db, con, method)


@clause("guards-close")
def test_guards_close(db, con):
    """From another thread close() raises ProgrammingError, and the connection stays open."""
    with pytest.raises(db.ProgrammingError):
        in_thread(con.close)
    assert value(con, "SELECT 1") == 1


@clause("guards-cursors")
@pytest.mark.parametrize("method", list(CURSOR_CALLS))
def test_guards_cursors(db, con, method):
    """From another thread every cursor method raises ProgrammingError."""
    cursor = run(con, "SELECT 1 UNION ALL SELECT 2")
    with pytest.raises(db.ProgrammingError):
        in_thread(lambda: CURSOR_CALLS[method](cursor))


@clause("refusal-keeps-rows", since="3.6", tier="robustness")
@pytest.mark.parametrize("method", list(CURSOR_CALLS))
def test_refusal_keeps_rows(con, method):
    """A call that is refused to another thread does not cost the owner the rows of its query."""
    cursor = run(con, "SELECT 1 UNION ALL SELECT 2")
    in_thread(lambda: refused(CURSOR_CALLS[method], cursor))
    assert cursor.fetchall() == [(1,), (2,)]


@clause("guards-iteration")
def test_guards_iteration(db, con):
    """From another thread iterating over a cursor raises ProgrammingError."""
    iterator = iter(run(con, "SELECT 1"))
    with pytest.raises(db.ProgrammingError):
        in_thread(lambda: next(iterator))


@clause("guards-callbacks")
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


@clause("guards-window-function")
def test_guards_window_function(db, con):
    """From another thread create_window_function() raises ProgrammingError."""
    need_sqlite(con, "3.25.0", "a window function")
    assert_guarded(db, con, "create_window_function")


@clause("guards-blobs")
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


@clause("guards-backup")
def test_guards_backup(db, connect, con):
    """From another thread backup() raises ProgrammingError."""
    target = connect(":memory:", check_same_thread=False)
    with pytest.raises(db.ProgrammingError):
        in_thread(lambda: con.backup(target))


@clause("guards-dump")
def test_guards_dump(db, con):
    """From another thread dumping raises ProgrammingError."""
    assert_guarded(db, con, "iterdump")


@clause("guards-serialization")
@pytest.mark.parametrize("method", ["serialize", "deserialize"])
def test_guards_serialization(db, con, method):
    """From another thread serialize() and deserialize() raise ProgrammingError."""
    need_sqlite(con, "3.36.0", "serialization by default")
    assert_guarded(db, con, method)


@clause("guards-limits")
@pytest.mark.parametrize("method", ["getlimit", "setlimit"])
def test_guards_limits(db, con, method):
    """From another thread getlimit() and setlimit() raise ProgrammingError."""
    assert_guarded(db, con, method)


@clause("guards-config", since="3.12")
@pytest.mark.parametrize("method", ["getconfig", "setconfig"])
def test_guards_config(db, con, method):
    """From another thread getconfig() and setconfig() raise ProgrammingError."""
    assert_guarded(db, con, method)


@clause("guards-autocommit", since="3.12")
def test_guards_autocommit(db, con):
    """From another thread assigning autocommit raises ProgrammingError."""
    con.autocommit
    with pytest.raises(db.ProgrammingError):
        in_thread(lambda: setattr(con, "autocommit", False))


@clause("guards-with-block")
def test_guards_with_block(db, con):
    """From another thread a with block raises ProgrammingError rather than commit."""
    run(con, "BEGIN")
    run(con, "INSERT INTO t VALUES (1)")

    def block():
        with con:
            pass

    with pytest.raises(db.ProgrammingError):
        in_thread(block)
    con.rollback()
    assert column(con, "SELECT x FROM t") == []


@clause("state-readable-anywhere", since="3.6", tier="de-facto")
@pytest.mark.parametrize(
    ("name", "expected"),
    [("total_changes", 0), ("in_transaction", False), ("isolation_level", ""), ("row_factory", None)],
)
def test_state_readable_anywhere(con, name, expected):
    """Any thread can read the connection's plain attributes."""
    assert in_thread(lambda: getattr(con, name)) == expected


@clause("sharing-allowed", since="3.6")
@shared
def test_sharing_allowed(con):
    """With check_same_thread=False other threads can write, commit, read on from a cursor, and close."""
    in_thread(lambda: fill(con, [1, 2]))
    cursor = run(con, "SELECT x FROM t")
    assert in_thread(cursor.fetchall) == [(1,), (2,)]
    in_thread(con.close)


@clause("serialized-writers", since="3.6")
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
    assert column(con, "SELECT x FROM t ORDER BY x") == list(range(30))


@clause("own-connections", since="2.5", anchor="sqlite3.threadsafety")
def test_own_connections(db, connect):
    """Threads can share the module, each working on a connection of its own at the same time."""
    if getattr(db, "threadsafety", None) == 0:
        pytest.skip("threadsafety is 0, so threads may not share the module")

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
)
@shared
def test_same_sql_own_answers(con):
    """Two threads that run the same SQL on a shared connection each get the answer for their own parameters."""
    need_threads()
    sql = "SELECT ?, ?"
    overtaken = threading.Event()
    finishes = []

    def overtake():
        try:
            return rows(con, sql, ("b", "b"))
        finally:
            overtaken.set()

    class Slow(list):
        """Lets the other thread in between the two parameters, which makes the race certain."""

        def __getitem__(self, index):
            if index == 1 and not finishes:
                finishes.append(start_thread(overtake))
                overtaken.wait(0.5)
            return list.__getitem__(self, index)

    mine = rows(con, sql, Slow(["a", "a"]))
    theirs = finishes[0]() if finishes else in_thread(overtake)
    assert (mine, theirs) == ([("a", "a")], [("b", "b")])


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
