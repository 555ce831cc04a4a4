"""Comparing and hashing Row objects."""

import operator
from unittest import mock

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.support import run

clause = topic("sqlite3.Row", since="2.7", feature="Row.__eq__")


def check_equal(left, right, what):
    assert left == right and not (left != right), "takes as unequal " + what  # noqa: SIM202


def check_unequal(left, right, what):
    assert left != right and not (left == right), "takes as equal " + what  # noqa: SIM201


@clause("same-names-and-values")
def test_same_names_and_values(db, connect, select):
    """Rows with the same names and values are equal, whatever query or connection they come from."""
    second = connect(":memory:")
    second.row_factory = db.Row
    row = select("2 AS a, 'b' AS b")
    for same in (select("2 AS a, 'b' AS b"), run(second, "SELECT 1 + 1 AS a, lower('B') AS b").fetchall()[0]):
        check_equal(row, same, "two Rows with the same names and values")


@clause("different-values")
@pytest.mark.parametrize("columns", ["9 AS a, 2 AS b", "1 AS a, 9 AS b", "1 AS a, '2' AS b", "1 AS a"])
def test_different_values(select, columns):
    """Rows with different values are unequal."""
    check_unequal(select("1 AS a, 2 AS b"), select(columns), "two Rows with different values")


@clause("different-names")
@pytest.mark.parametrize("columns", ["1 AS c, 2 AS b", "1 AS a, 2 AS c", "1 AS b, 2 AS a"])
def test_different_names(con, select, columns):
    """Rows with the same values under different names are unequal, even if one cursor gave both."""
    check_unequal(select("1 AS a, 2 AS b"), select(columns), "two Rows with different names")
    cursor = run(con, "SELECT 1 AS a, 2 AS b")
    first = cursor.fetchall()[0]
    cursor.execute("SELECT " + columns)
    check_unequal(first, cursor.fetchall()[0], "two Rows of one cursor with different names")


@clause("every-column-counts")
def test_every_column_counts(select):
    """Wide rows are unequal when only the last value or name differs, however slightly."""
    start = "".join("0 AS c%d, " % place for place in range(300))
    row = select(start + "9007199254740993 AS z")
    check_equal(row, select(start + "9007199254740993 AS z"), "two wide Rows that are alike")
    for last in ("9007199254740992 AS z", "9007199254740993 AS y"):
        check_unequal(row, select(start + last), "two wide Rows that differ in the last column")
    for one, another in [("-1 AS a", "-2 AS a"), ("1 AS a, 3 AS a", "2 AS a, 3 AS a"), ("'a' AS a", "'A' AS a")]:
        check_unequal(select(one), select(another), "the Rows of `%s` and `%s`" % (one, another))


@clause("spelling-and-order-count", tier="de-facto")
@pytest.mark.parametrize("columns", ["1 AS A, 2 AS b", "2 AS b, 1 AS a"])
def test_spelling_and_order_count(select, columns):
    """Rows whose names differ in letter case or in order are unequal."""
    check_unequal(select("1 AS a, 2 AS b"), select(columns), "two Rows whose names differ in letter case or order")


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
    check_unequal(select("1 AS a"), stranger, "a Row and %r" % (stranger,))


@clause("other-side-may-decide", since="3.6", tier="de-facto")
def test_other_side_may_decide(row):
    """Comparing a Row with another type leaves the answer to that type."""
    check_equal(row, mock.ANY, "a Row and an object that equals everything")


@clause("has-no-order", since="3.6", tier="de-facto")
@pytest.mark.parametrize("compare", [operator.lt, operator.le, operator.gt, operator.ge])
def test_has_no_order(row, compare):
    """Ordering two rows raises TypeError."""
    with pytest.raises(TypeError):
        compare(row, row)
