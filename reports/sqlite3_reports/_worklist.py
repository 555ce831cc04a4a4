"""Failures grouped by what would mend them, worst harm first."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from dataclasses import dataclass

from sqlite3_reports._features import Features, features_of
from sqlite3_reports._harm import is_folded, is_inherited, sentence, shared_mark, urgency
from sqlite3_reports._model import FAILING, Outcome
from sqlite3_reports._score import Score
from sqlite3_reports._text import inert

_VALUES = re.compile(r"""(?<=(?<!\w)b)'[^']*'|(?<!\w)'[^']*'|-?\d+""")


@dataclass(frozen=True)
class Task:
    harm: str
    sentence: str  # inert
    outcomes: list[Outcome]  # the one that the sentence is about comes first
    inherited: bool  # CPython of that edition has the fault too
    edition: str

    @property
    def example(self) -> Outcome:
        return self.outcomes[0]

    @property
    def folded(self) -> bool:
        return is_folded(self.example, self.edition)

    @property
    def mark(self) -> str:
        """What follows the sentence."""
        return shared_mark(self.edition) if self.inherited else ""


def work_list(score: Score, features: Features) -> list[Task]:
    """Each failing clause is in one task. A disputed one is in none: it has no right answer."""
    groups = defaultdict(list)
    for outcome in score.outcomes:
        if outcome.status in FAILING and outcome.clause.tier != "disputed":
            groups[is_inherited(outcome, score.edition), outcome.harm, _cause(outcome, features)].append(outcome)
    tasks = [_task(outcomes, features, inherited, score.edition) for (inherited, _, _), outcomes in groups.items()]
    return sorted(tasks, key=_rank)


def _rank(task: Task) -> tuple[int, ...]:
    harm, tier = urgency(task.example)
    return task.folded, harm, task.inherited, tier, -len(task.outcomes)


def _cause(outcome: Outcome, features: Features) -> str:
    failure = outcome.most_harmful
    if failure.status == "missing":
        return features.lacked_by(outcome) or outcome.clause.id
    if failure.status == "fail" and failure.cause:
        return failure.cause
    if failure.status == "fail" and failure.did:
        return _VALUES.sub(lambda value: "''" if value[0].endswith("'") else "0", sentence(outcome))
    return outcome.clause.id


def _task(outcomes: list[Outcome], features: Features, inherited: bool, edition: str) -> Task:
    lacked = features.lacked_by(outcomes[0])
    # The best example is a documented clause about the thing itself, from the section that it hits hardest.
    sections = Counter(outcome.clause.section for outcome in outcomes)
    outcomes = sorted(
        outcomes,
        key=lambda each: (urgency(each), features_of(each.clause)[:1] != (lacked,), -sections[each.clause.section]),
    )
    harm = outcomes[0].most_harmful.rating
    subject = lacked or (next(iter(features_of(outcomes[0].clause)), "") if harm == "refusal" else "")
    near_miss = features.near_miss(subject) if subject else ""
    said = f"has no {lacked}" if lacked else sentence(outcomes[0])
    return Task(harm, f"{said}; it {near_miss}" if near_miss else said, outcomes, inherited, edition)


def stated_cause(outcome: Outcome) -> str:
    worst = outcome.worst
    return inert(worst.cause or worst.did or "", 120) if worst else ""
