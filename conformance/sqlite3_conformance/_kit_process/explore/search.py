"""The search: compare each sequence, shrink what is new, and step around what is known."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Callable, Iterable

from sqlite3_conformance._kit_process.compare import Finding
from sqlite3_conformance._kit_process.explore.actions import OPEN, RELEASE
from sqlite3_conformance._kit_process.explore.composer import sequences
from sqlite3_conformance._kit_process.explore.known import COMMONPLACE, Known, Specimen
from sqlite3_conformance._kit_process.explore.pair import Example, Pair
from sqlite3_conformance._kit_process.explore.script import scripts_for
from sqlite3_conformance._kit_process.explore.shrinking import Shrinker
from sqlite3_conformance._kit_process.explore.stakes import attempt_to_store, loss_from
from sqlite3_conformance._kit_process.explore.steps import Step, without_orphans

_SECONDS_TO_FINISH_SHRINKING = 10
_SEQUENCES_PER_RETRY = 6


class Search:
    def __init__(self, pair: Pair, seed: int, seconds: float, most_steps: int | None) -> None:
        self.findings: list[Finding[Specimen]] = []
        self.tolerated: set[str] = set()
        self.steps = self.sequences = 0
        self._pair = pair
        self._seed = seed
        self._deadline = time.monotonic() + seconds
        self._most_steps = most_steps
        self._known = Known()
        self._tried: Counter[str] = Counter()  # by ingredient
        self._derailed: Counter[str] = Counter()

    def run(self, progress: Callable[[], None]) -> None:
        for sequence in sequences(self._seed, self._pair.lacking):
            self._compare(self._without_known_obstacles(sequence))
            self._take_stock()
            progress()
            if self._late_by(0) or (self._most_steps and self.steps >= self._most_steps):
                return

    def _late_by(self, seconds: float) -> bool:
        return time.monotonic() > self._deadline + seconds

    def _without_known_obstacles(self, sequence: Iterable[Step]) -> list[Step]:
        """Crashes and hangs cost too much time to meet again, and what nearly always derails costs a run each time."""
        hopeless = {name for name, count in self._derailed.items() if count >= max(5, 0.6 * self._tried[name])}
        shunned = hopeless - COMMONPLACE if self.sequences % _SEQUENCES_PER_RETRY else set()
        kept: list[Step] = []
        for step in sequence:
            avoided = step.action.method != "connect" and shunned.intersection(step.action.ingredients)
            if not (kept and (avoided or self._known.foretells_disaster([*kept, step]))):
                kept.append(step)
        return without_orphans(kept)

    def _compare(self, steps: list[Step]) -> None:
        """Leave out the step at which the sides part, and try again, until they reach the end together."""
        counted = 0
        self._tried.update(name for step in steps for name in step.action.ingredients)
        while True:
            run = self._pair.run(steps)
            examples, tolerated, index = self._pair.judge(run)
            for example in examples:
                specimen = self._known.recognise(example)
                if not specimen:
                    self._take_up(example)
                elif example.position >= counted:
                    specimen.sightings += 1
                    self._derailed.update(specimen.distinctive if example.position == index else ())
            self.tolerated.update(tolerated)
            if index is None or index == 0 or run.steps[index].action is RELEASE or self._late_by(0):
                break
            step, counted = steps[index], max(counted, index)
            stand_in = [step._replace(action=OPEN)] if step.action.method == "connect" and step.action != OPEN else []
            steps = without_orphans([*map(_lightened, steps[:index]), *stand_in, *steps[index + 1 :]])
        self.steps += sum(
            outcome.event != "skipped" for outcome in run.expected[: len(steps) if index is None else index + 1]
        )
        self.sequences += 1

    def _take_up(self, example: Example) -> None:
        # Past the deadline nothing more is taken up, unless the driver would otherwise get off.
        if self.findings and self._late_by(0):
            return
        shrinker = Shrinker(self._pair, example, lambda: self._late_by(_SECONDS_TO_FINISH_SHRINKING))
        shrinker.shorten()
        as_met = shrinker.best
        shrinker.simplify()
        self._known.learn(Specimen(shrinker.best, loss_from(self._pair, shrinker.best)), as_met)
        attempt = attempt_to_store(shrinker.best)
        for sequel in self._pair.judge(self._pair.run(attempt)).examples if attempt else ():
            if sequel.steps[-1].action.method == "stored" and not self._known.recognise(sequel):
                self._known.learn(Specimen(sequel, loss_from(self._pair, sequel)), sequel)
        self._take_stock()

    def _take_stock(self) -> None:
        findings = self._known.findings()
        for finding in findings:
            if not finding.example.script:
                self._confirm(finding)
        self.findings = [it for it in findings if it.example.repeats or "hung" not in it.example.symptom]

    def _confirm(self, finding: Finding[Specimen]) -> None:
        specimen, difference = finding.example, finding.example.example.difference
        blamed = self._pair.oracle if difference.expected.fatal and not difference.got.fatal else self._pair.driver
        for script in scripts_for(finding, self._pair, blamed):
            specimen.script, specimen.repeats = script, blamed.fails(script)
            if specimen.repeats:
                return


def _lightened(step: Step) -> Step:
    """What has been compared at its full size need not be so again."""
    while step.action.plainer and any(name.startswith(("many ", "long ")) for name in step.action.ingredients):
        step = step._replace(action=step.action.plainer[0])
    return step
