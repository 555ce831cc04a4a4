"""Tells a new cause from another sight of a known one.

One call says little of why it went wrong. A shrunk sequence says more: everything in it is needed.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from sqlite3_conformance._kit_process.compare import Causes, Difference, Finding, Outcome
from sqlite3_conformance._kit_process.compare.causes import Cause, cause_of, depends_on_state, gist
from sqlite3_conformance._kit_process.explore.actions import FAILING
from sqlite3_conformance._kit_process.explore.pair import Example
from sqlite3_conformance._kit_process.explore.stakes import Loss
from sqlite3_conformance._kit_process.explore.steps import Step

# Nearly every sequence needs these, so they point at nothing.
COMMONPLACE = frozenset(("query", "write", "fetch", "begin", "WAL"))
# These are part of too many faults to be the whole story of another symptom.
_COMMON = frozenset(("commit", "rollback", "error", "executemany", "executescript", "schema", "isolation_level=None"))
_LOCKED = re.compile("(?i)locked|busy|within a transaction")
_SAY_IT_ALL = ("absent", "panic", "closed", "not understood", "class", "container")


def ingredients_of(steps: Iterable[Step], outcomes: Iterable[Outcome] = ()) -> frozenset[str]:
    """Whatever was meant to fail, it is failing that counts."""
    listed = frozenset(ingredient for step in steps for ingredient in step.action.ingredients) - FAILING
    return listed | {"error"} if any(outcome.failed for outcome in outcomes) else listed


def symptom_of(difference: Difference) -> Cause:
    """Ingredients tell better than the call does why a transaction is open."""
    return cause_of(difference)[: 2 if difference.aspect == "in_transaction" else None]


@dataclass
class Specimen:
    example: Example  # shrunk
    loss: Loss | None = None
    sightings: int = 1
    script: str = ""
    repeats: bool = True  # the script failed in a new process

    def __post_init__(self) -> None:
        difference = self.example.difference
        self.symptom: Cause = symptom_of(difference)
        self.of_state = depends_on_state(difference) and bool(difference.derails or self.loss)
        unchecked = self.symptom[0] == "no error" and difference.harm == "form"  # each check is a matter of its own
        says_it_all = unchecked or self.symptom[0] in _SAY_IT_ALL or not depends_on_state(difference)
        plain = says_it_all and self.symptom[0] != "fatal"
        self.ingredients = frozenset() if plain else ingredients_of(self.example.steps, self.example.outcomes)
        self.telling = self.ingredients - COMMONPLACE
        self.distinctive = ingredients_of(self.example.steps) - COMMONPLACE - _COMMON

    def covers(self, symptom: Cause, ingredients: frozenset[str]) -> bool:
        return symptom == self.symptom and self.ingredients <= ingredients

    def explains(self, other: Specimen) -> bool:
        """It needs no more for the same symptom, or what it needs leaves a wrong state, which can show in any way."""
        if self.symptom == other.symptom and other.example.difference.aspect != "value":
            return self.telling <= other.telling
        refusal = other.example.difference.got
        if self.symptom[0] == "refusal" and not self.ingredients:  # it also comes before an error that is due
            return refusal.failed and self.symptom[1:] == (refusal.text, gist(refusal.message))
        if not self.ingredients or not other.ingredients or (refusal.failed and not _LOCKED.search(refusal.message)):
            return False
        if not (self.of_state and other.of_state):
            return (
                bool(self.distinctive)
                and self.telling == other.telling
                and "fatal" not in (self.symptom[0], other.symptom[0])
            )
        if self.distinctive:
            return self.distinctive <= other.distinctive
        if self.symptom == other.symptom:
            return not other.distinctive and self.telling <= other.telling
        return bool(self.telling) and self.telling == other.telling


def _simplest_first(specimen: Specimen) -> tuple[bool, int, int]:
    return specimen.symptom[0] == "class", len(specimen.telling), len(specimen.example.steps)


class Known:
    def __init__(self) -> None:
        self._specimens: list[Specimen] = []
        self._sights: list[tuple[Specimen, Specimen]] = []  # as met or as shrunk, and which specimen that is
        self._wrong_values: set[tuple[Cause, str]] = set()

    def recognise(self, example: Example) -> Specimen | None:
        symptom, ingredients = symptom_of(example.difference), ingredients_of(example.steps, example.outcomes)
        if example.difference.aspect == "value":  # many faults look alike, so each kind of statement gets a hearing
            cursor = example.steps[-1].target
            own = ingredients_of(
                [step for step in example.steps if step.action.sql and step.call.subject == cursor][-1:]
            )
            unheard = {(symptom, name) for name in own - COMMONPLACE} - self._wrong_values
            self._wrong_values |= unheard
            if unheard:
                return None
        fitting = [specimen for sight, specimen in self._sights if sight.covers(symptom, ingredients)]
        return max(fitting, key=lambda specimen: len(specimen.telling), default=None)

    def foretells_disaster(self, steps: Sequence[Step]) -> bool:
        """Whether the last step is likely to crash or hang."""
        return any(
            sight.symptom[0] == "fatal"
            and sight.symptom[-1] == steps[-1].action.method
            and sight.ingredients <= ingredients_of(steps) | {"error"}
            for sight, _ in self._sights
        )

    def learn(self, specimen: Specimen, as_met: Example) -> None:
        self._specimens.append(specimen)
        self._sights += [(specimen, specimen), (Specimen(as_met), specimen)]

    def findings(self) -> list[Finding[Specimen]]:
        causes: Causes[Specimen] = Causes()
        roots: list[tuple[Specimen, int]] = []
        for specimen in sorted(self._specimens, key=_simplest_first):
            group = next((number for root, number in roots if root.explains(specimen)), len(roots))
            roots.append((specimen, group))
            loss = specimen.loss.difference if specimen.loss else None
            causes.add(specimen.example.difference, specimen, cause=(str(group),), loss=loss, times=specimen.sightings)
        return causes.worst_first()
