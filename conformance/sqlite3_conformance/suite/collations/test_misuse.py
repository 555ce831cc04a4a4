"""Collations that raise or turn on their own connection."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.callbacks.helpers import (
    CONNECTION_USES,
    CURSOR_USES,
    ENDINGS,
    ERRORS,
    check_kept_alive,
    check_replacement_inside,
    meddle,
    raise_inside,
)

clause = topic("sqlite3.Connection.create_collation", since="3.6", tier="robustness")


@clause("close-connection-inside", isolated=True)
@pytest.mark.parametrize("how", list(ENDINGS))
def test_close_connection_inside(connect, how):
    """A collation can close or reopen its connection without a crash."""
    meddle(connect, "collation", ENDINGS[how], may_change_rows=True)


@clause("reuse-cursor-inside", isolated=True)
@pytest.mark.parametrize("use", list(CURSOR_USES))
def test_reuse_cursor_inside(connect, use):
    """A collation can use or close the running cursor without a crash, and a refused use loses no rows."""
    meddle(connect, "collation", CURSOR_USES[use], may_change_rows=True)


@clause("use-connection-inside")
@pytest.mark.parametrize("use", list(CONNECTION_USES))
def test_use_connection_inside(connect, use):
    """When a collation uses its connection, the query gives all its rows or fails."""
    meddle(connect, "collation", CONNECTION_USES[use])


@clause("replace-inside", isolated=True)
def test_replace_inside(connect):
    """A collation can try to replace itself while it runs."""
    check_replacement_inside(connect, "collation")


@clause("any-exception")
@pytest.mark.parametrize("kind", ERRORS)
def test_any_exception(con, kind):
    """Whatever a collation raises, the query fails and the connection stays usable."""
    assert raise_inside(con, "collation", kind) is None


@clause("kept-alive")
def test_kept_alive(con):
    """A collation that nothing else refers to survives a garbage collection."""
    check_kept_alive(con, "collation")
