"""Runs a sequence on both sides, and has the outcomes compared."""

from __future__ import annotations

import ast
import contextlib
import functools
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from sqlite3_conformance._driver_process.calls.sequences import ENDINGS
from sqlite3_conformance._driver_process.cases.clauses import edition_key
from sqlite3_conformance._driver_process.supervision.watchdog import Limits
from sqlite3_conformance._kit_process.compare import Comparison, Difference, Outcome
from sqlite3_conformance._kit_process.compare.causes import gist
from sqlite3_conformance._kit_process.compare.difference import CONNECTION_ATTRIBUTES, CURSOR_ATTRIBUTES
from sqlite3_conformance._kit_process.explore.actions import RELEASE
from sqlite3_conformance._kit_process.explore.features import check_common_ground, lacked_by, newer_than
from sqlite3_conformance._kit_process.explore.runner import Line, Runner
from sqlite3_conformance._kit_process.explore.steps import Step, kind_of, open_objects

# Most steps take microseconds. A hang is reported only if its script also outlasts the limits of `certify`.
_LIMITS = Limits(asleep=1, cpu=1.5)
_WATCHED = {"con": CONNECTION_ATTRIBUTES, "cur": CURSOR_ATTRIBUTES, "blob": ()}


class Run(NamedTuple):
    steps: list[Step]
    expected: list[Outcome]
    got: list[Outcome]
    files: tuple[Path, Path]  # the oracle's and the driver's


class Example(NamedTuple):
    """A difference, and the run that shows it."""

    run: Run
    position: int
    difference: Difference

    @property
    def steps(self) -> list[Step]:
        return self.run.steps[: self.position + 1]

    @property
    def outcomes(self) -> list[Outcome]:
        return self.run.expected[: self.position + 1]


class Judgement(NamedTuple):
    examples: list[Example]  # of what is not tolerated
    tolerated: list[str]
    derailed_by: int | None = None  # the step to leave out before the rest can be compared


class Pair:
    def __init__(self, driver: Runner, oracle: Runner) -> None:
        self.driver, self.oracle = driver, oracle
        self.lacked = {side: lacked_by(side) for side in (driver, oracle)}
        self.lacking = newer_than(min(driver.edition, oracle.edition, key=edition_key)).union(*self.lacked.values())
        check_common_ground(self.lacking)
        self._watched = functools.cache(self._places_of)

    def _places_of(self, name: str) -> list[str]:
        return [f"{name}.{attribute}" for attribute in _WATCHED[kind_of(name)] if attribute not in self.lacking]

    def _line(self, step: Step, names: list[str]) -> Line:
        watched = [place for name in names for place in self._watched(name)]
        if step.action.method == "__exit__" and step.target in names:
            watched.append(f"{step.target}.usable")
        return Line(step.code, step.target, step.action.has_value, watched, step.makes)

    def run(self, sequence: Sequence[Step], patience: float = 1, keep: bool = False) -> Run:
        steps = [*(step for step in sequence if step.action is not RELEASE), Step(RELEASE)]
        lines = list(map(self._line, steps, open_objects(steps)))
        files = self.oracle.start(lines, keep), self.driver.start(lines, keep)
        expected, got = (side.receive(_LIMITS.times(patience)) for side in (self.oracle, self.driver))
        return Run(steps, expected, got, files)

    def comparison(self) -> Comparison:
        return Comparison(self.oracle, self.driver)

    def judge(self, run: Run) -> Judgement:
        judgement = Judgement([], [])
        if run.expected == run.got and not run.got[-1].fatal:
            return judgement
        comparison = self.comparison()
        doubtful, doubt = 0, ""
        for position, (step, expected, got) in enumerate(zip(run.steps, run.expected, run.got)):
            verdict = comparison.see(step.call, expected, got)
            if verdict.doubt and not doubt:
                doubtful, doubt = position, verdict.doubt
            crashed = any(difference.harm == "crash" for difference in verdict.differences)
            if doubt and not crashed and (verdict.differences or verdict.derails):
                return Judgement(judgement.examples, [*judgement.tolerated, doubt], doubtful)
            # Sides that fail for different reasons get different parts of the work done.
            parted = [
                it for it in verdict.differences if it.aspect == "class" and gist(expected.message) != gist(got.message)
            ]
            judgement.examples.extend(Example(run, position, it) for it in parted or verdict.differences)
            judgement.tolerated.extend(verdict.tolerated)
            if verdict.derails or parted:
                return judgement._replace(derailed_by=position)
        return judgement

    def unequal_tables(self, run: Run) -> list[tuple[str, str, str]] | None:
        """The first, as the oracle reads the files of a run that was kept; None if it cannot."""
        due, got = run.files
        copy = due.with_name(f"driver-{got.name}")
        for ending in ENDINGS[:-1]:  # the index of a WAL is rebuilt
            with contextlib.suppress(OSError):
                shutil.copyfile(f"{got}{ending}", f"{copy}{ending}")
        if not (due.exists() and copy.exists()):  # a connect hook may have put them elsewhere
            return None
        self.oracle.start([Line(f"list(unequal_tables({due.name!r}, {copy.name!r}))[:1]", has_value=True)])
        (outcome,) = self.oracle.receive(Limits())
        with contextlib.suppress(SyntaxError, ValueError):
            return list(ast.literal_eval(outcome.text)) if outcome.event == "returned" else None
        return None
