"""Serializing much data, and doing it again."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import LENGTHS, difference, patterned
from sqlite3_conformance.suite.connection.helpers import attach, attempt, need_method, need_serialization
from sqlite3_conformance.suite.dump.helpers import build
from sqlite3_conformance.suite.functions.samples import repeated
from sqlite3_conformance.suite.support import FILE, column, fill, in_memory_and_on_disk, rows
from sqlite3_conformance.suite.transactions.helpers import assert_stored, fresh, stored

clause = topic("sqlite3.Connection.serialize", since="3.11")


@pytest.fixture
def able(con):
    need_serialization(con)
    con.serialize
    return con


def contents_of(path):
    with open(path, "rb") as file:
        return file.read()


def add_megabytes(con, count):
    build(con, "INSERT INTO t VALUES (zeroblob(%d))" % (count * 2**20))


@clause("equals-backup")
@pytest.mark.parametrize("name", ["main", "temp"])
def test_equals_backup(connect, able, name):
    """A memory or temporary database serializes to the bytes of its backup on disk, bar the header's counters."""
    need_method(able, "backup")
    build(
        able, "CREATE TABLE %s.u(x)" % name, "INSERT INTO u VALUES (1), (zeroblob(20000))", "DELETE FROM u WHERE x <> 1"
    )
    target = connect("copy.db")
    able.backup(target, name=name)
    target.close()
    found, due = bytearray(able.serialize(name=name)), bytearray(contents_of("copy.db"))
    # The journal mode, and what SQLite stamps anew in any file that it writes: change count, schema count and version.
    for start, end in [(18, 20), (24, 28), (40, 44), (92, 100)]:
        found[start:end] = due[start:end]
    assert not difference(found, due), "serializes %s to other bytes than its backup: %s" % (
        name,
        difference(found, due),
    )


@clause("any-size", covers=["sqlite3.Connection.deserialize"], stake="data")
def test_any_size(connect, able):
    """A database of megabytes is serialized and deserialized whole."""
    add_megabytes(able, 5)
    build(able, "INSERT INTO t VALUES ('last')")
    data = able.serialize()
    size = column(able, "PRAGMA page_count")[0] * column(able, "PRAGMA page_size")[0]
    assert len(data) >= size, "serializes a database of %d bytes to %d, with no error" % (size, len(data))
    copy = connect(":memory:")
    copy.deserialize(data)
    same = column(copy, "SELECT x IN (zeroblob(5 << 20), 'last') FROM t")
    assert same == [1, 1], "has other values after serialize() and deserialize() of 5 MB"


@clause("again", stake="data")
@in_memory_and_on_disk
def test_again(connect, able):
    """Each call of serialize() gives the database as it is then, and leaves earlier results alone."""
    images = []
    for sql in ("INSERT INTO t VALUES (1)", "UPDATE t SET x = 2", "CREATE TABLE u(y)"):
        build(able, sql)
        images.append(able.serialize())
    for number, due in enumerate([[1], [2], [2]]):
        path = "written-%d.db" % number
        with open(path, "wb") as file:
            file.write(images[number])
        assert_stored(connect(path), due, "gives stale bytes from a later call of serialize()")
    assert images[1] != images[2], "leaves a new table out of a later call of serialize()"


@clause("sees-other-connections", stake="data")
def test_sees_other_connections(connect, disk, other):
    """serialize() includes what another connection has committed to the file since the last call."""
    need_serialization(disk)
    disk.serialize()
    fill(other, [1])
    with open("written.db", "wb") as file:
        file.write(disk.serialize())
    assert_stored(connect("written.db"), [1], "leaves another connection's commit out of serialize()")


@clause("deserialize-again", anchor="sqlite3.Connection.deserialize")
def test_deserialize_again(connect, able):
    """Each deserialize() starts from its data, even the same as before, and the result can grow by megabytes."""
    first, second = fresh(connect, 1).serialize(), fresh(connect, 2).serialize()
    for data, due in [(first, [1]), (first, [1]), (second, [2])]:
        able.deserialize(data)
        assert stored(able) == due
        add_megabytes(able, 2)


@clause("deserialize-keeps-settings", anchor="sqlite3.Connection.deserialize")
def test_deserialize_keeps_settings(connect, able):
    """Only the database is replaced: the connection's cursors, row_factory and isolation_level stay."""
    cursor = able.cursor()
    able.row_factory = lambda cursor, row: [*row, "made"]
    attempt(setattr, able, "isolation_level", "IMMEDIATE")
    level = getattr(able, "isolation_level", None)
    able.deserialize(fresh(connect, 1).serialize())
    cursor.execute("INSERT INTO t VALUES (2)")
    assert rows(able, "SELECT x FROM t") == [(1, "made"), (2, "made")]
    assert getattr(able, "isolation_level", None) == level


@clause("long-file")
def test_long_file(connect, able):
    """A file of over a megabyte serializes to its own bytes, as main or as an attached database."""
    writer = connect(FILE)
    build(writer, "CREATE TABLE u AS SELECT %s AS x" % repeated(patterned(37), LENGTHS[-1]))
    writer.close()
    due = contents_of(FILE)
    attach(able, place=FILE)
    for found in (connect(FILE).serialize(), able.serialize(name="extra")):
        assert not difference(found, due), "serializes a file to other bytes: " + difference(found, due)
