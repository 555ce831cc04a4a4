"""The driver or the oracle: a process that makes the calls sent to it, and is replaced when it dies or hangs."""

from __future__ import annotations

import contextlib
import copy
import json
import os
import queue
import subprocess
import threading
from collections.abc import Sequence
from typing import IO, Any

from sqlite3_conformance._driver_process.calls.serving import DONE
from sqlite3_conformance._driver_process.events import EventReader
from sqlite3_conformance._driver_process.supervision.processes import how_it_ended
from sqlite3_conformance._driver_process.supervision.watchdog import Limits, Watchdog
from sqlite3_conformance._kit_process.certify.certification import edition_of
from sqlite3_conformance._kit_process.compare.calls import Outcome
from sqlite3_conformance._kit_process.errors import KitError
from sqlite3_conformance._kit_process.launch.launcher import Launcher
from sqlite3_conformance._kit_process.launch.smoke import smoke_check

_START_UP = Limits(asleep=15, cpu=60, wall=120)


class Side:
    """`entry` is a module whose `main(job)` calls `calls.serving.serve`."""

    def __init__(self, launcher: Launcher, entry: str, **job: Any) -> None:
        self.adapter = launcher.adapter
        self.name = launcher.adapter.name
        self.folder = launcher.folder
        self.about = smoke_check(launcher).about
        self.edition = launcher.adapter.edition or edition_of(launcher.environment.interpreter.version)
        self.on_pyodide = self.about.platform == "emscripten"
        self._launcher = launcher
        self._entry = entry
        self._job = job
        self._worker: _Worker | None = None
        self._expected = 0
        self._slowness = 10 if self.on_pyodide else 1

    def send(self, calls: Sequence[Any], **context: Any) -> None:
        """Start a batch, which `receive` awaits, so that both sides work at once. All must be fit for JSON."""
        if not self._worker:
            self._worker = _Worker(self._launcher, self._entry, self._job)
            ending = self._worker.wait(_START_UP)
            if ending:
                raise KitError(f"{self.name} {ending.event} while starting. Try `certify` on it to learn more.")
        self._expected = len(calls)
        self._worker.send([calls, context])

    def receive(self, limits: Limits) -> list[Outcome]:
        """One outcome for each call, or up to a fatal one: the next batch then gets a new process."""
        assert self._worker
        ending = self._worker.wait(limits.times(self._slowness))
        log = self._worker.log
        outcomes = [Outcome(**event) for event in EventReader(log.path).read()]
        if ending or len(outcomes) != self._expected:
            self.restart()
            return [*outcomes[: self._expected - 1], ending or Outcome("crashed", "its answers were lost")]
        os.truncate(log.path, 0)
        return outcomes

    def fails(self, script: str) -> bool:
        """Whether a script fails, crashes or hangs in a new process."""
        worker = _Worker(self._launcher, self._entry, {**self._job, "script": script})
        worker.wait(Limits().times(self._slowness))
        self._launcher.stop(worker.process)
        return worker.process.returncode != 0

    def another(self) -> Side:
        """The same driver, with a process of its own."""
        side = copy.copy(self)
        side._worker = None
        return side

    def restart(self) -> None:
        if self._worker:
            self._launcher.stop(self._worker.process)
            self._worker = None


class _Worker:
    def __init__(self, launcher: Launcher, entry: str, job: dict[str, Any]) -> None:
        self.log = launcher.new_log()
        self.process = launcher.start(entry, self.log, stdout=subprocess.PIPE, **job)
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
        """None once it has answered, or else how it failed to. The limits are for each call."""
        watchdog = Watchdog(self.process.pid, limits)
        patience, logged = 0.05, 0
        while watchdog.used() < 1:
            with contextlib.suppress(queue.Empty):
                if self._answers.get(timeout=patience):
                    return None
                patience = 0.002  # it is on its way out
            if self.process.poll() is not None:
                return Outcome("crashed", how_it_ended(self.process.returncode))
            before, logged = logged, os.path.getsize(self.log.path)
            if logged != before:
                watchdog = Watchdog(self.process.pid, limits)
        return Outcome("hung")
