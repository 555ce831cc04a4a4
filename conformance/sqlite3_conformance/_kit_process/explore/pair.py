"""Runs a sequence on both sides, and sorts what differs into the tolerated and the rest."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import NamedTuple

from sqlite3_conformance._driver_process.cases.clauses import edition_key
from sqlite3_conformance._kit_process.explore.actions import RELEASE
from sqlite3_conformance._kit_process.explore.difference import STILL_OPEN, WATCHED, Difference, differences
from sqlite3_conformance._kit_process.explore.features import check_common_ground, lacked_by, newer_than
from sqlite3_conformance._kit_process.explore.moments import moments
from sqlite3_conformance._kit_process.explore.side import Line, Outcome, Side
from sqlite3_conformance._kit_process.explore.steps import Step, kind_of, open_objects
from sqlite3_conformance._kit_process.explore.tolerated import TOLERATED
from sqlite3_conformance._kit_process.launch.watchdog import Limits

# A whole sequence takes milliseconds. A hang is reported only if its script also outlasts the limits of `certify`.
_LIMITS = Limits(asleep=1, cpu=1)


class Run(NamedTuple):
    steps: list[Step]
    expected: list[Outcome]
    got: list[Outcome]
    differences: list[Difference]  # those not tolerated
    tolerated: list[str]  # the sources of the others
    derailed_by: int | None  # the step to leave out before the rest can be compared


class Pair:
    def __init__(self, driver: Side, oracle: Side) -> None:
        self.driver, self.oracle = driver, oracle
        self.lacked = {side: lacked_by(side) for side in (driver, oracle)}
        edition = min(driver.edition, oracle.edition, key=edition_key)
        self.lacking = newer_than(edition).union(*self.lacked.values())
        check_common_ground(self.lacking)
        self._tolerances = [
            tolerance
            for tolerance in TOLERATED
            if not tolerance.before or edition_key(edition) < edition_key(tolerance.before)
            if not tolerance.between_sqlites or driver.about.sqlite != oracle.about.sqlite
        ]
        self._watched = functools.cache(self._expressions_for)

    def _expressions_for(self, name: str) -> list[str]:
        table = WATCHED[kind_of(name)]
        return [table[attribute].replace("@", name) for attribute in table if attribute not in self.lacking]

    def _line(self, step: Step, names: list[str]) -> Line:
        watched = [expression for name in names for expression in self._watched(name)]
        if step.action.method == "with" and step.target in names:
            watched.append(STILL_OPEN.replace("@", step.target))
        return Line(step.code, step.target, step.action.has_value, watched)

    def run(self, sequence: Sequence[Step], patience: float = 1) -> Run:
        steps = [*(step for step in sequence if step.action != RELEASE), Step(RELEASE)]
        lines = list(map(self._line, steps, open_objects(steps)))
        self.oracle.send(lines)
        self.driver.send(lines)
        expected, got = (side.receive(_LIMITS.times(patience)) for side in (self.oracle, self.driver))
        return self._judged(steps, expected, got)

    def _judged(self, steps: list[Step], expected: list[Outcome], got: list[Outcome]) -> Run:
        run = Run(steps, expected, got, [], [], None)
        found = list(differences(expected, got))
        if not found:
            return run
        situations = list(moments(steps[: found[-1].index + 1], expected))
        excuses = (
            (index, tolerance.source)
            for index, moment in enumerate(situations)
            for tolerance in self._tolerances
            if not tolerance.only and tolerance.at(moment)
        )
        doubtful, excuse = next(excuses, (len(steps), ""))
        for difference in found:
            if difference.aspect == "fatal":  # no reading of any text allows that
                run.differences.append(difference)
            elif difference.index >= doubtful:
                run.tolerated.append(excuse)
                return run._replace(derailed_by=doubtful)
            else:
                moment = situations[difference.index]
                sources = [it.source for it in self._tolerances if it.only and it.only(difference) and it.at(moment)]
                run.tolerated.extend(sources[:1])
                run.differences.extend([] if sources else [difference])
        return run._replace(derailed_by=found[-1].index if found[-1].derails else None)
