"""Decides whether the suite catches a mutant, trying the likeliest cases first and stopping at the first failure."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from sqlite3_conformance._driver_process.cases.clauses import DEFAULT_EDITION
from tools.mutation.mutants import Mutant, digest
from tools.mutation.sandbox import Sandbox, Status
from tools.mutation.survey import Survey

_SLOW_SECONDS = 0.02
_HINTS = 30


class Verdict(NamedTuple):
    source: str  # the digest of the whole reference; for a survivor, of its own file
    killer: str | None  # the name of the trial that failed
    status: int
    versions: list[str]  # of the killer's file; for a survivor, of the files whose cases it has passed


class Judge:
    def __init__(self, survey: Survey, sources: dict[str, str], earlier: dict[str, Verdict]) -> None:
        self._survey = survey
        self._trials = trials = survey.passing
        self._earlier = earlier
        self._digests = {file: digest(source) for file, source in sources.items()}
        self._whole = digest(*self._digests.values())
        self._places = {trial.name: place for place, trial in enumerate(trials)}
        self._killers: dict[str, list[int]] = defaultdict(list)
        # Each further edition costs an import. One case of every clause goes before the second case of any.
        turns: dict[tuple[str, str], itertools.count[int]] = defaultdict(itertools.count)
        self._rank = [
            (
                trial.case.clause.isolated,
                trial.seconds > _SLOW_SECONDS,
                trial.edition != DEFAULT_EDITION,
                next(turns[trial.edition, trial.case.clause.id]) > 0,
                trial.seconds,
            )
            for trial in trials
        ]

    def verdict(self, sandbox: Sandbox, mutant: Mutant) -> Verdict:
        source, earlier = self._digests[mutant.file], self._earlier.get(mutant.id)
        hints = self._killers[mutant.file][: -_HINTS - 1 : -1]
        passed: set[str] = set()
        if earlier and earlier.killer in self._places:
            hints.insert(0, self._places[earlier.killer])
            if earlier.source == self._whole and earlier.versions == [self._trials[hints[0]].case.version]:
                return earlier
        elif earlier and earlier.source == source and not earlier.killer:
            passed = set(earlier.versions)
        likely, possible = self._survey.reaching(mutant)
        versions = sorted({self._trials[place].case.version for place in possible})
        due = {place for place in possible if self._trials[place].case.version not in passed}
        # A slow hint is worth its time only if it is the latest.
        hints = [place for place in hints if place == hints[0] or not self._rank[place][1]]
        order = sorted(due, key=lambda place: (self._rank[place][:2], place not in likely, self._rank[place]))
        failure = self.first_failure(sandbox, mutant, dict.fromkeys(p for p in [*hints, *order] if p in due))
        if not failure:
            return Verdict(source, None, Status.PASS, versions)
        place, status = failure
        self._killers[mutant.file] = [*(other for other in self._killers[mutant.file] if other != place), place]
        return Verdict(self._whole, self._trials[place].name, status, [self._trials[place].case.version])

    def first_failure(self, sandbox: Sandbox, mutant: Mutant, places: Iterable[int]) -> tuple[int, Status] | None:
        with sandbox.mutated(mutant):
            for trial, status, _ in sandbox.results([self._trials[place] for place in places]):
                if status != Status.PASS:
                    return self._places[trial.name], status
        return None
