"""Scoring one run against one edition."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from sqlite3_reports._model import (
    EDITIONS,
    FAILING,
    FATAL,
    NOT_RUN,
    TIERS,
    UNCONFIRMED,
    Clause,
    Outcome,
    ReportError,
    Results,
)
from sqlite3_reports._text import inert


@dataclass(frozen=True)
class Tally:
    passed: int = 0
    failed: int = 0  # every failing status
    fatal: int = 0  # the crashes and time-outs among those
    missing: int = 0  # and those that stop at a lacking name or keyword
    skipped: int = 0
    not_run: int = 0

    @classmethod
    def of(cls, outcomes: Iterable[Outcome]) -> Tally:
        seen = Counter(outcome.status for outcome in outcomes)
        failed, fatal = (sum(seen[status] for status in statuses) for statuses in (FAILING, FATAL))
        return cls(seen["pass"], failed, fatal, seen["missing"], seen["skipped"], seen[NOT_RUN])

    @property
    def due(self) -> int:
        """What a score is out of. A skipped clause is on neither side; one that was not run is still owed."""
        return self.passed + self.failed + self.not_run

    @property
    def wrong(self) -> int:
        return self.failed - self.missing

    @property
    def percent(self) -> int:
        return 100 * self.passed // self.due if self.due else 0

    @property
    def fraction(self) -> str:
        if self.passed or self.failed:
            return f"{self.passed}/{self.due}"
        return NOT_RUN if self.not_run else "skipped" if self.skipped else "-"

    def __str__(self) -> str:
        if not (self.passed or self.failed):
            return self.fraction
        aside = ((self.skipped, "skipped"), (self.not_run, NOT_RUN))
        return ", ".join([self.fraction, *(f"{number} {what}" for number, what in aside if number)])


@dataclass(frozen=True)
class Score:
    results: Results
    edition: str
    everything: tuple[Outcome, ...]  # of every edition, by id, with stand-ins for the clauses that the run lacks

    @cached_property
    def outcomes(self) -> list[Outcome]:
        """The clauses that hold in this edition, of every tier."""
        return [outcome for outcome in self.everything if outcome.clause.holds_in(self.edition)]

    @cached_property
    def scored(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.clause.tier == "documented"]

    @cached_property
    def documented(self) -> Tally:
        return Tally.of(self.scored)

    @cached_property
    def tiers(self) -> dict[str, Tally]:
        return {tier: Tally.of(each for each in self.outcomes if each.clause.tier == tier) for tier in TIERS}

    @cached_property
    def sections(self) -> dict[str, Tally]:
        grouped = defaultdict(list)
        for outcome in self.scored:
            grouped[outcome.clause.section].append(outcome)
        return {section: Tally.of(outcomes) for section, outcomes in grouped.items()}

    @cached_property
    def not_run(self) -> int:
        """The clauses that are still owed. A tier outside the verdict may be left out whole."""
        return sum(each.status == NOT_RUN and each.clause.tier not in self.tiers_left_out for each in self.outcomes)

    @cached_property
    def tiers_left_out(self) -> list[str]:
        return [tier for tier in TIERS[1:] if tier not in self.results.tiers]

    @property
    def complete(self) -> bool:
        return not self.not_run and self.documented.due > 0

    @property
    def deviates(self) -> bool:
        return self.documented.failed > 0

    @property
    def conforms(self) -> bool:
        return not self.deviates and self.complete

    @property
    def verdict(self) -> str:
        if self.deviates:
            return "deviates" if self.complete else "deviates, incomplete"
        return "conforms" if self.complete else "incomplete"

    def against(self, edition: str) -> Score:
        return Score(self.results, edition, self.everything)

    @cached_property
    def by_edition(self) -> dict[str, Score]:
        """A partial run certifies nothing, not even an older edition that it happens to cover."""
        scores = map(self.against, EDITIONS if self.complete else ())
        return {each.edition: each for each in scores if each.complete}

    @cached_property
    def closest(self) -> Score | None:
        """The newest edition with the highest score. An unconfirmed one counts only if the run was for it."""
        known = [each for name, each in self.by_edition.items() if name not in UNCONFIRMED or name == self.edition]
        return max(reversed(known), key=lambda each: each.documented.percent, default=None)

    @cached_property
    def newest_met(self) -> str | None:
        return next((each.edition for each in reversed(self.by_edition.values()) if each.conforms), None)


def score(results: Results, edition: str | None = None, catalogue: Iterable[Clause] = ()) -> Score:
    if edition is not None and edition not in EDITIONS:
        raise ReportError(f'there is no edition "{inert(edition, 20)}"; choose from {", ".join(EDITIONS)}')
    by_id = {outcome.clause.id: outcome for outcome in results.outcomes}
    # A run owes nothing that came after its kit, so its verdict stands under every later one.
    for clause in (*results.not_run, *(each for each in catalogue if not each.is_newer_than(results.kit))):
        if clause.id not in by_id:
            by_id[clause.id] = Outcome(clause, NOT_RUN, 0)
    return Score(results, edition or results.edition, tuple(by_id[key] for key in sorted(by_id)))
