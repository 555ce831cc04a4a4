"""Ways to see a transaction through plain SQL, so that no case but its own depends on `in_transaction`."""

import pytest

from sqlite3_conformance.suite.support import column, rows, run, settle

LEVELS = ["", "DEFERRED", "IMMEDIATE", "EXCLUSIVE"]

# Each one changes a table `t` that holds the single value 1.
DML = ["INSERT INTO t VALUES (2)", "UPDATE t SET x = 2", "DELETE FROM t WHERE x = 1", "REPLACE INTO t VALUES (2)"]


def stored(con):
    return column(con, "SELECT x FROM t ORDER BY x")


def start_writing(con):
    """Leave the value 1 pending, without counting on an implicit BEGIN."""
    run(con, "BEGIN")
    run(con, "INSERT INTO t VALUES (1)")


def state(con):
    """Whether a transaction is "open" or there is "none". Python 2 commits before any BEGIN, so not for use there."""
    try:
        run(con, "BEGIN")
    except Exception:
        return "open"
    run(con, "ROLLBACK")
    return "none"


def left_by(level, other):
    """What `allowed` should say while a transaction of that kind is open."""
    return {"DEFERRED": "write", "IMMEDIATE": "read", "EXCLUSIVE": "read" if uses_wal(other) else "nothing"}[level]


def allowed(other):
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


def block_commits(disk, other):
    """Make every commit of `disk` fail at once, by leaving `other` in the middle of reading."""
    if uses_wal(disk):
        pytest.skip("in WAL mode a reader does not block a commit")
    rows(disk, "PRAGMA busy_timeout = 0")
    run(other, "BEGIN")
    stored(other)
