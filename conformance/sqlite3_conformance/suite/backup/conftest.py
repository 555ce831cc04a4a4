"""A source that spans several pages, and an empty target."""

import pytest

from sqlite3_conformance.suite.support import fill


@pytest.fixture
def source(con):
    fill(con, ["a" * 5000, "b" * 5000, "c" * 5000])
    return con


@pytest.fixture
def target(connect):
    return connect(":memory:")
