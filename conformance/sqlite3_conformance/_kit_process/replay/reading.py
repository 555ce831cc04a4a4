"""What a statement reads and writes, and which of its results SQL leaves open."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from sqlite3_conformance._driver_process.replay.sql import unquoted, words

Words = Sequence[str]  # in lower case; a name has lost its quotes, and a string keeps the first

_CLOCK = {"date", "time", "datetime", "julianday", "unixepoch", "strftime", "timediff"}
_ALWAYS = {"current_timestamp", "current_date", "current_time"}
_CALLED = re.compile(r"random|randomblob|\w*uuid\w*|sqlite_(version|source_id|offset|compileoption_\w+)")
_WRITING = ("insert", "replace", "update", "delete")
_AFTER_ITEMS = ("from", "where", "group", "having", "window", "order", "limit", "union", "intersect", "except")
_LONGEST_CACHED = 5000
DEEPEST = 1000  # as SQLite's own limit on expressions; reading takes time for each level


class Reading(NamedTuple):
    words: Words
    names: frozenset[str]
    verb: str  # past any WITH clause
    schema: str = ""
    table: str = ""  # that it writes, or that the thing it defines belongs to
    defines: str = ""  # the table, view, index, trigger or schema that it makes, alters or drops
    kind: str = ""  # which of those
    varies: bool = False

    @property
    def tells_time(self) -> bool:
        return not _CLOCK.isdisjoint(self.names)


def is_too_deep(sql: str) -> bool:
    steps = ((word == "(") - (word == ")") for word in (words(sql) if sql.count("(") > DEEPEST else ()))
    return any(depth > DEEPEST for depth in itertools.accumulate(steps, lambda depth, step: max(0, depth + step)))


def read(sql: str) -> Sequence[Reading]:
    """One for each statement."""
    return _read_cached(sql) if len(sql) < _LONGEST_CACHED else _read(sql)


def _read(sql: str) -> Sequence[Reading]:
    statements: list[list[str]] = [[]]
    for word in () if is_too_deep(sql) else words(sql):
        current = statements[-1]
        in_trigger = "trigger" in current[1:3] and current[0] == "create" and current[-2:] != [";", "end"]
        if word == ";" and not in_trigger:
            statements.append([])
        else:
            current.append(word[:40].lower() if word[0] == "'" else unquoted(word).lower())
    return [reading_of(statement)._replace(varies=varies(statement)) for statement in statements if statement]


_read_cached = functools.lru_cache(maxsize=1024)(_read)


def reading_of(text: Words) -> Reading:
    names = frozenset(word.strip("'") if word[:1] == "'" and text[0] != "insert" else word for word in text)
    start = find(text, "select", "values", *_WRITING) if text[0] == "with" else 0
    verb, rest = (text[start], list(text[start + 1 : start + 12])) if start < len(text) else ("", [])
    if verb in _WRITING:
        rest = rest[2:] if rest[:1] == ["or"] else rest
        return Reading(text, names, verb, *_qualified(rest[1:] if verb != "update" else rest))
    if verb == "attach":
        return Reading(text, names, verb, defines=text[min(find(text, "as") + 1, len(text) - 1)], kind="schema")
    kind = next((word for word in rest[:3] if word in ("table", "view", "index", "trigger")), "")
    if verb not in ("create", "drop", "alter") or not kind:
        return Reading(text, names, verb)
    rest = rest[rest.index(kind) + 1 :]
    schema, name = _qualified(rest[rest.index("exists") + 1 :] if rest[:1] == ["if"] and "exists" in rest else rest)
    on = _qualified(text[find(text, "on") + 1 :][:3])[1] if verb == "create" else ""
    return Reading(text, names, verb, schema, name if kind == "table" else on * (kind != "view"), name, kind)


def _qualified(text: Words) -> tuple[str, str]:
    text = [word.strip("'") for word in text[:3]]
    return (text[0], text[2]) if len(text) > 2 and text[1] == "." else ("", text[0] if text else "")


def find(text: Words, *wanted: str, start: int = 0) -> int:
    """The first of these words outside brackets, or the end."""
    depth = 0
    for index in range(start, len(text)):
        if not depth and text[index] in wanted:
            return index
        depth += (text[index] == "(") - (text[index] == ")")
    return len(text)


def split(text: Words, separator: str = ",") -> list[Words]:
    parts, start = [], 0
    while start <= len(text):
        end = find(text, separator, start=start)
        parts.append(text[start:end])
        start = end + 1
    return parts


def bracketed(text: Words, start: int) -> Words:
    return text[start + 1 : find(text, ")", start=start + 1)]


def varies(text: Words, now_is_bound: bool = False) -> bool:
    """Whether it asks for chance, the clock or the build of SQLite."""
    for index, word in enumerate(text):
        if word in _ALWAYS:
            return True
        if text[index + 1 : index + 2] == ["("]:
            if _CALLED.fullmatch(word):
                return True
            if word in _CLOCK:
                arguments = bracketed(text, index + 1)
                given = len(split(arguments)) > 1 if word == "strftime" else arguments
                if now_is_bound or not given or {"'now'", "now", "'subsec'", "'subsecond'"} & set(arguments):
                    return True
    return False


def result_items(reading: Reading) -> tuple[list[Words], Words]:
    """The expressions of a query's result, and the rest of it."""
    text = reading.words
    start = find(text, "returning" if reading.verb in _WRITING else "select")
    end = len(text) if reading.verb in _WRITING else find(text, *_AFTER_ITEMS, start=start)
    return (split(text[start + 1 : end]) if start < len(text) else []), [*text[:start], *text[end:]]


def sort_key(reading: Reading, columns: Sequence[str]) -> int | None:
    """The column of the result by which it is ordered first, if that is plain."""
    text = reading.words
    start = find(text, "order") + 2
    term = list(text[start : find(text, ",", "limit", "asc", "desc", "nulls", start=start)])
    if len(term) == 1 and term[0].isdecimal():
        return int(term[0][:9]) - 1
    items = [list(item) for item in result_items(reading)[0]]
    if len(items) == len(columns):
        for index, item in enumerate(items):
            if term and (item == term or (item[:-2] == term and item[-2] == "as") or item[-2:] == ["as", *term]):
                return index
    names = [column.lower() for column in columns]
    return names.index(term[0]) if len(term) == 1 and names.count(term[0]) == 1 else None
