"""What iterdump() yields, judged by what it restores."""

import gc
import itertools

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import WIDE_INTEGERS
from sqlite3_conformance.suite.connection.helpers import attach, attempt
from sqlite3_conformance.suite.dump.helpers import assert_restores, build, restored, statements_in
from sqlite3_conformance.suite.support import (
    built_with,
    column,
    fill,
    in_memory_and_on_disk,
    need_sql,
    need_sqlite,
    rows,
    run,
)

clause = topic("sqlite3.Connection.iterdump", since="2.7")

SCHEMA = "SELECT type, name, tbl_name FROM sqlite_master ORDER BY name"


def need_module(con, module):
    con.iterdump
    failure = attempt(build, con, "CREATE VIRTUAL TABLE words USING " + module + "(line)")
    if failure and built_with(con, "ENABLE_" + module.upper()):
        raise failure
    if failure:
        pytest.skip("the driver's SQLite is built without " + module.upper())


@clause("iterator-of-text", stake="form")
def test_iterator_of_text(con):
    """iterdump() returns an iterator of SQL text."""
    dump = con.iterdump()
    assert iter(dump) is dump
    assert "CREATE TABLE" in "\n".join(dump)


@clause("restores-rows", stake="data")
@in_memory_and_on_disk
def test_restores_rows(connect, con):
    """Running the dump brings back every row, with its values and their types."""
    values = ["NULL", "0", "0", "0.1", "2.0", "1.0 / 3", "0.1 + 0.2", "''", "'12'", "'NULL'", "x''", "x'00ff'"]
    values += ["'it''s; \"x\"\n--y'", "'a\r\nb\\n %s {0} ?'", "'\nCOMMIT;\n'", "' padded '"]
    build(con, *["INSERT INTO t VALUES (%s)" % literal for literal in values + WIDE_INTEGERS])
    assert_restores(connect, con)


@clause("whole-every-time", stake="data")
def test_whole_every_time(connect, con):
    """Each dump is whole and up to date, although an earlier one was left unfinished at any point."""
    fill(con, [1, 2])
    for length in range(len(list(con.iterdump()))):
        list(itertools.islice(con.iterdump(), length))
        gc.collect()  # an abandoned query may lock the table until it is collected
        build(con, "UPDATE t SET x = x + 1")
        assert_restores(connect, con)


@clause("restores-unicode", since="3.6")
@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16be"])
def test_restores_unicode(connect, encoding):
    """Names and values outside ASCII come back, from a database in any encoding."""
    con = connect(":memory:")
    attempt(run, con, "PRAGMA encoding = '%s'" % encoding)
    build(con, "CREATE TABLE \u00e9t\u00e9(\u9006)", "INSERT INTO \u00e9t\u00e9 VALUES ('\U0001f40d')")
    assert column(restored(connect, con.iterdump()), "SELECT \u9006 FROM \u00e9t\u00e9") == ["\U0001f40d"]


@clause("restores-schema")
def test_restores_schema(connect, con):
    """Tables, indexes, views and triggers come back, and restoring fires no trigger."""
    build(
        con,
        "CREATE TABLE u(a UNIQUE, b DEFAULT 5, c)",
        "CREATE INDEX i ON u(b)",
        "CREATE VIEW a_view AS SELECT a, b, c FROM u",
        "CREATE TRIGGER echo AFTER INSERT ON t BEGIN INSERT INTO u(a, c) VALUES (new.x, 'c'); END",
        "INSERT INTO t VALUES (1)",
    )
    copy = restored(connect, con.iterdump())
    assert rows(copy, SCHEMA) == rows(con, SCHEMA)
    run(copy, "INSERT INTO t VALUES (2)")
    assert rows(copy, "SELECT * FROM a_view") == [(1, 5, "c"), (2, 5, "c")]


@clause("restores-awkward-names")
@pytest.mark.parametrize("name", ['"select"', '"two words"', '"a""b"', '"a;--"', "sqlitex"])
def test_restores_awkward_names(connect, con, name):
    """Tables and columns whose names need quoting come back."""
    build(con, "CREATE TABLE " + name + "(" + name + ")", "INSERT INTO " + name + " VALUES (1)")
    assert column(restored(connect, con.iterdump()), "SELECT * FROM " + name) == [1]


@clause("restores-empty-database")
def test_restores_empty_database(connect):
    """The dump of an empty database runs and creates nothing."""
    assert rows(restored(connect, connect(":memory:").iterdump()), SCHEMA) == []


@clause("restores-without-rowid", since="3.6")
def test_restores_without_rowid(connect, con):
    """A WITHOUT ROWID table comes back."""
    con.iterdump
    need_sqlite(con, "3.8.2", "WITHOUT ROWID")
    need_sql(con, "CREATE TABLE u(k PRIMARY KEY, v) WITHOUT ROWID", "WITHOUT ROWID")
    build(con, "INSERT INTO u VALUES ('k', 1)")
    assert rows(restored(connect, con.iterdump()), "SELECT * FROM u") == [("k", 1)]


@clause("restores-autoincrement", since="3.11", note="CPython got this right only in a 3.10 patch release.")
@pytest.mark.parametrize("name", ["a", "z"])
def test_restores_autoincrement(connect, con, name):
    """An AUTOINCREMENT table comes back with its counter."""
    build(
        con,
        f"CREATE TABLE {name}(id INTEGER PRIMARY KEY AUTOINCREMENT)",
        f"INSERT INTO {name} VALUES (1), (40)",
        f"DELETE FROM {name} WHERE id = 40",
    )
    copy = restored(connect, con.iterdump())
    assert rows(copy, "SELECT name, seq FROM sqlite_sequence") == [(name, 40)]
    run(copy, f"INSERT INTO {name} VALUES (NULL)")
    assert column(copy, f"SELECT id FROM {name}") == [1, 41]


@clause("restores-statistics", tier="de-facto")
def test_restores_statistics(connect, con):
    """What ANALYZE has gathered comes back."""
    build(con, "CREATE INDEX i ON t(x)", "INSERT INTO t VALUES (1)", "ANALYZE")
    assert rows(restored(connect, con.iterdump()), "SELECT * FROM sqlite_stat1") == [("t", "i", "1 1")]


@clause(
    "restores-empty-virtual-table", since="3.13", note="CPython got this right only in patch releases of 3.11 and 3.12."
)
def test_restores_empty_virtual_table(connect, con):
    """An empty full-text table comes back ready for use."""
    need_module(con, "fts4")
    copy = restored(connect, con.iterdump())
    run(copy, "INSERT INTO words VALUES ('black coffee')")
    assert column(copy, "SELECT line FROM words WHERE words MATCH 'coffee'") == ["black coffee"]


@clause(
    "restores-filled-virtual-table",
    tier="disputed",
    upstream="https://github.com/python/cpython/issues/153729",
    note="CPython's dump inserts into the table before SQLite knows of it, and fails.",
)
def test_restores_filled_virtual_table(connect, con):
    """A full-text table with rows comes back."""
    need_module(con, "fts5")
    build(con, "INSERT INTO words VALUES ('black coffee')")
    assert column(restored(connect, con.iterdump()), "SELECT line FROM words WHERE words MATCH 'coffee'") == [
        "black coffee"
    ]


@clause("restores-any-quotes-in-names", since="3.15")
@pytest.mark.parametrize("name", ["it's", "''", 'a\'b""c'])
def test_restores_any_quotes_in_names(connect, con, name):
    """A table and a column come back whatever quotes their names hold."""
    build(con, 'CREATE TABLE "%s"("%s")' % (name, name), 'INSERT INTO "%s" VALUES (1)' % name)
    assert column(restored(connect, con.iterdump()), 'SELECT "%s" FROM "%s"' % (name, name)) == [1]


@clause(
    "restores-apostrophe-in-table-name",
    until="3.14",
    tier="disputed",
    note="CPython 3.14.2 and earlier builds make a query with the name unescaped, which fails.",
)
def test_restores_apostrophe_in_table_name(connect, con):
    """A table with an apostrophe in its name comes back."""
    build(con, 'CREATE TABLE "it\'s"(y)', 'INSERT INTO "it\'s" VALUES (1)')
    assert column(restored(connect, con.iterdump()), 'SELECT y FROM "it\'s"') == [1]


@clause("restores-generated-columns", since="3.6", tier="de-facto")
def test_restores_generated_columns(connect, con):
    """A table with a generated column comes back."""
    con.iterdump
    need_sqlite(con, "3.31.0", "a generated column")
    need_sql(con, "CREATE TABLE u(a, twice AS (2 * a), b)", "generated columns")
    build(con, "INSERT INTO u VALUES (2, 3)")
    assert rows(restored(connect, con.iterdump()), "SELECT * FROM u") == [(2, 4, 3)]


@clause(
    "ignores-row-factory",
    since="3.13",
    covers=["sqlite3.Connection.row_factory"],
    upstream="https://github.com/python/cpython/issues/118221",
)
def test_ignores_row_factory(con):
    """The connection's row_factory has no effect on the dump, nor the dump on it."""
    fill(con, [1])
    plain = list(con.iterdump())
    con.row_factory = factory = lambda cursor, row: {"row": row}
    lines = []
    for line in con.iterdump():
        lines.append(line)
        assert con.row_factory is factory
    assert lines == plain
    assert con.row_factory is factory


@clause("filter", since="3.13", feature="Connection.iterdump(filter=)")
@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("ab%", ["ab", "ab_index", "ab_trigger", "ab_view", "abc"]),
        ("AB_", ["abc"]),
        ("t", ["t"]),
        ("%view", ["ab_view"]),
        ("ab*", []),
        ("none", []),
        ("' OR ''='", []),
        (None, ["ab", "ab_index", "ab_trigger", "ab_view", "abc", "t", "t_index"]),
    ],
)
def test_filter(connect, con, pattern, expected):
    """filter is a LIKE pattern for the names of the objects to dump, and None means all."""
    build(
        con,
        "CREATE TABLE ab(x)",
        "CREATE TABLE abc(x)",
        "CREATE INDEX ab_index ON ab(x)",
        "CREATE INDEX t_index ON t(x)",
        "CREATE VIEW ab_view AS SELECT 1",
        "CREATE TRIGGER ab_trigger AFTER INSERT ON ab BEGIN SELECT 1; END",
    )
    assert [row[1] for row in rows(restored(connect, con.iterdump(filter=pattern)), SCHEMA)] == expected


@clause("filter-keeps-rows", since="3.13", feature="Connection.iterdump(filter=)")
def test_filter_keeps_rows(connect, con):
    """A filtered dump has the rows of the tables that match and no others, and the next dump has all again."""
    build(con, "CREATE TABLE u(x)", "INSERT INTO u VALUES (1)", "INSERT INTO t VALUES (2)")
    assert column(restored(connect, con.iterdump(filter="u")), "SELECT x FROM u") == [1]
    assert column(restored(connect, con.iterdump()), "SELECT x FROM t") == [2]


@clause("empty-filter-means-all", since="3.13", tier="de-facto", feature="Connection.iterdump(filter=)")
def test_empty_filter_means_all(con):
    """An empty filter is the same as none."""
    assert list(con.iterdump(filter="")) == list(con.iterdump())


@clause("filter-keyword-only", since="3.13", feature="Connection.iterdump(filter=)")
def test_filter_keyword_only(con):
    """Passing the filter by position raises TypeError."""
    con.iterdump(filter="t")
    with pytest.raises(TypeError):
        con.iterdump("t")


@clause("format", tier="de-facto", stake="form")
def test_format(con):
    """The dump is one transaction, with one statement an item: tables by name, each with its rows, then the rest."""
    build(
        con,
        "CREATE INDEX i ON t(x)",
        "CREATE TABLE a(y, z)",
        "INSERT INTO a VALUES (1, 'b')",
        "INSERT INTO t VALUES (x'0a')",
    )
    assert list(con.iterdump()) == [
        "BEGIN TRANSACTION;",
        "CREATE TABLE a(y, z);",
        "INSERT INTO \"a\" VALUES(1,'b');",
        "CREATE TABLE t(x);",
        "INSERT INTO \"t\" VALUES(X'0A');",
        "CREATE INDEX i ON t(x);",
        "COMMIT;",
    ]


@clause("writable-schema-bracket", since="3.13", tier="de-facto", stake="form")
def test_writable_schema_bracket(connect, con):
    """A dump with virtual tables switches writable_schema on once, writes them into the schema, and switches it off."""
    need_module(con, "fts4")
    build(con, "CREATE VIRTUAL TABLE more USING fts4(line)")
    assert [sql for sql in con.iterdump() if sql.startswith("PRAGMA")] == [
        "PRAGMA writable_schema=ON;",
        "PRAGMA writable_schema=OFF;",
    ]
    assert "".join(con.iterdump()).count("INSERT INTO sqlite_master(type,name,tbl_name,rootpage,sql)") == 2


@clause("foreign-key-violations", since="3.13", tier="de-facto")
def test_foreign_key_violations(connect, con):
    """A database with dangling references restores even where foreign keys are enforced."""
    run(con, "PRAGMA foreign_keys = OFF")
    build(con, "CREATE TABLE a(id INTEGER PRIMARY KEY)", "CREATE TABLE b(a REFERENCES a)", "INSERT INTO b VALUES (9)")
    copy = connect(":memory:")
    run(copy, "PRAGMA foreign_keys = ON")
    for sql in statements_in("\n".join(con.iterdump())):
        run(copy, sql)
    assert column(copy, "SELECT a FROM b") == [9]


@clause("main-database-only", tier="de-facto")
def test_main_database_only(con):
    """Temporary and attached databases are left out."""
    plain = list(con.iterdump())
    attach(con)
    build(con, "CREATE TABLE extra.u(x)", "CREATE TEMP TABLE v(x)")
    assert list(con.iterdump()) == plain


@clause("leaves-transaction-alone", since="3.6", tier="de-facto")
def test_leaves_transaction_alone(con):
    """The dump includes uncommitted rows, and does not commit them."""
    run(con, "BEGIN")
    run(con, "INSERT INTO t VALUES (77)")
    assert "77" in "".join(con.iterdump())
    con.rollback()
    assert column(con, "SELECT x FROM t") == []


@clause("text-factory-decodes", since="3.6", tier="de-facto")
def test_text_factory_decodes(con):
    """A database in another encoding can be dumped through a text_factory that decodes it."""
    build(con, "INSERT INTO t VALUES (CAST(x'e9' AS TEXT))")
    con.text_factory = lambda data: data.decode("latin-1")
    assert "('\u00e9')" in "".join(con.iterdump())


@clause("format-of-internal-tables", since="3.13", tier="de-facto", stake="form")
def test_format_of_internal_tables(con):
    """The lines for counters, statistics and dangling references are fixed, and SQLite's other tables are left out."""
    con.iterdump
    build(
        con,
        "PRAGMA foreign_keys = OFF",
        "CREATE TABLE u(id INTEGER PRIMARY KEY AUTOINCREMENT, up REFERENCES u)",
        "INSERT INTO u VALUES (1, 9)",
        "ANALYZE t",
        "PRAGMA writable_schema = ON",
        "CREATE TABLE sqlite_spare(x)",
    )
    lines = list(con.iterdump())
    assert lines[0] == "PRAGMA foreign_keys=OFF;"
    assert [sql for sql in lines if "sqlite_" in sql.lower()] == [
        'ANALYZE "sqlite_master";',
        'DELETE FROM "sqlite_sequence";',
        "INSERT INTO \"sqlite_sequence\" VALUES('u',1);",
    ]
