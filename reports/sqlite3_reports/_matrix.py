"""Several runs side by side, and the wording that the formats share."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from sqlite3_reports._model import Clause, ReportError, Results, edition_label
from sqlite3_reports._score import Score, Tally, score
from sqlite3_reports._text import counted, inert

NOT_ALL_DROP_INS = (
    "Some drivers never set out to be drop-in replacements for sqlite3: "
    "a low score measures distance from its documentation, not quality."
)


@dataclass(frozen=True)
class Column:
    name: str  # inert, and unique in its matrix
    score: Score

    @property
    def versions(self) -> str:
        about = self.score.results.about
        parts = ((about.module, about.version), (about.implementation, about.python), ("SQLite", about.sqlite or "?"))
        return ", ".join(inert(f"{inert(what, 40)} {inert(version or '', 40)}") for what, version in parts)

    @property
    def kit(self) -> str:
        return inert(self.score.results.kit, 40)

    @property
    def newest_met(self) -> str:
        if not self.score.complete:
            return "unknown"
        return edition_label(self.score.newest_met) if self.score.newest_met else "none"

    def tally(self, section: str) -> Tally:
        return self.score.sections.get(section, Tally())


@dataclass(frozen=True)
class Matrix:
    columns: list[Column]
    edition: str | None  # None: each run is scored against its own

    @classmethod
    def of(cls, runs: Sequence[Results], edition: str | None, catalogue: Iterable[Clause]) -> Matrix:
        if not runs:
            raise ReportError("there are no results to report")
        known = {clause.id: clause for clause in catalogue}
        for run in runs:
            for clause in (*(outcome.clause for outcome in run.outcomes), *run.not_run):
                known.setdefault(clause.id, clause)
        scores = [score(run, edition, known.values()) for run in runs]
        return cls([Column(name, each) for name, each in zip(_names(runs), scores)], edition)

    @property
    def sections(self) -> list[str]:
        return sorted({section for column in self.columns for section in column.score.sections})

    @property
    def scope(self) -> str:
        editions = {column.score.edition for column in self.columns}
        if len(editions) > 1:
            return "Each driver is scored against its own edition of Python's sqlite3 documentation."
        return f"Scored against edition {edition_label(editions.pop())} of Python's sqlite3 documentation."


def _names(runs: Sequence[Results]) -> Iterator[str]:
    """Runs that share a driver name are told apart by version, or else by number."""
    names = [inert(run.driver, 40) or "unnamed" for run in runs]
    uses = Counter(names)
    taken = set()
    for place, (name, run) in enumerate(zip(names, runs), 1):
        if uses[name] > 1:
            name = f"{name} {inert(run.about.version or run.about.python, 20)}"
        while name in taken:
            name = f"{name} ({place})"
        taken.add(name)
        yield name


def verdict_phrase(score: Score) -> str:
    """What follows the driver's name in a headline."""
    edition = f"edition {edition_label(score.edition)}"
    if score.conforms:
        return f"conforms to {edition}"
    if score.deviates:
        return f"deviates from {edition}" + ("" if score.complete else " in an incomplete run")
    return f"has no verdict for {edition}: the run is incomplete"


def score_sentence(score: Score) -> str:
    tally = score.documented
    percent = f" ({tally.percent}%)" if score.complete else ""
    rest = ((tally.failed, "failed"), (tally.skipped, "skipped"), (tally.not_run, "not run"))
    tail = "".join(f", {number} {what}" for number, what in rest if number)
    return f"{tally.passed} of {counted(tally.due, 'documented clause')} passed{percent}{tail}."


def incomplete_sentence(score: Score) -> str:
    if score.not_run:
        return f"Not a certificate: {counted(score.not_run, 'clause')} not run (a partial run, or another kit version)."
    return "Not a certificate: no documented clause was checked."
