"""What changed between two runs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from sqlite3_reports._matrix import Matrix, score_sentence, verdict_phrase
from sqlite3_reports._model import FAILING, FATAL, NOT_RUN, TIERS, Clause, Outcome, Results, edition_label
from sqlite3_reports._text import counted, inert

_HEADINGS = ("Regressions", "Fixes", "Other changes", "Run only in old", "Run only in new")
_REGRESSIONS, _FIXES, _OTHER, _ONLY_OLD, _ONLY_NEW = _HEADINGS


@dataclass(frozen=True)
class Diff:
    differs: bool
    text: str


def diff(old: Results, new: Results, *, edition: str | None = None, catalogue: Iterable[Clause] = ()) -> Diff:
    columns = Matrix.of([old, new], edition, catalogue).columns
    edition = edition or new.edition
    scores = [column.score.against(edition) for column in columns]
    lines = []
    for side, column, score in zip(("old", "new"), columns, scores):
        lines += [f"{side}: {column.name} {verdict_phrase(score)}", f"     {column.versions}, kit {column.kit}"]
        lines.append(f"     {score_sentence(score)}")

    changes = defaultdict(list)
    elsewhere = 0
    olds, news = ({outcome.clause.id: outcome for outcome in score.everything} for score in scores)
    for key, either in sorted({**olds, **news}.items()):
        before, after = (side.get(key, Outcome(either.clause, NOT_RUN, 0)) for side in (olds, news))
        if before.status == after.status:
            continue
        if before.clause.holds_in(edition) or after.clause.holds_in(edition):
            changes[_heading(before.status, after.status)].append((before, after))
        else:
            elsewhere += 1

    for heading in filter(changes.__contains__, _HEADINGS):
        pairs = sorted(
            changes[heading], key=lambda pair: (TIERS.index(pair[1].clause.tier), pair[1].status not in FATAL)
        )
        lines += ["", f"{heading} ({len(pairs)}):", *(_change(*pair) for pair in pairs)]
    if not changes:
        lines += ["", f"No differences in edition {edition_label(edition)}."]
    if elsewhere:
        lines.append(f"Not shown: changes in {counted(elsewhere, 'clause')} of other editions; choose with --edition.")
    return Diff(bool(changes), "\n".join(lines))


def _heading(before: str, after: str) -> str:
    if NOT_RUN in (before, after):
        return _ONLY_OLD if after == NOT_RUN else _ONLY_NEW
    if (before == "pass" and after in FAILING) or (before not in FATAL and after in FATAL):
        return _REGRESSIONS
    return _FIXES if before in FAILING and after == "pass" else _OTHER


def _change(before: Outcome, after: Outcome) -> str:
    tier = "" if after.clause.tier == "documented" else f" [{after.clause.tier}]"
    detail = f"\n      {inert(after.did or after.detail, 200)}" if after.detail else ""
    return f"  {inert(after.clause.id)}{tier}: {before.status} -> {after.status}{detail}"
