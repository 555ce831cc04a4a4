"""Runs the cases that it is told to, until it is told to stop or the process is no longer fit to judge.

A risky case may corrupt the process. A fork is cheap, so a forked worker then retires. Any other carries on, in doubt:
its passes stand, but what does not pass is left for a new worker to run again, as a fork would have run it.
"""

import faulthandler
import os
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, Dict, Iterator, Optional, Set

from sqlite3_conformance._driver_process.cases.collection import Collection
from sqlite3_conformance._driver_process.cases.isolation import registries
from sqlite3_conformance._driver_process.cases.loading import explanations
from sqlite3_conformance._driver_process.cases.running import CaseRunner
from sqlite3_conformance._driver_process.driver import load_driver
from sqlite3_conformance._driver_process.events import EventLog, EventReader, excuse_of, files_of


class Worker:
    """Made once, before any fork, so that each process has little left to set up."""

    def __init__(self, job: Dict[str, Any], collection: Collection, start_up: Optional[float]) -> None:
        self._job = job
        self._start_up = start_up
        self._collection = collection
        self._runner = CaseRunner()
        self._isolated = set(job["isolated"])
        self._may_corrupt = set(job["risky"])
        self._clause: Optional[str] = None
        self._in_doubt = False
        self._excuses = set(job["excuses"])
        self._announced: Set[str] = set()

    def run(self, path: str) -> None:
        log = EventLog(path)
        explanations.tell = log.emit
        log.emit("ready", pid=os.getpid(), start_up=self._start_up)
        # Whatever a case leaves, the pool can then remove as soon as this process has ended.
        os.environ.update(dict.fromkeys(("TMPDIR", "TEMP", "TMP"), files_of(path)))
        os.mkdir(files_of(path))
        tempfile.tempdir = None
        module = load_driver(self._job["module"], self._job["connect"]).module
        if sys.platform != "emscripten":
            faulthandler.enable(2, all_threads=False)
        elif registries(module):
            # Pyodide takes seconds to start, so there a process is spent only on state that cannot be put back.
            self._isolated = self._may_corrupt = set()
        for order in _orders(EventReader(Path(f"{path}.orders"))):
            if order["event"] == "retire" or not self._carry_out(order, log):
                break
            log.emit("done")
        log.emit("retired")

    def _carry_out(self, order: Dict[str, Any], log: EventLog) -> bool:
        """Say whether this process is fit for more."""
        file, cpu = order["file"], time.process_time()
        try:
            cases = self._collection.cases_in(file)
            due = [(key, cases[key]) for key in order["cases"] or cases]
        except Exception as error:
            if self._clause is None:  # else a case may have damaged this process, and a new one tries
                log.emit("broken", error=f"{file}: {type(error).__name__}: {' '.join(str(error).split())[-400:]}")
            return False
        if file not in self._announced:
            self._announced.add(file)
            listed = [(key, case.clause, case.nodeid.partition("::")[2]) for key, case in cases.items()]
            log.emit("collected", file=file, cases=listed, cpu=time.process_time() - cpu)
        for key, case in due:
            before, self._clause = self._clause, case.clause
            if before in self._may_corrupt and (before != case.clause or before in self._isolated):
                if self._job["fork"]:
                    return False
                self._in_doubt, explanations.wanted = True, False
            log.emit("started", file=file, case=key, in_doubt=self._in_doubt)
            cpu = time.process_time()
            details, fit = self._runner.run(case)
            if self._in_doubt and details["status"] != "pass" and excuse_of(details) not in self._excuses:
                log.emit("doubted", cpu=time.process_time() - cpu)
                return False
            self._excuses.update(filter(None, [excuse_of(details)]))
            log.emit("finished", details=details, cpu=time.process_time() - cpu)
            if not fit or (case.clause in self._isolated and case.clause not in self._may_corrupt):
                return False
        return True


def _orders(reader: EventReader) -> Iterator[Dict[str, Any]]:
    idle_since = time.monotonic()
    while True:
        for order in reader.read():
            yield order
            idle_since = time.monotonic()
        time.sleep(min(0.01, (time.monotonic() - idle_since) / 4))
