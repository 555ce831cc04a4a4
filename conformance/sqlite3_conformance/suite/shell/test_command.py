"""Running the driver's module with python -m."""

import os
import re

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import count_up, difference
from sqlite3_conformance.suite.support import FILE, column, fill, run_python, value

clause = topic("sqlite3-cli", since="3.12", patient=True, feature="__main__")


def shell(db, *arguments, stdin="", status=0):
    done = run_python("-m", db.__name__, *arguments, stdin=stdin)
    assert done.returncode == status, "has a shell that exits with %d: %s" % (done.returncode, done.stderr[-300:])
    assert "Traceback" not in done.stderr, "has a shell that prints a traceback: " + done.stderr[-300:]
    return done


@clause("help", covers=["cmdoption-python-m-sqlite3-h-v-filename-sql-h"], stake="form")
@pytest.mark.parametrize("option", ["-h", "--help"])
def test_help(db, option):
    """-h and --help print help that mentions the other option."""
    assert "-v" in shell(db, option).stdout


@clause("version", covers=["cmdoption-python-m-sqlite3-h-v-filename-sql-v"], stake="form")
@pytest.mark.parametrize("option", ["-v", "--version"])
def test_version(db, con, option):
    """-v and --version print the version of the SQLite library."""
    assert value(con, "SELECT sqlite_version()") in shell(db, option).stdout


@clause("sql-argument")
def test_sql_argument(db, disk):
    """Given a file and SQL, the shell runs the SQL on the file and prints the rows."""
    count_up(disk, 1100)
    printed = re.findall(r"ROW(\d+)", shell(db, FILE, "SELECT upper('row' || x) FROM t").stdout)
    wrong = difference(printed, [str(number) for number in range(1, 1101)])
    assert not wrong, "has a shell that prints as rows " + wrong


@clause("interactive-until-end-of-input")
def test_interactive_until_end_of_input(db, disk):
    """Given only a file, the shell runs the SQL that is typed, until the input ends."""
    fill(disk, ["first"])
    output = shell(db, FILE, stdin="SELECT upper(x) FROM t;\nSELECT 6000 + 378;\n").stdout
    assert re.findall("FIRST|6378", output) == ["FIRST", "6378"]


@clause("quit")
def test_quit(db):
    """The shell also starts without a file, and .quit ends it."""
    assert re.findall("6378|7001", shell(db, stdin="SELECT 6000 + 378;\n.quit\nSELECT 7000 + 1;\n").stdout) == ["6378"]


@clause("writes-are-saved", tier="de-facto")
def test_writes_are_saved(db, connect):
    """The file is created if need be, and each change is committed, whether typed or given as an argument."""
    assert "new.db" in shell(db, "new.db", stdin="CREATE TABLE u(y);\nINSERT INTO u VALUES (1);\n").stderr
    assert shell(db, "new.db", "INSERT INTO u VALUES (2)", stdin="DELETE FROM u;\n").stdout == ""
    assert column(connect("new.db"), "SELECT y FROM u") == [1, 2]


@clause("session", tier="de-facto", stake="form")
def test_session(db, con):
    """By default it works in memory, prompts until a statement is complete, prints tuples and survives errors."""
    typed_in = "SELECT missing;\nSELECT 1; SELECT 2;\nSELECT 1,\n'a;\nb', NULL;\n.version\n"
    done = shell(db, stdin=typed_in)
    version = value(con, "SELECT sqlite_version()")
    # From 3.15 a prompt holds readline's marks for text of no width, even in a pipe.
    printed = re.sub(r"sqlite> |    \.\.\. |[\x01\x02]", "", done.stdout)
    assert printed.split("\n")[:2] == ["(1, 'a;\\nb', None)", version]
    assert [done.stdout.count("sqlite> "), done.stdout.count("    ... ")] == [5, 2]
    for text in (
        version,
        "memory",
        ".quit",
        "OperationalError (SQLITE_ERROR): no such column: missing",
        "ProgrammingError",
    ):
        assert text in done.stderr
    assert os.listdir(".") == []


@clause("help-command", tier="de-facto", stake="form")
def test_help_command(db):
    """.help prints a hint, and the session goes on."""
    hint, found, _ = shell(db, stdin=".help\nSELECT 6000 + 378;\n").stdout.partition("6378")
    assert found
    assert "SQL" in hint


@clause("failing-sql-argument", tier="de-facto", stake="form")
def test_failing_sql_argument(db):
    """SQL given as an argument that fails is reported on stderr, with exit status 1."""
    done = shell(db, ":memory:", "SELECT missing", status=1)
    assert done.stdout == ""
    assert "no such column: missing" in done.stderr


@clause("unknown-option", tier="de-facto", stake="form")
def test_unknown_option(db):
    """An unknown option gets a usage message and exit status 2."""
    assert "usage" in shell(db, "--no-such-option", status=2).stderr


@clause("unknown-dot-command", since="3.14", tier="de-facto", stake="form")
def test_unknown_dot_command(db):
    """An unknown dot command is reported, and the session goes on."""
    done = shell(db, stdin=".frobnicate\nSELECT 6000 + 378;\n")
    assert "frobnicate" in done.stderr
    assert "6378" in done.stdout
