"""What closing a connection does to its transaction."""

import gc

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.connection.helpers import attempt
from sqlite3_conformance.suite.support import FILE, fill, run, settle
from sqlite3_conformance.suite.transactions.helpers import (
    assert_stored,
    locks_allow,
    start_writing,
    stored,
)

clause = topic("sqlite3.Connection.close")


@clause("loses-pending-changes", stake="data")
@pytest.mark.parametrize("begin", ["BEGIN", "SAVEPOINT s"])
def test_loses_pending_changes(disk, other, begin):
    """close() does not commit: pending changes are lost and committed ones stay."""
    fill(disk, [5])
    run(disk, begin)
    run(disk, "INSERT INTO t VALUES (1)")
    disk.close()
    assert_stored(other, [5], "does not leave what was last committed on close()")


@clause("frees-locks")
def test_frees_locks(disk, other):
    """close() gives up the locks of a pending transaction."""
    start_writing(disk)
    disk.close()
    gc.collect()
    assert locks_allow(other) == "write", "keeps the file locked after close()"


@clause(
    "frees-file-under-live-cursor",
    tier="robustness",
    upstream="https://github.com/python/cpython/issues/135117",
)
@pytest.mark.parametrize("pending", [False, True])
def test_frees_file_under_live_cursor(disk, other, pending):
    """With a half-read cursor still alive, close() lets go of the file or is refused."""
    fill(disk, [5, 6, 7])
    if pending:
        start_writing(disk)
    reader = run(disk, "SELECT x FROM t")
    reader.fetchone()
    if attempt(disk.close):
        reader.close()
        disk.close()
    run(other, "DELETE FROM t WHERE x = 5")
    settle(other)
    assert stored(other) == [6, 7]


@clause("collected-connection-rolls-back", tier="de-facto")
def test_collected_connection_rolls_back(connect, other):
    """A connection that is collected without close() drops its pending changes and its locks."""
    start_writing(connect.untracked(FILE))
    for _ in range(5):  # without reference counting, each pass may free only one layer
        if locks_allow(other) != "write":
            gc.collect()
    assert (stored(other), locks_allow(other)) == ([], "write")
