"""Runs the cases that it is told to, until it is told to stop or the process is no longer fit to judge."""

import faulthandler
import os
import sys
import time
from pathlib import Path
from typing import Any, Dict, Iterator, Optional, Set

from sqlite3_conformance._driver_process.cases.collection import Collection
from sqlite3_conformance._driver_process.cases.isolation import registries
from sqlite3_conformance._driver_process.cases.running import CaseRunner
from sqlite3_conformance._driver_process.cases.running import collect_garbage as collect_garbage
from sqlite3_conformance._driver_process.cases.selection import id_of
from sqlite3_conformance._driver_process.driver import load_driver
from sqlite3_conformance._driver_process.events import EventLog, EventReader

# Start-up is a fixed piece of work, so its cost tells the pool how slow this machine and interpreter are.
_START_UP_SECONDS = time.process_time()


class Worker:
    """Made once, before any fork, so that each process has little left to set up."""

    def __init__(self, job: Dict[str, Any], collection: Collection) -> None:
        self._job = job
        self._collection = collection
        self._runner = CaseRunner()
        self._leaves_state = set(job["isolated"])
        self._may_corrupt = set(job["risky"])
        self._clause: Optional[str] = None
        self._announced: Set[str] = set()

    def run(self, path: str) -> None:
        log = EventLog(path)
        log.emit("ready", pid=os.getpid(), start_up=_START_UP_SECONDS)
        module = load_driver(self._job["module"], self._job["connect"]).module
        if sys.platform != "emscripten":
            faulthandler.enable(2, all_threads=False)
        elif registries(module):
            # Pyodide takes seconds to start, so there a process is spent only on state that cannot be put back.
            self._leaves_state = self._may_corrupt = set()
        for order in _orders(EventReader(Path(f"{path}.orders"))):
            if order["event"] == "retire" or not self._carry_out(order, log):
                break
            log.emit("done")
        log.emit("retired")

    def _carry_out(self, order: Dict[str, Any], log: EventLog) -> bool:
        """Say whether this process is fit for more."""
        file, cpu = order["file"], time.process_time()
        try:
            items = self._collection.cases_in(file)
            due = [items[name] for name in order["cases"] or items]
        except Exception as error:
            log.emit("broken", error=f"{file}: {type(error).__name__}: {' '.join(str(error).split())[-400:]}")
            return False
        if file not in self._announced:
            self._announced.add(file)
            cases = [(name, id_of(item)) for name, item in items.items()]
            log.emit("collected", file=file, cases=cases, cpu=time.process_time() - cpu)
        for item in due:
            before, self._clause = self._clause, id_of(item)
            if before in self._may_corrupt and before != self._clause:
                return False
            log.emit("started", file=file, case=item.name)
            cpu = time.process_time()
            details, fit = self._runner.run(item)
            log.emit("finished", details=details, cpu=time.process_time() - cpu)
            if not fit or self._clause in self._leaves_state:
                return False
        return True


def _orders(reader: EventReader) -> Iterator[Dict[str, Any]]:
    idle_since = time.monotonic()
    while True:
        for order in reader.read():
            yield order
            idle_since = time.monotonic()
        time.sleep(min(0.01, (time.monotonic() - idle_since) / 4))
