"""Implicit transactions under isolation_level."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.support import column, in_memory_and_on_disk

clause = topic("sqlite3-transaction-control-isolation-level")


@clause("ddl-keeps-transaction", since="3.6")
@in_memory_and_on_disk
@pytest.mark.parametrize("ddl", ["CREATE TABLE u(x)", "CREATE INDEX i ON t(x)", "ALTER TABLE t ADD y"])
def test_ddl_keeps_transaction(con, ddl):
    """DDL does not commit an open transaction."""
    con.execute("BEGIN")
    con.execute("INSERT INTO t VALUES (1)")
    con.execute(ddl)
    con.rollback()
    assert column(con, "SELECT x FROM t") == []
