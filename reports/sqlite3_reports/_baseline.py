"""Baselines: the failures and skips that a driver's authors know about, so that CI can gate on the rest."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from sqlite3_reports._harm import excuse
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
    edition_label,
    is_newer,
)
from sqlite3_reports._text import counted, inert, suggestion
from sqlite3_reports._worklist import stated_cause

_TABLES = ("crashes", "failures", "skips")
_LAST_KIT_WITHOUT_SKIPS = "0.2.0"
_KEYS = ("kit", "edition", "tiers", *_TABLES)
_MOST_SUGGESTIONS = 50  # each is a search of every id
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

    def table_of(self, outcome: Outcome) -> str | None:
        entry = self.entries.get(outcome.clause.id)
        return entry.table if entry else None


@dataclass(frozen=True)
class BaselineCheck:
    matches: bool
    text: str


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
    for outcome in _to_be_listed(previous, results):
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


def _to_be_listed(baseline: Baseline, results: Results) -> list[Outcome]:
    amiss = (each for each in results.outcomes if each.status in FAILING or each.unverified)
    return [each for each in amiss if baseline.gates(each, results.edition)]


def _entry_for(outcome: Outcome, known: Entry | None) -> Entry:
    table = "skips" if outcome.unverified else "crashes" if outcome.status in FATAL else "failures"
    reason = stated_cause(outcome) or inert(outcome.detail, 200 if outcome.unverified else 100) or outcome.status
    if known and (known.table == "skips") != outcome.unverified:
        return Entry(f"{reason} (was under [{known.table}]: {known.reason})", table)
    return Entry(known.reason if known else reason, table)


def check_baseline(baseline: Baseline, results: Results) -> BaselineCheck:
    if baseline.edition not in (None, results.edition):
        raise ReportError(
            f"{baseline.source} is for edition {baseline.edition}, but this run is scored against {results.edition}; "
            f"pass --edition {baseline.edition}, or write a baseline for {results.edition}"
        )
    amiss = sorted(_to_be_listed(baseline, results), key=lambda each: (each.status not in FATAL, each.clause.id))
    failing = [each for each in amiss if each.status in FAILING]
    new = [each for each in failing if baseline.table_of(each) not in _tables_accepting(each)]
    skips = [each for each in amiss if each.unverified and baseline.table_of(each) != "skips"]
    # An older baseline could not list skips, so it does not tell whether one is new.
    lists_skips = is_newer(baseline.kit, _LAST_KIT_WITHOUT_SKIPS)
    new_skips = [each for each in skips if lists_skips or baseline.table_of(each)]
    undated = [each for each in skips if not (lists_skips or baseline.table_of(each))]
    stale = list(_stale_entries(baseline, results))
    mismatches = len(new) + len(new_skips) + len(stale)

    run = f"{inert(results.driver, 40)} at edition {edition_label(results.edition)}"
    if mismatches:
        lines = [f"{run} does not match {baseline.source}."]
    else:
        known_skips = len(amiss) - len(failing) - len(skips)
        known = counted(len(failing), "known failure") + f", {counted(known_skips, 'known skip')}" * bool(known_skips)
        lines = [f"{run} matches {baseline.source}: {known}, none new."]
    for heading, advice, listed in (
        ("New failures", "fix each, or list it with a reason", [_new_failure(baseline, each) for each in new]),
        ("New skips", "make each run again, or list it under [skips]", [_skip(baseline, each) for each in new_skips]),
        ("Stale entries", "remove each", stale),
        (
            "Unverified",
            "this baseline is too old to tell whether they passed before, so take them in with --write-baseline",
            [_skip(baseline, each) for each in undated],
        ),
        ("Not checked", "this machine skips them", _listed(baseline, results, "skipped", "crashes", "failures")),
        (
            "Listed skips that pass",
            "remove each, unless another build skips it",
            _listed(baseline, results, "pass", "skips"),
        ),
    ):
        lines += [f"{heading} ({len(listed)}); {advice}:", *listed] if listed else []
    if mismatches and is_newer(results.kit, baseline.kit):
        lines.append(_age(baseline, results, [*new, *new_skips], mismatches))
    left_out = sum(clause.id in baseline.entries for clause in results.not_run)
    if left_out:
        lines.append(f"Not checked: {counted(left_out, 'listed clause')} that this run left out.")
    return BaselineCheck(not mismatches, "\n".join(lines))


def _tables_accepting(failed: Outcome) -> tuple[str, ...]:
    return ("crashes",) if failed.status in FATAL else ("crashes", "failures")


def _age(baseline: Baseline, results: Results, new: list[Outcome], mismatches: int) -> str:
    newer = sum(each.clause.is_newer_than(baseline.kit) for each in new if each.clause.id not in baseline.entries)
    kits = f"It is from kit {baseline.kit}, and this is {inert(results.kit, 40)}"
    if newer == mismatches:
        found = f"It fails only on clauses newer than the baseline, so the driver has not regressed. {kits}"
    elif newer:
        found = f"Of what is new, {newer} are in clauses newer than the baseline. {kits}, whose cases differ too"
    else:
        found = f"{kits}, whose cases may differ"
    return f"{found}. Review them, then take them in with --write-baseline."


def _unchecked_entries(baseline: Baseline, results: Results) -> dict[str, Entry]:
    """The entries that this run can neither confirm nor refute."""
    skipped = (each.clause for each in results.outcomes if each.status == "skipped" and not each.unverified)
    clauses = (*results.not_run, *(clause for clause in skipped if clause.holds_in(results.edition)))
    return {clause.id: baseline.entries[clause.id] for clause in clauses if clause.id in baseline.entries}


def _new_failure(baseline: Baseline, outcome: Outcome) -> str:
    named, table = f"  {inert(outcome.clause.id)}: {outcome.status}", baseline.table_of(outcome)
    if table:
        return f"{named}, but it is listed under [{table}], not [{_tables_accepting(outcome)[-1]}]"
    named += " (newer than the baseline)" if outcome.clause.is_newer_than(baseline.kit) else ""
    return f"{named}: {inert(outcome.did or outcome.detail, 200)}" if outcome.detail else named


def _skip(baseline: Baseline, outcome: Outcome) -> str:
    newer = " (newer than the baseline)" if outcome.clause.is_newer_than(baseline.kit) else ""
    remark = ", which does not fix its listed failure" if baseline.table_of(outcome) else newer
    return f"  {inert(outcome.clause.id)}: skipped{remark}: {excuse(outcome)}"


def _listed(baseline: Baseline, results: Results, status: str, *tables: str) -> list[str]:
    """The entries of these tables whose status neither matches them nor fails the run."""
    found = (each for each in results.outcomes if each.status == status and baseline.table_of(each) in tables)
    return sorted(
        f"  {inert(each.clause.id)}" + (f": {excuse(each)}" if each.reason else "")
        for each in found
        if each.clause.holds_in(results.edition) and not each.unverified
    )


def _stale_entries(baseline: Baseline, results: Results) -> Iterator[str]:
    ran = {outcome.clause.id: outcome for outcome in results.outcomes}
    known = ran.keys() | {clause.id for clause in results.not_run}
    unknown = itertools.count()
    for clause_id in sorted(baseline.entries):
        outcome = ran.get(clause_id)
        if clause_id not in known:
            hint = suggestion(clause_id, known, cutoff=0.5) if next(unknown) < _MOST_SUGGESTIONS else ""
            yield f"  {inert(clause_id)}: no such clause{hint}"
        elif outcome and not outcome.clause.holds_in(results.edition):
            yield f"  {inert(clause_id)}: not in edition {results.edition}"
        elif outcome and outcome.status == "pass" and baseline.table_of(outcome) != "skips":
            yield f"  {inert(clause_id)}: passes now"
