"""Implicit transactions under isolation_level."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.support import (
    column,
    executor,
    fill,
    in_memory_and_on_disk,
    rows,
    run,
    through_connection_and_cursor,
)
from sqlite3_conformance.suite.transactions.helpers import DML, LEVELS, allowed, start_writing, state, stored

clause = topic("sqlite3-transaction-control-isolation-level")

NOT_DML = [
    "SELECT x FROM t",
    "SELECT 'INSERT'",
    "/* INSERT */ SELECT 1",
    "-- DELETE\nSELECT 1",
    "VALUES (1)",
    "WITH c(n) AS (SELECT 1) SELECT n FROM c",
    "EXPLAIN INSERT INTO t VALUES (1)",
    "PRAGMA user_version",
    "PRAGMA user_version = 3",
    "CREATE TABLE u(x)",
    "CREATE TABLE u AS SELECT 1 AS x",
    "CREATE INDEX i ON t(x)",
    "ALTER TABLE t ADD y",
    "DROP TABLE t",
    "ANALYZE",
]


@clause("dml-opens-transaction", covers=["sqlite3-controlling-transactions"])
@in_memory_and_on_disk
@through_connection_and_cursor
@pytest.mark.parametrize("dml", DML)
def test_dml_opens_transaction(con, via, dml):
    """By default INSERT, UPDATE, DELETE and REPLACE open a transaction, so rollback() undoes them."""
    fill(con, [1])
    executor(con, via).execute(dml)
    assert stored(con) != [1]
    con.rollback()
    assert stored(con) == [1]


@clause("dml-opens-transaction-at-every-level")
@pytest.mark.parametrize("options", [{"isolation_level": level} for level in LEVELS])
@pytest.mark.parametrize("dml", DML)
def test_dml_opens_transaction_at_every_level(con, dml):
    """DML opens a transaction under every isolation level but None."""
    fill(con, [1])
    run(con, dml)
    assert stored(con) != [1]
    con.rollback()
    assert stored(con) == [1]


@clause("dml-in-any-spelling")
@pytest.mark.parametrize(
    "dml",
    [
        "insert into t values (2)",
        "uPdAtE t SET x = 2",
        "delete from t",
        "replace into t values (2)",
        " \t\r\n INSERT INTO t VALUES (2)",
        "INSERT\nINTO t VALUES (2);",
        "UPDATE\tt SET x = 2",
        "INSERT OR IGNORE INTO t VALUES (2)",
        "INSERT INTO t SELECT x + 1 FROM t",
    ],
)
def test_dml_in_any_spelling(con, dml):
    """DML opens a transaction whatever its letter case and white space."""
    fill(con, [1])
    run(con, dml)
    assert stored(con) != [1]
    con.rollback()
    assert stored(con) == [1]


@clause("dml-after-comment", since="3.11", note="CPython 3.10 gained this in a patch release.")
@pytest.mark.parametrize(
    "lead", ["/* why */", "/**/", "/* a * b / c **/ ", "/* one\ntwo */", "-- why\n", "--\n", " -- a\n /* b */ -- c\n\t"]
)
def test_dml_after_comment(con, lead):
    """DML that follows a comment opens a transaction too."""
    run(con, lead + "INSERT INTO t VALUES (1)")
    assert stored(con) == [1]
    con.rollback()
    assert stored(con) == []


@clause(
    "comment-does-not-hide-dml",
    since="3.7",
    until="3.9",
    tier="disputed",
    note="CPython reads only the first word, so the change is committed at once.",
    upstream="https://github.com/python/cpython/issues/79579",
)
def test_comment_does_not_hide_dml(con):
    """A comment in front of DML does not stop it from opening a transaction."""
    run(con, "/* why */ INSERT INTO t VALUES (1)")
    assert state(con) == "open"


@clause(
    "dml-after-with",
    since="3.7",
    tier="disputed",
    note="CPython goes by the first keyword, so DML that starts with WITH is committed at once.",
)
def test_dml_after_with(con):
    """An INSERT that starts with a WITH clause opens a transaction."""
    run(con, "WITH c(n) AS (SELECT 1) INSERT INTO t SELECT n FROM c")
    assert state(con) == "open"


@clause("executemany-opens-transaction", covers=["sqlite3.Cursor.executemany"])
@through_connection_and_cursor
@pytest.mark.parametrize(
    "dml", ["INSERT INTO t VALUES (?)", "UPDATE t SET x = ?", "DELETE FROM t WHERE x < ?", "REPLACE INTO t VALUES (?)"]
)
def test_executemany_opens_transaction(con, via, dml):
    """executemany() opens one transaction for all of its parameter sets."""
    fill(con, [1])
    executor(con, via).executemany(dml, [(2,), (3,)])
    assert stored(con) != [1]
    con.rollback()
    assert stored(con) == [1]


@clause("dml-joins-open-transaction")
@pytest.mark.parametrize("dml", DML)
def test_dml_joins_open_transaction(con, dml):
    """DML neither commits nor restarts a transaction that is already open."""
    start_writing(con)
    run(con, dml)
    assert stored(con) != [1]
    con.rollback()
    assert stored(con) == []


@clause("reopens-after-each-end")
@pytest.mark.parametrize("end", ["commit", "rollback"])
def test_reopens_after_each_end(con, end):
    """Once a transaction has ended, running the same DML again opens another."""
    cursor = con.cursor()
    cursor.execute("INSERT INTO t VALUES (1)")
    getattr(con, end)()
    before = stored(con)
    cursor.execute("INSERT INTO t VALUES (1)")
    con.rollback()
    assert stored(con) == before


@clause("reopens-after-sql-end", since="3.6")
@pytest.mark.parametrize("end", ["COMMIT", "END", "ROLLBACK"])
def test_reopens_after_sql_end(con, end):
    """A transaction can be ended in SQL, and the next DML opens another."""
    start_writing(con)
    run(con, end)
    run(con, "INSERT INTO t VALUES (2)")
    con.rollback()
    assert stored(con) == ([] if end == "ROLLBACK" else [1])


@clause("reopens-after-conflict-rollback", since="2.7")
def test_reopens_after_conflict_rollback(con):
    """After SQLite itself has rolled back on a conflict, the next DML opens a new transaction."""
    run(con, "CREATE UNIQUE INDEX i ON t(x)")
    start_writing(con)
    with pytest.raises(Exception):
        run(con, "INSERT OR ROLLBACK INTO t VALUES (1)")
    run(con, "INSERT INTO t VALUES (2)")
    assert stored(con) == [2]
    con.rollback()
    assert stored(con) == []


@clause("others-open-nothing", since="3.6")
@pytest.mark.parametrize("sql", NOT_DML)
def test_others_open_nothing(con, sql):
    """Statements other than DML open no transaction."""
    run(con, sql).fetchall()
    assert state(con) == "none"


@clause("outside-only-statements-run", since="3.6")
@pytest.mark.parametrize(
    ("sql", "query", "want"),
    [
        ("PRAGMA journal_mode = WAL", "PRAGMA journal_mode", ["wal"]),
        ("PRAGMA foreign_keys = ON", "PRAGMA foreign_keys", [1]),
    ],
)
def test_outside_only_statements_run(disk, sql, query, want):
    """No BEGIN is put in front of a PRAGMA that works only outside a transaction."""
    run(disk, sql).fetchall()
    assert column(disk, query) == want


@clause("vacuum-runs", since="3.6")
def test_vacuum_runs(disk):
    """No BEGIN is put in front of VACUUM, which would make it fail."""
    try:
        run(disk, "VACUUM")
    except Exception as error:
        if "transaction" in str(error) or state(disk) == "open":
            raise
        pytest.skip("the engine lacks VACUUM: " + str(error))
    assert state(disk) == "none"


@clause("ddl-keeps-transaction", since="3.6")
@in_memory_and_on_disk
@pytest.mark.parametrize("ddl", ["CREATE TABLE u(x)", "CREATE INDEX i ON t(x)", "ALTER TABLE t ADD y", "DROP TABLE t"])
def test_ddl_keeps_transaction(con, ddl):
    """DDL does not commit an open transaction."""
    schema = rows(con, "SELECT sql FROM sqlite_master")
    start_writing(con)
    run(con, ddl)
    con.rollback()
    assert rows(con, "SELECT sql FROM sqlite_master") == schema
    assert stored(con) == []


@clause("select-keeps-transaction")
def test_select_keeps_transaction(con):
    """A SELECT sees pending changes and does not commit them."""
    start_writing(con)
    assert stored(con) == [1]
    con.rollback()
    assert stored(con) == []


@clause("others-keep-transaction", since="3.6")
@pytest.mark.parametrize(
    "sql", ["PRAGMA user_version", "PRAGMA user_version = 3", "WITH c(n) AS (SELECT 1) SELECT n FROM c", "VALUES (1)"]
)
def test_others_keep_transaction(con, sql):
    """Neither a PRAGMA nor a query that starts with another word than SELECT commits an open transaction."""
    start_writing(con)
    run(con, sql).fetchall()
    con.rollback()
    assert stored(con) == []


@clause("refused-statement-keeps-transaction", since="3.6")
@pytest.mark.parametrize("sql", ["VACUUM", "BEGIN", "SELECT nothing FROM t", "INSERT INTO t VALUES (1)"])
def test_refused_statement_keeps_transaction(con, sql):
    """A statement that fails inside a transaction neither commits nor discards the earlier work."""
    run(con, "CREATE UNIQUE INDEX i ON t(x)")
    start_writing(con)
    with pytest.raises(Exception):
        run(con, sql).fetchall()
    assert stored(con) == [1]
    con.rollback()
    assert stored(con) == []


@clause("savepoints-nest", since="3.6")
def test_savepoints_nest(con):
    """Savepoints work inside an open transaction and do not end it."""
    start_writing(con)
    for sql in ["SAVEPOINT s", "INSERT INTO t VALUES (2)", "ROLLBACK TO s", "INSERT INTO t VALUES (3)", "RELEASE s"]:
        run(con, sql)
    assert stored(con) == [1, 3]
    con.rollback()
    assert stored(con) == []


@clause("outermost-savepoint", since="3.6")
def test_outermost_savepoint(disk, other):
    """A savepoint can stand in for BEGIN, and releasing it commits."""
    run(disk, "SAVEPOINT s")
    run(disk, "INSERT INTO t VALUES (1)")
    assert stored(other) == []
    run(disk, "RELEASE s")
    assert stored(other) == [1]


@clause("begin-comes-first", since="3.6")
@pytest.mark.parametrize("dml", ["DELETE FROM t WHERE x = 9", "UPDATE t SET x = 1 WHERE 0"])
def test_begin_comes_first(con, dml):
    """The transaction is opened before the DML runs, so also when no row changes."""
    run(con, dml)
    assert state(con) == "open"


@clause("failed-dml-leaves-transaction-open", since="3.6", tier="de-facto")
def test_failed_dml_leaves_transaction_open(con):
    """The implicit transaction stays open when the DML that opened it breaks a constraint."""
    run(con, "CREATE TABLE u(x NOT NULL)")
    with pytest.raises(Exception):
        run(con, "INSERT INTO u VALUES (NULL)")
    assert state(con) == "open"


@clause("uncompilable-dml-opens-nothing", since="3.6", tier="de-facto")
def test_uncompilable_dml_opens_nothing(con):
    """DML that does not compile opens no transaction."""
    with pytest.raises(Exception):
        run(con, "INSERT INTO nowhere VALUES (1)")
    assert state(con) == "none"


@clause("blocked-begin-is-reported", since="3.6", tier="de-facto")
@pytest.mark.parametrize("options", [{"isolation_level": "IMMEDIATE"}, {"isolation_level": "EXCLUSIVE"}])
def test_blocked_begin_is_reported(db, disk, other):
    """When the implicit BEGIN cannot get its lock, OperationalError is raised and the DML can be tried again."""
    rows(disk, "PRAGMA busy_timeout = 0")
    run(other, "BEGIN IMMEDIATE")
    with pytest.raises(db.OperationalError):
        run(disk, "INSERT INTO t VALUES (1)")
    other.rollback()
    assert state(disk) == "none"
    run(disk, "INSERT INTO t VALUES (2)")
    assert (stored(disk), allowed(other) == "write") == ([2], False)
