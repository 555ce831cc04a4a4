"""Keeps workers on the queue of cases, and gives a status to the cases that kill or hang them."""

from __future__ import annotations

import contextlib
import json
import linecache
import os
import re
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from sqlite3_adapters import install_tools, kill_group, pause
from sqlite3_conformance._driver_process.cases.clauses import Clause
from sqlite3_conformance._kit_process.catalogue import catalogue
from sqlite3_conformance._kit_process.errors import KitError
from sqlite3_conformance._kit_process.launch.launcher import EventReader, Launcher, how_it_ended
from sqlite3_conformance._kit_process.launch.watchdog import Limits, Watchdog

_SERVER = "sqlite3_conformance._driver_process.cases.server"
_USUAL_START_UP_SECONDS = 0.25
_PATIENCE = 10
# A case that has used this share of its limits waits on the side, so that many hangs cost one time-out.
_SUSPECT_SHARE = 0.03
_MOST_SUSPECTS = 24
CASE_LIMITS = Limits()
_LOADING_LIMITS = Limits(asleep=60, cpu=600, wall=1800)


class CaseResult(NamedTuple):
    clause: str
    case: str
    details: dict[str, Any]  # all that `diagnose` returned; for a crash or a hang, status, message and cause

    @property
    def status(self) -> str:
        return str(self.details["status"])

    @property
    def message(self) -> str:
        return self.details.get("message") or ""

    @property
    def cause(self) -> str | None:
        return self.details.get("cause")


@dataclass
class _Worker:
    log: EventReader
    process: subprocess.Popen[bytes] | None = None  # None for a forked one
    pid: int | None = None
    ticket: int | None = None
    watchdog: Watchdog | None = None
    suspect: bool = False
    hung_on: int | None = None
    killed: bool = False
    has_worked: bool = False


class Supervisor:
    def __init__(
        self,
        launcher: Launcher,
        clauses: list[Clause],
        *,
        preload: bool,
        timeout: float,
        cores: Callable[[], int],
        progress: Callable[[int, int], None],
    ) -> None:
        self._launcher = launcher
        self._timeout = timeout
        self._cores = cores
        self._progress = progress
        interpreter = launcher.environment.interpreter
        self._forks = hasattr(os, "fork") and not interpreter.npm_package
        self._queue = launcher.folder / "queue"
        self._job: dict[str, Any] = {
            "tools": str(install_tools(interpreter)),
            "paths": list(dict.fromkeys(clause.file for clause in clauses)),
            "clauses": [clause.id for clause in clauses],
            "cases": None,
            "queue": str(self._queue),
            "fork": self._forks,
            "preload": preload,
            "isolated": [clause.id for clause in catalogue().values() if clause.isolated],
            "risky": [clause.id for clause in catalogue().values() if clause.tier == "robustness"],
        }
        self._server: subprocess.Popen[bytes] | None = None
        self._workers: list[_Worker] = []
        self._cases: list[tuple[str, str]] = []
        self._results: dict[int, CaseResult] = {}
        self._returned: list[int] = []  # tickets that a worker took but did not run
        self._limits = CASE_LIMITS

    def run(self) -> list[CaseResult]:
        self._queue.touch()
        try:
            if self._forks:
                self._start_server()
            while not self._cases or len(self._results) < len(self._cases):
                while self._hire():
                    pass
                pause(0.004)
                for worker in list(self._workers):
                    self._attend(worker)
                self._progress(len(self._results), len(self._cases))
        finally:
            self._stop_server()
        return [self._results[ticket] for ticket in range(len(self._cases))]

    def _start_server(self) -> None:
        log = self._launcher.new_log()
        self._server = server = self._launcher.start(_SERVER, log, **self._job)
        watchdog = Watchdog(server.pid, _LOADING_LIMITS)
        while not (events := log.read()):
            if server.poll() is not None or watchdog.used() >= 1:
                raise _could_not_load(log)
            pause(0.003)
        self._note_collection(events[0])

    def _stop_server(self) -> None:
        """At the end of its input the server kills its workers, even those that we have not heard from yet."""
        if self._server and self._server.stdin:
            self._server.stdin.close()
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._server.wait(5 if self._cases else 0)
        for worker in self._workers:
            if worker.pid:
                kill_group(worker.pid)

    def _note_collection(self, event: dict[str, Any]) -> None:
        self._cases = [(clause, case) for clause, case in event["cases"]]
        slowness = min(max(1.0, event["start_up"] / _USUAL_START_UP_SECONDS), 30)
        self._limits = CASE_LIMITS._replace(cpu=CASE_LIMITS.cpu * slowness).at_least(self._timeout)

    def _hire(self) -> bool:
        """Start a worker if there is work and a core for it."""
        if self._server and self._server.poll() is not None:
            raise KitError(f"the test process ended with {how_it_ended(self._server.returncode)}. Run it again.")
        if not self._workers and self._cases and self._queue.stat().st_size >= len(self._cases):
            self._returned = [ticket for ticket in range(len(self._cases)) if ticket not in self._results]
        # Without fork, appending may not be atomic either, so one worker has the queue to itself.
        wanted = (
            self._cores() + min(sum(worker.suspect for worker in self._workers), _MOST_SUSPECTS) if self._forks else 1
        )
        if len(self._workers) >= wanted or not (
            self._returned or self._queue.stat().st_size < max(1, len(self._cases))
        ):
            return False
        self._workers.append(self._start_worker(self._returned.pop() if self._returned else None))
        return True

    def _start_worker(self, ticket: int | None) -> _Worker:
        log = self._launcher.new_log()
        if self._server and self._server.stdin:
            self._server.stdin.write(json.dumps({"log": str(log.path), "ticket": ticket}).encode() + b"\n")
            return _Worker(log)
        job = {**self._job, "cases": self._cases, "paths": self._files_due()} if self._cases else self._job
        process = self._launcher.start(_SERVER, log, ticket=ticket, **job)
        return _Worker(log, process, process.pid, watchdog=Watchdog(process.pid, _LOADING_LIMITS))

    def _files_due(self) -> list[str]:
        """What a restarted worker collects. Among the cases that crash most it takes just theirs, to start quickly."""
        due = [catalogue()[clause] for ticket, (clause, _) in enumerate(self._cases) if ticket not in self._results]
        return sorted({clause.file for clause in due if clause.tier == "robustness"} or {clause.file for clause in due})

    def _attend(self, worker: _Worker) -> None:
        # Polled first, so that the events read next include the last one.
        code = worker.process.poll() if worker.process else None
        for event in worker.log.read():
            code = 0 if event["event"] == "retired" else event.get("code", code)
            self._apply(worker, event)
        if code is not None:
            self._bury(worker, code)
        elif worker.watchdog and worker.pid:
            used = worker.watchdog.used()
            if used >= 1 and not worker.killed:
                worker.killed, worker.hung_on = True, worker.ticket
                kill_group(worker.pid)
            elif used >= _SUSPECT_SHARE and self._forks and worker.ticket is not None and not worker.suspect:
                worker.suspect = True
                worker.log.path.with_suffix(".log.dismissed").touch()

    def _apply(self, worker: _Worker, event: dict[str, Any]) -> None:
        kind = event["event"]
        if kind == "collected":
            self._note_collection(event)
        elif kind == "forked":
            worker.pid = event["pid"]
            worker.watchdog = Watchdog(event["pid"], _LOADING_LIMITS)
        elif kind == "started" and worker.pid:
            worker.ticket, worker.has_worked = event["ticket"], True
            patient = catalogue()[self._cases[event["ticket"]][0]].patient
            worker.watchdog = Watchdog(worker.pid, self._limits.times(_PATIENCE if patient else 1))
        elif kind == "finished":
            self._record(event["ticket"], **event["details"])
            worker.ticket, worker.suspect = None, False
        elif kind == "retired":
            worker.has_worked = True
            self._returned += [] if event["ticket"] is None else [event["ticket"]]

    def _bury(self, worker: _Worker, code: int) -> None:
        self._workers.remove(worker)
        if worker.process:
            self._launcher.stop(worker.process)
        if not worker.has_worked:
            raise _could_not_load(worker.log)
        # If the slow case ended just as we killed its worker, the next one is innocent, and is run again.
        if worker.ticket is None or (worker.killed and worker.hung_on != worker.ticket):
            return
        if worker.killed:
            self._record(worker.ticket, status="timeout", message="the process hung, and was killed", cause="hangs")
        else:
            ending = how_it_ended(code)
            message = "\n".join([f"the process ended with {ending}", *_last_place(worker.log.stderr())])
            self._record(worker.ticket, status="crash", message=message, cause=f"the process ends with {ending}")

    def _record(self, ticket: int, /, **details: Any) -> None:
        self._results[ticket] = CaseResult(*self._cases[ticket], details)


def _could_not_load(log: EventReader) -> KitError:
    said = " ".join(" ".join(log.stderr().strip().splitlines()[-4:]).split())[-400:]
    return KitError(f"the suite did not load in the driver's interpreter. It said: {said or 'nothing'}")


def _last_place(stderr: str) -> list[str]:
    """The line of the case that was running, from faulthandler's traceback."""
    frame = re.search(r'File "([^"]*suite[/\\]\w+[/\\]test_\w+\.py)", line (\d+)', stderr.rpartition("Fatal Python")[2])
    return [f"at: {linecache.getline(frame[1], int(frame[2])).strip()}"] if frame else []
