"""Window functions that raise or turn on their own connection."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.callbacks.helpers import (
    CONNECTION_USES,
    CURSOR_USES,
    ENDINGS,
    ERRORS,
    WINDOW_SITES,
    check_failed_write,
    check_interrupted_write,
    check_kept_alive,
    check_replacement_inside,
    meddle,
    raise_inside,
)
from sqlite3_conformance.suite.support import need_sqlite

clause = topic("sqlite3.Connection.create_window_function", since="3.11", tier="robustness")


@clause("close-connection-inside", isolated=True)
@pytest.mark.parametrize("site", WINDOW_SITES)
@pytest.mark.parametrize("how", list(ENDINGS))
def test_close_connection_inside(connect, site, how):
    """A window function can close or reopen its connection without a crash."""
    meddle(connect, site, ENDINGS[how], may_change_rows=True)


@clause("reuse-cursor-inside", isolated=True)
@pytest.mark.parametrize("site", WINDOW_SITES)
@pytest.mark.parametrize("use", list(CURSOR_USES))
def test_reuse_cursor_inside(connect, site, use):
    """A window function can use or close the running cursor without a crash, and a refused use loses no rows."""
    meddle(connect, site, CURSOR_USES[use], may_change_rows=True)


@clause("use-connection-inside")
@pytest.mark.parametrize("site", WINDOW_SITES)
@pytest.mark.parametrize("use", list(CONNECTION_USES))
def test_use_connection_inside(connect, site, use):
    """When a window function uses its connection, the query gives all its rows or fails."""
    meddle(connect, site, CONNECTION_USES[use])


@clause("replace-inside", isolated=True)
@pytest.mark.parametrize("site", WINDOW_SITES)
def test_replace_inside(connect, site):
    """A window function can try to replace itself while it runs."""
    check_replacement_inside(connect, site)


@clause("any-exception")
@pytest.mark.parametrize("site", WINDOW_SITES)
@pytest.mark.parametrize("kind", ERRORS)
def test_any_exception(con, site, kind):
    """Whatever a window function raises, the query gives no wrong rows and the connection stays usable."""
    # SQLite has every row's result before it finalizes a window, and ignores what happens then.
    assert raise_inside(con, site, kind) in ([None, [1, 2, 3]] if site == "window finalize" else [None])


@clause("kept-alive")
def test_kept_alive(con):
    """A window function that nothing else refers to survives a garbage collection."""
    check_kept_alive(con, "window step")


@clause("ctrl-c-undoes-write")
@pytest.mark.parametrize("site", ["window value", "window inverse"])
def test_ctrl_c_undoes_write(con, site):
    """A write whose window function meets a KeyboardInterrupt fails quietly and stores nothing."""
    if site == "window inverse":
        need_sqlite(con, "3.28.0", "stopping at once for an error in inverse()")
    check_interrupted_write(con, site)


@clause("exception-stores-nothing", stake="data")
@pytest.mark.parametrize("site", ["window step", "window value", "window inverse"])
def test_exception_stores_nothing(connect, site):
    """By whichever method a write is run, it does not pass for done when its window function raises."""
    check_failed_write(connect, site)
