"""SQLite as it is really built: each part of the reference works, or is absent because of an option."""

import pytest

from tools.amalgamation.trials import EACH, GROUPS, Build, surprises, trial, work_out

pytestmark = pytest.mark.field


@pytest.mark.parametrize("name", GROUPS)
def test_many_options_at_once(build_sqlite, name):
    assert trial(GROUPS[name]) == {}


@pytest.mark.thorough
@pytest.mark.parametrize("option", EACH)
def test_each_option_alone(build_sqlite, option):
    assert trial(EACH[option]) == {}


def test_a_part_may_be_absent_only_where_an_option_removes_it(build_sqlite):
    outcomes = work_out(build_sqlite(*GROUPS["old"]))
    assert surprises(outcomes, Build(["OMIT_TRACE"]).lacks()) == {
        "serialize": "absent",
        "windows": "absent",
        "trace": "works",
    }


def test_a_crash_is_noticed():
    outcomes = work_out(
        prelude="import os, sqlite3_reference; sqlite3_reference.complete_statement = lambda _: os.abort()"
    )
    assert surprises(outcomes, set()) == {"complete": "", "process": "status -6: "}
