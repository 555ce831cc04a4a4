"""Keeps workers busy with files of cases, and gives a status to the cases that kill or hang them."""

import collections
import contextlib
import json
import linecache
import re
import subprocess
import time
from typing import Any, Callable, Deque, Dict, List, NamedTuple, Optional, Sequence, Set, Tuple

from sqlite3_conformance._driver_process.cases.clauses import Clause
from sqlite3_conformance._driver_process.events import EventLog, EventReader
from sqlite3_conformance._driver_process.supervision.processes import Processes, how_it_ended
from sqlite3_conformance._driver_process.supervision.reaper import kill_group
from sqlite3_conformance._driver_process.supervision.watchdog import Limits, Watchdog

CASE_LIMITS = Limits()
PATIENCE = 10
HUNG = {"status": "timeout", "message": "the process hung, and was killed", "cause": "hangs"}

_SERVER = "sqlite3_conformance._driver_process.cases.server"
_LOADING_LIMITS = Limits(asleep=60, cpu=600, wall=1800)
_USUAL_START_UP_SECONDS = 0.25
# A case that has used this share of its limits waits on the side, so that many hangs cost one time-out.
_SUSPECT_SHARE_IF_FORKED, _SUSPECT_SHARE = 0.05, 0.2
_MOST_WAITING = 24


class RunError(Exception):
    """The run cannot go on. The message says why."""


class Order(NamedTuple):
    file: str
    cases: Optional[List[str]] = None  # None for all that the file has


class _Worker:
    def __init__(self, log: EventReader, process: "Optional[subprocess.Popen[bytes]]") -> None:
        self.log = log
        self.process = process  # None for a forked one
        self.pid = process.pid if process else None
        self.orders: Deque[Order] = collections.deque()
        self.case: Optional[Tuple[str, str]] = None  # the file and name of the one that it is running
        self.watchdog: Optional[Watchdog] = None
        self.has_worked = False
        self.leaving = False  # it gets no more orders

    def tell(self, event: str, **fields: Any) -> None:
        with contextlib.closing(EventLog(f"{self.log.path}.orders")) as orders:
            orders.emit(event, **fields)

    @property
    def uses_core(self) -> bool:
        # Only a fork is cheap enough to fill the time of a short sleep.
        return bool(self.orders) and not (self.case and not self.process and self.watchdog and self.watchdog.resting)


class Pool:
    """`facts` are those of the smoke check. `quickest` is the least pause between two looks at the workers."""

    def __init__(
        self,
        processes: Processes,
        clauses: Sequence[Clause],
        facts: Dict[str, Any],
        *,
        fork: bool = True,
        timeout: float = 0,
        cores: Callable[[], int] = lambda: 1,
        quickest: float = 0.003,
        **job: Any,
    ) -> None:
        self.cases: Dict[str, Dict[str, str]] = {}  # for each file collected, its cases' names and their clauses
        self.results: Dict[Tuple[str, str], Dict[str, Any]] = {}
        self.clauses_begun: Set[str] = set()
        self._processes = processes
        self._forks = fork and facts["can_fork"]
        self._timeout = timeout
        self._cores = cores
        self._quickest = quickest
        self._patient = {clause.id for clause in clauses if clause.patient}
        self._job = {
            **job,
            "fork": self._forks,
            "preload": facts["preload"],
            "clauses": [clause.id for clause in clauses],
            "files": sorted({clause.file for clause in clauses}),
            "isolated": [clause.id for clause in clauses if clause.isolated],
            "risky": [clause.id for clause in clauses if clause.tier == "robustness"],
        }
        self._server: Optional[subprocess.Popen[bytes]] = None
        self._waiting: Deque[Order] = collections.deque()
        self._workers: List[_Worker] = []
        self._limits = CASE_LIMITS
        self._hired = 0.0

    def add(self, order: Order) -> None:
        self._waiting.append(order)

    @property
    def busy(self) -> bool:
        return bool(self._waiting) or any(worker.orders or worker.case for worker in self._workers)

    def step(self) -> None:
        if self._server and self._server.poll() is not None:
            raise RunError(f"the test process ended with {how_it_ended(self._server.returncode)}. Run it again.")
        self._hand_out()
        # Looking takes a core from the workers, so it is done often only while one may run dry or be replaced.
        stocked = all(len(worker.orders) > 1 for worker in self._workers) and time.monotonic() - self._hired > 0.1
        self._processes.pause(0.015 if stocked else self._quickest)
        for worker in list(self._workers):
            self._attend(worker)

    def close(self) -> None:
        """Idle workers get a moment to leave by themselves; all others are killed."""
        try:
            idle = [worker for worker in self._workers if not (self.busy or worker.leaving)]
            for worker in idle:
                worker.tell("retire")
            deadline = time.monotonic() + 2
            while any(worker in self._workers for worker in idle) and time.monotonic() < deadline:
                self.step()
        finally:
            # At the end of its input the server kills its workers, even those that we have not heard from yet.
            if self._server and self._server.stdin:
                self._server.stdin.close()
                with contextlib.suppress(subprocess.TimeoutExpired):
                    self._server.wait(5 if self._workers or not self.busy else 0)
            for worker in list(self._workers):
                self._remove(worker)

    def _hand_out(self) -> None:
        cores = self._cores()
        while self._waiting:
            working = [worker for worker in self._workers if worker.uses_core]
            if len(working) < cores:
                worker = next((one for one in self._workers if not (one.orders or one.leaving)), None)
                if not worker and len(self._workers) >= cores + _MOST_WAITING:
                    return
                worker = worker or self._hire()
            else:
                # A second order spares a worker the wait for our next look. The last ones go to whoever is free.
                worker = next((one for one in working if len(one.orders) < 2), None)
                if not worker or len(working) > cores or len(self._waiting) <= 2 * cores:
                    return
            order = self._waiting.popleft()
            worker.orders.append(order)
            worker.tell("run", file=order.file, cases=order.cases)

    def _hire(self) -> _Worker:
        log, self._hired = self._processes.new_log(), time.monotonic()
        if self._forks:
            self._server = self._server or self._start_server()
            assert self._server.stdin
            # A file that is handed out again may cost many more workers, so the server collects it for them.
            again = self._waiting[0].file if self._waiting[0].file in self.cases else None
            self._server.stdin.write(json.dumps({"log": str(log.path), "file": again}).encode() + b"\n")
        self._workers.append(_Worker(log, None if self._forks else self._processes.start(_SERVER, log, **self._job)))
        return self._workers[-1]

    def _start_server(self) -> "subprocess.Popen[bytes]":
        log = self._processes.new_log()
        server = self._processes.start(_SERVER, log, **self._job)
        watchdog = Watchdog(server.pid, _LOADING_LIMITS)
        while not log.read():
            if server.poll() is not None or watchdog.used() >= 1:
                raise _could_not_load(log)
            self._processes.pause(0.003)
        return server

    def _attend(self, worker: _Worker) -> None:
        # Polled first, so that the events read next include the last one.
        code = worker.process.poll() if worker.process else None
        for event in worker.log.read():
            code = event.get("code", code)
            if worker in self._workers:
                self._apply(worker, event)
        if worker not in self._workers:
            return
        if code is not None:
            self._bury(worker, code)
        elif worker.pid and (worker.orders or worker.leaving):
            worker.watchdog = worker.watchdog or Watchdog(worker.pid, _LOADING_LIMITS)
            used = worker.watchdog.used()
            if used >= 1:
                self._bury(worker, None)
            elif used >= (_SUSPECT_SHARE_IF_FORKED if self._forks else _SUSPECT_SHARE) and self._holds_up_work(worker):
                self._take_orders_back(worker)

    def _apply(self, worker: _Worker, event: Dict[str, Any]) -> None:
        kind = event["event"]
        if kind == "started" and worker.pid:
            worker.case, worker.has_worked = (event["file"], event["case"]), True
            clause = self.cases[event["file"]][event["case"]]
            self.clauses_begun.add(clause)
            limits = self._limits.times(PATIENCE) if clause in self._patient else self._limits
            worker.watchdog = Watchdog(worker.pid, limits)
        elif kind == "finished" and worker.case:
            self.results[worker.case] = event["details"]
            worker.case = worker.watchdog = None
            if worker.leaving:  # it was only slow, but the rest of its orders are another's now
                self._remove(worker)
        elif kind == "ready":
            worker.pid = worker.pid or event["pid"]
            slowness = min(max(1.0, event["start_up"] / _USUAL_START_UP_SECONDS), 30)
            self._limits = CASE_LIMITS._replace(cpu=CASE_LIMITS.cpu * slowness).at_least(self._timeout)
        elif kind == "collected":
            self.cases[event["file"]] = dict(event["cases"])
        elif kind == "done":
            worker.orders.popleft()
            worker.watchdog, worker.has_worked = None, True
        elif kind == "retired":
            self._take_orders_back(worker)
        elif kind == "broken":
            raise RunError(f"the suite did not load in the driver's interpreter. It said: {event['error']}")

    def _holds_up_work(self, worker: _Worker) -> bool:
        return bool(worker.case and not worker.leaving and (self._waiting or self._left_to(worker)))

    def _left_to(self, worker: _Worker) -> List[Order]:
        """Its orders, without the cases that it has begun."""
        left = []
        for file, cases in worker.orders:
            if file in self.cases:
                due = [(file, name) for name in cases or self.cases[file]]
                cases = [case[1] for case in due if case not in self.results and case != worker.case]
            if cases != []:
                left.append(Order(file, cases))
        return left

    def _take_orders_back(self, worker: _Worker) -> None:
        self._waiting.extendleft(reversed(self._left_to(worker)))
        worker.orders.clear()
        worker.leaving = True

    def _bury(self, worker: _Worker, code: Optional[int]) -> None:
        """`code` is None if it hangs."""
        if worker.orders and not worker.has_worked:
            raise _could_not_load(worker.log)
        if worker.case:
            self.results[worker.case] = HUNG if code is None else crashed(how_it_ended(code), worker.log.stderr())
        self._take_orders_back(worker)
        self._remove(worker, ended=code is not None)

    def _remove(self, worker: _Worker, ended: bool = False) -> None:
        self._workers.remove(worker)
        if worker.process:
            self._processes.stop(worker.process)
        elif worker.pid and not ended:
            kill_group(worker.pid)


def crashed(ending: str, stderr: str = "") -> Dict[str, Any]:
    """The result of a case whose process died. faulthandler's traceback has the line that was running."""
    last_fault = re.split("Fatal Python error|Windows fatal exception", stderr)[-1]
    frame = re.search(r'File "([^"]*suite[/\\]\w+[/\\]test_\w+\.py)", line (\d+)', last_fault)
    place = f"\nat: {linecache.getline(frame[1], int(frame[2])).strip()}" if frame else ""
    message = f"the process ended with {ending}{place}"
    return {"status": "crash", "message": message, "cause": f"the process ends with {ending}"}


def _could_not_load(log: EventReader) -> RunError:
    said = " ".join(" ".join(log.stderr().strip().splitlines()[-4:]).split())[-400:]
    return RunError(f"the suite did not load in the driver's interpreter. It said: {said or 'nothing'}")
