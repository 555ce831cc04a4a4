"""The five types that need no adapter."""

import array
import collections
import decimal
import enum
import fractions
import itertools
import sys

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import (
    BINDING_ROUTES,
    EXECUTE_ROUTES,
    FETCHES,
    LENGTHS,
    WIDE_INTEGERS,
    brief,
    count_up,
    difference,
    open_fetches,
    open_routes,
    patterned,
    send,
    through,
    works,
)
from sqlite3_conformance.suite.circumstances import in_each_setting
from sqlite3_conformance.suite.support import column, fill, need_sql, rows, run, typed, value

clause = topic("sqlite3-types", feature="Cursor.execute")

INTEGERS = [2**53 + 1, 0, 1, -1, -(2**63)]
FLOATS = [0.0, 1.0, -2.5, 0.1, 1 / 3.0, 2.0**63, 5e-324, sys.float_info.max, float("inf"), float("-inf")]
TEXTS = ["", "plain", ' it\'s "so"\r\n', "007", "é", "Ελληνικά 漢字", "\U0001f40d", "\ufeffmark", "e\u0301", "\uffff"]
# Text that a driver might tidy, or take for another type.
TEXTS += [" a ", "a\n", "1.50", "None", "2031-02-03", "\x01\x7f\x80\xff"]
BLOBS = [b"", b"plain", b"\0", b"\0a\0", b"\xff\xfe", bytes(range(256))]


def as_stored(con, item):
    """The SQLite type that `item` is bound as, and what comes back."""
    return rows(con, "SELECT typeof(?), ?", (item, item))[0]


def stored_by_each_route(connect, con, items, expression, routes=BINDING_ROUTES):
    """Store each item by each route, and yield it with words for the route and its `typeof` and `expression` in SQL."""
    for route in open_routes(connect, routes):
        for item in items:
            run(con, "DELETE FROM t")
            send(con, route, "INSERT INTO t VALUES (?)", (item,))
            yield item, through(route), rows(con, "SELECT typeof(x), %s FROM t" % expression)


def check_comes_back(con, sql, due):
    for way in open_fetches(con):
        found = FETCHES[way](run(con, "SELECT " + sql))[0][0]
        assert typed(found) == typed(due), "reads %s as %s, by %s" % (brief(due), brief(found), way)


def shown(con):
    """The one value in `t`, for a message."""
    return ", ".join(map(brief, column(con, "SELECT x FROM t"))) or "no row"


def long_value(kind, length):
    """Of "text", the characters take one to four bytes, so that some straddle any boundary."""
    if kind == "text":
        return ("aé€\U0001f40dz" * (length // 5 + 1))[:length]
    return patterned(length) if kind == "ASCII" else patterned(length).encode().replace(b"ab", b"\0\xff")


def hexed(item):
    return (item if isinstance(item, bytes) else item.encode()).hex().upper()


@clause("none-is-null", stake="data")
def test_none_is_null(connect, con):
    """None is sent as NULL, and NULL comes back as None."""
    for _, how, found in stored_by_each_route(connect, con, [None], "1"):
        assert found == [("null", 1)], "binds None as %s%s" % (shown(con), how)
    assert value(con, "SELECT NULL") is None


@clause("int-is-sent-as-integer", stake="data")
def test_int_is_sent_as_integer(connect, con):
    """An int of up to 64 bits is sent as that exact INTEGER."""
    for number, how, found in stored_by_each_route(connect, con, INTEGERS + WIDE_INTEGERS, "CAST(x AS TEXT)"):
        assert found == [("integer", str(number))], "binds %d as %s%s" % (number, shown(con), how)


@clause("integer-comes-back-as-int", since="3.6", feature="Cursor.fetchall")
def test_integer_comes_back_as_int(con):
    """An INTEGER comes back as that exact int."""
    for number in INTEGERS + WIDE_INTEGERS:
        check_comes_back(con, str(number), number)


@clause("float-is-real", stake="data")
def test_float_is_real(connect, con):
    """A float is sent as a REAL and comes back as the same float, even a whole one."""
    # Scaling by a power of two is exact, so SQLite can show all 53 bits as an integer.
    scaled = "CAST(CAST(x * %d AS INTEGER) AS TEXT)" % 2**58
    for number, how, found in stored_by_each_route(connect, con, [0.0, 1.0, -2.5, 0.1 + 0.2, 1 / 3.0], scaled):
        assert found == [("real", str(int(number * 2**58)))], "binds %r as %s%s" % (number, shown(con), how)
    for number, _, found in stored_by_each_route(connect, con, FLOATS, "x"):
        assert found == [("real", number)]
    for way in open_fetches(con):
        for number in FLOATS:
            assert typed(FETCHES[way](run(con, "SELECT ?", (number,)))[0][0]) == (float, number)


@clause("str-is-sent-as-text", since="3.6", stake="data")
def test_str_is_sent_as_text(connect, con):
    """A str is sent as TEXT, character for character."""
    for text, how, found in stored_by_each_route(connect, con, TEXTS, "hex(x)"):
        assert found == [("text", hexed(text))], "binds %a as %s%s" % (text, shown(con), how)


@clause("text-comes-back-as-str", since="3.6", feature="Cursor.fetchall")
def test_text_comes_back_as_str(con):
    """TEXT comes back as a str, character for character."""
    for text in TEXTS:
        check_comes_back(con, f"CAST(x'{hexed(text)}' AS TEXT)", text)


@clause("text-keeps-nul", since="3.6", stake="data")
def test_text_keeps_nul(connect, con):
    """A NUL character does not cut a str short in either direction."""
    texts = ["a\0b", "\0", "é\0", "a" * 100 + "\0b"]
    for text, how, found in stored_by_each_route(connect, con, texts, "hex(x)"):
        assert found == [("text", hexed(text))], "cuts or alters text at a NUL: binds %s as %s%s" % (
            brief(text),
            shown(con),
            how,
        )
    for way in open_fetches(con):
        for text in texts:
            run(con, "UPDATE t SET x = ?", (text,))
            read = FETCHES[way](run(con, "SELECT x FROM t"))[0][0]
            assert read in (text, text.partition("\0")[0])
            run(con, "UPDATE t SET x = ?", (read,))
            assert value(con, "SELECT hex(x) FROM t") == hexed(text), (
                "cuts text at a NUL: reads %s as %s, so a row that is read and saved loses the rest"
                % (brief(text), brief(read))
            )


@clause("bytes-are-sent-as-blob", since="3.6", stake="data")
def test_bytes_are_sent_as_blob(connect, con):
    """bytes are sent as a BLOB, byte for byte, even when empty."""
    for data, how, found in stored_by_each_route(connect, con, BLOBS, "hex(x)"):
        assert found == [("blob", hexed(data))], "binds %s as %s%s" % (brief(data), shown(con), how)


@clause("blob-comes-back-as-bytes", since="3.6", feature="Cursor.fetchall")
def test_blob_comes_back_as_bytes(con):
    """A BLOB comes back as bytes, even when empty."""
    for data in BLOBS:
        check_comes_back(con, f"x'{data.hex()}'", data)


@clause("long-values", since="3.6", feature="Cursor.fetchall", patient=True)
@pytest.mark.parametrize("kind", ["ASCII", "text", "blob"])
def test_long_values(con, kind):
    """Stored text and blobs of any length come back whole, by each way to fetch."""
    items = [long_value(kind, length) for length in LENGTHS]
    fill(con, items)
    for way in open_fetches(con):
        count = len(items) - (way != "fetchall")  # the longest is dear
        for row, item in zip(FETCHES[way](run(con, "SELECT x FROM t LIMIT %d" % count)), items):
            wrong = difference(row[0], item)
            assert not wrong, "gives as items of a long %s, by %s, %s" % (type(item).__name__, way, wrong)


@clause("long-values-are-stored-whole", since="3.6", stake="data", patient=True)
@pytest.mark.parametrize("kind", ["ASCII", "text", "blob"])
def test_long_values_are_stored_whole(connect, con, kind):
    """Text and blobs of any length are stored whole, by every route."""
    items = [long_value(kind, length) for length in LENGTHS[1:]]
    ends = "CAST(length(CAST(x AS BLOB)) AS TEXT), hex(substr(CAST(x AS BLOB), -9))"
    plainly = stored_by_each_route(connect, con, items, ends, EXECUTE_ROUTES[:1])
    for item, how, found in itertools.chain(plainly, stored_by_each_route(connect, con, items[-2:-1], ends)):
        data = item if kind == "blob" else item.encode()
        due = ("blob" if kind == "blob" else "text", str(len(data)), hexed(data[-9:]))
        assert found == [due], "stores %r as the type, size and last bytes of a value%s, where %r is due" % (
            found,
            how,
            due,
        )


@clause("value-of-megabytes", since="3.6", patient=True)
def test_value_of_megabytes(con):
    """A blob of more than 16 MiB is bound whole and comes back whole."""
    data = b"a" * 2**24 + b"z"
    wrong = difference(value(con, "SELECT ?", (data,)), data)
    assert not wrong, "gives back as bytes of a blob " + wrong


@clause("long-run-alters-nothing", since="3.6", stake="data", feature="Cursor.executemany")
def test_long_run_alters_nothing(con):
    """However many sets executemany() is given, it stores each value just as execute() does."""
    items = [*INTEGERS, *FLOATS, *TEXTS, *BLOBS, None, "a\0b"]
    run(con, "CREATE TABLE u(x)")
    fill(con, items)
    con.cursor().executemany("INSERT INTO u VALUES (?)", [(item,) for item in items] * 30)
    pairs = "u JOIN t ON t.rowid = (u.rowid - 1) %% %d + 1" % len(items)
    altered = column(con, f"SELECT t.rowid FROM {pairs} WHERE t.x IS NOT u.x OR typeof(t.x) != typeof(u.x)")
    assert not altered, "alters %s among %d items of executemany()" % (brief(items[altered[0] - 1]), 30 * len(items))
    assert value(con, "SELECT count(*) FROM u") == 30 * len(items)


@clause("holds-with-other-settings", since="3.6")
def test_holds_with_other_settings(db, connect, con):
    """Each native value goes in and comes out as on a plain connection, whatever factories and options are set."""
    items = (None, 2**53 + 1, 0.1, 1.0, b"", b"\xff\0", "é\0a", "")
    sql = "SELECT ?, ?, ?, ?, ?, ?, hex(?), length(?)"
    due = [typed(item) for item in rows(con, sql, items)[0]]
    for setting, each in in_each_setting(db, connect):
        found = [typed(item) for item in run(each, sql, items).fetchall()[0]]
        if "text_factory=bytes" in setting:
            found[6] = due[6]
        assert found == due, "gives for native values %s, %s" % (difference(found, due), setting)


@clause("type-follows-each-value", since="3.6", feature="Cursor.fetchall")
@pytest.mark.parametrize(("usual", "item"), [("7", 7), ("0.5", 0.5), ("'7'", "7"), ("x'37'", b"7"), ("NULL", None)])
def test_type_follows_each_value(con, usual, item):
    """The Python type follows each value, not its column or the rows before, however many they are."""
    count_up(con, 1100)
    run(con, "UPDATE t SET x = " + usual)
    run(con, "INSERT INTO t VALUES (1), ('1'), (NULL), (1.0), (x'31'), (1), (1.5)")
    due = [typed(item)] * 1100 + [typed(each) for each in [1, "1", None, 1.0, b"1", 1, 1.5]]
    for way in open_fetches(con):
        wrong = difference([typed(row[0]) for row in FETCHES[way](run(con, "SELECT x FROM t"))], due)
        assert not wrong, "gives in a column of mixed types, by %s, %s" % (way, wrong)


@clause("declared-type-is-ignored", since="3.6", feature="Cursor.fetchall")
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


@clause("others-need-adapting", stake="answer")
@pytest.mark.parametrize("item", [object(), type("Custom", (object,), {})()])
def test_others_need_adapting(connect, con, item):
    """A value of a type that is not native is refused unless it has been adapted, by every route."""
    for route in open_routes(connect, BINDING_ROUTES):
        with pytest.raises(Exception):
            send(con, route, "INSERT INTO t VALUES (?)", (item,))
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


@clause("wide-int-is-never-rounded", tier="robustness", stake="data")
@pytest.mark.parametrize("number", [2**63 + 1, 2**63, -(2**63) - 1, 2**64, 2**64 + 5, 10**400])
def test_wide_int_is_never_rounded(con, number):
    """An int beyond 64 bits is refused rather than wrapped, rounded or turned into text."""
    if works(run, con, "INSERT INTO t VALUES (?)", (number,)):
        assert column(con, "SELECT x FROM t") in ([number], [str(number)]), "binds %s as %s" % (
            brief(number),
            shown(con),
        )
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
