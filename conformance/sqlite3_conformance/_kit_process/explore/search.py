"""The search: compare each sequence, shrink what is new, and step around what is known."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from typing import NamedTuple

from sqlite3_conformance._kit_process.explore.actions import OPEN, RELEASE
from sqlite3_conformance._kit_process.explore.known import Known, Pattern
from sqlite3_conformance._kit_process.explore.machine import sequences
from sqlite3_conformance._kit_process.explore.pair import Pair
from sqlite3_conformance._kit_process.explore.script import script_for
from sqlite3_conformance._kit_process.explore.shrinking import Example, Shrinker
from sqlite3_conformance._kit_process.explore.steps import Step, without_orphans

_SECONDS_TO_FINISH_SHRINKING = 10


class Finding(NamedTuple):
    example: Example
    script: str
    repeats: bool  # the script failed in a new process


class Search:
    def __init__(self, pair: Pair, seed: int, seconds: float, most_steps: int | None) -> None:
        self.findings: list[Finding] = []
        self.tolerated: set[str] = set()
        self.steps = self.sequences = 0
        self._pair = pair
        self._seed = seed
        self._deadline = time.monotonic() + seconds
        self._most_steps = most_steps
        self._known = Known()

    def run(self, progress: Callable[[], None]) -> None:
        for sequence in sequences(self._seed, self._pair.lacking):
            self._compare(self._without_known_disasters(without_orphans(sequence)))
            progress()
            if self._late_by(0) or (self._most_steps and self.steps >= self._most_steps):
                return

    def _late_by(self, seconds: float) -> bool:
        return time.monotonic() > self._deadline + seconds

    def _without_known_disasters(self, sequence: Iterable[Step]) -> list[Step]:
        """Crashes and hangs cost too much time to meet again."""
        kept: list[Step] = []
        for step in sequence:
            if not (kept and self._known.foretells_disaster([*kept, step])):
                kept.append(step)
        return without_orphans(kept)

    def _compare(self, steps: list[Step]) -> None:
        """Leave out the step at which the sides part, and try again, until they reach the end together."""
        while True:
            run = self._pair.run(steps)
            for difference in run.differences:
                self._consider(Example(run, difference))
            self.tolerated.update(run.tolerated)
            index = run.derailed_by
            if index is None or index == 0 or run.steps[index].action == RELEASE or self._late_by(0):
                break
            step = steps[index]
            stand_in = [step._replace(action=OPEN)] if step.action.method == "connect" and step.action != OPEN else []
            steps = without_orphans([*steps[:index], *stand_in, *steps[index + 1 :]])
        self.steps += sum(
            outcome.event != "skipped" for outcome in run.expected[: len(steps) if index is None else index + 1]
        )
        self.sequences += 1

    def _consider(self, example: Example) -> None:
        # Past the deadline nothing more is taken up, unless the driver would otherwise get off.
        if self._known.covers(example) or (self.findings and self._late_by(0)):
            return
        shrinker = Shrinker(self._pair, example, lambda: self._late_by(_SECONDS_TO_FINISH_SHRINKING))
        shrinker.shorten()
        as_met = shrinker.best
        shrinker.simplify()
        finding = self._confirmed(shrinker.best) if self._known.learn(shrinker.best, as_met) else None
        kept = [other for other in self.findings if not self._known.follows_from_another(other.example)]
        if finding:
            kept = [*(other for other in kept if not Pattern.of(finding.example).covers(other.example)), finding]
        self.findings = kept

    def _confirmed(self, example: Example) -> Finding | None:
        driver, oracle = self._pair.driver, self._pair.oracle
        blamed = oracle if example.difference.expected.fatal and not example.difference.got.fatal else driver
        # Reading an attribute may itself be what does the harm.
        for watchful in (False, True):
            script = script_for(example, driver, oracle, blamed, watchful)
            if blamed.fails(script):
                return Finding(example, script, repeats=True)
        return None if "hung" in example.symptom else Finding(example, script, repeats=False)
