"""The suite's cases: collected once by pytest, then called directly, which costs a fraction of a pytest run."""

from __future__ import annotations

import contextlib
import functools
import inspect
import io
from pathlib import Path
from typing import Any, NamedTuple

import pytest

from sqlite3_conformance._driver_process.cases.clauses import SUITE, Clause, read_catalogue
from sqlite3_conformance._driver_process.cases.selection import id_of
from tools.mutation.mutants import digest


class Case(NamedTuple):
    name: str
    clause: Clause
    version: str  # changes with the case's file and the helpers beside it
    function: Any
    parameters: dict[str, Any]
    arguments: tuple[str, ...]
    fixtures: dict[str, list[tuple[Any, tuple[str, ...]]]]  # each name's definitions, the innermost last


class _Collector:
    __name__ = "sqlite3-server"  # under this name, the suite's conftest.py deselects nothing

    def __init__(self) -> None:
        self.items: list[Any] = []

    def pytest_collection_finish(self, session: pytest.Session) -> None:
        self.items = list(session.items)


def collect() -> list[Case]:
    collector, output = _Collector(), io.StringIO()
    arguments = ["--collect-only", "-qq", "--disable-plugin-autoload", "-pno:cacheprovider", str(SUITE)]
    with contextlib.redirect_stdout(output):
        failed = pytest.main(
            ["-p", "sqlite3_conformance._driver_process.cases.options", *arguments], plugins=[collector]
        )
    if failed:
        raise SystemExit(f"The suite does not load:\n{output.getvalue()[-2000:]}")
    clauses = {clause.id: clause for clause in read_catalogue()}
    return [_case(item, clauses[str(id_of(item))]) for item in collector.items]


def _case(item: Any, clause: Clause) -> Case:
    info = item._fixtureinfo
    return Case(
        name=clause.id + item.name[len(item.originalname) :],
        clause=clause,
        version=_version(item.path),
        function=item.obj,
        parameters=item.callspec.params if hasattr(item, "callspec") else {},
        arguments=info.argnames,
        fixtures={name: [(one.func, one.argnames) for one in found] for name, found in info.name2fixturedefs.items()},
    )


@functools.cache
def _version(file: Path) -> str:
    helpers = [path for path in sorted([*SUITE.glob("*.py"), *file.parent.glob("*.py")]) if path.name[:5] != "test_"]
    return digest(*(path.read_text(encoding="utf-8") for path in [file, *helpers]))


def call(case: Case, given: dict[str, Any]) -> None:
    """Set up the case's fixtures, other than the `given` ones, call it, and tear them down."""
    values = {**given, **case.parameters}

    def fixture(name: str, level: int = -1) -> Any:
        if name not in values:
            function, needs = case.fixtures[name][level]
            made = function(*[fixture(need, level - 1 if need == name else -1) for need in needs])
            if inspect.isgeneratorfunction(function):
                stack.callback(next, made, None)
                made = next(made)
            values[name] = made
        return values[name]

    with contextlib.ExitStack() as stack:
        fixture("connect")  # the suite's one autouse fixture
        case.function(**{name: fixture(name) for name in case.arguments})
