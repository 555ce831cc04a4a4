import pytest

from sqlite3_reference import for_edition
from sqlite3_reports import EDITIONS, score


@pytest.mark.parametrize("python", ["pypy", "3.9", "3.15"])
def test_on_other_interpreters(certified, find_python, unmet, python):
    results = certified("reference", "--python", find_python(python))
    assert unmet(results, "documented", "de-facto", "robustness") == {}
    assert score(results).conforms


@pytest.mark.parametrize("edition", [edition for edition in EDITIONS if edition != "3.13"])
def test_as_another_edition(certified, unmet, edition):
    results = certified("--module", for_edition(edition).__name__, "--edition", edition, "--tier", "documented")
    assert unmet(results, "documented") == {}
    assert score(results).conforms
