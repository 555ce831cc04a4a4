"""Finds the earlier cause, if there is one, that accounts for a difference."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from sqlite3_conformance._kit_process.compare import Difference
from sqlite3_conformance._kit_process.compare.causes import depends_on_state
from sqlite3_conformance._kit_process.replay.book import NOBODY, Blame, Site
from sqlite3_conformance._kit_process.replay.reading import Reading
from sqlite3_conformance._kit_process.replay.rows import Mismatch, Query
from sqlite3_conformance._kit_process.replay.scopes import Connection, Scope

_LOCKED = re.compile(r"(?i)(database|table|schema) (\w+ )?is (locked|busy)")
_WHILE_STEPPING = re.compile(r"(?i)user-defined|overflow|malformed JSON|decode")
# An error on either side that has one of these in its message is due to a handicap.
_HANDICAP_ERRORS = {
    "check_same_thread": "thread",
    "uri": "readonly|unable to open|no such table|already exists",
    "set_authorizer": "authoriz|prohibited",
    "setlimit": "too (big|many|long)",
    "setconfig": "constraint|no such column|disabled|unsafe|modified",
    "register_converter": "convert",
    "text_factory": "decode|utf-?8",
    "load_extension": "no such (function|module|collation)",
    "enable_load_extension": "no such (function|module|collation)|authoriz",
}


class Situation(NamedTuple):
    site: Site
    scope: Scope
    con: Connection | None
    query: Query | None
    readings: Sequence[Reading]  # of the call's own SQL


def of_call(difference: Difference, at: Situation, handicaps: dict[str, Blame], is_shared: bool) -> Blame | None:
    """`is_shared` says that more than one thread or process used the database."""
    expected, got, step = difference.expected, difference.got, at.site.step
    if got.lacks or difference.harm == "crash":
        return None
    if not (expected.failed or got.failed):
        return _of_value(at, handicaps)
    if difference.aspect == "class" and not depends_on_state(difference):
        return None
    said = f"{expected.message} {got.message}".lower()
    if _LOCKED.search(said) and difference.aspect == "failure":
        # In the program, another thread would have let go of the lock in time.
        return NOBODY if is_shared else at.scope.locks or at.scope.any_blame()
    # A driver may run ahead of the rows that it has handed out, or behind.
    early = step.name in ("fetchone", "__next__", "fetchmany") or (step.name == "execute" and not expected.failed)
    if early and at.query and at.query.reading and not at.query.reading.table and _WHILE_STEPPING.search(said):
        return NOBODY
    names = sorted({name for reading in at.readings for name in reading.names})
    for name in [*names, *re.findall(r"\w+", got.message.lower())]:
        if f"{name}()" in handicaps:
            return handicaps[f"{name}()"]
    for name, pattern in _HANDICAP_ERRORS.items():
        if name in handicaps and re.search(pattern, said):
            return handicaps[name]
    unattached = at.scope.unattached
    if unattached and (at.scope.blame_for(names) is unattached or "no such table" in got.message):
        return unattached
    return _of_state(at, names, said) if depends_on_state(difference) else None


def _of_state(at: Situation, names: list[str], said: str) -> Blame | None:
    step, scope, query = at.site.step, at.scope, at.query
    if query and (query.openness.whole or query.openness.columns) and "constraint" in said:
        return NOBODY
    if at.con and re.search("transaction|savepoint", said):
        return at.con.apart or scope.blame_for(names)
    if query and query.blame:
        return query.blame
    anywhere = step.name in ("commit", "rollback", "__exit__") or step.owner == "Blob" or "foreign key" in said
    return scope.any_blame() if anywhere else scope.blame_for(re.findall(r"\w+", said))


def _of_value(at: Situation, handicaps: dict[str, Blame]) -> Blame | None:
    step, scope, query = at.site.step, at.scope, at.query
    if step.verb == "get" and step.name in handicaps:
        return handicaps[step.name]
    if step.name == "in_transaction" and at.con:
        return at.con.apart
    if step.name == "total_changes" or step.owner == "Blob":
        return scope.any_blame() or handicaps.get("a write") or (NOBODY if scope.chance.tables else None)
    if not (query and query.reading):
        return None
    verb, names = query.reading.verb, query.reading.names
    if step.name == "description":
        of_the_engine = NOBODY if query.openness.whole and verb in ("pragma", "explain") else None
        return of_the_engine or handicaps.get("detect_types") or scope.blame_for(names, in_schema=True)
    plain_insert = verb == "insert" and names.isdisjoint(("select", "ignore", "conflict"))
    if plain_insert and (step.name == "rowcount" or _garbles(query.blame)) and not query.openness.whole:
        return None
    keyed_by_chance = step.name == "lastrowid" and query.reading.varies
    return NOBODY if query.openness.whole or keyed_by_chance else query.blame


def of_rows(mismatch: Mismatch, query: Query, handicaps: dict[str, Blame]) -> Blame | None:
    if mismatch.what == "container":
        return None
    if mismatch.what == "row":
        return handicaps.get("row_factory")
    names = ["register_converter", "detect_types"] if query.converts(mismatch) else []
    names += ["text_factory"] if names or mismatch.kind.endswith("as str") else []
    known = next((handicaps[name] for name in names if name in handicaps), None)
    # Whatever else has gone wrong in a table, it does not garble values.
    return known or (query.blame if mismatch.what != "garbled" or _garbles(query.blame) else None)


def _garbles(blame: Blame | None) -> bool:
    return bool(blame and blame.cause and blame.cause[0] == "garbled")
