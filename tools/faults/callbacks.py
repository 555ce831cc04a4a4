"""Python fails at every point of every kind of callback. The write then stores the right values, or nothing."""

from __future__ import annotations

import functools
import gc
import importlib.util
import io
import itertools
import signal
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, redirect_stderr, suppress
from pathlib import Path
from types import FrameType
from typing import Any
from unittest.mock import patch

import sqlite3_reference as sqlite3
from sqlite3_reference._sqlite import border
from sqlite3_reference._sqlite.interpreter import require_stack

from .common import Total, backwards

Write = Callable[[], object]
# Runs a write with its nth fault. Returns whether that was inside a callback, or None if there is no nth.
Fault = Callable[[Write, int], "bool | None"]
CPYTHON = sys.implementation.name == "cpython"

COPY = "INSERT INTO copy SELECT {} FROM item"
# How to install each kind of callback, and a write that calls it.
KINDS: dict[str, tuple[Callable[[sqlite3.Connection], object], str]] = {
    "function": (lambda con: con.create_function("f", 1, lambda n: n), "INSERT INTO copy VALUES (f(1000))"),
    "function of text": (lambda con: con.create_function("f", 2, max), COPY.format("f(name, 'b')")),
    "aggregate": (lambda con: con.create_aggregate("f", 1, Total), COPY.format("f(n)")),
    "window": (lambda con: con.create_window_function("f", 1, Total), COPY.format("f(n) OVER (ROWS 1 PRECEDING)")),
    "collation": (id, "REPLACE INTO named VALUES ('c')"),
    "collation in VACUUM": (id, "VACUUM"),
    "authorizer": (lambda con: con.set_authorizer(lambda *request: sqlite3.SQLITE_OK), COPY.format("n")),
    "progress": (lambda con: con.set_progress_handler(lambda: 0, 8), COPY.format("n")),
    "trace": (lambda con: con.set_trace_callback(lambda sql: 0), COPY.format("n")),
}
SCHEMA = """
    CREATE TABLE item(n, name); INSERT INTO item VALUES (1000, 'a'), (2000, 'b'), (3000, 'c');
    CREATE TABLE copy(x);
    CREATE TABLE named(name UNIQUE COLLATE backwards); INSERT INTO named VALUES ('a'), ('b'), ('d');
"""


def prepared() -> sqlite3.Connection:
    connection = sqlite3.connect(":memory:", autocommit=True)
    connection.create_collation("backwards", backwards)
    connection.executescript(SCHEMA)
    return connection


def stored(connection: sqlite3.Connection) -> list[Any]:
    """Return what a commit leaves."""
    if connection.in_transaction:
        connection.execute("COMMIT")
    queries = "SELECT * FROM copy", "SELECT * FROM named", "PRAGMA integrity_check"
    return [connection.execute(sql).fetchall() for sql in queries]


# Faults


def at_depth(write: Write, n: int) -> bool | None:
    """Leave the write `n` frames of stack, or on PyPy, whose limit is in bytes, as many as `n` calls take."""
    raised: list[BaseException] = [RecursionError("the whole stack is smaller")]

    def descend() -> int:
        try:
            left = descend()
        except RecursionError:
            left = 0
        if left == n:
            try:
                write()
                del raised[:]
            except BaseException as error:
                raised[:] = [error]
        return left + 1

    descend()
    if raised:
        raise raised.pop()
    return False if n < (45 if CPYTHON else 900) else None


class Injected(KeyboardInterrupt):
    """It must reach the caller."""


def in_callback(frame: FrameType | None) -> bool:
    finalizers = "entry", "__del__"  # PyPy runs those at any time, and loses what they raise.
    while frame and frame.f_code.co_name not in ("sqlite_callback", "progress_of_backup", *finalizers):
        frame = frame.f_back
    return frame is not None and (CPYTHON or frame.f_code.co_name not in finalizers)


def observer(install: Callable[[Any], object]) -> Fault:
    """Raise from a debugger or a profiler, at its nth event inside a callback."""

    def fault(write: Write, n: int) -> bool | None:
        events = itertools.count()

        def observe(*_: object) -> Any:
            if in_callback(sys._getframe(1)) and next(events) == n:
                raise Injected
            return observe

        install(observe)
        try:
            write()
        finally:
            install(None)
        return True if next(events) > n else None

    return fault


def monitor(observe: Any) -> None:
    monitoring: Any = sys.monitoring  # type: ignore[attr-defined, unused-ignore]
    events = [monitoring.events.PY_START, monitoring.events.LINE, monitoring.events.PY_RETURN]
    if observe:
        monitoring.use_tool_id(3, "faults")
    for event in events:
        monitoring.register_callback(3, event, observe)
    monitoring.set_events(3, sum(events) if observe else 0)
    if not observe:
        monitoring.free_tool_id(3)


def signalled(write: Write, n: int) -> bool | None:
    """Have a real signal arrive at the nth event, so that its handler runs inside the debugger."""
    events = itertools.count()

    def observe(frame: FrameType, *_: object) -> Any:
        if in_callback(frame) and next(events) == n:
            signal.raise_signal(signal.SIGUSR1)
        return observe

    def handle(*_: object) -> None:
        raise Injected

    signal.signal(signal.SIGUSR1, handle)
    sys.settrace(observe)
    try:
        write()
    finally:
        sys.settrace(None)
    return True if next(events) > n else None


def out_of_memory(write: Write, n: int) -> bool | None:
    """Refuse Python's nth allocation after SQLite starts to step."""
    testing, step = importlib.import_module("_testcapi"), border.c.step  # type: ignore[attr-defined]

    def step_short_of_memory(statement: object) -> Any:
        try:
            testing.set_nomemory(n, n + 1)
            return step(statement)
        finally:
            testing.remove_mem_hooks()

    with patch.object(border.c, "step", step_short_of_memory):  # type: ignore[attr-defined]
        write()
    return False if n < 120 else None


@functools.cache
def faults() -> dict[str, Fault]:
    found = {"stack": at_depth, "settrace": observer(sys.settrace), "signal": signalled}
    if CPYTHON:
        found["setprofile"] = observer(sys.setprofile)
    if hasattr(sys, "monitoring"):
        found["monitoring"] = observer(monitor)
    if CPYTHON and sys.version_info >= (3, 11) and importlib.util.find_spec("_testcapi"):
        found["memory"] = out_of_memory
    return found


# Sweeps


@contextmanager
def aids(wanted: bool) -> Iterator[None]:
    """Without its aids the border has nothing to go on but silence, and Python prints what it could not raise."""
    with ExitStack() as stack:
        if not wanted:
            stack.enter_context(patch.object(border, "expect_callbacks", lambda: require_stack(0)))
        yield


def attempt(fault: Fault, write: Write, n: int) -> tuple[bool | None, BaseException | None, str]:
    with redirect_stderr(io.StringIO()) as printed:
        try:
            return fault(write, n), None, printed.getvalue()
        except (KeyboardInterrupt, Exception) as error:
            return False, error.with_traceback(None), printed.getvalue()


def sweep_write(kind: str, name: str, begin: str, aided: bool, stride: int) -> Iterator[str]:
    install, sql = KINDS[kind]
    with closing(prepared()) as connection, aids(aided):
        before = stored(connection)
        install(connection)
        connection.execute(sql)
        right = found = stored(connection)
        for n in range(0, 10_000, (1 if CPYTHON else 2 * stride) if name == "stack" else stride):
            if found != before:
                connection.executescript("DELETE FROM copy; DELETE FROM named WHERE name = 'c'")
            connection.execute(begin)
            install(connection)  # Again, so that the statement is compiled again.
            inside, error, printed = attempt(faults()[name], lambda: connection.execute(sql), n)
            if inside is None:
                return
            with suppress(sqlite3.OperationalError):  # With no stack to tidy up on, the next call does it, and says so.
                connection.execute("SELECT 1").close()
            where, found = (kind, name, n, begin, aided, error), stored(connection)
            if error is None:
                assert not (inside and aided), ("the fault was lost", where, printed)
                assert found == right, ("a wrong value was stored", where, found)
            elif name == "memory" or (not aided and name == "stack") or kind == "progress":
                # It may have come too late: SQLite calls a progress handler once more when it has committed.
                assert found in (before, right), ("a wrong value was stored", where, found)
            else:
                assert found == before, ("a statement that failed has written", where, found)
            if aided and name != "memory":
                assert name == "stack" or isinstance(error, Injected), ("the caller got another exception", where)
                assert not printed, (where, printed)
            yield "failed" if error else "right"


def sweep_backup(name: str, stride: int) -> Iterator[str]:
    def progress_of_backup(status: int, remaining: int, total: int) -> None:
        done[:] = [not remaining]

    for n in range(0, 10_000, stride):
        done = [False]
        with closing(prepared()) as source, closing(sqlite3.connect(":memory:")) as target:
            inside, error, _ = attempt(
                faults()[name], lambda: source.backup(target, pages=1, progress=progress_of_backup), n
            )
            if inside is None:
                return
            tables = target.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]
            assert tables in ((0, 4) if error else (4,)) and (error or not inside), (name, n, error, tables)
            source.execute("DROP TABLE item")
            yield "failed" if error else "right"


def sweep_destructor(name: str, stride: int, path: Path) -> Iterator[str]:
    """A half-read cursor is collected. However that goes, it lets go of the file by its connection's next call."""
    with closing(sqlite3.connect(path, timeout=0)) as connection, closing(sqlite3.connect(path, timeout=0)) as other:
        connection.executescript("CREATE TABLE IF NOT EXISTS t AS VALUES (1), (2), (3)")
        for n in range(3 if name == "stack" else 0, 10_000, stride):  # With less, not even C can be called.
            cursors = [connection.execute("SELECT * FROM t")]
            inside, _, _ = attempt(faults()[name], cursors.clear, n)
            cursors.clear()
            gc.collect()
            connection.commit()
            other.executescript("BEGIN EXCLUSIVE; ROLLBACK")
            if inside is None:
                return
            yield "right"


def run(scale: float, folder: Path) -> str:
    stride, outcomes = max(1, round(1 / scale)), Counter[str]()
    sys.setrecursionlimit(120 if CPYTHON else 400)
    getattr(gc, "freeze", int)()
    for name in faults():
        for kind, begin, aided in itertools.product(KINDS, ["", "BEGIN"], [True, False] if CPYTHON else [True]):
            # VACUUM asks no commit hook, so only a failure that Python hears of can stop it.
            if kind != "collation in VACUUM" or (aided and not begin and name != "memory"):
                swept = Counter(sweep_write(kind, name, begin, aided, stride))
                assert swept["failed"] or name == "memory", ("no fault had any effect", kind, name)
                outcomes += swept
        if name != "memory":
            outcomes.update(sweep_backup(name, stride))
        if name != "memory" and CPYTHON:
            outcomes.update(sweep_destructor(name, stride, folder / "read.db"))
    return (
        f"{sum(outcomes.values()):,} faults ({', '.join(faults())}) in {len(KINDS) + 2} kinds of callback: "
        f"{outcomes['failed']:,} failed the call and the rest were harmless; no wrong value"
    )
