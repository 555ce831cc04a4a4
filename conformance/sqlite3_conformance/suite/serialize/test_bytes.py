"""serialize() and deserialize()."""

import os

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import difference
from sqlite3_conformance.suite.callbacks.helpers import meddle
from sqlite3_conformance.suite.connection.helpers import (
    attach,
    attempt,
    need_functions,
    need_method,
    need_serialization,
    refused,
)
from sqlite3_conformance.suite.dump.helpers import build
from sqlite3_conformance.suite.support import column, fill, rows, run, settle, value

clause = topic("sqlite3.Connection.deserialize", since="3.11")


@pytest.fixture
def image(connect):
    """The bytes of a database file whose table `u(y)` holds 7."""
    con = connect("image.db")
    need_serialization(con)
    run(con, "CREATE TABLE u(y)")
    run(con, "INSERT INTO u VALUES (7)")
    settle(con)
    con.close()
    return read("image.db")


def read(path):
    with open(path, "rb") as file:
        return file.read()


def tables(con, name="main"):
    return column(con, "SELECT name FROM " + name + ".sqlite_master")


@clause("copy-of-file", anchor="sqlite3.Connection.serialize")
def test_copy_of_file(connect, image):
    """For a database on disk, serialize() returns bytes equal to the file."""
    found = connect("image.db").serialize()
    assert type(found) is bytes, "returns a %s from serialize()" % type(found).__name__
    assert not difference(found, image), "serializes a file to other bytes: " + difference(found, image)


@clause("valid-as-file", anchor="sqlite3.Connection.serialize", feature="Connection.serialize(name=)")
@pytest.mark.parametrize("name", [None, "main", "temp", "extra"])
def test_valid_as_file(connect, con, name):
    """The main (the default), temporary or an attached in-memory database serializes to a valid database file."""
    need_serialization(con)
    con.serialize
    if name == "extra":
        attach(con)
    for place in sorted({"main", "temp", name or "main"}):
        run(con, f"CREATE TABLE {place}.u AS SELECT '{place}' AS y")
    settle(con)
    with open("written.db", "wb") as file:
        file.write(con.serialize(name=name) if name else con.serialize())
    assert column(connect("written.db"), "SELECT y FROM u") == [name or "main"]


@clause("replaces-database")
def test_replaces_database(con, image):
    """deserialize() replaces the main database with the one in the data."""
    assert tables(con) == ["t"]
    con.deserialize(image)
    assert tables(con) == ["u"]
    assert column(con, "SELECT y FROM u") == [7]


@clause("detaches-from-file")
def test_detaches_from_file(disk, other, image):
    """The result lives in memory, can grow, and leaves the file that was open untouched."""
    disk.deserialize(image)
    run(disk, "INSERT INTO u VALUES (zeroblob(100000))")
    settle(disk)
    assert column(disk, "SELECT length(y) FROM u") == [1, 100000]
    assert tables(other) == ["t"]
    assert [name for name in os.listdir(".") if ".db" not in name] == []


@clause("name-selects-database", feature="Connection.deserialize(name=)")
@pytest.mark.parametrize("place", [":memory:", "extra.db"])
def test_name_selects_database(connect, con, image, place):
    """name says which database is replaced, and a file that was attached under it stays as it was."""
    con.deserialize
    attach(con, place=place)
    con.deserialize(image, name="extra")
    assert [tables(con), tables(con, "extra"), tables(connect(place))] == [["t"], ["u"], []]


@clause("round-trip", covers=["sqlite3.Connection.serialize"], stake="data")
def test_round_trip(connect, con):
    """What serialize() gives, deserialize() accepts."""
    need_serialization(con)
    build(con, "INSERT INTO t VALUES (NULL), (1), (0.5), ('text'), (zeroblob(9000))")
    copy = connect(":memory:")
    copy.deserialize(con.serialize())
    sql = "SELECT quote(x) FROM t"
    assert column(copy, sql) == column(con, sql), "has other rows after serialize() and deserialize()"


@clause("round-trip-of-wal-database", tier="disputed", note="In CPython the next query cannot open the database.")
def test_round_trip_of_wal_database(con, disk, image):
    """deserialize() also accepts what serialize() gives for a database in WAL mode."""
    if value(disk, "PRAGMA journal_mode = WAL") != "wal":
        pytest.skip("the driver's SQLite has no WAL mode")
    fill(disk, [1])
    con.deserialize(disk.serialize())
    assert column(con, "SELECT x FROM t") == [1]


@clause("inside-callback", tier="robustness", isolated=True)
@pytest.mark.parametrize("site", ["function", "authorizer", "progress"])
def test_inside_callback(connect, con, image, site):
    """A callback can call deserialize() on its own connection without a crash."""
    con.deserialize(image)
    meddle(connect, site, lambda con, cursor: con.deserialize(image), may_change_rows=True)


@clause("bad-data-is-database-error")
def test_bad_data_is_database_error(db, con, image):
    """Data that is no database raises DatabaseError, at the latest when it is queried."""
    with pytest.raises(db.DatabaseError):
        con.deserialize(b"junk" * 2000)
        tables(con)


@clause(
    "bad-data-raises-at-once",
    tier="disputed",
    note="CPython returns, and the next query raises; for no data it raises MemoryError.",
)
@pytest.mark.parametrize("data", [b"junk" * 2000, b"S"])
def test_bad_data_raises_at_once(db, con, image, data):
    """deserialize() itself raises DatabaseError for data that is no database."""
    with pytest.raises(db.DatabaseError):
        con.deserialize(data)


@clause(
    "refused-in-read-transaction",
    tier="disputed",
    isolated=True,
    note="It depends on SQLite: CPython raises nothing on 3.40, and raises on 3.54.",
)
def test_refused_in_read_transaction(db, con, image):
    """deserialize() raises OperationalError during a read transaction."""
    run(con, "BEGIN")
    rows(con, "SELECT x FROM t")
    with pytest.raises(db.OperationalError):
        con.deserialize(image)


@clause(
    "refused-during-backup",
    tier="disputed",
    isolated=True,
    note="It depends on SQLite: CPython raises on 3.54, but on 3.40 raises nothing and may then crash.",
)
def test_refused_during_backup(db, connect, con, image):
    """deserialize() raises OperationalError while the connection is being backed up."""
    deserialize = con.deserialize
    with pytest.raises(db.OperationalError):
        con.backup(connect(":memory:"), pages=1, progress=lambda *step: (deserialize(image), 1 // 0))


@clause("beside-half-read-query", tier="robustness", isolated=True)
def test_beside_half_read_query(con, image):
    """deserialize() with a query half read does not crash, then or when the cursor is used and closed."""
    fill(con, [1, 2, 3])
    cursor = run(con, "SELECT x FROM t")
    failure = attempt(con.deserialize, image)
    attempt(cursor.fetchall)
    attempt(cursor.close)
    assert tables(con) == (["t"] if failure else ["u"])


@clause("beside-open-blob", tier="robustness", isolated=True)
def test_beside_open_blob(con, image):
    """deserialize() with a blob open does not crash, then or when the blob is used and closed."""
    fill(con, [b"abc"])
    blob = con.blobopen("t", "x", 1)
    failure = attempt(con.deserialize, image)
    attempt(blob.read)
    attempt(blob.close)
    assert tables(con) == (["t"] if failure else ["u"])


@clause("data-is-copied", tier="robustness")
def test_data_is_copied(connect, con, image):
    """The database and the object that it came from do not change each other."""
    data = bytearray(image)
    if attempt(con.deserialize, data):  # the text asks for bytes
        con.deserialize(image)
    run(con, "UPDATE u SET y = 8")
    settle(con)
    assert data == image
    data[:] = b""
    assert column(con, "SELECT y FROM u") == [8]


@clause("bytes-like-data")
@pytest.mark.parametrize("make", [bytearray, memoryview])
def test_bytes_like_data(con, image, make):
    """The data may be any bytes-like object."""
    con.deserialize(make(image))
    assert tables(con) == ["u"]


@clause("returns-none", tier="de-facto", stake="form")
def test_returns_none(con, image):
    """deserialize() returns None, and serializing again gives the same bytes."""
    assert con.deserialize(image) is None
    assert con.serialize() == image


@clause("callbacks-survive", tier="de-facto")
def test_callbacks_survive(con, image):
    """Functions registered before deserialize() still work after it."""
    con.deserialize
    need_functions(con)
    con.create_function("twice", 1, lambda y: 2 * y)
    con.deserialize(image)
    assert column(con, "SELECT twice(y) FROM u") == [14]


@clause("unknown-name", tier="de-facto", anchor="sqlite3.Connection.serialize", feature="Connection.serialize(name=)")
def test_unknown_name(db, con, image):
    """A name that is no attached database makes serialize() raise OperationalError."""
    with pytest.raises(db.OperationalError):
        con.serialize(name="absent")


@clause("unusable-name", tier="robustness", feature="Connection.deserialize(name=)")
@pytest.mark.parametrize("name", ["absent", "temp"])
def test_unusable_name(con, image, name):
    """deserialize() into a database that cannot take the data raises, and leaves the main one alone."""
    con.deserialize(image, name="main")
    run(con, "CREATE TABLE mine(x)")
    settle(con)
    refused(con.deserialize, image, name=name)
    assert tables(con) == ["u", "mine"]


@clause(
    "unusable-name-is-an-error",
    tier="robustness",
    note="CPython fails without setting an exception: SystemError.",
    feature="Connection.deserialize(name=)",
)
@pytest.mark.parametrize("name", ["absent", "temp"])
def test_unusable_name_is_an_error(db, con, image, name):
    """deserialize() into a database that cannot take the data raises an Error, and no fault of the driver's own."""
    with pytest.raises(db.Error):
        con.deserialize(image, name=name)


@clause("empty-data", tier="robustness")
def test_empty_data(con, image):
    """Empty data either gives an empty database, or raises and leaves the old one alone."""
    failure = attempt(con.deserialize, b"")
    assert tables(con) == (["t"] if failure else [])


BAD_CALLS = {
    "None as data": (lambda con, image: con.deserialize(None), TypeError),
    "integer as data": (lambda con, image: con.deserialize(4096), TypeError),
    "scattered data": (lambda con, image: con.deserialize(memoryview(image)[::2]), BufferError),
    "deserialize name None": (lambda con, image: con.deserialize(image, name=None), TypeError),
    "serialize name bytes": (lambda con, image: con.serialize(name=b"main"), TypeError),
    "serialize name with NUL": (lambda con, image: con.serialize(name="main\0"), ValueError),
}


@clause("argument-errors", tier="de-facto")
@pytest.mark.parametrize("mistake", list(BAD_CALLS))
def test_argument_errors(con, image, mistake):
    """Data or a name of the wrong type raises the usual built-in exceptions."""
    call, error = BAD_CALLS[mistake]
    with pytest.raises(error):
        call(con, image)


def backup_cut_short(con, spare):
    return refused(con.backup, spare, pages=1, progress=lambda *step: 1 // 0)


def blob_closed(con, spare):
    blob = con.blobopen("t", "x", 1)
    blob.close()
    return blob


def cursor_closed(con, spare):
    cursor = run(con, "SELECT x FROM t")
    cursor.close()
    return cursor


def query_read(con, spare):
    cursor = run(con, "SELECT x FROM t")
    cursor.fetchall()
    return cursor


def many_executed(con, spare):
    cursor = con.cursor()
    cursor.executemany("DELETE FROM t WHERE x = ?", [(0,)])
    settle(con)
    return cursor


def collation_failed(con, spare):
    con.create_collation("c", lambda a, b: 1 // 0)
    return refused(rows, con, "SELECT 'a' < 'b' COLLATE c")


FINISHED_USES = {
    "backup made": lambda con, spare: con.backup(spare),
    "backup received": lambda con, spare: spare.backup(con),
    "backup cut short": backup_cut_short,
    "blob closed": blob_closed,
    "blob refused": lambda con, spare: refused(con.blobopen, "t", "x", 99),
    "cursor closed": cursor_closed,
    "query read": query_read,
    "query failed": lambda con, spare: refused(rows, con, "SELECT abs(-9223372036854775805 - rowid) FROM t"),
    "many executed": many_executed,
    "binding refused": lambda con, spare: refused(run, con, "SELECT ?", ()),
    "collation failed": collation_failed,
}


@clause("after-finished-uses")
@pytest.mark.parametrize("use", list(FINISHED_USES))
def test_after_finished_uses(connect, con, image, use):
    """A query, blob or backup that has ended, well or badly, does not stand in the way of deserialize()."""
    deserialize = con.deserialize
    need_method(
        con, {"backup": "backup", "blob": "blobopen", "collation": "create_collation"}.get(use.split()[0], "cursor")
    )
    fill(con, [b"a", b"b", b"c"])
    still_referenced = FINISHED_USES[use](con, connect(":memory:"))
    deserialize(image)
    assert tables(con) == ["u"]
    del still_referenced


@clause(
    "same-sql-sees-new-schema", tier="robustness", note="CPython reuses a cached statement, and reads the wrong column."
)
def test_same_sql_sees_new_schema(connect, con, image):
    """SQL that ran before deserialize() is compiled afresh for the new database."""
    twin = connect(":memory:")
    run(twin, "CREATE TABLE u(first, y)")
    run(twin, "INSERT INTO u VALUES (1, 2)")
    settle(twin)
    for data, expected in (image, 7), (twin.serialize(), 2), (image, 7):
        con.deserialize(data)
        assert column(con, "SELECT y FROM u") == [expected], (
            "reads the wrong column for SQL that ran before deserialize()"
        )


@clause("argument-kinds")
def test_argument_kinds(con, image):
    """The data is positional-only, and name is keyword-only."""
    with pytest.raises(TypeError):
        con.serialize("main")
    with pytest.raises(TypeError):
        con.deserialize(image, "main")
    with pytest.raises(TypeError):
        con.deserialize(data=image)
