"""Follows where chance, the clock and the build of SQLite get into a database.

The two controls show most of that by disagreeing. But a coin can fall the same way twice, so the SQL is read too.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from sqlite3_conformance._kit_process.replay.reading import (
    Reading,
    Words,
    bracketed,
    find,
    reading_of,
    result_items,
    split,
    varies,
)

# What the others give depends on the build, on the layout of the file or on the plan.
_SETTLED_PRAGMAS = frozenset(
    """application_id defer_foreign_keys encoding foreign_key_check foreign_key_list foreign_keys index_info index_list
    index_xinfo integrity_check journal_mode query_only quick_check read_uncommitted table_info table_xinfo
    user_version""".split()  # noqa: SIM905
)
_OF_THE_ENGINE = frozenset({"sqlite_stat1", "sqlite_stat4", "dbstat", "sqlite_stmt"})
_CATALOGUES = ("sqlite_master", "sqlite_schema", "sqlite_temp_master", "sqlite_temp_schema")


class Openness(NamedTuple):
    """What a statement's result owes to chance."""

    whole: bool = False
    columns: frozenset[int] = frozenset()
    order: bool = False


SETTLED, OPEN = Openness(), Openness(whole=True)


class Chance:
    def __init__(self) -> None:
        self.columns: dict[str, set[str]] = {}  # by table
        self.tables: set[str] = set()  # of which nothing can be said
        self._layouts: dict[str, list[str]] = {}
        self._now_is_bound = False

    def _columns_in(self, names: frozenset[str]) -> set[str]:
        found = {"rootpage"} if not names.isdisjoint(_CATALOGUES) else set()
        return found.union(*(self.columns[name] for name in names.intersection(self.columns)))

    def _touches(self, text: Words, columns: set[str]) -> bool:
        return varies(text, self._now_is_bound) or not (columns.isdisjoint(text) and self.tables.isdisjoint(text))

    def see(self, reading: Reading, result: Sequence[str], now_is_bound: bool) -> Openness:
        """`result` has the names of the columns that it gives."""
        self._now_is_bound = now_is_bound
        names = reading.names
        if reading.verb == "pragma":
            return SETTLED if reading.words[3 if "." in reading.words[2:3] else 1 :][:1] in _SETTLED else OPEN
        if reading.verb == "explain" or not _OF_THE_ENGINE.isdisjoint(names):
            return OPEN
        if any(name.startswith("pragma_") and name[7:] not in _SETTLED_PRAGMAS for name in names):
            return OPEN
        columns = self._columns_in(names)
        if reading.kind:
            self._define(reading, columns)
            return SETTLED
        if not (reading.varies or now_is_bound or columns or not self.tables.isdisjoint(names)):
            return SETTLED
        if reading.table:
            self._write(reading, columns)
            if reading.table in self.tables:
                return OPEN
        return self._openness(reading, result, self._columns_in(names))

    def _openness(self, reading: Reading, result: Sequence[str], columns: set[str]) -> Openness:
        items, rest = result_items(reading)
        order = find(rest, "order")
        sorted_by_chance = self._touches(rest[order:], columns)
        touched = {index for index, item in enumerate(items) if self._touches(item, columns)}
        if not reading.table:
            aliases = {items[index][-1] for index in touched}.union(str(index + 1) for index in touched) - {")"}
            sorted_by_chance |= not aliases.isdisjoint(rest[order:])
            named = {alias for alias in aliases if not alias.isdecimal() or "group" in rest}
            if self._touches(rest[:order], columns | named) or (sorted_by_chance and "limit" in rest[order:]):
                return OPEN
        starred = len(items) != len(result) or any(item[-1:] == ["*"] for item in items)
        if (touched and starred) or ((touched or starred) and not reading.names.isdisjoint(("distinct", "union"))):
            return OPEN
        by_name = {index for index, name in enumerate(result) if name.lower() in columns} if starred else set()
        return Openness(False, frozenset(touched | by_name), sorted_by_chance)

    def _mark(self, table: str, names: Sequence[str], expressions: Sequence[Words], columns: set[str]) -> None:
        starred = any(expression[-1:] == ["*"] for expression in expressions) and columns
        touched = [self._touches(expression, columns) for expression in expressions]
        if starred or (any(touched) and len(names) != len(touched)):
            self.tables.add(table)
        elif any(touched):
            self.columns.setdefault(table, set()).update(name for name, it in zip(names, touched) if it)

    def _write(self, reading: Reading, columns: set[str]) -> None:
        table, text = reading.table, reading.words[: find(reading.words, "returning")]
        start, assigning = find(text, reading.verb), find(text, "set")
        end = find(text, "from", "where", "order", "limit", start=assigning)
        assignments = split(text[assigning + 1 : end]) if assigning < len(text) else []
        self._mark(table, [it[0] for it in assignments if it[1:2] == ["="]], [it[2:] for it in assignments], columns)
        rest = [*text[:start], *text[end if reading.verb != "delete" else start :]]
        if reading.verb in ("insert", "replace"):
            source = find(text, "values", "select", "default", "with", start=start)
            listed = find(text[:source], "(", start=start)
            names = self._layouts.get(table, [])
            if listed < source:
                names = [it[0] for it in split(bracketed(text, listed)) if it]
            if text[source : source + 1] == ["values"]:
                for row in split(text[source + 1 : find(text, "on", start=source)]):
                    self._mark(table, names, split(bracketed(row, 0)), columns)
            elif source < assigning:
                items, others = result_items(reading_of(text[source:assigning]))
                self._mark(table, names, items, columns)
                rest += others
            # Whether a row that chance has filled is let in.
            if not reading.names.isdisjoint(("ignore", "replace", "conflict")) and reading.varies and "%" in text:
                self.tables.add(table)
        if self._touches(rest, columns):
            self.tables.add(table)

    def _define(self, reading: Reading, columns: set[str]) -> None:
        text, name = reading.words, reading.defines
        if reading.verb == "alter":
            self._alter(reading, columns)
        elif reading.verb != "create":
            return
        elif reading.kind == "trigger":
            begin = find(text, "begin")
            conditional = self._touches(text[find(text, "when") : begin], columns)
            for statement in map(reading_of, filter(None, split(text[begin + 1 : -1], ";"))):
                if statement.table:
                    self._write(statement, columns)
                    self.tables.update([statement.table] * conditional)
        elif reading.kind in ("table", "view") and find(text, "as") < len(text):
            if self._touches(text, columns) or (columns and "*" in text):
                self.tables.add(name)
        elif reading.kind == "table":
            if "exists" not in text[:6]:
                self.tables.discard(name)
                self.columns.pop(name, None)
            parts = [part for part in split(bracketed(text, find(text, "("))) if part]
            parts = [part for part in parts if part[0] not in ("primary", "unique", "check", "foreign", "constraint")]
            self._layouts.setdefault(name, [])[:] = [part[0] for part in parts]
            self._mark(name, self._layouts[name], [part[1:] for part in parts], set())
            derived = [part[find(part, "as") :] for part in parts]
            self._mark(name, self._layouts[name], derived, self.columns.get(name, set()))

    def _alter(self, reading: Reading, columns: set[str]) -> None:
        text, name = reading.words, reading.defines
        layout = self._layouts.pop(name, [])
        if text[-3:-1] == ["rename", "to"]:
            self._layouts[text[-1]] = layout
            self.tables.update([text[-1]] * (name in self.tables))
            if name in self.columns:
                self.columns[text[-1]] = self.columns.pop(name)
        elif "rename" in text and text[-3] in columns:
            self.columns.setdefault(name, set()).add(text[-1])
        elif "add" in text and self._touches(text, columns):
            self.columns.setdefault(name, set()).update(text[find(text, "add") + 1 :][:2])


_SETTLED = [[name] for name in _SETTLED_PRAGMAS]
