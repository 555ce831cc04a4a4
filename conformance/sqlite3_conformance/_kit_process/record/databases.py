"""Knows which database files the program has open, and copies one when it is new or something else has changed it."""

from __future__ import annotations

import contextlib
import os
import re
import sys
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, unquote

from sqlite3_conformance._driver_process.replay import sql
from sqlite3_conformance._kit_process.record.expressions import Expressions
from sqlite3_conformance._kit_process.record.output import Output
from sqlite3_conformance._kit_process.record.snapshots import Blocks, Snapshot
from sqlite3_conformance._recorded_process import files

Described = dict[str, Any]
Hold = tuple[str, str, str, int, bool]  # what the recorder makes its `files.Hold` from
Stamps = list[list[int]]


class Asker(NamedTuple):
    process: int  # its number in the recording
    pid: int
    folder: str
    pulse: Callable[[], None]  # tells it to keep waiting


@dataclass
class _File:
    turn: threading.Lock = field(default_factory=threading.Lock)  # to decide on a copy, and make it
    copy: str = ""
    inode: int = 0  # 0 until the driver has made it
    users: Counter[int] = field(default_factory=Counter)
    own_until: int = 0  # a change up to this time was the program's
    left_as: Stamps | None = None  # None while any change may be the program's own

    def is_as_copied(self, stamps: Stamps) -> bool:
        """But for what the recorded calls have done to it."""
        if self.left_as is not None or not self.copy:
            return stamps == self.left_as
        return self.inode == stamps[0][0] or (not self.inode and self.is_in_use())

    def is_in_use(self) -> bool:
        self.users = Counter({pid: count for pid, count in self.users.items() if count > 0 and _is_alive(pid)})
        return bool(self.users)


class Databases:
    def __init__(self, output: Output) -> None:
        self._blocks = Blocks(output)
        self._files: dict[str, _File] = {}
        self._books = threading.Lock()  # over all that is known of them, and never held while one is copied

    def describe(self, asker: Asker, holds: list[Hold], name: str, is_uri: bool, lasts: bool = True) -> Described:
        options: dict[str, str] | None = None
        if is_uri:
            name, _, query = name[len("file:") :].partition("#")[0].partition("?")
            options = dict(parse_qsl(query))
            if name.startswith("//"):
                host, slash, rest = name[2:].partition("/")
                if host not in ("", "localhost"):
                    return {"kind": "unreachable", "options": options}
                name = slash + rest
            name = unquote(name, errors="surrogateescape")
        if name in ("", ":memory:") or (options and (options.get("mode") == "memory" or options.get("vfs") == "memdb")):
            return {"kind": "memory", "name": name, "options": options}
        path = _path_of(asker, name)
        if not (os.path.isfile(path) if os.path.exists(path) else os.access(os.path.dirname(path), os.W_OK)):
            return {"kind": "unreachable", "options": options}
        try:
            copy, inode = self._hold(asker, path)
        except PermissionError:
            return {"kind": "unreachable", "options": options, "unreadable": True}
        holds.append((name, path, copy, inode, lasts))
        return {"kind": "file", "name": copy, "options": options}

    def describe_statements(
        self, asker: Asker, holds: list[Hold], text: str, parameters: Any, reads_uris: bool
    ) -> Iterator[Described | None]:
        expressions = Expressions(parameters)
        for statement in sql.file_statements(text):
            name, *others = map(expressions.text_of, statement.expressions)
            if name is not None and None not in others:
                is_uri = reads_uris and name.startswith("file:")
                yield {**self.describe(asker, holds, name, is_uri, lasts=statement.verb == "ATTACH"), "as": others}
            elif statement.verb == "VACUUM":  # into a new file, which is copied if the program goes on to open it
                yield {"kind": "file", "name": os.urandom(8).hex(), "options": None, "as": []}
            else:
                yield None

    def _hold(self, asker: Asker, path: str) -> tuple[str, int]:
        file = self._files.setdefault(path, _File())
        while not file.turn.acquire(timeout=0.5):
            asker.pulse()
        try:
            stamps = files.stamps(path)  # first, so that a recorded process which has changed it has left its note
            with self._books:
                self._blocks.output.read_notes(self._used, asker.pulse)
                if file.is_as_copied(stamps) or file.is_as_copied(files.stamps(path)):
                    file.users[asker.pid] += 1
                    file.left_as = None
                    return file.copy, stamps[0][0]
            copy = os.urandom(8).hex()
            Snapshot(self._blocks, path, asker.process, asker.pulse).write_as(copy)
            with self._books:
                file.copy, file.inode, file.users, file.left_as = copy, stamps[0][0], Counter([asker.pid]), None
            return copy, stamps[0][0]
        finally:
            file.turn.release()

    def _used(self, pid: int, path: str, copy: str, change: int, stamps: Stamps | None, dropped: int | None) -> None:
        file = self._files.get(path)
        if file and file.copy == copy:
            file.users[pid] += change
            file.inode = file.inode or (stamps[0][0] if stamps else 0)
            file.left_as = None
            if stamps and change < 0:
                file.own_until = max(file.own_until, dropped or stamps[0][2])
                file.left_as = None if file.is_in_use() else _as_left(path, file, stamps, bool(dropped))


def _as_left(path: str, file: _File, stamps: Stamps, was_dropped: bool) -> Stamps | None:
    """A connection that was let go of, and not closed, is noticed only later, and `stamps` are from then."""
    if file.inode != stamps[0][0]:
        return []
    with contextlib.suppress(OSError), contextlib.ExitStack() as stack:
        # Its end may have checkpointed a log, or rolled back a journal.
        if was_dropped and (stamps[2][1] or stack.enter_context(open(path, "rb")).read(20)[18:] == b"\2\2"):
            return None
    return stamps if stamps[0][2] <= file.own_until else []


def _path_of(asker: Asker, name: str) -> str:
    name = re.sub(r"^/(proc/self|dev(?=/fd/))", f"/proc/{asker.pid}", name) if sys.platform == "linux" else name
    with contextlib.suppress(ValueError, OSError):  # a NUL, say
        if asker.folder or os.path.isabs(name):
            return os.path.realpath(os.path.join(asker.folder, name))
    return ""


def _is_alive(pid: int) -> bool:
    if sys.platform == "win32":  # there signal 0 is Ctrl-C. A process that exits in order says so itself.
        return True
    try:
        os.kill(pid, 0)
    except OSError as error:
        return isinstance(error, PermissionError)
    return True
