"""Without fork, risky cases share a process. The statuses must still be those of a forked run."""

import pytest

from sqlite3_conformance._kit_process.catalogue import catalogue
from sqlite3_conformance._kit_process.certify.scope import Scope
from sqlite3_conformance._kit_process.cli import main

# Each case that connects does its deed, and then suffers from whatever an earlier one did to the process.
DRIVER = """
import os, sqlite3
from sqlite3 import *

damage = {{}}

def connect(*args, **kwargs):
    case = os.environ.get("PYTEST_CURRENT_TEST", "")
    with open({starts!r}, "a") as starts:
        print(os.getpid(), file=starts)
    for culprit, effect in damage.items():
        if culprit != case:
            exec(effect)
    if "/{culprit}" in case.replace("[", " "):
        damage[case] = {effect!r}
    return sqlite3.connect(*args, **kwargs)
"""
EFFECTS = {
    "crash": "os.abort()",
    "error": "raise MemoryError",
    "lacking name": "raise AttributeError('cursor')",
}


@pytest.fixture
def risky(sound_risky, monkeypatch):
    monkeypatch.setattr(Scope, "holds", lambda scope, clause: clause.id in sound_risky)
    return sound_risky


@pytest.fixture(scope="module")
def sound_risky(tmp_path_factory, clauses_in):
    """Robustness clauses that the standard module passes, each with its number of cases."""
    out = tmp_path_factory.mktemp("risky")
    main(["certify", "stdlib", "--section", "functions", "blob", "--tier", "robustness", "--out", str(out)])
    passed = {name: got["cases"] for name, got in clauses_in(out / "stdlib.json").items() if got["status"] == "pass"}
    return {name: cases for name, cases in passed.items() if not catalogue()[name].isolated}


@pytest.fixture
def certified(kit, folder, clauses_in):
    def certified(culprit, effect, *flags):
        """Which cases of which clauses failed, and in how many processes they ran."""
        starts = folder / "starts"
        starts.write_text("")
        place = culprit and f"{catalogue()[culprit].file}::{catalogue()[culprit].function} "
        (folder / "frail.py").write_text(DRIVER.format(starts=str(starts), culprit=place, effect=effect))
        assert kit("certify", "--module", "frail", "--jobs", "1", *flags).err == ""
        clauses = clauses_in("results/frail.json")
        failed = {name: got["failures"] for name, got in clauses.items() if got["status"] != "pass"}
        return failed, len(set(starts.read_text().split()))

    return certified


def test_risky_cases_that_pass_share_a_process(risky, certified):
    failed, processes = certified(None, "", "--no-fork")
    assert failed == {}
    assert processes < len(risky) / 2


@pytest.mark.parametrize("effect", EFFECTS)
def test_damage_is_not_blamed_on_a_later_clause(risky, certified, effect):
    culprit = next(name for name, cases in risky.items() if cases == 1)
    failed, processes = certified(culprit, EFFECTS[effect], "--no-fork")
    assert failed == {}
    assert processes > 2  # the smoke check, the one that was damaged, and its successor


@pytest.mark.parametrize("effect", ["crash", "error"])
def test_damage_within_a_clause_is_blamed_on_it_as_with_fork(risky, certified, effect):
    culprit = [name for name, cases in risky.items() if cases > 1][1]
    failed, _ = certified(culprit, EFFECTS[effect], "--no-fork")
    assert list(failed) == [culprit]
    assert failed == certified(culprit, EFFECTS[effect])[0]
