"""The trace callback."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import LENGTHS, MANY, PLAIN_ROUTES, brief, patterned, send
from sqlite3_conformance.suite.callbacks.helpers import check_every_route, check_lasts, check_released
from sqlite3_conformance.suite.connection.helpers import attempt, refused, unless_refused
from sqlite3_conformance.suite.functions.helpers import raiser
from sqlite3_conformance.suite.support import (
    column,
    executor,
    need_sqlite,
    rows,
    run,
    settle,
    through_connection_and_cursor,
    value,
)
from sqlite3_conformance.suite.transactions.helpers import fresh

clause = topic("sqlite3.Connection.set_trace_callback", since="3.6")


def start_tracing(con):
    seen = []
    con.set_trace_callback(lambda sql: seen.append(sql))
    return seen


def verbs(statements):
    return [(sql.split() or [""])[0].rstrip(";").upper() for sql in statements]


def queries(statements):
    """A driver may run statements of its own in between, and those are traced too."""
    return [sql for sql in statements if sql in ("SELECT 1", "SELECT 2", "SELECT missing FROM t")]


@clause("receives-each-statement")
def test_receives_each_statement(con):
    """Each time a statement runs, the callback gets its whole text as a str, and nothing else."""
    calls = []
    con.set_trace_callback(lambda *arguments: calls.append(arguments))
    for text in ["na\u00efve \U0001f40d", "two\n  lines", *map(patterned, LENGTHS[:-1]), patterned(900000)]:
        sql = "select  '%s'" % text
        del calls[:]
        rows(con, sql)
        rows(con, sql)
        heard = calls.count((sql,))
        assert heard == 2, "traces two runs of %s as %s" % (brief(sql), [brief(call[0]) for call in calls if call])


@clause("only-what-runs")
def test_only_what_runs(con):
    """SQL that does not compile is not traced, but SQL that fails as it runs is."""
    seen = start_tracing(con)
    failing = "SELECT abs(-9223372036854775807 - 1)"
    attempt(rows, con, "SELECT missing FROM t")
    attempt(rows, con, failing)
    assert queries(seen) == [], "traces SQL that does not compile"
    assert failing in seen, "does not trace a statement that fails as it runs"


@clause("each-of-many")
@through_connection_and_cursor
def test_each_of_many(con, via):
    """executemany() is traced once for each set of parameters, however many and however alike."""
    seen = start_tracing(con)
    executor(con, via).executemany("INSERT INTO t VALUES (?)", [(1,)] * MANY)
    count = verbs(seen).count("INSERT")
    assert count == MANY, "traces %d statements for an executemany() of %d" % (count, MANY)


@clause("each-of-script")
@through_connection_and_cursor
def test_each_of_script(con, via):
    """executescript() is traced statement by statement."""
    seen = start_tracing(con)
    executor(con, via).executescript("INSERT INTO t VALUES (1); UPDATE t SET x = 2; DELETE FROM t;")
    due = ["INSERT", "UPDATE", "DELETE"]
    assert [verb for verb in verbs(seen) if verb in due] == due, "traces a script of three statements as %r" % seen


@clause("transaction-management")
@pytest.mark.parametrize(("ending", "words"), [("commit", ["COMMIT", "END", "RELEASE"]), ("rollback", ["ROLLBACK"])])
def test_transaction_management(connect, ending, words):
    """The statements with which the driver manages transactions are traced too, in each mode that it has."""
    modes = [{}, {"isolation_level": "IMMEDIATE"}, {"autocommit": False}]
    for options in [mode for mode in modes if not mode or attempt(connect, ":memory:", **mode) is None]:
        con = fresh(connect, **options)
        run(con, "DELETE FROM t")
        seen = start_tracing(con)
        for _ in range(2):
            getattr(con, ending)()
            run(con, "INSERT INTO t VALUES (1)")
        for between in " ".join(verbs(seen)).split("INSERT")[:-1] or [""]:
            whole = {"BEGIN", "SAVEPOINT"} & set(between.split()) and set(words) & set(between.split())
            assert whole, "traces %s() and an INSERT, twice over, as %r with the options %r" % (ending, seen, options)


@clause("triggers")
def test_triggers(con):
    """Running a trigger is traced too."""
    run(con, "CREATE TABLE u(y)")
    run(con, "CREATE TRIGGER echo AFTER INSERT ON t BEGIN INSERT INTO u VALUES (1); END")
    seen = start_tracing(con)
    run(con, "INSERT INTO t VALUES (1)")
    assert len([verb for verb in verbs(seen) if verb != "BEGIN"]) > 1, "traces an INSERT with a trigger as %r" % seen


@clause("result-ignored")
@pytest.mark.parametrize("result", [1, -1, "stop", object])
def test_result_ignored(con, result):
    """What the callback returns has no effect."""
    con.set_trace_callback(lambda sql: result)
    assert value(con, "SELECT 1") == 1


@clause("none-disables")
def test_none_disables(con):
    """Passing None switches tracing off, until a callback is set again."""
    for _ in range(2):
        seen = start_tracing(con)
        rows(con, "SELECT 1")
        con.set_trace_callback(None)
        rows(con, "SELECT 2")
        assert queries(seen) == ["SELECT 1"]


@clause("exception-not-propagated", since="3.10")
@pytest.mark.parametrize("kind", [ValueError, MemoryError, OverflowError, StopIteration])
def test_exception_not_propagated(con, kind):
    """An exception in the callback does not reach the caller of any method, and the statement and the tracing go on."""
    seen = []
    con.set_trace_callback(lambda sql: (seen.append(sql), raiser(kind)()))
    for route in PLAIN_ROUTES:
        send(con, route, "INSERT INTO t VALUES (1)")
        settle(con)
    assert column(con, "SELECT count(*) FROM t") == [len(PLAIN_ROUTES)]
    assert verbs(seen).count("INSERT") == len(PLAIN_ROUTES), "stops tracing once the callback has raised"


@clause("keyword", until="3.14")
def test_keyword(con):
    """The callback can be passed as trace_callback."""
    seen = []
    con.set_trace_callback(trace_callback=lambda sql: seen.append(sql))
    rows(con, "SELECT 1")
    assert queries(seen) == ["SELECT 1"]


@clause("parameters-expanded", tier="de-facto", stake="form")
def test_parameters_expanded(con):
    """The text has the bound values in place of the placeholders."""
    seen = start_tracing(con)
    rows(con, "SELECT ?, ?, ?, ?", (1, "it's", None, b"\x01"))
    assert seen == ["SELECT 1, 'it''s', NULL, x'01'"]


@clause("too-long-to-expand", since="3.11", tier="de-facto", stake="form")
def test_too_long_to_expand(db, con):
    """Where the expanded text would pass the length limit, the callback gets the text with its placeholders."""
    need_sqlite(con, "3.14.0", "tracing a statement that cannot be expanded")
    con.setlimit(db.SQLITE_LIMIT_LENGTH, 1000)
    seen = start_tracing(con)
    assert value(con, "SELECT length(?)", (b"a" * 900,)) == 900
    assert seen == ["SELECT length(?)"]


@clause("replaces")
def test_replaces(con):
    """A new callback takes the place of the old one."""
    first, second = start_tracing(con), start_tracing(con)
    rows(con, "SELECT 1")
    assert (first, queries(second)) == ([], ["SELECT 1"])


@clause("unhashable-callback", since="3.8", tier="de-facto")
def test_unhashable_callback(con):
    """A list's append method can be the callback."""
    seen = []
    con.set_trace_callback(seen.append)
    rows(con, "SELECT 1")
    assert seen == ["SELECT 1"]


@clause("replaced-callback-released", since="3.8", tier="de-facto", stake="form")
def test_replaced_callback_released(con):
    """The connection lets go of a callback that has been replaced."""
    check_released(con, "trace")


@clause("undecodable-statement", tier="robustness")
def test_undecodable_statement(con):
    """A statement whose expanded text is not UTF-8 gives its result, or is refused."""
    con.set_trace_callback(len)
    assert unless_refused(column, con, "SELECT hex(CAST(? AS TEXT))", (b"\xff",)) in (None, ["FF"])
    assert value(con, "SELECT 1") == 1


@clause("traces-while-closing", since="3.12", tier="robustness", isolated=True)
def test_traces_while_closing(connect):
    """A callback can use the connection while close() rolls back the open transaction."""
    con = connect(":memory:", autocommit=False)
    calls = []

    def callback(sql):
        calls.append(sql)
        if len(calls) == 1:
            attempt(rows, con, "SELECT 1")

    con.set_trace_callback(callback)
    con.close()
    refused(rows, con, "SELECT 1")


@clause("transaction-spelling", tier="de-facto", stake="form")
@pytest.mark.parametrize(("ending", "sql"), [("commit", "COMMIT"), ("rollback", "ROLLBACK"), ("script", "COMMIT")])
def test_transaction_spelling(con, ending, sql):
    """The driver ends transactions with exactly COMMIT or ROLLBACK, which programs look for in a trace."""
    run(con, "BEGIN")
    seen = start_tracing(con)
    if ending == "script":
        con.cursor().executescript("")
    else:
        getattr(con, ending)()
    assert seen == [sql]


@clause("stays-set")
def test_stays_set(connect):
    """A trace callback lasts until it is replaced, whatever its own and other connections do."""
    check_lasts(connect, "trace")


@clause("every-route")
def test_every_route(connect):
    """Statements are traced whichever method or cursor runs them."""
    check_every_route(connect, "trace")
