"""A Blob as a file: read, write, seek and tell."""

import array
import os

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.blob.helpers import DATA, assert_written, content
from sqlite3_conformance.suite.connection.helpers import attempt
from sqlite3_conformance.suite.support import column, in_memory_and_on_disk, run, typed

clause = topic("sqlite3.Blob.read", since="3.11")


@clause("length", anchor="sqlite3.Blob")
def test_length(blob):
    """len() gives the size in bytes, wherever the position is."""
    before = len(blob)
    blob.read(4)
    assert (before, len(blob)) == (10, 10)


@clause("read-to-end")
@pytest.mark.parametrize("arguments", [(), (-1,), (-2,), (-1000,)])
@pytest.mark.parametrize("start", [0, 4, 10])
def test_read_to_end(blob, arguments, start):
    """With no length or a negative one, read() returns the rest as bytes."""
    blob.read(start)
    assert typed(blob.read(*arguments)) == (bytes, DATA[start:])


@clause("read-advances")
def test_read_advances(blob):
    """read(length) returns that many bytes, and the next read continues after them."""
    assert [blob.read(length) for length in (1, 0, 3, 6)] == [b"0", b"", b"123", b"456789"]


@clause("read-stops-at-end")
@pytest.mark.parametrize("length", [4, 11, 2**31 - 1])
def test_read_stops_at_end(blob, length):
    """Reading past the end returns what is left, and after that nothing."""
    blob.read(7)
    assert [blob.read(length), blob.read(length), blob.read()] == [b"789", b"", b""]


@clause("any-bytes", anchor="sqlite3.Blob.write", covers=["sqlite3.Blob.read"], stake="data")
@in_memory_and_on_disk
def test_any_bytes(con):
    """Every byte value can be read and written, across many pages."""
    data = bytes(range(256)) * 300
    run(con, "INSERT INTO t VALUES (x'%s')" % data.hex())
    blob = con.blobopen("t", "x", 1)
    assert blob.read(5000) == data[:5000]
    blob.write(data[:60000])
    assert blob.read() == data[65000:]
    assert_written(con, blob, data[:5000] + data[:60000] + data[65000:], "a write() of 60000 bytes")


@clause("write-advances", anchor="sqlite3.Blob.write", stake="data")
def test_write_advances(con, blob):
    """write() overwrites at the position and moves on by that much."""
    blob.read(2)
    for data in (b"ab", b"", b"\0d"):
        blob.write(data)
    assert blob.read() == b"6789"
    assert_written(con, blob, b"01ab\0d6789", "three calls of write()")


@clause("write-up-to-end", anchor="sqlite3.Blob.write", stake="data")
@pytest.mark.parametrize("start", [0, 9, 10])
def test_write_up_to_end(con, blob, start):
    """A write may end exactly at the end of the blob."""
    blob.read(start)
    blob.write(b"x" * (10 - start))
    assert_written(con, blob, DATA[:start].ljust(10, b"x"), "a write() up to the end")


@clause("write-beyond-end", anchor="sqlite3.Blob.write", stake="data")
@pytest.mark.parametrize(("start", "size"), [(0, 11), (8, 3), (10, 1), (1, 65539)])
def test_write_beyond_end(con, blob, start, size):
    """A write that would pass the end raises ValueError, and the blob keeps its length."""
    blob.read(start)
    error = attempt(blob.write, b"x" * size)
    blob.close()
    length = column(con, "SELECT length(x) FROM t")[0]
    if error is None:
        assert length >= start + size, "drops the bytes of a write() that pass the blob's end, with no error"
    with pytest.raises(ValueError):
        if error:
            raise error
    assert length == 10


@clause("refused-write-changes-nothing", anchor="sqlite3.Blob.write", tier="de-facto")
def test_refused_write_changes_nothing(con, blob):
    """A write that would pass the end changes neither the data nor the position."""
    blob.read(8)
    with pytest.raises(Exception):
        blob.write(b"xyz")
    assert (blob.read(), content(con)) == (b"89", DATA)


@clause("write-takes-buffers", anchor="sqlite3.Blob.write", tier="de-facto")
@pytest.mark.parametrize("buffer", [bytearray(b"ab"), memoryview(b"abcd")[1:3], array.array("H", [1, 2])])
def test_write_takes_buffers(con, blob, buffer):
    """write() takes any contiguous buffer, and counts it in bytes."""
    blob.write(buffer)
    size = len(bytes(buffer))
    assert (blob.tell(), content(con)) == (size, bytes(buffer) + DATA[size:])


@clause("tell", anchor="sqlite3.Blob.tell")
def test_tell(blob):
    """tell() starts at 0 and follows reads and writes, up to the end."""
    positions = [blob.tell()]
    for step in (lambda: blob.read(3), lambda: blob.write(b"ab"), lambda: blob.read(99)):
        step()
        positions.append(blob.tell())
    assert positions == [0, 3, 5, 10]


@clause("seek-is-absolute-by-default", anchor="sqlite3.Blob.seek")
@pytest.mark.parametrize("offset", [0, 1, 9, 10])
def test_seek_is_absolute_by_default(blob, offset):
    """seek(offset) counts from the start."""
    blob.read(4)
    blob.seek(offset)
    assert blob.read() == DATA[offset:]


@clause("seek-origins", anchor="sqlite3.Blob.seek", covers=["sqlite3.Blob.tell"])
@pytest.mark.parametrize(
    ("origin", "offset", "position"),
    [
        ("SEEK_SET", 2, 2),
        ("SEEK_CUR", 0, 4),
        ("SEEK_CUR", 6, 10),
        ("SEEK_CUR", -4, 0),
        ("SEEK_END", 0, 10),
        ("SEEK_END", -3, 7),
        ("SEEK_END", -10, 0),
    ],
)
def test_seek_origins(blob, origin, offset, position):
    """seek() counts from the start, the position or the end, as its origin says."""
    blob.read(4)
    blob.seek(offset, getattr(os, origin))
    assert (blob.tell(), blob.read()) == (position, DATA[position:])


@clause("seek-out-of-range", anchor="sqlite3.Blob.seek", tier="de-facto")
@pytest.mark.parametrize("arguments", [(-1,), (11,), (7, 1), (-5, 1), (1, 2), (-11, 2), (0, 3), (0, -1), (2**31 - 1,)])
def test_seek_out_of_range(blob, arguments):
    """A position outside the blob, or an unknown origin, raises ValueError and moves nothing."""
    blob.read(4)
    with pytest.raises(ValueError):
        blob.seek(*arguments)
    assert blob.read() == DATA[4:]


@clause("huge-numbers-overflow", anchor="sqlite3.Blob.seek", tier="de-facto")
@pytest.mark.parametrize(
    ("method", "arguments"),
    [("seek", (2**32,)), ("seek", (2**31 - 1, 1)), ("seek", (2**31 - 1, 2)), ("seek", (0, 2**32)), ("read", (2**31,))],
)
def test_huge_numbers_overflow(blob, method, arguments):
    """An offset or length beyond 32 bits raises OverflowError."""
    blob.read(1)
    with pytest.raises(OverflowError):
        getattr(blob, method)(*arguments)


@clause("wrong-types", anchor="sqlite3.Blob", tier="de-facto")
@pytest.mark.parametrize(
    ("method", "arguments"),
    [
        ("read", ("1",)),
        ("read", (1.0,)),
        ("read", (None,)),
        ("seek", (1.0,)),
        ("seek", (0, None)),
        ("write", ("a",)),
        ("write", (1,)),
        ("write", ([1],)),
    ],
)
def test_wrong_types(con, blob, method, arguments):
    """An argument of the wrong type to read(), write() or seek() raises TypeError."""
    with pytest.raises(TypeError):
        getattr(blob, method)(*arguments)
    assert content(con) == DATA


@clause("positional-only", anchor="sqlite3.Blob")
@pytest.mark.parametrize(
    ("method", "keywords"), [("read", {"length": 1}), ("write", {"data": b"x"}), ("seek", {"offset": 1})]
)
def test_positional_only(blob, method, keywords):
    """read(), write() and seek() take no keywords."""
    with pytest.raises(TypeError):
        getattr(blob, method)(**keywords)


@clause("methods-return-none", anchor="sqlite3.Blob", tier="de-facto", stake="form")
def test_methods_return_none(blob):
    """Unlike a file's, write() and seek() return None, as does close()."""
    assert [blob.write(b"x"), blob.seek(1), blob.close()] == [None, None, None]


@clause("each-handle-has-its-position", anchor="sqlite3.Blob", tier="de-facto")
def test_each_handle_has_its_position(con, blob):
    """Two handles on one value share its data and keep their own positions."""
    second = con.blobopen("t", "x", 1)
    assert second.read(1) == b"0"
    blob.write(b"abc")
    assert (second.read(3), blob.read(1)) == (b"bc3", b"3")
