"""For `-p` on xdist's workers, where the kit may have been copied and so have no entry point."""

import pytest

from sqlite3_conformance._driver_process.cases import options

_ENTRY_POINT = "sqlite3_conformance"


def pytest_addoption(pluginmanager: pytest.PytestPluginManager) -> None:
    # Under the entry point's name, so that pytest does not load it a second time.
    if not pluginmanager.is_registered(options):
        pluginmanager.register(options, _ENTRY_POINT)
