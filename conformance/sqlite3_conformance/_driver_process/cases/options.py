"""Options for running the suite under plain pytest. Every pytest run loads this module, so it stays tiny."""

import pytest


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("sqlite3-conformance", "sqlite3 conformance (--pyargs sqlite3_conformance.suite)")
    group.addoption("--sqlite3-module", metavar="NAME", default="sqlite3", help="the driver (default: sqlite3)")
    group.addoption("--sqlite3-connect", metavar="FILE.py:FUNCTION", help="a hook that opens each database")
    group.addoption("--sqlite3-edition", metavar="X.Y", help="whose clauses to run, or 'all' (default: this Python's)")
    group.addoption("--sqlite3-tier", metavar="TIER", default="documented", help="a tier, or 'all'")
    group.addoption(
        "--sqlite3-clause", metavar="ID", action="append", help="run this clause or section, in any edition or tier"
    )


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "sqlite3_clause(name): the clause that a conformance case checks")
