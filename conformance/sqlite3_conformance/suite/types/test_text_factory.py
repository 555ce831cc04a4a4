"""text_factory, and text that is not UTF-8."""

import contextlib

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.support import column, fill, rows, run, typed, value

clause = topic("sqlite3.Connection.text_factory")

TEXTS = [("", b""), ("61", b"a"), ("c3a9", b"\xc3\xa9"), ("610062", b"a\0b"), ("ff", b"\xff")]


def text_of(con, digits):
    """Fetch the TEXT value that has these bytes, given in hexadecimal."""
    return value(con, "SELECT CAST(x'" + digits + "' AS TEXT)")


@clause("default-is-str", since="3.6")
def test_default_is_str(con):
    """text_factory is str by default."""
    assert con.text_factory is str


@clause("reads-back")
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
    assert typed(text_of(con, digits)) == (bytes, data)


@clause("any-callable")
@pytest.mark.parametrize(("digits", "data"), TEXTS)
def test_any_callable(con, digits, data):
    """A callable text_factory gets the bytes of each TEXT value, and its result is returned."""
    con.text_factory = lambda *args: [typed(arg) for arg in args]
    assert text_of(con, digits) == [(bytes, data)]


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
        assert text_of(con, "c3a9") == want


@clause("belongs-to-connection")
def test_belongs_to_connection(connect, con):
    """text_factory applies to one connection, including the cursors it already has."""
    cursor = con.cursor()
    con.text_factory = len
    cursor.execute("SELECT 'abc'")
    assert [cursor.fetchall()[0][0], value(connect(":memory:"), "SELECT 'abc'")] == [3, "abc"]


@clause("other-encoding", anchor="sqlite3-howto-encoding", since="3.11")
def test_other_encoding(con):
    """A text_factory can decode text that was stored in another encoding."""
    con.text_factory = lambda data: str(data, encoding="cp1251")
    assert text_of(con, "eceef1f2") == "мост"


@clause("surrogate-escape", anchor="sqlite3-howto-encoding", since="3.11")
def test_surrogate_escape(con):
    """A text_factory can return invalid UTF-8 as a str with surrogates."""
    con.text_factory = lambda data: str(data, errors="surrogateescape")
    assert text_of(con, "61ffc3a9").encode("utf-8", "surrogateescape") == b"a\xff\xc3\xa9"


@clause("surrogates-are-refused", anchor="sqlite3-howto-encoding", since="3.6", tier="de-facto")
@pytest.mark.parametrize("text", ["\ud800", "a\udcff"])
def test_surrogates_are_refused(con, text):
    """A str with a surrogate cannot be bound."""
    with pytest.raises(Exception):
        run(con, "INSERT INTO t VALUES (?)", (text,))
    assert column(con, "SELECT x FROM t") == []


@clause("surrogates-are-encode-errors", anchor="sqlite3-howto-encoding", since="3.11", tier="de-facto")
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


@clause("cannot-be-deleted", since="3.15", tier="de-facto", upstream="https://github.com/python/cpython/pull/150768")
def test_cannot_be_deleted(con):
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
    fill(con, [1, 2, 3, -(2**63), 5])
    con.text_factory = bytes
    assert column(con, "SELECT 'a'") == [b"a"]
    with pytest.raises(Exception, match="overflow"):
        column(con, "SELECT abs(x) FROM t")
