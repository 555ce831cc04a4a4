"""Baselines: the failures and skips that a driver's authors know about, so that CI can gate on the rest."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from sqlite3_reports._model import (
    EDITIONS,
    FAILING,
    FATAL,
    FIRST_KIT,
    MOST_CLAUSES,
    TIERS,
    Outcome,
    ReportError,
    Results,
)
from sqlite3_reports._text import inert, suggestion
from sqlite3_reports._worklist import stated_cause

_TABLES = ("crashes", "failures", "skips")
_KEYS = ("kit", "edition", "tiers", *_TABLES)
_HEADER = """\
# Known failures, for `sqlite3-conformance certify --baseline`: one "clause" = "reason" a line.
# A failure or a driver's skip that is not listed fails the run, and so does a listed failure that passes or skips.
# Rewriting this file keeps your reasons, but not comments.
"""


@dataclass(frozen=True)
class Entry:
    reason: str
    table: str


@dataclass(frozen=True)
class Baseline:
    source: str = "the baseline"
    edition: str | None = None  # None fits a run of any edition
    tiers: tuple[str, ...] = ("documented",)  # where every failure must be listed
    entries: Mapping[str, Entry] = field(default_factory=dict)
    kit: str = FIRST_KIT  # the one that wrote it

    def gates(self, outcome: Outcome, edition: str) -> bool:
        clause = outcome.clause
        return clause.holds_in(edition) and (clause.tier in self.tiers or clause.id in self.entries)

    def to_be_listed(self, results: Results) -> list[Outcome]:
        amiss = (each for each in results.outcomes if each.status in FAILING or each.unverified)
        return [each for each in amiss if self.gates(each, results.edition)]

    def table_of(self, outcome: Outcome) -> str | None:
        entry = self.entries.get(outcome.clause.id)
        return entry.table if entry else None


def parse_baseline(table: Mapping[str, object], source: str) -> Baseline:
    source = inert(str(source))
    try:
        for key in table:
            if key not in _KEYS:
                hint = "; clauses go under [failures]" if "." in key else suggestion(key, _KEYS)
                raise ReportError(f'unknown key "{inert(key, 80)}"{hint}')
        edition, tiers, kit = _edition(table.get("edition")), _tiers(table.get("tiers")), table.get("kit", FIRST_KIT)
        if not isinstance(kit, str):
            raise ReportError('put the version of the kit in quotes, as in kit = "0.2.0", or leave it out')
        return Baseline(source, edition, tiers, _entries(table), inert(kit, 40))
    except ReportError as error:
        raise ReportError(f"{source}: {error}") from None


def _edition(value: object) -> str | None:
    if value is None:
        return None
    if not isinstance(value, str):
        raise ReportError('put the edition in quotes, as in edition = "3.10": as a number, 3.10 would mean 3.1')
    if value.strip() not in EDITIONS:
        raise ReportError(f'there is no edition "{inert(value, 20)}"; choose from {", ".join(EDITIONS)}')
    return value.strip()


def _tiers(value: object) -> tuple[str, ...]:
    if value is None:
        return Baseline.tiers
    if not isinstance(value, list) or not all(isinstance(tier, str) for tier in value):
        raise ReportError('tiers must be a list, as in tiers = ["documented", "robustness"]')
    for tier in value:
        if tier not in TIERS:
            raise ReportError(f'there is no tier "{inert(tier, 40)}"{suggestion(tier, TIERS)}')
    if "documented" not in value:
        raise ReportError('tiers must include "documented", which decides the verdict')
    return tuple(tier for tier in TIERS if tier in value)


def _entries(document: Mapping[str, object]) -> dict[str, Entry]:
    entries: dict[str, Entry] = {}
    for name in _TABLES:
        table = document.get(name, {})
        if not isinstance(table, dict):
            raise ReportError(f'{name} must be a table: a line [{name}], then lines of "clause" = "reason"')
        for clause_id, reason in _flattened(table):
            if clause_id in _KEYS:
                raise ReportError(f"{clause_id} is inside [{name}]; move it to the top of the file")
            if not isinstance(reason, str) or not reason.strip():
                raise ReportError(f'"{inert(clause_id)}" under [{name}] needs a reason, in quotes')
            if clause_id in entries:
                raise ReportError(f'"{inert(clause_id)}" is listed twice; keep one')
            if len(entries) == MOST_CLAUSES:
                raise ReportError(f"it lists more than {MOST_CLAUSES:,} clauses, the limit; is it the right file?")
            entries[clause_id] = Entry(reason, name)
    return entries


def _flattened(table: Mapping[str, object], path: tuple[str, ...] = ()) -> Iterator[tuple[str, object]]:
    """TOML reads an id typed without quotes as nested tables."""
    for key, value in table.items():
        if isinstance(value, dict) and value and len(path) < 8:
            yield from _flattened(value, (*path, key))
        else:
            yield ".".join((*path, key)).strip(), value


def baseline_text(results: Results, previous: Baseline | None = None) -> str:
    import tomli_w

    previous = previous or Baseline()
    entries = _unchecked_entries(previous, results)
    for outcome in previous.to_be_listed(results):
        entries[outcome.clause.id] = _entry_for(outcome, previous.entries.get(outcome.clause.id))

    tiers = ", ".join(f'"{tier}"' for tier in previous.tiers)
    # After a partial run, the clauses that it left out are as new to the file as they were.
    partial = previous.entries and any(clause.tier in previous.tiers for clause in results.not_run)
    kit = previous.kit if partial else inert(results.kit, 40)
    head = {"edition": results.edition} if kit == FIRST_KIT else {"kit": kit, "edition": results.edition}
    parts = [_HEADER, "\n", tomli_w.dumps(head), f"tiers = [{tiers}]\n"]
    for table in _TABLES:
        listed = sorted(key for key, entry in entries.items() if entry.table == table)
        if listed or table != "skips":
            parts.append(f"\n[{table}]\n")
        sections = itertools.groupby(listed, key=lambda key: key.partition(".")[0])
        parts.append("\n".join(tomli_w.dumps({key: entries[key].reason for key in keys}) for _, keys in sections))
    return "".join(parts)


def _entry_for(outcome: Outcome, known: Entry | None) -> Entry:
    table = "skips" if outcome.unverified else "crashes" if outcome.status in FATAL else "failures"
    reason = stated_cause(outcome) or inert(outcome.detail, 200 if outcome.unverified else 100) or outcome.status
    if known and (known.table == "skips") != outcome.unverified:
        return Entry(f"{reason} (was under [{known.table}]: {known.reason})", table)
    return Entry(known.reason if known else reason, table)


def _unchecked_entries(baseline: Baseline, results: Results) -> dict[str, Entry]:
    """The entries that this run can neither confirm nor refute."""
    skipped = (each.clause for each in results.outcomes if each.status == "skipped" and not each.unverified)
    clauses = (*results.not_run, *(clause for clause in skipped if clause.holds_in(results.edition)))
    return {clause.id: baseline.entries[clause.id] for clause in clauses if clause.id in baseline.entries}
