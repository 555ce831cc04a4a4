"""Several runs side by side, and the wording that the formats share."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from sqlite3_reports._features import Features, Support, grouped
from sqlite3_reports._harm import excuse
from sqlite3_reports._model import FIRST_KIT, MOST_CLAUSES, TIERS, Clause, Outcome, ReportError, Results, edition_label
from sqlite3_reports._score import Score, Tally, score
from sqlite3_reports._sections import in_order
from sqlite3_reports._text import counted, inert, some
from sqlite3_reports._worklist import Task, work_list

NOT_ALL_DROP_INS = (
    "Some drivers never set out to be drop-in replacements for sqlite3: "
    "a low score measures distance from its documentation, not quality."
)
ABOUT_SHARED_FAULTS = (
    "In brackets are the data faults, among those counted, that CPython of that edition has too, "
    "and the further crashes that it has too."
)
ABOUT_UNVERIFIED = "These clauses were skipped, so the driver may or may not keep their promises."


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

    @property
    def closest(self) -> str:
        closest = self.score.closest
        return f"{edition_label(closest.edition)} ({closest.documented.percent}%)" if closest else "unknown"

    @cached_property
    def features(self) -> Features:
        return Features(self.score)

    @cached_property
    def tasks(self) -> list[Task]:
        return work_list(self.score, self.features)

    @property
    def listed_tasks(self) -> list[Task]:
        return [task for task in self.tasks if not task.folded]

    @property
    def folded_tasks(self) -> list[Task]:
        return [task for task in self.tasks if task.folded]

    def count(self, harm: str) -> int:
        return sum(task.harm == harm for task in self.listed_tasks)

    def shared(self, harm: str) -> int:
        """Those that CPython has too. `count` includes such data faults, and no other."""
        return sum(task.harm == harm and task.inherited for task in self.tasks)

    def aside(self, harm: str) -> str:
        """What follows a count in a table."""
        shared = self.shared(harm)
        return "" if not shared else f"({shared}\u00a0shared)" if harm == "data" else f"(+{shared})"

    @property
    def rates_data(self) -> bool:
        failures = [failure for task in self.tasks for failure in task.example.failures]
        return self.score.results.kit != FIRST_KIT or not failures or any(failure.harm for failure in failures)

    @property
    def dangers(self) -> str:
        faults = counted(self.count("data"), "data fault") if self.rates_data else "data faults not rated"
        among = f" ({self.shared('data')} shared with CPython)" if self.shared("data") else ""
        besides = f", besides {self.shared('crash')} that CPython has too" if self.shared("crash") else ""
        return f"{faults}{among}, {counted(self.count('crash'), 'crash', 'crashes')}{besides}"

    @property
    def risks(self) -> str:
        """What stands beside the verdict."""
        return self.dangers + (f"; {counted(len(self.unverified), 'promise')} unverified" if self.unverified else "")

    @property
    def inheritance(self) -> str:
        shared = counted(len(self.folded_tasks), "fault")
        return (
            f"{shared} that CPython {self.score.edition} has too ({counted(self.shared('crash'), 'crash', 'crashes')})"
        )

    @cached_property
    def unverified(self) -> list[Outcome]:
        """From the same tiers as the work list, the documented first."""
        found = (each for each in self.score.outcomes if each.unverified and each.clause.tier != "disputed")
        return sorted(found, key=lambda each: TIERS.index(each.clause.tier))

    @cached_property
    def unverified_by_reason(self) -> dict[str, list[Outcome]]:
        groups = defaultdict(list)
        for outcome in self.unverified:
            groups[excuse(outcome)].append(outcome)
        return dict(groups)

    def with_unverified(self, verdict: str) -> str:
        return f"{verdict}, {len(self.unverified)} unverified" if self.unverified else verdict

    @property
    def caveats(self) -> list[str]:
        """What a reader must know before trusting the figures."""
        score, results = self.score, self.score.results
        left_out, python = score.tiers_left_out, inert(".".join(results.about.python[:40].split(".")[:2]), 10)
        said = [] if score.complete else [incomplete_sentence(score)]
        if left_out:
            said.append(f"Tiers left out, with their data faults and crashes: {', '.join(left_out)}.")
        if python != results.edition and not score.conforms:
            said.append(f"Certified for {results.edition} but run on Python {python}, where a driver may offer less.")
        return said

    def by_urgency(self) -> Iterator[tuple[Outcome, int | None, Task | None]]:
        """Every clause of the edition: first those on the work list, with their rank and task, then the unverified."""
        listed: dict[str, tuple[Outcome, int | None, Task | None]] = {
            each.clause.id: (each, rank, task) for rank, task in enumerate(self.tasks, 1) for each in task.outcomes
        }
        for outcome in (*self.unverified, *self.score.outcomes):
            listed.setdefault(outcome.clause.id, (outcome, None, None))
        return iter(listed.values())

    def tally(self, section: str) -> Tally:
        return self.score.sections.get(section, Tally())


@dataclass(frozen=True)
class Matrix:
    columns: list[Column]
    edition: str | None  # None: each run is scored against its own
    full: bool = False  # whether to give whole lists where a format would cut them short

    @classmethod
    def of(
        cls, runs: Sequence[Results], edition: str | None, catalogue: Iterable[Clause], full: bool = False
    ) -> Matrix:
        if not runs:
            raise ReportError("there are no results to report")
        known = {clause.id: clause for clause in catalogue}
        for run in runs:
            for clause in (*(outcome.clause for outcome in run.outcomes), *run.not_run):
                known.setdefault(clause.id, clause)
        if len(known) > 2 * MOST_CLAUSES:
            raise ReportError(f"these results hold over {2 * MOST_CLAUSES:,} different clauses; report fewer at a time")
        scores = [score(run, edition, known.values()) for run in runs]
        return cls([Column(name, each) for name, each in zip(_names(runs), scores)], edition, full)

    @property
    def sections(self) -> list[str]:
        return in_order(section for column in self.columns for section in column.score.sections)

    @property
    def features(self) -> dict[str, list[str]]:
        return grouped(name for column in self.columns for name in column.features.support)

    def support(self, feature: str) -> list[tuple[str, Support | None]]:
        return [(column.name, column.features.support.get(feature)) for column in self.columns]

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
    return f"has no verdict for {edition} in an incomplete run"


def score_sentence(score: Score) -> str:
    tally = score.documented
    percent = f" ({tally.percent}%)" if score.complete else ""
    rest = ((tally.failed, "failed"), (tally.skipped, "skipped"), (tally.not_run, "not run"))
    tail = "".join(f", {number} {what}" for number, what in rest if number)
    return f"{tally.passed} of {counted(tally.due, 'documented clause')} passed{percent}{tail}."


def named(outcome: Outcome) -> str:
    clause = outcome.clause
    return inert(clause.id) + ("" if clause.tier == "documented" else f" [{clause.tier}]")


def unverified_sentences(column: Column, most: int) -> list[str]:
    """One for each reason, with up to `most` of its clauses."""
    return [f"{why} ({some(list(map(named, alike)), most)})" for why, alike in column.unverified_by_reason.items()]


def incomplete_sentence(score: Score) -> str:
    if score.not_run:
        return f"Not a certificate: {counted(score.not_run, 'clause')} not run."
    return "Not a certificate: no documented clause was checked."
