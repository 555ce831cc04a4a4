"""Replacing the default date adapters and converters with one's own."""

import datetime

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.support import rows, run, value
from sqlite3_conformance.suite.types.helpers import table_of

clause = topic("sqlite3-adapter-converter-recipes", since="3.10", isolated=True, feature="register_adapter")

MOMENT = datetime.datetime(2031, 2, 3, 4, 5, 6)
EPOCH = datetime.datetime(1970, 1, 1)


def seconds_of(moment):
    return int((moment - EPOCH).total_seconds())


@clause("replace-default-adapter", anchor="how-to-register-adapter-callables", since="2.5")
def test_replace_default_adapter(db, con):
    """An adapter registered for datetime replaces the default one."""
    db.register_adapter(datetime.datetime, seconds_of)
    assert value(con, "SELECT ?", (MOMENT,)) == 1927857906


@clause("date-and-datetime-apart")
def test_date_and_datetime_apart(db, con):
    """date and datetime each keep their own adapter, although one derives from the other."""
    db.register_adapter(datetime.datetime, lambda moment: moment.strftime("%Y%m%dT%H%M%S"))
    db.register_adapter(datetime.date, lambda day: day.strftime("%Y%m%d"))
    assert rows(con, "SELECT ?, ?", (MOMENT, MOMENT.date())) == [("20310203T040506", "20310203")]


@clause("own-round-trip", feature="register_converter")
@pytest.mark.parametrize("declared", ["date", "datetime", "timestamp"])
def test_own_round_trip(db, connect, declared):
    """One's own adapter and converter bring a moment back under the names date, datetime and timestamp."""
    db.register_adapter(datetime.datetime, seconds_of)
    db.register_converter(declared, lambda data: EPOCH + datetime.timedelta(seconds=int(data)))
    con = connect(":memory:", detect_types=db.PARSE_DECLTYPES)
    run(con, "CREATE TABLE u(x " + declared + ")")
    run(con, "INSERT INTO u VALUES (?)", (MOMENT,))
    assert rows(con, "SELECT x, typeof(x) FROM u") == [(MOMENT, "integer")]


@clause("offset-aware-converter", anchor="sqlite3-default-converters", feature="register_converter")
def test_offset_aware_converter(db, connect):
    """A timestamp converter of one's own gets the UTC offset, and so can keep it."""
    db.register_converter("timestamp", lambda data: datetime.datetime.strptime(data.decode(), "%Y-%m-%d %H:%M:%S%z"))
    con = table_of(connect(":memory:", detect_types=db.PARSE_DECLTYPES), "timestamp", "'2031-02-03 04:05:06+0200'")
    assert value(con, "SELECT x FROM u").utcoffset() == datetime.timedelta(hours=2)
