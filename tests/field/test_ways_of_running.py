"""The whole suite gives the same statuses however it is run."""

import subprocess
import sys

import pytest

from sqlite3_conformance._driver_process.supervision import activity
from sqlite3_reports import read_results


def statuses(results):
    return {outcome.clause.id: (outcome.status, outcome.cases) for outcome in results.outcomes}


@pytest.mark.parametrize("way", ["no fork and no /proc", "xdist"])
def test_same_statuses_as_a_forked_run(certified, tmp_path, monkeypatch, way):
    forked = certified("stdlib")
    if way == "xdist":
        command = [sys.executable, "-m", "pytest", "--pyargs", "sqlite3_conformance.suite", "--sqlite3-results=out"]
        done = subprocess.run([*command, "-n", "2"], capture_output=True, text=True)
        assert done.returncode == 0, done.stdout[-3000:]
        other = read_results(tmp_path / "out" / "sqlite3.json")
    else:
        monkeypatch.setattr(activity, "PROC", tmp_path / "absent")
        other = certified("stdlib", "--no-fork")
    assert other.not_run == ()
    assert statuses(other) == statuses(forked)
