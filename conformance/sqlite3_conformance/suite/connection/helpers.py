"""Calling things that may fail, and one valid call of each connection method."""

import pytest

from sqlite3_conformance.suite.support import run, settle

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
    "deserialize": lambda db, con: con.deserialize(b"not yet read as a database"),
    "getlimit": lambda db, con: con.getlimit(db.SQLITE_LIMIT_ATTACHED),
    "setlimit": lambda db, con: con.setlimit(db.SQLITE_LIMIT_ATTACHED, 1),
    "getconfig": lambda db, con: con.getconfig(db.SQLITE_DBCONFIG_ENABLE_FKEY),
    "setconfig": lambda db, con: con.setconfig(db.SQLITE_DBCONFIG_ENABLE_FKEY, True),
}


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


def refused(function, *arguments, **keywords):
    """The exception, of any class, that the call must raise."""
    try:
        result = function(*arguments, **keywords)
    except Exception as error:
        return error
    return pytest.fail("expected an exception, but the call returned " + repr(result))
