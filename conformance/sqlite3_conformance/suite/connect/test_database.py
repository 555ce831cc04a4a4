"""Which database connect() opens."""

import os
import pathlib

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.connection.helpers import attempt, refused
from sqlite3_conformance.suite.support import FILE, column, fill, in_memory_and_on_disk, run, settle

clause = topic("sqlite3.connect")


def mark(con):
    run(con, "CREATE TABLE marker(x)")
    settle(con)


def tables(con):
    return column(con, "SELECT name FROM sqlite_master")


class Place:
    def __init__(self, path):
        self.path = path

    def __fspath__(self):
        return self.path


@clause("returns-connection", covers=["sqlite3.Connection"])
@in_memory_and_on_disk
def test_returns_connection(db, connect, database):
    """connect() returns a Connection."""
    assert isinstance(connect(database), db.Connection)


@clause("creates-and-reopens-file")
@pytest.mark.parametrize("name", ["plain.db", "no extension", "odd #%41&=.db", "memory"])
def test_creates_and_reopens_file(connect, name):
    """A file is created under the given name, and holds its data for the next connection."""
    con = connect(name)
    mark(con)
    con.close()
    assert name in os.listdir(".")
    assert tables(connect(name)) == ["marker"]


@clause("unicode-path", since="3.6")
def test_unicode_path(connect):
    """The path may contain characters outside ASCII."""
    name = "\u00df\u9006.db"
    if attempt(os.fsencode, name):
        pytest.skip("the file system encoding cannot spell this name")
    mark(connect(name))
    assert os.path.exists(name)


@clause("absolute-and-relative-paths")
def test_absolute_and_relative_paths(connect):
    """A relative path starts from the current folder, and names the same file as the absolute one."""
    os.mkdir("folder")
    mark(connect(os.path.join("folder", FILE)))
    assert tables(connect(os.path.abspath(os.path.join("folder", FILE)))) == ["marker"]


@clause("memory")
def test_memory(connect):
    """The name :memory: opens a new database of its own that is not on disk."""
    first = connect(":memory:")
    mark(first)
    assert [tables(first), tables(connect(":memory:"))] == [["marker"], []]
    assert os.listdir(".") == []


@clause("path-like", since="3.7")
@pytest.mark.parametrize("make", [pathlib.Path, Place])
def test_path_like(connect, make):
    """The database may be a path-like object."""
    mark(connect(make(FILE)))
    assert tables(connect(FILE)) == ["marker"]


@clause("bytes-path", since="3.7")
@pytest.mark.parametrize("make", [bytes, Place])
def test_bytes_path(connect, make):
    """Path-like includes bytes, and objects whose path is bytes."""
    mark(connect(make(FILE.encode())))
    assert tables(connect(FILE)) == ["marker"]


@clause("database-keyword")
def test_database_keyword(connect):
    """The database can be passed by keyword."""
    mark(connect(database=FILE))
    assert FILE in os.listdir(".")


@clause("empty-name-is-temporary", tier="de-facto")
def test_empty_name_is_temporary(connect):
    """An empty name opens a private temporary database."""
    first = connect("")
    mark(first)
    assert [tables(first), tables(connect(""))] == [["marker"], []]
    assert os.listdir(".") == []


@clause("undecodable-path", since="3.7", tier="de-facto")
def test_undecodable_path(connect):
    """A file name that is not valid UTF-8 can be opened through its surrogate escapes."""
    if attempt(lambda: open(b"\xff.db", "wb").close()) or os.listdir(b".") != [b"\xff.db"]:
        pytest.skip("this file system takes only Unicode names")
    mark(connect(os.fsdecode(b"\xff.db")))
    assert os.path.getsize(b"\xff.db") > 0


@clause("unopenable-path", tier="de-facto")
@pytest.mark.parametrize("path", ["absent/main.db", "."])
def test_unopenable_path(db, connect, path):
    """connect() itself raises OperationalError for a folder, or a file in a folder that does not exist."""
    with pytest.raises(db.OperationalError):
        connect(path)


@clause("file-read-lazily", tier="de-facto")
def test_file_read_lazily(connect):
    """A file that is no database opens, fails at the first query, and is left as it was."""
    with open(FILE, "wb") as file:
        file.write(b"junk" * 2000)
    con = connect(FILE)
    refused(mark, con)
    with open(FILE, "rb") as file:
        assert file.read() == b"junk" * 2000


@clause("argument-errors", since="3.7", tier="de-facto")
@pytest.mark.parametrize(
    ("arguments", "error"),
    [((), TypeError), ((None,), TypeError), ((1,), TypeError), (("a\0b",), ValueError), ((b"a\0b",), ValueError)],
)
def test_argument_errors(connect, arguments, error):
    """A database that is lacking or no path raises TypeError, one with NUL raises ValueError, and no file is made."""
    with pytest.raises(error):
        connect(*arguments)
    assert os.listdir(".") == []


@clause("survives-change-of-folder", tier="robustness")
def test_survives_change_of_folder(connect, disk):
    """A connection opened by a relative path keeps writing to that file after the current folder changes."""
    os.mkdir("elsewhere")
    os.chdir("elsewhere")
    try:
        fill(disk, [1])
    finally:
        os.chdir("..")
    assert os.listdir("elsewhere") == []
    assert column(connect(FILE), "SELECT x FROM t") == [1]
