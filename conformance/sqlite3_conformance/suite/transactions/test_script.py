"""How executescript() treats transactions."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.support import executor, run, through_connection_and_cursor
from sqlite3_conformance.suite.transactions.helpers import (
    add_deferred_key,
    start_writing,
    state,
    stored,
)

clause = topic("sqlite3.Cursor.executescript")


@clause("commits-first")
@through_connection_and_cursor
@pytest.mark.parametrize("script", ["SELECT 1;", "BEGIN; DELETE FROM t; ROLLBACK;"])
def test_commits_first(disk, other, via, script):
    """executescript() commits a pending transaction before it runs the script."""
    start_writing(disk)
    executor(disk, via).executescript(script)
    assert stored(other) == [1]


@clause("commits-first-at-every-level")
@pytest.mark.parametrize("options", [{"isolation_level": level} for level in [None, "IMMEDIATE", "EXCLUSIVE"]])
def test_commits_first_at_every_level(disk, other):
    """executescript() commits first whatever isolation_level is."""
    start_writing(disk)
    disk.cursor().executescript("SELECT 1;")
    assert stored(other) == [1]


@clause("opens-nothing", since="3.11")
def test_opens_nothing(con):
    """DML in a script opens no transaction."""
    con.cursor().executescript("INSERT INTO t VALUES (1); INSERT INTO t VALUES (2);")
    assert (stored(con), state(con)) == ([1, 2], "none")


@clause("controls-its-own-transactions", since="3.11")
@pytest.mark.parametrize(("end", "want"), [("COMMIT;", [1]), ("ROLLBACK;", [])])
def test_controls_its_own_transactions(con, end, want):
    """A script may begin and end transactions itself."""
    con.cursor().executescript("BEGIN; INSERT INTO t VALUES (1);" + end)
    assert (stored(con), state(con)) == (want, "none")


@clause("may-leave-transaction-open", since="3.11")
def test_may_leave_transaction_open(con):
    """A transaction that the script leaves open is not committed for it."""
    con.cursor().executescript("BEGIN; INSERT INTO t VALUES (1);")
    assert stored(con) == [1]
    con.rollback()
    assert stored(con) == []


@clause("error-undoes-nothing", since="3.11")
@pytest.mark.parametrize(("begin", "want"), [("", "none"), ("BEGIN;", "open")])
def test_error_undoes_nothing(con, begin, want):
    """An error in a script neither undoes the statements before it nor ends the script's transaction."""
    executescript = con.cursor().executescript
    with pytest.raises(Exception):
        executescript(begin + "INSERT INTO t VALUES (1); INSERT INTO nowhere VALUES (2);")
    assert (stored(con), state(con)) == ([1], want)


@clause("failed-first-commit-stops-script", tier="de-facto")
def test_failed_first_commit_stops_script(con):
    """When the commit before a script fails, its error is raised and the script does not run."""
    executescript = con.cursor().executescript
    add_deferred_key(con)
    start_writing(con)
    run(con, "INSERT INTO child VALUES (9)")
    with pytest.raises(Exception):
        executescript("INSERT INTO t VALUES (2);")
    assert stored(con) == [1]
