"""Turns a recording into the steps that every side will make: checked, confined, and with looks at what is stored."""

from __future__ import annotations

import binascii
import contextlib
import json
import re
from collections import Counter, deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

from sqlite3_conformance._driver_process.replay.steps import Step
from sqlite3_conformance._kit_process.replay import confinement
from sqlite3_conformance._kit_process.replay.arguments import check_value, checked_arguments
from sqlite3_conformance._kit_process.replay.batches import BYTES, Batches, Note
from sqlite3_conformance._kit_process.replay.confinement import Unsafe
from sqlite3_conformance._kit_process.replay.copies import Copies
from sqlite3_conformance._kit_process.replay.reading import read
from sqlite3_conformance._kit_process.replay.recording import Recording
from sqlite3_conformance._recorded_process.surface import ATTRIBUTES, ERROR_ATTRIBUTES, FETCHING, METHODS
from sqlite3_conformance._recorded_process.values import dumps

_PREFIXES = {"Connection": "con", "Cursor": "cur", "Blob": "blob", "Dump": "dump"}
_MAKES = {"connect": "Connection", "Connection": "Connection", "blobopen": "Blob", "iterdump": "Dump"}
_NEED_NOTHING = (*FETCHING, "__iter__", "cursor", "close", "commit", "rollback")
_WINDOW = 200  # lines by which a commit can have been logged late
_WHOLE_LOOK = 20  # seconds to allow for, as if a recorded call had taken them
_MOST_THREADS = 200
_MOST_COUNTED = 20_000
_decode = json.JSONDecoder().raw_decode
_BROKEN = (ValueError, TypeError, KeyError, IndexError, AttributeError, RecursionError, OverflowError)


@dataclass
class _Thing:
    name: str
    owner: str
    con: _Connection | None = None


@dataclass
class _Connection:
    name: str
    database: str
    thread: int
    in_memory: dict[str, None]  # the schemas that go when it does
    written: dict[tuple[str, str], None] = field(default_factory=dict)  # since its transaction began
    dirty: bool = False
    closed: bool = False


@dataclass
class _Process:
    number: int
    answers: IO[bytes]
    answered: int = 0  # the size of that file
    places: dict[int, tuple[str, str, bool]] = field(default_factory=dict)
    things: dict[int, _Thing] = field(default_factory=dict)
    threads: dict[int, int] = field(default_factory=dict)
    items: dict[int, list[int]] = field(default_factory=dict)


class Plan:
    """Its files are in `folder`. What it keeps in memory grows with databases and places, but not with calls."""

    def __init__(self, recording: Recording, folder: Path, extensions: bool, runs: int = 3) -> None:
        self.recording, self.folder, self._extensions = recording, folder, extensions
        self.about: dict[str, str] = {}  # the first process's Python
        self.calls = 0
        self.left_out: Counter[str] = Counter()
        self.shared: set[str] = set()  # databases that more than one thread or process used
        self._users: dict[str, tuple[int, int]] = {}
        self._joined: dict[str, str] = {}
        self._names: dict[tuple[Any, ...], str] = {}
        self._unsurveyed: set[str] = set()
        self._open: Counter[str] = Counter()
        self._written: dict[str, Note] = {}  # files, each with its last write
        self._processes: dict[int, _Process] = {}
        self._numbers: Counter[str] = Counter()
        self._sightings: Counter[int] = Counter()
        self._looks = 0
        self._copies = Copies(folder, runs)
        self.batches = Batches(folder)

    def scope(self, database: str) -> str:
        """Databases that were attached or copied to each other have one scope."""
        while database in self._joined:
            database = self._joined[database]
        return database

    def stands_alone(self, database: str) -> bool:
        return database.startswith("con") and database not in self._numbers

    def make(self, progress: Callable[[int, int], None]) -> None:
        self._copies.folder.mkdir()
        last_lines = {process: number for number, _, process, _ in self.recording.lines()}
        with contextlib.ExitStack() as stack:
            stack.callback(self.batches.close)
            self._item_file = stack.enter_context((self.folder / "items").open("wb"))
            stack.callback(lambda: [process.answers.close() for process in self._processes.values()])
            for number, offset, (key, kind, *fields) in self._in_order():
                try:
                    _READERS[kind](self, key, *fields)
                except _BROKEN:
                    raise self.recording.damaged(number) from None
                if number == last_lines[key]:
                    self._end_process(key)
                if not number % 4096:
                    progress(offset >> 10, self.recording.length >> 10)
            self._look_at_files()
        for journal in self._copies.folder.glob("*-journal"):
            confinement.defuse_journal(journal)

    def _in_order(self) -> Iterator[tuple[int, int, list[Any]]]:
        """A line is written when its call returns, so a write can be logged before the commit that let it go ahead."""
        window: deque[tuple[int, int, list[Any]]] = deque()
        for number, offset, _, line in self.recording.lines():
            try:
                fields = _decode(line.decode())[0]
                self.batches.weight += len(line)
                window.insert(_place_in(window, fields), (number, offset, fields))
            except _BROKEN:
                raise self.recording.damaged(number) from None
            while window and (len(window) > _WINDOW or offset - window[0][1] > BYTES):
                yield window.popleft()
        yield from window

    # The kinds of line

    def _process(self, key: int, about: dict[str, str]) -> None:
        self.about = self.about or {name: str(about[name])[:40] for name in ("python", "implementation", "sqlite")}
        if key not in self._processes:
            self._numbers["process"] += 1
            number = self._numbers["process"]
            self._processes[key] = _Process(number, (self.folder / f"answers-{number}").open("wb"))

    def _place(self, key: int, number: int, user: str, library: str, guarded: bool) -> None:
        self._processes[key].places[number] = ("" + user[:500], "" + library[:500], bool(guarded))

    def _blocks(self, _: int, blocks: str) -> None:
        self._copies.add_blocks(blocks)

    def _copy(self, _: int, copy: str, ending: str, size: int, runs: list[list[int]]) -> None:
        self._copies.assemble(self._copied(copy), ending, size, runs)

    def _file(self, _: int, copy: str, ending: str, piece: str) -> None:
        """As version 1 has a copy."""
        self._copies.add_piece(self._copied(copy), ending, piece)

    def _copied(self, copy: str) -> str:
        name = self._name("file", "" + copy) + ".db"
        self._unsurveyed.add(name)
        return name

    def _answer(self, key: int, serial: int, callback: int, args: list[Any], answer: list[Any]) -> None:
        check_value([*args, *answer])
        process = self._processes[key]
        process.answered += process.answers.write(dumps([serial + 0, callback + 0, args, answer]).encode() + b"\n")

    def _items(self, key: int, number: int, items: list[Any]) -> None:
        check_value(list(items))
        self._processes[key].items.setdefault(number, []).append(self._item_file.tell())
        self._item_file.write(dumps(items).encode() + b"\n")

    def _call(self, key: int, thread: int, place: int, target: int, verb: str, name: str, *details: Any) -> None:
        args, kwargs, outcome, extra = details
        process = self._processes[key]
        thing = process.things.get(target) if target else _Thing("", "Row" if verb == "row" else "module")
        inherited = bool(extra.get("inherited"))
        self.calls += verb != "drop" and not inherited
        if not thing:
            self.left_out["a call on an object whose making was not replayed"] += verb != "drop"
            return
        step = Step(
            *(verb, thing.owner, name, thing.name, args, kwargs),
            con=thing.con.name if thing.con else "",
            thread=process.threads.setdefault(thread, len(process.threads)) % _MOST_THREADS,
            raised="" + outcome[1] if outcome[0] == "raised" else "",
            serial=extra.get("serial", 0) + 0,
            answers=process.answered,
        )
        user, library, guarded = process.places.get(place, ("", "", False))
        note = Note(process.number, user, library, (), thing.con.database if thing.con else "", guarded, inherited)
        try:
            step, note, con = self._confined(step, note, process, thing.con, outcome, extra)
        except Unsafe as reason:
            self.left_out[str(reason) if len(self.left_out) < 50 else "other calls"] += 1
            return
        value = outcome[1] if outcome[0] == "returned" else None
        if isinstance(value, dict) and "handle" in value:
            made = process.things.get(value["handle"])
            if verb == "call" and value["handle"] != target and con:
                owner = _MAKES.get(name, "Cursor")
                made = _Thing(con.name if owner == "Connection" else self._new_name(_PREFIXES[owner]), owner, con)
                process.things[value["handle"]] = made
                step = step._replace(makes=made.name)
            value = {"handle": made.name if made else ""}
        elif value is not None:
            check_value(value)
        recorded = {"returned": ["returned", dumps(value)], "raised": outcome[:2], "unrecorded": ()}[outcome[0]]
        self._add(step, note._replace(recorded=recorded), con, float(extra.get("seconds", 0)))
        if verb == "drop":
            del process.things[target]

    # Confining

    def _confined(
        self, step: Step, note: Note, process: _Process, con: _Connection | None, outcome: list[Any], extra: Any
    ) -> tuple[Step, Note, _Connection | None]:
        verb, name = step.verb, step.name
        if extra.get("unrecorded"):
            raise Unsafe("a call whose arguments could not be recorded")
        if step.raised and (outcome[1] == "KeyboardInterrupt" or outcome[2] == "interrupted"):
            raise Unsafe("a call that was interrupted")
        if verb == "error" and name in ERROR_ATTRIBUTES and not step.target:
            return step._replace(owner="Error", args=(), kwargs={}), note, None
        if verb in ("get", "set", "drop"):
            is_name = step.owner == "module" and verb == "get" and re.fullmatch(r"[A-Za-z]\w{0,80}", name)
            if not (is_name or name in ATTRIBUTES.get(step.owner, ()) or (verb == "drop" and step.target)):
                raise ValueError(name)
        elif verb not in ("call", "row") or name not in METHODS[step.owner] or (verb == "row") != (step.owner == "Row"):
            raise ValueError(name)
        if name.endswith("load_extension") and not self._extensions:
            self.left_out[f"{name}() (give --allow-extensions)"] += 1
            self.calls += 1  # for asking whether it is there
            outcome[:] = ["returned", None]
            return step._replace(verb="get", args=(), kwargs={}, raised=""), note, con
        if not (step.args or step.kwargs) and name in _NEED_NOTHING and verb == "call":
            return step, note, con
        if verb == "drop" or verb == "get":
            return (step._replace(args=(), kwargs={}) if step.args or step.kwargs else step), note, con

        def handle(number: int) -> str:
            if number not in process.things:
                raise Unsafe("a call on an object whose making was not replayed")
            return process.things[number].name

        numbers = [
            it["handle"] for it in (*step.args, *step.kwargs.values()) if isinstance(it, dict) and "handle" in it
        ]
        step = checked_arguments(step, handle, lambda number: process.items.pop(number, []))
        others = [process.things[number].con for number in numbers]
        if verb == "row":
            names = ["" + name for name in extra["names"]]
            confinement.check_text(";".join(f'"{name}"' for name in names))
            return step._replace(kwargs={"names": names}), note, con
        if name in ("connect", "Connection"):
            return self._connecting(step, note, extra["database"])
        if name == "Cursor" and others and others[0]:
            return step._replace(con=others[0].name), note._replace(database=others[0].database), others[0]
        if name == "backup" and con and others and others[0]:
            self._join(con.database, others[0].database)
            self._wrote(others[0], note)
        if name.startswith("execute") and con:
            sql = self._sql(step.args[0], extra.get("files", ()), note, con, step.thread)
            args = [sql] if extra.get("files") else [sql, *step.args[1:]]
            if sql != step.args[0]:
                return step._replace(args=args), note._replace(shown=step.args[0]), con
        return step, note, con

    def _connecting(self, step: Step, note: Note, described: dict[str, Any]) -> tuple[Step, Note, _Connection]:
        name = self._new_name("con")
        spelled, plain = self._spelled(described, note.process)
        given = step.args[0] if step.args else step.kwargs["database"]
        database: Any = spelled
        if isinstance(given, dict):
            database = (
                {"bytes": binascii.b2a_base64(spelled.encode()).decode()} if "bytes" in given else {"path": spelled}
            )
        step = step._replace(con=name, file=plain)
        step = step._replace(args=[database, *step.args[1:]]) if step.args else step
        step = step._replace(kwargs={**step.kwargs, "database": database}) if "database" in step.kwargs else step
        in_memory = described["kind"] == "memory"
        con = _Connection(
            name, name if plain in ("", ":memory:") else plain, step.thread, dict.fromkeys(["main"] * in_memory)
        )
        note = note._replace(database=con.database, shown=str(described["given"])[:200])
        self._survey(plain, note, step.thread)
        self._open[con.database] += not step.raised
        return step, note, con

    def _spelled(self, described: dict[str, Any], process: int) -> tuple[str, str]:
        """Our name for a database, as a URI if the program gave one, and as a plain name."""
        options, name = described["options"], described.get("name")
        if described["kind"] == "file":
            spelled = plain = self._name("file", "" + name) + ".db"  # type: ignore[operator]
        elif described["kind"] == "unreachable":
            spelled = plain = "nowhere/file.db"
        else:
            shared = options and name and (options.get("cache") == "shared" or options.get("vfs") == "memdb")
            own = self._name("memory", process, name) if shared else ""
            spelled = name if name in ("", ":memory:") else "/" * str(name).startswith("/") + (own or "memory")
            if spelled.startswith("/") and options.get("vfs") != "memdb":
                spelled = spelled[1:]
            if spelled.startswith("/"):  # a driver without that VFS would take it for a path
                spelled, options = spelled[1:], {"mode": "memory", "cache": "shared"}
            plain = own or ("" if name == "" else ":memory:")
        return (spelled if options is None else confinement.as_uri(spelled, options)), plain

    def _sql(self, sql: str, files: Any, note: Note, con: _Connection, thread: int) -> str:
        def name_for(described: dict[str, Any], verb: str) -> str:
            spelled, plain = self._spelled(described, note.process)
            self._survey(plain, note, thread)
            if described["kind"] == "memory" and verb == "ATTACH":
                con.in_memory[described["as"][0]] = None
            if described["kind"] == "file":
                self._written[plain] = note._replace(database=plain)
            if plain not in ("", ":memory:"):
                self._join(con.database, plain)
            return spelled

        return confinement.confined_sql(sql, files, name_for, self._extensions)

    def _name(self, kind: str, *key: Any) -> str:
        if (kind, key) not in self._names:
            self._names[kind, key] = self._new_name(kind)
        return self._names[kind, key]

    def _new_name(self, prefix: str) -> str:
        self._numbers[prefix] += 1
        return f"{prefix}{self._numbers[prefix]}"

    def _join(self, *databases: str) -> None:
        self._numbers.update(databases)
        first, second = sorted(map(self.scope, databases))
        if first != second:
            self._joined[second] = first

    # Looks

    def _survey(self, file: str, note: Note, thread: int) -> None:
        if file in self._unsurveyed:
            self._unsurveyed.remove(file)
            self.batches.add(Step("survey", "module", "", thread=thread, file=file), Note(note.process, database=file))

    def _add(self, step: Step, note: Note, con: _Connection | None, seconds: float) -> None:
        if con and self._users.setdefault(con.database, (note.process, step.thread)) != (note.process, step.thread):
            self.shared.add(con.database)
        leaves = con and not con.closed and step.owner == "Connection" and (step.verb == "drop" or step.name == "close")
        if con and leaves and not step.raised:
            self._look_before_leaving(con, note)
        self.batches.add(step, note, seconds)
        if con and leaves and not step.raised:
            self._leave(con, note, closed=step.name == "close")
        elif con and step.verb == "call" and not con.closed and step.name not in FETCHING:
            self._look_after(step, note, con)
        if con and step.verb == "drop" and step.owner == "Connection" and self.stands_alone(con.database):
            self._users.pop(con.database, None)

    def _wrote(self, con: _Connection, note: Note) -> None:
        con.dirty = True
        if con.database.endswith(".db"):
            self._written[con.database] = note._replace(database=con.database)

    def _look_after(self, step: Step, note: Note, con: _Connection) -> None:
        readings = read(step.args[0]) if step.name.startswith("execute") else ()
        tables = {(it.schema, it.table): None for it in readings if it.table and it.kind in ("", "table")}
        ends = step.owner == "Connection" and step.name in ("commit", "rollback", "__exit__")
        ends = ends or any(it.verb in ("commit", "end", "rollback", "release") for it in readings)
        if tables or step.name in ("blobopen", "deserialize"):
            self._wrote(con, note)
        if step.name == "deserialize":
            self.batches.add(Step("survey", "Connection", "", con.name, con=con.name, thread=step.thread), note)
        if len(con.written) < 50:
            con.written.update(tables)
        if ends:
            tables, con.written = con.written, {}
        # Rows that RETURNING has yet to give may be yet to be written.
        if tables and not any("returning" in it.names for it in readings) and self._worth_a_look(note, tables):
            when = "ended" if ends else "written"
            self.batches.add(
                Step("look", "Connection", when, con.name, list(tables)[:50], con=con.name, thread=step.thread), note
            )

    def _worth_a_look(self, note: Note, tables: Any) -> bool:
        """The first few times at each place, then ever more rarely."""
        if len(self._sightings) > _MOST_COUNTED:
            self._sightings.clear()
        key = hash((note.user, note.library, *tables))
        self._sightings[key] += 1
        times = self._sightings[key]
        worth = (times <= 16 or not times & (times - 1)) and self._looks < 3000 + self.calls // 100
        self._looks += worth
        return worth

    def _look_before_leaving(self, con: _Connection, note: Note) -> None:
        if (
            con.dirty
            and con.in_memory
            and (self._open[con.database] == 1 or len(con.in_memory) > 1 or "main" not in con.in_memory)
        ):
            schemas = [[schema] for schema in con.in_memory]
            self.batches.add(
                Step("look", "Connection", "leaving", con.name, schemas, con=con.name, thread=con.thread),
                note,
                _WHOLE_LOOK,
            )

    def _leave(self, con: _Connection, note: Note, closed: bool) -> None:
        con.closed = True
        self._open[con.database] -= 1
        if self._open[con.database] <= 0:
            del self._open[con.database]
            if closed and con.written and con.database.endswith(".db") and self._worth_a_look(note, con.written):
                self.batches.add(Step("look", "module", "left", args=list(con.written), file=con.database), note)

    def _end_process(self, key: int) -> None:
        process = self._processes.pop(key)
        process.answers.close()
        for thing in process.things.values():
            if thing.owner == "Connection" and thing.con and not thing.con.closed:
                note = Note(process.number, database=thing.con.database)
                self._look_before_leaving(thing.con, note)
                self._leave(thing.con, note, closed=False)
        self.batches.end(process.number)

    def _look_at_files(self) -> None:
        """From a process of its own, once all the others have gone."""
        (self.folder / "answers-0").touch()
        for file, note in self._written.items():
            self.batches.add(
                Step("look", "module", "left", args=[["main"]], file=file), note._replace(process=0), _WHOLE_LOOK
            )
        self.batches.end(0)


def _place_in(window: deque[tuple[int, int, list[Any]]], fields: list[Any]) -> int:
    since = fields[10].get("since") if fields[1] == "call" else None
    place = len(window)
    if since is not None:
        for index in reversed(range(len(window))):
            _, offset, other = window[index]
            if offset < since or (other[1] == "call" and (other[0], other[2]) == (fields[0], fields[2])):
                break
            if other[1] == "call" and other[6].startswith("execute") and other[9][0] == "returned":
                takes_lock = any(it.table or it.verb == "begin" for it in read(str(other[7][0])))
                place = index if takes_lock else place
    return place


_READERS: dict[str, Callable[..., None]] = {
    "process": Plan._process,
    "place": Plan._place,
    "blocks": Plan._blocks,
    "copy": Plan._copy,
    "file": Plan._file,
    "answer": Plan._answer,
    "items": Plan._items,
    "call": Plan._call,
}
