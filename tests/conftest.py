import os
import signal

import pytest

from sqlite3_adapters import Unavailable, find_interpreter
from sqlite3_conformance._kit_process.cli import main
from sqlite3_reports import read_results

# Coverage imports sqlite3 and keeps its data with it, which the subprocesses of these would notice.
UNMEASURED = {"test_record_command", "test_replay_findings", "test_reference_in_place", "test_reference_tools"}
UNMEASURED |= {"test_record_copies", "test_record_harmless", "test_record_whole_suite", "test_bundles"}


def pytest_configure(config):
    # Kept between runs, so that only the first needs the network.
    os.environ.setdefault("SQLITE3_CONFORMANCE_CACHE", str(config.rootpath / "build" / "test-cache"))
    # A shell's background job ignores Ctrl-C, and would pass that on to the processes that tests interrupt.
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A test that looks for another Python is a field test, but for its case that takes "this" one."""
    for item in items:
        parameters = item.callspec.params.values() if hasattr(item, "callspec") else ()
        stays_here = any(isinstance(value, str) and value == "this" for value in parameters)
        if item.path.parent.name == "field" or ("find_python" in item.fixturenames and not stays_here):
            item.add_marker(pytest.mark.field)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    with pytest.MonkeyPatch.context() as patch:
        if item.path.stem in UNMEASURED:
            patch.delenv("COVERAGE_PROCESS_CONFIG", raising=False)
        return (yield)


@pytest.fixture(scope="session")
def need():
    """Skip a test for what this machine lacks. CI installs everything, so there a lack is a failure."""

    def need(condition, lacking):
        if not condition:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {lacking}")

    return need


@pytest.fixture(scope="session")
def find_python(need):
    def find_python(wanted):
        try:
            return find_interpreter(wanted).executable
        except Unavailable:
            return need(False, f"Python {wanted}")

    return find_python


@pytest.fixture(autouse=True)
def _sigterm_still_kills():
    """The command turns SIGTERM into Ctrl-C. A fork that inherited that could survive it, and go on testing."""
    yield
    signal.signal(signal.SIGTERM, signal.SIG_DFL)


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
