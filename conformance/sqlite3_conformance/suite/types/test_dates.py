"""The default adapters and converters for dates and timestamps."""

import datetime

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import BINDING_ROUTES, open_routes, send, through
from sqlite3_conformance.suite.support import column, contents, rows, run, value
from sqlite3_conformance.suite.types.helpers import table_of

clause = topic("sqlite3-default-converters", feature="register_converter")


@pytest.fixture
def read(db, connect):
    """What comes back for a text in a column of a declared type."""

    def read(declared, text):
        con = connect(":memory:", detect_types=db.PARSE_DECLTYPES)
        return value(table_of(con, declared, "'" + text + "'"), "SELECT x FROM u")

    return read


@clause("date-adapter", feature="register_adapter")
@pytest.mark.parametrize(("fields", "text"), [((2031, 12, 25), "2031-12-25"), ((7, 1, 2), "0007-01-02")])
def test_date_adapter(connect, con, fields, text):
    """A date is sent as ISO 8601 text."""
    for route in open_routes(connect, BINDING_ROUTES):
        run(con, "DELETE FROM t")
        send(con, route, "INSERT INTO t VALUES (?)", (datetime.date(*fields),))
        assert contents(con) == "'%s'" % text, "binds the date %s as %s%s" % (text, contents(con), through(route))


@clause("datetime-adapter", feature="register_adapter", stake="data")
@pytest.mark.parametrize(("microsecond", "time"), [(0, "04:05:06"), (70, "04:05:06.000070")])
def test_datetime_adapter(connect, con, microsecond, time):
    """A datetime is sent as ISO 8601 text."""
    moment = datetime.datetime(2031, 2, 3, 4, 5, 6, microsecond)
    forms = ["2031-02-03" + separator + text for separator in " T" for text in (time, (time + ".000000")[:15])]
    for route in open_routes(connect, BINDING_ROUTES):
        run(con, "DELETE FROM t")
        send(con, route, "INSERT INTO t VALUES (?)", (moment,), (moment + datetime.timedelta(microseconds=1),))
        assert value(con, "SELECT count(DISTINCT x) FROM t") == 2, "drops the microseconds of a datetime" + through(
            route
        )
        assert column(con, "SELECT x FROM t")[0] in forms


@clause("datetime-adapter-format", since="3.6", tier="de-facto", feature="register_adapter")
@pytest.mark.parametrize(("hours", "offset"), [(None, ""), (0, "+00:00"), (-3, "-03:00")])
def test_datetime_adapter_format(con, hours, offset):
    """The text for a datetime has a blank before the time, no fraction for a whole second, and any UTC offset."""
    zone = None if hours is None else datetime.timezone(datetime.timedelta(hours=hours))
    moment = datetime.datetime(2031, 2, 3, 4, 5, 6, tzinfo=zone)
    assert value(con, "SELECT ?", (moment,)) == "2031-02-03 04:05:06" + offset


@clause("sql-functions-understand", tier="de-facto", feature="register_adapter")
def test_sql_functions_understand(con):
    """SQLite's date functions understand what the default adapters send."""
    parameters = (datetime.date(2031, 2, 28), datetime.datetime(2031, 2, 3, 4, 5, 6, 7))
    assert rows(con, "SELECT date(?, '+1 day'), time(?)", parameters) == [("2031-03-01", "04:05:06")]


@clause("date-converter")
@pytest.mark.parametrize(("text", "fields"), [("2031-12-25", (2031, 12, 25)), ("0007-01-02", (7, 1, 2))])
def test_date_converter(read, text, fields):
    """A column declared as date comes back as a date."""
    assert read("date", text) == datetime.date(*fields)


@clause("timestamp-converter")
@pytest.mark.parametrize(("fraction", "microsecond"), [("", 0), (".000070", 70), (".000249", 249), (".999999", 999999)])
def test_timestamp_converter(read, fraction, microsecond):
    """A column declared as timestamp comes back as a naive datetime."""
    got = read("timestamp", "2031-02-03 14:05:06" + fraction)
    assert got == datetime.datetime(2031, 2, 3, 14, 5, 6, microsecond)


@clause("short-fraction", since="2.7")
@pytest.mark.parametrize(("fraction", "microsecond"), [(".5", 500000), (".012", 12000)])
def test_short_fraction(read, fraction, microsecond):
    """A timestamp fraction of fewer than six digits keeps its value."""
    assert read("timestamp", "2031-02-03 04:05:06" + fraction) == datetime.datetime(2031, 2, 3, 4, 5, 6, microsecond)


@clause("long-fraction-is-truncated", since="2.7")
@pytest.mark.parametrize(("fraction", "microsecond"), [(".1234567", 123456), (".999999999", 999999), (".0000009", 0)])
def test_long_fraction_is_truncated(read, fraction, microsecond):
    """The timestamp converter drops digits beyond the sixth, without rounding."""
    assert read("timestamp", "2031-02-03 04:05:06" + fraction) == datetime.datetime(2031, 2, 3, 4, 5, 6, microsecond)


@clause("by-column-name")
def test_by_column_name(db, connect):
    """The default converters can be picked by column name as well."""
    con = connect(":memory:", detect_types=db.PARSE_COLNAMES)
    run(con, "CREATE TABLE u AS SELECT '2031-02-03' AS a, '2031-02-03 04:05:06' AS b")
    got = rows(con, 'SELECT a AS "a [date]", b AS "b [timestamp]" FROM u')
    assert got == [(datetime.date(2031, 2, 3), datetime.datetime(2031, 2, 3, 4, 5, 6))]


@clause("text-without-detection", feature="Cursor.fetchall")
@pytest.mark.parametrize(("declared", "text"), [("date", "2031-02-03"), ("timestamp", "2031-02-03 04:05:06+02:00")])
def test_text_without_detection(con, declared, text):
    """Without type detection, dates and timestamps stay text, offset and all."""
    assert value(table_of(con, declared, "'" + text + "'"), "SELECT x FROM u") == text


@clause("offset-dropped-after-microseconds", since="3.10")
@pytest.mark.parametrize("offset", ["+02:00", "-11:30", "Z"])
def test_offset_dropped_after_microseconds(read, offset):
    """The timestamp converter ignores a UTC offset that follows a full fraction."""
    assert read("timestamp", "2031-02-03 04:05:06.000007" + offset) == datetime.datetime(2031, 2, 3, 4, 5, 6, 7)


@clause(
    "offset-always-ignored",
    since="3.13",
    tier="disputed",
    note="CPython raises ValueError unless the offset follows a fraction of six digits.",
)
@pytest.mark.parametrize(("tail", "microsecond"), [("+02:00", 0), ("-11:30", 0), ("Z", 0), (".250+02:00", 250000)])
def test_offset_always_ignored(read, tail, microsecond):
    """The timestamp converter ignores a UTC offset after a short fraction or none."""
    assert read("timestamp", "2031-02-03 04:05:06" + tail) == datetime.datetime(2031, 2, 3, 4, 5, 6, microsecond)


@clause("malformed-value", since="3.6", tier="de-facto")
@pytest.mark.parametrize(
    ("declared", "text"),
    [("date", "soon"), ("date", "2031-02-30"), ("timestamp", "2031-02-03"), ("timestamp", "2031-02-03 25:00:00")],
)
def test_malformed_value(read, declared, text):
    """The default converters raise ValueError for what they cannot read."""
    with pytest.raises(ValueError):
        read(declared, text)


@clause("no-other-defaults", tier="de-facto", feature="register_adapter")
def test_no_other_defaults(read, con):
    """There is no default adapter for a time or a timedelta, and no converter named datetime or time."""
    assert [read("datetime", "2031-02-03 04:05:06"), read("time", "04:05:06")] == ["2031-02-03 04:05:06", "04:05:06"]
    for item in (datetime.time(4, 5, 6), datetime.timedelta(1)):
        with pytest.raises(Exception):
            run(con, "SELECT ?", (item,))
