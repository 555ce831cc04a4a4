"""Question marks, bound from a sequence."""

import array
import collections

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.support import column, executor, fill, rows, run, through_connection_and_cursor, value

clause = topic("sqlite3-placeholders")


class Pair:
    """The least that makes a sequence."""

    def __len__(self):
        return 2

    def __getitem__(self, index):
        return (1, 2)[index]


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
def test_any_sequence(con, parameters):
    """Any sequence can supply the values."""
    assert rows(con, "SELECT ?, ?", parameters) == [(1, 2)]


@clause("string-is-a-sequence", tier="de-facto")
def test_string_is_a_sequence(con):
    """A string given as the parameters counts as a sequence of its characters."""
    assert rows(con, "SELECT ?, ?", "ab") == [("a", "b")]


@clause("many-placeholders")
def test_many_placeholders(con):
    """A statement can have hundreds of placeholders."""
    numbers = tuple(range(999))
    assert rows(con, "SELECT " + ", ".join("?" * 999), numbers) == [numbers]


@clause("values-are-never-sql")
@pytest.mark.parametrize("text", ["' OR 1 --", "x'); DROP TABLE t; --", "?", ":a", "%s", "\\'", '"x"', "NULL"])
def test_values_are_never_sql(con, text):
    """A bound string is a value, whatever SQL it looks like."""
    fill(con, ["other", text])
    assert column(con, "SELECT x FROM t WHERE x = ?", (text,)) == [text]


@clause("only-real-placeholders-count")
@pytest.mark.parametrize(
    "sql", ["SELECT ?, '?:a%s'", "SELECT ? AS \"?\", '?:a%s' -- ? :b", "SELECT /* ? */ ?, '?:a%s'"]
)
def test_only_real_placeholders_count(con, sql):
    """A question mark or colon inside a literal, a name or a comment is no placeholder."""
    assert rows(con, sql, (1,)) == [(1, "?:a%s")]


@clause("binds-afresh")
def test_binds_afresh(con):
    """Running a statement again uses only the new values."""
    sets = [(1, "a"), (None, None), (2.5, 3)]
    assert [rows(con, "SELECT ?, ?", each)[0] for each in sets] == sets


@clause("none-needed")
@pytest.mark.parametrize("parameters", [(), []])
def test_none_needed(con, parameters):
    """A statement without placeholders takes an empty sequence."""
    assert value(con, "SELECT 7", parameters) == 7


@clause("count-must-match", covers=["sqlite3.ProgrammingError"])
@through_connection_and_cursor
@pytest.mark.parametrize(
    ("marks", "arguments"),
    [("? + ?", [(1,)]), ("? + ?", [[1, 2, 3]]), ("?", [()]), ("?", []), ("7", [(1,)]), ("?", [Pair()])],
)
def test_count_must_match(db, con, via, marks, arguments):
    """Too few or too many values raise ProgrammingError, and the statement does not run."""
    with pytest.raises(db.ProgrammingError):
        executor(con, via).execute("INSERT INTO t VALUES (" + marks + ")", *arguments)
    assert column(con, "SELECT x FROM t") == []


@clause("count-must-match-every-time")
@pytest.mark.parametrize("bad", [(), (1, 2)])
def test_count_must_match_every_time(db, con, bad):
    """The count is checked for a statement that has run before, and for each set of executemany()."""
    fill(con, [1])
    with pytest.raises(db.ProgrammingError):
        run(con, "INSERT INTO t VALUES (?)", bad)
    with pytest.raises(db.ProgrammingError):
        con.cursor().executemany("INSERT INTO t VALUES (?)", [(1,), bad])


@clause("dict-is-refused", since="3.10")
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


@clause("other-styles-are-errors", anchor="sqlite3.paramstyle", tier="de-facto")
@pytest.mark.parametrize(("mark", "parameters"), [("%s", (1,)), ("%(a)s", {"a": 1})])
def test_other_styles_are_errors(db, con, mark, parameters):
    """The format and pyformat styles are not understood."""
    with pytest.raises(db.Error):
        run(con, "SELECT " + mark, parameters)


@clause("dict-is-refused-among-many")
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
