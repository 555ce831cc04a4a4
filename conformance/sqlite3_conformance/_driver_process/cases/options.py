"""Options for running the suite under plain pytest. Every pytest run loads this module, so it stays tiny."""

import importlib

import pytest


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("sqlite3-conformance", "sqlite3 conformance (--pyargs sqlite3_conformance.suite)")
    group.addoption("--sqlite3-module", metavar="NAME", default="sqlite3", help="the driver (default: sqlite3)")
    group.addoption("--sqlite3-connect", metavar="FILE.py:FUNCTION", help="a hook that opens each database")
    group.addoption("--sqlite3-edition", metavar="X.Y", help="whose clauses to run, or 'all' (default: this Python's)")
    group.addoption("--sqlite3-tier", metavar="TIER", help="a tier, or 'all' (default: documented; all with results)")
    group.addoption(
        "--sqlite3-clause", metavar="ID", action="append", help="run this clause or section, in any edition or tier"
    )
    group.addoption("--sqlite3-results", metavar="DIR", help="write a results file here, as certify does")
    group.addoption("--sqlite3-no-fork", action="store_true", help="with --sqlite3-results, start each worker anew")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "sqlite3_clause(name): the clause that a conformance case checks")
    config.pluginmanager.register(importlib.import_module("sqlite3_conformance._driver_process.cases.own_settings"))
    if config.getoption("sqlite3_results") is None or config.getoption("collectonly"):
        return
    importlib.import_module("sqlite3_conformance._driver_process.cases.reporting").register(config)
    if hasattr(config, "workerinput"):  # one of xdist's workers, which may have nothing of the kit but this side
        return
    try:
        writing = importlib.import_module("sqlite3_conformance._kit_process.certify.from_pytest")
    except (ImportError, SyntaxError) as error:
        raise pytest.UsageError(
            f"--sqlite3-results needs the whole kit, on Python 3.9 or later ({error}). "
            "Install it, or run pytest where it is installed and reach this Python with xdist's --tx."
        ) from None
    writing.register(config)
