"""Closing a Blob, and what happens when its row, connection or transaction goes away."""

import contextlib
import gc
import pickle

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.blob.helpers import DATA, OPERATIONS, content
from sqlite3_conformance.suite.support import column, fill, in_thread, rows, run, settle
from sqlite3_conformance.suite.transactions.helpers import journalled

clause = topic("sqlite3.Blob.close", since="3.11")


@clause("closed-blob-refuses")
@pytest.mark.parametrize("operation", list(OPERATIONS))
def test_closed_blob_refuses(db, con, blob, operation):
    """After close(), every operation on a blob raises Error or a subclass, also once another has been opened."""
    blob.close()
    others = []
    for _ in range(2):
        with pytest.raises(db.Error):
            OPERATIONS[operation](blob)
        others.append(con.blobopen("t", "x", 1))
    assert content(con) == DATA


@clause("closed-is-programming-error", tier="de-facto")
def test_closed_is_programming_error(db, blob):
    """A closed blob raises ProgrammingError, also on leaving a with block in which it was closed."""
    with pytest.raises(db.ProgrammingError):
        with blob:
            blob.close()
    with pytest.raises(db.ProgrammingError):
        blob.read()
    with pytest.raises(db.ProgrammingError):
        del blob[0]


@clause("close-twice", tier="de-facto")
def test_close_twice(con, blob):
    """Closing a blob again does nothing, and leaves other handles open."""
    second = con.blobopen("t", "x", 1)
    blob.close()
    blob.close()
    assert second.read() == DATA


@clause("with-gives-the-blob", anchor="sqlite3.Blob", feature="Blob.__enter__", stake="data")
def test_with_gives_the_blob(con, blob):
    """A with statement gives a usable blob, whose writes stay."""
    with blob as entered:
        entered.write(b"ab")
        assert blob.read(1) == b"2"
    assert column(con, "SELECT hex(x) FROM t") == [b"ab23456789".hex().upper()], "loses a write() made in `with blob:`"


@clause("with-closes", anchor="sqlite3.Blob", feature="Blob.__enter__")
def test_with_closes(db, blob):
    """Leaving a with block closes the blob."""
    with blob:
        pass
    with pytest.raises(db.Error):
        blob.read()


@clause("with-closes-on-exception", anchor="sqlite3.Blob", feature="Blob.__enter__")
def test_with_closes_on_exception(db, blob):
    """An exception in a with block closes the blob, and reaches the caller."""
    with pytest.raises(LookupError):
        with blob:
            raise LookupError
    with pytest.raises(db.Error):
        blob.read()


@clause("close-publishes-writes", tier="de-facto")
def test_close_publishes_writes(disk, other):
    """Outside a transaction, a blob's writes are committed when it is closed."""
    fill(disk, [DATA])
    blob = disk.blobopen("t", "x", 1)
    blob.write(b"ab")
    assert content(other) == DATA
    blob.close()
    assert content(other) == b"ab23456789"


@clause("writes-join-transaction", anchor="sqlite3.Blob.write", tier="de-facto", stake="data")
@pytest.mark.parametrize(("end", "want"), [("commit", b"ab23456789"), ("rollback", DATA)])
def test_writes_join_transaction(con, end, want):
    """Inside a transaction, a blob's writes are committed or rolled back with it."""
    fill(con, [DATA])
    run(con, "BEGIN")
    blob = con.blobopen("t", "x", 1)
    blob.write(b"ab")
    blob.close()
    getattr(con, end)()
    assert column(con, "SELECT hex(x) FROM t") == [want.hex().upper()], "ignores %s() for a blob's write" % end


@clause("collected-blob-is-closed", tier="de-facto")
def test_collected_blob_is_closed(disk, other):
    """A blob that is collected without close() is closed."""
    fill(disk, [DATA])
    disk.blobopen("t", "x", 1).write(b"ab")
    gc.collect()
    assert content(other) == b"ab23456789"


@clause("expires-with-its-row", anchor="sqlite3.Blob", tier="de-facto")
@pytest.mark.parametrize("sql", ["UPDATE t SET x = x'00'", "DELETE FROM t"])
@pytest.mark.parametrize("operation", ["read", "write", "get item", "get slice", "set item", "set slice"])
def test_expires_with_its_row(db, con, blob, sql, operation):
    """Once SQL has changed the row, reading or writing raises OperationalError."""
    run(con, sql)
    with pytest.raises(db.OperationalError):
        OPERATIONS[operation](blob)


@clause("closed-connection-refuses", anchor="sqlite3.ProgrammingError", feature="Blob")
@pytest.mark.parametrize("operation", ["read", "write", "get item", "set slice", "seek", "tell", "len"])
def test_closed_connection_refuses(db, con, blob, operation):
    """Using a blob after its connection was closed raises ProgrammingError."""
    con.close()
    with pytest.raises(db.ProgrammingError):
        OPERATIONS[operation](blob)


@clause("close-after-connection", tier="de-facto")
def test_close_after_connection(db, con, blob):
    """Even closing a blob raises ProgrammingError once the connection is closed."""
    con.close()
    with pytest.raises(db.ProgrammingError):
        blob.close()


@clause("connection-closes-its-blobs", tier="de-facto")
def test_connection_closes_its_blobs(disk, other):
    """Closing a connection closes all its blobs, and so frees the file."""
    fill(disk, [DATA])
    blobs = [disk.blobopen("t", "x", 1) for _ in range(3)]
    blobs[0].write(b"ab")
    disk.close()
    run(other, "INSERT INTO t VALUES (2)")
    settle(other)
    assert content(other) == b"ab23456789"


@clause("keeps-connection-alive", anchor="sqlite3.Blob", tier="de-facto", isolated=True)
def test_keeps_connection_alive(connect):
    """A blob stays usable when nothing else refers to its connection."""
    con = connect.untracked(":memory:")
    run(con, "CREATE TABLE t(x)")
    fill(con, [DATA])
    blob = con.blobopen("t", "x", 1)
    del con
    gc.collect()
    assert blob.read() == DATA


@clause("other-thread-refused", anchor="sqlite3.Blob", tier="de-facto")
@pytest.mark.parametrize("operation", [*OPERATIONS, "close"])
def test_other_thread_refused(db, blob, operation):
    """By default, using a blob from another thread raises ProgrammingError."""
    use = OPERATIONS.get(operation, lambda blob: blob.close())
    with pytest.raises(db.ProgrammingError):
        in_thread(lambda: use(blob))
    assert blob.read() == DATA


@clause("failed-commit-on-close-is-reported", tier="robustness", stake="data")
def test_failed_commit_on_close_is_reported(connect):
    """When close() cannot commit a blob's writes, it raises rather than dropping them in silence."""
    disk, other = journalled(connect), journalled(connect)
    fill(disk, [DATA])
    rows(disk, "PRAGMA busy_timeout = 0")
    disk.blobopen("t", "x", 1).close()
    run(other, "BEGIN")
    content(other)
    try:
        blob = disk.blobopen("t", "x", 1)
        blob.write(b"ab")
        blob.close()
    except Exception:
        return
    other.rollback()
    settle(disk)
    found = column(other, "SELECT CAST(x AS TEXT) FROM t")
    assert found == ["ab23456789"], (
        "returns from Blob.close() with no error though its commit failed, and the write is lost"
    )


@clause("survives-close-in-argument", anchor="sqlite3.Blob", tier="robustness")
@pytest.mark.parametrize("victim", ["blob", "connection"])
@pytest.mark.parametrize("use", ["read", "seek", "get item", "set item", "get slice", "set slice"])
def test_survives_close_in_argument(con, blob, victim, use):
    """An argument whose __index__ closes the blob or its connection does not cause a crash or a wrong byte."""

    class Closing:
        def __index__(self):
            (blob if victim == "blob" else con).close()
            return 1

    uses = {
        "read": lambda: blob.read(Closing()),
        "seek": lambda: blob.seek(Closing()),
        "get item": lambda: blob[Closing()],
        "set item": lambda: blob.__setitem__(Closing(), 65),
        "get slice": lambda: blob[: Closing()],
        "set slice": lambda: blob.__setitem__(slice(Closing()), b"a"),
    }
    got = None
    with contextlib.suppress(Exception):
        got = uses[use]()
    assert got in (None, b"", b"0", DATA[1])


@clause("cannot-be-pickled", anchor="sqlite3.Blob", tier="de-facto")
def test_cannot_be_pickled(blob):
    """Pickling a blob raises TypeError."""
    with pytest.raises(TypeError):
        pickle.dumps(blob)
