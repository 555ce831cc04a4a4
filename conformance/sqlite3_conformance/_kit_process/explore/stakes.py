"""Finds out whether a difference harms data, by ending its sequence in the ways that a program would."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from sqlite3_conformance._kit_process.compare import Difference
from sqlite3_conformance._kit_process.explore.actions import (
    BATCH,
    CLOSE_CONNECTION,
    COMMIT,
    CURSOR,
    FORGET,
    OPEN,
    ROLLBACK,
    STORED,
)
from sqlite3_conformance._kit_process.explore.pair import Example, Pair, Run
from sqlite3_conformance._kit_process.explore.steps import Step, kind_of, open_objects
from sqlite3_conformance._kit_process.explore.variants import statement


class Loss(NamedTuple):
    steps: list[Step]  # they leave the file so
    own: int  # how many of them come before the ending
    difference: Difference


def loss_from(pair: Pair, example: Example) -> Loss | None:
    if example.difference.harm in ("crash", "absent") or example.difference.got.failed:
        return None
    hidden = example.difference.hides_failed_write
    # A hidden write that is never committed proves nothing by its absence.
    for steps in itertools.islice(_endings(example), 1 if hidden and not example.difference.at.commits else None):
        run = pair.run(steps, keep=True)
        unequal = pair.unequal_tables(run) if _goes_quietly(pair, run, example.position if hidden else None) else None
        if hidden and unequal is not None:  # if the tables differ, the driver has made the write work
            return None if unequal else Loss(steps, len(example.steps), example.difference._replace(unstored=True))
        if unequal:
            return Loss(steps, len(example.steps), pair.comparison().stored(*unequal[0]))
    return None


def _goes_quietly(pair: Pair, run: Run, hidden_at: int | None) -> bool:
    """Whether the driver reports no error, and no step leaves it a lawful choice."""
    comparison = pair.comparison()
    for position, (step, expected, got) in enumerate(zip(run.steps, run.expected, run.got)):
        if comparison.see(step.call, expected, got).doubt or got.fatal or expected.fatal:
            return False
        # A block that is left by an exception reports no error of the driver's.
        own = step.action.method == "__exit__" and expected.text == got.text == step.action.arguments
        if not own and (got.failed or expected.failed != (position == hidden_at)):
            return False
    return True


def attempt_to_store(example: Example) -> list[Step]:
    """A parameter that came back wrong may be stored wrong too. This sequence finds out."""
    bound = [
        step.action for step in example.steps if len(step.action.values) == 1 and "query" in step.action.ingredients
    ]
    if not bound or example.difference.aspect != "value":
        return []
    ingredients = "+".join("write" if name == "query" else name for name in bound[-1].ingredients)
    return [
        example.steps[0],
        Step(OPEN, makes="con1"),
        Step(CURSOR, "con1", "cur1"),
        Step(statement(ingredients, BATCH.sql, *bound[-1].values), "cur1"),
        Step(COMMIT, "con1"),
        Step(STORED["t"]),
    ]


def _endings(example: Example) -> Iterator[list[Step]]:
    steps = [step for step in example.steps if step.action.method not in ("stored", "release")]
    names = [[], *open_objects(steps)][-1]
    connections = [name for name in names if kind_of(name) == "con"]
    state = {place: value for outcome in example.outcomes for place, value in outcome.changes.items()}
    pending = [con for con in connections if state.get(f"{con}.in_transaction") == "True"]
    closing = [
        *(Step(FORGET, name) for name in names if name not in connections),
        *(Step(CLOSE_CONNECTION, con) for con in connections),
    ]
    if connections:
        yield [*steps, *(Step(COMMIT, con) for con in connections), *closing]
    if pending:
        yield [*steps, *(Step(ROLLBACK, con) for con in pending), *closing]
    yield [*steps, *closing]
