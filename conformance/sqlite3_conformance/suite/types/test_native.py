"""The five types that need no adapter."""

import array
import collections
import decimal
import enum
import fractions
import sys

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.support import column, fill, in_memory_and_on_disk, need_sql, rows, run, typed, value

clause = topic("sqlite3-types")

INTEGERS = [0, 1, -1, 2**31 - 1, 2**31, -(2**31) - 1, 2**32, 2**53 + 1, 2**63 - 1, -(2**63)]
FLOATS = [0.0, 1.0, -2.5, 0.1, 1 / 3.0, 2.0**63, 5e-324, sys.float_info.max, float("inf"), float("-inf")]
TEXTS = ["", "plain", ' it\'s "so"\r\n', "007", "é", "Ελληνικά 漢字", "\U0001f40d", "\ufeffmark", "e\u0301", "\uffff"]
BLOBS = [b"", b"plain", b"\0", b"\0a\0", b"\xff\xfe", bytes(range(256))]


def as_stored(con, item):
    """The SQLite type that `item` is bound as, and what comes back."""
    return rows(con, "SELECT typeof(?), ?", (item, item))[0]


@clause("none-is-null")
def test_none_is_null(con):
    """None is sent as NULL, and NULL comes back as None."""
    assert as_stored(con, None) == ("null", None)
    assert value(con, "SELECT NULL") is None


@clause("int-is-sent-as-integer")
@pytest.mark.parametrize("number", INTEGERS)
def test_int_is_sent_as_integer(con, number):
    """An int of up to 64 bits is sent as that exact INTEGER."""
    assert rows(con, "SELECT typeof(?), CAST(? AS TEXT)", (number, number)) == [("integer", str(number))]


@clause("integer-comes-back-as-int", since="3.6")
@pytest.mark.parametrize("number", INTEGERS)
def test_integer_comes_back_as_int(con, number):
    """An INTEGER comes back as that exact int."""
    assert typed(value(con, "SELECT " + str(number))) == (int, number)


@clause("float-is-real")
@pytest.mark.parametrize("number", FLOATS)
def test_float_is_real(con, number):
    """A float is sent as a REAL and comes back as the same float, even a whole one."""
    kind, got = as_stored(con, number)
    assert (kind, typed(got)) == ("real", (float, number))


@clause("str-is-sent-as-text", since="3.6")
@pytest.mark.parametrize("text", TEXTS)
def test_str_is_sent_as_text(con, text):
    """A str is sent as TEXT, character for character."""
    assert rows(con, "SELECT typeof(?), hex(?)", (text, text)) == [("text", text.encode().hex().upper())]


@clause("text-comes-back-as-str", since="3.6")
@pytest.mark.parametrize("text", TEXTS)
def test_text_comes_back_as_str(con, text):
    """TEXT comes back as a str, character for character."""
    assert typed(value(con, f"SELECT CAST(x'{text.encode().hex()}' AS TEXT)")) == (str, text)


@clause("text-keeps-nul", since="3.6")
@pytest.mark.parametrize("text", ["\0", "a\0b", "é\0"])
def test_text_keeps_nul(con, text):
    """A NUL character does not cut a str short in either direction."""
    fill(con, [text])
    assert rows(con, "SELECT x, hex(x) FROM t") == [(text, text.encode().hex().upper())]


@clause("bytes-are-sent-as-blob", since="3.6")
@pytest.mark.parametrize("data", BLOBS)
def test_bytes_are_sent_as_blob(con, data):
    """bytes are sent as a BLOB, byte for byte, even when empty."""
    assert rows(con, "SELECT typeof(?), hex(?)", (data, data)) == [("blob", data.hex().upper())]


@clause("blob-comes-back-as-bytes", since="3.6")
@pytest.mark.parametrize("data", BLOBS)
def test_blob_comes_back_as_bytes(con, data):
    """A BLOB comes back as bytes, even when empty."""
    assert typed(value(con, f"SELECT x'{data.hex()}'")) == (bytes, data)


@clause("long-values", since="3.6")
@in_memory_and_on_disk
@pytest.mark.parametrize("unit", ["aé€", b"a\0\xff"])
def test_long_values(con, unit):
    """Text and blobs that span many pages come back whole."""
    fill(con, [unit * 50000])
    got = value(con, "SELECT x FROM t")
    assert (len(got), got.count(unit)) == (150000, 50000)


@clause("type-follows-each-value", since="3.6")
def test_type_follows_each_value(con):
    """The Python type follows each value, not its column or the row before."""
    items = [1, "1", None, 1.0, b"1", 1]
    fill(con, items)
    assert [typed(item) for item in column(con, "SELECT x FROM t")] == [typed(item) for item in items]


@clause("declared-type-is-ignored", since="3.6")
@pytest.mark.parametrize(
    ("declared", "item"), [("BOOLEAN", 1), ("INTEGER", "word"), ("BLOB", "word"), ("TEXT", b"raw"), ("DECIMAL", 1.5)]
)
def test_declared_type_is_ignored(con, declared, item):
    """Without type detection a value comes back by its own SQLite type, whatever the column declares."""
    run(con, f"CREATE TABLE u(x {declared})")
    run(con, "INSERT INTO u VALUES (?)", (item,))
    assert typed(value(con, "SELECT x FROM u")) == typed(item)


@clause("utf-16-database", since="3.6")
@pytest.mark.parametrize("encoding", ["UTF-16le", "UTF-16be"])
def test_utf_16_database(connect, encoding):
    """Text comes back the same from a database that stores it as UTF-16."""
    con = connect(":memory:")
    need_sql(con, f"PRAGMA encoding = '{encoding}'", "UTF-16")
    run(con, "CREATE TABLE t(x)")
    fill(con, ["aé漢\U0001f40d", b"abc"])
    assert column(con, "SELECT x FROM t") == ["aé漢\U0001f40d", b"abc"]


@clause("others-need-adapting")
@pytest.mark.parametrize("item", [object(), type("Custom", (object,), {})()])
def test_others_need_adapting(con, item):
    """A value of a type that is not native is refused unless it has been adapted."""
    with pytest.raises(Exception):
        run(con, "INSERT INTO t VALUES (?)", (item,))
    assert column(con, "SELECT x FROM t") == []


@clause("nothing-is-coerced", tier="de-facto")
@pytest.mark.parametrize("item", [[1], (1,), {"a": 1}, 1j, decimal.Decimal("1.5"), fractions.Fraction(1, 2), int])
def test_nothing_is_coerced(con, item):
    """Containers and other kinds of number are refused rather than turned into a native type."""
    with pytest.raises(Exception):
        run(con, "INSERT INTO t VALUES (?)", (item,))
    assert column(con, "SELECT x FROM t") == []


@clause("unsupported-is-programming-error", since="3.11", tier="de-facto")
def test_unsupported_is_programming_error(db, con):
    """A value that cannot be bound raises ProgrammingError."""
    for sql, parameters in [("SELECT ?, ?", (1, object())), ("SELECT :a", {"a": collections.deque()})]:
        with pytest.raises(db.ProgrammingError):
            run(con, sql, parameters)


@clause("unsupported-is-interface-error", until="3.10", tier="de-facto")
def test_unsupported_is_interface_error(db, con):
    """A value that cannot be bound raises InterfaceError."""
    for sql, parameters in [("SELECT ?, ?", (1, object())), ("SELECT :a", {"a": collections.deque()})]:
        with pytest.raises(db.InterfaceError):
            run(con, sql, parameters)


@clause("wide-int-is-never-rounded", tier="robustness")
@pytest.mark.parametrize("number", [2**63, 2**63 + 1, -(2**63) - 1, 2**64, 2**64 + 5, 10**400])
def test_wide_int_is_never_rounded(con, number):
    """An int beyond 64 bits is refused rather than wrapped, rounded or turned into text."""
    with pytest.raises(Exception):
        run(con, "INSERT INTO t VALUES (?)", (number,))
    assert column(con, "SELECT x FROM t") == []


@clause("wide-int-is-overflow-error", since="2.7", tier="de-facto")
@pytest.mark.parametrize("number", [2**63, -(2**63) - 1])
def test_wide_int_is_overflow_error(con, number):
    """An int beyond 64 bits raises OverflowError."""
    with pytest.raises(OverflowError):
        run(con, "SELECT ?", (number,))


@clause("nan-becomes-null", tier="de-facto")
def test_nan_becomes_null(con):
    """A NaN is stored as NULL."""
    assert as_stored(con, float("nan")) == ("null", None)


@clause("negative-zero", tier="de-facto")
def test_negative_zero(con):
    """A bound -0.0 keeps its sign."""
    assert repr(value(con, "SELECT ?", (-0.0,))) == "-0.0"


@clause("bool-is-integer", tier="de-facto")
@pytest.mark.parametrize(("flag", "number"), [(True, 1), (False, 0)])
def test_bool_is_integer(con, flag, number):
    """A bool is sent as the INTEGER 1 or 0."""
    kind, got = as_stored(con, flag)
    assert (kind, typed(got)) == ("integer", (int, number))


@clause("subclass-is-sent-as-base", since="3.6", tier="de-facto")
@pytest.mark.parametrize("item", [2**40, 2.5, "é", b"\0raw"])
def test_subclass_is_sent_as_base(con, item):
    """An instance of a subclass of a native type is sent as its plain value, whatever its methods say."""

    class Derived(type(item)):
        def __str__(self):
            return "misleading"

        def __len__(self):
            return 1

        def encode(self, *args):
            return b"misleading"

    assert typed(value(con, "SELECT ?", (Derived(item),))) == typed(item)


@clause("enum-is-sent-as-value", since="3.6", tier="de-facto")
@pytest.mark.parametrize("item", [3, "three"])
def test_enum_is_sent_as_value(con, item):
    """A member of an enum that derives from int or str is sent as its value."""
    member = enum.Enum("Choice", {"ONLY": item}, type=type(item)).ONLY
    assert typed(value(con, "SELECT ?", (member,))) == typed(item)


@clause("buffer-is-blob", since="3.6", tier="de-facto")
@pytest.mark.parametrize(
    "buffer", [bytearray(b"a\0b"), bytearray(), memoryview(b"abcd")[1:3], memoryview(b""), array.array("i", [1, 2])]
)
def test_buffer_is_blob(con, buffer):
    """Any contiguous buffer is sent as a BLOB of all its bytes."""
    assert as_stored(con, buffer) == ("blob", bytes(buffer))


@clause("buffer-is-copied", since="3.6", tier="de-facto")
def test_buffer_is_copied(con):
    """A bound buffer is copied, so it can be changed and resized while the query is still being read."""
    fill(con, [1, 2, 3])
    data = bytearray(b"before")
    cursor = run(con, "SELECT ? FROM t", (data,))
    data[:] = b"and after it"
    assert [row[0] for row in cursor.fetchall()] == [b"before"] * 3


@clause("strided-buffer-refused", since="3.11", tier="de-facto")
def test_strided_buffer_refused(con):
    """A buffer that is not contiguous raises BufferError."""
    with pytest.raises(BufferError):
        run(con, "SELECT ?", (memoryview(b"abcdef")[::2],))


@clause("bound-value-outlives-caller", since="3.6", tier="robustness")
@pytest.mark.parametrize("unit", ["é", b"b"])
def test_bound_value_outlives_caller(con, unit):
    """A bound value stays intact for the whole query after the caller has dropped it."""
    fill(con, [1, 2, 3])
    cursor = run(con, "SELECT ? FROM t", [unit * 300])
    litter = [bytes([n]) * size for n in range(20) for size in (300, 600)]
    assert [row[0] for row in cursor.fetchall()] == [unit * 300] * 3
    del litter
