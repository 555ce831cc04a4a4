import os

import pytest

from sqlite3_adapters import Unavailable, find_interpreter


def pytest_configure(config):
    # Kept between runs, so that only the first needs the network.
    os.environ.setdefault("SQLITE3_CONFORMANCE_CACHE", str(config.rootpath / "build" / "test-cache"))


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
