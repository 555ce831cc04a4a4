"""Failures grouped by what would mend them, most urgent first."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from sqlite3_reports._model import FAILING, FATAL, Outcome
from sqlite3_reports._score import Score
from sqlite3_reports._text import inert

_LONGEST_CAUSE = 120
_EXCEPTION = re.compile(r"(?:\w+\.)*(?!AssertionError)(\w*(?:Error|Exception|Warning): .+)")
_PARTICULARS = re.compile(r"""(?<!\w)(?:'[^']*'|"[^"]*"|0x[0-9a-f]+|\d+)""")


@dataclass(frozen=True)
class Task:
    cause: str  # inert
    outcomes: list[Outcome]

    @property
    def status(self) -> str:
        return min((outcome.status for outcome in self.outcomes), key=FAILING.index)


def work_list(outcomes: Iterable[Outcome]) -> list[Task]:
    """Each failing clause is in one task, so the counts add up to the failures."""
    failing = [(outcome, _error(outcome)) for outcome in outcomes if outcome.status in FAILING]
    errors = Counter(error for _, error in failing)
    causes = [(each, stated_cause(each) or (error if errors[error] > 1 else None)) for each, error in failing]
    topics = Counter(_by_topic(outcome) for outcome, cause in causes if not cause)
    groups = defaultdict(list)
    for outcome, cause in causes:
        if not cause:
            topic = _by_topic(outcome)
            cause = topic if topics[topic] > 1 else f'breaks "{inert(outcome.clause.promise, _LONGEST_CAUSE)}"'
        groups[outcome.status if outcome.status in FATAL else "fail", cause].append(outcome)
    ranked = sorted(groups, key=lambda key: (FAILING.index(key[0]), -len(groups[key]), key[1]))
    return [Task(key[1], _typical_first(groups[key])) for key in ranked]


def _typical_first(outcomes: list[Outcome]) -> list[Outcome]:
    """The first serves as the example, so it should come from the section that the cause hits hardest."""
    sections = Counter(outcome.clause.section for outcome in outcomes)
    return sorted(outcomes, key=lambda outcome: -sections[outcome.clause.section])


def fatal_outside_verdict(score: Score) -> list[Outcome]:
    return [each for each in score.outcomes if each.status in FATAL and each.clause.tier != "documented"]


def stated_cause(outcome: Outcome) -> str:
    worst = outcome.worst
    return inert(worst.cause or "", _LONGEST_CAUSE) if worst else ""


def _error(outcome: Outcome) -> str | None:
    """The unexpected exception behind a failure, without the values that vary from clause to clause."""
    found = _EXCEPTION.match(inert(outcome.detail))
    return inert("raises " + _PARTICULARS.sub("_", found[1]), _LONGEST_CAUSE) if found else None


def _by_topic(outcome: Outcome) -> str:
    kind = {"crash": "crashes", "timeout": "hangs", "missing": "lacks something"}.get(
        outcome.status, "behaves otherwise"
    )
    topic = outcome.clause.id.rpartition(".")[0] or outcome.clause.section
    return inert(f"{kind} in {topic}", _LONGEST_CAUSE)
