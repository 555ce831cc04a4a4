"""Comparing and hashing Row objects."""

import operator
from unittest import mock

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.support import run

clause = topic("sqlite3.Row", since="2.7", feature="Row.__eq__")


def compared(left, right):
    return {"==": left == right, "!=": left != right}


@clause("same-names-and-values")
def test_same_names_and_values(db, connect, select):
    """Rows with the same names and values are equal, whatever query or connection they come from."""
    second = connect(":memory:")
    second.row_factory = db.Row
    row = select("2 AS a, 'b' AS b")
    for same in (select("2 AS a, 'b' AS b"), run(second, "SELECT 1 + 1 AS a, lower('B') AS b").fetchall()[0]):
        assert compared(row, same) == {"==": True, "!=": False}


@clause("different-values")
@pytest.mark.parametrize("columns", ["9 AS a, 2 AS b", "1 AS a, 9 AS b", "1 AS a, '2' AS b", "1 AS a"])
def test_different_values(select, columns):
    """Rows with different values are unequal."""
    assert compared(select("1 AS a, 2 AS b"), select(columns)) == {"==": False, "!=": True}


@clause("different-names")
@pytest.mark.parametrize("columns", ["1 AS c, 2 AS b", "1 AS a, 2 AS c", "1 AS b, 2 AS a"])
def test_different_names(select, columns):
    """Rows with the same values under different names are unequal."""
    assert compared(select("1 AS a, 2 AS b"), select(columns)) == {"==": False, "!=": True}


@clause("every-column-counts")
def test_every_column_counts(select):
    """Wide rows are unequal when only the last value or name differs, however slightly."""
    start = "".join("0 AS c%d, " % place for place in range(300))
    row = select(start + "9007199254740993 AS z")
    assert compared(row, select(start + "9007199254740993 AS z")) == {"==": True, "!=": False}
    for last in ("9007199254740992 AS z", "9007199254740993 AS y"):
        assert compared(row, select(start + last)) == {"==": False, "!=": True}
    for one, another in [("-1 AS a", "-2 AS a"), ("1 AS a, 3 AS a", "2 AS a, 3 AS a"), ("'a' AS a", "'A' AS a")]:
        assert compared(select(one), select(another)) == {"==": False, "!=": True}


@clause("spelling-and-order-count", tier="de-facto")
@pytest.mark.parametrize("columns", ["1 AS A, 2 AS b", "2 AS b, 1 AS a"])
def test_spelling_and_order_count(select, columns):
    """Rows whose names differ in letter case or in order are unequal."""
    assert compared(select("1 AS a, 2 AS b"), select(columns)) == {"==": False, "!=": True}


@clause(
    "hashable",
    note="Only the 2.7 text says so; the next editions keep it through the likeness to a tuple.",
    until="3.9",
    feature="Row",
)
def test_hashable(select):
    """Equal rows have equal hashes."""
    assert hash(select("1 AS a, 'b' AS b")) == hash(select("1 AS a, 'b' AS b"))


@clause("hash-follows-equality", tier="de-facto", feature="Row")
def test_hash_follows_equality(select):
    """Rows can be kept in sets, and their hash depends on both names and values."""
    found = [select(columns) for columns in ["1 AS a", "1 AS a", "1.0 AS a", "2 AS a", "1 AS b"]]
    assert (len(set(found)), len({hash(row) for row in found})) == (3, 3)


@clause("never-equals-other-types", tier="de-facto")
@pytest.mark.parametrize("stranger", [(1,), [1], {"a": 1}, None])
def test_never_equals_other_types(select, stranger):
    """A Row is not equal to a tuple, a list or a dict of its values."""
    assert compared(select("1 AS a"), stranger) == {"==": False, "!=": True}


@clause("other-side-may-decide", since="3.6", tier="de-facto")
def test_other_side_may_decide(row):
    """Comparing a Row with another type leaves the answer to that type."""
    assert compared(row, mock.ANY) == {"==": True, "!=": False}


@clause("has-no-order", since="3.6", tier="de-facto")
@pytest.mark.parametrize("compare", [operator.lt, operator.le, operator.gt, operator.ge])
def test_has_no_order(row, compare):
    """Ordering two rows raises TypeError."""
    with pytest.raises(TypeError):
        compare(row, row)
