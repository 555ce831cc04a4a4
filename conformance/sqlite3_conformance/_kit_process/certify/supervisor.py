"""Runs some clauses' cases through a pool of workers."""

from __future__ import annotations

import collections
import contextlib
from collections.abc import Callable
from typing import Any, NamedTuple

from sqlite3_adapters import install_tools
from sqlite3_conformance._driver_process.cases.clauses import Clause
from sqlite3_conformance._driver_process.supervision.hiring import RunError
from sqlite3_conformance._driver_process.supervision.pool import Order, Pool
from sqlite3_conformance._kit_process.errors import KitError
from sqlite3_conformance._kit_process.launch.launcher import Launcher

_MOST_PYODIDES = 4  # each takes hundreds of megabytes


class Settings(NamedTuple):
    fork: bool
    timeout: float
    cores: Callable[[], int]
    progress: Callable[[int, int], None]


class CaseResult(NamedTuple):
    clause: str
    case: str
    details: dict[str, Any]  # all that `diagnose` returned; for a crash or a hang, status, message and cause

    @property
    def status(self) -> str:
        return str(self.details["status"])

    @property
    def message(self) -> str:
        return self.details.get("message") or ""

    @property
    def cause(self) -> str | None:
        return self.details.get("cause")


def run_cases(launcher: Launcher, clauses: list[Clause], facts: dict[str, Any], settings: Settings) -> list[CaseResult]:
    """The results in the suite's order."""
    interpreter = launcher.environment.interpreter
    pool = Pool(
        launcher,
        clauses,
        facts,
        fork=settings.fork,
        timeout=settings.timeout,
        cores=(lambda: min(settings.cores(), _MOST_PYODIDES)) if interpreter.npm_package else settings.cores,
        tools=str(install_tools(interpreter)),
    )
    for file in _slowest_first(clauses):
        pool.add(Order(file))
    try:
        with contextlib.closing(pool):
            while pool.busy:
                pool.step()
                settings.progress(len(pool.clauses_begun), len(clauses))
    except RunError as error:
        raise KitError(str(error)) from None
    files = dict.fromkeys(clause.file for clause in clauses)
    return [CaseResult(*listed, pool.results[file, key]) for file in files for key, listed in pool.cases[file].items()]


def _slowest_first(clauses: list[Clause]) -> list[str]:
    """Cases that may hang or wait go first, so that their time runs down beside the others; small files go last."""
    weights: collections.Counter[str] = collections.Counter()
    for clause in clauses:
        weights[clause.file] += 100 if clause.patient else 20 if clause.tier == "robustness" or clause.isolated else 1
    return [file for file, _ in weights.most_common()]
