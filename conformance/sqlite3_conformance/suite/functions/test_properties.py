"""Generated values through a function."""

from hypothesis import example, given
from hypothesis import strategies as st

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.properties import repeatable
from sqlite3_conformance.suite.support import rows, typed, value

clause = topic("sqlite3.Connection.create_function", since="3.6")

NATIVE = st.one_of(
    st.none(),
    st.integers(-(2**63), 2**63 - 1),
    st.floats(allow_nan=False),
    st.lists(st.integers(1, 0xD7FF).map(chr)).map("".join),
    st.binary(),
)


@clause("round-trip", patient=True)
@repeatable
@given(items=st.lists(NATIVE, min_size=1, max_size=6))
@example(items=[2**53 + 1, 5e-324, "\ufeff\U0010ffff", b"\0"])
def test_round_trip(con, items):
    """Any native values reach a function as they are stored, and come back from it unchanged."""
    con.create_function("pick", -1, lambda index, *arguments: arguments[index])
    marks = ", ".join("?" * len(items))
    stored = rows(con, "SELECT " + marks, items)[0]
    picked = [value(con, f"SELECT pick({index}, {marks})", items) for index in range(len(items))]
    assert list(map(typed, picked)) == list(map(typed, stored))
