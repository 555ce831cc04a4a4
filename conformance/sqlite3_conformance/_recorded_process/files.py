"""Tells `record` which database files the program opens and closes. It alone reads them.

The program waits for `record` only when a file may need copying. All else is a note in the recording, which `record`
reads before it next decides that.
"""

from __future__ import annotations

from os import getcwd, getpid, stat
from time import time_ns

from . import journal, link, places
from .errors import raise_if_interrupted

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

ENDINGS = ("", "-wal", "-journal")

_known: dict[tuple[Any, ...], Hold] = {}  # by the process, its folder and the name
_held: dict[int, Hold] = {}


def stamps(path: str) -> list[list[int]]:
    """The inode, size and time of the database and of each file beside it. This opens none of them."""
    return [_stamp(path + ending) for ending in ENDINGS]


def _stamp(path: str) -> list[int]:
    try:
        status = stat(path)
    except OSError as error:
        raise_if_interrupted(error)
        return [0, 0, 0]
    return [status.st_ino, status.st_size, status.st_mtime_ns]


class Hold:
    """This process's use of a file, by any number of connections."""

    def __init__(self, given: str, path: str, copy: str, inode: int, lasts: bool) -> None:
        self.given, self.path, self.copy, self.inode = given, path, copy, inode
        self.lasts = lasts  # beyond the call
        self.pid = getpid()
        self.described: dict[str, Any] = {}
        self.users = [self.pid]  # a list, which threads can change without a lock
        self.left_as: list[list[int]] = []
        _held[id(self)] = self

    def _note(self, change: int, *details: Any) -> None:
        journal.note("use", self.pid, self.path, self.copy, change, *details)

    def take_again(self) -> bool:
        """If no one can have changed the file unseen."""
        if _stamp(self.given)[0] != self.inode or not (self.users or stamps(self.path) == self.left_as):
            return False
        self.users.append(self.pid)
        _held[id(self)] = self
        self._note(1, None, None)
        return True

    def note_made(self) -> None:
        if not self.inode:
            self.inode = _stamp(self.path)[0]
            self._note(0, stamps(self.path), None)

    def release(self, dropped_after: int | None) -> None:
        if not self.users:  # released at exit
            return
        del self.users[-1:]
        now = stamps(self.path)
        self.left_as = now if dropped_after is None or now[0][2] <= dropped_after else []
        if not self.users:
            _held.pop(id(self), None)
        self._note(-1, now, dropped_after)


def describe(name: str, is_uri: bool, holds: list[Hold]) -> dict[str, Any]:
    """What the name stands for. Call it before the driver opens that."""
    if not is_uri and name in ("", ":memory:"):
        return {"kind": "memory", "name": name, "options": None}
    key = (getpid(), _folder(), name, is_uri)
    known = _known.get(key)
    if known and known.take_again():
        holds.append(known)
        return known.described
    described, taken = _ask("database", name, is_uri)
    holds += taken
    for hold in taken:
        hold.described = described
        places.keep(_known, key, hold)
    return described  # type: ignore[no-any-return]


def describe_statements(sql: str, parameters: Any, reads_uris: bool, holds: list[Hold]) -> list[Any]:
    """What each ATTACH and VACUUM INTO names."""
    described, taken = _ask("statements", sql, parameters, reads_uris)
    holds += taken
    return described  # type: ignore[no-any-return]


def _folder() -> str:
    try:
        return getcwd()
    except FileNotFoundError as error:
        raise_if_interrupted(error)
        return ""


def _ask(question: str, *details: Any) -> tuple[Any, list[Hold]]:
    answer, taken = link.ask(question, [journal.process(), getpid(), _folder(), stat("/").st_ino], *details)
    return answer, [Hold(*fields) for fields in taken]


def settle(holds: list[Hold]) -> None:
    """After the call, which may have made a file, or have needed one only while it ran."""
    for hold in holds:
        hold.note_made()
    release([hold for hold in holds if not hold.lasts])
    holds[:] = [hold for hold in holds if hold.lasts]


def release(holds: list[Hold], dropped_after: int | None = None) -> None:
    """`dropped_after` is the time of the latest call, if the connection was not closed but let go of since then."""
    released = holds[:]
    del holds[: len(released)]
    for hold in released:
        hold.release(dropped_after)


def release_all() -> None:
    release([hold for hold in list(_held.values()) if hold.pid == getpid() for _ in hold.users], time_ns())
