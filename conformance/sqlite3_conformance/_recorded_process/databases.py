"""Puts each database file in the recording as it was when first opened, and again if anything else has changed it.

A file is read only while no recorded process has it open: closing it would drop that process's locks. The processes
agree through a marker for each path, on which those that have it open hold a shared lock.
"""

import contextlib
import hashlib
import json
import os
import sys
from typing import Any, Dict, List, Optional, Tuple
from urllib.parse import parse_qsl, unquote

from . import journal
from .values import base64

if sys.platform != "win32":
    import fcntl

SIDE_FILES = ("-wal", "-journal")
_PIECE = 1 << 20
_held: Dict[str, "Hold"] = {}


class Hold:
    """This process's use of a file."""

    def __init__(self, path: str, copy: str, marker: int) -> None:
        self.path, self.copy, self._marker = path, copy, marker
        self.users = 0
        self.inode = 0

    def stamp(self, closed: bool = False) -> None:
        state = _state(self.path)
        self.inode = self.inode or state[0]
        if self._marker >= 0:
            os.lseek(self._marker, 0, os.SEEK_SET)
            os.write(self._marker, json.dumps([self.copy, self.inode, state if closed else None]).encode().ljust(200))

    def release(self) -> None:
        self.users -= 1
        if self.users or self._marker < 0:
            return
        if _held.get(self.path) is self:
            del _held[self.path]
        with contextlib.suppress(OSError):
            # With a log beside it, the file is still to change.
            if _lock(self._marker, alone=True) and not any(_state(self.path + end)[1] for end in SIDE_FILES):
                self.stamp(closed=self.inode in (0, _state(self.path)[0]))
        self.abandon()

    def abandon(self) -> None:
        marker, self._marker = self._marker, -1
        with contextlib.suppress(OSError):
            os.close(marker)


def _abandon_all() -> None:
    while _held:
        _held.popitem()[1].abandon()


journal.after_fork.append(_abandon_all)


def _lock(descriptor: int, alone: bool, wait: bool = False) -> bool:
    if sys.platform != "win32":
        try:
            fcntl.flock(descriptor, (fcntl.LOCK_EX if alone else fcntl.LOCK_SH) | (0 if wait else fcntl.LOCK_NB))
        except BlockingIOError:
            return False
    return True


def _state(path: str) -> List[int]:
    try:
        status = os.stat(path)
    except OSError:
        return [0, 0, 0]
    return [status.st_ino, status.st_size, status.st_mtime_ns]


def describe(name: str, is_uri: bool) -> Tuple[Dict[str, Any], Optional[Hold]]:
    """What the name stands for. Call it before the driver opens that."""
    options: Optional[Dict[str, str]] = None
    if is_uri:
        name, _, query = name[len("file:") :].partition("#")[0].partition("?")
        options = dict(parse_qsl(query))
        if name.startswith("//"):
            host, slash, rest = name[2:].partition("/")
            if host not in ("", "localhost"):
                return {"kind": "unreachable", "options": options}, None
            name = slash + rest
        name = unquote(name, errors="surrogateescape")
    if name in ("", ":memory:") or (options and (options.get("mode") == "memory" or options.get("vfs") == "memdb")):
        return {"kind": "memory", "name": name, "options": options}, None
    path = os.path.realpath(name)
    if not (os.path.isfile(path) if os.path.exists(path) else os.access(os.path.dirname(path), os.W_OK)):
        return {"kind": "unreachable", "options": options}, None
    hold = _hold(path)
    return {"kind": "file", "name": hold.copy, "options": options}, hold


def _hold(path: str) -> Hold:
    turn = os.open(os.path.join(journal.folder, "turn"), os.O_RDWR | os.O_CREAT)
    try:
        _lock(turn, alone=True, wait=True)
        hold = _held.get(path)
        if not hold or hold.inode not in (0, _state(path)[0]):
            hold = _held[path] = _new_hold(path)
        hold.users += 1
        return hold
    finally:
        if sys.platform != "win32":
            fcntl.flock(turn, fcntl.LOCK_UN)  # a child forked meanwhile would keep it
        os.close(turn)


def _new_hold(path: str) -> Hold:
    marker_path = os.path.join(journal.folder, hashlib.sha256(os.fsencode(path)).hexdigest())
    marker = journal.open_aside(marker_path, os.O_RDWR | os.O_CREAT)
    in_use = not _lock(marker, alone=True)
    _lock(marker, alone=False, wait=True)
    copy, inode, closed_as = json.loads(os.read(marker, 200) or b'["", 0, null]')
    state = _state(path)
    if not copy or (state != closed_as if closed_as else inode != state[0] and (inode or not in_use)):
        os.close(marker)
        os.unlink(marker_path)  # whoever holds it has the file that used to be here
        marker = journal.open_aside(marker_path, os.O_RDWR | os.O_CREAT)
        _lock(marker, alone=False, wait=True)
        copy = os.urandom(8).hex()
        _copy(path, copy)
    hold = Hold(path, copy, marker)
    hold.stamp()
    return hold


def _copy(path: str, copy: str) -> None:
    for ending in ("", *SIDE_FILES):
        with contextlib.suppress(OSError), open(path + ending, "rb") as file:
            journal.write("file", copy, ending, base64(file.read(_PIECE)))
            for piece in iter(lambda: file.read(_PIECE), b""):
                journal.write("file", copy, ending, base64(piece))
