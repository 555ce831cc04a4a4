"""Opening by URI."""

import os
import pathlib

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.connection.helpers import attach, refused
from sqlite3_conformance.suite.support import FILE, built_with, column, fill, rows, run, skip_on_this_machine

clause = topic("sqlite3.connect", since="3.6", feature="connect(uri=)")


@clause("relative-and-absolute")
@pytest.mark.parametrize("absolute", [False, True])
def test_relative_and_absolute(connect, disk, absolute):
    """With uri=True the database is a file: URI, whose path may be relative or absolute."""
    fill(disk, [1])
    uri = pathlib.Path(os.path.abspath(FILE)).as_uri() if absolute else "file:" + FILE
    assert column(connect(uri, uri=True), "SELECT x FROM t") == [1]


@clause("percent-escapes")
def test_percent_escapes(connect):
    """Percent escapes in the path are decoded, the query string is no part of it, and the file is created."""
    con = connect("file:a%20b%23.db?cache=private", uri=True)
    run(con, "CREATE TABLE u(y)")
    assert "a b#.db" in os.listdir(".")


@clause("off-by-default")
@pytest.mark.parametrize("keywords", [{}, {"uri": False}])
def test_off_by_default(connect, con, keywords):
    """Without uri=True, a name that looks like a URI is a plain file name."""
    if os.name == "nt":
        skip_on_this_machine("file names cannot hold a colon on Windows")
    run(connect("file:plain.db", **keywords), "CREATE TABLE u(y)")
    if "plain.db" in os.listdir(".") and built_with(con, "USE_URI"):
        pytest.skip("the driver's SQLite is built with USE_URI, so file: names are URIs even without uri=True")
    assert "file:plain.db" in os.listdir(".")


@clause("read-only", covers=["sqlite3-uri-tricks"])
@pytest.mark.parametrize(
    "query", ["mode=ro", "cache=private&mode=ro", "mode=ro&cache=private", "note=" + "n" * 300 + "&mode=ro"]
)
def test_read_only(connect, disk, query):
    """mode=ro, wherever it stands in the query string, opens a database that can be read but not changed."""
    fill(disk, [1])
    con = connect("file:" + FILE + "?" + query, uri=True)
    refused(run, con, "DROP TABLE t")
    assert column(con, "SELECT x FROM t") == [1]


@clause("read-only-error", since="3.10", anchor="sqlite3-uri-tricks")
def test_read_only_error(db, connect, disk):
    """Writing under mode=ro raises OperationalError."""
    con = connect("file:" + FILE + "?mode=ro", uri=True)
    with pytest.raises(db.OperationalError):
        run(con, "CREATE TABLE u(y)")


@clause("no-implicit-creation", since="3.10", anchor="sqlite3-uri-tricks")
def test_no_implicit_creation(db, connect, disk):
    """mode=rw opens a file that exists, and raises OperationalError rather than create one."""
    fill(connect("file:" + FILE + "?mode=rw", uri=True), [1])
    with pytest.raises(db.OperationalError):
        connect("file:absent.db?mode=rw", uri=True)
    assert [name for name in os.listdir(".") if "absent" in name] == []


@clause("shared-memory", since="3.10", anchor="sqlite3-uri-tricks")
def test_shared_memory(connect):
    """Connections to one named in-memory database with a shared cache see the same data, and others do not."""
    first, second, third = [
        connect("file:" + name + "?mode=memory&cache=shared", uri=True) for name in ("one", "one", "two")
    ]
    run(first, "CREATE TABLE t(x)")
    fill(first, [5])
    assert rows(third, "SELECT * FROM sqlite_master") == []
    assert os.listdir(".") == []
    if not rows(second, "SELECT * FROM sqlite_master") and built_with(first, "OMIT_SHARED_CACHE"):
        pytest.skip("connections cannot share an in-memory database: the driver's SQLite has no shared cache")
    assert column(second, "SELECT x FROM t") == [5]


@clause("plain-name-still-works", tier="de-facto")
def test_plain_name_still_works(connect, disk):
    """With uri=True a name without the file: scheme is still a plain path."""
    fill(disk, [1])
    assert column(connect(FILE, uri=True), "SELECT x FROM t") == [1]


@clause("bad-uri", tier="de-facto")
@pytest.mark.parametrize("uri", ["file:a.db?mode=nonsense", "file:a.db?vfs=nonsense"])
def test_bad_uri(db, connect, uri):
    """A URI with a parameter value that SQLite rejects raises OperationalError."""
    with pytest.raises(db.OperationalError):
        connect(uri, uri=True)


@clause("applies-to-attach", tier="de-facto")
def test_applies_to_attach(connect, disk):
    """With uri=True, ATTACH takes URIs too."""
    con = connect(":memory:", uri=True)
    attach(con, "probe")
    run(con, "ATTACH 'file:" + FILE + "?mode=ro' AS extra")
    assert rows(con, "SELECT x FROM extra.t") == []
    refused(run, con, "DROP TABLE extra.t")
