import pytest

from sqlite3_conformance._kit_process.cli import main
from sqlite3_reports import read_results


@pytest.fixture
def certified(tmp_path, monkeypatch):
    """Certify one driver, and return its results."""
    monkeypatch.chdir(tmp_path)

    def certified(*arguments):
        assert main(["certify", *map(str, arguments)]) in (0, 1)
        (file,) = tmp_path.glob("results/*.json")
        results = read_results(file)
        file.unlink()
        return results

    return certified


@pytest.fixture(scope="session")
def unmet():
    """The failed clauses of some tiers, in the run's edition, each with its first message."""

    def unmet(results, *tiers):
        return {
            outcome.clause.id: outcome.failures[0].message
            for outcome in results.outcomes
            if outcome.failures and outcome.clause.tier in tiers and outcome.clause.holds_in(results.edition)
        }

    return unmet
