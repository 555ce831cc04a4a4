"""Named placeholders, bound from a dict."""

import collections

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import (
    DIRECT_ROUTES,
    MOST_PARAMETERS,
    brief,
    difference,
    open_routes,
    send,
    works,
)
from sqlite3_conformance.suite.support import (
    column,
    contents,
    executor,
    rows,
    run,
    through_connection_and_cursor,
    value,
)

clause = topic("sqlite3-placeholders", feature="Cursor.execute")


@clause("binds-by-name")
@pytest.mark.parametrize(
    ("marks", "want"), [(":a, :b", (1, None)), (":b, :a", (None, 1)), (":a, :b, :a", (1, None, 1))]
)
def test_binds_by_name(con, marks, want):
    """Each named placeholder gets the dict's value for that name, wherever and however often it stands."""
    assert rows(con, "SELECT " + marks, {"a": 1, "b": None}) == [want]


@clause("names-are-exact", since="3.6")
def test_names_are_exact(con):
    """Names are matched whole and with their letter case, however long they are."""
    pairs = [("a", "A"), ("a", "ab"), ("ab", "a"), ("a_1", "a_10"), ("_", "__"), ("select", "a$b"), ("größe", "漢")]
    for first, second in [*pairs, ("a" * 5000 + "1", "a" * 5000 + "2")]:
        found = rows(con, f"SELECT :{first}, :{second}", {second: 2, first: 1})
        assert found == [(1, 2)], "binds %r to the names %s and %s, given 1 and 2" % (
            found[0],
            brief(first),
            brief(second),
        )


@clause("many-names")
def test_many_names(con):
    """A statement can have hundreds of names, each of which gets its own value."""
    numbers = tuple(range(MOST_PARAMETERS))
    sql = "SELECT " + ", ".join(":n%d" % number for number in numbers[::-1])
    wrong = difference(rows(con, sql, {"n%d" % number: number for number in numbers})[0], numbers[::-1])
    assert not wrong, "binds to %d names %s" % (len(numbers), wrong)


@clause("only-real-names-count")
def test_only_real_names_count(con):
    """A colon or question mark inside a literal, a name or a comment is no placeholder, and any sign may end a name."""
    for query in [
        "SELECT :a || ' :a 12:30 :b ?'",
        "SELECT /* :c ? */ (:a)||' :a 12:30 :b ?' AS \":d\" -- :e",
        "SELECT -- it's :c\n:a\n||substr('it''s :a 12:30 :b ?', 5) AS [:d]",
        r"SELECT substr('\', 2) || :a || ' :a 12:30 :b ?'",
        "SELECT :a+:a-:a||'' AS `:d` WHERE 0 UNION SELECT:a||' :a 12:30 :b ?'",
    ]:
        found = value(con, query, {"a": 1})
        assert found == "1 :a 12:30 :b ?", "gives %r for `%s`" % (found, query)


@clause("binds-afresh")
def test_binds_afresh(con):
    """Running a statement again uses the dict's values of that moment, in whatever order it holds them."""
    cursor, parameters = con.cursor(), {"a": 9, "b": 2}
    sql = "INSERT INTO t VALUES (:a - :b)"
    cursor.execute(sql, parameters)
    cursor.execute(sql, parameters)
    parameters["a"] = 8
    cursor.execute(sql, parameters)
    cursor.execute(sql, {"b": 1, "a": 5})
    cursor.execute(sql, {"b": None, "a": 5})
    assert contents(con) == "7, 7, 6, 4, NULL"


@clause("with-executemany", covers=["sqlite3.Cursor.executemany"], feature="Cursor.executemany", stake="data")
@through_connection_and_cursor
def test_with_executemany(con, via):
    """executemany() takes a dict for each run, and goes by its names and not by their order."""
    sets = [{"a": 9, "b": 2}, {"b": 1, "a": 5}, {"a": 0, "b": 0}]
    executor(con, via).executemany("INSERT INTO t VALUES (:a - :b + :a)", sets)
    assert contents(con) == "16, 9, 0", "stores [%s] where [16, 9, 0] is due, for dicts in executemany()" % contents(
        con
    )


@clause("extra-items-are-ignored", since="3.10")
@pytest.mark.parametrize("mark", [":a", "7"])
def test_extra_items_are_ignored(db, connect, con, mark):
    """Items that no placeholder names are ignored, even ones that could not be bound, by every route."""
    touchy = type("Touchy", (), {})
    works(lambda: db.register_adapter(touchy, lambda item: 1 // 0))
    parameters = {"spare": object(), "a": 7, 5: 2**70, "A": 8, "touchy": touchy()}
    sql = "INSERT INTO t VALUES (" + mark + ")"
    for route in open_routes(connect, DIRECT_ROUTES):
        run(con, "DELETE FROM t")
        send(con, route, sql, parameters)
        assert contents(con) == "7"


@clause("every-name-is-needed", stake="answer")
@pytest.mark.parametrize("parameters", [{}, {"a": 1}, {"a": 1, "B": 2}, {"a": 1, ":b": 2}])
def test_every_name_is_needed(connect, con, parameters):
    """A name that the dict lacks makes the statement fail, even if an earlier run supplied it."""
    sql = "INSERT INTO t VALUES (:a + :b)"
    for route in open_routes(connect, DIRECT_ROUTES):
        send(con, route, sql, {"a": 1, "b": 2})
        with pytest.raises(Exception):
            send(con, route, sql, parameters)
    with pytest.raises(Exception):
        con.cursor().executemany(sql, [{"a": 1, "b": 2}, parameters])
    assert set(column(con, "SELECT x FROM t")) == {3}


@clause("missing-name-is-programming-error", anchor="sqlite3.ProgrammingError", stake="answer")
@pytest.mark.parametrize("parameters", [{"a": 1}, collections.OrderedDict(a=1)])
def test_missing_name_is_programming_error(db, connect, con, parameters):
    """Supplying too few named values raises ProgrammingError, by every route."""
    sql = "INSERT INTO t VALUES (:a + :b)"
    for route in open_routes(connect, DIRECT_ROUTES):
        with pytest.raises(db.ProgrammingError):
            send(con, route, sql, parameters)
    with pytest.raises(db.ProgrammingError):
        run(con, "SELECT :a, :b")


@clause("dict-subclass", since="3.10")
@pytest.mark.parametrize("subclass", [collections.OrderedDict, collections.Counter, type("Custom", (dict,), {})])
def test_dict_subclass(connect, con, subclass):
    """A subclass of dict can supply the values, by every route."""
    sql = "INSERT INTO t VALUES (:b - :a)"
    for route in open_routes(connect, DIRECT_ROUTES):
        run(con, "DELETE FROM t")
        send(con, route, sql, subclass(a=1, b=3))
        assert contents(con) == "2"


@clause("subclass-lookup-is-used", since="2.7", tier="de-facto")
@pytest.mark.parametrize("method", ["__missing__", "__getitem__"])
def test_subclass_lookup_is_used(con, method):
    """A subclass's __missing__ or __getitem__ is asked for each name."""
    custom = type("Custom", (dict,), {method: lambda self, name: len(name)})
    assert rows(con, "SELECT :a, :abc", custom()) == [(1, 3)]


@clause("lookup-exception-propagates", since="3.9", tier="de-facto")
def test_lookup_exception_propagates(con):
    """An exception other than a failed look-up reaches the caller."""
    with pytest.raises(ZeroDivisionError):
        run(con, "SELECT :a", collections.defaultdict(lambda: 1 / 0))


@clause(
    "any-mapping",
    anchor="sqlite3.Cursor.executemany",
    until="3.7",
    tier="disputed",
    note="CPython takes only dict and its subclasses.",
    feature="Cursor.executemany",
)
def test_any_mapping(con):
    """Any mapping can supply named values."""

    class Mapping:
        def keys(self):
            return ["a"]

        def __iter__(self):
            return iter(["a"])

        def __len__(self):
            return 1

        def __getitem__(self, key):
            return {"a": 7}[key]

    con.cursor().executemany("INSERT INTO t VALUES (:a)", [Mapping()])
    assert column(con, "SELECT x FROM t") == [7]


@clause("other-prefixes", tier="de-facto")
def test_other_prefixes(con):
    """SQLite's other prefixes, @ and $, name the same keys."""
    assert rows(con, "SELECT @a, $b, :a", {"a": 1, "b": 2}) == [(1, 2, 1)]


@clause("numeric-style-is-named", since="3.10")
def test_numeric_style_is_named(con):
    """:1 and :2 are names like any other, and are looked up in a dict."""
    assert rows(con, "SELECT :2, :1", {"1": "one", "2": "two"}) == [("two", "one")]


@clause("numbered-question-mark-from-dict", tier="de-facto")
def test_numbered_question_mark_from_dict(con):
    """With a dict, ?1 is looked up under the key "1"."""
    assert rows(con, "SELECT ?1, ?2", {"1": "one", "2": "two"}) == [("one", "two")]


@clause("mixed-styles-refuse-dict", tier="de-facto")
def test_mixed_styles_refuse_dict(db, con):
    """A dict raises ProgrammingError when the statement also has a bare question mark."""
    with pytest.raises(db.ProgrammingError):
        run(con, "SELECT :a, ?", {"a": 1})


@clause("sequence-binds-by-appearance", until="3.13", tier="de-facto")
@pytest.mark.parametrize(("marks", "want"), [(":b, :a", (1, 2)), (":2, :1", (1, 2)), (":a, ?, :a", (1, 2, 1))])
def test_sequence_binds_by_appearance(con, marks, want):
    """A sequence is bound to named placeholders in the order in which they first appear."""
    assert rows(con, "SELECT " + marks, (1, 2)) == [want]


@clause("sequence-is-refused", covers=["sqlite3.Cursor.execute", "sqlite3.Cursor.executemany"], since="3.14")
@pytest.mark.parametrize("marks", [":a + :b", ":1 + :2", "? + :a", "@a + $b"])
@pytest.mark.parametrize(("method", "parameters"), [("execute", (1, 2)), ("executemany", [[1, 2]])])
def test_sequence_is_refused(db, con, marks, method, parameters):
    """A sequence for named placeholders raises ProgrammingError."""
    with pytest.raises(db.ProgrammingError):
        getattr(con.cursor(), method)(f"INSERT INTO t VALUES ({marks})", parameters)
    assert column(con, "SELECT x FROM t") == []
