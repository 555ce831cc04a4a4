"""Authorizers that raise or turn on their own connection."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.callbacks.helpers import (
    CONNECTION_USES,
    CURSOR_USES,
    ENDINGS,
    ERRORS,
    assert_fails_query,
    check_kept_alive,
    check_replacement_inside,
    meddle,
)

clause = topic("sqlite3.Connection.set_authorizer", since="3.6", tier="robustness")


@clause("close-connection-inside", isolated=True)
@pytest.mark.parametrize("how", list(ENDINGS))
def test_close_connection_inside(connect, how):
    """An authorizer can close or reopen its connection without a crash."""
    meddle(connect, "authorizer", ENDINGS[how], may_change_rows=True)


@clause("reuse-cursor-inside", isolated=True)
@pytest.mark.parametrize("use", list(CURSOR_USES))
def test_reuse_cursor_inside(connect, use):
    """An authorizer can use or close the running cursor without a crash, and a refused use loses no rows."""
    meddle(connect, "authorizer", CURSOR_USES[use], may_change_rows=True)


@clause("use-connection-inside")
@pytest.mark.parametrize("use", list(CONNECTION_USES))
def test_use_connection_inside(connect, use):
    """When an authorizer uses its connection, the query gives all its rows or fails."""
    meddle(connect, "authorizer", CONNECTION_USES[use])


@clause("replace-inside", isolated=True)
def test_replace_inside(connect):
    """An authorizer can try to replace itself while it runs."""
    check_replacement_inside(connect, "authorizer")


@clause("any-exception")
@pytest.mark.parametrize("kind", ERRORS)
def test_any_exception(con, kind):
    """Whatever an authorizer raises, the query fails and the connection stays usable."""
    assert_fails_query(con, "authorizer", kind)


@clause("kept-alive")
def test_kept_alive(con):
    """An authorizer that nothing else refers to survives a garbage collection."""
    check_kept_alive(con, "authorizer")
