"""The search: compare each sequence, shrink what is new, and step around what is known."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from sqlite3_conformance._explore.actions import OPEN, RELEASE
from sqlite3_conformance._explore.machine import sequences
from sqlite3_conformance._explore.pair import Pair
from sqlite3_conformance._explore.script import script_for
from sqlite3_conformance._explore.shrinking import Example, Shrinker
from sqlite3_conformance._explore.steps import Step, without_orphans

_SECONDS_TO_FINISH_SHRINKING = 10


class Pattern(NamedTuple):
    """A known difference: any with this symptom, after steps with these effects, is taken for the same one."""

    symptom: tuple[str, ...]
    causes: tuple[str, ...]
    last: str | None  # the effect of the step that shows it, where that matters

    @classmethod
    def of(cls, example: Example) -> Pattern:
        *earlier, last = example.steps
        causes = tuple(filter(None, (step.action.effect for step in earlier)))
        aspect = example.difference.aspect
        if aspect in ("class", "container") or example.symptom[1] in ("an error", "another object"):
            return cls(example.symptom, (), None)
        by_statement = aspect in ("fatal", "in_transaction") or (aspect == "failure" and not causes)
        return cls(example.symptom, causes, _purpose(last) if by_statement else None)

    def fits(self, steps: Sequence[Step]) -> bool:
        effects = (step.action.effect for step in steps[:-1])
        return self.last in (None, _purpose(steps[-1])) and all(cause in effects for cause in self.causes)

    def covers(self, example: Example) -> bool:
        return self.symptom == example.symptom and self.fits(example.steps)


def _purpose(step: Step) -> str:
    return f"{step.action.method}: {step.action.effect}"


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
        self._known: list[Pattern] = []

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
        disasters = [pattern for pattern in self._known if pattern.symptom[0] == "fatal"]
        kept: list[Step] = []
        for step in sequence:
            if not (kept and any(pattern.fits([*kept, step]) for pattern in disasters)):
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

    def _is_known(self, example: Example) -> bool:
        return any(pattern.covers(example) for pattern in self._known)

    def _consider(self, example: Example) -> None:
        # Past the deadline nothing more is taken up, unless the driver would otherwise get off.
        if self._is_known(example) or (self.findings and self._late_by(0)):
            return
        shrinker = Shrinker(self._pair, example, lambda: self._late_by(_SECONDS_TO_FINISH_SHRINKING))
        shrinker.shorten()
        as_met = Pattern.of(shrinker.best)
        shrinker.simplify()
        example, pattern = shrinker.best, Pattern.of(shrinker.best)
        finding = None if self._is_known(example) else self._confirmed(example)
        self._known += [pattern, as_met]
        if finding:
            self.findings = [*(other for other in self.findings if not pattern.covers(other.example)), finding]

    def _confirmed(self, example: Example) -> Finding | None:
        driver, oracle = self._pair.driver, self._pair.oracle
        blamed = oracle if example.difference.expected.fatal and not example.difference.got.fatal else driver
        # Reading an attribute may itself be what does the harm.
        for watchful in (False, True):
            script = script_for(example, driver, oracle, blamed, watchful)
            if blamed.fails(script):
                return Finding(example, script, repeats=True)
        return None if "hung" in example.symptom else Finding(example, script, repeats=False)
