"""Whether the suite judged a wrapper rightly."""

from __future__ import annotations

import collections
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from sqlite3_conformance._driver_process.cases.clauses import Clause
from tools.wrappers.drivers.registry import FAULT_KINDS, LAWFUL, Wrapper

EDITION = "3.13"
SCORED = ("documented",)
# Robustness is left out: CPython itself crashes there, and not every time.
STEADY = (*SCORED, "disputed", "de-facto")

CAUGHT = "caught"
UNSCORED = "caught outside the verdict"
UNRELATED = "failed only unrelated clauses"
MISSED = "missed"
CONFORMS = "conforms"
ACCUSED = "falsely accused"
NOT_RUN = "could not run"

Statuses = Mapping[str, str]  # by clause id
Certify = Callable[[Wrapper, Sequence[str], Sequence[str]], Statuses]  # given tiers, and sections or none for all

_PROTOCOLS = dict.fromkeys(("Connection.__enter__", "Connection.__exit__"), "sqlite3-connection-context-manager")


class Verdict(NamedTuple):
    wrapper: Wrapper
    outcome: str
    evidence: tuple[str, ...] = ()  # clause ids, or why it could not run

    @property
    def is_right(self) -> bool:
        return self.outcome in (CAUGHT, CONFORMS)

    @property
    def line(self) -> str:
        more = f" and {len(self.evidence) - 3} more" if len(self.evidence) > 3 else ""
        evidence = f" [{', '.join(self.evidence[:3])}{more}]" if self.evidence else ""
        return f"{self.outcome}: {self.wrapper.name} ({self.wrapper.kind}). {self.wrapper.sentence}{evidence}"


def is_about(clause: Clause, wrapper: Wrapper) -> bool:
    anchors = {clause.anchor, *clause.covers}
    if clause.feature:
        # A keyword is documented under its function, and a special method under its class.
        anchors.add(_PROTOCOLS.get(clause.feature) or "sqlite3." + re.sub(r"\(.*|\.__\w+__$", "", clause.feature))
    return not anchors.isdisjoint(wrapper.anchors)


def _failing(clauses: Iterable[Clause], statuses: Statuses) -> list[Clause]:
    return [clause for clause in clauses if statuses.get(clause.id, "skipped") not in ("pass", "skipped")]


def _ids(clauses: Iterable[Clause]) -> tuple[str, ...]:
    return tuple(clause.id for clause in clauses)


def judge_lawful(wrapper: Wrapper, catalogue: Iterable[Clause], statuses: Statuses) -> Verdict:
    scored = (clause for clause in catalogue if clause.tier in SCORED and clause.holds_in(EDITION))
    failed = _ids(_failing(scored, statuses))
    return Verdict(wrapper, ACCUSED if failed else CONFORMS, failed)


def judge_fault(wrapper: Wrapper, catalogue: Iterable[Clause], control: Statuses, certify: Certify) -> Verdict:
    """Most faults are caught by the few sections about their promise; only the rest need the whole suite."""
    usable = [clause for clause in catalogue if clause.holds_in(EDITION) and control.get(clause.id) == "pass"]
    related = [clause for clause in usable if is_about(clause, wrapper)]
    tiers = SCORED if wrapper.settled else STEADY
    deciding = [clause for clause in related if clause.tier in tiers]
    sections = sorted({clause.section for clause in deciding})
    statuses = certify(wrapper, tiers, sections) if sections else {}
    if not _failing(deciding, statuses):
        statuses = certify(wrapper, STEADY, ())
    for outcome, clauses in ((CAUGHT, deciding), (UNSCORED, related), (UNRELATED, usable)):
        failed = _failing(clauses, statuses)
        if failed:
            return Verdict(wrapper, outcome, _ids(failed))
    return Verdict(wrapper, MISSED)


def table(verdicts: Sequence[Verdict]) -> str:
    """The outcomes by kind, in Markdown."""
    outcomes = (CAUGHT, UNSCORED, UNRELATED, MISSED)
    rows = [("Kind", "Faults", *map(str.capitalize, outcomes)), ("---",) * (len(outcomes) + 2)]
    for title, kinds in (*((kind, (kind,)) for kind in FAULT_KINDS), ("all", FAULT_KINDS)):
        found = [verdict.outcome for verdict in verdicts if verdict.wrapper.kind in kinds]
        if found:
            rows.append((title, str(len(found)), *(str(found.count(outcome)) for outcome in outcomes)))
    variants = collections.Counter(verdict.outcome for verdict in verdicts if verdict.wrapper.kind == LAWFUL)
    lines = [f"| {' | '.join(row)} |" for row in rows]
    return "\n".join([*lines, "", f"Lawful variants that conform: {variants[CONFORMS]} of {sum(variants.values())}."])
