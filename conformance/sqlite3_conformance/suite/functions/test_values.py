"""What a function is passed, and what it may return or raise."""

import array

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.callbacks.helpers import check_failed_write
from sqlite3_conformance.suite.connection.helpers import need_method
from sqlite3_conformance.suite.functions.helpers import ARGUMENTS, BUFFERS, RESULTS, raiser
from sqlite3_conformance.suite.functions.samples import NUL_TEXTS, check_arguments, check_results, samples
from sqlite3_conformance.suite.support import need_sql, rows, run, typed, value

clause = topic("sqlite3.Connection.create_function")


@clause("argument-types", since="3.6")
@pytest.mark.parametrize(("literal", "expected"), ARGUMENTS)
def test_argument_types(con, literal, expected):
    """Each SQLite value reaches the function as the Python type that stands for it."""
    seen = []
    con.create_function("f", 1, lambda item: seen.append(typed(item)))
    rows(con, "SELECT f(" + literal + ")")
    assert seen == [typed(expected)]


@clause("result-types")
@pytest.mark.parametrize(("result", "storage"), RESULTS)
def test_result_types(con, result, storage):
    """The function may return None, an integer, a float or text."""
    con.create_function("f", 0, lambda: result)
    assert rows(con, "SELECT f(), typeof(f())") == [(result, storage)]


@clause("bytes-and-unicode-results", since="3.6")
@pytest.mark.parametrize(("result", "storage"), BUFFERS)
def test_bytes_and_unicode_results(con, result, storage):
    """The function may return bytes, which become a blob, or any Unicode text."""
    con.create_function("f", 0, lambda: result)
    assert rows(con, "SELECT f(), typeof(f())") == [(result, storage)]


@clause("results-outlive-call", since="3.6")
@pytest.mark.parametrize("unit", ["ab", b"ab"])
def test_results_outlive_call(con, unit):
    """A long result stays intact after the Python object is gone and later calls have been made."""
    con.create_function("f", 2, lambda start, size: unit[start : start + 1] * size)
    assert rows(con, "SELECT f(0, 70000), f(1, 70000), f(1, 9)") == [(unit[:1] * 70000, unit[1:] * 70000, unit[1:] * 9)]


@clause("nul-in-argument", since="3.10", note="CPython 3.9 gained this in a patch release.")
def test_nul_in_argument(con):
    """A text argument keeps what follows a NUL character."""
    check_arguments(con, "function", NUL_TEXTS)


@clause("nul-in-result", since="3.10", note="CPython 3.9 gained this in a patch release.", stake="data")
def test_nul_in_result(con):
    """A text result keeps what follows a NUL character."""
    check_results(con, "function", NUL_TEXTS)


@clause("buffer-results", since="3.6", tier="de-facto")
@pytest.mark.parametrize("make", [bytearray, memoryview])
@pytest.mark.parametrize("data", [b"", b"a\0b"])
def test_buffer_results(con, make, data):
    """Any contiguous buffer can be returned as a blob."""
    con.create_function("f", 0, lambda: make(data))
    assert value(con, "SELECT f()") == data


@clause("wide-buffer-result", since="3.6", tier="de-facto")
def test_wide_buffer_result(con):
    """A buffer of items wider than a byte is returned whole."""
    numbers = array.array("i", [1, 2, 3])
    con.create_function("f", 0, lambda: numbers)
    assert value(con, "SELECT f()") == numbers.tobytes()


@clause("subclass-results", since="3.6", tier="de-facto", stake="form")
@pytest.mark.parametrize("plain", [7, 1.5, "a", b"a"])
def test_subclass_results(con, plain):
    """An instance of a subclass of a native type is returned as that type."""
    subclass = type("Subclass", (type(plain),), {})
    con.create_function("f", 0, lambda: subclass(plain))
    assert typed(value(con, "SELECT f()")) == typed(plain)


@clause("bool-result", tier="de-facto")
def test_bool_result(con):
    """True and False are returned as 1 and 0."""
    con.create_function("f", 1, bool)
    assert rows(con, "SELECT f(5), f(0), typeof(f(5))") == [(1, 0, "integer")]


@clause("nan-result", tier="de-facto")
def test_nan_result(con):
    """A NaN result becomes NULL."""
    con.create_function("f", 0, lambda: float("nan"))
    assert value(con, "SELECT f()") is None


@clause("text-factory-not-applied", since="3.6", tier="de-facto", stake="form")
def test_text_factory_not_applied(con):
    """Text arguments are str whatever the connection's text_factory."""
    con.text_factory = bytes
    con.create_function("is_str", 1, lambda item: int(type(item) is str))
    assert value(con, "SELECT is_str('a')") == 1


@clause("results-not-adapted", since="3.6", tier="de-facto")
def test_results_not_adapted(db, con):
    """Results do not go through adapters."""

    class Point:
        def __conform__(self, protocol):
            return "adapted"

    con.create_function("f", 0, Point)
    with pytest.raises(db.OperationalError):
        rows(con, "SELECT f()")


@clause("utf16-database", since="3.6", tier="de-facto")
def test_utf16_database(connect):
    """Text passes through a function unharmed in a UTF-16 database."""
    con = connect(":memory:")
    con.create_function
    need_sql(con, "PRAGMA encoding = 'UTF-16le'", "UTF-16")
    con.create_function("f", 1, lambda text: text + "\u00df" + str(len(text)))
    assert value(con, "SELECT f('\u20acab')") == "\u20acab\u00df3"


@clause("unsupported-result-error", since="3.6", tier="de-facto")
@pytest.mark.parametrize("result", [[1], 1j, object, "\ud800"])
def test_unsupported_result_error(db, con, result):
    """A result that SQLite cannot hold raises OperationalError."""
    con.create_function("f", 0, lambda: result)
    with pytest.raises(db.OperationalError):
        rows(con, "SELECT f()")


@clause("scattered-buffer-error", since="3.6", tier="de-facto")
def test_scattered_buffer_error(db, con):
    """A buffer that is not contiguous raises OperationalError."""
    con.create_function("f", 0, lambda: memoryview(b"abcd")[::2])
    with pytest.raises(db.OperationalError):
        rows(con, "SELECT f()")


@clause("huge-integer-error", since="3.11", tier="de-facto")
@pytest.mark.parametrize("result", [2**63, -(2**63) - 1, 2**64])
def test_huge_integer_error(db, con, result):
    """An integer result wider than 64 bits raises DataError."""
    con.create_function("f", 0, lambda: result)
    with pytest.raises(db.DataError):
        rows(con, "SELECT f()")


@clause("undecodable-argument-error", since="3.9", tier="de-facto")
def test_undecodable_argument_error(db, con):
    """A text argument that is not UTF-8 raises OperationalError."""
    con.create_function("f", 1, lambda item: 1)
    with pytest.raises(db.OperationalError):
        rows(con, "SELECT f(CAST(x'ff' AS TEXT))")


@clause("exception-becomes-operational-error", tier="de-facto")
@pytest.mark.parametrize("kind", [ValueError, ZeroDivisionError, StopIteration])
def test_exception_becomes_operational_error(db, con, kind):
    """An exception in the function makes the statement raise OperationalError."""
    con.create_function("f", 0, raiser(kind))
    with pytest.raises(db.OperationalError):
        rows(con, "SELECT f()")


@clause("memory-and-overflow-errors", since="3.11", tier="de-facto")
def test_memory_and_overflow_errors(db, con):
    """MemoryError in the function stays MemoryError, and OverflowError becomes DataError."""
    for kind, expected in [(MemoryError, MemoryError), (OverflowError, db.DataError)]:
        con.create_function("f", 0, raiser(kind))
        with pytest.raises(expected):
            rows(con, "SELECT f()")


@clause("nested-query", tier="de-facto")
def test_nested_query(con):
    """A function can query its own connection, even with the very SQL that called it."""
    sql = "SELECT factorial(?)"
    con.create_function("factorial", 1, lambda n: n * value(con, sql, (n - 1,)) if n else 1)
    assert value(con, sql, (5,)) == 120


@clause("arguments-of-any-size", since="3.6")
def test_arguments_of_any_size(con):
    """Numbers of any width, and text and blobs of any length, reach the function whole."""
    check_arguments(con, "function", samples())


@clause("results-of-any-size", since="3.6", stake="data")
def test_results_of_any_size(con):
    """Numbers of any width, and text and blobs of any length, are stored as the function returned them."""
    check_results(con, "function", samples())


@clause("settings-change-no-value", since="3.6")
def test_settings_change_no_value(db, connect):
    """Row factories and type detection, which shape fetched rows, change nothing that a callback is passed."""
    need_method(db, "register_converter")
    db.register_converter("unheard", lambda data: "converted")
    for site in ("function", "aggregate step"):
        con = connect(":memory:", detect_types=db.PARSE_DECLTYPES | db.PARSE_COLNAMES)
        run(con, "CREATE TABLE t(x unheard)")
        run(con, "INSERT INTO t VALUES (x'01')")
        con.row_factory = lambda cursor, row: ["made"]
        check_arguments(con, site, [*ARGUMENTS, ("x", b"\1")], " FROM t")


@clause("exception-stores-nothing", since="3.6", tier="robustness", stake="data")
def test_exception_stores_nothing(connect):
    """By whichever method a write is run, it does not pass for done when its function raises."""
    check_failed_write(connect, "function")
