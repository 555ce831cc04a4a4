"""The fixtures for the cases about cursors."""

import pytest

from sqlite3_conformance.suite.support import fill


@pytest.fixture
def cursor(con):
    """A new cursor, whose table `t` holds 1 to 5."""
    fill(con, [1, 2, 3, 4, 5])
    return con.cursor()


@pytest.fixture
def reader(cursor):
    """That cursor, about to give those five rows."""
    cursor.execute("SELECT x FROM t")
    return cursor
