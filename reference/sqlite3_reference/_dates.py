"""PEP 249's date and time constructors, and the default adapters and converters. [sqlite3-default-converters]"""

from __future__ import annotations

import datetime
import re
import time

from ._adaptation import register_adapter, register_converter
from ._editions import HOLDS
from ._sqlite import warn_caller

__all__ = ["Date", "DateFromTicks", "Time", "TimeFromTicks", "Timestamp", "TimestampFromTicks"]
Date = datetime.date
Time = datetime.time
Timestamp = datetime.datetime

_DATE = rb"(\d+)-(\d+)-(\d+)"
_TIMESTAMP = _DATE + rb" (\d+):(\d+):(\d+)(?:\.(\d*))?(?:Z|[+-][\d:.]+)?"


def DateFromTicks(ticks: float) -> datetime.date:
    """Return the local date at a number of seconds since the epoch."""
    return TimestampFromTicks(ticks).date()


def TimeFromTicks(ticks: float) -> datetime.time:
    """Return the local time, in whole seconds, at a number of seconds since the epoch."""
    return TimestampFromTicks(ticks).time()


def TimestampFromTicks(ticks: float) -> datetime.datetime:
    """Return the local date and time, in whole seconds, at a number of seconds since the epoch."""
    return Timestamp(*time.localtime(ticks)[:6])


def _deprecated(what: str) -> None:
    if HOLDS["default adapters warn"]:
        warn_caller(
            f"The default {what} is deprecated as of Python 3.12; "
            "see the sqlite3 documentation for suggested replacement recipes"
        )


def _fields(pattern: bytes, stored: bytes) -> tuple[bytes, ...]:
    if not (match := re.fullmatch(pattern, stored.strip())):
        raise ValueError(f"not in ISO 8601 format: {stored!r}")
    return match.groups(b"")


def _adapt_date(value: datetime.date) -> str:
    _deprecated("date adapter")
    return value.isoformat()


def _adapt_datetime(value: datetime.datetime) -> str:
    _deprecated("datetime adapter")
    return value.isoformat(" ")


def _convert_date(stored: bytes) -> datetime.date:
    _deprecated("date converter")
    return Date(*map(int, _fields(_DATE, stored)))


def _convert_timestamp(stored: bytes) -> datetime.datetime:
    """Drop any UTC offset, and any digits beyond microseconds."""
    _deprecated("timestamp converter")
    *whole, fraction = _fields(_TIMESTAMP, stored)
    year, month, day, hour, minute, second = map(int, whole)
    return Timestamp(year, month, day, hour, minute, second, int(fraction[:6].ljust(6, b"0")))


register_adapter(Date, _adapt_date)
register_adapter(Timestamp, _adapt_datetime)
register_converter("date", _convert_date)
register_converter("timestamp", _convert_timestamp)
