"""Reading a Row by index, by name and as a sequence."""

import collections.abc
import operator

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import FETCHES, MOST_COLUMNS, difference, open_fetches, patterned, works
from sqlite3_conformance.suite.circumstances import in_each_setting
from sqlite3_conformance.suite.support import fill, run, typed
from sqlite3_conformance.suite.types.helpers import labelled, new_type, table_of

clause = topic("sqlite3.Row")

VALUES = ("Tern", 38, 0.5, None)


@clause("is-a-row", covers=["sqlite3-howto-row-factory"], stake="form")
def test_is_a_row(db, row):
    """With row_factory=Row, rows are instances of Row."""
    assert isinstance(row, db.Row)


@clause("by-index", feature="Row.__getitem__")
def test_by_index(row):
    """A Row gives its values by position."""
    assert [row[0], row[1], row[2], row[3]] == ["Tern", 38, 0.5, None]


@clause("by-negative-index", since="2.7", feature="Row.__getitem__")
def test_by_negative_index(row):
    """Negative positions count from the end."""
    assert [row[-4], row[-3], row[-2], row[-1]] == ["Tern", 38, 0.5, None]


@clause("index-out-of-range", feature="Row.__getitem__")
@pytest.mark.parametrize("index", [4, -5, 2**32, -(2**32)])
def test_index_out_of_range(row, index):
    """A position outside the row raises IndexError."""
    with pytest.raises(IndexError):
        row[index]


@clause("by-name", feature="Row.__getitem__")
def test_by_name(row):
    """A Row gives its values by column name."""
    assert [row["name"], row["Span"], row["WEIGHT"], row["ring"]] == ["Tern", 38, 0.5, None]


@clause("name-ignores-case", anchor="sqlite3-howto-row-factory", feature="Row.__getitem__")
@pytest.mark.parametrize("spell", [str.upper, str.lower, str.swapcase])
def test_name_ignores_case(row, spell):
    """Column names match in any letter case."""
    assert [row[spell(name)] for name in ("name", "Span", "WEIGHT")] == ["Tern", 38, 0.5]


@clause("any-name", since="3.6", feature="Row.__getitem__")
@pytest.mark.parametrize("name", ["two words", "größe", "0", "keys", "a.b"])
def test_any_name(select, name):
    """Any column name works as a key."""
    assert select(f'1 AS first, 2 AS "{name}"')[name] == 2


@clause("any-number-of-columns", since="2.7")
def test_any_number_of_columns(select):
    """A Row as wide as SQLite allows has all its names, and gives each value by position and by name in any case."""
    numbers = list(range(MOST_COLUMNS))
    row = select(", ".join("%d AS Col%d" % (number, number) for number in numbers))
    some = numbers[::37] + numbers[-1:]
    for what, found, due in [
        ("keys", row.keys(), ["Col%d" % number for number in numbers]),
        ("values in a loop", list(row), numbers),
        ("values by position", [row[number] for number in numbers], numbers),
        ("values by name", [row["Col%d" % number] for number in some], some),
    ]:
        assert not difference(found, due), "gives as %s of a wide Row %s" % (what, difference(found, due))
    if works(row.__getitem__, "cOL0"):
        assert [row["cOL%d" % number] for number in some] == some


@clause("long-names-stay-apart", feature="Row.__getitem__")
def test_long_names_stay_apart(select):
    """Names are matched whole, however long they are."""
    first, second = patterned(5000) + "a", patterned(5000) + "b"
    row = select("1 AS %s, 2 AS %s" % (first, second))
    assert [row[first], row[second]] == [1, 2]


@clause("names-follow-each-query", feature="Row.__getitem__")
def test_names_follow_each_query(db, con):
    """Each Row goes by the names of its own query, though others have as many, the same ones or the same SQL."""
    con.row_factory = db.Row
    cursor, found = con.cursor(), []
    for columns in ["1 AS a, 2 AS b", "2 AS b, 1 AS a", "3 AS c, 1 AS a", "1 AS A, 3 AS c"]:
        cursor.execute("SELECT " + columns)
        found.append(cursor.fetchall()[0])
        assert found[-1]["A" if "AS A" in columns else "a"] == 1
    assert [found[0]["b"], found[1]["b"], found[2]["c"], found[3]["c"]] == [2, 2, 3, 3]
    for columns in ("1 AS a, 2 AS b", "2 AS b, 1 AS a"):
        run(con, "DROP TABLE t")
        run(con, "CREATE TABLE t AS SELECT " + columns)
        assert run(con, "SELECT * FROM t").fetchall()[0]["a"] == 1


@clause("holds-with-other-settings")
def test_holds_with_other_settings(db, connect, con):
    """A Row gives its values by name however it is fetched, whatever else is set or done on the connection."""
    ways, row_class = open_fetches(con), db.Row
    for setting, each in in_each_setting(
        db, connect, lambda new: setattr(new, "row_factory", row_class), "row_factory"
    ):
        for way in ways:
            found = FETCHES[way](run(each, "SELECT 1 AS a, 2 AS b UNION ALL SELECT 3, 4"))
            assert all(isinstance(row, row_class) for row in found), "gives %r in place of Rows by %s, %s" % (
                found,
                way,
                setting,
            )
            assert [row["b"] for row in found] == [2, 4], "has Rows that give wrong values by name, %s" % setting


@clause("holds-converted-values", since="2.7")
def test_holds_converted_values(db, connect):
    """With a type in its column name, a value is converted, and the Row has it under the name in description."""
    con = connect(":memory:", detect_types=db.PARSE_COLNAMES)
    table_of(con, "", "1").row_factory = db.Row
    cursor = run(con, 'SELECT x AS "y [%s]" FROM u' % new_type(db, labelled("seen")))
    row, name = cursor.fetchall()[0], cursor.description[0][0]
    assert (row.keys(), row[name]) == ([name], ("seen", b"1"))


@clause("similar-names-stay-apart", since="3.7", feature="Row.__getitem__")
@pytest.mark.parametrize(("first", "second"), [("ab", "a"), ("a", "ab"), ("a_", "a\x7f"), ("a@", "a`"), ("é", "è")])
def test_similar_names_stay_apart(select, first, second):
    """Names that differ in more than letter case give different columns."""
    row = select(f'1 AS "{first}", 2 AS "{second}"')
    assert [row[first], row[second]] == [1, 2]


@clause("unknown-name", feature="Row.__getitem__")
@pytest.mark.parametrize("name", ["wing", "nam", "names", "", "0"])
def test_unknown_name(row, name):
    """A name that no column has raises a LookupError."""
    with pytest.raises(LookupError):
        row[name]


@clause("bad-key-is-index-error", since="3.7", tier="de-facto", feature="Row.__getitem__", stake="form")
@pytest.mark.parametrize("key", ["wing", "name\0", b"name", 1.0, None, (0,), 2**100])
def test_bad_key_is_index_error(row, key):
    """An unknown name, a huge position or a key of another type raises IndexError."""
    with pytest.raises(IndexError):
        row[key]


@clause("int-subclass-key", tier="de-facto", feature="Row.__getitem__")
def test_int_subclass_key(row):
    """A bool, or an instance of another subclass of int, serves as a position."""
    assert [row[True], row[type("Position", (int,), {})(2)]] == [38, 0.5]


@clause("only-ascii-case-is-folded", since="3.7", tier="de-facto", feature="Row.__getitem__")
@pytest.mark.parametrize(("name", "key"), [("é", "É"), ("aé", "Aé"), ("k", "\u212a"), ("\u212a", "k")])
def test_only_ascii_case_is_folded(select, name, key):
    """Letter case is ignored only when both names are all ASCII."""
    row = select(f'1 AS "{name}"')
    assert row[name] == 1
    with pytest.raises(LookupError):
        row[key]


@clause("first-of-equal-names", tier="de-facto", feature="Row.__getitem__")
def test_first_of_equal_names(select):
    """Of several columns that match a name, the first is given."""
    row = select("1 AS a, 2 AS a, 3 AS A")
    assert [row["a"], row["A"]] == [1, 1]


@clause("slices", since="3.6", feature="Row.__getitem__")
@pytest.mark.parametrize(
    "bounds",
    [(None,), (1, 3), (2, None), (-3, -1), (2, 2), (3, 1), (-9, 9), (0, None, 2), (None, None, -1), (3, 0, -2)],
)
def test_slices(row, bounds):
    """A Row can be sliced like a tuple."""
    assert tuple(row[slice(*bounds)]) == VALUES[slice(*bounds)]


@clause("slice-is-tuple", since="3.6", tier="de-facto", feature="Row.__getitem__", stake="form")
def test_slice_is_tuple(row):
    """A slice of a Row is a tuple."""
    assert [typed(row[:]), typed(row[1:2])] == [typed(VALUES), typed((38,))]


@clause("length", since="2.7", feature="Row.__len__")
@pytest.mark.parametrize("count", [1, 2, 300])
def test_length(select, count):
    """len() of a Row is its number of columns."""
    assert len(select(", ".join(["NULL"] * count))) == count


@clause("iteration", since="2.7", feature="Row.__iter__")
def test_iteration(row):
    """Iterating over a Row gives its values in order, any number of times."""
    assert (tuple(iter(row)), tuple(iter(row))) == (VALUES, VALUES)


@clause("equal-names-keep-their-values", since="2.7")
def test_equal_names_keep_their_values(select):
    """Columns that share a name are all there, by position, in a loop and in len()."""
    row = select("1 AS a, 2 AS a, 3 AS A")
    assert (len(row), list(row), [row[0], row[1], row[2]]) == (3, [1, 2, 3], [1, 2, 3])


@clause("keys", anchor="sqlite3.Row.keys", since="2.7")
def test_keys(row):
    """keys() returns the column names as a list, spelt as in the query."""
    assert typed(row.keys()) == (list, ["name", "Span", "WEIGHT", "ring"])


@clause("keys-match-description", anchor="sqlite3.Row.keys", since="2.7")
@pytest.mark.parametrize("columns", ["1 AS a, 2 AS a", "1 AS a, 2 AS A", "1 + 1, 'b'", '1 AS "a [b]"'])
def test_keys_match_description(db, con, columns):
    """keys() gives the same names as the cursor's description."""
    con.row_factory = db.Row
    cursor = run(con, "SELECT " + columns)
    assert cursor.fetchall()[0].keys() == [entry[0] for entry in cursor.description]


@clause("keys-is-a-copy", anchor="sqlite3.Row.keys", since="2.7", tier="de-facto")
def test_keys_is_a_copy(row):
    """Changing the list from keys() does not change the Row."""
    row.keys().reverse()
    assert (row.keys()[0], row["name"]) == ("name", "Tern")


@clause("converts-to-dict", since="2.7")
def test_converts_to_dict(row):
    """A Row is mapping enough for dict()."""
    assert dict(row) == {"name": "Tern", "Span": 38, "WEIGHT": 0.5, "ring": None}


@clause("outlives-its-query")
def test_outlives_its_query(db, con):
    """A Row keeps its values and names after the cursor has moved on and the connection is closed."""
    fill(con, [1, 2])
    con.row_factory = db.Row
    cursor = run(con, "SELECT x FROM t")
    first, second = cursor.fetchall()
    cursor.execute("SELECT 8 AS y, 9 AS x")
    third = cursor.fetchall()[0]
    con.close()
    assert [first["x"], second["x"], third["x"]] == [1, 2, 9]


@clause("is-a-sequence", since="3.6", tier="de-facto", stake="form")
def test_is_a_sequence(row):
    """A Row counts as a Sequence of its values, and as neither a tuple nor a Mapping."""
    kinds = [collections.abc.Sequence, tuple, collections.abc.Mapping]
    assert [isinstance(row, kind) for kind in kinds] == [True, False, False]
    assert (tuple(reversed(row)), 38 in row, "name" in row) == (VALUES[::-1], True, False)


@clause("is-immutable", tier="de-facto", stake="form")
def test_is_immutable(row):
    """A Row takes neither item assignment nor new attributes."""
    for key in (0, "name"):
        with pytest.raises(TypeError):
            operator.setitem(row, key, 1)
    with pytest.raises(AttributeError):
        row.name = 1


@clause("serves-as-parameters", since="2.7", tier="de-facto")
def test_serves_as_parameters(con, row):
    """A Row can be passed as the parameters of another statement."""
    assert tuple(run(con, "SELECT ?, ?, ?, ?", row).fetchall()[0]) == VALUES


@clause(
    "repr-shows-values",
    since="3.7",
    until="3.7",
    tier="disputed",
    note="CPython has only the default repr.",
    stake="form",
)
def test_repr_shows_values(row):
    """Like a tuple, a Row has a representation that shows its values."""
    assert "Tern" in repr(row)
