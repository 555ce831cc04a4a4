"""The ResourceWarning for a connection that was never closed."""

import gc
import warnings

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.callbacks.helpers import StderrText
from sqlite3_conformance.suite.connection.helpers import attempt
from sqlite3_conformance.suite.support import FILE, caught_warnings, column, fill, in_memory_and_on_disk, rows, run

clause = topic("sqlite3.Connection", since="3.13", stake="form")


def resource_warnings_from(function):
    gc.collect()
    with caught_warnings() as caught:
        function()
        gc.collect()
    return [warning for warning in caught if issubclass(warning.category, ResourceWarning)]


@clause("unclosed-connection")
@in_memory_and_on_disk
def test_unclosed_connection(connect, database):
    """A connection that is collected without close() gives a ResourceWarning."""
    for sql in ("SELECT 1", "BEGIN"):
        found = resource_warnings_from(lambda sql=sql: run(connect.untracked(database), sql))
        assert found, "gives no ResourceWarning for a connection that is collected unclosed after `%s`" % sql


@clause("closed-connection-is-silent")
def test_closed_connection_is_silent(connect):
    """A connection that was closed gives no ResourceWarning, even if its cursors were not."""

    def work():
        con = connect.untracked(":memory:")
        run(con, "SELECT 1")
        con.close()

    assert resource_warnings_from(work) == [], "gives a ResourceWarning for a connection that was closed"


@clause("never-opened-is-silent", tier="de-facto")
def test_never_opened_is_silent(db, connect):
    """A connection that failed to open, or was never initialised, gives no ResourceWarning."""

    def work():
        attempt(connect.untracked, "absent/main.db")
        attempt(connect.untracked, ":memory:", isolation_level="no such level")
        db.Connection.__new__(db.Connection)

    assert resource_warnings_from(work) == [], "gives a ResourceWarning for a connection that never opened"


@clause("unclosed-is-silent", since="3.6", until="3.12", tier="de-facto")
def test_unclosed_is_silent(connect):
    """A connection that is collected without close() gives no warning yet."""
    assert resource_warnings_from(lambda: connect.untracked(":memory:")) == [], (
        "gives a ResourceWarning for an unclosed connection, before 3.13"
    )


@clause("as-error-still-closes", tier="robustness", stake="answer")
def test_as_error_still_closes(connect, disk):
    """Where warnings are errors, the collected connection still lets go of its locks."""
    with warnings.catch_warnings(), StderrText():
        warnings.simplefilter("error", ResourceWarning)
        run(connect.untracked(FILE), "BEGIN EXCLUSIVE")
        gc.collect()
    rows(disk, "PRAGMA busy_timeout = 0")
    fill(disk, [1])
    assert column(disk, "SELECT x FROM t") == [1]


@clause("reinitialised-is-silent", tier="de-facto")
def test_reinitialised_is_silent(connect):
    """The database that a second __init__() replaces gives no ResourceWarning."""
    con = connect(":memory:")
    assert resource_warnings_from(lambda: con.__init__(":memory:")) == [], (
        "gives a ResourceWarning for the database that __init__() replaces"
    )
