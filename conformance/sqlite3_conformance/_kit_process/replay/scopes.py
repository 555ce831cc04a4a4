"""What is known to have gone apart in a database, and why."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from sqlite3_conformance._kit_process.replay.book import Blame, Site
from sqlite3_conformance._kit_process.replay.chance import Chance
from sqlite3_conformance._kit_process.replay.reading import Reading, find, reading_of, split

_CATALOGUES = ("sqlite_master", "sqlite_schema", "sqlite_temp_master", "sqlite_temp_schema", "pragma_table_list")
_COUNTERS = ("sqlite_sequence", "last_insert_rowid", "changes", "total_changes", "foreign_key_check")
_CHANGE_MEANING = frozenset(
    """case_sensitive_like defer_foreign_keys encoding foreign_keys ignore_check_constraints legacy_alter_table
    max_page_count query_only recursive_triggers writable_schema""".split()  # noqa: SIM905
)
_MOST_WRITES = 40


class Taint(NamedTuple):
    blame: Blame
    in_schema: bool = False  # so equal rows do not clear it


@dataclass
class Connection:
    opened: Site
    # What the driver would not take: an option of connect(), a method, or the name of a function or collation.
    handicaps: dict[str, Blame] = field(default_factory=dict)
    apart: Blame | None = None  # why the two are not in the same transaction
    pending: set[str] = field(default_factory=set)  # tables written in it
    closed_by: Blame | None = None  # the `with` block after which the driver would have closed it


class Scope:
    def __init__(self) -> None:
        self.chance = Chance()
        self.taints: dict[str, Taint] = {}
        self.whole: Blame | None = None
        self.unattached: Blame | None = None
        self.locks: Blame | None = None  # why one side may hold a lock that the other does not
        # Since the table was last seen to be equal: the writes, whether one failed, and what reading it has shown.
        self.writes: dict[str, OrderedDict[object, Site]] = {}
        self.failed: set[str] = set()
        self.misread: dict[str, Blame] = {}
        self.latest_end: Site | None = None  # of a transaction or a connection
        self.reported: dict[tuple[str, ...], int] = {}
        self._dependants: dict[str, set[str]] = {}

    def blame_for(self, names: Iterable[str], in_schema: bool = False) -> Blame | None:
        if self.taints:
            taints = [self.taints[name] for name in sorted(self.taints.keys() & names)]
            return next((it.blame for it in taints if it.in_schema or not in_schema), self.whole)
        return self.whole

    def any_blame(self) -> Blame | None:
        return self.blame_for(self.taints)

    def taint(self, names: Iterable[str], blame: Blame, in_schema: bool = False) -> None:
        waiting, seen = [*names], {""}
        if any(waiting):
            waiting += _CATALOGUES if in_schema else _COUNTERS
        while waiting:
            name = waiting.pop()
            if name not in seen:
                seen.add(name)
                old = self.taints.get(name)
                # An error that the program would have seen explains more than a quiet cause does.
                if not old or (in_schema and not old.in_schema) or (old.blame.is_quiet and not blame.is_quiet):
                    self.taints[name] = Taint(blame, in_schema or bool(old and old.in_schema))
                waiting += self._dependants.get(name, ())

    def spoil(self, reading: Reading, blame: Blame) -> None:
        """The statement has not had the same effect on both sides."""
        renamed = [reading.words[-1]] if reading.verb == "alter" and "rename" in reading.names else []
        self.taint([reading.table, reading.defines, *renamed, *_written_by(reading)], blame, bool(reading.kind))
        if reading.kind == "schema":
            self.unattached = blame
        sets_pragma = reading.verb == "pragma" and (
            "=" in reading.names or (not _CHANGE_MEANING.isdisjoint(reading.names) and "(" in reading.names)
        )
        if sets_pragma:
            self.taint(reading.words[1:4:2] if "." in reading.names else reading.words[1:2], blame)
        copies = reading.verb == "vacuum" and "into" in reading.names
        if copies or (sets_pragma and not _CHANGE_MEANING.isdisjoint(reading.names)):
            self.whole = self.whole or blame

    def settle(self, table: str) -> None:
        if table in self.taints and not self.taints[table].in_schema:
            del self.taints[table]
        self.writes.pop(table, None)
        self.misread.pop(table, None)
        self.failed.discard(table)

    def learn(self, reading: Reading) -> None:
        """Which names a change to a table can reach."""
        text = reading.words
        if reading.verb == "drop" and reading.defines in self.taints and reading.kind == "table":
            del self.taints[reading.defines]
        elif reading.verb in ("create", "alter"):
            sources = [after for word, after in zip(text, text[1:]) if word == "references"]
            if reading.kind in ("view", "trigger"):
                sources = [after for word, after in zip(text, text[1:]) if word in ("from", "join", "on", ",", ".")]
            for source in sources:
                self._dependants.setdefault(source, set()).update([reading.defines, *_written_by(reading)])

    def wrote(self, table: str, site: Site) -> None:
        """The latest writes are kept, and the first from each place."""
        for name in (table, *self._dependants.get(table, ())):
            writes = self.writes.setdefault(name, OrderedDict())
            place = (site.note.user, site.note.library)
            writes[place if place not in writes and len(writes) < _MOST_WRITES else id(site)] = site
            if len(writes) > 2 * _MOST_WRITES:
                del writes[next(key for key in writes if isinstance(key, int))]


def _written_by(reading: Reading) -> list[str]:
    if reading.kind != "trigger":
        return []
    body = reading.words[find(reading.words, "begin") + 1 : -1]
    return [reading_of(statement).table for statement in split(body, ";") if statement]
