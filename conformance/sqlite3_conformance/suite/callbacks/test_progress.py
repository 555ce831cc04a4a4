"""The progress handler."""

import functools

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import FETCHES, PLAIN_ROUTES, by_every_fetch, send
from sqlite3_conformance.suite.callbacks.helpers import check_every_route, check_lasts, check_released
from sqlite3_conformance.suite.connection.helpers import attempt, refused
from sqlite3_conformance.suite.functions.helpers import raiser
from sqlite3_conformance.suite.support import column, need_sqlite, rows, run, value

clause = topic("sqlite3.Connection.set_progress_handler", since="2.7")

COUNT = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 300) SELECT count(*) FROM n"


def note(calls, *arguments):
    calls.append(arguments)
    return 0


def calls_during_count(con, interval):
    calls = []
    con.set_progress_handler(functools.partial(note, calls), interval)
    assert value(con, COUNT) == 300
    return calls


@clause("called-while-running")
def test_called_while_running(con):
    """The handler is called, without arguments, while a statement runs."""
    need_sqlite(con, "3.8.3", "WITH")
    assert set(calls_during_count(con, 10)) == {()}


@clause("interval", patient=True)
def test_interval(con):
    """The handler is called once for every n instructions, however large n is and however long the query."""
    need_sqlite(con, "3.8.3", "WITH")
    counts = {}
    for interval in (60, 1000, 70000, 10**8):
        calls = []
        con.set_progress_handler(functools.partial(note, calls), interval)
        rows(con, COUNT.replace("300", "20000"))
        counts[interval] = len(calls)
    assert counts.pop(10**8) == 0, "calls the progress handler in a short query although n is 10**8"
    totals = [interval * count for interval, count in counts.items()]
    assert 0 < max(totals) < 1.5 * min(totals), "does not call the progress handler in step with n: %r" % counts


@clause("none-clears")
def test_none_clears(con):
    """Passing None removes the handler."""
    need_sqlite(con, "3.8.3", "WITH")
    calls = calls_during_count(con, 10)
    assert calls
    del calls[:]
    con.set_progress_handler(None, 10)
    assert value(con, COUNT) == 300
    assert calls == []


@clause("non-zero-aborts", since="3.6")
@pytest.mark.parametrize("verdict", [1, -1, True, 2**32])
def test_non_zero_aborts(db, con, verdict):
    """A result other than zero ends the query with a DatabaseError, and only that query."""
    need_sqlite(con, "3.8.3", "WITH")
    verdicts = [verdict]
    con.set_progress_handler(lambda: verdicts.pop() if verdicts else 0, 500)
    with pytest.raises(db.DatabaseError):
        rows(con, COUNT)
    assert value(con, COUNT) == 300


@clause("abort-is-operational-error", since="3.6", until="3.10")
def test_abort_is_operational_error(db, con):
    """A query that the progress handler aborts raises OperationalError."""
    need_sqlite(con, "3.8.3", "WITH")
    con.set_progress_handler(lambda: 1, 500)
    with pytest.raises(db.OperationalError):
        rows(con, COUNT)


@clause("abort-stays-operational-error", since="3.11", tier="de-facto")
def test_abort_stays_operational_error(db, con):
    """Although the text now says only DatabaseError, the aborted query raises OperationalError."""
    need_sqlite(con, "3.8.3", "WITH")
    con.set_progress_handler(lambda: 1, 500)
    with pytest.raises(db.OperationalError):
        rows(con, COUNT)


@clause("keywords", since="3.10", until="3.14")
def test_keywords(con):
    """The handler can be passed as progress_handler."""
    need_sqlite(con, "3.8.3", "WITH")
    con.set_progress_handler(progress_handler=lambda: 1, n=500)
    refused(rows, con, COUNT)


@clause("interval-keyword")
def test_interval_keyword(con):
    """The interval can be passed as n."""
    need_sqlite(con, "3.8.3", "WITH")
    calls = []
    con.set_progress_handler(lambda: calls.append(1) or 0, n=10)
    rows(con, COUNT)
    assert calls


@clause(
    "handler-keyword", until="3.7", tier="disputed", note="CPython calls it progress_handler, and raises TypeError."
)
def test_handler_keyword(con):
    """The handler can be passed as handler."""
    need_sqlite(con, "3.8.3", "WITH")
    con.set_progress_handler(handler=lambda: 1, n=500)
    refused(rows, con, COUNT)


@clause("result-taken-as-truth", tier="de-facto")
@pytest.mark.parametrize("verdict", [None, "", [], 0.0, "stop", [0], 0.5])
def test_result_taken_as_truth(con, verdict):
    """Any false result, None included, lets the query go on, and any true one ends it."""
    need_sqlite(con, "3.8.3", "WITH")
    con.set_progress_handler(lambda: verdict, 500)
    assert (attempt(rows, con, COUNT) is not None) == bool(verdict)


@clause("exception-aborts", tier="de-facto")
def test_exception_aborts(db, con):
    """An exception in the handler ends the query with OperationalError."""
    need_sqlite(con, "3.8.3", "WITH")
    con.set_progress_handler(raiser(ValueError), 500)
    with pytest.raises(db.OperationalError):
        rows(con, COUNT)


@clause("bad-truth-aborts", since="3.8", tier="de-facto")
def test_bad_truth_aborts(db, con):
    """A result whose truth cannot be told ends the query with OperationalError."""
    need_sqlite(con, "3.8.3", "WITH")
    con.set_progress_handler(type("Vague", (), {"__bool__": raiser(ValueError)}), 500)
    with pytest.raises(db.OperationalError):
        rows(con, COUNT)


@clause("interval-below-one-disables", tier="de-facto")
@pytest.mark.parametrize("interval", [0, -1])
def test_interval_below_one_disables(con, interval):
    """With an interval below 1 the handler is never called."""
    need_sqlite(con, "3.8.3", "WITH")
    assert calls_during_count(con, interval) == []


@clause("replaces")
def test_replaces(con):
    """A new handler and interval take the place of the old ones, and of None."""
    need_sqlite(con, "3.8.3", "WITH")
    con.set_progress_handler(lambda: 1, 10**8)
    assert calls_during_count(con, 10), "keeps the interval of a progress handler that was replaced"
    con.set_progress_handler(lambda: 1, 10)
    assert calls_during_count(con, 10)
    calls = []
    handler = functools.partial(note, calls)
    for interval in (10**8, 10):
        con.set_progress_handler(handler, interval)
    rows(con, COUNT)
    assert calls, "keeps the old interval when the same progress handler is set again"
    con.set_progress_handler(None, 10)
    assert calls_during_count(con, 10), "ignores a progress handler that is set after None"


@clause("aborted-write-undone", tier="de-facto")
def test_aborted_write_undone(con):
    """A write that the handler aborts leaves no rows behind."""
    need_sqlite(con, "3.8.3", "WITH")
    con.set_progress_handler(lambda: 1, 500)
    refused(run, con, "INSERT INTO t " + COUNT.replace("count(*)", "i"))
    assert column(con, "SELECT x FROM t") == []


@clause("argument-errors", since="3.6", tier="de-facto")
@pytest.mark.parametrize(
    ("arguments", "error"),
    [((int,), TypeError), ((int, "1"), TypeError), ((None, 1.0), TypeError), ((int, 2**32), OverflowError)],
)
def test_argument_errors(con, arguments, error):
    """The interval is required, and must be an integer that fits a C int."""
    with pytest.raises(error):
        con.set_progress_handler(*arguments)


@clause("replaced-handler-released", since="3.8", tier="de-facto", stake="form")
def test_replaced_handler_released(con):
    """The connection lets go of a handler that has been replaced."""
    check_released(con, "progress")


@clause("every-route")
def test_every_route(connect):
    """The handler is called whichever method runs the SQL."""
    check_every_route(connect, "progress")


@clause("aborts-every-route", since="3.6")
@pytest.mark.parametrize("route", PLAIN_ROUTES)
def test_aborts_every_route(db, con, route):
    """The handler can end a statement whichever method runs it, and again the next time."""
    need_sqlite(con, "3.8.3", "WITH")
    con.set_progress_handler(lambda: 1, 500)
    for _ in range(2):
        with pytest.raises(db.DatabaseError):
            send(con, route, "INSERT INTO t " + COUNT)


@clause("aborts-fetch", since="3.6")
@by_every_fetch
def test_aborts_fetch(db, con, fetch):
    """A query that the handler ends after its first rows raises, however it is fetched."""
    need_sqlite(con, "3.8.3", "WITH")
    con.set_progress_handler(lambda: 1, 2000)
    with pytest.raises(db.DatabaseError):
        FETCHES[fetch](run(con, COUNT.replace("count(*)", "i")))


@clause("stays-set")
def test_stays_set(connect):
    """A handler lasts until it is replaced, whatever its own and other connections do."""
    check_lasts(connect, "progress")
