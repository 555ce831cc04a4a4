"""The far end of a replay's `Side`: one process for each that was recorded, and in it a thread for each thread."""

import contextlib
import functools
import gc
import importlib
import json
import os
import queue
import sys
import threading
import warnings
from typing import Any, Callable, Dict, Iterator, List, Optional, Set

from sqlite3_conformance._driver_process.calls import helpers, serving
from sqlite3_conformance._driver_process.lacking import lacking
from sqlite3_conformance._driver_process.replay import looks
from sqlite3_conformance._driver_process.replay.answers import Answers
from sqlite3_conformance._driver_process.replay.detours import EQUIVALENTS, Committer, Detours, failure
from sqlite3_conformance._driver_process.replay.sql import quoted
from sqlite3_conformance._driver_process.replay.stand_ins import Encoded, Lacking, Made, StandIns, lookup
from sqlite3_conformance._driver_process.replay.steps import Step
from sqlite3_conformance._recorded_process.surface import CONNECT, ERROR_ATTRIBUTES, METHODS, ROLES
from sqlite3_conformance._recorded_process.values import class_name, dumps, encode

_MOST_MEMORY = 8 << 30  # a recording may hold a query without end
_COUNTS_REFERENCES = sys.implementation.name == "cpython"
_MAY_CHANGE_TRANSACTION = ("connect", "Connection", "commit", "rollback", "__exit__", "isolation_level", "autocommit")
_ROW_USES: Dict[str, Callable[..., Any]] = {
    "keys": lambda make: lookup(make(), "Row", "keys")(),
    "__getitem__": lambda make, key: make()[key],
    "__iter__": lambda make: tuple(make()),
    "__len__": lambda make: len(make()),
    "__hash__": lambda make: hash(make()) == hash(make()),
    "__eq__": lambda make: make() == make(),
}

Fields = Dict[str, Any]


def main(job: Dict[str, Any]) -> None:
    if sys.platform != "win32":
        with contextlib.suppress(ImportError, ValueError, OSError):
            import resource

            resource.setrlimit(resource.RLIMIT_DATA, (_MOST_MEMORY, _MOST_MEMORY))
    os.environ.pop("SQLITE_TMPDIR", None)
    executors: List[Executor] = []

    def make_calls(skipped: List[bool], offset: int, **setting: Any) -> Iterator[Fields]:
        if not executors:
            executors.append(Executor(**setting))
        return executors[0].run(offset, skipped)

    serving.serve(job, make_calls)


@functools.lru_cache(maxsize=None)
def _block_closes() -> bool:
    """Whether the driver takes the end of `with con:` for the end of the connection."""
    try:
        con = helpers.connect(":memory:")
        con.__enter__()
        con.__exit__(None, None, None)
    except Exception:
        return False
    try:
        looks.query(con, "SELECT 1")
        con.close()
    except BaseException:
        return True
    return False


class _Thread:
    def __init__(self) -> None:
        self._work: queue.Queue[Callable[[], Fields]] = queue.Queue()
        self._done: queue.Queue[Fields] = queue.Queue()
        threading.Thread(target=self._serve, daemon=True).start()

    def _serve(self) -> None:
        while True:
            self._done.put(self._work.get()())

    def run(self, work: Callable[[], Fields]) -> Fields:
        self._work.put(work)
        return self._done.get()


class Executor:
    def __init__(self, plan: str, process: int, folder: str, role: str) -> None:
        """`role` is candidate, control, or reversed: a control that scans its tables backwards."""
        os.chdir(folder)
        self._role = role
        self._steps = open(os.path.join(plan, "steps"), "rb")  # noqa: SIM115 - for the life of the process
        self._dump = open("dump", "ab")  # noqa: SIM115
        self._things: Dict[str, Any] = {}
        self._iterators: Dict[str, Any] = {}
        self._closed: Set[str] = set()
        self._in_place_of_memory: Dict[str, str] = {}  # connections to a file, for want of URIs
        self._committers: Dict[str, Committer] = {}
        self._errors: Dict[int, Dict[str, Any]] = {}  # by thread
        self._threads: Dict[int, _Thread] = {}
        self._answers = Answers(os.path.join(plan, f"answers-{process}"))
        self._stand_ins = StandIns(self._things, self._answers, os.path.join(plan, "items"))
        warnings.simplefilter("always")
        warnings.showwarning = self._warned

    def _warned(self, message: Any, category: type, *_: Any, **__: Any) -> None:
        if not self._stand_ins.muted:
            self._stand_ins.notes.setdefault("warnings", {})[f"{category.__name__}: {message}"[:300]] = 1

    def run(self, offset: int, skipped: List[bool]) -> Iterator[Fields]:
        self._steps.seek(offset)
        for skip, step in zip(skipped, map(Step._make, json.loads(self._steps.readline().decode()))):
            if skip or (step.target and step.target not in self._things):
                yield {"event": "skipped"}
            elif step.thread:
                if step.thread not in self._threads:
                    self._threads[step.thread] = _Thread()
                yield self._threads[step.thread].run(lambda: self._outcome(step))  # noqa: B023 - run at once
            else:
                yield self._outcome(step)

    def _outcome(self, step: Step) -> Fields:
        """Its `changes` are notes for the judge."""
        notes = self._stand_ins.notes = {}
        self._answers.serial, self._answers.end = step.serial, step.answers
        detours = Detours(step, self._stand_ins)
        committer = self._committers.get(step.con)
        try:
            if committer:
                committer.before(step)
            fields = {"event": "returned", "text": dumps(_VERBS[step.verb](self, step, detours))}
        except BaseException as error:
            fields = failure(error)
            self._stand_ins.adapts_first |= step.name == "register_adapter" and step.verb == "call" and not step.raised
            if step.verb != "error":
                self._errors[step.thread] = {it: getattr(error, it) for it in ERROR_ATTRIBUTES if hasattr(error, it)}
        else:
            if step.raised:
                self._errors.pop(step.thread, None)
        if (
            detours.obstacles
            and any(about == "isolation_level" for about, _ in detours.obstacles)
            and step.con in self._things
        ):
            self._emulate(step, {**dict(zip(CONNECT, step.args)), **step.kwargs}["isolation_level"])
        if detours.obstacles:
            notes["obstacles"] = detours.obstacles
        if step.verb != "get" and (step.name.startswith("execute") or step.name in _MAY_CHANGE_TRANSACTION):
            self._watch(step, notes)
        if committer and committer.after(step):
            notes["in_transaction"] = False
        return {**fields, "changes": notes} if notes else fields

    def _emulate(self, step: Step, isolation_level: Any) -> None:
        if isolation_level is None:
            self._committers.setdefault(step.con, Committer(self._things[step.con]))
        else:
            self._committers.pop(step.con, None)

    def _watch(self, step: Step, notes: Dict[str, Any]) -> None:
        con: Any = self._things.get(step.con)
        cursor = self._things.get(step.makes or step.target, con)
        if step.con in self._closed or self._role == "reversed":
            return
        try:
            if self._role == "control" and step.name.startswith("execute") and cursor is not con:
                notes["rowcount"] = cursor.rowcount
                notes["columns"] = [column[0] for column in cursor.description or ()]
            notes["in_transaction"] = bool(con.in_transaction)
            if self._role == "control" and step.name in _MAY_CHANGE_TRANSACTION:
                notes["autocommit"] = con.autocommit
        except BaseException:  # it lacks one, or is in the wrong thread
            pass

    @contextlib.contextmanager
    def _aside(self) -> Iterator[None]:
        """For SQL of our own."""
        self._stand_ins.muted = True
        try:
            yield
        finally:
            self._stand_ins.muted = False

    def _encoded(self, step: Step, value: Any) -> Any:
        converted: Set[int] = set()

        def other(thing: Any) -> Any:
            if type(thing) is Encoded:
                converted.add(id(thing))
                return thing.encoded
            name = next((it for it in (step.target, step.con) if self._things.get(it) is thing), None)
            if name:
                return {"handle": name}
            kind = type(thing)
            if issubclass(kind, (Made, getattr(helpers.db, "Row", Made))):
                return {"made" if kind is Made else "Row": encode(tuple(thing), other)}
            return {"object": [[class_name(type(thing)), "", False], 0, None]}

        encoded = encode(value, other)
        if converted:
            rows = value if step.name in ("fetchall", "fetchmany") else [value]
            columns = {index for row in rows for index, cell in enumerate(row) if id(cell) in converted}
            self._stand_ins.notes["converted"] = sorted(columns)
        return encoded

    # The verbs

    def _call(self, step: Step, detours: Detours) -> Any:
        if step.name == "register_adapter":
            with contextlib.suppress(Exception):
                self._stand_ins.adapters.update([self._stand_ins.decode(step.args)])
        if step.name.startswith("execute"):
            self._iterators.pop(step.target, None)
        result = detours.call(self._function(step, detours))
        if step.name == "__iter__":
            self._iterators[step.target] = result
            return {"handle": step.target}
        if step.name == "__exit__":
            return bool(result) and bool(step.args[1])  # whether it swallows the exception
        if step.name == "close" and step.owner == "Connection":
            self._closed.add(step.target)
            self._leave_memory(step.target)
        if step.raised and step.name == "execute" and self._role == "candidate" and result is not None:
            result.fetchall()  # a driver may put off running a query, and so its error
        if step.target and result is self._things[step.target] and not step.makes:
            return {"handle": step.target}
        if not step.makes or result is None:
            return self._encoded(step, result) if result is not None else None
        self._things[step.makes] = iter(result) if step.name == "iterdump" else result
        if step.makes == step.con:
            self._opened(step, result, detours)
        return {"handle": step.makes}

    def _function(self, step: Step, detours: Detours) -> Any:
        if step.name == "connect":
            return helpers.connect
        thing = self._things[step.target] if step.target else helpers.db
        if step.name == "__next__" and hasattr(self._iterators.get(step.target), "__next__"):
            return self._iterators[step.target].__next__
        if (step.owner, step.name) == ("Connection", "__exit__") and _block_closes():
            self._stand_ins.notes["closes"] = True
            return functools.partial(EQUIVALENTS["Connection.__exit__"], thing)
        try:
            return lookup(thing, step.owner, step.name)
        except Lacking as error:
            equivalent = EQUIVALENTS.get(str(error))
            if not equivalent:
                raise
            same_cause = step.name == "__exit__" or (step.name == "__next__" and step.target in self._iterators)
            if not same_cause:
                detours.note(step.name, error)
            return lambda *args, **kwargs: equivalent(thing, *args, *kwargs.values())

    def _opened(self, step: Step, con: Any, detours: Detours) -> None:
        if step.file.startswith("memory") and any(about == "uri" for about, _ in detours.obstacles):
            self._in_place_of_memory[step.con] = step.file
        # Calls are made one at a time, so no lock will be freed by waiting.
        for pragma in ("busy_timeout = 0", *["reverse_unordered_selects = 1"] * (self._role == "reversed")):
            with contextlib.suppress(Exception), self._aside():
                looks.query(con, "PRAGMA " + pragma)

    def _leave_memory(self, con: str) -> None:
        file = self._in_place_of_memory.pop(con, None)
        if file and file not in self._in_place_of_memory.values():
            for ending in ("", "-wal", "-shm", "-journal"):
                with contextlib.suppress(OSError):
                    os.remove(file + ending)

    def _get(self, step: Step, _: Detours) -> Any:
        if step.target:
            value = lookup(self._things[step.target], step.owner, step.name)
            if step.name in METHODS[step.owner]:  # only whether it is there
                return None
            return callable(value) if step.name in ROLES else self._encoded(step, value)
        if step.name in ("dbapi2", "dump"):
            with contextlib.suppress(ImportError):
                importlib.import_module(f"{helpers.db.__name__}.{step.name}")
                return None
        lookup(helpers.db, "module", step.name)
        return None

    def _set(self, step: Step, _: Detours) -> None:
        thing = self._things[step.target]
        value = self._stand_ins.decode(step.args[0])
        try:
            setattr(thing, step.name, value)
        except AttributeError:
            if step.name == "isolation_level":
                self._emulate(step, value)
            lookup(thing, step.owner, step.name)
            raise

    def _drop(self, step: Step, _: Detours) -> None:
        if step.owner == "Cursor" and not _COUNTS_REFERENCES:  # as the collector would, at far less cost
            with contextlib.suppress(Exception):
                self._things[step.target].close()
        self._iterators.pop(step.target, None)
        del self._things[step.target]
        if step.owner == "Connection":
            self._committers.pop(step.target, None)
            if step.target not in self._closed and not _COUNTS_REFERENCES:
                gc.collect()
            self._closed.discard(step.target)
            self._leave_memory(step.target)

    def _row(self, step: Step, _: Detours) -> Any:
        def make() -> Any:
            con = helpers.connect(":memory:")
            try:
                row_class = lookup(helpers.db, "module", "Row")
                lookup(con, "Connection", "row_factory")
                con.row_factory = row_class
                cursor = con.cursor()
                cursor.execute("SELECT " + ", ".join(f"{index} AS {quoted(name)}" for index, name in enumerate(names)))
                return cursor.fetchall()[0]
            finally:
                con.close()

        names = step.kwargs["names"]
        try:
            return self._encoded(step, _ROW_USES[step.name](make, *self._stand_ins.decode(step.args)))
        except TypeError as error:
            if lacking(error):
                raise Lacking(f"Row.{step.name}") from None
            raise

    def _error(self, step: Step, _: Detours) -> Any:
        attributes = self._errors.get(step.thread)
        if attributes is None:
            self._stand_ins.notes["guessed"] = True
        elif step.name not in attributes:
            raise Lacking(f"Error.{step.name}")
        return attributes and self._encoded(step, attributes[step.name])

    def _look(self, step: Step, _: Detours) -> Any:
        with self._aside():
            if step.target:
                con = self._things[step.target]
                # A read would start to hold a lock, in a transaction that the program has not used yet.
                unused = step.name == "ended" and getattr(con, "in_transaction", False) is True
                return {} if unused or step.target in self._closed else looks.look(con, step.args, self._dump)
            if not os.path.exists(step.file):
                return {}
            with self._reader(step.file) as con:
                return looks.look(con, step.args, self._dump)

    def _survey(self, step: Step, _: Detours) -> Optional[List[str]]:
        if self._role == "candidate":
            return None
        with self._aside():
            if step.target:
                return looks.definitions(self._things[step.target])
            with self._reader(step.file) as con:
                return looks.definitions(con)

    @contextlib.contextmanager
    def _reader(self, file: str) -> Iterator[Any]:
        with contextlib.closing(helpers.connect(file)) as con:
            with contextlib.suppress(Exception):
                looks.query(con, "PRAGMA busy_timeout = 0")
            yield con


_VERBS: Dict[str, Callable[[Executor, Step, Detours], Any]] = {
    "call": Executor._call,
    "get": Executor._get,
    "set": Executor._set,
    "drop": Executor._drop,
    "row": Executor._row,
    "error": Executor._error,
    "look": Executor._look,
    "survey": Executor._survey,
}
