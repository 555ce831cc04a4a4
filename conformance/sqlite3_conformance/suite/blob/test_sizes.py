"""Long blobs, far offsets, and many small steps."""

import os

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import LENGTHS, difference, patterned
from sqlite3_conformance.suite.blob.helpers import assert_written
from sqlite3_conformance.suite.functions.samples import repeated
from sqlite3_conformance.suite.support import column, run

clause = topic("sqlite3.Blob", since="3.11")

SIZE = LENGTHS[-1] + 70000


def opened(con, size):
    """A blob of patterned bytes, and a model of it."""
    blobopen = con.blobopen
    run(con, "INSERT INTO t VALUES (CAST(%s AS BLOB))" % repeated(patterned(37), size))
    return blobopen("t", "x", 1), bytearray(patterned(size).encode())


def assert_read(found, due, what):
    fault = difference(found, bytes(due))
    assert not fault, "gives other bytes for %s: %s" % (what, fault)


@clause("read-any-length", anchor="sqlite3.Blob.read", covers=["sqlite3.Blob.seek", "sqlite3.Blob.tell"])
def test_read_any_length(con):
    """read() gives any number of bytes from any offset, and tell() follows."""
    blob, model = opened(con, SIZE)
    assert len(blob) == SIZE
    assert_read(blob.read(), model, "read() of a long blob")
    for length, offset in zip(LENGTHS, LENGTHS[::-1]):
        blob.seek(offset)
        assert_read(blob.read(length), model[offset : offset + length], "read(%d) at %d" % (length, offset))
        assert blob.tell() == offset + length
        blob.seek(-length, os.SEEK_CUR)
        assert blob.tell() == offset
        blob.seek(-length, os.SEEK_END)
        assert_read(blob.read(), model[SIZE - length :], "read() of the last %d bytes" % length)


@clause("write-any-length", anchor="sqlite3.Blob.write", stake="data")
def test_write_any_length(con):
    """write() stores any number of bytes at any offset."""
    blob, model = opened(con, SIZE)
    for length, offset in zip(LENGTHS[::-1], LENGTHS):
        data = patterned(length + length % 36 + 1)[-length:].upper().encode()[:length]
        blob.seek(offset)
        blob.write(data)
        model[offset : offset + length] = data
        assert blob.tell() == offset + length
    assert_written(con, blob, model, "calls of write() with up to %d bytes" % LENGTHS[-1])


@clause("slice-any-length", feature="Blob.__getitem__")
def test_slice_any_length(con):
    """Indices and slices reach any part of a long blob, with any step."""
    blob, model = opened(con, SIZE)
    for number in LENGTHS:
        assert (blob[number], blob[-number]) == (model[number], model[-number])
        for where in (slice(number, 2 * number), slice(1, 70000, number + 1)):
            assert_read(blob[where], model[where], repr(where))
    assert_read(blob[:], model, "a slice of a whole long blob")


@clause("assign-any-length", feature="Blob.__setitem__", stake="data")
def test_assign_any_length(con):
    """Assignments reach any part of a long blob, with any step."""
    blob, model = opened(con, SIZE)
    for where in (slice(3, None), slice(5000, 150000, 7), slice(1, None, 4099), slice(-65537, -300)):
        blob[where] = model[where] = patterned(len(model[where])).upper().encode()
    for index in LENGTHS:
        blob[index] = model[index] = blob[-index - 1] = model[-index - 1] = 128 + index % 100
    assert_written(con, blob, model, "assignments to a blob of %d bytes" % SIZE)


@clause("many-small-steps", anchor="sqlite3.Blob.write", covers=["sqlite3.Blob.read"], stake="data")
def test_many_small_steps(con):
    """Thousands of small reads and writes in turn each see and leave the right bytes."""
    blob, model = opened(con, 9000)
    for start in range(0, 9000, 5):
        assert blob.read(3) == model[start : start + 3]
        blob.write(b"<>")
        model[start + 3 : start + 5] = b"<>"
    blob.seek(0)
    assert blob.read() == model
    assert_written(con, blob, model, "1800 small calls of write()")


@clause("far-offsets", anchor="sqlite3.Blob.seek", stake="data")
def test_far_offsets(con):
    """Lengths and offsets beyond 24 bits are kept whole."""
    far = 2**24 + 1
    blobopen = con.blobopen
    run(con, "INSERT INTO t VALUES (zeroblob(%d))" % (far + 2))
    blob = blobopen("t", "x", 1)
    blob.seek(far)
    blob.write(b"ab")
    assert (len(blob), blob.tell()) == (far + 2, far + 2)
    blob.close()
    assert column(con, "SELECT hex(substr(x, -3)) FROM t") == ["006162"], "writes a blob elsewhere than at %d" % far
