"""Question marks, bound from a sequence."""

import array
import collections

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import (
    BINDING_ROUTES,
    DIRECT_ROUTES,
    MOST_PARAMETERS,
    difference,
    open_routes,
    send,
    through,
    works,
)
from sqlite3_conformance.suite.support import (
    column,
    contents,
    executor,
    need_sqlite,
    rows,
    run,
    through_connection_and_cursor,
    value,
)

clause = topic("sqlite3-placeholders", feature="Cursor.execute")


class Pair:
    """The least that makes a sequence."""

    def __len__(self):
        return 2

    def __getitem__(self, index):
        return (1, 2)[index]


def most_parameters(con):
    """As many placeholders as this SQLite is sure to take in one statement."""
    options = []
    works(lambda: options.extend(column(con, "PRAGMA compile_options")))
    limits = [int(option.split("=")[1]) for option in options if option.startswith("MAX_VARIABLE_NUMBER=")]
    return min(limits[0], 32766) if limits else MOST_PARAMETERS


@clause("binds-in-order")
@pytest.mark.parametrize("container", [tuple, list])
def test_binds_in_order(con, container):
    """The items of a tuple or list are bound to the question marks from left to right."""
    assert rows(con, "SELECT ?, ? - ?, ?", container(["a", 9, 2, None])) == [("a", 7, None)]


@clause("any-sequence", since="3.6")
@pytest.mark.parametrize(
    "parameters",
    [
        range(1, 3),
        collections.deque([1, 2]),
        collections.UserList([1, 2]),
        collections.namedtuple("Two", "b a")(1, 2),
        array.array("i", [1, 2]),
        b"\x01\x02",
        Pair(),
    ],
)
def test_any_sequence(connect, con, parameters):
    """Any sequence can supply the values, by every route."""
    for route in open_routes(connect, DIRECT_ROUTES):
        run(con, "DELETE FROM t")
        send(con, route, "INSERT INTO t VALUES (? * 10 + ?)", parameters)
        assert contents(con) == "12", "binds the items 1 and 2 of a %s wrongly%s" % (
            type(parameters).__name__,
            through(route),
        )


@clause("string-is-a-sequence", tier="de-facto")
def test_string_is_a_sequence(con):
    """A string given as the parameters counts as a sequence of its characters."""
    assert rows(con, "SELECT ?, ?", "ab") == [("a", "b")]


@clause("many-placeholders", patient=True)
def test_many_placeholders(connect, con):
    """A statement can have as many placeholders as SQLite allows, and each gets its own value."""
    numbers = tuple(range(MOST_PARAMETERS))
    wrong = difference(rows(con, "SELECT " + ", ".join("?" * len(numbers)), numbers)[0], numbers)
    assert not wrong, "binds to %d placeholders %s" % (len(numbers), wrong)
    need_sqlite(con, "3.8.8", "VALUES with more than 500 rows")
    for route in open_routes(connect, DIRECT_ROUTES):
        count = most_parameters(con) if route == DIRECT_ROUTES[0] else MOST_PARAMETERS
        run(con, "DELETE FROM t")
        send(con, route, "INSERT INTO t VALUES " + ", ".join(["(?)"] * count), list(range(1, count + 1)))
        right = value(con, "SELECT count(*) FROM t WHERE x = rowid")
        assert right == count, "binds only %d of %d placeholders rightly%s" % (right, count, through(route))


@clause("values-are-never-sql", stake="data")
def test_values_are_never_sql(connect, con):
    """A bound string is a value, whatever SQL it looks like, by every route."""
    texts = ["' OR 1 --", "x'); DROP TABLE t; --", "?", ":p0", ":p1", "%s", "{0}", "\\'", '"x"', "NULL"]
    for route in open_routes(connect, BINDING_ROUTES):
        for text in texts:
            run(con, "DELETE FROM t")
            send(con, route, "INSERT INTO t VALUES (? || ?)", (text, "!"))
            due = "'%s!'" % text.replace("'", "''")
            assert contents(con) == due, "stores [%s] where [%s] is due%s" % (contents(con), due, through(route))


@clause("only-real-placeholders-count")
def test_only_real_placeholders_count(connect, con):
    """A question mark or colon inside a literal, a name or a comment is no placeholder."""
    for route in open_routes(connect, DIRECT_ROUTES):
        for query in [
            "SELECT ? || '?:a%s'",
            "SELECT ? || '?:a%s' AS \"?\" -- ? :b",
            "SELECT /* ? :b */ ? || '?:a%s' AS [?:c]",
            "SELECT /* it's */ ? || substr('it''s ?:a%s', 6) AS `?`",
            r"SELECT substr('\', 2) || ? || char(63) || ':a%s'",
            "SELECT -- it's\n(?)||substr('--/*\"?:a%s', 6)",
        ]:
            run(con, "DELETE FROM t")
            send(con, route, "INSERT INTO t " + query, (1,))
            assert contents(con) == "'1?:a%s'", "gives [%s] for `%s`%s" % (contents(con), query, through(route))


@clause("binds-afresh")
def test_binds_afresh(con):
    """Running a statement again uses only the new values, even where they are equal to the old ones."""
    cursor = con.cursor()
    for values in [(1, "a"), (None, None), (2.5, 3), (1, 0), (1.0, 0.0), (1, 0), ("1", "")]:
        cursor.execute("SELECT ?, ?", values)
        for found in (cursor.fetchall()[0], rows(con, "SELECT ?, ?", values)[0]):
            alike = tuple(found) == values and isinstance(found[0], float) == isinstance(values[0], float)
            assert alike, "binds %r as %r on a later run" % (values, found)


@clause("same-list-binds-its-new-items")
def test_same_list_binds_its_new_items(con):
    """A list that is changed and passed again gives its items of that moment."""
    cursor, parameters = con.cursor(), [0]
    for number in (1, 2):
        parameters[0] = number
        cursor.execute("INSERT INTO t VALUES (?)", parameters)
    cursor.execute("INSERT INTO t VALUES (?)", parameters)
    assert contents(con) == "1, 2, 2"


@clause("none-needed")
@pytest.mark.parametrize("parameters", [(), []])
def test_none_needed(con, parameters):
    """A statement without placeholders takes an empty sequence."""
    assert value(con, "SELECT 7", parameters) == 7


@clause("count-must-match", covers=["sqlite3.ProgrammingError"], stake="answer")
@through_connection_and_cursor
@pytest.mark.parametrize(
    ("marks", "arguments"),
    [
        ("? + ?", [(1,)]),
        ("? + ?", [[1, 2, 3]]),
        ("?", [()]),
        ("?", []),
        ("7", [(1,)]),
        ("?", [Pair()]),
        ("'?'", [(1,)]),
    ],
)
def test_count_must_match(db, con, via, marks, arguments):
    """Too few or too many values raise ProgrammingError, and the statement does not run."""
    for sql in ("INSERT INTO t VALUES (" + marks + ")", "SELECT " + marks):
        with pytest.raises(db.ProgrammingError):
            executor(con, via).execute(sql, *arguments)
    assert column(con, "SELECT x FROM t") == []


@clause("count-must-match-every-time", stake="answer")
@through_connection_and_cursor
@pytest.mark.parametrize("bad", [(), (1, 2)])
def test_count_must_match_every_time(db, con, via, bad):
    """The count is checked for a statement that has run before, and for each set of executemany()."""
    target, sql = executor(con, via), "INSERT INTO t VALUES (?)"
    target.execute(sql, (1,))
    for _ in range(2):
        with pytest.raises(db.ProgrammingError):
            target.execute(sql, bad)
    for sets in ([bad], [(1,), bad], [(1,)] * 1100 + [bad, (1,)]):
        with pytest.raises(db.ProgrammingError):
            target.executemany(sql, sets)
    with pytest.raises(db.ProgrammingError):
        target.execute("SELECT " + ", ".join("?" * 300), (1,) * (299 + len(bad)))


@clause("dict-is-refused", since="3.10", stake="answer")
@pytest.mark.parametrize("parameters", [{}, {"a": 1}, {0: 1}])
def test_dict_is_refused(db, con, parameters):
    """A dict cannot supply a question mark, and raises ProgrammingError."""
    with pytest.raises(db.ProgrammingError):
        run(con, "SELECT ?", parameters)


@clause("other-containers-are-refused", since="3.11", tier="de-facto")
@pytest.mark.parametrize("kind", ["None", "number", "set", "iterator", "dict values"])
@pytest.mark.parametrize("sql", ["SELECT ?", "SELECT 7"])
def test_other_containers_are_refused(db, con, kind, sql):
    """Parameters that are neither a sequence nor a dict raise ProgrammingError."""
    parameters = {"None": None, "number": 1, "set": {1}, "iterator": iter([1]), "dict values": {0: 1}.values()}
    with pytest.raises(db.ProgrammingError):
        run(con, sql, parameters[kind])


@clause("sequence-exception-propagates", since="3.8", tier="de-facto")
@pytest.mark.parametrize("method", ["__len__", "__getitem__"])
def test_sequence_exception_propagates(con, method):
    """An exception from the sequence reaches the caller."""
    broken = type("Broken", (Pair,), {method: lambda *arguments: 1 / 0})
    with pytest.raises(ZeroDivisionError):
        run(con, "SELECT ?, ?", broken())


@clause("numbered", tier="de-facto")
@pytest.mark.parametrize(
    ("marks", "want"), [("?2, ?1", (2, 1)), ("?1, ?2, ?1", (1, 2, 1)), ("?2", (2,)), ("?1, ?", (1, 2))]
)
def test_numbered(con, marks, want):
    """A question mark with a number picks that item of the sequence."""
    assert rows(con, "SELECT " + marks, (1, 2)) == [want]


@clause("other-styles-are-errors", anchor="sqlite3.paramstyle", tier="de-facto", feature="paramstyle")
@pytest.mark.parametrize(("mark", "parameters"), [("%s", (1,)), ("%(a)s", {"a": 1})])
def test_other_styles_are_errors(db, con, mark, parameters):
    """The format and pyformat styles are not understood."""
    with pytest.raises(db.Error):
        run(con, "SELECT " + mark, parameters)


@clause("dict-is-refused-among-many", since="3.10", stake="answer", feature="Cursor.executemany")
def test_dict_is_refused_among_many(con):
    """executemany() with question marks refuses a dict too, rather than binding its keys."""
    con.cursor().executemany("INSERT INTO t VALUES (?)", [(1,)])
    with pytest.raises(Exception):
        con.cursor().executemany("INSERT INTO t VALUES (?)", [{"a": 2}])
    assert column(con, "SELECT x FROM t") == [1]


@clause("other-containers-were-value-errors", since="3.6", until="3.10", tier="de-facto")
@pytest.mark.parametrize("parameters", [None, 1])
def test_other_containers_were_value_errors(con, parameters):
    """Parameters that are neither a sequence nor a dict raise ValueError."""
    with pytest.raises(ValueError):
        run(con, "SELECT ?", parameters)
