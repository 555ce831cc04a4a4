"""Appends lines to the recording. Each is one write, so that all processes can share the file and a kill loses none."""

from __future__ import annotations

import os
import sys
from itertools import count
from os import close, fstat, getpid, set_inheritable, stat, urandom
from os import open as open_file
from os import write as write_file
from time import time_ns

from . import link, room
from .errors import Ended, raise_if_interrupted
from .values import dumps

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_fcntl: Any = sys.platform != "win32" and __import__("fcntl")
_APPENDING = os.O_WRONLY | os.O_APPEND | getattr(os, "O_BINARY", 0)
_OUT_OF_THE_WAY = 200  # so that the program's own files get the numbers that they always do

settings: dict[str, Any] = {}
_PYTHON = "{}.{}".format(*sys.version_info) + "t" * ("t" in getattr(sys, "abiflags", ""))
about = {"python": _PYTHON, "implementation": sys.implementation.name, "sqlite": ""}
numbers = count(1)
ended = ""  # why, once it has
tried_to_report = reported = False
last_end = last_time = 0  # of this process's latest line
_descriptor = -1
_torn_at: int | None = None  # where a write that failed may have left half a line
_processes: dict[int, int] = {}
_introduced: dict[int, int] = {}


def process() -> int:
    """This process's number. Asking for its id each time notices a fork, however that was made."""
    pid = getpid()
    if pid not in _introduced:
        number = _processes.setdefault(pid, pid * 1000 + int.from_bytes(urandom(2), "big") % 1000)  # ids recur
        _append(_line([number, "process", about]))
        _introduced[pid] = number
    return _introduced[pid]


def has_begun() -> bool:
    return getpid() in _introduced


def write(kind: str, *fields: Any, receipt: Any = None) -> bool:
    """False if the line is too long. `receipt.written` is set as it goes out, in case a signal handler then raises."""
    line = _line([process(), kind, *fields])
    if len(line) > room.LONGEST_LINE:
        return False
    _append(line, receipt)
    return True


def _line(fields: list[Any]) -> bytes:
    return dumps(fields).encode() + b"\n"


def _append(line: bytes, receipt: Any = None) -> None:
    global last_end, last_time, _torn_at
    start = size()
    room.check(_descriptor, start, len(line))
    last_end, last_time = start + len(line), time_ns()
    if receipt:
        receipt.written = True
    if write_file(_descriptor, line) != len(line):
        _torn_at = start
        raise Ended("its disk is full")


def size() -> int:
    """The program may have closed our descriptor, and opened a file of its own under that number."""
    status = _if_ours(fstat, _descriptor) or _open()
    return status.st_size


def _if_ours(status_of: Any, file: int | str) -> os.stat_result | None:
    try:
        status: os.stat_result = status_of(file)
    except OSError as error:
        raise_if_interrupted(error)
        return None
    return status if status.st_ino == settings["inode"] and status.st_dev == settings["device"] else None


def _open() -> os.stat_result:
    global _descriptor
    opened: list[int] = []
    try:
        if _if_ours(stat, settings["path"]):
            opened.append(open_file(settings["path"], _APPENDING))
    except PermissionError as error:  # the program has given up its rights
        raise_if_interrupted(error)
    if not opened:
        link.ask("descriptor", descriptors=opened)
    if not opened:
        raise Ended("a process of the program's could not open it")
    _descriptor = _moved_aside(opened[0])
    return fstat(_descriptor)


def _moved_aside(descriptor: int) -> int:
    try:
        high = _fcntl.fcntl(descriptor, _fcntl.F_DUPFD, _OUT_OF_THE_WAY) if _fcntl else descriptor
    except OSError as error:
        raise_if_interrupted(error)
        return descriptor
    if high != descriptor:
        set_inheritable(high, False)
        close(descriptor)
    return high


def note(kind: str, *fields: Any) -> None:
    """A line for `record` to read, and no replay."""
    _append(_line([0, kind, *fields]))


def mark_end() -> None:
    """What follows a gap would be replayed in the wrong state."""
    if _torn_at is not None:
        raise Ended(ended)
    note("end", ended)


def tell_end() -> None:
    """For when there is no room or right to mark it."""
    link.ask("end", ended, _torn_at)
