"""row_factory, on connections and on cursors."""

import collections
import contextlib
import itertools

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import (
    EXECUTE_ROUTES,
    FETCHES,
    PLAIN_ROUTES,
    count_up,
    difference,
    open_fetches,
    open_routes,
    send,
    through,
    works,
)
from sqlite3_conformance.suite.circumstances import after_each_past, in_each_setting
from sqlite3_conformance.suite.connection.helpers import assert_undeletable
from sqlite3_conformance.suite.support import fill, need_sqlite, run, typed

clause = topic("sqlite3.Connection.row_factory")


def as_list(cursor, values):
    return list(values)


def fetched(cursor):
    cursor.execute("SELECT 1, 2")
    return cursor.fetchall()[0]


@clause("rows-are-tuples", covers=["sqlite3-howto-row-factory"], feature="Cursor.fetchall", stake="form")
def test_rows_are_tuples(con):
    """By default each row is a tuple."""
    assert typed(fetched(con.cursor())) == (tuple, (1, 2))


@clause("default-is-none", since="3.10", stake="form")
def test_default_is_none(con):
    """A connection's row_factory is None by default."""
    assert con.row_factory is None


@clause("reads-back", stake="form")
def test_reads_back(con):
    """row_factory reads back what was assigned."""
    con.row_factory
    con.row_factory = as_list
    assert con.row_factory is as_list


@clause("gets-cursor-and-tuple")
def test_gets_cursor_and_tuple(con):
    """A row factory is called with the cursor and a tuple of the row's values, however the row is fetched."""
    ways = open_fetches(con)
    con.row_factory = lambda *arguments: arguments
    for way in ways:
        for cursor in (run(con, "SELECT 1, 2"), con.execute("SELECT 1, 2")):
            given, values = FETCHES[way](cursor)[0]
            assert given is cursor, "passes row_factory %r and not the cursor, by %s" % (given, way)
            assert typed(values) == (tuple, (1, 2)), "passes row_factory %r and not a tuple, by %s" % (values, way)


@clause("result-is-the-row")
@pytest.mark.parametrize("result", [object(), 0, [], None])
def test_result_is_the_row(con, result):
    """Whatever a row factory returns is the row, even None or something false."""
    fill(con, [1, 2])
    con.row_factory = lambda cursor, values: result
    assert run(con, "SELECT x FROM t").fetchall() == [result, result]


@clause("every-way-to-fetch", covers=["sqlite3.Cursor.fetchone"])
def test_every_way_to_fetch(con):
    """The factory is applied to every one of thousands of rows, however they are fetched."""
    count_up(con, 2500)
    ways = open_fetches(con)
    con.row_factory = lambda cursor, values: 2 - values[0]
    for way in ways:
        wrong = difference(FETCHES[way](run(con, "SELECT x FROM t")), list(range(1, -2499, -1)))
        assert not wrong, "gives as results of row_factory, by %s, %s" % (way, wrong)


@clause("holds-with-other-settings")
def test_holds_with_other_settings(db, connect, con):
    """row_factory stays in force by every route, whatever else is set or done on the connection."""
    routes, ways = open_routes(connect, EXECUTE_ROUTES), open_fetches(con)
    for setting, each in in_each_setting(db, connect, lambda new: setattr(new, "row_factory", as_list), "row_factory"):
        for route, way in zip(itertools.cycle(routes), ways):
            found = FETCHES[way](send(each, route, "SELECT ?, 2", (1,)))
            assert found == [[1, 2]], "gives %r though row_factory makes lists, %s, by %s%s" % (
                found,
                setting,
                way,
                through(route),
            )


@clause("tuples-with-other-settings", feature="Cursor.fetchall", stake="form")
def test_tuples_with_other_settings(db, connect, con):
    """Without a factory rows are tuples however they are fetched, whatever else is set or done on the connection."""
    ways = open_fetches(con)
    for setting, each in in_each_setting(db, connect, but="row_factory"):
        for way in ways:
            found = FETCHES[way](run(each, "SELECT 1"))[0]
            assert typed(found) == (tuple, (1,)), "gives the row %r by %s, %s" % (found, way, setting)


@clause("outlasts-any-use", anchor="sqlite3.Cursor.row_factory", since="3.10")
def test_outlasts_any_use(con):
    """A cursor keeps its own factory whatever it does afterwards, and however that ends."""
    for past, cursor in after_each_past(con, lambda cursor: setattr(cursor, "row_factory", as_list)):
        found = fetched(cursor)
        assert found == [1, 2], "gives %r though the cursor's row_factory makes lists, %s" % (found, past)


@clause("every-kind-of-result", since="3.11")
def test_every_kind_of_result(con):
    """The factory shapes the rows of WITH, VALUES, PRAGMA and RETURNING as well, each one anew."""
    need_sqlite(con, "3.35.0", "RETURNING")
    con.row_factory = as_list
    for sql in [
        "WITH c AS (SELECT 0) SELECT * FROM c",
        "values (0)",
        "PRAGMA user_version",
        "INSERT INTO t VALUES (0) RETURNING x",
    ]:
        found = run(con, sql).fetchall()
        assert found == [[0]], "gives %r for `%s` though row_factory makes lists" % (found, sql)
    first, second = run(con, "VALUES (0), (0)").fetchall()
    assert first is not second, "gives one result of row_factory for two equal rows"


@clause("none-does-not-end-the-rows", covers=["sqlite3.Cursor.fetchmany"])
@pytest.mark.parametrize("how", ["fetchmany", "iteration"])
def test_none_does_not_end_the_rows(con, how):
    """A row that the factory turns into None does not cut fetchmany() or a loop short."""
    fill(con, [1, None, 2])
    con.row_factory = lambda cursor, values: values[0]
    cursor = run(con, "SELECT x FROM t")
    found = cursor.fetchmany(5) if how == "fetchmany" else list(cursor)
    assert found == [1, None, 2], "gives %r by %s where row_factory makes the rows 1, None and 2" % (found, how)


@clause("outlasts-its-own-error", anchor="sqlite3.Cursor.row_factory")
def test_outlasts_its_own_error(con):
    """A factory that has raised for one row still makes the rows of the next query."""
    ways = open_fetches(con)
    con.row_factory = lambda cursor, values: 6 // values[0]
    cursor = con.cursor()
    for way in ways:
        works(lambda way=way: (cursor.execute("SELECT 0"), FETCHES[way](cursor)))
        cursor.execute("SELECT 2")
        assert FETCHES[way](cursor) == [3]


@clause("applies-inside-a-factory")
def test_applies_inside_a_factory(con):
    """A query that a factory makes on another cursor has its rows made by the factory too."""
    con.row_factory = lambda cursor, values: run(con, "SELECT 0").fetchall() if values[0] else "inner"
    assert run(con, "SELECT 1").fetchall() == [["inner"]]


@clause("not-called-without-row")
def test_not_called_without_row(con):
    """The factory is called once for each row, and not for the end of the rows."""
    fill(con, [1])
    calls = []
    con.row_factory = lambda cursor, values: calls.append(tuple(values)) or "row"
    cursor = run(con, "SELECT x FROM t")
    assert ([cursor.fetchone(), cursor.fetchone()], calls) == (["row", None], [(1,)])


@clause("applies-to-shortcuts")
def test_applies_to_shortcuts(connect, con):
    """The cursor that each of the connection's shortcuts makes uses the connection's factory."""
    con.row_factory = as_list
    assert con.execute("SELECT 1, 2").fetchall() == [[1, 2]]
    for route in open_routes(connect, PLAIN_ROUTES):
        cursor = send(con, route, "DELETE FROM t")
        if hasattr(cursor, "execute"):
            assert fetched(cursor) == [1, 2], "gives a cursor without the connection's row_factory" + through(route)


@clause("none-restores-tuples", since="3.10")
def test_none_restores_tuples(con):
    """Assigning None brings tuples back."""
    con.row_factory = as_list
    assert fetched(con.cursor()) == [1, 2]
    con.row_factory = None
    assert fetched(con.cursor()) == (1, 2)


@clause("belongs-to-connection")
def test_belongs_to_connection(connect, con):
    """One connection's factory does not affect another's rows."""
    con.row_factory = as_list
    assert [fetched(con.cursor()), fetched(connect(":memory:").cursor())] == [[1, 2], (1, 2)]


@clause("existing-cursors-keep-theirs", since="3.10")
def test_existing_cursors_keep_theirs(con):
    """Assigning to the connection affects only the cursors made afterwards."""
    before = con.cursor()
    con.row_factory = as_list
    between = con.cursor()
    con.row_factory = lambda cursor, values: "later"
    assert [fetched(before), fetched(between), fetched(con.cursor())] == [(1, 2), [1, 2], "later"]


@clause("cursor-starts-with-connections", anchor="sqlite3.Cursor.row_factory", since="3.10")
@pytest.mark.parametrize("factory", [None, as_list])
def test_cursor_starts_with_connections(con, factory):
    """A cursor's row_factory starts as that of its connection."""
    con.row_factory = factory
    assert con.cursor().row_factory is factory


@clause("cursor-subclass-inherits", since="3.10")
def test_cursor_subclass_inherits(db, con):
    """A cursor made by cursor(factory) gets the connection's row factory too."""

    class Custom(db.Cursor):
        pass

    con.row_factory = as_list
    assert fetched(con.cursor(Custom)) == [1, 2]


@clause("cursor-has-its-own", anchor="sqlite3.Cursor.row_factory", since="3.10")
def test_cursor_has_its_own(con):
    """Assigning to a cursor's row_factory affects that cursor alone."""
    cursor, sibling = con.cursor(), con.cursor()
    cursor.row_factory = as_list
    assert [fetched(cursor), fetched(sibling), fetched(con.cursor())] == [[1, 2], (1, 2), (1, 2)]
    assert (cursor.row_factory, con.row_factory) == (as_list, None)


@clause("cursor-can-opt-out", anchor="sqlite3.Cursor.row_factory", since="3.10")
def test_cursor_can_opt_out(con):
    """A cursor whose row_factory is None gives tuples, whatever its connection has."""
    con.row_factory = as_list
    cursor = con.cursor()
    cursor.row_factory = None
    assert [fetched(cursor), fetched(con.cursor())] == [(1, 2), [1, 2]]


@clause("cursor-takes-row", anchor="sqlite3.Cursor.row_factory", since="3.10")
def test_cursor_takes_row(db, con):
    """A cursor's row_factory can be Row."""
    cursor = con.cursor()
    cursor.row_factory = db.Row
    assert isinstance(fetched(cursor), db.Row)


@clause("applies-at-fetch", anchor="sqlite3.Cursor.row_factory", since="3.10")
def test_applies_at_fetch(con):
    """The factory that a cursor has when a row is fetched is the one that shapes it."""
    fill(con, [1, 2, 3])
    for way in open_fetches(con):
        cursor = run(con, "SELECT x FROM t")
        first = cursor.fetchone()
        cursor.row_factory = as_list
        assert (first, FETCHES[way](cursor)) == ((1,), [[2], [3]])


@clause("can-read-description", anchor="sqlite3-howto-row-factory", feature="Connection.row_factory")
@pytest.mark.parametrize("shape", [dict, collections.namedtuple("Pair", "a b")])
def test_can_read_description(con, shape):
    """A factory can name the values of each row, the last too, from the cursor's description."""
    fill(con, [1, 2])
    ways = open_fetches(con)
    con.row_factory = lambda cursor, values: shape(**{c[0]: v for c, v in zip(cursor.description, values)})
    for way in ways:
        assert FETCHES[way](run(con, "SELECT x AS b, -x AS a FROM t")) == [shape(a=-1, b=1), shape(a=-2, b=2)]


@clause(
    "direct-cursor-inherits",
    anchor="sqlite3.Cursor.row_factory",
    since="3.13",
    tier="disputed",
    note="CPython copies the factory only in Connection.cursor().",
)
def test_direct_cursor_inherits(db, con):
    """A cursor built by calling Cursor(connection) starts with the connection's row factory."""
    con.row_factory = as_list
    assert fetched(db.Cursor(con)) == [1, 2]


@clause("subclass-default-survives", tier="de-facto")
def test_subclass_default_survives(db, con):
    """A row factory that a Cursor subclass sets for itself is kept unless the connection has one."""

    class Custom(db.Cursor):
        def __init__(self, connection):
            db.Cursor.__init__(self, connection)
            self.row_factory = as_list

    assert fetched(con.cursor(Custom)) == [1, 2]


@clause("exception-propagates", tier="de-facto")
@pytest.mark.parametrize("method", ["fetchone", "fetchmany", "fetchall"])
@pytest.mark.parametrize(("factory", "error"), [(lambda cursor, values: 1 / 0, ZeroDivisionError), (5, TypeError)])
def test_exception_propagates(con, method, factory, error):
    """An exception from calling the factory reaches the caller of the fetch."""
    con.row_factory = factory
    fetch = getattr(run(con, "SELECT 1"), method)
    with pytest.raises(error):
        fetch()


@clause(
    "cannot-be-deleted",
    since="3.15",
    anchor="sqlite3.Connection.row_factory",
    covers=["sqlite3.Cursor.row_factory"],
    note="Also in later releases of 3.14. CPython 3.15.0 still lets a cursor's be deleted.",
    upstream="https://github.com/python/cpython/pull/150768",
    stake="form",
)
@pytest.mark.parametrize("owner", ["connection", "cursor"])
def test_cannot_be_deleted(con, owner):
    """Deleting the row_factory of a connection or cursor is refused, whether or not one has been set."""
    assert_undeletable(con if owner == "connection" else con.cursor(), "row_factory", as_list)


@clause(
    "deletion-error",
    since="3.15",
    tier="de-facto",
    upstream="https://github.com/python/cpython/pull/150768",
    stake="form",
)
@pytest.mark.parametrize("owner", ["connection", "cursor"])
def test_deletion_error(con, owner):
    """Deleting row_factory raises AttributeError."""
    target = con if owner == "connection" else con.cursor()
    target.row_factory
    with pytest.raises(AttributeError):
        del target.row_factory


@clause("survives-deletion", since="3.6", tier="robustness", upstream="https://github.com/python/cpython/issues/149738")
@pytest.mark.parametrize("owner", ["connection", "cursor"])
def test_survives_deletion(con, owner):
    """Trying to delete row_factory does not make later queries crash."""
    target = con if owner == "connection" else con.cursor()
    target.row_factory = None
    with contextlib.suppress(Exception):
        del target.row_factory
    with contextlib.suppress(Exception):
        target.execute("SELECT 1").fetchall()
    con.row_factory = as_list
    assert fetched(con.cursor()) == [1, 2]
