"""The verdict does not depend on the age of SQLite. `nox -s sqlite-releases` tries the releases between."""

import shutil

import pytest

from sqlite3_reports import score
from tools import sqlite_releases


@pytest.mark.parametrize("driver", [sqlite_releases.reference, sqlite_releases.newest_cpython])
@pytest.mark.parametrize("release", ["3.16.2", "newest"])
def test_cpython_and_the_reference_conform(need, release, driver):
    need(shutil.which("micromamba"), "micromamba")
    chosen = driver(release)
    need(chosen, f"a CPython that can load SQLite {release}")
    results = sqlite_releases.certified_on(release, chosen)
    assert sqlite_releases.unmet(results) == {}
    assert score(results).conforms
    too_old = [each for each in results.outcomes if "needs SQLite" in (each.reason or "")]
    assert bool(too_old) == (release != "newest")
    assert all(each.skipped_by == "machine" for each in too_old)
