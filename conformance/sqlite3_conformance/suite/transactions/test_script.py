"""How executescript() treats transactions."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import count_up, unfinished
from sqlite3_conformance.suite.connection.helpers import attempt
from sqlite3_conformance.suite.support import column, executor, run, through_connection_and_cursor
from sqlite3_conformance.suite.transactions.helpers import (
    add_deferred_key,
    assert_stored,
    locks_allow,
    start_writing,
    stored,
    transaction_state,
    with_blocked_commits,
)

clause = topic("sqlite3.Cursor.executescript")


@clause("commits-first")
@through_connection_and_cursor
@pytest.mark.parametrize(
    "script",
    [
        "SELECT 1;",
        "BEGIN; DELETE FROM t; ROLLBACK;",
        "",
        "-- nothing",
        "DELETE FROM t WHERE 0",
        "SELECT 'BEGIN; COMMIT;' /* BEGIN */;",
        "CREATE TRIGGER g AFTER DELETE ON t BEGIN SELECT 1; END;",
    ],
)
def test_commits_first(disk, other, via, script):
    """executescript() commits a pending transaction before it runs the script."""
    start_writing(disk)
    executor(disk, via).executescript(script)
    assert stored(other) == [1], "does not commit before executescript(%r)" % script


@clause("commits-first-beside-a-reader", since="3.6")
@through_connection_and_cursor
def test_commits_first_beside_a_reader(disk, other, via):
    """executescript() commits first even while another cursor of the connection is part read."""
    count_up(disk, 1100)
    run(disk, "BEGIN")
    run(disk, "INSERT INTO t VALUES (0)")
    reader = unfinished(disk, "select")
    executor(disk, via).executescript("SELECT 1;")
    attempt(reader.close)
    assert column(other, "SELECT count(*) FROM t") == [1101], (
        "does not commit before a script while a query is part read"
    )


@clause("commits-first-at-every-level")
@pytest.mark.parametrize("options", [{"isolation_level": level} for level in [None, "IMMEDIATE", "EXCLUSIVE"]])
def test_commits_first_at_every_level(disk, other, options):
    """executescript() commits first, each time, whatever isolation_level is and whatever opened the transaction."""
    cursor = disk.cursor()
    for begin, due in [("BEGIN", [1]), ("SAVEPOINT s", [1, 1])]:
        run(disk, begin)
        run(disk, "INSERT INTO t VALUES (1)")
        cursor.executescript("SELECT 1;")
        assert locks_allow(other) == "write", "does not commit a %s before executescript() under %r" % (begin, options)
        assert stored(other) == due


@clause("blocked-commit-stops-the-script")
def test_blocked_commit_stops_the_script(connect):
    """When a lock keeps executescript() from committing first, it raises and runs nothing."""
    disk, _reader = with_blocked_commits(connect)
    start_writing(disk)
    error = attempt(disk.cursor().executescript, "INSERT INTO t VALUES (2);")
    assert error is not None, "raises nothing from executescript() though a reader keeps it from committing first"
    assert 2 not in stored(disk)


@clause("opens-nothing", since="3.11")
@through_connection_and_cursor
@pytest.mark.parametrize("options", [{}, {"isolation_level": "IMMEDIATE"}])
def test_opens_nothing(con, via):
    """DML in a script opens no transaction."""
    executor(con, via).executescript("INSERT INTO t VALUES (1); INSERT INTO t VALUES (2);")
    assert transaction_state(con) == "none", "leaves a transaction open after a script of INSERTs"
    assert stored(con) == [1, 2]


@clause("controls-its-own-transactions", since="3.11")
@pytest.mark.parametrize(("end", "want"), [("COMMIT;", [1]), ("ROLLBACK;", [])])
def test_controls_its_own_transactions(con, end, want):
    """A script may begin and end transactions itself."""
    con.cursor().executescript("BEGIN; INSERT INTO t VALUES (1);" + end)
    assert (stored(con), transaction_state(con)) == (want, "none")


@clause("may-leave-transaction-open", since="3.11", stake="data")
@through_connection_and_cursor
def test_may_leave_transaction_open(con, via):
    """A transaction that the script leaves open, however long, is not committed for it."""
    executor(con, via).executescript("BEGIN;" + "INSERT INTO t VALUES (1);" * 1100)
    assert column(con, "SELECT count(*) FROM t") == [1100]
    con.rollback()
    assert_stored(con, [], "commits a transaction that a script left open, so that rollback() undoes too little")


@clause("error-undoes-nothing", since="3.11")
@pytest.mark.parametrize(("begin", "want"), [("", "none"), ("BEGIN;", "open")])
def test_error_undoes_nothing(con, begin, want):
    """An error in a script neither undoes the statements before it nor ends the script's transaction."""
    executescript = con.cursor().executescript
    with pytest.raises(Exception):
        executescript(begin + "INSERT INTO t VALUES (1); INSERT INTO nowhere VALUES (2);")
    assert (stored(con), transaction_state(con)) == ([1], want)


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


@clause("dml-opens-transaction-afterwards", stake="data")
@through_connection_and_cursor
@pytest.mark.parametrize("script", ["SELECT 1;", "BEGIN; COMMIT;", "SELECT nothing;"])
def test_dml_opens_transaction_afterwards(con, via, script):
    """After a script has ended, well or badly, DML opens a transaction as before."""
    runner = executor(con, via)
    runner.execute("DELETE FROM t")
    attempt(runner.executescript, script)
    runner.execute("INSERT INTO t VALUES (1)")
    con.rollback()
    assert_stored(con, [], "returns from rollback() without undoing an INSERT that followed the script %r" % script)
