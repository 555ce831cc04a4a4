"""Runs one case, and says how it ended.

pytest's hooks and fixture manager take several times as long as most cases do. The suite's fixtures are plain functions
and generators, as its standalone scripts need them to be, so they are called directly.
"""

import gc
import os
import threading
import warnings
from types import GeneratorType
from typing import Any, Callable, Dict, Iterator, List, NamedTuple, Tuple

from _pytest.outcomes import Failed, Skipped

from sqlite3_conformance._driver_process.cases.diagnosis import NothingRaised, diagnose

_VERDICTS = (Exception, NothingRaised, Skipped, Failed)
_MOST_CHILDREN = 8  # a driver may keep a few helpers


class Fixture(NamedTuple):
    function: Callable[..., Any]
    needs: Tuple[str, ...]
    lasts: bool  # beyond one case
    automatic: bool


class Case(NamedTuple):
    nodeid: str
    clause: str
    function: Callable[..., Any]
    needs: Tuple[str, ...]
    given: Dict[str, Any]  # its parameters, and `pytestconfig`
    fixtures: Dict[str, List[Fixture]]  # each name's definitions, the innermost last


def arguments_of(function: Any) -> Tuple[str, ...]:
    """Those without a default. `inspect` is slow to import, and only a function that Hypothesis wraps needs it."""
    if hasattr(function, "__signature__") or hasattr(function, "__wrapped__"):
        import inspect

        return tuple(name for name, one in inspect.signature(function).parameters.items() if one.default is one.empty)
    code = function.__code__
    return tuple(code.co_varnames[: code.co_argcount - len(function.__defaults__ or ())])


class CaseRunner:
    def __init__(self, hears_ctrl_c: bool = False) -> None:
        self._hears_ctrl_c = hears_ctrl_c  # if not, a KeyboardInterrupt can only be the driver's
        self._lasting: Dict[Fixture, Any] = {}
        self._lasting_teardowns: List[Iterator[Any]] = []

    def run(self, case: Case) -> Tuple[Dict[str, Any], bool]:
        """The case's diagnosis, and whether this process is fit for another."""
        threads = threading.active_count()
        os.environ["PYTEST_CURRENT_TEST"] = f"{case.nodeid} (call)"
        warnings.resetwarnings()
        warnings.simplefilter("ignore")
        errors: List[BaseException] = []
        teardowns: List[Iterator[Any]] = []
        try:
            self._call(case, teardowns)
        except BaseException as error:
            errors.append(error)
        _tear_down(teardowns, errors)
        if self._hears_ctrl_c and any(isinstance(error, KeyboardInterrupt) for error in errors):
            raise KeyboardInterrupt
        details = diagnose(errors[0]) if errors else {"status": "pass"}
        panicked = not all(isinstance(error, _VERDICTS) for error in errors)
        errors.clear()
        collect_garbage()
        return details, not panicked and threading.active_count() <= threads and _count_children() <= _MOST_CHILDREN

    def close(self) -> None:
        _tear_down(self._lasting_teardowns, [])

    def _call(self, case: Case, teardowns: List[Iterator[Any]]) -> None:
        values = dict(case.given)
        automatic = [name for name, found in case.fixtures.items() if found[0].automatic]
        for name in (*automatic, *case.needs):
            if name not in values:
                self._provide(name, -1, case, values, teardowns)
        case.function(**{name: values[name] for name in case.needs})

    def _provide(
        self, name: str, level: int, case: Case, values: Dict[str, Any], teardowns: List[Iterator[Any]]
    ) -> None:
        """A fixture that asks for its own name gets the one that it overrides, a level down."""
        fixture = case.fixtures[name][level]
        if fixture in self._lasting:
            values[name] = self._lasting[fixture]
            return
        for need in fixture.needs:
            if need not in values:
                self._provide(need, level - 1 if need == name else -1, case, values, teardowns)
        values[name] = made = fixture.function(*[values[need] for need in fixture.needs])
        if isinstance(made, GeneratorType) and made.gi_code is fixture.function.__code__:
            values[name] = next(made)
            (self._lasting_teardowns if fixture.lasts else teardowns).append(made)
        if fixture.lasts:
            self._lasting[fixture] = values[name]


def _count_children() -> int:
    try:
        with open("/proc/thread-self/children", "rb", buffering=0) as children:
            return len(children.read(4096).split())
    except OSError:  # only Linux shows them; elsewhere the watchdog sets the bound
        return 0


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
