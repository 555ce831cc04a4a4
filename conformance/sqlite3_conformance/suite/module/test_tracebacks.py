"""enable_callback_tracebacks()."""

import re
import sys

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import brief
from sqlite3_conformance.suite.callbacks.helpers import WINDOW_SITES, StderrText, arm, tracebacks_on
from sqlite3_conformance.suite.connection.helpers import attempt, refused
from sqlite3_conformance.suite.functions.helpers import raiser
from sqlite3_conformance.suite.support import fill, rows, run_python, skip_on_this_machine, value

clause = topic("sqlite3.enable_callback_tracebacks", stake="form")

FIRST_SITES = ["function", "aggregate __init__", "aggregate step", "aggregate finalize", "authorizer"]
FAILING_PROGRAM = """
import importlib, sys
con = importlib.import_module(sys.argv[1]).connect(":memory:")
con.create_function("f", 0, lambda: print("called") or 1 // 0)
cursor = con.cursor()
try:
    cursor.execute("SELECT f()")
    cursor.fetchall()
except Exception:
    print("failed")
"""


def explode():
    raise ZeroDivisionError("blown up in a callback")


def printed_by_failure(con, site):
    fill(con, [1, 2, 3])
    calls = []
    sql = arm(con, site, lambda: calls.append(site) or explode())
    with StderrText() as stderr:
        attempt(rows, con, sql)
    assert calls, "never calls the callback (%s)" % site
    return stderr.text


def assert_traceback(text):
    assert "ZeroDivisionError" in text and "explode" in text, "prints %s in place of a callback's traceback" % brief(
        text
    )


def assert_no_traceback(text):
    assert text == "", "prints %s though callback tracebacks are off" % brief(text)


def unraisable_from(db, con, site):
    if not hasattr(sys, "unraisablehook"):
        skip_on_this_machine("this interpreter has no sys.unraisablehook")
    fill(con, [1, 2, 3])
    sql = arm(con, site, explode)
    reports = []
    with tracebacks_on(db), StderrText():
        sys.unraisablehook = lambda report: reports.append((report.exc_type, report.exc_value, report.object))
        attempt(rows, con, sql)
    return reports


@clause("silent-by-default")
@pytest.mark.parametrize("site", FIRST_SITES)
def test_silent_by_default(con, site):
    """By default an exception in a function, aggregate or authorizer prints nothing."""
    assert_no_traceback(printed_by_failure(con, site))


@clause("printed-when-enabled")
@pytest.mark.parametrize("site", FIRST_SITES)
def test_printed_when_enabled(db, con, site):
    """With callback tracebacks enabled, the traceback of a function, aggregate or authorizer goes to sys.stderr."""
    with tracebacks_on(db):
        assert_traceback(printed_by_failure(con, site))


@clause("silent-again")
def test_silent_again(db, con):
    """Passing False switches the tracebacks off again."""
    db.enable_callback_tracebacks(True)
    db.enable_callback_tracebacks(False)
    assert_no_traceback(printed_by_failure(con, "function"))


@clause("flag-counts-at-each-failure")
def test_flag_counts_at_each_failure(db, con):
    """The flag of the moment decides, for callbacks that were made earlier too, and for every failure."""
    con.create_function("f", 0, explode)
    for enabled in (True, True, False, True):
        with tracebacks_on(db), StderrText() as stderr:
            db.enable_callback_tracebacks(enabled)
            attempt(rows, con, "SELECT f()")
        assert ("ZeroDivisionError" in stderr.text) == enabled, "prints %s with the flag %r" % (
            brief(stderr.text),
            enabled,
        )


@clause("positional-only", since="3.11")
def test_positional_only(db):
    """enable_callback_tracebacks() takes no keyword."""
    db.enable_callback_tracebacks(False)
    with pytest.raises(TypeError):
        db.enable_callback_tracebacks(flag=False)


@clause("hooks-follow-flag", since="3.6", covers=["sqlite3.Connection.set_trace_callback"])
@pytest.mark.parametrize("site", ["progress", "trace"])
def test_hooks_follow_flag(db, connect, disk, con, site):
    """The flag governs the progress handler and the trace callback too."""
    assert_no_traceback(printed_by_failure(disk, site))
    with tracebacks_on(db):
        assert_traceback(printed_by_failure(con, site))


@clause("windows-follow-flag", since="3.11")
@pytest.mark.parametrize("site", WINDOW_SITES)
def test_windows_follow_flag(db, connect, disk, con, site):
    """The flag governs every method of a window function too."""
    assert_no_traceback(printed_by_failure(disk, site))
    with tracebacks_on(db):
        assert_traceback(printed_by_failure(con, site))


@clause("unraisable-hook", since="3.11")
@pytest.mark.parametrize("site", [*FIRST_SITES, "progress", "trace"])
def test_unraisable_hook(db, con, site):
    """With the flag on, the exception is handed to sys.unraisablehook."""
    reported = [(kind, type(error)) for kind, error, _ in unraisable_from(db, con, site)]
    assert (ZeroDivisionError, ZeroDivisionError) in reported, (
        "does not hand a callback's exception to sys.unraisablehook"
    )


@clause("unraisable-names-callback", since="3.11", until="3.13", tier="de-facto")
@pytest.mark.parametrize(
    ("site", "name"),
    [
        ("function", "passing"),
        ("aggregate finalize", "Latest"),
        ("authorizer", "<lambda>"),
        ("progress", "<lambda>"),
        ("trace", "<lambda>"),
    ],
)
def test_unraisable_names_callback(db, con, site, name):
    """The hook is told once, and its object is the callable that failed."""
    assert [culprit.__name__ for _, _, culprit in unraisable_from(db, con, site)] == [name]


@clause(
    "converter-traceback",
    since="3.6",
    tier="disputed",
    note="In CPython the exception reaches the caller, and nothing is printed.",
)
def test_converter_traceback(db, connect):
    """With the flag on, the traceback of a failing converter goes to sys.stderr."""
    db.register_converter("exploding", lambda data: explode())
    con = connect(":memory:", detect_types=db.PARSE_COLNAMES)
    with tracebacks_on(db), StderrText() as stderr:
        attempt(rows, con, 'SELECT 1 AS "y [exploding]"')
    assert_traceback(stderr.text)


@clause("query-still-fails", tier="de-facto", stake="answer")
def test_query_still_fails(db, con):
    """The flag changes only what is printed: the query raises OperationalError as before."""
    con.create_function("f", 0, explode)
    with tracebacks_on(db), StderrText(), pytest.raises(db.OperationalError):
        rows(con, "SELECT f()")


@clause("flag-is-an-integer", tier="de-facto")
def test_flag_is_an_integer(db, con):
    """The flag may be any integer, something else raises TypeError, and the call returns None."""
    with tracebacks_on(db):
        assert db.enable_callback_tracebacks(0) is None
        with pytest.raises(TypeError):
            db.enable_callback_tracebacks("yes")
        assert_no_traceback(printed_by_failure(con, "function"))


@clause("failing-hook", since="3.11", tier="robustness", stake="answer")
def test_failing_hook(db, con):
    """An unraisable hook that itself raises does not turn the failure into a result."""
    con.create_function("f", 0, explode)
    with tracebacks_on(db), StderrText():
        sys.unraisablehook = raiser(ValueError)
        refused(rows, con, "SELECT f()")
    assert value(con, "SELECT 1") == 1


@clause("driver-errors-reported", since="3.11", tier="de-facto")
def test_driver_errors_reported(db, con):
    """With the flag on, a result that SQLite cannot hold and a trace too long to expand are reported too."""
    con.create_function("f", 0, object)
    con.setlimit(db.SQLITE_LIMIT_LENGTH, 1000)
    con.set_trace_callback(len)
    with tracebacks_on(db), StderrText() as stderr:
        refused(rows, con, "SELECT f()")
        rows(con, "SELECT length(?)", (b"a" * 900,))
    assert re.findall("ProgrammingError|DataError", stderr.text) == ["ProgrammingError", "DataError"]


@clause("silent-in-new-process", since="3.6", patient=True)
def test_silent_in_new_process(db, con):
    """A program that has never called enable_callback_tracebacks() prints nothing for a failing function."""
    con.create_function("f", 0, int)  # so that lacking it shows here, and not as the program's failure
    done = run_python("-W", "ignore", "-c", FAILING_PROGRAM, db.__name__)
    assert (done.stdout.split(), done.stderr) == (["called", "failed"], "")


@clause("cleared-trace-is-silent", since="3.6", tier="de-facto")
def test_cleared_trace_is_silent(db, con):
    """With the flag on, a trace callback that has been cleared causes no traceback."""
    con.set_trace_callback(len)
    con.set_trace_callback(None)
    with tracebacks_on(db), StderrText() as stderr:
        rows(con, "SELECT 1")
    assert stderr.text == ""
