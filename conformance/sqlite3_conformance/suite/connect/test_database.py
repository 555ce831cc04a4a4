"""Which database connect() opens."""

import os
import pathlib

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import brief
from sqlite3_conformance.suite.connection.helpers import attempt, refused
from sqlite3_conformance.suite.support import (
    FILE,
    column,
    fill,
    in_memory_and_on_disk,
    run,
    settle,
    skip_on_this_machine,
)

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


@clause("returns-connection", covers=["sqlite3.Connection"], stake="form")
@in_memory_and_on_disk
def test_returns_connection(db, connect, database):
    """connect() returns a Connection."""
    assert isinstance(connect(database), db.Connection)


@clause("creates-and-reopens-file")
@pytest.mark.parametrize("name", ["plain.db", "no extension", "odd #%41&=.db", "memory", " It's $HOME;~.DB", "n" * 100])
def test_creates_and_reopens_file(connect, name):
    """A file is created under the given name, and holds its data for the next connection."""
    con = connect(name)
    mark(con)
    con.close()
    assert name in os.listdir("."), "makes %r for connect(%s)" % (os.listdir("."), brief(name))
    assert tables(connect(name)) == ["marker"]


@clause("unicode-path", since="3.6")
def test_unicode_path(connect):
    """The path may contain characters outside ASCII."""
    name = "\u00df\u9006.db"
    if attempt(os.fsencode, name):
        skip_on_this_machine("the file system encoding cannot spell this name")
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
    assert tables(connect(FILE)) == ["marker"], "opens %r for a path-like %r" % (sorted(os.listdir(".")), FILE)


@clause("bytes-path", since="3.7")
@pytest.mark.parametrize("make", [bytes, Place])
def test_bytes_path(connect, make):
    """Path-like includes bytes, and objects whose path is bytes."""
    mark(connect(make(FILE.encode())))
    assert tables(connect(FILE)) == ["marker"], "opens %r for a path of bytes" % sorted(os.listdir("."))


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
        skip_on_this_machine("this file system takes only Unicode names")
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


@clause("argument-errors", since="3.7", tier="de-facto", stake="form")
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


@clause("long-path")
def test_long_path(connect):
    """A path may be as long as SQLite takes, and one that differs only at its end names another file."""
    # SQLite stops at 512 bytes with the journal's suffix, and Windows at 260.
    room = (240 if os.name == "nt" else 480) - len(os.getcwd())
    folder = os.path.join(".", *["d" * 39] * (room // 40))
    if not os.path.isdir(folder):
        os.makedirs(folder)
    first, second = os.path.join(folder, "1.db"), os.path.join(folder, "2.db")
    mark(connect(first))
    assert os.path.exists(first), "does not make the file at a path of %d characters" % len(first)
    assert [tables(connect(first)), tables(connect(second))] == [["marker"], []]


@clause("name-is-looked-up-anew")
def test_name_is_looked_up_anew(connect):
    """A name opens what it stands for now: in another current folder, after a deletion, or once more in memory."""
    for name in (FILE, ":memory:"):
        con = connect(name)
        mark(con)
        con.close()
    assert tables(connect(":memory:")) == [], "gives a closed database again for :memory:"
    os.mkdir("elsewhere")
    os.chdir("elsewhere")
    try:
        assert tables(connect(FILE)) == [], "opens the file of the earlier current folder for a relative path"
    finally:
        os.chdir("..")
    for name in os.listdir("."):
        if name.startswith(FILE):
            os.remove(name)
    assert tables(connect(FILE)) == [], "opens a deleted database again"


@clause("many-connections")
@in_memory_and_on_disk
def test_many_connections(connect, con, database):
    """Any number of connections can be open at once, each with its own state, and each closes alone."""
    others = [connect(database) for _ in range(70 if database == FILE else 140)]
    for number, each in enumerate(others):
        run(each, "CREATE TABLE u%d(x)" % number if database != FILE else "SELECT 1")
    assert len(set(map(id, others))) == len(others), "hands out one connection twice"
    for each in others[1::2]:
        each.close()
    for number, each in list(enumerate(others))[::2]:
        assert tables(each) == (["t"] if database == FILE else ["u%d" % number])
    assert tables(con) == ["t"]
