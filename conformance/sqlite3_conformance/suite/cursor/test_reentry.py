"""Code that the driver calls in the middle of a statement, and that turns on its cursor or connection."""

import contextlib

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.connection.helpers import unless_refused
from sqlite3_conformance.suite.cursor.helpers import OPERATIONS, firsts
from sqlite3_conformance.suite.support import column, rows, run, settle, value
from sqlite3_conformance.suite.types.helpers import new_type

clause = topic("sqlite3.Cursor", since="3.6", tier="robustness")

MISCHIEF = {
    "close connection": lambda con, cursor: con.close(),
    "close cursor": lambda con, cursor: cursor.close(),
    "execute": lambda con, cursor: cursor.execute("SELECT 'other', 1, 2, 3"),
    "executescript": lambda con, cursor: cursor.executescript("SELECT 1;"),
    "fetch": lambda con, cursor: cursor.fetchall(),
    "initialise cursor": lambda con, cursor: cursor.__init__(con),
    "roll back": lambda con, cursor: con.rollback(),
}
every_mischief = pytest.mark.parametrize("mischief", list(MISCHIEF))


@pytest.fixture
def detecting(db, connect):
    con = connect(":memory:", detect_types=db.PARSE_COLNAMES)
    run(con, "CREATE TABLE t(x)")
    return con


def endure(connect, con, mischief, work):
    """Run `work(cursor, hook)`, where the first call of `hook` does the mischief. Both may raise, but not crash."""
    cursor, calls = con.cursor(), []

    def hook(*arguments):
        calls.append(arguments)
        if len(calls) == 1:
            with contextlib.suppress(Exception):
                MISCHIEF[mischief](con, cursor)
        return 1

    try:
        work(cursor, hook)
    except SystemError:
        raise
    except Exception:
        if not calls:
            raise
    assert calls, "never calls the hook that it was given"
    with contextlib.suppress(Exception):
        cursor.fetchall()
    assert value(connect(":memory:") if mischief == "close connection" else con, "SELECT 7") in (7, 1)


def read_words(con, cursor, columns="x, x"):
    run(con, "INSERT INTO t VALUES ('a'), ('b'), ('c')")
    cursor.execute("SELECT " + columns + " FROM t")
    cursor.fetchall()


@clause("from-adapter", anchor="sqlite3.register_adapter")
@every_mischief
def test_from_adapter(db, connect, con, mischief):
    """An adapter that closes or reuses the cursor or connection does not cause a crash."""

    def work(cursor, hook):
        custom = type("Custom", (), {})
        db.register_adapter(custom, hook)
        cursor.execute("INSERT INTO t VALUES (? + ?)", (custom(), custom()))

    endure(connect, con, mischief, work)


@clause("from-conform", anchor="sqlite3-conform", feature="PrepareProtocol")
@every_mischief
def test_from_conform(connect, con, mischief):
    """A __conform__ method that closes or reuses the cursor or connection does not cause a crash."""

    def work(cursor, hook):
        item = type("Custom", (), {"__conform__": hook})()
        cursor.executemany("INSERT INTO t VALUES (:a)", [{"a": item}, {"a": item}])

    endure(connect, con, mischief, work)


@clause("from-parameters", anchor="sqlite3.Cursor.execute", upstream="https://github.com/python/cpython/issues/143380")
@every_mischief
@pytest.mark.parametrize(("base", "mark"), [(list, "?"), (dict, ":a")])
def test_from_parameters(connect, con, mischief, base, mark):
    """Parameters whose __getitem__ closes or reuses the cursor or connection do not cause a crash."""

    def work(cursor, hook):
        cursor.execute(f"INSERT INTO t VALUES ({mark})", type("Custom", (base,), {"__getitem__": hook})([("a", 1)]))

    endure(connect, con, mischief, work)


@clause(
    "from-iterator", anchor="sqlite3.Cursor.executemany", upstream="https://github.com/python/cpython/issues/143198"
)
@every_mischief
@pytest.mark.parametrize("moment", ["__iter__", "between items"])
def test_from_iterator(connect, con, mischief, moment):
    """An iterable of parameters that closes or reuses the cursor or connection does not cause a crash."""

    def work(cursor, hook):
        class Sets:
            def __iter__(self):
                if moment == "__iter__":
                    hook()
                return ((n and hook(),) for n in range(3))

        cursor.executemany("INSERT INTO t VALUES (?)", Sets())

    endure(connect, con, mischief, work)


@clause(
    "from-converter", anchor="sqlite3.register_converter", upstream="https://github.com/python/cpython/issues/157564"
)
@every_mischief
def test_from_converter(db, connect, detecting, mischief):
    """A converter that closes or reuses the cursor or connection does not cause a crash."""

    def work(cursor, hook):
        read_words(detecting, cursor, 'x AS "a [{0}]", x AS "b [{0}]"'.format(new_type(db, hook)))

    endure(connect, detecting, mischief, work)


@clause(
    "from-text-factory",
    anchor="sqlite3.Connection.text_factory",
    upstream="https://github.com/python/cpython/issues/143662",
)
@every_mischief
def test_from_text_factory(connect, con, mischief):
    """A text_factory that closes or reuses the cursor or connection does not cause a crash."""

    def work(cursor, hook):
        con.text_factory = hook
        read_words(con, cursor)

    endure(connect, con, mischief, work)


@clause("from-row-factory", anchor="sqlite3.Cursor.row_factory")
@every_mischief
def test_from_row_factory(connect, con, mischief):
    """A row factory that closes or reuses the cursor or connection does not cause a crash."""

    def work(cursor, hook):
        cursor.row_factory = hook
        read_words(con, cursor)

    endure(connect, con, mischief, work)


@clause("parameters-shrink-while-binding", anchor="sqlite3.Cursor.execute")
def test_parameters_shrink_while_binding(con):
    """A list of parameters that is emptied while it is being bound gives its old values or an error."""

    class Clearing:
        def __conform__(self, protocol):
            del parameters[:]
            return 1

    parameters = [Clearing(), 2, 3]
    got = [(1, 2, 3)]
    try:
        got = rows(con, "SELECT ?, ?, ?", parameters)
    except Exception:
        if parameters:
            raise
    assert got == [(1, 2, 3)]


@clause("recursive-use-is-refused", tier="de-facto")
@pytest.mark.parametrize("operation", sorted(OPERATIONS))
def test_recursive_use_is_refused(db, con, operation):
    """Using a cursor from inside its own executemany() raises ProgrammingError."""
    cursor = con.cursor()

    def sets():
        yield (1,)
        OPERATIONS[operation](cursor)
        yield (2,)

    with pytest.raises(db.ProgrammingError):
        cursor.executemany("INSERT INTO t VALUES (?)", sets())
    cursor.execute("SELECT x FROM t")
    assert firsts(cursor.fetchall()) == [1]


@clause("converter-cannot-reuse-cursor", anchor="sqlite3.register_converter", since="3.11", tier="de-facto")
@pytest.mark.parametrize("mischief", ["close cursor", "fetch", "initialise cursor"])
def test_converter_cannot_reuse_cursor(db, detecting, mischief):
    """A converter that closes, reads or resets the cursor being fetched gets ProgrammingError."""
    cursor = detecting.cursor()
    name = new_type(db, lambda data: MISCHIEF[mischief](detecting, cursor))
    with pytest.raises(db.ProgrammingError):
        read_words(detecting, cursor, 'x AS "a [%s]"' % name)


@clause("converter-may-query", anchor="sqlite3.register_converter", tier="de-facto")
def test_converter_may_query(db, detecting):
    """A converter may run the very same SQL on another cursor."""
    sql = 'SELECT ? AS "n [countdown]", ?'
    db.register_converter("countdown", lambda data: int(data) and rows(detecting, sql, [int(data) - 1] * 2))
    assert rows(detecting, sql, (2, 2)) == [([([(0, 0)], 1)], 2)]


@clause("adapter-may-run-same-sql", anchor="sqlite3.register_adapter")
def test_adapter_may_run_same_sql(db, con):
    """An adapter that runs the same SQL on another cursor is refused, or leaves the bound values alone."""
    custom = type("Custom", (), {})
    calls = []
    db.register_adapter(custom, lambda item: calls.append(item) or rows(con, "SELECT ?, ?", (8, 9))[0][1])
    found = unless_refused(rows, con, "SELECT ?, ?", (1, custom()))
    assert calls, "never calls the adapter that it was given"
    assert found in (None, [(1, 9)]), "gives %r for (1, 9) when an adapter runs the same SQL" % (found,)


@clause("iterator-may-run-same-sql", anchor="sqlite3.Cursor.executemany", tier="de-facto")
def test_iterator_may_run_same_sql(con):
    """An iterator of parameters may run the same SQL on another cursor, and commit."""

    def sets():
        yield (1,)
        run(con, "INSERT INTO t VALUES (?)", (2,))
        settle(con)
        yield (3,)

    con.cursor().executemany("INSERT INTO t VALUES (?)", sets())
    assert column(con, "SELECT x FROM t") == [1, 2, 3]


@clause("row-factory-may-query", anchor="sqlite3.Cursor.row_factory", tier="de-facto")
def test_row_factory_may_query(con, reader):
    """A row factory may run queries on other cursors."""
    reader.row_factory = lambda cursor, row: value(con, "SELECT count(*) FROM t WHERE x > ?", row)
    assert reader.fetchall() == [4, 3, 2, 1, 0]


@clause("row-factory-may-fetch", anchor="sqlite3.Cursor.row_factory", since="3.11", tier="de-facto")
def test_row_factory_may_fetch(reader):
    """A row factory may fetch the next row from the cursor it was given."""
    reader.row_factory = lambda cursor, row: (row[0], cursor.fetchone()) if row[0] == 1 else row[0]
    assert reader.fetchall() == [(1, 2), 3, 4, 5]
