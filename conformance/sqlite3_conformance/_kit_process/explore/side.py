"""The driver or the oracle: a process that runs sequences, and is replaced when it dies or hangs."""

from __future__ import annotations

import contextlib
import json
import os
import queue
import subprocess
import threading
from collections.abc import Mapping, Sequence
from typing import IO, NamedTuple

from sqlite3_conformance._driver_process.calls.sequences import DONE
from sqlite3_conformance._kit_process.certify.certification import edition_of
from sqlite3_conformance._kit_process.errors import KitError
from sqlite3_conformance._kit_process.launch.launcher import EventReader, Launcher, how_it_ended
from sqlite3_conformance._kit_process.launch.smoke import smoke_check
from sqlite3_conformance._kit_process.launch.watchdog import Limits, Watchdog

_ENTRY = "sqlite3_conformance._driver_process.calls.sequences"
_START_UP = Limits(asleep=15, cpu=60, wall=120)
# A driver that leaks descriptors or memory must not run out of them here.
_RUNS_PER_PROCESS = 250


class Line(NamedTuple):
    code: str
    target: str = ""
    has_value: bool = False
    watched: Sequence[str] = ()  # expressions to evaluate afterwards


class Outcome(NamedTuple):
    event: str  # returned, raised, skipped, crashed or hung
    text: str = ""  # the value, the exception's class, or how the process ended
    message: str = ""
    changes: Mapping[str, str] = {}  # the watched expressions that have a new value

    @property
    def fatal(self) -> bool:
        return self.event in ("crashed", "hung")


class Side:
    def __init__(self, launcher: Launcher) -> None:
        self.adapter = launcher.adapter
        self.name = launcher.adapter.name
        self.about = smoke_check(launcher).about
        self.edition = launcher.adapter.edition or edition_of(launcher.environment.interpreter.version)
        self._launcher = launcher
        self._worker: _Worker | None = None
        self._runs = self._expected = 0
        self._on_pyodide = self.about.platform == "emscripten"
        self._slowness = 10 if self._on_pyodide else 1

    def send(self, lines: Sequence[Line]) -> None:
        """Start a run, which `receive` awaits, so that both sides work at once."""
        self._runs += 1
        if self._runs % _RUNS_PER_PROCESS == 0 and not self._on_pyodide:  # there a start takes seconds
            self._retire()
        if not self._worker:
            self._worker = _Worker(self._launcher)
            ending = self._worker.wait(_START_UP)
            if ending:
                raise KitError(f"{self.name} {ending.event} while starting. Try `certify` on it to learn more.")
        self._expected = len(lines)
        self._worker.send({"file": f"{self._runs}.db", "steps": lines})

    def receive(self, limits: Limits) -> list[Outcome]:
        """One outcome for each line, or up to a fatal one."""
        assert self._worker
        ending = self._worker.wait(limits.times(self._slowness))
        log = self._worker.log
        outcomes = [Outcome(**event) for event in EventReader(log.path).read()]
        if ending or len(outcomes) != self._expected:
            self._retire()
            return [*outcomes[: self._expected - 1], ending or Outcome("crashed", "its answers were lost")]
        os.truncate(log.path, 0)
        return outcomes

    def fails(self, script: str) -> bool:
        """Whether a script fails, crashes or hangs in a new process."""
        worker = _Worker(self._launcher, script=script)
        worker.wait(Limits().times(self._slowness))
        self._launcher.stop(worker.process)
        return worker.process.returncode != 0

    def _retire(self) -> None:
        if self._worker:
            self._launcher.stop(self._worker.process)
            self._worker = None


class _Worker:
    def __init__(self, launcher: Launcher, **job: str) -> None:
        self.log = launcher.new_log()
        self.process = launcher.start(_ENTRY, self.log, stdout=subprocess.PIPE, **job)
        self._answers: queue.SimpleQueue[bool] = queue.SimpleQueue()
        assert self.process.stdout
        own_copy = os.fdopen(os.dup(self.process.stdout.fileno()), "rb")
        threading.Thread(target=self._listen, args=[own_copy], daemon=True).start()

    def _listen(self, stream: IO[bytes]) -> None:
        with stream:
            for line in iter(lambda: stream.readline(1 << 16), b""):
                if line.endswith(DONE):  # anything else was printed while the interpreter started
                    self._answers.put(True)
        self._answers.put(False)

    def send(self, request: object) -> None:
        assert self.process.stdin
        data = json.dumps(request).encode() + b"\n"
        with contextlib.suppress(OSError):  # `wait` will find it dead
            while data:
                data = data[self.process.stdin.write(data) :]

    def wait(self, limits: Limits) -> Outcome | None:
        """None once it has answered, or else how it failed to."""
        watchdog = Watchdog(self.process.pid, limits)
        patience = 0.05
        while watchdog.used() < 1:
            with contextlib.suppress(queue.Empty):
                if self._answers.get(timeout=patience):
                    return None
                patience = 0.002  # it is on its way out
            if self.process.poll() is not None:
                return Outcome("crashed", how_it_ended(self.process.returncode))
        return Outcome("hung")
