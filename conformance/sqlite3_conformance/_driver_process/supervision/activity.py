"""What a process and its descendants are doing, as far as this system shows it."""

import contextlib
import functools
import importlib
import itertools
import os
import platform
import re
import sys
from pathlib import Path
from typing import Any, FrozenSet, List, NamedTuple, Optional, Tuple

PROC = Path("/proc")

_FUTEX_CALLS = {"x86_64": "202", "aarch64": "98", "riscv64": "98", "ppc64le": "221", "s390x": "238"}
_PRIVATE_WAITS = (0x80, 0x89)  # FUTEX_WAIT and FUTEX_WAIT_BITSET, which no other process can end
_SIGALRM_BIT = 1 << 13
_MOST_LOOKED_AT = 200

Blocked = FrozenSet[Tuple[str, str]]


class Activity(NamedTuple):
    cpu: float  # seconds so far
    runnable: Optional[bool]  # whether any thread waits for a core or a disk, or was stopped; None if unknown
    processes: int = 1
    memory: int = 0  # bytes, in the largest of them


def activity_of(pid: int) -> Optional[Activity]:
    """None where the system shows nothing."""
    if sys.platform == "win32" or not (PROC / "self" / "task").exists():  # Wine shows its host's, with other ids
        return _from_psutil(pid)
    with contextlib.suppress(OSError, IndexError):
        if _stat(PROC / str(pid))[0] == "Z":  # it has ended, and its parent has yet to say how
            return Activity(0.0, True)
    return _from_proc(pid)


def _from_proc(pid: int) -> Activity:
    seconds, runnable, memory, family = 0.0, False, 0, [pid]
    if sys.platform != "win32":
        for member in itertools.islice(family, _MOST_LOOKED_AT):  # which grows as we go
            with contextlib.suppress(OSError, IndexError):  # processes and threads come and go
                stat = _stat(PROC / str(member))
                seconds += sum(map(int, stat[11:15])) / os.sysconf("SC_CLK_TCK")
                memory = max(memory, int(stat[21]) * os.sysconf("SC_PAGE_SIZE"))
                for thread in (PROC / str(member) / "task").iterdir():
                    runnable |= _stat(thread)[0] in "RDT"
                    family += _children(thread)
    return Activity(seconds, runnable, len(family), memory)


def _from_psutil(pid: int) -> Optional[Activity]:
    """Its `status` is no help: macOS and Windows call a sleeping process running."""
    psutil = _psutil()
    try:
        process = psutil.Process(pid)
        seconds, memory, children = sum(process.cpu_times()[:4]), process.memory_info().rss, process.children(True)
        for child in children[:_MOST_LOOKED_AT]:
            with contextlib.suppress(psutil.Error):  # it has gone
                seconds, memory = seconds + sum(child.cpu_times()[:4]), max(memory, child.memory_info().rss)
        return Activity(seconds, None, 1 + len(children), memory)
    except Exception:  # not installed, not allowed, or the process has gone
        return None


@functools.lru_cache(maxsize=None)
def _psutil() -> Any:
    """None if it is lacking or broken, which takes too long to learn at every look."""
    try:
        return importlib.import_module("psutil")
    except Exception:
        return None


def blocked_threads(pid: int) -> Optional[Blocked]:
    """The threads that wait with no time-out, each with how often it has run, if no other thread can wake them.

    While the answer stays the same none of them has run, so the process is deadlocked. One more thread may be waiting
    for the GIL. That wait has a time-out, but starts again until the holder lets go, and the holder is among these.
    """
    process, blocked, timed = PROC / str(pid), set(), []
    try:
        futex = _FUTEX_CALLS.get(platform.machine())
        for thread in (process / "task").iterdir():
            call = (thread / "syscall").read_text("ascii").split()
            if call[0] != futex or int(call[2], 16) & 0xFF not in _PRIVATE_WAITS or _children(thread):
                return None
            status = dict(re.findall(r"(\w+):\s*(.*)", (thread / "status").read_text("utf-8", "replace")))
            if int(status["SigCgt"], 16) & _SIGALRM_BIT or not status["State"].startswith("S"):
                return None
            if int(call[4], 16):
                timed.append(int(call[1], 16))
            else:
                blocked.add((thread.name, status["voluntary_ctxt_switches"]))
        if not timed or (len(timed) == 1 and _is_the_interpreters_own(timed[0], process)):
            return frozenset(blocked) or None
    except (OSError, LookupError, ValueError):
        pass
    return None


def _is_the_interpreters_own(address: int, process: Path) -> bool:
    """The GIL is in the interpreter's static data. The locks of Python code are on the heap or a stack."""
    before, end_before = "", 0
    for line in (process / "maps").read_text("utf-8", "replace").splitlines():
        span, _, _, _, _, *file = line.split(None, 5)
        start, end = (int(bound, 16) for bound in span.split("-"))
        if start <= address < end:
            # Data that starts as zeros has no file, and follows the rest.
            owner = file[0] if file else before if start == end_before else ""
            return bool(re.match(r"(lib)?(python|pypy)[\d.]*[a-z]?(-c)?(\.so|$)", os.path.basename(owner)))
        before, end_before = "".join(file), end
    return False


def _children(thread: Path) -> List[int]:
    listed = thread / "children"
    return [int(child) for child in listed.read_text("ascii").split()] if listed.exists() else []


def _stat(folder: Path) -> List[str]:
    return (folder / "stat").read_text("utf-8", "replace").rpartition(")")[2].split()
