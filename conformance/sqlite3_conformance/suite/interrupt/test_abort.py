"""interrupt() and what it leaves behind."""

import threading

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import BINDING_ROUTES, FETCHES, by_every_fetch, send
from sqlite3_conformance.suite.callbacks.helpers import PLAIN_SITES, meddle
from sqlite3_conformance.suite.circumstances import in_each_setting
from sqlite3_conformance.suite.connection.helpers import attempt, need_functions, refused
from sqlite3_conformance.suite.support import column, fill, in_thread, need_sqlite, rows, run, start_thread

clause = topic("sqlite3.Connection.interrupt")

# Ends by itself within a second or so, so that a driver that ignores the interrupt fails rather than hangs.
NUMBERS = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 3000000) "
LONG_QUERY = NUMBERS + "SELECT count(*) FROM n"


def interrupted(con, function, arguments=(), when=""):
    """The exception that the call raises while another thread keeps interrupting."""
    need_sqlite(con, "3.8.3", "WITH")
    interrupt = con.interrupt
    rows(con, LONG_QUERY.replace("3000000", "3"))  # so that no other failure is taken for the abort
    ended = threading.Event()

    def pester():
        while not ended.wait(0.002):
            interrupt()

    finish = start_thread(pester)
    try:
        error = attempt(function, *arguments)
    finally:
        ended.set()
        finish()
    assert error is not None, "raises nothing from a long statement during which interrupt() is called" + when
    return error


@clause("aborts-query", patient=True)
def test_aborts_query(db, connect):
    """Called from another thread, interrupt() makes the running query raise, whatever else is set."""
    for setting, con in in_each_setting(db, connect):
        interrupted(con, rows, (con, LONG_QUERY), ", " + setting)


@clause("raises-operational-error", since="3.11", patient=True)
def test_raises_operational_error(db, con):
    """An interrupted query raises OperationalError."""
    error = interrupted(con, rows, (con, LONG_QUERY))
    with pytest.raises(db.OperationalError):
        raise error


@clause("aborts-script", since="2.7", patient=True)
def test_aborts_script(con):
    """interrupt() aborts a query in a script too, and the rest of the script does not run."""
    interrupted(con, con.cursor().executescript, [LONG_QUERY + "; INSERT INTO t VALUES (1);"])
    assert column(con, "SELECT x FROM t") == []


@clause("idle-has-no-effect")
def test_idle_has_no_effect(con):
    """With no query running there is nothing to abort, and later queries are not affected."""
    need_sqlite(con, "3.8.3", "WITH")
    fill(con, [1])
    in_thread(con.interrupt)
    assert column(con, "SELECT x FROM t") == [1]
    assert column(con, LONG_QUERY.replace("3000000", "20000")) == [20000]


@clause("connection-stays-usable", patient=True)
def test_connection_stays_usable(con):
    """Only the running query is aborted: afterwards the connection and the cursor work as before."""
    cursor = con.cursor()
    interrupted(con, lambda: (cursor.execute(LONG_QUERY), cursor.fetchall()))
    cursor.execute(LONG_QUERY.replace("3000000", "20000"))
    assert cursor.fetchall() == [(20000,)]


@clause("write-rolled-back", since="3.6", tier="de-facto", patient=True)
def test_write_rolled_back(con):
    """Aborting a write rolls back its whole transaction."""
    need_sqlite(con, "3.8.3", "WITH")
    con.interrupt
    need_functions(con)
    fill(con, [1])
    run(con, "BEGIN")
    run(con, "INSERT INTO t VALUES (2)")
    con.create_function("stop", 0, con.interrupt)
    refused(run, con, "INSERT INTO t " + NUMBERS + "SELECT stop() FROM n")
    assert column(con, "SELECT x FROM t") == [1]


@clause("aborts-half-read-query", tier="de-facto")
def test_aborts_half_read_query(db, con):
    """A query that is half read counts as running, so fetching the rest raises OperationalError."""
    fill(con, range(5))
    cursor = run(con, "SELECT x FROM t")
    assert con.interrupt() is None
    with pytest.raises(db.OperationalError):
        cursor.fetchall()


@clause("spares-other-connections", tier="de-facto")
def test_spares_other_connections(disk, other):
    """Queries on other connections to the same file carry on."""
    fill(disk, range(3))
    cursor = run(other, "SELECT x FROM t")
    disk.interrupt()
    assert cursor.fetchall() == [(0,), (1,), (2,)]


@clause("from-callback", since="3.6", tier="robustness")
@pytest.mark.parametrize("site", PLAIN_SITES)
def test_from_callback(connect, con, site):
    """Called inside a callback, interrupt() fails the query or has no effect; it never just cuts the rows short."""
    con.interrupt()
    meddle(connect, site, lambda con, cursor: con.interrupt())


@clause("after-close-from-thread", since="3.6", tier="robustness")
def test_after_close_from_thread(db, con):
    """A watchdog thread that calls interrupt() after close() gets an Error at worst."""
    interrupt = con.interrupt
    con.close()
    assert isinstance(in_thread(lambda: attempt(interrupt)), (db.Error, type(None)))


@clause("aborts-every-route", since="3.6", patient=True)
@pytest.mark.parametrize("route", BINDING_ROUTES[::2])
def test_aborts_every_route(con, route):
    """interrupt() aborts a write as well, whichever method runs it, and does so again the next time."""
    for _ in range(2):
        interrupted(con, send, (con, route, "INSERT INTO t " + LONG_QUERY))


@clause("aborts-fetch", since="3.6", patient=True)
@by_every_fetch
def test_aborts_fetch(con, fetch):
    """A query that is aborted after its first rows raises, however it is fetched, and does not just end."""
    cursor = con.cursor()

    def query():
        cursor.execute(NUMBERS + "SELECT i FROM n WHERE i < 4 OR i = 3000000")
        FETCHES[fetch](cursor)

    interrupted(con, query)
