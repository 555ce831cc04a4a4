"""One self-contained page. Verdicts, features and work lists are plain HTML; page/matrix.js draws the heat map."""

from __future__ import annotations

import base64
import functools
import hashlib
from collections.abc import Hashable
from pathlib import Path
from typing import Any

import jinja2

from sqlite3_reports._harm import MEANINGS, excuse, sentence
from sqlite3_reports._matrix import (
    ABOUT_SHARED_FAULTS,
    ABOUT_UNVERIFIED,
    NOT_ALL_DROP_INS,
    Column,
    Matrix,
    score_sentence,
    verdict_phrase,
)
from sqlite3_reports._model import EDITIONS, NOT_RUN, TIERS, Clause, Outcome, edition_label
from sqlite3_reports._sections import in_order, title
from sqlite3_reports._text import counted, inert, inert_lines, web_address

_PAGE = Path(__file__).with_name("page")
_MOST_CASES = 3
# The letter that stands for a status in the data, and the sign that shows it without colour.
_STATUSES = {
    "pass": ("p", "✓"),
    "fail": ("f", "✗"),
    "missing": ("m", "∅"),
    "crash": ("c", "‼"),
    "timeout": ("t", "∞"),
    "skipped": ("s", "○"),
    NOT_RUN: ("n", "?"),
}
_STATES = {"works": "✓", "differs": "✗", "absent": "∅", "unverified": "○", "untested": "?"}
_ELSEWHERE = "-"  # this run's kit lacks the clause, or defines it otherwise, so that its status is in another row
_TIER_MEANINGS = {
    "documented": "What the edition promises. These clauses alone decide the verdict.",
    "disputed": "Where CPython and its documentation disagree. A pass follows the text. Outside the verdict.",
    "de-facto": "Undocumented, but CPython does it and programs rely on it. Outside the verdict.",
    "robustness": "Misuse, re-entrancy and threads must not crash, hang or lose data. Outside the verdict.",
}


@functools.cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    for function in (inert, counted, edition_label, verdict_phrase, score_sentence):
        environment.filters[function.__name__] = function
    return environment.from_string((_PAGE / "matrix.html").read_text("utf-8"))


def render(matrix: Matrix) -> str:
    style, script = ((_PAGE / f"matrix.{kind}").read_text("utf-8") for kind in ("css", "js"))
    own = {column.score.results.edition for column in matrix.columns}
    editions = [*EDITIONS, *sorted(own.difference(EDITIONS))]
    page = _template().render(
        matrix=matrix,
        editions=editions,
        tiers=_TIER_MEANINGS,
        statuses=_STATUSES,
        states=_STATES,
        harms=MEANINGS,
        about_shared_faults=ABOUT_SHARED_FAULTS,
        about_unverified=ABOUT_UNVERIFIED,
        disclaimer=NOT_ALL_DROP_INS,
        data=_data(matrix, editions),
        style=style,
        script=script,
        policy=f"default-src 'none'; img-src data:; style-src {_digest(style)}; script-src {_digest(script)}",
    )
    return f"{page}\n"


def _digest(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"


def _definition(clause: Clause) -> Hashable:
    return clause.id, clause.section, clause.tier, clause.since, clause.until


def _data(matrix: Matrix, editions: list[str]) -> dict[str, Any]:
    defined = {_definition(each.clause): each.clause for column in matrix.columns for each in column.score.everything}
    places = {section: place for place, section in enumerate(in_order(each.section for each in defined.values()))}
    clauses = sorted(defined.values(), key=lambda clause: (places[clause.section], clause.id))
    return {
        "edition": matrix.edition or "",
        "editions": {edition: edition_label(edition) for edition in editions},
        "tiers": {tier: _TIER_MEANINGS[tier] for tier in TIERS},
        "statuses": {letter: {"name": status, "sign": sign} for status, (letter, sign) in _STATUSES.items()},
        "titles": [(inert(section), inert(title(section))) for section in places],
        "clauses": [_clause_data(clause, editions) for clause in clauses],
        "drivers": [_driver_data(column, clauses, editions) for column in matrix.columns],
    }


def _clause_data(clause: Clause, editions: list[str]) -> dict[str, Any]:
    return {
        "id": inert(clause.id),
        "section": inert(clause.section),
        "tier": clause.tier,
        "promise": inert(clause.promise, 600),
        "link": web_address(clause.link),
        "editions": [edition for edition in editions if clause.holds_in(edition)],
        "note": inert(clause.note or "", 600),
        "upstream": web_address(clause.upstream),
    }


def _driver_data(column: Column, clauses: list[Clause], editions: list[str]) -> dict[str, Any]:
    own = {_definition(outcome.clause): outcome for outcome in column.score.everything}
    outcomes = [own.get(_definition(clause)) for clause in clauses]
    scores = [column.score.against(edition) for edition in editions]
    return {
        "name": column.name,
        "edition": column.score.results.edition,
        # A partial run certifies nothing, not even an edition that it happens to cover.
        "verdicts": {
            s.edition: "incomplete" if s.conforms and not column.score.complete else s.verdict for s in scores
        },
        "statuses": "".join(_STATUSES[each.status][0] if each else _ELSEWHERE for each in outcomes),
        "details": {
            row: _detail(each)
            for row, each in enumerate(outcomes)
            if each and (each.failures or each.status == "skipped")
        },
    }


def _detail(outcome: Outcome) -> dict[str, Any]:
    if not outcome.failures:
        return {"summary": f"{outcome.skip_phrase}: {excuse(outcome)}", "cases": []}
    failures = sorted(outcome.failures, key=lambda failure: failure.status != outcome.status)
    distinct: dict[str, str] = {}
    for failure in failures[: 10 * _MOST_CASES]:
        distinct.setdefault(inert_lines(failure.message), inert(failure.case))
    return {
        "summary": f"{len(failures)} of {counted(outcome.cases, 'case')}",
        "harm": outcome.harm,
        "did": sentence(outcome) if outcome.did else "",
        "cases": [(case, message) for message, case in distinct.items()][:_MOST_CASES],
    }
