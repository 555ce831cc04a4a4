"""The module globals and constructors of PEP 249."""

import contextlib
import datetime
import os
import time

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.support import rows, typed, value

clause = topic("module-sqlite3")

TICKS = 1927927815  # 2031-02-03 23:30:15 UTC


@contextlib.contextmanager
def time_zone(name):
    """Where the platform cannot change its zone, the cases run in the one it has."""
    before = os.environ.get("TZ")
    os.environ["TZ"] = name
    getattr(time, "tzset", int)()
    try:
        yield
    finally:
        del os.environ["TZ"]
        os.environ.update({} if before is None else {"TZ": before})
        getattr(time, "tzset", int)()


@clause("apilevel", anchor="sqlite3.apilevel", stake="form")
def test_apilevel(db):
    """apilevel is the string "2.0"."""
    assert db.apilevel == "2.0"


@clause("paramstyle", anchor="sqlite3.paramstyle", stake="form")
def test_paramstyle(db):
    """paramstyle is the string "qmark"."""
    assert db.paramstyle == "qmark"


@clause("date", feature="Date")
def test_date(db, con):
    """Date() builds a value that can be bound."""
    assert value(con, "SELECT date(?)", (db.Date(2031, 2, 3),)) == "2031-02-03"


@clause("timestamp", feature="Timestamp")
def test_timestamp(db, con):
    """Timestamp() builds a value that can be bound."""
    assert value(con, "SELECT datetime(?)", (db.Timestamp(2031, 2, 3, 4, 5, 6),)) == "2031-02-03 04:05:06"


@clause("time", feature="Time")
def test_time(db):
    """Time() builds a value from an hour, a minute and a second."""
    assert db.Time(4, 5, 6) == db.Time(4, 5, 6) != db.Time(4, 5, 7)


@clause(
    "time-can-be-bound", tier="disputed", note="CPython has no adapter for what its own Time() returns.", feature="Time"
)
def test_time_can_be_bound(db, con):
    """What Time() builds can be bound."""
    assert value(con, "SELECT time(?)", (db.Time(4, 5, 6),)) == "04:05:06"


@clause("from-ticks", feature="TimestampFromTicks")
@pytest.mark.parametrize("zone", ["UTC0", "EAST-5:30", "WEST8"])
@pytest.mark.parametrize(("kind", "start", "stop"), [("Date", 0, 3), ("Time", 3, 6), ("Timestamp", 0, 6)])
def test_from_ticks(db, zone, kind, start, stop):
    """DateFromTicks(), TimeFromTicks() and TimestampFromTicks() read seconds since the epoch as local time."""
    with time_zone(zone):
        assert getattr(db, kind + "FromTicks")(TICKS) == getattr(db, kind)(*time.localtime(TICKS)[start:stop])


@clause("ticks-drop-fraction", tier="de-facto", feature="TimestampFromTicks")
def test_ticks_drop_fraction(db):
    """A fraction of a second in the ticks is dropped."""
    for build in (db.TimeFromTicks, db.TimestampFromTicks):
        assert build(TICKS + 0.75) == build(TICKS)


@clause("constructors-are-datetime-types", tier="de-facto", stake="form", feature="Date")
def test_constructors_are_datetime_types(db):
    """Date, Time and Timestamp are the classes of the datetime module."""
    assert (db.Date, db.Time, db.Timestamp) == (datetime.date, datetime.time, datetime.datetime)


@clause("binary", feature="Binary")
@pytest.mark.parametrize(("data", "digits"), [(b"word", "776F7264"), (b"\0\xff", "00FF")])
def test_binary(db, con, data, digits):
    """Binary() builds a value that is bound as a BLOB."""
    assert rows(con, "SELECT typeof(?), hex(?)", [db.Binary(data)] * 2) == [("blob", digits)]


@clause("binary-is-memoryview", since="3.6", tier="de-facto", stake="form", feature="Binary")
def test_binary_is_memoryview(db):
    """Binary() returns a memoryview."""
    assert typed(db.Binary(b"word")) == (memoryview, b"word")


@clause(
    "type-objects", tier="disputed", note="CPython has none of them, and gives None for every type code.", stake="form"
)
@pytest.mark.parametrize("name", ["STRING", "BINARY", "NUMBER", "DATETIME", "ROWID"])
def test_type_objects(db, name):
    """The module has the five type objects that PEP 249 requires."""
    assert getattr(db, name) is not None
