"""Ways to see a transaction through plain SQL, so that no case but its own depends on `in_transaction`."""

import pytest

from sqlite3_conformance.suite.axes import brief
from sqlite3_conformance.suite.connection.helpers import attempt
from sqlite3_conformance.suite.support import FILE, column, rows, run, settle

LEVELS = ["", "DEFERRED", "IMMEDIATE", "EXCLUSIVE"]

# What each leaves in a table `t` that holds the single value 1.
DML = {
    "INSERT INTO t VALUES (2)": [1, 2],
    "UPDATE t SET x = 2": [2],
    "DELETE FROM t WHERE x = 1": [],
    "REPLACE INTO t VALUES (2)": [1, 2],
}


def stored(con):
    return column(con, "SELECT x FROM t ORDER BY x")


def start_writing(con):
    """Leave the value 1 pending, without counting on an implicit BEGIN."""
    run(con, "BEGIN")
    run(con, "INSERT INTO t VALUES (1)")


def transaction_state(con):
    """Whether a transaction is "open" or there is "none". Python 2 commits before any BEGIN, so not for use there."""
    try:
        run(con, "BEGIN")
    except Exception:
        return "open"
    run(con, "ROLLBACK")
    return "none"


def left_by(level, other):
    """What `locks_allow` should say while a transaction of that kind is open."""
    return {"DEFERRED": "write", "IMMEDIATE": "read", "EXCLUSIVE": "read" if uses_wal(other) else "nothing"}[level]


def locks_allow(other):
    """What the locks of the first connection let `other` do: "write", "read" or "nothing"."""
    try:
        rows(other, "SELECT x FROM t")
    except Exception:
        return "nothing"
    try:
        run(other, "BEGIN IMMEDIATE")
    except Exception:
        return "read"
    other.rollback()
    return "write"


def write_elsewhere(con):
    """Run DML that needs no lock on the main file, so that any lock there comes from the kind of BEGIN."""
    run(con, "CREATE TEMP TABLE aside(x)")
    settle(con)
    run(con, "INSERT INTO aside VALUES (1)")


def add_deferred_key(con):
    """After this, `INSERT INTO child VALUES (9)` succeeds inside a transaction and makes its commit fail."""
    run(con, "PRAGMA foreign_keys = ON")
    run(con, "CREATE TABLE parent(id INTEGER PRIMARY KEY)")
    run(con, "CREATE TABLE child(id REFERENCES parent(id) DEFERRABLE INITIALLY DEFERRED)")
    settle(con)


def uses_wal(con):
    """In WAL mode, which a driver may choose by default, readers and writers do not block each other."""
    return column(con, "PRAGMA journal_mode") == ["wal"]


def journalled(connect, **options):
    """Like `disk`, but with a rollback journal whatever the driver's default. Open them all before using any."""
    con = connect(FILE, **options)
    if uses_wal(con):
        attempt(rows, con, "PRAGMA journal_mode = DELETE")
        if uses_wal(con):
            pytest.skip("the driver cannot leave WAL mode, in which readers and writers do not block each other")
    if not rows(con, "SELECT 1 FROM sqlite_master"):
        run(con, "CREATE TABLE t(x)")
        settle(con)
    return con


def with_blocked_commits(connect, **options):
    """A connection whose every commit fails at once, and the one that causes this by being in the middle of reading."""
    disk, other = journalled(connect, **options), journalled(connect)
    rows(disk, "PRAGMA busy_timeout = 0")
    run(other, "BEGIN")
    stored(other)
    return disk, other


def assert_stored(con, due, fault):
    """For clauses with data at stake. `fault` says what the driver did if `t` holds something else."""
    found = stored(con)
    assert found == due, "%s (the table holds %s, not %s)" % (fault, brief(found), brief(due))


def assert_rolls_back(con, due, sql):
    con.rollback()
    what = "DML after a comment, " if sql.lstrip().startswith(("--", "/*")) else ""
    assert stored(con) == due, "returns from rollback() without undoing " + what + brief(sql)


def leave_block(con):
    with con:
        pass


def leave_block_by_exception(con):
    try:
        with con:
            raise LookupError
    except LookupError:
        pass


COMMITS = {"commit()": lambda con: con.commit(), "`with con:`": leave_block}
ROLLBACKS = {"rollback()": lambda con: con.rollback(), "`with con:` left by an exception": leave_block_by_exception}


def drop_pending(con):
    """Roll back in SQL, so that what `con` reads next is what has been committed."""
    attempt(run, con, "ROLLBACK")


def assert_failed_commit_is_told(con, end):
    """End, with `end` of COMMITS, a transaction that holds the value 1 and cannot be committed."""
    failure = attempt(COMMITS[end], con)
    if failure is None:
        drop_pending(con)
        assert_stored(con, [1], "gets through %s with no error though its commit failed, and the row is lost" % end)
        pytest.skip("the driver's SQL engine lets a transaction commit that SQLite would not")
    return failure


def fresh(connect, *values, **options):
    """Another connection like `con`, whose table holds these integers."""
    con = connect(":memory:", **options)
    run(con, "CREATE TABLE t(x)")
    for item in values:
        run(con, "INSERT INTO t VALUES (%d)" % item)
    settle(con)
    return con
