"""The SQL that other clauses need for their set-up, and skip without. Here the lack counts, once."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.connection.helpers import attempt, run_out
from sqlite3_conformance.suite.support import FILE, built_with, column, need_sqlite, rows, settle

clause = topic("module-sqlite3", since="3.6", feature="Cursor.execute")

# Each leaves the value 1 in `t`, and nothing else. A statement that starts with "!" is due to fail.
FEATURES = {
    "ATTACH": """
        ATTACH ':memory:' AS "Two w\u00f6rds"
        ATTACH ':memory:' AS d\u00e9p\u00f4t
        ATTACH 'extra.db' AS extra
        CREATE TABLE extra.t AS SELECT 1 AS x
    """,
    "VACUUM": """
        CREATE TABLE t AS SELECT 1 AS x
        VACUUM
    """,
    "WITHOUT ROWID": """
        CREATE TABLE t(x PRIMARY KEY) WITHOUT ROWID
        INSERT INTO t VALUES (1)
    """,
    "UTF-16": """
        PRAGMA encoding = 'UTF-16be'
        PRAGMA encoding = 'UTF-16le'
        CREATE TABLE t AS SELECT 1 AS x
    """,
    "temporary tables": """
        CREATE TEMP TABLE t(x)
        INSERT INTO t VALUES (1)
    """,
    "triggers": """
        CREATE TABLE t(x)
        CREATE TABLE u(y)
        CREATE VIEW v AS SELECT y FROM u
        CREATE TRIGGER r AFTER INSERT ON u BEGIN INSERT INTO t VALUES (1); END
        CREATE TRIGGER s INSTEAD OF INSERT ON v BEGIN INSERT INTO u VALUES (0); END
        INSERT INTO v VALUES (0)
    """,
    "rollback on a conflict": """
        CREATE TABLE t(x NOT NULL ON CONFLICT ROLLBACK)
        CREATE UNIQUE INDEX i ON t(x)
        CREATE TRIGGER r BEFORE DELETE ON t BEGIN SELECT RAISE(ROLLBACK, 'no'); END
        BEGIN
        INSERT INTO t VALUES (2)
        !INSERT INTO t VALUES (NULL)
        BEGIN
        INSERT INTO t VALUES (3)
        !DELETE FROM t
        INSERT INTO t VALUES (1)
    """,
    "deferred foreign keys": """
        PRAGMA foreign_keys = ON
        CREATE TABLE t(x INTEGER PRIMARY KEY)
        CREATE TABLE u(y REFERENCES t(x) DEFERRABLE INITIALLY DEFERRED)
        BEGIN
        INSERT INTO u VALUES (1)
        !COMMIT
        INSERT INTO t VALUES (1)
    """,
}
# The options that build SQLite without them.
OMISSIONS = {
    "ATTACH": "OMIT_ATTACH",
    "VACUUM": "OMIT_VACUUM",
    "UTF-16": "OMIT_UTF16",
    "temporary tables": "OMIT_TEMPDB",
    "triggers": "OMIT_TRIGGER",
    "rollback on a conflict": "OMIT_TRIGGER",
    "deferred foreign keys": "OMIT_FOREIGN_KEY",
}


@clause("runs-sqlites-sql")
@pytest.mark.parametrize("feature", sorted(FEATURES))
def test_runs_sqlites_sql(connect, feature):
    """The SQL is SQLite's, with attached and temporary databases, triggers, deferred keys and the like."""
    con = connect(FILE)
    if feature == "WITHOUT ROWID":
        need_sqlite(con, "3.8.2", feature)
    if built_with(con, OMISSIONS.get(feature)):
        pytest.skip("the driver's SQLite is built without " + feature)
    for sql in [line.strip() for line in FEATURES[feature].strip().splitlines()]:
        if sql.startswith("!"):
            assert attempt(run_out, con, sql[1:]), "lacks %s: it raises nothing for %s" % (feature, sql[1:])
        else:
            run_out(con, sql)
        if sql.startswith("CREATE"):
            settle(con)
    found = column(con, "SELECT x FROM t")
    assert found == [1], "lacks %s: a table holds %r where SQLite leaves [1]" % (feature, found)


@clause("has-rollback-journal")
def test_has_rollback_journal(connect):
    """Whichever journal mode a file starts in, it can be given SQLite's own default."""
    con = connect(FILE)
    rows(con, "PRAGMA journal_mode = DELETE")
    assert column(con, "PRAGMA journal_mode") == ["delete"]
