"""What changed between two runs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from sqlite3_reports._harm import excuse, is_inherited, shared_mark, urgency
from sqlite3_reports._matrix import Column, Matrix, named, score_sentence, verdict_phrase
from sqlite3_reports._model import (
    FAILING,
    FATAL,
    HARMS,
    NOT_RUN,
    TIERS,
    Clause,
    Outcome,
    ReportError,
    Results,
    edition_label,
)
from sqlite3_reports._text import counted, inert

_HEADINGS = ("Regressions", "No longer verified", "Fixes", "Other changes", "Run only in old", "Run only in new")
_REGRESSIONS, _UNVERIFIED, _FIXES, _OTHER, _ONLY_OLD, _ONLY_NEW = _HEADINGS


@dataclass(frozen=True)
class Diff:
    differs: bool
    text: str


@dataclass(frozen=True)
class _Change:
    heading: str
    before: Outcome
    after: Outcome
    remark: str = ""

    @property
    def order(self) -> tuple[int, int]:
        telling = self.after if self.after.harm else self.before
        return urgency(telling) if telling.harm else (len(HARMS), TIERS.index(telling.clause.tier))


def diff(old: Results, new: Results, *, edition: str | None = None, catalogue: Iterable[Clause] = ()) -> Diff:
    columns = Matrix.of([old, new], edition, catalogue).columns
    edition = edition or new.edition
    columns = [Column(column.name, column.score.against(edition)) for column in columns]
    lines = []
    for side, column in zip(("old", "new"), columns):
        lines.append(f"{side}: {column.name} {verdict_phrase(column.score)}: {column.risks}")
        lines += [f"     {column.versions}, kit {column.kit}", f"     {score_sentence(column.score)}"]

    left_out = {clause.id for clause in (*old.not_run, *new.not_run)}
    if left_out and {each.clause.id for each in (*old.outcomes, *new.outcomes)} <= left_out:
        raise ReportError("the two runs have no clause in common; certify both with the same --section and --tier")
    changes = defaultdict(list)
    elsewhere = uncompared = 0
    for before, after in _pairs(*columns):
        change = _change(before, after, same_cases=old.kit == new.kit)
        holds = before.clause.holds_in(edition) or after.clause.holds_in(edition)
        if change and after.clause.id in left_out:
            uncompared += holds
        elif change and holds:
            changes[change.heading].append(change)
        elif change:
            elsewhere += 1

    for heading in filter(changes.__contains__, _HEADINGS):
        lines += ["", f"{heading} ({len(changes[heading])}):"]
        lines += [_described(change, edition) for change in sorted(changes[heading], key=lambda each: each.order)]
    if not changes:
        lines += ["", f"No differences in edition {edition_label(edition)}."]
    if uncompared:
        lines.append(f"Not compared: {counted(uncompared, 'clause')} that one of the runs left out.")
    if elsewhere:
        lines.append(f"Not shown: changes in {counted(elsewhere, 'clause')} of other editions; choose with --edition.")
    return Diff(bool(changes), "\n".join(lines))


def _pairs(old: Column, new: Column) -> Iterator[tuple[Outcome, Outcome]]:
    olds, news = ({outcome.clause.id: outcome for outcome in column.score.everything} for column in (old, new))
    for key, either in sorted({**olds, **news}.items()):
        absent = Outcome(either.clause, NOT_RUN, 0)
        yield olds.get(key, absent), news.get(key, absent)


def _change(before: Outcome, after: Outcome, *, same_cases: bool) -> _Change | None:
    if before.harm and after.harm:
        return _between_failures(before, after, same_cases)
    if before.status == after.status:
        return None
    if NOT_RUN in (before.status, after.status):
        return _Change(_ONLY_OLD if after.status == NOT_RUN else _ONLY_NEW, before, after)
    if after.harm:
        worse = before.status == "pass" or after.harm in ("data", "crash")
        return _Change(_REGRESSIONS if worse else _OTHER, before, after)
    if after.status == "pass":
        return _Change(_FIXES if before.harm else _OTHER, before, after)
    remark = ", which is not a fix" if before.harm else ""
    return _Change(_UNVERIFIED if before.harm or after.unverified else _OTHER, before, after, remark)


def _between_failures(before: Outcome, after: Outcome, same_cases: bool) -> _Change | None:
    """A clause that fails already, as it may on CPython, must not hide that the driver got worse."""
    rated = all(outcome.most_harmful.harm for outcome in (before, after))  # the first kit's are only inferred
    worse_by = urgency(before)[0] - urgency(after)[0] if rated else 0
    remark = f"; its harm was {before.harm}" if worse_by else ""
    if worse_by > 0 or (before.status not in FATAL and after.status in FATAL):
        return _Change(_REGRESSIONS, before, after, remark)
    known = {failure.case for failure in before.failures}
    fresh = tuple(failure for failure in after.failures if failure.case not in known)
    # Which cases a memory fault hits varies from run to run.
    if fresh and same_cases and before.status not in FATAL:
        remark = f"; {counted(len(fresh), 'case')} newly failing"
        return _Change(_REGRESSIONS, before, replace(after, failures=fresh), remark)
    return _Change(_OTHER, before, after, remark) if worse_by or before.status != after.status else None


def _described(change: _Change, edition: str) -> str:
    before, after = change.before, change.after
    line = f"  {named(after)}: {before.status} -> {after.status}{change.remark}"
    if after.status in FAILING:
        said = inert(after.did or after.detail or after.clause.promise, 200)
        return f"{line}\n      [{after.harm}] {said}{shared_mark(edition) * is_inherited(after, edition)}"
    return f"{line}\n      {after.skip_phrase}: {excuse(after)}" if after.status == "skipped" else line
