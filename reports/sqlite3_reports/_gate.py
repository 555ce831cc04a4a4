"""Checking a run against a baseline."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

from sqlite3_reports._baseline import Baseline
from sqlite3_reports._harm import excuse
from sqlite3_reports._model import FAILING, FATAL, Outcome, ReportError, Results, edition_label, is_newer
from sqlite3_reports._text import counted, inert, suggestion

_LAST_KIT_WITHOUT_SKIPS = "0.2.0"
_MOST_SUGGESTIONS = 50  # each is a search of every id


@dataclass(frozen=True)
class BaselineCheck:
    matches: bool
    text: str


def check_baseline(baseline: Baseline, results: Results) -> BaselineCheck:
    if baseline.edition not in (None, results.edition):
        raise ReportError(
            f"{baseline.source} is for edition {baseline.edition}, but this run is scored against {results.edition}; "
            f"pass --edition {baseline.edition}, or write a baseline for {results.edition}"
        )
    amiss = sorted(baseline.to_be_listed(results), key=lambda each: (each.status not in FATAL, each.clause.id))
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
