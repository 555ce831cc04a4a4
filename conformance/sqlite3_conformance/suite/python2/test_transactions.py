"""The implicit commit that 3.6 did away with."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import works
from sqlite3_conformance.suite.support import column, run

clause = topic("sqlite3-controlling-transactions", until="2.7", feature="Connection.isolation_level")


@clause("ddl-commits-first")
@pytest.mark.parametrize("ddl", ["CREATE TABLE u(x)", "create index i on t(x)", "ALTER TABLE t ADD y"])
def test_ddl_commits_first(con, ddl):
    """DDL commits the open transaction before it runs."""
    run(con, "BEGIN")
    run(con, "INSERT INTO t VALUES (1)")
    run(con, ddl)
    con.rollback()
    assert column(con, "SELECT x FROM t") == [1]


@clause("others-commit-first")
@pytest.mark.parametrize("sql", ["PRAGMA user_version", "PRAGMA user_version = 3", "VACUUM", "ANALYZE", "SAVEPOINT s"])
def test_others_commit_first(disk, other, sql):
    """PRAGMA, VACUUM and every other statement but SELECT and DML commit first as well."""
    run(disk, "BEGIN")
    run(disk, "INSERT INTO t VALUES (1)")
    cursor = run(disk, sql)
    works(cursor.fetchall)
    assert column(other, "SELECT x FROM t") == [1]


@clause("ddl-stays-outside")
def test_ddl_stays_outside(con):
    """DDL is not part of the transaction before it, nor of the one that later DML opens."""
    run(con, "INSERT INTO t VALUES (1)")
    run(con, "CREATE TABLE u(x)")
    run(con, "INSERT INTO u VALUES (1)")
    con.rollback()
    assert column(con, "SELECT x FROM u") == []


@clause("no-commit-in-autocommit-mode", tier="de-facto")
@pytest.mark.parametrize("options", [{"isolation_level": None}])
def test_no_commit_in_autocommit_mode(con):
    """With isolation_level=None, DDL does not commit a transaction that the program opened."""
    for sql in ["BEGIN", "INSERT INTO t VALUES (1)", "CREATE TABLE u(x)", "ROLLBACK"]:
        run(con, sql)
    assert column(con, "SELECT x FROM t") == []
