"""Databases that are hard to dump: the dump may fail, but must not silently restore something else."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.connection.helpers import attempt, unless_refused
from sqlite3_conformance.suite.dump.helpers import build, restored
from sqlite3_conformance.suite.support import column, fill, need_sql, rows, run

clause = topic("sqlite3.Connection.iterdump", since="3.6", tier="robustness")


def assert_faithful_or_failing(connect, con, what):
    dump = con.iterdump()
    copies = []
    if attempt(lambda: copies.append(restored(connect, dump))) is None:
        sql = "SELECT typeof(x) || ' ' || hex(x) FROM main.t"
        found, due = column(copies[0], sql), column(con, sql)
        assert found == due, "dumps %s with no error, and that restores %s for %s" % (
            what,
            ", ".join(found) or "no row",
            due[0],
        )


@clause("nul-in-text", stake="data")
@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16le", "UTF-16be"])
def test_nul_in_text(connect, encoding):
    """Text with a NUL character is restored whole, or the dump fails; it is not silently cut."""
    con, copies = connect(":memory:"), []
    con.iterdump
    need_sql(con, "PRAGMA encoding = '%s'" % encoding, encoding)
    build(con, "CREATE TABLE t(x)", "INSERT INTO t VALUES ('a' || char(0) || 'b')")
    if attempt(lambda: copies.append(restored(connect, con.iterdump()))) is None:
        found, due = rows(copies[0], "SELECT (SELECT hex(x) FROM t), hex('a' || char(0) || 'b')")[0]
        assert found == due, "dumps the text 'a\\0b' with no error, and that restores the bytes %s for %s" % (
            found,
            due,
        )


@clause("undecodable-text", stake="data")
def test_undecodable_text(connect, con):
    """Text that is not UTF-8 is restored byte for byte, or the dump fails."""
    build(con, "INSERT INTO t VALUES (CAST(x'61ff' AS TEXT))")
    assert_faithful_or_failing(connect, con, "text that is not UTF-8")


@clause("shadowed-table", stake="data")
def test_shadowed_table(connect, con):
    """A temporary table with the same name does not lend its rows to the dump."""
    build(con, "INSERT INTO t VALUES ('a')", "CREATE TEMP TABLE t AS SELECT 'b' AS x")
    assert_faithful_or_failing(connect, con, "the rows of a temporary table of the same name")


@clause("closed-midway")
def test_closed_midway(con):
    """Closing the connection half way makes the dump raise or finish, and never just stop short."""
    fill(con, [1, 2, 3])
    whole = list(con.iterdump())
    dump = con.iterdump()
    lines = [next(dump) for _ in range(3)]
    con.close()
    assert attempt(lines.extend, dump) is not None or lines == whole, "stops a dump short, with no error, after close()"


@clause("infinity")
def test_infinity(connect, con):
    """A database that holds infinite floats can be restored from its dump, unless the dump is refused."""
    build(con, "INSERT INTO t VALUES (9e999), (-9e999)")
    dump = unless_refused(list, con.iterdump())
    if dump is not None:
        assert column(restored(connect, dump), "SELECT x FROM t") == [float("inf"), float("-inf")]


@clause("trailing-comment")
@pytest.mark.parametrize("comment", ["-- why", "/* why"])
def test_trailing_comment(connect, con, comment):
    """A view whose definition ends in a comment does not swallow the rest of the dump."""
    build(con, "INSERT INTO t VALUES (1)", "CREATE VIEW v AS SELECT x FROM t " + comment)
    dump = unless_refused(list, con.iterdump())
    if dump is not None:
        assert column(restored(connect, dump), "SELECT x FROM v") == [1]


@clause("mismatched-foreign-key", tier="disputed", note="From 3.13, CPython raises OperationalError.")
def test_mismatched_foreign_key(connect, con):
    """A foreign key that refers to nothing unique does not stop a database from being dumped."""
    run(con, "PRAGMA foreign_keys = OFF")
    build(con, "CREATE TABLE u(y REFERENCES t(x))", "INSERT INTO u VALUES (1)")
    assert "INSERT" in "".join(con.iterdump())
