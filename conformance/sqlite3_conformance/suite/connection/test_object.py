"""Connection as a Python class: calling it, subclassing it, and its signatures."""

import contextlib
import copy
import inspect
import pickle

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import brief
from sqlite3_conformance.suite.connection.helpers import CALLS, attempt, refused, unless_refused
from sqlite3_conformance.suite.support import column, fill, rows, run, value

clause = topic("sqlite3.Connection", tier="de-facto", stake="form")

# The parameters in their order, with valid arguments.
KEYWORD_CALLS = {
    "execute": {"sql": "SELECT ?", "parameters": (1,)},
    "executemany": {"sql": "INSERT INTO t VALUES (?)", "parameters": [(1,)]},
    "executescript": {"sql_script": "SELECT 1;"},
    "create_collation": {"name": "c", "callable": max},
    "create_window_function": {"name": "w", "num_params": 1, "aggregate_class": dict},
    "getlimit": {"category": 0},
    "setlimit": {"category": 0, "limit": -1},
    "getconfig": {"op": 1002},
    "setconfig": {"op": 1002, "enable": True},
}


@clause("called-directly", stake="answer")
def test_called_directly(db):
    """Calling Connection opens a database as connect() does."""
    with contextlib.closing(db.Connection(":memory:", isolation_level=None)) as con:
        assert (value(con, "SELECT 1"), con.isolation_level) == (1, None)


@clause("subclass-attributes", stake="answer")
def test_subclass_attributes(db, connect):
    """A subclass can keep attributes of its own, even with common private names, and override methods."""

    class Mine(db.Connection):
        def commit(self):
            self.commits += 1
            db.Connection.commit(self)

    con = connect(":memory:", factory=Mine)
    con.commits = 0
    con.db = con.closed = con.cache = con.lock = "mine"
    run(con, "CREATE TABLE t(x)")
    fill(con, [1])
    assert (con.commits, column(con, "SELECT x FROM t")) == (1, [1])


@clause("no-new-attributes")
def test_no_new_attributes(con):
    """A plain connection takes no new attributes, so a misspelt one raises AttributeError."""
    with pytest.raises(AttributeError):
        con.isolationlevel = None


@clause("hashed-by-identity")
def test_hashed_by_identity(disk, other):
    """Connections can be dict keys, and each equals only itself."""
    assert {disk: 1, other: 2}[disk] == 1
    assert disk != other


@clause("not-picklable", since="3.6")
@pytest.mark.parametrize("function", [pickle.dumps, copy.copy])
def test_not_picklable(con, function):
    """Pickling or copying a connection raises TypeError."""
    with pytest.raises(TypeError):
        function(con)


@clause("positional-only", since="3.12", tier="documented")
def test_positional_only(con):
    """Parameters that the signatures mark as positional-only raise TypeError as keywords."""
    for method, arguments in KEYWORD_CALLS.items():
        call, names, values = getattr(con, method, None), list(arguments), list(arguments.values())
        # A method that is lacking, or fails anyway, has clauses of its own.
        if call and attempt(call, *values) is None:
            for first in range(len(names)):
                error = attempt(call, *values[:first], **{name: arguments[name] for name in names[first:]})
                assert isinstance(error, TypeError), "takes %s as a keyword of Connection.%s()" % (names[first], method)


@clause("uninitialised", since="3.6")
@pytest.mark.parametrize(
    "method",
    ["cursor", "commit", "rollback", "execute", "create_function", "create_collation", "set_authorizer", "iterdump"],
)
def test_uninitialised(db, method):
    """The methods of an instance whose __init__() never ran raise ProgrammingError."""
    con = db.Connection.__new__(db.Connection)
    with pytest.raises(db.ProgrammingError):
        CALLS[method](db, con)


@clause("uninitialised-close", since="3.11")
def test_uninitialised_close(db):
    """close() and the attributes of an instance whose __init__() never ran raise ProgrammingError."""
    con = db.Connection.__new__(db.Connection)
    for action in (con.close, lambda: con.total_changes, lambda: con.in_transaction, lambda: con.isolation_level):
        with pytest.raises(db.ProgrammingError):
            action()


@clause("uninitialised-no-crash", since="3.6", tier="robustness")
def test_uninitialised_no_crash(db, connect):
    """Nothing crashes on a subclass that forgets to call Connection.__init__(), even as a backup target."""
    connect(":memory:", factory=type("Dutiful", (db.Connection,), {}))
    forgetful = type("Forgetful", (db.Connection,), {"__init__": lambda *arguments, **keywords: None})
    con = unless_refused(connect, ":memory:", factory=forgetful)
    if con is None:
        return
    for call in CALLS.values():
        attempt(call, db, con)
    for name in ("total_changes", "in_transaction", "isolation_level", "autocommit", "row_factory", "text_factory"):
        attempt(getattr, con, name)
        attempt(setattr, con, name, None)
    attempt(lambda: connect(":memory:").backup(con))
    attempt(lambda: db.Cursor(con).execute("SELECT 1"))
    attempt(con.close)
    refused(rows, con, "SELECT 1")


@clause("reinitialised", since="3.6", stake="answer")
@pytest.mark.parametrize("closed", [False, True])
def test_reinitialised(con, closed):
    """Calling __init__() again, even after close(), opens the new database with default settings."""
    con.row_factory = lambda cursor, row: [99]
    con.text_factory = bytes
    if closed:
        con.close()
    con.__init__(":memory:")
    assert rows(con, "SELECT count(*), 'a' FROM sqlite_master") == [(0, "a")]


@clause("failed-reinitialisation", since="3.11")
def test_failed_reinitialisation(db, con):
    """When a second __init__() cannot open its database, the connection raises ProgrammingError from then on."""
    cursor = con.cursor()
    with pytest.raises(db.OperationalError):
        con.__init__("absent/main.db")
    for action in (con.cursor, lambda: cursor.execute("SELECT 1")):
        with pytest.raises(db.ProgrammingError):
            action()


@clause("reinitialised-with-open-cursor", since="3.6", tier="robustness", isolated=True, stake="answer")
def test_reinitialised_with_open_cursor(con):
    """A query that is half read when __init__() runs again raises or gives its rows."""
    fill(con, [1, 2, 3])
    cursor = run(con, "SELECT x FROM t")
    attempt(con.__init__, ":memory:")
    found = []
    assert attempt(lambda: found.extend(cursor.fetchall())) is not None or found == [(1,), (2,), (3,)]
    assert value(con, "SELECT 1") == 1


@clause("call-compiles-sql", since="3.6", stake="answer")
def test_call_compiles_sql(db, con):
    """Calling a connection checks one statement without running it."""
    con("INSERT INTO t VALUES (1)")
    assert column(con, "SELECT x FROM t") == []
    with pytest.raises(db.OperationalError):
        con("SELECT missing")


@clause("introspection", since="3.13")
def test_introspection(con):
    """Methods know their names, and inspect can read the signature of a connection."""
    assert [con.create_function.__name__, con.iterdump.__name__] == ["create_function", "iterdump"]
    assert str(inspect.signature(con)) == "(sql, /)"


@clause("setters-return-none", since="3.6")
def test_setters_return_none(db, con):
    """set_authorizer(), set_progress_handler() and set_trace_callback() return None, even in place of a callback."""
    for method in ["set_authorizer", "set_progress_handler", "set_trace_callback"] * 2:
        if hasattr(con, method):
            result = CALLS[method](db, con)
            assert result is None, "returns %s from %s()" % (brief(result), method)
