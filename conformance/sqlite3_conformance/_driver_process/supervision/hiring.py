"""Starts workers, as forks of a server or as new interpreters, and tries again when one does not start."""

import collections
import contextlib
import json
import subprocess
from typing import Any, Dict, Optional, Tuple

from sqlite3_conformance._driver_process.events import EventReader
from sqlite3_conformance._driver_process.supervision.processes import STARTS, Processes, how_it_ended
from sqlite3_conformance._driver_process.supervision.watchdog import MOST_MEMORY, Limits, Watchdog

_SERVER = "sqlite3_conformance._driver_process.cases.server"
_LOADING_LIMITS = Limits(asleep=60, cpu=600, wall=1800)


class RunError(Exception):
    """The run cannot go on. The message says why."""


class Hiring:
    """`job` is read at each start, so its owner may add what it has learnt."""

    def __init__(self, processes: Processes, job: Dict[str, Any]) -> None:
        self._processes = processes
        self._job = job
        self._server: Optional[subprocess.Popen[bytes]] = None
        self._failures: Dict[str, int] = collections.Counter()  # in a row, for each file

    def hire(self, file: str, again: bool) -> "Optional[Tuple[EventReader, Optional[subprocess.Popen[bytes]]]]":
        """The log and, unless it is a fork, the process of a worker for `file`. None if it failed this time."""
        log = self._processes.new_log()
        if not self._job["fork"]:
            process = self._start(file, log)
            return (log, process) if process else None
        self._server = self._server or self._start_server(file)
        if not (self._server and self._server.stdin):
            return None
        # A file that is handed out again may cost many more workers, so the server collects it for them.
        request = {"log": str(log.path), "file": file if again else None}
        with contextlib.suppress(BrokenPipeError):  # `check_server` says how it ended
            self._server.stdin.write(json.dumps(request).encode() + b"\n")
        return log, None

    def note_start(self, file: str) -> None:
        self._failures[file] = 0

    def note_failure(self, file: str, ending: Optional[str], stderr: str) -> None:
        """`ending` is None for a hang."""
        self._failures[file] += 1
        if self._failures[file] >= STARTS:
            raise RunError(
                f"the suite did not load in the driver's interpreter, in {STARTS} tries. "
                f"The last {f'ended with {ending}' if ending else 'hung'}. It said: {_gist(stderr)}"
            )
        self._processes.pause(0.2 * self._failures[file])  # whatever the machine was short of may come back

    def check_server(self) -> None:
        if self._server and self._server.poll() is not None:
            server, self._server = self._server, None
            ending, said = how_it_ended(server.returncode), _gist(self._processes.stop(server, patience=1))
            raise RunError(f"the test process ended with {ending}. Run it again. It said: {said}")

    def close(self, patience: float) -> None:
        """At the end of its input the server kills its workers, even those that we have not heard from yet."""
        if self._server and self._server.stdin:
            self._server.stdin.close()
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._server.wait(patience)

    def _start(self, file: str, log: EventReader) -> "Optional[subprocess.Popen[bytes]]":
        try:
            return self._processes.start(_SERVER, log, **self._job)
        except OSError as error:
            self.note_failure(file, "an error from the system", str(error))
            return None

    def _start_server(self, file: str) -> "Optional[subprocess.Popen[bytes]]":
        log = self._processes.new_log()
        server = self._start(file, log)
        if server:
            watchdog = loading_watchdog(server.pid)
            while not log.read():
                if server.poll() is not None or watchdog.used() >= 1:
                    ending = watchdog.runaway if server.returncode is None else how_it_ended(server.returncode)
                    self.note_failure(file, ending, self._processes.stop(server, patience=1))
                    return None
                self._processes.pause(0.003)
        return server


def loading_watchdog(pid: int) -> Watchdog:
    return Watchdog(pid, _LOADING_LIMITS, MOST_MEMORY)


def _gist(stderr: str) -> str:
    return " ".join(" ".join(stderr.strip().splitlines()[-4:]).split())[-400:] or "nothing"
