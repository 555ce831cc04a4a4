"""Registering a collation, and how it is consulted."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import brief, count_up, difference, patterned
from sqlite3_conformance.suite.callbacks.helpers import check_every_route, check_lasts, check_released
from sqlite3_conformance.suite.connection.helpers import attempt, need_method, refused
from sqlite3_conformance.suite.functions.samples import texts
from sqlite3_conformance.suite.support import column, fill, rows, run, value

clause = topic("sqlite3.Connection.create_collation")


def forwards(a, b):
    return (a > b) - (a < b)


def backwards(a, b):
    return forwards(b, a)


def ordered(con, name):
    return column(con, 'SELECT x FROM t ORDER BY x COLLATE "' + name + '", rowid')


def compared(con, expression):
    """The arguments that a collation `c` gets from the expression."""
    seen = []
    con.create_collation("c", lambda a, b: seen.extend([a, b]) or 0)
    rows(con, "SELECT " + expression + " COLLATE c")
    return seen


@clause("orders-rows")
@pytest.mark.parametrize(("compare", "expected"), [(forwards, ["a", "b", "c"]), (backwards, ["c", "b", "a"])])
def test_orders_rows(con, compare, expected):
    """Rows sort with the first string lower when the callable returns -1, and higher when it returns 1."""
    fill(con, ["b", "c", "a"])
    con.create_collation("c", compare)
    assert ordered(con, "c") == expected


@clause("zero-is-a-tie")
def test_zero_is_a_tie(con):
    """Strings for which the callable returns 0 rank alike, so the next sort key decides."""
    fill(con, ["bb", "z", "cc", "aa", "y"])
    con.create_collation("by_length", lambda a, b: forwards(len(a), len(b)))
    assert ordered(con, "by_length") == ["z", "y", "bb", "cc", "aa"]


@clause("several-collations")
def test_several_collations(con):
    """Each of any number of names keeps its own callable."""
    fill(con, ["b", "c", "a"])
    for number in range(300):
        con.create_collation(patterned(70) + str(number), backwards if number % 3 else forwards)
    for number in range(300):
        assert ordered(con, patterned(70) + str(number)) == (["c", "b", "a"] if number % 3 else ["a", "b", "c"])


@clause("receives-str", since="3.10")
@pytest.mark.parametrize("factory", [None, bytes])
def test_receives_str(con, factory):
    """The callable is passed two str objects, whatever the text_factory."""
    if factory:
        need_method(con, "text_factory")
        con.text_factory = factory
    for text in ["", "plain", "na\u00efve \U0001f40d"]:
        found = sorted(compared(con, "'" + text + "' < '~'"))
        assert found == sorted([text, "~"]), "passes %r to a collation for %r and '~'" % (found, text)


@clause("receives-bytes", since="3.6", until="3.7", tier="disputed", note="CPython passes str.", stake="form")
def test_receives_bytes(con):
    """The callable is passed UTF-8 bytes."""
    assert sorted(compared(con, "'a' < '\u00e9'")) == [b"a", b"\xc3\xa9"]


@clause("none-removes")
def test_none_removes(con):
    """Passing None removes the collation, and no other, until it is registered again."""
    fill(con, ["a", "b"])
    con.create_collation("other", backwards)
    con.create_collation("c", backwards)
    con.create_collation("c", lambda a, b: backwards(a, b))  # None must not uncover the one that this replaces
    assert ordered(con, "c") == ["b", "a"]
    con.create_collation("c", None)
    assert attempt(ordered, con, "c"), "still knows a collation after create_collation(name, None)"
    con.create_collation("c", forwards)
    assert [ordered(con, "c"), ordered(con, "other")] == [["a", "b"], ["b", "a"]]


@clause("unicode-name", since="3.11")
@pytest.mark.parametrize(
    "name", ["r\u00fcckw\u00e4rts", "\u00d6sterreich", "\u9006", "\U0001f40d", "de-DE", "two words"]
)
def test_unicode_name(con, name):
    """The name may contain any Unicode character."""
    fill(con, ["a", "b"])
    con.create_collation(name, backwards)
    assert ordered(con, name) == ["b", "a"]


@clause("ascii-name-only", until="3.10", tier="de-facto")
@pytest.mark.parametrize("name", ["de-DE", "two words", "r\u00fcck"])
def test_ascii_name_only(db, con, name):
    """A name with anything but ASCII letters, digits and underscores raises ProgrammingError."""
    with pytest.raises(db.ProgrammingError):
        con.create_collation(name, backwards)


@clause("affects-only-sorting", until="3.7", tier="disputed", note="In CPython it also governs = and DISTINCT.")
def test_affects_only_sorting(con):
    """A collation has no effect on anything but ORDER BY."""
    con.create_collation("alike", lambda a, b: 0)
    assert value(con, "SELECT 'a' = 'b' COLLATE alike") == 0


@clause("governs-comparisons", tier="de-facto")
def test_governs_comparisons(con):
    """A collation also decides equality, DISTINCT and uniqueness."""
    con.create_collation("folded", lambda a, b: forwards(a.lower(), b.lower()))
    fill(con, ["a", "A", "b"])
    assert rows(con, "SELECT 'a' = 'A' COLLATE folded, 'a' < 'B' COLLATE folded") == [(1, 1)]
    assert value(con, "SELECT count(DISTINCT x COLLATE folded) FROM t") == 2
    refused(run, con, "CREATE UNIQUE INDEX i ON t(x COLLATE folded)")


@clause("only-sign-matters", since="3.6", tier="de-facto")
@pytest.mark.parametrize("scale", [2, 2**31, 2**32, 2**70])
def test_only_sign_matters(con, scale):
    """Any negative or positive integer, however wide, counts as -1 or 1."""
    fill(con, ["b", "c", "a"])
    con.create_collation("c", lambda a, b: scale * backwards(a, b))
    assert ordered(con, "c") == ["c", "b", "a"]


@clause("non-integer-is-a-tie", since="3.6", tier="de-facto")
@pytest.mark.parametrize("result", [None, "1", [1]])
def test_non_integer_is_a_tie(con, result):
    """A result that is no integer counts as 0."""
    con.create_collation("c", lambda a, b: result)
    assert value(con, "SELECT 'a' = 'b' COLLATE c") == 1


@clause("nul-preserved", since="3.6")
def test_nul_preserved(con):
    """The strings keep what follows a NUL character."""
    assert [len(text) for text in compared(con, "CAST(x'610062' AS TEXT) < CAST(x'63000000' AS TEXT)")] == [3, 4]


@clause("text-only", tier="de-facto")
def test_text_only(con):
    """Numbers are compared without the collation."""
    fill(con, [2, 3, 1])
    con.create_collation("c", backwards)
    assert ordered(con, "c") == [1, 2, 3]


@clause("replaces")
@pytest.mark.parametrize("name", ["mine", "MINE"])
def test_replaces(con, name):
    """Registering a name again, in either case, replaces the collation."""
    fill(con, ["a", "b"])
    con.create_collation("mine", forwards)
    assert ordered(con, "mine") == ["a", "b"]
    con.create_collation(name, backwards)
    assert ordered(con, "mine") == ["b", "a"]


@clause("busy-replacement-refused", since="3.11", tier="de-facto")
@pytest.mark.parametrize("successor", [forwards, None])
def test_busy_replacement_refused(db, con, successor):
    """Replacing or removing a collation while a query is half read raises OperationalError and keeps the old one."""
    fill(con, ["a", "b", "c"])
    con.create_collation("c", lambda a, b: backwards(a, b))
    cursor = run(con, "SELECT x FROM t")
    with pytest.raises(db.OperationalError):
        con.create_collation("c", successor)
    cursor.fetchall()
    assert ordered(con, "c") == ["c", "b", "a"]


@clause("returns-none", since="3.11", tier="de-facto", stake="form")
def test_returns_none(con):
    """create_collation() returns None, also when it removes what was never there."""
    assert con.create_collation("c", forwards) is None
    assert con.create_collation("absent", None) is None


@clause("exception-propagates", since="3.6", tier="de-facto", stake="form")
def test_exception_propagates(con):
    """An exception in the callable reaches the caller of the query, and the callable is not asked again."""
    fill(con, ["b", "c", "a", "d"])
    calls = []
    con.create_collation("c", lambda a, b: calls.append(a) or 1 // 0)
    error = refused(ordered, con, "c")
    assert ZeroDivisionError in (type(error), type(error.__cause__))
    assert len(calls) == 1


@clause("argument-errors", since="3.6", tier="de-facto")
@pytest.mark.parametrize("arguments", [("c",), ("c", 42), (None, forwards), (b"c", forwards)])
def test_argument_errors(con, arguments):
    """A name that is not a str, or a callable that is not one, raises TypeError."""
    with pytest.raises(TypeError):
        con.create_collation(*arguments)


@clause("nul-in-name", since="3.11", tier="de-facto")
def test_nul_in_name(con):
    """A NUL character in the name raises ValueError."""
    with pytest.raises(ValueError):
        con.create_collation("a\0b", forwards)


@clause("replaced-callable-released", tier="de-facto", stake="form")
def test_replaced_callable_released(con):
    """The connection lets go of a callable that has been replaced."""
    check_released(con, "collation")


@clause("undecodable-text", since="3.6", tier="robustness")
def test_undecodable_text(con):
    """Text that is not UTF-8 either reaches the callable or fails the query; it is never silently a tie."""
    con.create_collation("c", lambda a, b: 1)
    found = []
    attempt(lambda: found.extend(column(con, "SELECT CAST(x'ff' AS TEXT) = 'a' COLLATE c")))
    assert found in ([], [0])
    assert value(con, "SELECT 'a' = 'b' COLLATE c") == 0


@clause("removed-is-unknown", tier="de-facto")
def test_removed_is_unknown(db, con):
    """A query that names a removed collation raises OperationalError."""
    fill(con, ["a", "b"])
    con.create_collation("c", forwards)
    con.create_collation("c", None)
    with pytest.raises(db.OperationalError):
        ordered(con, "c")


@clause("text-of-any-length", since="3.6")
def test_text_of_any_length(con):
    """Both strings reach the callable whole, however long, and also when they are alike."""
    seen = []
    con.create_collation("c", lambda a, b: seen.append([a, b]) or 1)
    for expression, text in texts():
        for ending in ("", "!"):
            del seen[:]
            rows(con, "SELECT %s < (%s || '%s') COLLATE c" % (expression, expression, ending))
            # Whether they come as str or bytes is a clause of its own.
            found = (
                [item.decode("utf-8", "replace") if isinstance(item, bytes) else item for item in seen[0]]
                if seen
                else []
            )
            right = sorted(found) == [text, text + ending]
            assert right, "passes %s to a collation as %s" % (brief(text), " and ".join(map(brief, found)) or "nothing")


@clause("any-number-of-rows", patient=True)
def test_any_number_of_rows(con):
    """Any number of rows sort by the callable, which is asked anew each time."""
    count_up(con, 1500)
    signs = [-1]
    con.create_collation("c", lambda a, b: signs[-1] * forwards(int(a), int(b)))
    for sign in (-1, 1):
        signs.append(sign)
        found = column(con, "SELECT x FROM t ORDER BY CAST(x AS TEXT) COLLATE c")
        fault = difference(found, list(range(1, 1501))[::sign])
        assert not fault, "sorts 1500 rows by a collation wrongly: gives " + fault


@clause("every-route")
def test_every_route(connect):
    """A collation works whichever method runs the SQL."""
    check_every_route(connect, "collation")


@clause("stays-registered")
def test_stays_registered(connect):
    """A collation lasts as long as its connection, whatever that and other connections do."""
    check_lasts(connect, "collation")
