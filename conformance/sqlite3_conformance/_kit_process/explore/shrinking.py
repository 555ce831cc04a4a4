"""Cuts a sequence down to what a difference needs."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator

from sqlite3_conformance._kit_process.explore.actions import CURSOR, PLAINER
from sqlite3_conformance._kit_process.explore.known import symptom_of
from sqlite3_conformance._kit_process.explore.pair import Example, Pair
from sqlite3_conformance._kit_process.explore.steps import (
    Step,
    connections_of,
    kind_of,
    renamed,
    renumbered,
    without_orphans,
)

_PATIENCE_WITH_HANGS = 0.15


class Shrinker:
    def __init__(self, pair: Pair, example: Example, out_of_time: Callable[[], bool]) -> None:
        self.best = example
        self._symptom = symptom_of(example.difference)
        self._pair = pair
        self._out_of_time = out_of_time
        self._tried: set[tuple[Step, ...]] = set()

    def shorten(self) -> None:
        any(map(self._adopt, _slices(self.best.steps)))
        size = len(self.best.steps) // 2
        while size > 1:
            for end in range(len(self.best.steps) - 1, 1, -size):
                steps = self.best.steps
                start = max(1, end - size)
                # Keeping what makes objects saves the later steps on them.
                self._adopt([*steps[:start], *(step for step in steps[start:end] if step.makes), *steps[end:]])
            size //= 2
        self._repeat(_shorter)

    def simplify(self) -> None:
        self._repeat(lambda steps: itertools.chain(_plainer(steps), _merged(steps), _shorter(steps, pairs=True)))
        self._adopt(renumbered(self.best.steps))

    def _repeat(self, candidates: Callable[[list[Step]], Iterator[list[Step]]]) -> None:
        while any(map(self._adopt, candidates(self.best.steps))):
            pass

    def _adopt(self, candidate: list[Step]) -> bool:
        steps = without_orphans(candidate)
        key = tuple(steps)
        lacking = any(self._pair.lacking.intersection(step.action.needs) for step in steps)
        if lacking or key in self._tried or steps == self.best.steps or self._out_of_time():
            return False
        self._tried.add(key)
        run = self._pair.run(steps, _PATIENCE_WITH_HANGS if "hung" in self._symptom else 1)
        for example in self._pair.judge(run).examples:
            if symptom_of(example.difference) == self._symptom:
                self.best = example
                return True
        return False


def _slices(steps: list[Step]) -> Iterator[list[Step]]:
    """Most differences need only the last step, or its object, or its connection."""
    connections = connections_of(steps)
    last = steps[-1].makes or steps[-1].target
    con = connections.get(last)
    relevant: list[Callable[[Step], bool]] = [
        lambda step: step.makes in (last, con),
        lambda step: last in (step.makes, step.target) or step.makes == con,
        lambda step: connections.get(step.makes or step.target) == con,
    ]
    for test in relevant:
        yield [steps[0], *filter(test, steps[1:-1]), steps[-1]]


def _shorter(steps: list[Step], pairs: bool = False) -> Iterator[list[Step]]:
    """The first step, which creates the database, always stays."""
    used = {step.target for step in steps[:-1]} | {steps[-1].target, steps[-1].makes}
    yield [step for step in steps if step.makes in used or step.action.ingredients or not step.makes]
    removable = [index for index in range(len(steps) - 2, 0, -1) if not steps[index].makes == steps[-1].target != ""]
    for index in removable:
        yield steps[:index] + steps[index + 1 :]
    # BEGIN and COMMIT, say, can only go together.
    for gone in itertools.combinations([index for index in removable if pairs and steps[index].action.ingredients], 2):
        yield [step for index, step in enumerate(steps) if index not in gone]


def _plainer(steps: list[Step]) -> Iterator[list[Step]]:
    for index, step in enumerate(steps):
        no_shortcut = [CURSOR] if kind_of(step.makes) == "cur" else []
        for action in (*no_shortcut, *PLAINER.get(step.action.method, ()), *step.action.plainer):
            if action.template == step.action.template:
                break
            yield [*steps[:index], step._replace(action=action), *steps[index + 1 :]]


def _merged(steps: list[Step]) -> Iterator[list[Step]]:
    """With one object doing the work of two."""
    for first, second in itertools.combinations(connections_of(steps), 2):
        if kind_of(first) == kind_of(second):
            kept = [step._replace(makes="") if step.makes == second else step for step in steps]
            moved = [
                step._replace(target=first) if old.makes == second else step
                for step, old in zip(kept, steps)
                if old.makes != second or old.action.method.startswith("execute")
            ]
            yield renamed(moved, {second: first})
