"""Python 2's strings, long and buffer."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.python2.helpers import CAFE, CAFE_BYTES, TEXT, as_buffer, need_python2
from sqlite3_conformance.suite.support import rows, run, typed, value

clause = topic("sqlite3-types", until="2.7")


@clause("unicode-is-text", feature="Cursor.execute")
def test_unicode_is_text(con):
    """A Unicode string is sent as TEXT, and TEXT comes back as one, even when it is all ASCII."""
    assert rows(con, "SELECT typeof(?), hex(?)", (CAFE, CAFE)) == [("text", "636166C3A9")]
    assert [typed(value(con, "SELECT ?", (text,))) for text in (CAFE, CAFE[:3])] == [(TEXT, CAFE), (TEXT, "caf")]


@clause("ascii-str-is-text", feature="Cursor.execute")
def test_ascii_str_is_text(con):
    """A plain str of ASCII characters is sent as TEXT."""
    assert rows(con, "SELECT typeof(?), ?", ("word", "word")) == [("text", "word")]


@clause(
    "utf-8-str-is-text",
    tier="disputed",
    note="CPython raises ProgrammingError unless text_factory is str.",
    feature="Cursor.execute",
)
def test_utf_8_str_is_text(con):
    """A UTF-8 bytestring is sent as TEXT."""
    need_python2("a bytestring that is text")
    assert value(con, "SELECT ?", (CAFE_BYTES,)) == CAFE


@clause("utf-8-str-with-str-factory", feature="Cursor.execute")
def test_utf_8_str_with_str_factory(con):
    """With text_factory=str, a UTF-8 bytestring goes in as TEXT and comes back unchanged."""
    need_python2("a bytestring that is text")
    con.text_factory = bytes
    assert rows(con, "SELECT typeof(?), ?", (CAFE_BYTES, CAFE_BYTES)) == [(b"text", CAFE_BYTES)]


@clause("int-or-long", feature="Cursor.execute")
@pytest.mark.parametrize("number", [7, 2**31, 2**63 - 1, -(2**63)])
def test_int_or_long(con, number):
    """An int or a long is sent as an INTEGER, and comes back as either."""
    long_type = type(2**64)
    for kind, got in [rows(con, "SELECT typeof(?), ?", [make(number)] * 2)[0] for make in (int, long_type)]:
        assert (kind, got) == ("integer", number)
        assert type(got) in (int, long_type)


@clause("buffer-is-blob", feature="Cursor.execute")
@pytest.mark.parametrize("data", [b"word", b"\0\xff"])
def test_buffer_is_blob(con, data):
    """A buffer is sent as a BLOB, and a BLOB comes back as a buffer."""
    sent = as_buffer(data)
    kind, got = rows(con, "SELECT typeof(?), ?", (sent, sent))[0]
    assert (kind, type(got), bytes(got)) == ("blob", type(sent), data)


@clause("adapter-results", anchor="sqlite3.register_adapter", covers=["sqlite3-conform"])
@pytest.mark.parametrize("result", [7, 2**63 - 1, 2.5, "word", CAFE])
def test_adapter_results(db, con, result):
    """An adapter or __conform__ may return an int, a long, a float or either kind of string."""
    adapted = type("Adapted", (object,), {})
    conforming = type("Conforming", (object,), {"__conform__": lambda self, protocol: result})
    db.register_adapter(adapted, lambda item: result)
    assert rows(con, "SELECT ?, ?", (adapted(), conforming())) == [(result, result)]


@clause("adapter-may-return-buffer", anchor="sqlite3.register_adapter")
def test_adapter_may_return_buffer(db, con):
    """An adapter may return a buffer."""
    result, custom = as_buffer(b"\0\xff"), type("Custom", (object,), {})
    db.register_adapter(custom, lambda item: result)
    assert value(con, "SELECT quote(?)", (custom(),)) == "X'00FF'"


@clause("old-style-class-is-not-adapted", anchor="registering-an-adapter-callable", feature="register_adapter")
def test_old_style_class_is_not_adapted(db, con):
    """An adapter has no effect on an old-style class."""
    need_python2("an old-style class")
    classic = __import__("types").ClassType("Classic", (), {})
    db.register_adapter(classic, lambda item: 7)
    with pytest.raises(db.Error):
        run(con, "SELECT ?", (classic(),))


@clause("default-text-factory", anchor="sqlite3.Connection.text_factory", stake="form")
def test_default_text_factory(con):
    """text_factory is the Unicode string type by default."""
    assert con.text_factory is TEXT


@clause("optimized-unicode-decodes", anchor="sqlite3.Connection.text_factory")
def test_optimized_unicode_decodes(db, con):
    """With text_factory=OptimizedUnicode, ASCII text comes back as a plain str and other text as Unicode."""
    con.text_factory = db.OptimizedUnicode
    assert [typed(value(con, "SELECT ?", (text,))) for text in (CAFE[:3], CAFE)] == [(str, "caf"), (TEXT, CAFE)]


@clause(
    "converter-names-keep-case",
    anchor="sqlite3.register_converter",
    tier="disputed",
    note="CPython ignores letter case, in declared types and in column names.",
)
@pytest.mark.parametrize("sql", ["SELECT x FROM u", 'SELECT 1 AS "x [EXACTCASE]"'])
def test_converter_names_keep_case(db, connect, sql):
    """A converter is not used for a type name that differs from its own in letter case."""
    db.register_converter("exactcase", lambda data: "converted")
    con = connect(":memory:", detect_types=db.PARSE_DECLTYPES | db.PARSE_COLNAMES)
    run(con, "CREATE TABLE u(x EXACTCASE)")
    run(con, "INSERT INTO u VALUES (1)")
    assert value(con, 'SELECT 1 AS "x [exactcase]"') == "converted"
    assert value(con, sql) == 1
