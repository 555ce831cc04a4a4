"""What the suite gets in a worker for `import pytest`.

Importing and starting pytest takes several times as long as starting Python, and without fork a run starts hundreds of
workers. The suite only declares its cases with pytest, which takes these few names.
"""

from types import SimpleNamespace
from typing import Any, Callable, NamedTuple, Optional, Tuple

from _pytest import outcomes

from sqlite3_conformance._driver_process.cases.diagnosis import ExpectationSpy
from sqlite3_conformance._driver_process.cases.loading import real_pytest
from sqlite3_conformance._driver_process.cases.running import Fixture, arguments_of

raises, skip, fail = ExpectationSpy, outcomes.skip, outcomes.fail
Config = Item = MarkDecorator = Any  # for annotations


class Mark(NamedTuple):
    name: str
    args: Tuple[Any, ...]

    def __call__(self, function: Any) -> Any:
        function.pytestmark = [*getattr(function, "pytestmark", ()), self]
        return function


mark = SimpleNamespace(
    parametrize=lambda names, rows: Mark("parametrize", (names, list(rows))),
    sqlite3_clause=lambda name: Mark("sqlite3_clause", (name,)),
)


def fixture(function: Optional[Callable[..., Any]] = None, *, scope: str = "function", autouse: bool = False) -> Any:
    def declare(function: Callable[..., Any]) -> Fixture:
        return Fixture(function, arguments_of(function), lasts=scope != "function", automatic=autouse)

    return declare(function) if function else declare


def register_assert_rewrite(*names: str) -> None:
    """Every module of the suite is rewritten."""


def __getattr__(name: str) -> Any:
    if name.startswith("_"):
        raise AttributeError(name)
    return getattr(real_pytest(), name)
