"""Indices and slices of a Blob."""

import array
import operator

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.blob.helpers import DATA, assert_written, content
from sqlite3_conformance.suite.connection.helpers import attempt, unless_refused
from sqlite3_conformance.suite.support import column, typed

clause = topic("sqlite3.Blob", since="3.11", feature="Blob.__getitem__")

SLICES = [(None,), (None, 4), (2, 5), (7, None), (-4, -1), (3, 3), (6, 2), (-99, 99), (10, None)]
STEPPED_SLICES = [(None, None, 2), (1, 8, 3), (1, 9, 3), (4, None, 99), (5, 5, 2)]


@clause("get-item")
@pytest.mark.parametrize("index", [0, 4, 9, -1, -10])
def test_get_item(blob, index):
    """An index gives that byte as an int, counting from the end when negative."""
    assert typed(blob[index]) == (int, DATA[index])


@clause("set-item", feature="Blob.__setitem__", stake="data")
@pytest.mark.parametrize(("index", "byte"), [(0, 0), (4, 128), (9, 255), (-1, 1), (-10, 65)])
def test_set_item(con, blob, index, byte):
    """Assigning an int to an index changes that byte alone."""
    want = bytearray(DATA)
    attempt(blob.seek, 3)
    blob[index] = want[index] = byte
    assert_written(con, blob, want, "blob[%d] = %d" % (index, byte))


@clause("index-out-of-range")
@pytest.mark.parametrize("index", [10, -11, 2**32, -(2**32)])
def test_index_out_of_range(con, blob, index):
    """An index outside the blob raises IndexError."""
    with pytest.raises(IndexError):
        blob[index]
    with pytest.raises(IndexError):
        blob[index] = 65
    assert content(con) == DATA


@clause("get-slice")
@pytest.mark.parametrize("bounds", SLICES + STEPPED_SLICES)
def test_get_slice(blob, bounds):
    """A slice gives the same bytes as it would of a bytes object, wherever the position is."""
    assert typed(blob[slice(*bounds)]) == (bytes, DATA[slice(*bounds)])
    attempt(blob.seek, 3)
    assert typed(blob[slice(*bounds)]) == (bytes, DATA[slice(*bounds)])


@clause("set-slice", feature="Blob.__setitem__", stake="data")
@pytest.mark.parametrize("bounds", SLICES + STEPPED_SLICES)
def test_set_slice(con, blob, bounds):
    """Assigning bytes of the same length to a slice changes those bytes alone, wherever the position is."""
    where, want = slice(*bounds), bytearray(DATA)
    attempt(blob.seek, 3)
    blob[where] = want[where] = b"a\0cdefghij"[: len(DATA[where])]
    assert_written(con, blob, want, "an assignment to %r" % where)


@clause("slice-cannot-resize", covers=["sqlite3.Connection.blobopen"], feature="Blob.__setitem__", stake="form")
@pytest.mark.parametrize("bounds", [(2, 5), (7, None), (0, 6, 2)])
@pytest.mark.parametrize("data", [b"", b"ab", b"abcd"])
def test_slice_cannot_resize(con, blob, bounds, data):
    """Assigning bytes of another length to a slice fails, since a blob cannot change size."""
    blob[0:1] = b"0"
    with pytest.raises(Exception):
        blob[slice(*bounds)] = data
    assert content(con) == DATA


@clause(
    "empty-slice-drops-no-data",
    tier="robustness",
    upstream="https://github.com/python/cpython/issues/150913",
    feature="Blob.__setitem__",
    stake="data",
)
@pytest.mark.parametrize("data", [b"extra", "text", None])
def test_empty_slice_drops_no_data(con, blob, data):
    """Assigning something to an empty slice raises rather than being ignored."""
    blob[0:1] = b"0"
    failure = attempt(blob.__setitem__, slice(3, 3), data)
    if failure is None and isinstance(data, bytes):
        blob.close()
        assert column(con, "SELECT length(x) FROM t") != [10], (
            "takes blob[3:3] = %r with no error, and stores none of it" % data
        )
    assert failure is not None


@clause(
    "empty-slice-errors",
    since="3.15",
    tier="de-facto",
    upstream="https://github.com/python/cpython/pull/150925",
    feature="Blob.__setitem__",
)
@pytest.mark.parametrize(("data", "error"), [(b"extra", IndexError), ("", TypeError)])
def test_empty_slice_errors(blob, data, error):
    """An empty slice refuses a wrong size or type as any other slice does."""
    blob[0:1] = b"0"
    with pytest.raises(error):
        blob[3:3] = data


@clause(
    "backward-slice",
    tier="disputed",
    note="CPython raises SystemError for a negative step, or in newer builds ValueError.",
    upstream="https://github.com/python/cpython/issues/150449",
)
@pytest.mark.parametrize("bounds", [(None, None, -1), (7, 1, -2), (8, None, -4), (2, 5, -1)])
def test_backward_slice(con, blob, bounds):
    """Slices with a negative step can be read and assigned."""
    where, want = slice(*bounds), bytearray(DATA)
    assert blob[where] == DATA[where]
    blob[where] = want[where] = b"abcdefghij"[: len(DATA[where])]
    assert content(con) == want


@clause("backward-slice-is-safe", tier="robustness", upstream="https://github.com/python/cpython/issues/150449")
def test_backward_slice_is_safe(blob):
    """A slice with a negative step gives the right bytes or is refused."""
    blob[1:6]
    assert unless_refused(lambda: blob[6:1:-1]) in (None, b"65432")


@clause("position-is-not-involved")
def test_position_is_not_involved(blob):
    """Indices and slices neither depend on the position nor move it."""
    blob.read(4)
    blob[0] = 65
    blob[1:3] = b"BC"
    assert (blob[0], blob[:4]) == (65, b"ABC3")
    assert blob.read(2) == b"45", "moves a blob's position when it is indexed"


@clause("slice-takes-buffers", tier="de-facto", feature="Blob.__setitem__")
@pytest.mark.parametrize("buffer", [bytearray(b"ab"), memoryview(b"ab"), array.array("H", b"ab")])
@pytest.mark.parametrize(("step", "want"), [(1, b"ab23456789"), (2, b"a1b3456789")])
def test_slice_takes_buffers(con, blob, buffer, step, want):
    """Any contiguous buffer can be assigned to a slice, and is counted in bytes."""
    blob[0 : 2 * step : step] = buffer
    assert content(con) == want


@clause("index-like-key", tier="de-facto")
def test_index_like_key(blob):
    """An object with __index__ serves as an index."""

    class Two:
        def __index__(self):
            return 2

    blob[Two()] = 65
    assert (blob[Two()], blob[: Two()]) == (65, b"01")


@clause("bad-key", tier="de-facto")
@pytest.mark.parametrize(
    ("key", "error"),
    [
        ("0", TypeError),
        (1.0, TypeError),
        (None, TypeError),
        ((0, 1), TypeError),
        (slice("a", None), TypeError),
        (slice(0, 1, 0), ValueError),
        (2**100, IndexError),
    ],
)
def test_bad_key(blob, key, error):
    """A key that is no index or slice raises TypeError, a zero step ValueError and a huge index IndexError."""
    blob[0] = blob[0]
    with pytest.raises(error):
        blob[key]
    with pytest.raises(error):
        blob[key] = b"a" if isinstance(key, slice) else 65


@clause("bad-value", tier="de-facto", feature="Blob.__setitem__")
@pytest.mark.parametrize(
    ("key", "item", "error"),
    [
        (0, 256, ValueError),
        (0, -1, ValueError),
        (0, 2**70, ValueError),
        (0, b"a", TypeError),
        (0, 65.0, TypeError),
        (0, None, TypeError),
        (slice(0, 1), 65, TypeError),
        (slice(0, 1), "a", TypeError),
        (slice(0, 1), [65], TypeError),
        (slice(0, 1), b"ab", IndexError),
        (slice(0, 4, 2), b"a", IndexError),
        (slice(0, 2), memoryview(b"abcd")[::2], BufferError),
    ],
)
def test_bad_value(con, blob, key, item, error):
    """A byte out of range raises ValueError, a wrong type TypeError and a wrong size IndexError."""
    blob[0] = blob[0]
    with pytest.raises(error):
        blob[key] = item
    assert content(con) == DATA


@clause("no-other-sequence-operations", tier="de-facto")
@pytest.mark.parametrize(
    ("operation", "operand"),
    [
        (operator.delitem, 0),
        (operator.delitem, slice(0, 1)),
        (operator.add, b"a"),
        (operator.mul, 2),
        (operator.contains, 48),
    ],
)
def test_no_other_sequence_operations(blob, operation, operand):
    """Deleting, joining, repeating and searching raise TypeError."""
    with pytest.raises(TypeError):
        operation(blob, operand)


@clause(
    "empty-stepped-slice",
    tier="disputed",
    until="3.14",
    note="CPython 3.14.2 and earlier builds raise SystemError if the slice ends before it starts.",
)
def test_empty_stepped_slice(blob):
    """A slice with a step that ends before it starts gives no bytes."""
    assert blob[6:2:2] == b""


@clause("stepped-slice-may-be-empty", since="3.15")
def test_stepped_slice_may_be_empty(blob):
    """As with bytes, a slice whose step leads away from its end is empty."""
    assert blob[6:2:2] == b""
