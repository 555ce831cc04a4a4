"""text_factory, and text that is not UTF-8."""

import contextlib
import itertools

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import (
    BINDING_ROUTES,
    EXECUTE_ROUTES,
    FETCHES,
    LENGTHS,
    count_up,
    difference,
    open_fetches,
    open_routes,
    patterned,
    send,
    through,
    works,
)
from sqlite3_conformance.suite.circumstances import each_kind_of_cursor, in_each_setting
from sqlite3_conformance.suite.connection.helpers import assert_undeletable
from sqlite3_conformance.suite.exceptions.helpers import failing_query
from sqlite3_conformance.suite.support import column, fill, need_sqlite, rows, run, typed, value
from sqlite3_conformance.suite.types.helpers import new_type

clause = topic("sqlite3.Connection.text_factory", feature="Connection.text_factory")

TEXTS = [("", b""), ("61", b"a"), ("c3a9", b"\xc3\xa9"), ("610062", b"a\0b"), ("ff", b"\xff")]


def text_of(con, digits):
    """Fetch the TEXT value that has these bytes, given in hexadecimal."""
    return value(con, "SELECT CAST(x'" + digits + "' AS TEXT)")


@clause("default-is-str", since="3.6", stake="form")
def test_default_is_str(con):
    """text_factory is str by default."""
    assert con.text_factory is str


@clause("reads-back", stake="form")
def test_reads_back(con):
    """text_factory reads back what was assigned."""
    con.text_factory
    con.text_factory = len
    assert con.text_factory is len


@clause("bytes")
@pytest.mark.parametrize(("digits", "data"), TEXTS)
def test_bytes(con, digits, data):
    """With text_factory=bytes, TEXT comes back as its undecoded bytes."""
    con.text_factory = bytes
    found = text_of(con, digits)
    assert typed(found) == (bytes, data), "gives %r for the text %r though text_factory is bytes" % (found, data)


@clause("any-callable")
@pytest.mark.parametrize(("digits", "data"), TEXTS)
def test_any_callable(con, digits, data):
    """A callable text_factory gets the bytes of each TEXT value, and its result is returned."""
    con.text_factory = lambda *args: [typed(arg) for arg in args]
    found = text_of(con, digits)
    assert found == [(bytes, data)], "does not pass the bytes %r to text_factory, and gives %r" % (data, found)


@clause("text-only", since="3.6")
def test_text_only(con):
    """text_factory is used for TEXT values and no others."""
    con.text_factory = lambda data: "seen"
    assert rows(con, "SELECT NULL, 1, 2.5, x'61', 'a'") == [(None, 1, 2.5, b"a", "seen")]


@clause("back-to-str", since="3.6")
def test_back_to_str(con):
    """Each query uses the text_factory of the moment, and assigning str restores decoding."""
    for factory, want in [(bytes, b"\xc3\xa9"), (len, 2), (str, "é")]:
        con.text_factory = factory
        found = text_of(con, "c3a9")
        assert found == want, "gives %r for 'é' once text_factory is %s, where %r is due" % (
            found,
            factory.__name__,
            want,
        )


@clause("belongs-to-connection")
def test_belongs_to_connection(connect, con):
    """text_factory applies to one connection, including the cursors it already has."""
    cursor = con.cursor()
    con.text_factory = len
    cursor.execute("SELECT 'abc'")
    assert [cursor.fetchall()[0][0], value(connect(":memory:"), "SELECT 'abc'")] == [3, "abc"]


@clause("every-way-to-fetch")
def test_every_way_to_fetch(con):
    """text_factory is applied to every one of thousands of texts, however the rows are fetched."""
    count_up(con, 2500)
    ways = open_fetches(con)
    con.text_factory = lambda data: -int(data)
    for way in ways:
        found = [row[0] for row in FETCHES[way](run(con, "SELECT CAST(x AS TEXT) FROM t"))]
        wrong = difference(found, list(range(-1, -2501, -1)))
        assert not wrong, "gives as results of text_factory, by %s, %s" % (way, wrong)


@clause("texts-of-any-length")
def test_texts_of_any_length(con):
    """text_factory is passed the whole of a text of any length, in any of hundreds of columns."""
    texts = [patterned(length) for length in LENGTHS] + ["a"] * 300
    con.text_factory = lambda data: [data]
    for found, text in zip(rows(con, "SELECT " + ", ".join("?" * len(texts)), texts)[0], texts):
        assert isinstance(found, list), "does not call text_factory for a text of %d bytes" % len(text)
        wrong = difference(found[0], text.encode())
        assert not wrong, "passes text_factory as bytes " + wrong


@clause("follows-each-value")
def test_follows_each_value(con):
    """text_factory is called for each TEXT value anew, whatever its column declares or held in the row before."""
    run(con, "CREATE TABLE u(x INTEGER, y TEXT)")
    run(con, "INSERT INTO u VALUES (1, NULL), ('a', 'a'), ('a', 'a')")
    con.text_factory = lambda data: [data]
    found = rows(con, "SELECT x, y FROM u")
    assert found == [(1, None), ([b"a"], [b"a"]), ([b"a"], [b"a"])]
    assert found[1][0] is not found[2][0], "gives one result of text_factory for several values"


@clause("holds-with-other-settings")
def test_holds_with_other_settings(db, connect, con):
    """text_factory stays in force by every route, whatever else is set or done on the connection."""
    routes, ways = open_routes(connect, EXECUTE_ROUTES), open_fetches(con)
    for setting, each in in_each_setting(db, connect, lambda new: setattr(new, "text_factory", len), "text_factory"):
        for route, way in zip(itertools.cycle(routes), ways):
            found = FETCHES[way](send(each, route, "SELECT ?", ("abc",)))[0][0]
            assert found == 3, "gives %r though text_factory is len, %s, by %s%s" % (
                found,
                setting,
                way,
                through(route),
            )


@clause("holds-beside-converters")
def test_holds_beside_converters(db, connect):
    """With type detection on, text that no converter takes goes through text_factory, and a converter's does not."""
    con = connect(":memory:", detect_types=db.PARSE_DECLTYPES)
    run(con, "CREATE TABLE u(x %s, y unheardof, z)" % new_type(db, lambda data: "converted"))
    run(con, "INSERT INTO u VALUES (1, 'ab', 'abc')")
    converted = value(con, "SELECT x FROM u")
    con.text_factory = len
    assert rows(con, "SELECT x, y, z FROM u") == [(converted, 2, 3)]


@clause("holds-on-every-cursor")
def test_holds_on_every_cursor(db, con):
    """text_factory applies on a cursor that has a row factory or a class of its own, or has been used before."""
    con.text_factory = len
    for kind, cursor in each_kind_of_cursor(db, con):
        cursor.execute("SELECT 'abc'")
        found = cursor.fetchall()[0][0]
        assert found == 3, "gives %r though text_factory is len, %s" % (found, kind)


@clause("every-kind-of-result", since="3.11")
def test_every_kind_of_result(con):
    """text_factory applies to the text from WITH, VALUES, PRAGMA and RETURNING as well."""
    need_sqlite(con, "3.35.0", "RETURNING")
    con.text_factory = lambda data: "seen"
    for sql in [
        "WITH c AS (SELECT 'a') SELECT * FROM c",
        "VALUES ('a')",
        "PRAGMA journal_mode",
        "INSERT INTO t VALUES ('a') RETURNING x",
    ]:
        found = value(con, sql)
        assert found == "seen", "gives %r for `%s` without calling text_factory" % (found, sql)


@clause("other-encoding", anchor="sqlite3-howto-encoding", since="3.11")
def test_other_encoding(con):
    """A text_factory can decode text that was stored in another encoding."""
    con.text_factory = lambda data: str(data, encoding="cp1251")
    assert value(con, "SELECT CAST(x'eceef1f2' AS TEXT)") == "мост"


@clause("surrogate-escape", anchor="sqlite3-howto-encoding", since="3.11")
def test_surrogate_escape(con):
    """A text_factory can return invalid UTF-8 as a str with surrogates."""
    con.text_factory = lambda data: str(data, errors="surrogateescape")
    assert value(con, "SELECT CAST(x'61ffc3a9' AS TEXT)") == "a\udcffé"


@clause("surrogates-are-refused", anchor="sqlite3-howto-encoding", since="3.11", feature="Cursor.execute", stake="data")
@pytest.mark.parametrize("text", ["\ud800", "a\udcff"])
def test_surrogates_are_refused(connect, con, text):
    """A str with a surrogate cannot be bound."""
    for route in open_routes(connect, BINDING_ROUTES):
        if works(send, con, route, "INSERT INTO t VALUES (?)", (text,)):
            digits = value(con, "SELECT hex(x) FROM t")
            # The surrogate encoded like any character, or the byte that it escapes, has lost nothing.
            assert digits in ("EDA080", "61EDB3BF", "61FF"), "binds %a as %r%s" % (
                text,
                bytes.fromhex(digits),
                through(route),
            )
        with pytest.raises(Exception):
            send(con, route, "INSERT INTO t VALUES (?)", (text,))
    assert column(con, "SELECT x FROM t") == []


@clause(
    "surrogates-are-encode-errors",
    anchor="sqlite3-howto-encoding",
    since="3.11",
    tier="de-facto",
    feature="Cursor.execute",
)
@pytest.mark.parametrize(
    "arguments", [("execute", "SELECT ?", ["\udcff"]), ("execute", "SELECT '\udcff'"), ("executescript", "--\ud800")]
)
def test_surrogates_are_encode_errors(con, arguments):
    """A surrogate in a parameter or in SQL raises UnicodeEncodeError."""
    with pytest.raises(UnicodeEncodeError):
        getattr(con.cursor(), arguments[0])(*arguments[1:])


@clause("invalid-utf-8", anchor="sqlite3-howto-encoding", tier="de-facto")
@pytest.mark.parametrize("digits", ["ff", "61c3", "c0af"])
def test_invalid_utf_8(db, con, digits):
    """By default, TEXT that is not valid UTF-8 raises OperationalError."""
    with pytest.raises(db.OperationalError):
        text_of(con, digits)


@clause("invalid-utf-8-raised-by-fetch", anchor="sqlite3-howto-encoding", since="3.11", tier="de-facto")
@pytest.mark.parametrize("good_rows", [0, 2])
def test_invalid_utf_8_raised_by_fetch(con, good_rows):
    """The error for invalid UTF-8 comes from fetching the bad row, so the rows before it can be read."""
    fill(con, [b"ok"] * good_rows + [b"\xff"])
    cursor = run(con, "SELECT CAST(x AS TEXT) FROM t")
    assert [cursor.fetchone()[0] for _ in range(good_rows)] == ["ok"] * good_rows
    with pytest.raises(Exception):
        cursor.fetchone()


@clause("undecoded-row-can-be-retried", anchor="sqlite3-howto-encoding", since="3.11", tier="de-facto")
def test_undecoded_row_can_be_retried(con):
    """A row that could not be decoded is not skipped, and can be fetched with another text_factory."""
    fill(con, [b"\xff", b"ok"])
    cursor = run(con, "SELECT CAST(x AS TEXT) FROM t")
    with pytest.raises(Exception):
        cursor.fetchone()
    con.text_factory = bytes
    assert cursor.fetchall() == [(b"\xff",), (b"ok",)]


@clause("bytearray", since="3.6", tier="de-facto")
def test_bytearray(con):
    """With text_factory=bytearray, TEXT comes back as a bytearray."""
    con.text_factory = bytearray
    assert typed(text_of(con, "6100ff")) == (bytearray, b"a\0\xff")


@clause("applies-to-rows-not-yet-read", since="3.11", tier="de-facto")
def test_applies_to_rows_not_yet_read(con):
    """A new text_factory applies from the next row of a half-read query."""
    fill(con, ["a", "bb", "ccc"])
    cursor = run(con, "SELECT x FROM t")
    first = cursor.fetchone()
    con.text_factory = len
    assert [first, *cursor.fetchall()] == [("a",), (2,), (3,)]


@clause("leaves-names-alone", tier="de-facto")
def test_leaves_names_alone(con):
    """Column names do not go through text_factory."""
    con.text_factory = len
    cursor = run(con, "SELECT 'abc' AS word")
    assert (cursor.description[0][0], cursor.fetchall()[0][0]) == ("word", 3)


@clause("exception-propagates", since="3.6", tier="de-facto")
@pytest.mark.parametrize(("factory", "error"), [(int, ValueError), (bytes.decode, UnicodeDecodeError), (5, TypeError)])
def test_exception_propagates(con, factory, error):
    """An exception from calling text_factory reaches the caller as it is."""
    con.text_factory = factory
    with pytest.raises(error):
        text_of(con, "ff")


@clause(
    "cannot-be-deleted",
    since="3.15",
    note="Also in CPython 3.14.6 and later.",
    upstream="https://github.com/python/cpython/pull/150768",
    stake="form",
)
def test_cannot_be_deleted(con):
    """Deleting text_factory is refused, whether or not one has been set."""
    assert_undeletable(con, "text_factory", bytes)


@clause("deletion-error", since="3.15", tier="de-facto", stake="form")
def test_deletion_error(con):
    """Deleting text_factory raises AttributeError."""
    con.text_factory
    with pytest.raises(AttributeError):
        del con.text_factory


@clause("survives-deletion", since="3.6", tier="robustness", upstream="https://github.com/python/cpython/issues/149738")
def test_survives_deletion(con):
    """Trying to delete text_factory does not make later queries crash."""
    before = con.text_factory
    with contextlib.suppress(Exception):
        del con.text_factory
    with contextlib.suppress(Exception):
        value(con, "SELECT 'abc'")
    con.text_factory = before
    assert value(con, "SELECT 'abc'") == "abc"


@clause("later-error-is-raised")
def test_later_error_is_raised(con):
    """With a text_factory too, an error in a later row is raised, and not taken for the end of the rows."""
    sql = failing_query(con, 4)
    con.text_factory = bytes
    with pytest.raises(Exception):
        column(con, sql)
