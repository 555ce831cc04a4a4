"""Generated values survive the trip into a table and back."""

import datetime

from hypothesis import example, given
from hypothesis import strategies as st

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import brief
from sqlite3_conformance.suite.properties import repeatable
from sqlite3_conformance.suite.support import column, run, typed, value

clause = topic("sqlite3-types", since="3.6", patient=True)

# Built from code points, because Hypothesis takes seconds to build its own table of characters.
CODE_POINTS = st.one_of(st.integers(0, 0x7F), st.integers(0x80, 0xD7FF), st.integers(0xE000, 0x10FFFF))
NATIVE_VALUES = st.one_of(
    st.none(),
    st.integers(-(2**63), 2**63 - 1),
    st.floats(allow_nan=False),
    st.lists(CODE_POINTS).map(lambda points: "".join(map(chr, points))),
    st.binary(),
)


@clause("native-values", feature="Cursor.execute")
@repeatable
@given(items=st.lists(NATIVE_VALUES, max_size=8))
@example(items=[None, 2**63 - 1, -(2**63), 5e-324, "", b"", "\U0010ffff"])
def test_native_values(con, items):
    """Any native value comes back from a table equal and of the same type."""
    run(con, "DELETE FROM t")
    for item in items:
        run(con, "INSERT INTO t VALUES (?)", (item,))
    found = column(con, "SELECT x FROM t ORDER BY rowid")
    assert len(found) == len(items)
    for got, item in zip(found, items):
        assert typed(got) == typed(item), "gives back %s for a stored %s" % (brief(got), brief(item))


@clause("dates-and-timestamps", anchor="sqlite3-default-converters", feature="register_converter")
@repeatable
@given(moment=st.datetimes())
@example(moment=datetime.datetime.min)
@example(moment=datetime.datetime.max)
@example(moment=datetime.datetime(2024, 2, 29, 0, 0, 0, 10))
def test_dates_and_timestamps(db, connect, moment):
    """Any date or naive datetime comes back equal through the default adapters and converters."""
    con = connect(":memory:", detect_types=db.PARSE_DECLTYPES)
    run(con, "CREATE TABLE u(day date, moment timestamp)")
    run(con, "INSERT INTO u VALUES (?, ?)", (moment.date(), moment))
    assert (value(con, "SELECT day FROM u"), value(con, "SELECT moment FROM u")) == (moment.date(), moment)
