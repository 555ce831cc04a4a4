"""Reading a Row by index, by name and as a sequence."""

import collections.abc
import operator

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.support import fill, run, typed

clause = topic("sqlite3.Row")

VALUES = ("Tern", 38, 0.5, None)


@clause("is-a-row", covers=["sqlite3-howto-row-factory"])
def test_is_a_row(db, row):
    """With row_factory=Row, rows are instances of Row."""
    assert isinstance(row, db.Row)


@clause("by-index")
def test_by_index(row):
    """A Row gives its values by position."""
    assert [row[0], row[1], row[2], row[3]] == ["Tern", 38, 0.5, None]


@clause("by-negative-index", since="2.7")
def test_by_negative_index(row):
    """Negative positions count from the end."""
    assert [row[-4], row[-3], row[-2], row[-1]] == ["Tern", 38, 0.5, None]


@clause("index-out-of-range")
@pytest.mark.parametrize("index", [4, -5, 2**32, -(2**32)])
def test_index_out_of_range(row, index):
    """A position outside the row raises IndexError."""
    with pytest.raises(IndexError):
        row[index]


@clause("by-name")
def test_by_name(row):
    """A Row gives its values by column name."""
    assert [row["name"], row["Span"], row["WEIGHT"], row["ring"]] == ["Tern", 38, 0.5, None]


@clause("name-ignores-case", anchor="sqlite3-howto-row-factory")
@pytest.mark.parametrize("spell", [str.upper, str.lower, str.swapcase])
def test_name_ignores_case(row, spell):
    """Column names match in any letter case."""
    assert [row[spell(name)] for name in ("name", "Span", "WEIGHT")] == ["Tern", 38, 0.5]


@clause("any-name", since="3.6")
@pytest.mark.parametrize("name", ["two words", "größe", "0", "keys", "a.b"])
def test_any_name(select, name):
    """Any column name works as a key."""
    assert select(f'1 AS first, 2 AS "{name}"')[name] == 2


@clause("similar-names-stay-apart", since="3.7")
@pytest.mark.parametrize(("first", "second"), [("ab", "a"), ("a", "ab"), ("a_", "a\x7f"), ("a@", "a`"), ("é", "è")])
def test_similar_names_stay_apart(select, first, second):
    """Names that differ in more than letter case give different columns."""
    row = select(f'1 AS "{first}", 2 AS "{second}"')
    assert [row[first], row[second]] == [1, 2]


@clause("unknown-name")
@pytest.mark.parametrize("name", ["wing", "nam", "names", "", "0"])
def test_unknown_name(row, name):
    """A name that no column has raises a LookupError."""
    with pytest.raises(LookupError):
        row[name]


@clause("bad-key-is-index-error", since="3.7", tier="de-facto")
@pytest.mark.parametrize("key", ["wing", "name\0", b"name", 1.0, None, (0,), 2**100])
def test_bad_key_is_index_error(row, key):
    """An unknown name, a huge position or a key of another type raises IndexError."""
    with pytest.raises(IndexError):
        row[key]


@clause("int-subclass-key", tier="de-facto")
def test_int_subclass_key(row):
    """A bool, or an instance of another subclass of int, serves as a position."""
    assert [row[True], row[type("Position", (int,), {})(2)]] == [38, 0.5]


@clause("only-ascii-case-is-folded", since="3.7", tier="de-facto")
@pytest.mark.parametrize(("name", "key"), [("é", "É"), ("aé", "Aé"), ("k", "\u212a"), ("\u212a", "k")])
def test_only_ascii_case_is_folded(select, name, key):
    """Letter case is ignored only when both names are all ASCII."""
    row = select(f'1 AS "{name}"')
    assert row[name] == 1
    with pytest.raises(LookupError):
        row[key]


@clause("first-of-equal-names", tier="de-facto")
def test_first_of_equal_names(select):
    """Of several columns that match a name, the first is given."""
    row = select("1 AS a, 2 AS a, 3 AS A")
    assert [row["a"], row["A"]] == [1, 1]


@clause("slices", since="3.6")
@pytest.mark.parametrize(
    "bounds",
    [(None,), (1, 3), (2, None), (-3, -1), (2, 2), (3, 1), (-9, 9), (0, None, 2), (None, None, -1), (3, 0, -2)],
)
def test_slices(row, bounds):
    """A Row can be sliced like a tuple."""
    assert tuple(row[slice(*bounds)]) == VALUES[slice(*bounds)]


@clause("slice-is-tuple", since="3.6", tier="de-facto")
def test_slice_is_tuple(row):
    """A slice of a Row is a tuple."""
    assert [typed(row[:]), typed(row[1:2])] == [typed(VALUES), typed((38,))]


@clause("length", since="2.7")
@pytest.mark.parametrize("count", [1, 2, 300])
def test_length(select, count):
    """len() of a Row is its number of columns."""
    assert len(select(", ".join(["NULL"] * count))) == count


@clause("iteration", since="2.7")
def test_iteration(row):
    """Iterating over a Row gives its values in order, any number of times."""
    assert (tuple(iter(row)), tuple(iter(row))) == (VALUES, VALUES)


@clause("keys", anchor="sqlite3.Row.keys", since="2.7")
def test_keys(row):
    """keys() returns the column names as a list, spelt as in the query."""
    assert typed(row.keys()) == (list, ["name", "Span", "WEIGHT", "ring"])


@clause("keys-match-description", anchor="sqlite3.Row.keys", since="2.7")
@pytest.mark.parametrize("columns", ["1 AS a, 2 AS a", "1 + 1, 'b'", '1 AS "a [b]"'])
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


@clause("is-a-sequence", since="3.6", tier="de-facto")
def test_is_a_sequence(row):
    """A Row counts as a Sequence of its values, and as neither a tuple nor a Mapping."""
    kinds = [collections.abc.Sequence, tuple, collections.abc.Mapping]
    assert [isinstance(row, kind) for kind in kinds] == [True, False, False]
    assert (tuple(reversed(row)), 38 in row, "name" in row) == (VALUES[::-1], True, False)


@clause("is-immutable", tier="de-facto")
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


@clause("repr-shows-values", since="3.7", until="3.7", tier="disputed", note="CPython has only the default repr.")
def test_repr_shows_values(row):
    """Like a tuple, a Row has a representation that shows its values."""
    assert "Tern" in repr(row)
