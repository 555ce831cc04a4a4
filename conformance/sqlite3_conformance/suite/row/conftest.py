"""The fixtures for the cases about Row."""

import pytest

from sqlite3_conformance.suite.support import run


@pytest.fixture
def select(db, con):
    """The Row for a list of result columns."""
    con.row_factory = db.Row
    return lambda columns: run(con, "SELECT " + columns).fetchall()[0]


@pytest.fixture
def row(select):
    return select("'Tern' AS name, 38 AS Span, 0.5 AS WEIGHT, NULL AS ring")
