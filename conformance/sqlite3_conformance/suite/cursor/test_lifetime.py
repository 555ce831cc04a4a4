"""Making and closing cursors, and their tie to the connection."""

import contextlib
import copy
import gc
import itertools
import pickle
import weakref

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import PLAIN_ROUTES, count_up, open_routes, send, through, unfinished
from sqlite3_conformance.suite.circumstances import after_each_past
from sqlite3_conformance.suite.cursor.helpers import OPERATIONS, firsts
from sqlite3_conformance.suite.support import column, contents, fill, run, settle, value

clause = topic("sqlite3.Cursor.close")

OR_CLOSE = dict(OPERATIONS, close=lambda cursor: cursor.close())


@clause("connection", anchor="sqlite3.Cursor.connection", since="2.7")
def test_connection(connect, con):
    """A cursor's connection attribute is the connection that made it, also through a shortcut."""
    second = connect(":memory:")
    assert con.cursor().connection is con
    assert second.cursor().connection is second
    for route in open_routes(connect, PLAIN_ROUTES):
        cursor = send(con, route, "DELETE FROM t")
        if hasattr(cursor, "execute"):
            assert cursor.connection is con, "gives a cursor whose connection is another object" + through(route)


@clause("connection-is-read-only", anchor="sqlite3.Cursor.connection", since="2.7", stake="form")
def test_connection_is_read_only(connect, con, cursor):
    """The connection attribute cannot be assigned."""
    second, before = connect(":memory:"), cursor.connection
    with pytest.raises(Exception):
        cursor.connection = second
    assert cursor.connection is before


@clause("attributes-cannot-be-deleted", anchor="sqlite3.Cursor", since="3.6", tier="de-facto", stake="form")
@pytest.mark.parametrize("name", ["connection", "description", "lastrowid", "rowcount"])
def test_attributes_cannot_be_deleted(cursor, name):
    """Assigning or deleting a read-only attribute raises AttributeError."""
    getattr(cursor, name)
    with pytest.raises(AttributeError):
        setattr(cursor, name, 1)
    with pytest.raises(AttributeError):
        delattr(cursor, name)


@clause("closed-cursor-refuses", since="3.6")
@pytest.mark.parametrize("operation", sorted(OPERATIONS))
def test_closed_cursor_refuses(db, con, operation):
    """After close(), executing and fetching raise ProgrammingError, whatever the cursor had been doing."""
    for _, cursor in itertools.chain([("new", con.cursor())], after_each_past(con)):
        cursor.close()
        for _ in range(2):
            with pytest.raises(db.ProgrammingError):
                OPERATIONS[operation](cursor)
            successor = con.cursor()  # a driver that recycles cursors would bring this one back
    assert (successor is not cursor, value(con, "SELECT count(*) FROM t")) == (True, 0)


@clause(
    "closed-cursor-refuses-everything",
    since="3.7",
    tier="disputed",
    note="CPython lets these two through, as well as a second close() and reading attributes.",
    stake="form",
)
@pytest.mark.parametrize(("method", "argument"), [("setinputsizes", [1]), ("setoutputsize", 1)])
def test_closed_cursor_refuses_everything(db, cursor, method, argument):
    """After close(), even setinputsizes() and setoutputsize() raise ProgrammingError."""
    cursor.close()
    with pytest.raises(db.ProgrammingError):
        getattr(cursor, method)(argument)


@clause("close-spares-the-rest")
def test_close_spares_the_rest(con, reader):
    """Closing a cursor leaves its connection and the other cursors working."""
    second = run(con, "SELECT x FROM t")
    second.fetchone()
    reader.close()
    assert (firsts(second.fetchall()), column(con, "SELECT x FROM t")) == ([2, 3, 4, 5], [1, 2, 3, 4, 5])


@clause("close-keeps-transaction", stake="data")
def test_close_keeps_transaction(con):
    """Closing a cursor neither commits nor undoes what it wrote."""
    cursor = run(con, "BEGIN")
    cursor.execute("INSERT INTO t VALUES (1)")
    cursor.close()
    assert contents(con) == "1", "loses a pending row when the cursor that wrote it is closed"
    con.rollback()
    assert contents(con) == "", "keeps a row through rollback(), once the cursor that wrote it has been closed"


@clause("close-frees-lock", since="3.6")
def test_close_frees_lock(disk, other):
    """close() ends a half-read query there and then, so that another connection can write."""
    count_up(disk, 2000)
    cursor = unfinished(disk, "select")
    cursor.close()
    run(other, "DELETE FROM t")
    settle(other)
    assert value(disk, "SELECT count(*) FROM t") == 0


@clause("close-twice", tier="de-facto", stake="form")
def test_close_twice(reader):
    """close() returns None, and may be called again."""
    assert [reader.close(), reader.close()] == [None, None]


@clause("attributes-outlast-close", tier="de-facto")
def test_attributes_outlast_close(con):
    """rowcount, lastrowid, description and connection can still be read after close()."""
    writer, reader = run(con, "INSERT INTO t VALUES (0)"), run(con, "SELECT x FROM t")
    writer.close()
    reader.close()
    assert (writer.rowcount, writer.lastrowid, firsts(reader.description), reader.connection) == (1, 1, ["x"], con)


@clause("close-after-connection", tier="de-facto")
def test_close_after_connection(db, con, reader):
    """Closing a cursor after its connection raises ProgrammingError."""
    con.close()
    with pytest.raises(db.ProgrammingError):
        reader.close()


@clause("collected-cursor-is-closed", since="3.6")
def test_collected_cursor_is_closed(disk, other):
    """A half-read cursor that is collected gives up its lock, as if it had been closed."""
    fill(disk, [1, 2, 3])
    run(disk, "SELECT x FROM t").fetchone()
    gc.collect()
    run(other, "DELETE FROM t")
    settle(other)
    assert column(disk, "SELECT x FROM t") == []


@clause("keeps-connection-alive", anchor="sqlite3.Cursor.connection", tier="de-facto")
def test_keeps_connection_alive(connect):
    """A cursor stays usable when nothing else refers to its connection."""
    cursor = connect.untracked(":memory:").cursor()
    gc.collect()
    cursor.execute("SELECT 7")
    assert firsts(cursor.fetchall()) == [7]


@clause("connection-does-not-keep-it", anchor="sqlite3.Cursor", since="2.7", tier="de-facto")
def test_connection_does_not_keep_it(con):
    """A cursor can be weakly referenced, and its connection does not keep it alive."""
    reference = weakref.ref(run(con, "SELECT 1 UNION SELECT 2"))
    gc.collect()
    assert reference() is None


@clause("built-directly", anchor="sqlite3.Cursor", tier="de-facto")
def test_built_directly(db, con):
    """Cursor(connection) makes a working cursor."""
    cursor = db.Cursor(con)
    cursor.execute("SELECT 7")
    assert (firsts(cursor.fetchall()), cursor.connection) == ([7], con)


@clause("needs-a-connection", anchor="sqlite3.Cursor", tier="de-facto")
@pytest.mark.parametrize("arguments", [(), (None,), (":memory:",)])
def test_needs_a_connection(db, con, arguments):
    """Cursor() raises TypeError for anything but a connection."""
    db.Cursor(con)
    with pytest.raises(TypeError):
        db.Cursor(*arguments)


@clause("subclass-overrides-stay-apart", anchor="sqlite3.Cursor", tier="de-facto")
def test_subclass_overrides_stay_apart(db, con):
    """A subclass can override one method without the others going through it."""

    class Custom(db.Cursor):
        def fetchone(self):
            return "overridden"

        def execute(self, sql):
            return db.Cursor.execute(self, sql + " UNION SELECT 2 UNION SELECT 3")

    cursor = Custom(con)
    cursor.executemany("INSERT INTO t VALUES (?)", [(1,)])
    cursor.execute("SELECT x FROM t")
    assert firsts([next(cursor)]) + firsts(cursor.fetchmany() + cursor.fetchall()) == [1, 2, 3]


@clause("uninitialised-refuses", anchor="sqlite3.Cursor", since="2.7", tier="de-facto")
@pytest.mark.parametrize("operation", sorted(OR_CLOSE))
def test_uninitialised_refuses(db, operation):
    """A cursor whose __init__ never ran raises ProgrammingError."""
    cursor = db.Cursor.__new__(db.Cursor)
    with pytest.raises(db.ProgrammingError):
        OR_CLOSE[operation](cursor)


@clause("initialised-again", anchor="sqlite3.Cursor", since="3.7", tier="de-facto")
def test_initialised_again(connect, reader):
    """Calling __init__ again gives a fresh cursor on the new connection."""
    second = connect(":memory:")
    reader.arraysize = 3
    reader.__init__(second)
    assert (reader.connection, reader.description, reader.arraysize, reader.fetchall()) == (second, None, 1, [])
    assert (reader.rowcount, reader.lastrowid) == (-1, None)


@clause("cannot-be-pickled", anchor="sqlite3.Cursor", since="3.6", tier="de-facto", stake="form")
def test_cannot_be_pickled(cursor):
    """Pickling a cursor raises TypeError."""
    with pytest.raises(TypeError):
        pickle.dumps(cursor)


@clause("survives-copying", anchor="sqlite3.Cursor", since="3.6", tier="robustness")
def test_survives_copying(con, reader):
    """Trying to copy a half-read cursor, and closing the copy, does not crash."""
    with contextlib.suppress(Exception):
        copy.copy(reader).close()
    with contextlib.suppress(Exception):
        reader.fetchall()
    assert value(con, "SELECT count(*) FROM t") == 5
