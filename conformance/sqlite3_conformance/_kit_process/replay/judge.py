"""Goes through the outcomes of a replay, and decides what is evidence against the candidate, and of what."""

from __future__ import annotations

import json
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from sqlite3_conformance._driver_process.cases.clauses import edition_key
from sqlite3_conformance._driver_process.replay.steps import Step
from sqlite3_conformance._kit_process.compare import Call, Comparison, Difference, Outcome
from sqlite3_conformance._kit_process.compare.causes import gist
from sqlite3_conformance._kit_process.replay import explanations, wording
from sqlite3_conformance._kit_process.replay.arguments import spelled
from sqlite3_conformance._kit_process.replay.batches import Note
from sqlite3_conformance._kit_process.replay.book import NOBODY, Blame, Book, Site
from sqlite3_conformance._kit_process.replay.chance import OPEN, SETTLED
from sqlite3_conformance._kit_process.replay.explanations import Situation
from sqlite3_conformance._kit_process.replay.plan import Plan
from sqlite3_conformance._kit_process.replay.reading import Reading, read
from sqlite3_conformance._kit_process.replay.rows import Query
from sqlite3_conformance._kit_process.replay.running import Run
from sqlite3_conformance._kit_process.replay.scopes import Connection, Scope
from sqlite3_conformance._kit_process.replay.stored import Stores
from sqlite3_conformance._recorded_process.surface import FETCHING, ROLES

COMPARED = ""
UNREPRODUCED = "the recorded driver did not repeat them"
LEFT_OPEN = "chance, the clock, the build or the order of rows decides them"
FOLLOWING = "they follow from a finding"
NOT_REACHED = "the replay gave up after too many crashes"

_WATCHED = frozenset({"in_transaction", "autocommit", "rowcount", "columns"})
_OF_THE_BUILD = ("getlimit", "setlimit", "getconfig", "serialize")
_ENDS = ("commit", "rollback", "__exit__", "close", "executescript", "isolation_level", "autocommit")


class Judge:
    def __init__(self, plan: Plan, controls: Sequence[Run], candidate: Run, all_warnings: bool) -> None:
        """With `all_warnings`, those that the control also gives are findings too."""
        self._plan, self._runs = plan, (*controls, candidate)
        self._all_warnings = all_warnings
        self._unclosed_is_news = all_warnings or edition_key(controls[0].side.edition) < (3, 13)
        self._same_sqlite = controls[0].side.about.sqlite == candidate.side.about.sqlite
        self._shared = set(map(plan.scope, plan.shared))
        self._comparison = Comparison(controls[0].side, candidate.side)
        self.book = Book(candidate.side.edition)
        self.stores = Stores(controls[0], candidate, self.book)
        self.calls: Counter[str] = Counter()  # by why they were not compared
        self._scopes: defaultdict[str, Scope] = defaultdict(Scope)
        self._connections: dict[str, Connection] = {}
        self._queries: dict[str, Query] = {}
        self._unmade: dict[str, Blame] = {}
        self._handicaps: dict[str, Blame] = {}  # the module's
        self._deaths: dict[int, Blame] = {}
        self._hiding: Blame | None = None
        self._index = -1

    def run(self, progress: Callable[[int, int], None]) -> Judge:
        batches = self._plan.batches
        for (step, note), *outcomes in zip(batches.with_notes(), *(it.outcomes() for it in self._runs)):
            self._index += 1
            if not self._index % 4096:
                progress(self._index, batches.steps)
            hiding, self._hiding = self._hiding, None
            if self._is_routine(step, note, *outcomes):
                continue
            scope = self._scopes[self._plan.scope(note.database)]
            if step.verb == "look":
                self.stores.look(scope, outcomes, hiding)
            elif step.verb == "survey":
                self._survey(scope, outcomes[0])
            else:
                self._see(step, note, scope, *outcomes)
        for name in list(self._queries):
            self._finish(name)
        return self

    def _is_routine(self, step: Step, note: Note, expected: Outcome, second: Outcome, got: Outcome) -> bool:
        """Most calls read an attribute or a row on which all agree, and need only be counted."""
        one_row = step.name in ("fetchone", "__next__") and expected.text != "null"
        if not (one_row or step.verb == "get") or got.changes or got[:2] != expected[:2] or got.event != "returned":
            return False
        query = self._queries.get(step.target)
        if second[:2] != expected[:2] or note.recorded != [*expected[:2]] or (query and query.lost):
            return False
        if one_row and query:
            query.fetches += 1
        else:
            self.calls[COMPARED] += 1
        return True

    def _survey(self, scope: Scope, outcome: Outcome) -> None:
        for sql in json.loads(outcome.text) if outcome.event == "returned" else ():
            for reading in read(sql):
                scope.chance.see(reading, (), False)
                scope.learn(reading)

    # One call

    def _see(self, step: Step, note: Note, scope: Scope, *outcomes: Outcome) -> None:
        if step.name == "__next__":
            outcomes = tuple(
                it._replace(event="returned", text="null") if it.text == "StopIteration" else it for it in outcomes
            )
        expected, second, got = outcomes
        recorded = Outcome(*note.recorded) if note.recorded else expected
        recorded = Outcome("returned", "null") if recorded.text == "StopIteration" else recorded
        executes = step.verb == "call" and step.name.startswith("execute")
        readings = read(step.args[0]) if executes else ()
        subject = step.makes or step.target
        if (executes and step.owner == "Cursor") or step.verb == "drop":
            self._finish(step.target)
        query = self._queries.get(subject) if step.owner in ("Cursor", "Dump") else None
        why, blame = self._standing(step, recorded, expected, second, got, query)
        why, blame = (UNREPRODUCED, None) if note.inherited else (why, blame)
        verdict = self._comparison.see(
            _call(step), *self._for_engine(step, expected, got if not why else expected, [recorded, second])
        )
        site = Site(step, note, self._comparison.at)
        if step.makes == step.con != "":
            self._connections[step.con] = Connection(site)
        con = self._connections.get(step.con)
        if executes or step.name == "iterdump":
            query = self._queries[subject] = self._query(site, scope, readings, expected)
            query.handicaps = con.handicaps if con else {}
            query.blame = query.blame or _lacked_by(query, readings)
        at = Situation(site, scope, con, query, readings)
        if why:
            self.book.fold(blame or NOBODY)
            (con.handicaps if con else self._handicaps).update(
                (it[0], NOBODY) for it in _notes(got).get("obstacles", ())
            )
        else:
            self._notes(site, con, query, expected, got)
            for difference in verdict.differences:
                if not difference.place:
                    blame = self._difference(difference, at) or blame
            if verdict.doubt:
                scope.locks = scope.locks or NOBODY
        fetches = step.name in FETCHING and step.verb == "call" and query is not None
        if query and fetches and not why and expected.event == got.event == "returned":
            query.converted.update(expected.changes.get("converted", ()))  # type: ignore[arg-type]
            query.add(site, expected.text, got.text, [recorded.text, second.text])
        elif step.verb != "drop" and not note.inherited:
            self.calls[why or (LEFT_OPEN if blame is NOBODY or step.name in _OF_THE_BUILD else COMPARED)] += 1
        parted = expected.event != got.event or (why == LEFT_OPEN and not blame)
        if parted or (expected.failed and gist(expected.message) != gist(got.message) and step.name == "executescript"):
            self._part(at, blame or NOBODY)
        if con and step.verb != "get":
            self._follow(at, con, expected, got, blame if parted else None)
        if step.verb == "drop":
            self._forget(step, note)

    def _standing(
        self, step: Step, recorded: Outcome, expected: Outcome, second: Outcome, got: Outcome, query: Query | None
    ) -> tuple[str, Blame | None]:
        """Why the call is no evidence, and whose fault that is."""
        agreed = got.event == "returned" == recorded.event == expected.event == second.event
        if agreed and not (query and query.lost) and not second.changes and _WATCHED.issuperset(_notes(expected, got)):
            return COMPARED, None
        witnesses = {(it.event, it.text if it.failed else "") for it in (recorded, expected, second)}
        if len(witnesses) > 1 or expected.event not in ("returned", "raised"):
            if query:
                query.unreproduced = True
            return UNREPRODUCED, None
        if got.event == "skipped":
            unmade = self._deaths.get(int(got.changes.get("like", -1))) or self._unmade.get(step.target)
            return (FOLLOWING, unmade) if unmade else (NOT_REACHED if self._runs[2].gave_up else UNREPRODUCED, None)
        if query and query.lost and (step.name in FETCHING or step.verb == "get") and not got.fatal and not got.lacks:
            return (LEFT_OPEN if query.lost is NOBODY else FOLLOWING), query.lost
        notes = _notes(expected, second, got)
        # Which row gets which answer of a function such as rand() is up to the plan.
        if ("guessed" in notes or ("fickle" in notes and not self._same_sqlite)) and not got.fatal:
            if query:
                query.openness = OPEN
            return LEFT_OPEN, None
        return COMPARED, None

    def _for_engine(
        self, step: Step, expected: Outcome, got: Outcome, witnesses: list[Outcome]
    ) -> tuple[Outcome, Outcome]:
        """Values are spelled only where they differ and count. Rows are compared elsewhere."""
        notes: Any = expected.changes
        due = {}
        if "in_transaction" in notes:
            due[f"{step.con}.in_transaction"] = str(notes["in_transaction"])
        if notes.get("autocommit") is not None:
            due[f"{step.con}.autocommit"] = str(notes["autocommit"])
        if "rowcount" in notes:
            due[f"{step.makes or step.target}.rowcount"] = str(notes["rowcount"])
        expected = Outcome(*expected[:4], due)
        if expected.event == got.event == "returned":
            uncounted = step.name in FETCHING or step.name in _OF_THE_BUILD or step.makes
            unasked = step.verb == "call" and expected.text == "null"
            if got.text == expected.text or uncounted or unasked or any(it.text != expected.text for it in witnesses):
                return expected, expected
        first, second = (
            Outcome(it.event, spelled(json.loads(it.text)) if it.event == "returned" else it.text, *it[2:4], due)
            for it in (expected, got)
        )
        return first, second

    def _query(self, site: Site, scope: Scope, readings: Sequence[Reading], expected: Outcome) -> Query:
        args: Any = site.step.args
        columns: Any = expected.changes.get("columns", ())
        now_is_bound = any(it.tells_time for it in readings) and "'now'" in str(args[1:]).lower()
        openness = [scope.chance.see(reading, columns, now_is_bound) for reading in readings]
        query = Query(
            site,
            readings[0] if readings else None,
            columns,
            OPEN if OPEN in openness else next(iter(openness), SETTLED),
        )
        if site.step.name == "iterdump":
            query.blame = scope.any_blame()
            query.openness = OPEN if scope.chance.tables or scope.chance.columns else SETTLED
        for reading in readings:
            query.blame = query.blame or scope.blame_for(reading.names)
        return query

    # What differs

    def _notes(self, site: Site, con: Connection | None, query: Query | None, expected: Outcome, got: Outcome) -> None:
        """What the call met on its way, and what the callbacks and the warnings heard."""
        notes: Any = got.changes
        due: Any = expected.changes
        handicaps = con.handicaps if con else self._handicaps
        if con and con.closed_by and site.step.verb == "call" and site.step.name != "close" and not expected.failed:
            self.book.realise(con.closed_by)
        if con and "closes" in notes and "closes" not in due:
            con.closed_by = Blame(*wording.closing(site))
        for about, fields in notes.get("obstacles", ()):
            known = self._handicaps.get("register_adapter") if about == "adapter" else None
            if known:
                self.book.fold(known)
            elif not any(about == other for other, _ in due.get("obstacles", ())):
                difference = Difference(site.at, "failure", Outcome("returned"), Outcome(**fields))
                handicaps[about] = self.book.add(difference, *wording.obstacle(difference, site, about))
        usual = () if self._all_warnings else {text.partition(":")[0] for text in due.get("warnings", ())}
        for text in notes.get("warnings", ()):
            if not text.startswith("ResourceWarning"):
                if text.partition(":")[0] not in usual:
                    self.book.add(*wording.warning(site, text))
            # At any other step it comes from the collector, and is about who knows which connection.
            elif con and self._unclosed_is_news and (site.step.verb, site.step.owner) == ("drop", "Connection"):
                self.book.add(*wording.warning(con.opened, text))
        if "garbled" in notes and "garbled" not in due:
            if query and query.blame:
                self.book.fold(query.blame)
            else:
                self.book.add(*wording.garbled_arguments(query.site if query else site, *notes["garbled"]))
        silent = "traced" in due and "traced" not in notes and got.event == "returned"
        if silent and site.at.statement.kind == "write" and "set_trace_callback" not in handicaps:
            self.book.add(*wording.untraced(site))

    def _difference(self, difference: Difference, at: Situation) -> Blame | None:
        step, got = at.site.step, difference.got
        if got.lacks and at.site.note.guarded and step.verb in ("get", "error"):
            return None
        handicaps = {**self._handicaps, **(at.con.handicaps if at.con else {})}
        is_shared = self._plan.scope(at.site.note.database) in self._shared
        blame = explanations.of_call(difference, at, handicaps, is_shared)
        if blame and step.name == "in_transaction" and not blame.finding:
            self.book.realise(blame)  # the program has asked, and so it is no mere suspicion
        elif blame:
            self.book.fold(blame)
        else:
            blame = self.book.add(*wording.difference(difference, at.site, at.query, self._same_sqlite))
            if got.fatal:
                self._deaths[self._index] = blame
            if difference.hides_failed_write:
                self._hiding = blame
        return blame

    def _finish(self, cursor: str) -> None:
        query = self._queries.pop(cursor, None)
        if not (query and query.fetches):
            return
        handicaps = {**self._handicaps, **query.handicaps}
        scope = self._scopes[self._plan.scope(query.site.note.database)]
        explained = None
        for mismatch in query.mismatches(self._same_sqlite):
            blame = explanations.of_rows(mismatch, query, handicaps)
            if blame:
                self.book.fold(blame)
                explained = blame if blame is query.blame else explained
                continue
            blame = self.book.add(*wording.rows(mismatch, query, self._same_sqlite))
            if query.reading and mismatch.what in ("count", "value"):
                for table in query.reading.names & scope.writes.keys():
                    scope.misread.setdefault(table, blame)
        all_noise = query.columns and len(query.noisy) >= len(query.columns)
        why = UNREPRODUCED if query.unreproduced else LEFT_OPEN if query.openness.whole or all_noise else COMPARED
        if explained and not why:
            why = LEFT_OPEN if explained is NOBODY else FOLLOWING
        self.calls[why] += query.fetches

    # What it leaves behind

    def _part(self, at: Situation, blame: Blame) -> None:
        """The call has not done the same on both sides."""
        site, scope, con, query, readings = at
        step = site.step
        if step.makes:
            self._unmade[step.makes] = blame
        if step.verb in ("get", "row", "error", "drop"):
            return
        if query and (readings or step.name in FETCHING):
            query.lost = blame
            readings = readings or ([query.reading] if query.reading else [])
        handicaps = con.handicaps if con else self._handicaps
        handicaps[step.name] = blame
        if step.name.startswith("create_") and step.name in ROLES:
            handicaps[f"{str([*step.args, step.kwargs.get('name')][0]).lower()}()"] = blame
        if step.name in ("backup", "deserialize") or (step.owner == "Blob" and step.name in ("write", "__setitem__")):
            scope.whole = scope.whole or blame
        for reading in readings:
            scope.spoil(reading, blame)
            if reading.table:
                handicaps["a write"] = blame

    def _follow(self, at: Situation, con: Connection, expected: Outcome, got: Outcome, parted: Blame | None) -> None:
        """Follow the tables that are written, and the transaction that they are written in."""
        site, scope, _, query, readings = at
        step = site.step
        same = expected.event == got.event
        for reading in readings:
            if reading.kind and (same or reading.verb != "drop") and not expected.failed:
                scope.learn(reading)
            if query and query.blame and same and (reading.table or reading.defines) and _reads(reading, query):
                scope.spoil(reading, query.blame)
            if con.apart and reading.verb == "pragma":  # some do nothing inside a transaction
                scope.spoil(reading, con.apart)
            if reading.table:
                scope.wrote(reading.table, site)
                con.pending.add(reading.table)
                if got.failed:
                    scope.failed.add(reading.table)
        if step.name == "blobopen" and step.args:
            con.pending.add(str(step.args[0]).lower())
            scope.wrote(str(step.args[0]).lower(), site)
            if not same:
                scope.taint([str(step.args[0]).lower()], parted or NOBODY)
        controls = site.at.statement.kind == "transaction" or (step.name in _ENDS and step.owner == "Connection")
        if controls or step.name == "backup":
            scope.latest_end = site
        due, seen = (_notes(it).get("in_transaction") for it in (expected, got))
        if not con.apart and ((controls and not same) or (due is not None and seen is not None and due != seen)):
            con.apart = (parted or NOBODY) if not same else self._suspect(site, con, bool(due), bool(seen))
            scope.locks = scope.locks or con.apart
        if self._hiding and controls and seen and not site.at.autocommit_off:
            self.book.prove_unstored(self._hiding)  # its transaction is still open
        if got.failed and not expected.failed:  # so the program would not have been left unaware
            scope.failed |= con.pending
        if con.apart:
            scope.taint(con.pending, con.apart)
        if due is False and not seen:
            con.pending.clear()
            con.apart = None

    def _suspect(self, site: Site, con: Connection, due: bool, seen: bool) -> Blame:
        known = con.handicaps.get("isolation_level") or con.handicaps.get("autocommit")
        readings = Outcome("returned", str(due)), Outcome("returned", str(seen))
        difference = Difference(site.at, "in_transaction", *readings, "con.in_transaction")
        return known or (
            NOBODY if self._comparison.tolerates(difference) else Blame(*wording.transaction(difference, site))
        )

    def _forget(self, step: Step, note: Note) -> None:
        self._unmade.pop(step.target, None)
        self._connections.pop(step.target, None)
        if step.owner == "Connection" and self._plan.stands_alone(note.database):
            self._scopes.pop(note.database, None)


def _notes(*outcomes: Outcome) -> dict[str, Any]:
    notes: dict[str, Any] = {}
    for outcome in outcomes:
        notes.update(outcome.changes)
    return notes


def _lacked_by(query: Query, readings: Sequence[Reading]) -> Blame | None:
    """An authorizer that could not be set, or a function, in whose place the engine may have one of its own."""
    if not query.handicaps:
        return None
    names = sorted(f"{name}()" for reading in readings for name in reading.names)
    return next((query.handicaps[name] for name in (*names, "set_authorizer") if name in query.handicaps), None)


def _reads(reading: Reading, query: Query) -> bool:
    """Whether what it writes can depend on more than its own table and parameters."""
    from_others = "select" in reading.names or "from" in reading.words[2:] or reading.verb == "alter"
    return from_others or _lacked_by(query, [reading]) is not None


def _call(step: Step) -> Call:
    method = {"set": f"{step.name}=", "drop": "del"}.get(step.verb, step.name)
    executes = step.verb == "call" and step.name.startswith("execute")
    given = (
        step.args[1:2]
        if step.name == "__exit__"
        else step.args
        if step.verb == "set" or step.name == "fetchmany"
        else ()
    )
    arguments = "".join(spelled(value) for value in given if value is not None or step.verb == "set")
    # To the engine, `__iter__` is a whole loop.
    method = "iter" if method == "__iter__" else method
    owner = "" if step.owner == "module" else step.owner
    return Call("", owner, method, step.target, step.makes, step.args[0] if executes else "", arguments)
