"""The trace callback."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.callbacks.helpers import check_released
from sqlite3_conformance.suite.connection.helpers import attempt, refused
from sqlite3_conformance.suite.functions.helpers import raiser
from sqlite3_conformance.suite.support import column, rows, run, value

clause = topic("sqlite3.Connection.set_trace_callback", since="3.6")


def start_tracing(con):
    seen = []
    con.set_trace_callback(lambda sql: seen.append(sql))
    return seen


def verbs(statements):
    return [sql.split()[0].rstrip(";").upper() for sql in statements]


@clause("receives-each-statement")
@pytest.mark.parametrize("sql", ["SELECT x FROM t", "SELECT 'na\u00efve \U0001f40d'"])
def test_receives_each_statement(con, sql):
    """Each time a statement runs, the callback gets its text as a str, and nothing else."""
    calls = []
    con.set_trace_callback(lambda *arguments: calls.append(arguments))
    rows(con, sql)
    rows(con, sql)
    assert calls == [(sql,), (sql,)]


@clause("only-what-runs")
def test_only_what_runs(con):
    """SQL that does not compile is not traced."""
    seen = start_tracing(con)
    refused(rows, con, "SELECT missing FROM t")
    rows(con, "SELECT 1")
    assert seen == ["SELECT 1"]


@clause("each-of-many")
def test_each_of_many(con):
    """executemany() is traced once for each set of parameters."""
    seen = start_tracing(con)
    con.cursor().executemany("INSERT INTO t VALUES (?)", [(1,), (2,), (3,)])
    assert verbs(seen).count("INSERT") == 3


@clause("each-of-script")
def test_each_of_script(con):
    """executescript() is traced statement by statement."""
    seen = start_tracing(con)
    con.cursor().executescript("INSERT INTO t VALUES (1); UPDATE t SET x = 2; DELETE FROM t;")
    assert [verb for verb in verbs(seen) if verb != "COMMIT"] == ["INSERT", "UPDATE", "DELETE"]


@clause("transaction-management")
@pytest.mark.parametrize("ending", ["commit", "rollback"])
def test_transaction_management(con, ending):
    """The statements with which the driver manages transactions are traced too."""
    seen = start_tracing(con)
    run(con, "INSERT INTO t VALUES (1)")
    getattr(con, ending)()
    assert verbs(seen) == ["BEGIN", "INSERT", ending.upper()]


@clause("triggers")
def test_triggers(con):
    """Running a trigger is traced too."""
    run(con, "CREATE TABLE u(y)")
    run(con, "CREATE TRIGGER echo AFTER INSERT ON t BEGIN INSERT INTO u VALUES (1); END")
    seen = start_tracing(con)
    run(con, "INSERT INTO t VALUES (1)")
    assert len([verb for verb in verbs(seen) if verb != "BEGIN"]) > 1


@clause("result-ignored")
@pytest.mark.parametrize("result", [1, -1, "stop", object])
def test_result_ignored(con, result):
    """What the callback returns has no effect."""
    con.set_trace_callback(lambda sql: result)
    assert value(con, "SELECT 1") == 1


@clause("none-disables")
def test_none_disables(con):
    """Passing None switches tracing off."""
    seen = start_tracing(con)
    rows(con, "SELECT 1")
    con.set_trace_callback(None)
    rows(con, "SELECT 2")
    assert seen == ["SELECT 1"]


@clause("exception-not-propagated", since="3.10")
@pytest.mark.parametrize("kind", [ValueError, MemoryError, OverflowError, StopIteration])
def test_exception_not_propagated(con, kind):
    """An exception in the callback does not reach the caller, and the statement runs."""
    con.set_trace_callback(raiser(kind))
    run(con, "INSERT INTO t VALUES (1)")
    assert column(con, "SELECT x FROM t") == [1]


@clause("keyword", until="3.14")
def test_keyword(con):
    """The callback can be passed as trace_callback."""
    seen = []
    con.set_trace_callback(trace_callback=lambda sql: seen.append(sql))
    rows(con, "SELECT 1")
    assert seen == ["SELECT 1"]


@clause("parameters-expanded", tier="de-facto")
def test_parameters_expanded(con):
    """The text has the bound values in place of the placeholders."""
    seen = start_tracing(con)
    rows(con, "SELECT ?, ?, ?, ?", (1, "it's", None, b"\x01"))
    assert seen == ["SELECT 1, 'it''s', NULL, x'01'"]


@clause("too-long-to-expand", since="3.11", tier="de-facto")
def test_too_long_to_expand(db, con):
    """Where the expanded text would pass the length limit, the callback gets the text with its placeholders."""
    con.setlimit(db.SQLITE_LIMIT_LENGTH, 1000)
    seen = start_tracing(con)
    assert value(con, "SELECT length(?)", (b"a" * 900,)) == 900
    assert seen == ["SELECT length(?)"]


@clause("replaces", tier="de-facto")
def test_replaces(con):
    """A new callback takes the place of the old one, and set_trace_callback() returns None."""
    first, second = start_tracing(con), start_tracing(con)
    rows(con, "SELECT 1")
    assert (first, second) == ([], ["SELECT 1"])
    assert con.set_trace_callback(len) is None


@clause("unhashable-callback", since="3.8", tier="de-facto")
def test_unhashable_callback(con):
    """A list's append method can be the callback."""
    seen = []
    con.set_trace_callback(seen.append)
    rows(con, "SELECT 1")
    assert seen == ["SELECT 1"]


@clause("replaced-callback-released", since="3.8", tier="de-facto")
def test_replaced_callback_released(con):
    """The connection lets go of a callback that has been replaced."""
    check_released(con, "trace")


@clause("undecodable-statement", tier="robustness")
def test_undecodable_statement(con):
    """A statement whose expanded text is not UTF-8 runs all the same."""
    con.set_trace_callback(len)
    assert value(con, "SELECT hex(CAST(? AS TEXT))", (b"\xff",)) == "FF"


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


@clause("transaction-spelling", tier="de-facto")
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
