"""Runs one case, and says how it ended.

pytest collects the cases, but its hooks and fixture manager take several times as long as most cases do. The suite's
fixtures are plain functions and generators, as its standalone scripts need them to be, so they are called directly.
"""

import gc
import inspect
import os
import threading
import warnings
from typing import Any, Dict, Iterator, List, Tuple

import pytest

from sqlite3_conformance._driver_process.cases.diagnosis import NothingRaised, diagnose, install_spies

_VERDICTS = (Exception, NothingRaised, pytest.skip.Exception, pytest.fail.Exception)


class CaseRunner:
    def __init__(self, hears_ctrl_c: bool = False) -> None:
        self._hears_ctrl_c = hears_ctrl_c  # if not, a KeyboardInterrupt can only be the driver's
        self._lasting: Dict[Any, Any] = {}  # the values of fixtures with a wider scope than one case
        self._lasting_teardowns: List[Iterator[Any]] = []
        install_spies()

    def run(self, item: Any) -> Tuple[Dict[str, Any], bool]:
        """The case's diagnosis, and whether this process is fit for another."""
        threads = threading.active_count()
        os.environ["PYTEST_CURRENT_TEST"] = f"{item.nodeid} (call)"
        warnings.resetwarnings()
        warnings.simplefilter("ignore")
        errors: List[BaseException] = []
        teardowns: List[Iterator[Any]] = []
        try:
            self._call(item, teardowns)
        except BaseException as error:
            errors.append(error)
        _tear_down(teardowns, errors)
        if self._hears_ctrl_c and any(isinstance(error, KeyboardInterrupt) for error in errors):
            raise KeyboardInterrupt
        details = diagnose(errors[0]) if errors else {"status": "pass"}
        panicked = not all(isinstance(error, _VERDICTS) for error in errors)
        errors.clear()
        collect_garbage()
        return details, not panicked and threading.active_count() <= threads

    def close(self) -> None:
        _tear_down(self._lasting_teardowns, [])

    def _call(self, item: Any, teardowns: List[Iterator[Any]]) -> None:
        values = {"pytestconfig": item.config, **(item.callspec.params if hasattr(item, "callspec") else {})}
        fixtures = item._fixtureinfo.name2fixturedefs
        for name in item._fixtureinfo.initialnames:
            # Not the automatic fixtures of the user's plugins.
            if name not in values and fixtures[name][-1].func.__module__.startswith("sqlite3_conformance."):
                self._provide(name, -1, fixtures, values, teardowns)
        item.obj(**{name: values[name] for name in item._fixtureinfo.argnames})

    def _provide(
        self, name: str, level: int, fixtures: Dict[str, Any], values: Dict[str, Any], teardowns: List[Iterator[Any]]
    ) -> None:
        """A fixture that asks for its own name gets the one that it overrides, a level down."""
        fixture = fixtures[name][level]
        if fixture in self._lasting:
            values[name] = self._lasting[fixture]
            return
        for need in fixture.argnames:
            if need not in values:
                self._provide(need, level - 1 if need == name else -1, fixtures, values, teardowns)
        lasts = fixture.scope != "function"
        values[name] = made = fixture.func(*[values[need] for need in fixture.argnames])
        if inspect.isgeneratorfunction(fixture.func):
            values[name] = next(made)
            (self._lasting_teardowns if lasts else teardowns).append(made)
        if lasts:
            self._lasting[fixture] = values[name]


def _tear_down(teardowns: List[Iterator[Any]], errors: List[BaseException]) -> None:
    while teardowns:
        try:
            next(teardowns.pop(), None)
        except BaseException as error:
            errors.append(error)


def collect_garbage() -> None:
    """A finaliser that crashes must do so in the case that made the garbage. Freezing keeps this cheap."""
    if hasattr(gc, "freeze"):
        gc.collect()
        gc.freeze()
