"""execute(), executemany() and executescript() on the connection."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import brief
from sqlite3_conformance.suite.connection.helpers import CALLS, need_method
from sqlite3_conformance.suite.support import column, fill, run

clause = topic("sqlite3-connection-shortcuts", feature="Connection.execute")

SHORTCUTS = ["execute", "executemany", "executescript"]


def counting_cursors(db, connect, calls):
    class Counting(db.Connection):
        def cursor(self):
            calls.append("cursor")
            return db.Connection.cursor(self)

    con = connect(":memory:", factory=Counting)
    run(con, "CREATE TABLE t(x)")
    del calls[:]
    return con


@clause("execute", anchor="sqlite3.Connection.execute")
def test_execute(con):
    """execute() runs the SQL, with or without parameters, and returns a cursor over its rows."""
    assert con.execute("SELECT 1").fetchall() == [(1,)]
    assert con.execute("SELECT ?, ?", (1, "a")).fetchall() == [(1, "a")]


@clause("execute-named", anchor="sqlite3.Connection.execute")
def test_execute_named(con):
    """execute() passes a dict of parameters on to the cursor as well."""
    assert con.execute("SELECT :b, :a", {"a": 1, "b": 2}).fetchall() == [(2, 1)]


@clause("executemany", anchor="sqlite3.Connection.executemany", feature="Connection.executemany")
def test_executemany(con):
    """executemany() runs the SQL for each set of parameters."""
    con.executemany("INSERT INTO t VALUES (?)", [(1,), (2,)])
    assert column(con, "SELECT x FROM t") == [1, 2]


@clause("executescript", anchor="sqlite3.Connection.executescript", feature="Connection.executescript")
def test_executescript(con):
    """executescript() runs each statement of the script."""
    con.executescript("INSERT INTO t VALUES (1); UPDATE t SET x = x + 1;")
    assert column(con, "SELECT x FROM t") == [2]


@clause("return-new-cursors", stake="form")
@pytest.mark.parametrize("method", SHORTCUTS)
def test_return_new_cursors(db, con, method):
    """Each call of a shortcut returns a new Cursor."""
    first, second = CALLS[method](db, con), CALLS[method](db, con)
    assert isinstance(first, db.Cursor), "returns %s from Connection.%s(), not a Cursor" % (brief(first), method)
    assert first is not second, "returns the same cursor from two calls of Connection.%s()" % method


@clause("results-independent")
def test_results_independent(con):
    """Later shortcut calls, however many, do not disturb the cursor of an earlier one."""
    fill(con, [1, 2, 3])
    cursors = [con.execute("SELECT x FROM t") for _ in range(300)]
    con.executemany("DELETE FROM t WHERE x = ?", [(0,)])
    for cursor in cursors:
        assert cursor.fetchall() == [(1,), (2,), (3,)]


@clause("iterate-directly", feature="Cursor.__iter__")
def test_iterate_directly(con):
    """The result of a single execute() call can be iterated over."""
    fill(con, [1, 2])
    need_method(con.cursor(), "__iter__")
    assert list(con.execute("SELECT x FROM t")) == [(1,), (2,)]


@clause("rowcount-of-result")
def test_rowcount_of_result(con):
    """The returned cursor is the one that did the work, so its rowcount tells the rows changed."""
    assert con.executemany("INSERT INTO t VALUES (?)", [(1,), (2,), (3,)]).rowcount == 3
    assert con.execute("DELETE FROM t WHERE x > 1").rowcount == 2


@clause("go-through-cursor-method", until="3.9", anchor="sqlite3.Connection.execute")
@pytest.mark.parametrize("method", SHORTCUTS)
def test_go_through_cursor_method(db, connect, method):
    """The shortcuts get their cursor from cursor(), so a subclass can override that."""
    calls = []
    CALLS[method](db, counting_cursors(db, connect, calls))
    assert calls == ["cursor"]


@clause("bypass-cursor-method", since="3.11", tier="de-facto", stake="form")
@pytest.mark.parametrize("method", SHORTCUTS)
def test_bypass_cursor_method(db, connect, method):
    """The shortcuts do not call an overridden cursor()."""
    calls = []
    CALLS[method](db, counting_cursors(db, connect, calls))
    assert calls == []


@clause(
    "executemany-without-parameters",
    until="3.7",
    tier="disputed",
    anchor="sqlite3.Connection.executemany",
    note="CPython raises TypeError.",
    feature="Connection.executemany",
)
def test_executemany_without_parameters(db, con):
    """executemany() can be called without parameters."""
    assert isinstance(con.executemany("INSERT INTO t VALUES (1)"), db.Cursor)
