"""Keeps the findings, each with its places and after-effects. The engine groups them by cause and ranks them."""

from __future__ import annotations

import functools
from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from sqlite3_conformance._driver_process.replay.steps import Step
from sqlite3_conformance._kit_process.catalogue import catalogue
from sqlite3_conformance._kit_process.compare import Causes, Difference, Finding, sentence
from sqlite3_conformance._kit_process.compare.causes import Cause, cause_of
from sqlite3_conformance._kit_process.compare.moments import Moment
from sqlite3_conformance._kit_process.replay.arguments import code_of
from sqlite3_conformance._kit_process.replay.batches import Note
from sqlite3_reports import inert
from sqlite3_reports import replay as report

_MOST_CAUSES = 500
_MOST_PLACES = 200


class Site(NamedTuple):
    """A call as the judge met it."""

    step: Step
    note: Note
    at: Moment

    @property
    def code(self) -> str:
        return code_of(self.step, self.note.shown)

    @property
    def quoted(self) -> str:
        return f"`{inert(self.code, limit=130)}`"


class Sight(NamedTuple):
    site: Site
    by: str = report.DRIVER
    sentence: str = ""  # where the engine's would not do
    clause: str | None = None


@dataclass
class Blame:
    """What later differences can be put down to. One that is only suspected becomes a finding when the first is."""

    difference: Difference | None = None  # None for what is nobody's fault
    sight: Sight | None = None
    cause: Cause | None = None
    finding: Finding[Sight] | None = None

    @property
    def is_quiet(self) -> bool:
        """The program would have had no error from it."""
        return self.difference is not None and self.difference.got.event == "returned"


NOBODY = Blame()


class Book:
    def __init__(self, edition: str) -> None:
        self._edition = edition
        self._causes: Causes[Sight] = Causes()
        self._places: defaultdict[Cause, Counter[tuple[str, str]]] = defaultdict(Counter)
        self._losses: dict[Cause, str] = {}

    def add(self, difference: Difference, sight: Sight, cause: Cause | None = None, times: int = 1) -> Blame:
        difference, cause = _shown(difference, sight), cause or cause_of(difference)
        if cause not in self._places and len(self._places) >= _MOST_CAUSES:
            cause = ("others", difference.harm)
        finding = self._causes.add(difference, sight, cause=cause, times=times)
        places, place = self._places[cause], (sight.site.note.user, sight.site.note.library)
        if place in places or len(places) < _MOST_PLACES:
            places[place] += times
        return Blame(difference, sight, cause, finding)

    def realise(self, blame: Blame) -> Finding[Sight] | None:
        if not blame.finding and blame.difference and blame.sight:
            blame.finding = self.add(blame.difference, blame.sight, blame.cause).finding
        return blame.finding

    def fold(self, blame: Blame, loss: Difference | None = None, words: str = "") -> None:
        """`loss` is a difference in what is stored, which makes a quiet cause one that harms data."""
        finding = self.realise(blame)
        if finding:
            finding.after_effects += 1
            if loss and blame.is_quiet and finding.harm != "data" and blame.difference and blame.sight:
                finding.difference, finding.example, finding.loss = (
                    _shown(blame.difference, blame.sight),
                    blame.sight,
                    loss,
                )
                self._losses[finding.cause] = words

    def prove_unstored(self, blame: Blame) -> None:
        finding = self.realise(blame)
        if finding and finding.harm != "data" and blame.difference and blame.sight:
            finding.difference, finding.example = blame.difference._replace(unstored=True), blame.sight

    def findings(self) -> tuple[report.Finding, ...]:
        return tuple(map(self._reported, self._causes.worst_first()))

    def _reported(self, finding: Finding[Sight]) -> report.Finding:
        sight, lacks = finding.example, finding.difference.got.lacks
        words = sight.sentence or sentence(finding.difference)
        loss = self._losses.get(finding.cause)
        first = (sight.site.note.user, sight.site.note.library)
        places = sorted(self._places[finding.cause].items(), key=lambda item: item[0] != first)
        clause = sight.clause or (_clause_of(lacks, self._edition) if lacks else finding.clause)
        return report.Finding(
            harm=finding.harm,
            by=sight.by,
            sentence=f"{words}, and so {loss}" if loss else words,
            count=finding.count,
            after_effects=finding.after_effects,
            clause=clause if clause in catalogue() and sight.by != report.ENGINE else None,
            places=tuple(report.Place(user, library, count) for (user, library), count in places if user or library),
        )


def _shown(difference: Difference, sight: Sight) -> Difference:
    """Calls are spelled only when one is reported."""
    origin = difference.origin if sight.site.step.owner == "Cursor" else None
    call = difference.at.call._replace(code=sight.site.code)
    return difference._replace(at=difference.at._replace(call=call), origin=origin)


@functools.cache
def _clause_of(lacks: str, edition: str) -> str | None:
    feature = lacks.removeprefix("module.")
    if feature == "dbapi2":
        return "module.attributes.dbapi2"
    about = [clause for clause in catalogue().values() if feature in clause.features]
    ranked = sorted(
        about,
        key=lambda it: (
            not it.holds_in(edition),
            it.tier != "documented",
            it.features[0] != feature,
            "hierarchy" not in it.id,
        ),
    )
    return ranked[0].id if ranked else None
