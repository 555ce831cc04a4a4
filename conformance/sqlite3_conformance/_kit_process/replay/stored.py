"""Compares what the sides have stored."""

from __future__ import annotations

import itertools
import json
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from sqlite3_conformance._kit_process.compare import Difference, Outcome
from sqlite3_conformance._kit_process.replay.book import Blame, Book, Sight, Site
from sqlite3_conformance._kit_process.replay.cells import Balance
from sqlite3_conformance._kit_process.replay.running import Run
from sqlite3_conformance._kit_process.replay.scopes import Scope
from sqlite3_reports import inert
from sqlite3_reports.replay import DRIVER, EITHER

GARBLING_CLAUSES = {
    "int as float": "types.native.int-is-sent-as-integer",
    "int rounded": "types.native.int-is-sent-as-integer",
    "str cut at NUL": "types.native.text-keeps-nul",
    "str as bytes": "types.native.str-is-sent-as-text",
    "bytes as str": "types.native.bytes-are-sent-as-blob",
    "bytes cut at NUL": "types.native.bytes-are-sent-as-blob",
    "float as int": "types.native.float-is-real",
}
_WRITTEN = ("execute", "executemany", "executescript")


class Inequality(NamedTuple):
    what: str  # table, rows, values or garbled
    place: str  # a table, or a table and a column
    due: str
    got: str
    kind: str = ""  # of garbling
    times: int = 1


class Stores:
    def __init__(self, control: Run, candidate: Run, book: Book) -> None:
        self._runs, self._book = (control, candidate), book
        self._same_sqlite = control.side.about.sqlite == candidate.side.about.sqlite
        self.tables_compared = 0

    def look(self, scope: Scope, outcomes: Sequence[Outcome], hiding: Blame | None) -> None:
        """The outcomes are the two controls' and the candidate's. `hiding` said nothing of the write's failing."""
        if any(outcome.event != "returned" for outcome in outcomes):
            return
        first, second, got = (json.loads(outcome.text) for outcome in outcomes)
        equal = []
        for key in {**first, **got}:
            schema, _, table = key.partition(".")
            lists = f"{schema}."
            due, again, seen = (it.get(key, None if lists in it else "unread") for it in (first, second, got))
            if not table or "unread" in (due, again, seen) or (due and due[:2]) != (again and again[:2]):
                continue
            if table in scope.chance.tables and not (due and seen):
                continue
            self.tables_compared += 1
            found = list(self._inequalities(table, due, again, seen, scope))
            equal.append(not found)
            if not found:
                scope.settle(table)
            for inequality in found:
                self._report(scope, table, inequality)
        if hiding and equal and all(equal):
            self._book.prove_unstored(hiding)

    def _inequalities(self, table: str, due: Any, again: Any, seen: Any, scope: Scope) -> Iterator[Inequality]:
        layouts = [it and [name.lower() for name in it[0]] for it in (due, seen)]
        if layouts[0] != layouts[1]:
            shown = [f"the columns {', '.join(it[0])}" if it else "no such table" for it in (due, seen)]
            yield Inequality("table", table, shown[0], shown[1])
        if layouts[0] != layouts[1] or not due:
            return
        varying = scope.chance.columns.get(table, ())
        settled = [
            index for index, name in enumerate(layouts[0]) if name not in varying and due[2][index] == again[2][index]
        ]
        balances = {index: Balance() for index in settled if due[2][index] != seen[2][index]}
        firsts: dict[int, tuple[str, str]] = {}
        rows = (run.stored_rows(it[3], it[1]) for run, it in zip(self._runs, (due, seen)))
        for row, other in itertools.zip_longest(*rows) if balances else ():
            for index, balance in balances.items():
                if not row or not other or row[index] != other[index]:
                    balance.add(row[index] if row else None, other[index] if other else None)
                    firsts.setdefault(index, (row[index] if row else "", other[index] if other else ""))
        is_open = table in scope.chance.tables
        for index, balance in balances.items():
            garbled, missing, extra = balance.imbalance(rough_floats=not self._same_sqlite)
            place = f"{table}.{due[0][index]}"
            yield from (Inequality("garbled", place, it.due, it.got, it.kind, it.times) for it in garbled)
            if due[1] == seen[1] and not is_open and (balance.overflowed or (missing and extra)):
                yield Inequality("values", place, *(firsts[index] if balance.overflowed else (missing[0], extra[0])))
        if due[1] != seen[1] and not is_open:
            counts = [f"{it[1]:,} row{'s' * (it[1] != 1)}" for it in (due, seen)]
            yield Inequality("rows", table, counts[0], counts[1])

    def _report(self, scope: Scope, table: str, found: Inequality) -> None:
        key = (found.what, found.place, found.kind)
        before, scope.reported[key] = scope.reported.get(key, 0), found.times
        blame = scope.blame_for([table])
        site = _culprit(scope, table, found)
        if not site or (found.kind and blame and found.times <= before):
            return
        warned = table in scope.failed and not found.kind
        due, got = (inert(text, limit=100) for text in (found.due, found.got))
        difference = Difference(
            site.at, "stored", Outcome("returned", due), Outcome("returned", got), table, warned=warned
        )
        place = f"`{inert(found.place, limit=80)}`"
        words = f"stores {got} in {place}" if found.what in ("garbled", "values") else f"leaves {place} with {got}"
        ending = f", where {due} {'are' if due.endswith(' rows') else 'is'} due" + ", with no error" * (not warned)
        if blame and not found.kind:
            if not before or not blame.finding or (blame.is_quiet and blame.finding.harm != "data"):
                self._book.fold(blame, None if warned else difference, words + ending)
            return
        was_bound = site.step.name in _WRITTEN[:2] and len(site.step.args) > 1
        by = DRIVER if self._same_sqlite or (found.kind and was_bound) or site.step.name not in _WRITTEN else EITHER
        misread = scope.misread.pop(table, None)
        cause = ("garbled", found.kind) if found.kind else misread and misread.cause
        clause = GARBLING_CLAUSES.get(found.kind) if was_bound else None
        sight = Sight(site, by, f"{words} after {site.quoted}{ending}", clause)
        times = max(found.times - before, 1)
        scope.taint([table], self._book.add(difference, sight, cause or ("stored", found.what, site.step.name), times))


def _culprit(scope: Scope, table: str, found: Inequality) -> Site | None:
    """The write that had the value, or else the last that could have; with none, what ended the transaction."""
    writes = list(scope.writes.get(table, {}).values())
    if found.what in ("garbled", "values"):
        text = found.due.removeprefix("b").strip("'\"").partition("\\")[0][:40]
        having = [site for site in writes if text and text in json.dumps(site.step.args)]
        writes = having[:1] or [site for site in writes if site.step.name == "executemany"] or writes
    return writes[-1] if writes else scope.latest_end
