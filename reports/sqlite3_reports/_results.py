"""The results file. docs/results-format.md describes it."""

from __future__ import annotations

import json
import os
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from sqlite3_reports._features import features_of
from sqlite3_reports._files import write_text_atomically
from sqlite3_reports._json_file import load_json
from sqlite3_reports._model import (
    FAILING,
    HARMS,
    MOST_CLAUSES,
    SKIPPERS,
    STATUSES,
    TIERS,
    About,
    Clause,
    Failure,
    Outcome,
    ReportError,
    Results,
)
from sqlite3_reports._text import inert

FORMAT = 1
_MOST = {"clauses": MOST_CLAUSES, "failing cases": 50_000, "features": 1000, "names": 2000}
_EDITION = re.compile(r"[0-9]\.[0-9]{1,2}")
_NAME = re.compile(r"\w[\w.+-]{0,199}", re.ASCII)
_WAY_OUT = "`sqlite3-conformance certify` writes one"


def write_results(results: Results, path: str | os.PathLike[str]) -> None:
    document = {
        "format": FORMAT,
        "kit": results.kit,
        "driver": results.driver,
        "edition": results.edition,
        "tiers": results.tiers if results.tiers != TIERS else None,
        "about": _given(vars(results.about)),
        "clauses": [_outcome_fields(outcome, results.edition) for outcome in results.outcomes],
        "not_run": [_given(vars(clause)) for clause in results.not_run],
    }
    write_text_atomically(path, json.dumps(_given(document), indent=1) + "\n")


def _given(fields: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if value not in (None, ())}


def _outcome_fields(outcome: Outcome, edition: str) -> dict[str, Any]:
    fields = {
        **vars(outcome.clause),
        "status": outcome.status,
        "harm": outcome.harm if any(failure.harm for failure in outcome.failures) else None,
        "scored": outcome.clause.tier == "documented" and outcome.clause.holds_in(edition),
        "cases": outcome.cases,
        "reason": outcome.reason,
        "skipped_by": outcome.skipped_by,
        "failures": [_given(vars(failure)) for failure in outcome.failures] or None,
    }
    return _given(fields)


def read_results(path: str | os.PathLike[str]) -> Results:
    name = inert(os.fspath(path))
    document = load_json(path, name, _WAY_OUT)
    if not isinstance(document, dict) or type(document.get("format")) is not int or document["format"] < 1:
        raise ReportError(f'{name} is not a results file: it has no "format" number; {_WAY_OUT}')
    if document["format"] > FORMAT:
        raise ReportError(
            f"{name} has results format {inert(str(document['format']), 20)}, newer than the format {FORMAT} "
            "that this kit reads; upgrade sqlite3-conformance"
        )
    try:
        results = _results(_Fields(document, ""))
    except _Invalid as error:
        raise ReportError(f"{name} is not a valid results file: {error}; {_WAY_OUT}") from None
    for what, number in _sizes(results).items():
        if number > _MOST[what]:
            raise ReportError(
                f"{name} has {number:,} {what}: the limit for a results file is {_MOST[what]:,}; {_WAY_OUT}"
            )
    return results


def _sizes(results: Results) -> dict[str, int]:
    clauses = [*(outcome.clause for outcome in results.outcomes), *results.not_run]
    return {
        "clauses": len(clauses),
        "failing cases": sum(len(outcome.failures) for outcome in results.outcomes),
        "features": len({name for clause in clauses for name in features_of(clause)}),
        "names": len(results.about.names),
    }


class _Invalid(Exception):
    pass


class _Fields:
    """A JSON object whose values are checked as they are taken. Keys that nobody takes are ignored."""

    def __init__(self, fields: object, place: str) -> None:
        if not isinstance(fields, dict):
            raise _Invalid(f"{place.rstrip('.')} must be an object")
        self._fields: dict[str, object] = fields
        self._place = place

    def has(self, key: str) -> bool:
        return self._fields.get(key) is not None

    def _invalid(self, key: str, wanted: str) -> _Invalid:
        return _Invalid(f"{self._place}{key} " + (f"must be {wanted}" if key in self._fields else "is absent"))

    def text(self, key: str) -> str:
        value = self._fields.get(key)
        if not isinstance(value, str):
            raise self._invalid(key, "a string")
        return value

    def optional_text(self, key: str) -> str | None:
        return self.text(key) if self.has(key) else None

    def name(self, key: str) -> str:
        if not _NAME.fullmatch(self.text(key)):
            raise self._invalid(key, "a short name of letters, digits, dots and hyphens")
        return self.text(key)

    def edition(self, key: str) -> str:
        if not _EDITION.fullmatch(self.text(key)):
            raise self._invalid(key, 'an edition such as "3.13"')
        return self.text(key)

    def choice(self, key: str, choices: tuple[str, ...]) -> str:
        if self.text(key) not in choices:
            raise self._invalid(key, "one of " + ", ".join(choices))
        return self.text(key)

    def count(self, key: str) -> int:
        value = self._fields.get(key)
        if type(value) is not int or not 0 <= value < 10**9:
            raise self._invalid(key, "a count")
        return value

    def texts(self, key: str) -> tuple[str, ...]:
        values = self._fields.get(key, [])
        if not isinstance(values, list) or not all(isinstance(value, str) for value in values):
            raise self._invalid(key, "a list of strings")
        return tuple(values)

    def child(self, key: str) -> _Fields:
        return _Fields(self._fields.get(key), f"{self._place}{key}.")

    def children(self, key: str, *, required: bool = False) -> Iterator[_Fields]:
        values = self._fields.get(key, None if required else [])
        if not isinstance(values, list):
            raise self._invalid(key, "a list")
        return (_Fields(value, f"{self._place}{key}[{index}].") for index, value in enumerate(values))


def _results(fields: _Fields) -> Results:
    results = Results(
        driver=fields.text("driver"),
        edition=fields.edition("edition"),
        outcomes=tuple(map(_outcome, fields.children("clauses", required=True))),
        not_run=tuple(map(_clause, fields.children("not_run"))),
        kit=fields.text("kit"),
        about=_about(fields.child("about")),
        tiers=tuple(tier for tier in TIERS if tier in (fields.texts("tiers") or TIERS)),
    )
    listed = Counter(clause.id for clause in (*(outcome.clause for outcome in results.outcomes), *results.not_run))
    for clause_id, times in listed.items():
        if times > 1:
            raise _Invalid(f"it lists {clause_id} more than once")
    return results


def _about(fields: _Fields) -> About:
    return About(
        module=fields.text("module"),
        version=fields.optional_text("version"),
        implementation=fields.text("implementation"),
        python=fields.text("python"),
        platform=fields.text("platform"),
        sqlite=fields.optional_text("sqlite"),
        compile_options=fields.texts("compile_options"),
        description=fields.optional_text("description"),
        names=fields.texts("names"),
    )


def _clause(fields: _Fields) -> Clause:
    return Clause(
        id=fields.name("id"),
        section=fields.name("section"),
        tier=fields.choice("tier", TIERS),
        promise=fields.text("promise"),
        link=fields.text("link"),
        since=fields.edition("since"),
        until=fields.edition("until") if fields.has("until") else None,
        note=fields.optional_text("note"),
        upstream=fields.optional_text("upstream"),
        features=fields.texts("features"),
        first_kit=fields.optional_text("first_kit"),
        cpython=fields.texts("cpython"),
    )


def _outcome(fields: _Fields) -> Outcome:
    status = fields.choice("status", STATUSES)
    failures = tuple(map(_failure, fields.children("failures")))
    return Outcome(
        clause=_clause(fields),
        status=status,
        cases=fields.count("cases"),
        failures=failures if status in FAILING else (),
        reason=fields.optional_text("reason"),
        skipped_by=next((who for who in SKIPPERS if who == fields.optional_text("skipped_by")), None),
    )


def _failure(fields: _Fields) -> Failure:
    return Failure(
        case=fields.text("case"),
        index=fields.count("index"),
        status=fields.choice("status", FAILING),
        message=fields.text("message"),
        cause=fields.optional_text("cause"),
        harm=next((harm for harm in HARMS if harm == fields.optional_text("harm")), None),
        did=fields.optional_text("did"),
    )
