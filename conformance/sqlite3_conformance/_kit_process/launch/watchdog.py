"""Decides, from outside the process, when a case hangs.

A busy machine stretches wall time, but neither the time a case sleeps nor the CPU time it uses. Where /proc shows
those two, they are what is limited.
"""

from __future__ import annotations

import contextlib
import os
import time
from pathlib import Path
from typing import NamedTuple

_SAMPLE_SECONDS = 0.05
_HAS_PROC = os.path.exists("/proc/self/task")


class Limits(NamedTuple):
    asleep: float = 6.0  # outlasts SQLite's default wait for a lock
    cpu: float = 2.0
    wall: float = 120.0 if _HAS_PROC else 30.0

    def times(self, factor: float) -> Limits:
        return Limits(*(limit * factor for limit in self))

    def at_least(self, seconds: float) -> Limits:
        return Limits(*(max(limit, seconds) for limit in self))


class Watchdog:
    """Watches one case of the process group led by `pid`."""

    def __init__(self, pid: int, limits: Limits) -> None:
        self._pid = pid
        self._limits = limits
        self._started = self._sampled = time.monotonic()
        self._cpu_seen: float | None = None
        self._asleep = self._cpu = 0.0

    def used(self) -> float:
        """The share of its limits that the case has used; at 1 it has timed out."""
        now = time.monotonic()
        if _HAS_PROC and now - self._sampled >= _SAMPLE_SECONDS:
            cpu, runnable = _sample(self._pid)
            if self._cpu_seen is not None:
                spent = max(0.0, cpu - self._cpu_seen)
                self._cpu += spent
                # A long gap means that we were not running ourselves, and proves nothing.
                self._asleep += 0 if runnable else max(0.0, min(now - self._sampled, 0.5) - spent)
            self._cpu_seen, self._sampled = cpu, now
        spent_so_far = (self._asleep, self._cpu, now - self._started)
        return max(amount / limit for amount, limit in zip(spent_so_far, self._limits))


def _sample(pid: int) -> tuple[float, bool]:
    """CPU seconds of a process and its descendants, and whether any waits for a core or a disk, or was stopped."""
    seconds, runnable = 0.0, False
    with contextlib.suppress(OSError, IndexError):  # processes and threads come and go
        seconds = sum(map(int, _status(Path(f"/proc/{pid}"))[11:15])) / os.sysconf("SC_CLK_TCK")
        for thread in Path(f"/proc/{pid}/task").iterdir():
            runnable |= _status(thread)[0] in "RDT"
            children = thread / "children"
            for child in children.read_text().split() if children.exists() else ():
                child_seconds, child_runnable = _sample(int(child))
                seconds, runnable = seconds + child_seconds, runnable or child_runnable
    return seconds, runnable


def _status(folder: Path) -> list[str]:
    return (folder / "stat").read_text(errors="replace").rpartition(")")[2].split()
