"""Every method of a connection after close()."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import FETCHES, open_fetches, unfinished
from sqlite3_conformance.suite.circumstances import in_each_setting
from sqlite3_conformance.suite.connection.helpers import (
    CALLS,
    CORE,
    assert_misuse,
    attempt,
    need_call,
    need_method,
    need_serialization,
    prepare_calls,
    refused,
)
from sqlite3_conformance.suite.support import need_sqlite, rows, run, settle

clause = topic("sqlite3.ProgrammingError", since="3.10", feature="Connection.close", stake="form")


def assert_closed_error(db, con, method):
    need_call(db, con, method)
    settle(con)
    con.close()
    assert_misuse(db, attempt(CALLS[method], db, con), "%r on a closed connection" % (method + "()"))


@clause("unusable", since="2.5", anchor="sqlite3.Connection", note="PEP 249 says so.", until="3.9")
@pytest.mark.parametrize("method", CORE)
def test_unusable(db, con, method):
    """After close(), making cursors, executing and ending transactions raise an Error."""
    con.close()
    error = attempt(CALLS[method], db, con)
    assert isinstance(error, db.Error), "raises no Error for %r on a closed connection" % (method + "()")


@clause("core-methods")
@pytest.mark.parametrize("method", CORE)
def test_core_methods(db, connect, con, method):
    """After close(), making cursors, executing and ending transactions raise ProgrammingError."""
    assert_closed_error(db, con, method)
    for setting, each in in_each_setting(db, connect):
        each.close()
        assert_misuse(db, attempt(CALLS[method], db, each), "%r on a closed connection, %s" % (method + "()", setting))


@clause("unfinished-cursors", covers=["sqlite3.Connection.close"])
@pytest.mark.parametrize("kind", ["select", "with", "values"])
@pytest.mark.parametrize("fetched", [0, 1])
def test_unfinished_cursors(db, connect, fetched, kind):
    """After close(), a cursor that was part read raises ProgrammingError when it fetches in any way, or executes."""
    for way in open_fetches(connect(":memory:")):
        con = connect(":memory:")
        run(con, "CREATE TABLE t AS SELECT 1 AS x UNION ALL SELECT 2 UNION ALL SELECT 3")
        cursor = unfinished(con, kind, fetched)
        con.close()
        with pytest.raises(db.ProgrammingError):
            FETCHES[way](cursor) if way != "fetchone" else cursor.fetchone()
    with pytest.raises(db.ProgrammingError):
        cursor.execute("SELECT 1")


@clause("callbacks")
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
def test_callbacks(db, con, method):
    """After close(), registering any callback raises ProgrammingError."""
    assert_closed_error(db, con, method)


@clause("window-function", since="3.11")
def test_window_function(db, con):
    """After close(), create_window_function() raises ProgrammingError."""
    need_sqlite(con, "3.25.0", "a window function")
    assert_closed_error(db, con, "create_window_function")


@clause("interrupt")
def test_interrupt(db, con):
    """After close(), interrupt() raises ProgrammingError."""
    assert_closed_error(db, con, "interrupt")


@clause("dump")
def test_dump(db, con):
    """After close(), dumping raises ProgrammingError."""
    assert_closed_error(db, con, "iterdump")


@clause("dump-fails-at-once", since="2.7", tier="de-facto", anchor="sqlite3.Connection.iterdump")
def test_dump_fails_at_once(db, con):
    """After close(), iterdump() raises ProgrammingError when called, not only when iterated over."""
    need_method(con, "iterdump")
    con.close()
    with pytest.raises(db.ProgrammingError):
        con.iterdump()


@clause("backup")
def test_backup(db, connect, con):
    """After close(), backup() raises ProgrammingError."""
    need_method(con, "backup")
    target = connect(":memory:")
    con.close()
    assert_misuse(db, attempt(con.backup, target), "'backup()' on a closed connection")


@clause("blobopen", since="3.11")
def test_blobopen(db, con):
    """After close(), blobopen() raises ProgrammingError."""
    assert_closed_error(db, con, "blobopen")


@clause("serialization", since="3.11")
@pytest.mark.parametrize("method", ["serialize", "deserialize"])
def test_serialization(db, con, method):
    """After close(), serialize() and deserialize() raise ProgrammingError."""
    need_serialization(con)
    assert_closed_error(db, con, method)


@clause("limits", since="3.11")
@pytest.mark.parametrize("method", ["getlimit", "setlimit"])
def test_limits(db, con, method):
    """After close(), getlimit() and setlimit() raise ProgrammingError."""
    assert_closed_error(db, con, method)


@clause("config", since="3.12")
@pytest.mark.parametrize("method", ["getconfig", "setconfig"])
def test_config(db, con, method):
    """After close(), getconfig() and setconfig() raise ProgrammingError."""
    assert_closed_error(db, con, method)


@clause("state-attributes", since="3.9", tier="de-facto", anchor="sqlite3.Connection")
@pytest.mark.parametrize("name", ["total_changes", "in_transaction", "isolation_level"])
def test_state_attributes(db, con, name):
    """After close(), reading an attribute that describes the database raises ProgrammingError."""
    con.close()
    with pytest.raises(db.ProgrammingError):
        getattr(con, name)


@clause("factories-stay", since="2.5", tier="de-facto", anchor="sqlite3.Connection")
@pytest.mark.parametrize("name", ["row_factory", "text_factory"])
def test_factories_stay(con, name):
    """After close(), row_factory and text_factory can still be read and assigned."""
    con.close()
    setattr(con, name, len)
    assert getattr(con, name) is len


@clause("no-crash", since="3.6", tier="robustness", anchor="sqlite3.Connection", stake="answer")
def test_no_crash(db, con):
    """After close(), no method that the driver has crashes or panics."""
    prepare_calls(con)
    cursor = run(con, "SELECT x FROM t")
    con.close()
    for call in CALLS.values():
        attempt(call, db, con)
    for method in (cursor.fetchall, cursor.close, con.close):
        attempt(method)
    refused(rows, con, "SELECT 1")


@clause("autocommit", since="3.12", tier="de-facto", anchor="sqlite3.Connection.autocommit")
def test_autocommit(db, con):
    """After close(), reading or assigning autocommit raises ProgrammingError."""
    mode = con.autocommit
    con.close()
    for action in (lambda: con.autocommit, lambda: setattr(con, "autocommit", mode)):
        with pytest.raises(db.ProgrammingError):
            action()
