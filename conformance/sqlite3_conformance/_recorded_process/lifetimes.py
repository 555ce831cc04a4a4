"""Stands for the program's connections and cursors, and notices when it lets go of them.

No code of ours runs at that moment, since Python would discard what a signal handler raised in it, Ctrl-C included. A
weak reference only joins a queue, which the next recorded call empties.
"""

from __future__ import annotations

import sys
from _collections import deque  # type: ignore[import-not-found]
from _thread import get_ident
from _weakref import ref

from . import files, journal
from .errors import raise_if_interrupted

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_references: Any = getattr(sys, "getrefcount", lambda _: 0)


class Handle:
    """Stands for the module, a connection, a cursor, a blob or a dump. Only that object and its children hold it."""

    __slots__ = ("__weakref__", "driver", "holds", "mark", "number", "parent", "process", "setup", "uri")

    def __init__(self, driver: dict[str, Any], parent: Handle | None = None) -> None:
        self.driver = driver  # the names in its module
        self.number = next(journal.numbers) if parent else 0
        self.parent = parent
        self.process = 0
        self.setup: dict[str, list[Any]] = {}  # the calls that would make it anew
        self.holds: list[files.Hold] = []  # on database files
        self.uri = False
        self.mark = object()

    def watch(self, process: int) -> None:
        self.process = process
        if self.number:
            watch = ref(self, _gone.append)
            _watches[id(watch)] = (self.mark, watch, self.number, process, self.holds)

    def adopt(self, process: int) -> None:
        """In a forked child, which a replay starts from nothing."""
        self.holds = []
        self.watch(process)
        if self.parent and self.parent.process != process:
            self.parent.adopt(process)
        for fields in list(self.setup.values()):
            journal.write("call", get_ident(), 0, *fields[:-1], {**fields[-1], "inherited": True})


_watches: dict[int, Any] = {}
_drops = 0
_gone: deque[Any] = deque()


def note_drops() -> None:
    global _drops
    if not _gone:
        return
    _drops += 1
    since, last_call = journal.last_end, journal.last_time
    while _gone:
        try:
            watch = _gone.popleft()
        except IndexError as error:  # another thread took it
            raise_if_interrupted(error)
            break
        entry = _watches.get(id(watch))
        # The collector clears weak references before it runs finalizers, which may yet use the connection.
        if entry and _references(entry[0]) > 2:
            _gone.append(watch)
            break
        _, _, number, process, holds = _watches.pop(id(watch), [None] * 5)
        if journal.has_begun() and process == journal.process():
            journal.write("call", get_ident(), 0, number, "drop", "", [], {}, ["returned", None], {"since": since})
            files.release(holds, last_call)


class Pins:
    """Python 3.9's module, and its forks, can let go of a callback without the GIL. To free it then would crash."""

    def __init__(self) -> None:
        self.wrappers: dict[int, Any] = {}
        self._drops = 0

    def free_unused(self, only_after_drops: bool = False) -> None:
        if self._drops != _drops or not only_after_drops:
            self._drops = _drops
            for key in list(self.wrappers):
                if _references(self.wrappers.get(key)) <= 2:
                    self.wrappers.pop(key, None)


def leave() -> None:
    """At exit."""
    if journal.has_begun():
        note_drops()
        files.release_all()
