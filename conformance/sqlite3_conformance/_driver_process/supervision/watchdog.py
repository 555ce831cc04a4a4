"""Decides, from outside the process, when a case hangs.

A busy machine stretches wall time, but neither the time a case sleeps nor the CPU time it uses. Where the system shows
those two, they are what is limited.
"""

import time
from typing import NamedTuple, Optional

from sqlite3_conformance._driver_process.supervision.activity import Blocked, activity_of, blocked_threads

_SAMPLE_SECONDS = 0.04
_PSUTIL_SAMPLE_SECONDS = 0.25  # each look lists all of the machine's processes
# Where sleep cannot be told from a wait for a core or a disk, and where nothing can be seen, the limit on sleep is
# stretched: by a factor, and to at least some seconds.
WHEN_UNSURE = (2, 12.0)
WHEN_BLIND = (5, 30.0)
_SIGN_OF_LIFE_SECONDS = 0.15  # of CPU time: more than a thread uses that keeps asking for the GIL
MOST_PROCESSES = 100
MOST_MEMORY = 2 << 30  # for the kit's own cases; a replayed program may need more


class Limits(NamedTuple):
    asleep: float = 6.0  # outlasts SQLite's default wait for a lock
    cpu: float = 2.0
    wall: float = 120.0
    deadlocked: float = 0.0  # before this, not even a certain deadlock ends the case

    def times(self, factor: float) -> "Limits":
        return Limits(*(limit * factor for limit in self))

    def at_least(self, seconds: float) -> "Limits":
        return Limits(*(max(limit, seconds) for limit in self))


class Watchdog:
    """Watches one case of the process group led by `pid`."""

    def __init__(self, pid: int, limits: Limits, most_memory: float = float("inf")) -> None:
        self.runaway: Optional[str] = None  # what grew without end, if that is what used up its limits
        self._most_memory = most_memory
        self.resting = False  # whether it was last seen to leave its core unused
        self._pid = pid
        self._limits = limits
        self._started = self._sampled = time.monotonic()
        self._cpu_seen: Optional[float] = None
        self._asleep = self._cpu = 0.0  # as shares of their limits
        self._progress = 0.0
        self._interval = _SAMPLE_SECONDS
        self._blocked: Optional[Blocked] = None
        self._times_blocked = 0

    def used(self) -> float:
        """The share of its limits that the case has used; at 1 it has timed out."""
        now = time.monotonic()
        if now - self._sampled >= self._interval:
            # A long gap means that we were not running ourselves, and proves nothing.
            self._sample(min(now - self._sampled, 0.5))
            self._sampled = now
        # The threads are not all read at one instant, but each was as we saw it from the first look to the third.
        if self.runaway or (self._times_blocked >= 3 and now - self._started >= self._limits.deadlocked):
            return 1
        return max(self._asleep, self._cpu, (now - self._started) / self._limits.wall)

    def _sample(self, seconds: float) -> None:
        activity = activity_of(self._pid)
        if not activity:
            self._asleep += seconds / self._stretched(*WHEN_BLIND)
            return
        if activity.processes > MOST_PROCESSES:
            self.runaway = "runaway forking"
        elif activity.memory > self._most_memory:
            self.runaway = "runaway use of memory"
        spent = 0.0 if self._cpu_seen is None else max(0.0, activity.cpu - self._cpu_seen)
        self._cpu_seen = activity.cpu
        self._cpu += spent / self._limits.cpu
        self.resting = activity.runnable is False
        if self.resting:
            self._asleep += max(0.0, seconds - spent) / self._limits.asleep
            blocked = blocked_threads(self._pid)
            if blocked:
                self._times_blocked = self._times_blocked + 1 if blocked == self._blocked else 1
                self._blocked = blocked
        elif activity.runnable is None:
            self._interval = _PSUTIL_SAMPLE_SECONDS
            self._asleep += seconds / self._stretched(*WHEN_UNSURE)
            self._progress += spent
            if self._progress >= _SIGN_OF_LIFE_SECONDS:
                self._asleep = self._progress = 0.0

    def _stretched(self, factor: float, least: float) -> float:
        return max(self._limits.asleep * factor, least)
