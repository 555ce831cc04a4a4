"""CSV: a row for each driver and clause."""

from __future__ import annotations

import csv
import io
import re

from sqlite3_reports._matrix import Column, Matrix
from sqlite3_reports._model import Outcome, edition_caveat
from sqlite3_reports._text import inert, web_address
from sqlite3_reports._worklist import work_list

_HEADER = (
    *("driver", "edition", "edition_note", "verdict"),
    *("clause", "section", "tier", "status", "scored", "cases", "cause", "message", "promise", "link"),
)
# Where a spreadsheet would see a formula begin. In some locales it starts a cell at every semicolon.
_FORMULA = re.compile(r'(?:^|(?<=;))(?=[ "]*[=+@-])')


def render(matrix: Matrix) -> str:
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(_HEADER)
    for column in matrix.columns:
        causes = {each.clause.id: task.cause for task in work_list(column.score.outcomes) for each in task.outcomes}
        for outcome in column.score.outcomes:
            writer.writerow(map(_cell, _row(column, outcome, causes.get(outcome.clause.id, ""))))
    return out.getvalue()


def _row(column: Column, outcome: Outcome, cause: str) -> tuple[str, ...]:
    score, clause = column.score, outcome.clause
    return (
        *(column.name, score.edition, edition_caveat(score.edition) or "", score.verdict),
        *(clause.id, clause.section, clause.tier, outcome.status),
        "true" if clause.tier == "documented" else "false",
        *(str(outcome.cases), cause, outcome.detail, clause.promise, web_address(clause.link) or ""),
    )


def _cell(text: str) -> str:
    return _FORMULA.sub("'", inert(text, 400))
