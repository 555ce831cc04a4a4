"""CSV: a row for each driver and clause, those of the work list first."""

from __future__ import annotations

import csv
import io
import re

from sqlite3_reports._features import features_of
from sqlite3_reports._harm import sentence
from sqlite3_reports._matrix import Column, Matrix
from sqlite3_reports._model import Outcome, edition_caveat
from sqlite3_reports._text import inert, web_address
from sqlite3_reports._worklist import Task

_HEADER = (
    *("driver", "edition", "edition_note", "verdict"),
    *("clause", "section", "tier", "status", "scored", "cases", "cause", "message", "promise", "link"),
    *("rank", "harm", "did", "shared_with_cpython", "feature", "kit", "skipped_by"),
)
# Where a spreadsheet would see a formula begin. In some locales it starts a cell at every semicolon.
_FORMULA = re.compile(r'(?:^|(?<=;))(?=[ "]*[=+@-])')


def render(matrix: Matrix) -> str:
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(_HEADER)
    for column in matrix.columns:
        for outcome, rank, task in column.by_urgency():
            writer.writerow(map(_cell, _row(column, outcome, rank, task)))
    return out.getvalue()


def _row(column: Column, outcome: Outcome, rank: int | None, task: Task | None) -> tuple[str, ...]:
    score, clause = column.score, outcome.clause
    lacked = column.features.lacked_by(outcome) if task else ""
    return (
        *(column.name, score.edition, edition_caveat(score.edition) or "", score.verdict),
        *(clause.id, clause.section, clause.tier, outcome.status, _flag(clause.tier == "documented")),
        *(str(outcome.cases), _cause(outcome, task), outcome.detail, clause.promise, web_address(clause.link) or ""),
        *(str(rank or ""), outcome.harm or "", sentence(outcome) if outcome.harm else ""),
        *(_flag(task.inherited) if task else "", lacked or next(iter(features_of(clause)), ""), column.kit),
        outcome.skipped_by or "",
    )


def _cause(outcome: Outcome, task: Task | None) -> str:
    stated = outcome.most_harmful.cause if outcome.most_harmful.status == "missing" else None
    return stated or (task.sentence if task else sentence(outcome) if outcome.harm else "")


def _flag(truth: bool) -> str:
    return "true" if truth else "false"


def _cell(text: str) -> str:
    return _FORMULA.sub("'", inert(text, 400))
