"""Dumps of much data, and a connection that is dumped more than once."""

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import LENGTHS, MANY, count_up, difference, patterned
from sqlite3_conformance.suite.connection.helpers import need_method
from sqlite3_conformance.suite.dump.helpers import assert_restores, build, restored
from sqlite3_conformance.suite.functions.samples import repeated
from sqlite3_conformance.suite.support import column, rows, run, settle

clause = topic("sqlite3.Connection.iterdump", since="2.7", stake="data", patient=True)


@clause("any-number-of-rows")
def test_any_number_of_rows(connect, con):
    """Every row comes back, however many a table has and whatever their rowids."""
    con.iterdump
    count_up(con, 2 * MANY + 20)  # over 10,000 remain
    build(
        con,
        "DELETE FROM t WHERE x % 1000 = 7",
        "INSERT INTO t(rowid, x) VALUES (-5, 0)",
        "INSERT INTO t(rowid, x) VALUES (0, 0)",
    )
    assert_restores(connect, con)


@clause("values-of-any-length")
def test_values_of_any_length(connect, con):
    """Text and blobs of any length come back whole."""
    con.iterdump
    # In a dump a blob takes twice its length, and older builds of SQLite limit a statement to a million bytes.
    for length in LENGTHS:
        text = repeated(patterned(37), min(length, 300000))
        build(con, "INSERT INTO t VALUES (%s)" % text, "INSERT INTO t VALUES (CAST(%s AS BLOB))" % text)
    assert_restores(connect, con)


@clause("any-number-of-objects")
def test_any_number_of_objects(connect, con):
    """Hundreds of tables and views come back, as does a table of hundreds of columns."""
    con.iterdump
    run(con, "CREATE TABLE wide AS SELECT " + ", ".join("%d AS column_%d" % (number, number) for number in range(300)))
    for number in range(105):
        run(con, "CREATE TABLE t%d AS SELECT %d AS x" % (number, number))
        run(con, "CREATE VIEW v%d AS SELECT x FROM t%d" % (number, number))
    settle(con)
    copy = restored(connect, con.iterdump())
    union = " UNION ALL ".join("SELECT x FROM v%d" % number for number in range(105))
    for what, sql in [("objects", "SELECT name FROM sqlite_master ORDER BY name"), ("rows", union)]:
        fault = difference(column(copy, sql), column(con, sql))
        assert not fault, "makes a dump of 212 objects that restores other %s: %s" % (what, fault)
    fault = difference(sum(rows(copy, "SELECT * FROM wide"), ()), tuple(range(300)))
    assert not fault, "makes a dump of 300 columns that restores " + fault


@clause("again")
def test_again(connect, con):
    """Each dump gives the database as it is then, also after one that was given up."""
    build(con, "INSERT INTO t VALUES (1)")
    list(con.iterdump())
    given_up = iter(con.iterdump())
    next(given_up)
    build(con, "UPDATE t SET x = 2", "CREATE TABLE u AS SELECT 3 AS x")
    assert_restores(connect, con)
    assert_restores(connect, con, "u")


@clause("beside-other-statements")
def test_beside_other_statements(connect, con):
    """A dump is whole although queries, and a second dump, run on its connection between its lines."""
    count_up(con, 5)
    first, second, lines = iter(con.iterdump()), iter(con.iterdump()), []
    for line in first:
        lines.append(line)
        next(second, None)
        rows(con, "SELECT x FROM t")
    assert_restores(connect, con, dump=lines)


@clause("ignores-converters")
def test_ignores_converters(db, connect):
    """Type detection has no effect on what a dump restores."""
    need_method(db, "register_converter")
    db.register_converter("undumped", lambda data: "converted")
    con = connect(":memory:", detect_types=db.PARSE_DECLTYPES | db.PARSE_COLNAMES)
    build(con, "CREATE TABLE t(x undumped)", "INSERT INTO t VALUES ('kept')")
    assert_restores(connect, con)
