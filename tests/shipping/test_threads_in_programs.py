"""Threads as programs have them. Where the documentation is silent, what the C module allows is allowed."""

import pytest

pytestmark = pytest.mark.field


@pytest.mark.parametrize("when", ["before", "after"])
@pytest.mark.parametrize("library", ["gevent", "eventlet"])
def test_green_threads(need_package, program, library, when):
    need_package(library)
    theirs = program("green.py", "sqlite3", library, when)
    assert "connected_early: ([(6,)], [[(6,)]], 'ProgrammingError')" in theirs
    assert program("green.py", "sqlite3_reference", library, when) == theirs


def test_calls_that_take_a_second_connection(program, find_python):
    theirs = program("second_connection.py", "sqlite3", python=find_python("3.13"))
    assert {"backup, own and foreign: None", "backup, foreign and own: ProgrammingError"} < set(theirs)
    assert program("second_connection.py", "sqlite3_reference", python=find_python("3.13")) == theirs
