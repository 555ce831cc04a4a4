"""Puts off the collection of each file until a worker needs it, so that it is spread over the cores."""

import gc
import inspect
import sys
from typing import Any, Dict, List, Optional

import pytest

from sqlite3_conformance._driver_process.cases.clauses import clause_id
from sqlite3_conformance._driver_process.cases.selection import file_of


class Collection:
    """A pytest plugin."""

    def __init__(self, job: Dict[str, Any]) -> None:
        self._wanted = set(job["clauses"])
        self._own_path = list(sys.path)
        self._modules: Dict[str, pytest.Module] = {}
        self._items: Dict[str, Dict[str, pytest.Item]] = {}

    @pytest.hookimpl(tryfirst=True)
    def pytest_make_collect_report(self, collector: pytest.Collector) -> Optional[pytest.CollectReport]:
        if not (isinstance(collector, pytest.Module) and collector.path.name.startswith("test_")):
            return None
        self._modules[file_of(collector)] = collector
        return pytest.CollectReport(collector.nodeid, "passed", None, [])

    @pytest.hookimpl(tryfirst=True)
    def pytest_pycollect_makeitem(self, collector: pytest.Collector, obj: object) -> Optional[List[pytest.Item]]:
        """Make no cases for a clause that is not wanted."""
        marks = getattr(obj, "pytestmark", ()) if inspect.isfunction(obj) else ()
        clauses = {clause_id(collector.path, mark.args[0]) for mark in marks if mark.name == "sqlite3_clause"}
        return None if clauses & self._wanted else []

    def cases_in(self, file: str) -> Dict[str, pytest.Item]:
        """By name, and only those of the wanted clauses."""
        if file not in self._items:
            driver_path, sys.path[:] = list(sys.path), self._own_path  # nothing of the user's stands in for ours
            gc.disable()  # everything that collection makes stays alive
            try:
                items = [item for item in self._modules[file].collect() if isinstance(item, pytest.Item)]
            finally:
                sys.path[:] = driver_path
                getattr(gc, "freeze", int)()
                gc.enable()
            self._items[file] = {item.name: item for item in items}
        return self._items[file]
