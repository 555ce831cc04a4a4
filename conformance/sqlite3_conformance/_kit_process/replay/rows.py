"""Compares the rows of one query, as far as SQL and the controls say that they are settled."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from sqlite3_conformance._kit_process.replay.arguments import spelled
from sqlite3_conformance._kit_process.replay.book import Blame, Site
from sqlite3_conformance._kit_process.replay.cells import Balance, garbling, nearly_equal
from sqlite3_conformance._kit_process.replay.chance import Openness
from sqlite3_conformance._kit_process.replay.reading import Reading, find, sort_key

_MERGING = frozenset(
    {"group", "distinct", "union", "intersect", "except", "over"}
)  # reversing a scan does not stir these
_IN_ANY_ORDER = frozenset({"group_concat", "string_agg", "json_group_array", "json_group_object", "over"})
_ONE_ROW = frozenset({"where", "count", "sum", "total", "min", "max", "avg"})


class Mismatch(NamedTuple):
    what: str  # container, row, count, width, order, garbled or value
    site: Site
    due: str
    got: str
    column: int = -1
    kind: str = ""  # of garbling; the kind of row that is due; a row that only one side has
    times: int = 1


class Fetched(NamedTuple):
    container: str
    kind: str  # of its first row
    rows: list[list[str]]


def fetched(text: str, many: bool) -> Fetched:
    value = json.loads(text)
    container, rows = _opened(value) if many else ("", [] if value is None else [value])
    opened = [_opened(row) for row in rows]
    return Fetched(container, opened[0][0] if opened else "", [[spelled(cell) for cell in row] for _, row in opened])


def _opened(value: Any) -> tuple[str, list[Any]]:
    if isinstance(value, list):
        return "tuple", value
    tag = next(iter(value)) if isinstance(value, dict) else ""
    return (tag, value[tag]) if tag in ("list", "Row", "made") else ("None", []) if value is None else ("", [value])


class Query:
    """What a cursor last executed."""

    def __init__(self, site: Site, reading: Reading | None, columns: Sequence[str], openness: Openness) -> None:
        self.site, self.reading, self.columns, self.openness = site, reading, columns, openness
        self.blame: Blame | None = None  # for differences in the data that it reads
        self.lost: Blame | None = None  # why the candidate has no such result
        self.handicaps: dict[str, Blame] = {}  # its connection's
        self.fetches = 0
        self.unreproduced = False
        self.converted: set[int] = set()
        self.latest = site
        self._exhausted = False
        self._shape: dict[str, Mismatch] = {}
        self._noise: defaultdict[tuple[int, int], Balance] = defaultdict(Balance)  # by witness and column
        self._balances: defaultdict[int, Balance] = defaultdict(Balance)
        self._first: dict[int, Mismatch] = {}  # in each column, at a place on which the witnesses agree
        self._sites: dict[str, Site] = {}

    def add(self, site: Site, expected: str, got: str, witnesses: Sequence[str]) -> None:
        """The witnesses are the recording and the reversed control."""
        self.fetches += 1
        self.latest = site
        name = site.step.name
        self._exhausted |= name == "fetchall" or expected in ("null", '{"list":[]}')
        if (got == expected and all(text == expected for text in witnesses)) or "count" in self._shape:
            return
        many = name in ("fetchall", "fetchmany")
        due = fetched(expected, many)
        seen, *others = (due if text == expected else fetched(text, many) for text in (got, *witnesses))
        if any((it.container, it.kind, len(it.rows)) != (due.container, due.kind, len(due.rows)) for it in others):
            self.unreproduced = True
            return
        if seen.container != due.container:
            self._note(Mismatch("container", site, spelled(json.loads(expected), 3), spelled(json.loads(got), 3)))
        if len(seen.rows) != len(due.rows):
            fewer, more = sorted((due.rows, seen.rows), key=len)
            shared = set(map(tuple, fewer))
            odd = [row for row in more if tuple(row) not in shared][:1] if name == "fetchall" and more[1:] else []
            texts = _counted(due.rows), _counted(seen.rows)
            self._note(
                Mismatch("count", site, *texts, kind=_counted(odd) * len(odd), times=len(seen.rows) - len(due.rows))
            )
            return
        if seen.kind != due.kind:
            self._note(Mismatch("row", site, due.kind, seen.kind or "another type", kind=due.kind))
        for row, other, *views in zip(due.rows, seen.rows, *(it.rows for it in others)):
            if len(other) != len(row):
                self._note(Mismatch("width", site, _counted([row]), _counted([other])))
                return
            for column, cell in enumerate(row):
                self._add_cell(site, column, cell, other[column], [view[column : column + 1] for view in views])

    def _add_cell(self, site: Site, column: int, due: str, got: str, views: list[list[str]]) -> None:
        agreed = True
        for witness, view in enumerate(views):
            if view != [due]:
                agreed = False
                self._noise[witness, column].add(due, "".join(view))
        if got != due:
            self._balances[column].add(due, got)
            if len(self._sites) < 200:
                self._sites.setdefault(due, site)
            if agreed and column not in self._first:
                self._first[column] = Mismatch("value", site, due, got, column)

    def converts(self, mismatch: Mismatch) -> bool:
        """Whether the value that is due came from a converter: the program's, or a default one."""
        return mismatch.column in self.converted or mismatch.due.startswith(("date(", "datetime("))

    def _note(self, mismatch: Mismatch) -> None:
        self._shape.setdefault(mismatch.what, mismatch)

    @property
    def noisy(self) -> set[int]:
        return {column for (_, column), balance in self._noise.items() if balance.sum} | self.openness.columns

    def mismatches(self, same_sqlite: bool) -> Iterator[Mismatch]:
        noisy = self.noisy
        is_open = self.openness.whole or self.unreproduced
        yield from (it for it in self._shape.values() if it.what in ("container", "row") or not is_open)
        if is_open or not self._balances or "count" in self._shape:
            return
        text, names = (self.reading.words, self.reading.names) if self.reading else ((), frozenset[str]())
        ordered = find(text, "order") < len(text) and not self.openness.order
        key = sort_key(self.reading, self.columns) if ordered and self.reading else None
        for column, balance in self._balances.items():
            first = self._first.get(column)
            if column in noisy:
                continue
            if not balance.sum:
                plain_order = column == key and (same_sqlite or "collate" not in names)
                if first and plain_order and not _may_tie(first.due, first.got):
                    yield first._replace(what="order")
                continue
            garbled, missing, extra = balance.imbalance(rough_floats=not same_sqlite)
            for it in garbled:
                yield Mismatch(
                    "garbled", self._sites.get(it.due, self.latest), it.due, it.got, column, it.kind, it.times
                )
            if not self._is_settled(column, ordered, key, same_sqlite):
                continue
            if first and (balance.overflowed or first.due in missing) and not garbling(first.due, first.got):
                if same_sqlite or not nearly_equal(first.due, first.got):
                    yield first
            elif missing and extra and not balance.overflowed:
                yield Mismatch("value", self._sites.get(missing[0], self.latest), missing[0], extra[0], column)

    def _is_settled(self, column: int, ordered: bool, key: int | None, same_sqlite: bool) -> bool:
        """Whether SQL says which rows were fetched, though perhaps not in which order."""
        names = self.reading.names if self.reading else frozenset()
        if not (same_sqlite or _IN_ANY_ORDER.isdisjoint(names)):
            return False
        if self._exhausted and "limit" not in names:
            return True
        if ordered:  # rows that tie may be others
            unique = key is not None and self.columns[key : key + 1] in (["id"], ["rowid"])
            return same_sqlite or column == key or unique
        single = "from" not in names or not _ONE_ROW.isdisjoint(names)
        stirred = any(balance.sum for (witness, _), balance in self._noise.items() if witness)
        return single and not (stirred or self.openness.order) and _MERGING.isdisjoint(names)


def _counted(rows: list[list[str]]) -> str:
    if len(rows) == 1:
        return f"the row ({', '.join(rows[0])}{',' * (len(rows[0]) == 1)})"
    return f"{len(rows):,} rows" if rows else "no row"


def _may_tie(one: str, other: str) -> bool:
    """As a column's own collation might have it."""
    return (one[:-1].rstrip().lower() == other[:-1].rstrip().lower() != "" and one[-1] in "'\"") or bool(
        garbling(one, other)
    )
