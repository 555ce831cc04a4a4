"""Named placeholders, bound from a dict."""

import collections

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.support import column, rows, run, value

clause = topic("sqlite3-placeholders")


@clause("binds-by-name")
@pytest.mark.parametrize(
    ("marks", "want"), [(":a, :b", (1, None)), (":b, :a", (None, 1)), (":a, :b, :a", (1, None, 1))]
)
def test_binds_by_name(con, marks, want):
    """Each named placeholder gets the dict's value for that name, wherever and however often it stands."""
    assert rows(con, "SELECT " + marks, {"a": 1, "b": None}) == [want]


@clause("names-are-exact", since="3.6")
@pytest.mark.parametrize(("first", "second"), [("a", "A"), ("a", "ab"), ("a_1", "a_10"), ("größe", "漢")])
def test_names_are_exact(con, first, second):
    """Names are matched whole and with their letter case."""
    assert rows(con, f"SELECT :{first}, :{second}", {second: 2, first: 1}) == [(1, 2)]


@clause("with-executemany", covers=["sqlite3.Cursor.executemany"])
def test_with_executemany(con):
    """executemany() takes a dict for each run."""
    con.cursor().executemany("INSERT INTO t VALUES (:a - :b)", [{"a": 9, "b": 2}, {"b": 1, "a": 5}])
    assert column(con, "SELECT x FROM t") == [7, 4]


@clause("extra-items-are-ignored", since="3.10")
@pytest.mark.parametrize("sql", ["SELECT :a", "SELECT 7"])
def test_extra_items_are_ignored(con, sql):
    """Items that no placeholder names are ignored, even ones that could not be bound."""
    assert value(con, sql, {"spare": object(), "a": 7, 5: 2**70}) == 7


@clause("every-name-is-needed", since="3.10")
@pytest.mark.parametrize("parameters", [{}, {"a": 1}, {"a": 1, "B": 2}, {"a": 1, ":b": 2}])
def test_every_name_is_needed(con, parameters):
    """A name that the dict lacks makes the statement fail, even if an earlier run supplied it."""
    run(con, "INSERT INTO t VALUES (:a + :b)", {"a": 1, "b": 2})
    with pytest.raises(Exception):
        run(con, "INSERT INTO t VALUES (:a + :b)", parameters)
    assert column(con, "SELECT x FROM t") == [3]


@clause("missing-name-is-programming-error", anchor="sqlite3.ProgrammingError")
@pytest.mark.parametrize("arguments", [[{"a": 1}], [collections.OrderedDict(a=1)], []])
def test_missing_name_is_programming_error(db, con, arguments):
    """Supplying too few named values raises ProgrammingError."""
    with pytest.raises(db.ProgrammingError):
        run(con, "SELECT :a, :b", *arguments)


@clause("dict-subclass", since="3.10")
@pytest.mark.parametrize("subclass", [collections.OrderedDict, collections.Counter, type("Custom", (dict,), {})])
def test_dict_subclass(con, subclass):
    """A subclass of dict can supply the values."""
    assert rows(con, "SELECT :b, :a", subclass(a=1, b=2)) == [(2, 1)]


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
