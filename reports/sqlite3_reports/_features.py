"""Each documented name or keyword, once: for a driver it works, differs or is absent."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from sqlite3_reports._harm import excuse, is_folded, is_inherited, sentence, shared_mark, urgency
from sqlite3_reports._model import FAILING, Clause, Outcome
from sqlite3_reports._near_misses import Offered
from sqlite3_reports._score import Score
from sqlite3_reports._text import inert

_MOST_FEATURES = 40  # of one clause
_MOST_TAKERS = 12  # of one keyword
_GROUPS = (
    ("Module functions", r"connect|complete_statement|enable_\w+|register_\w+"),
    ("Module constants", r"[a-z][a-z_]*|[A-Z_0-9]+"),
    ("Connection", r"Connection(\..*)?"),
    ("Cursor", r"Cursor(\..*)?"),
    ("Row", r"Row(\..*)?"),
    ("Blob", r"Blob(\..*)?"),
    ("Exceptions", r"\w*(Error|Warning)(\..*)?"),
    ("Other", r".*"),
)


@dataclass(frozen=True)
class Support:
    state: str  # works, differs, absent, unverified or untested; see docs/reports.md
    note: str = ""  # inert
    clause: str = ""  # where it shows


class Features:
    """The features of one edition, as one run found them."""

    def __init__(self, score: Score) -> None:
        self._edition = score.edition
        self._names = {name for outcome in score.scored for name in features_of(outcome.clause)}
        self._offered = Offered(score.results.about.names, self._names)
        self._taking: dict[str, list[str]] = defaultdict(list)  # by keyword
        for name in sorted(name for name in self._names if name.endswith("=)")):
            self._taking[name.rpartition("(")[2].removesuffix("=)")].append(name)
        self._own: dict[str, list[Outcome]] = defaultdict(list)
        self._passed: Counter[str] = Counter()
        self._absent: dict[str, bool] = {}
        self._unverified: dict[str, Outcome] = {}
        self._lacked_in: dict[str, str] = {}  # the first clause that stopped for want of it
        self._stopped: Counter[str] = Counter()  # how many of its own clauses did
        for outcome in score.outcomes:
            named = features_of(outcome.clause) if outcome.clause.tier != "disputed" else ()
            self._own[named[0] if named else ""].append(outcome)
            self._passed.update(named if outcome.status == "pass" else ())
            for name in named if outcome.unverified else ():
                self._unverified.setdefault(name, outcome)
            for lacked in {self._lacked(outcome, failure.cause, failure.message) for failure in outcome.failures}:
                self._lacked_in.setdefault(lacked, outcome.clause.id)
                self._stopped[lacked] += named[:1] == (lacked,)
        self.support = {name: self._support(name) for name in self._names}

    @property
    def absent(self) -> int:
        return sum(support.state == "absent" for support in self.support.values())

    def lacked_by(self, outcome: Outcome) -> str:
        """The name or keyword for want of which a clause stopped, if one did."""
        failure = outcome.most_harmful
        return self._lacked(outcome, failure.cause, failure.message) if failure.status == "missing" else ""

    def near_miss(self, name: str) -> str:
        return self._offered.instead_of(name) if self._is_absent(name) else self._offered.reordered(name)

    def _lacked(self, outcome: Outcome, cause: str | None, message: str) -> str:
        if not (cause or "").startswith("no "):
            return ""
        lacked = inert((cause or "")[3:].removeprefix("module."), 80)
        if not lacked.startswith("keyword "):
            return lacked
        fitting = self._taking.get(lacked.removeprefix("keyword "), [])[:_MOST_TAKERS]
        called = [name for name in fitting if name.partition("(")[0].rpartition(".")[2] + "(" in message[:2000]]
        own = [name for name in fitting if name in outcome.clause.features[:_MOST_FEATURES]]
        return next(iter(called or own or fitting), lacked)

    def _is_absent(self, name: str) -> bool:
        if name not in self._absent:
            self._absent[name] = self._find_absent(name)
        return self._absent[name]

    def _find_absent(self, name: str) -> bool:
        if name in self._offered.parameters:
            return False
        # A clause about a keyword's default passes without the keyword, so a pass alone proves little.
        if name in self._lacked_in and ("(" in name or self._stopped[name] >= self._passed[name]):
            return True
        owner = name.partition("(")[0] if "(" in name else name.rpartition(".")[0]
        if "(" in name or owner not in ("", "Connection", "Cursor"):
            return self._is_absent(owner) and ("(" in name or not self._passed[name])
        listed = (
            self._offered.parameters
            and not name.rpartition(".")[2].startswith("_")
            and name.replace(".", "_").isidentifier()
        )
        return bool(listed) and not self._passed[name] and not self._faults(name) and self._was_tried(name)

    def _was_tried(self, name: str) -> bool:
        """The text makes some names optional, and then their clauses are skipped."""
        return all(outcome.status in FAILING for outcome in self._own.get(name, ()))

    def _faults(self, name: str) -> list[Outcome]:
        failing = (each for each in self._own.get(name, ()) if each.status in FAILING)
        own = (each for each in failing if (lacked := self.lacked_by(each)) == name or lacked not in self._names)
        return [each for each in own if not is_folded(each, self._edition)]

    def _support(self, name: str) -> Support:
        if self._is_absent(name):
            return Support("absent", self.near_miss(name), self._lacked_in.get(name, ""))
        faults = self._faults(name)
        if faults:
            worst = min(faults, key=lambda each: (urgency(each)[0], is_inherited(each, self._edition), urgency(each)))
            near_miss = self.near_miss(name) if worst.harm not in ("data", "crash") else ""
            mark = shared_mark(self._edition) * is_inherited(worst, self._edition)
            return Support("differs", near_miss or sentence(worst) + mark, worst.clause.id)
        if name in self._unverified:
            return Support("unverified", excuse(self._unverified[name]), self._unverified[name].clause.id)
        if self._passed[name]:
            return Support("works")
        needs = Counter(self.lacked_by(each) for each in self._own.get(name, ()) if each.status == "missing")
        return Support("untested", f"its clauses need {needs.most_common(1)[0][0]}" if needs else "")


def features_of(clause: Clause) -> tuple[str, ...]:
    """Results from the first kit name none, but most of their links do."""
    anchor = clause.link.rpartition("#")[2]
    named = clause.features or ((anchor.removeprefix("sqlite3."),) if anchor.startswith("sqlite3.") else ())
    return tuple(inert(name, 80) for name in named[:_MOST_FEATURES])


def grouped(names: Iterable[str]) -> dict[str, list[str]]:
    """Under the documentation's headings, in its order; alphabetical under each, a keyword after its function."""
    groups: dict[str, list[str]] = {heading: [] for heading, _ in _GROUPS}
    for name in sorted(set(names), key=lambda name: (name.lower().replace("(", " "), name)):
        groups[next(head for head, pattern in _GROUPS if re.fullmatch(pattern, name.partition("(")[0]))].append(name)
    return {heading: members for heading, members in groups.items() if members}
