"""Keeps workers busy with files of cases, and gives a status to the cases that kill or hang them."""

import collections
import contextlib
import linecache
import re
import shutil
import subprocess
import time
from typing import Any, Callable, Deque, Dict, List, NamedTuple, Optional, Sequence, Set, Tuple

from sqlite3_conformance._driver_process.cases.clauses import Clause
from sqlite3_conformance._driver_process.events import EventLog, EventReader, excuse_of, files_of
from sqlite3_conformance._driver_process.supervision.hiring import Hiring, RunError, loading_watchdog
from sqlite3_conformance._driver_process.supervision.processes import Processes, how_it_ended
from sqlite3_conformance._driver_process.supervision.reaper import kill_group
from sqlite3_conformance._driver_process.supervision.room import Room, lack_of_room
from sqlite3_conformance._driver_process.supervision.watchdog import MOST_MEMORY, Limits, Watchdog

CASE_LIMITS = Limits()
PATIENCE = 10
HUNG = {"status": "timeout", "message": "the process hung, and was killed", "cause": "hangs"}

_USUAL_START_UP_SECONDS = 0.25
# A case that has used this share of its limits waits on the side, so that many hangs cost one time-out.
_SUSPECT_SHARE_IF_FORKED, _SUSPECT_SHARE = 0.05, 0.2
_MOST_WAITING = 24
_KILLED = -9  # as Linux does to some process, when the machine runs out of memory


class Order(NamedTuple):
    file: str
    cases: Optional[List[str]] = None  # their keys; None for all that the file has


class Listed(NamedTuple):
    clause: str
    name: str


class _Worker:
    def __init__(self, log: EventReader, process: "Optional[subprocess.Popen[bytes]]") -> None:
        self.log = log
        self.process = process  # None for a forked one
        self.pid = process.pid if process else None
        self.orders: Deque[Order] = collections.deque()
        self.case: Optional[Tuple[str, str]] = None  # the file and key of the one that it is running
        self.in_doubt = False  # whether a risky case before that one may have corrupted it
        self.history: List[Tuple[str, str]] = []  # the cases that it has begun
        self.watchdog: Optional[Watchdog] = None
        self.has_worked = False
        self.leaving = False  # it gets no more orders
        self.stderr = ""  # of a forked one, once it has ended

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
        quickest: Optional[float] = None,
        **job: Any,
    ) -> None:
        self.cases: Dict[str, Dict[str, Listed]] = {}  # for each file collected, its cases by key
        self.results: Dict[Tuple[str, str], Dict[str, Any]] = {}
        self.clauses_begun: Set[str] = set()
        self._processes = processes
        self._forks = fork and facts["can_fork"]
        self._timeout = timeout
        self._cores = cores
        self._quickest = quickest or (0.003 if self._forks else 0.01)
        self._patient = {clause.id for clause in clauses if clause.patient}
        self._isolated = {clause.id for clause in clauses if clause.isolated}
        self._job: Dict[str, Any] = {
            **job,
            "fork": self._forks,
            "preload": facts["preload"],
            "clauses": [clause.id for clause in clauses],
            "isolated": sorted(self._isolated),
            "risky": [clause.id for clause in clauses if clause.tier == "robustness"],
            "first": True,  # until a worker has said how slow this interpreter is
            "excuses": [],
        }
        self._hiring = Hiring(processes, self._job)
        self._waiting: Deque[Order] = collections.deque()
        self._workers: List[_Worker] = []
        self._limits = CASE_LIMITS
        self._hired = 0.0
        self._tried_again: Set[Tuple[str, str]] = set()
        self._room = Room(processes.folder)

    def add(self, order: Order) -> None:
        self._waiting.append(order)

    @property
    def busy(self) -> bool:
        return bool(self._waiting) or any(worker.orders or worker.case for worker in self._workers)

    def step(self) -> None:
        """No result may be believed once this has raised."""
        try:
            self._step()
        except (RunError, OSError) as error:
            raise RunError(lack_of_room(self._processes.folder, by_writing=True) or str(error)) from None
        lack = self._room.lack()
        if lack:
            raise RunError(lack)

    def _step(self) -> None:
        self._hiring.check_server()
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
            with contextlib.suppress(OSError, RunError):  # the results are in
                for worker in idle:
                    worker.tell("retire")
                deadline = time.monotonic() + 2
                while any(worker in self._workers for worker in idle) and time.monotonic() < deadline:
                    self._step()
        finally:
            self._hiring.close(patience=5 if self._workers or not self.busy else 0)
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
                if not worker:
                    return
            else:
                # A second order spares a worker the wait for our next look. The last ones go to whoever is free.
                worker = next((one for one in working if len(one.orders) < 2), None)
                if not worker or len(working) > cores or len(self._waiting) <= 2 * cores:
                    return
            order = self._waiting.popleft()
            worker.orders.append(order)
            worker.tell("run", file=order.file, cases=order.cases)

    def _hire(self) -> Optional[_Worker]:
        """For the first order that waits. None if it could not be started this time."""
        file, self._hired = self._waiting[0].file, time.monotonic()
        hired = self._hiring.hire(file, again=file in self.cases)
        if not hired:
            return None
        self._workers.append(_Worker(*hired))
        return self._workers[-1]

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
            worker.watchdog = worker.watchdog or loading_watchdog(worker.pid)
            used = worker.watchdog.used()
            if used >= 1:
                self._bury(worker, None)
            elif used >= (_SUSPECT_SHARE_IF_FORKED if self._forks else _SUSPECT_SHARE) and self._holds_up_work(worker):
                self._take_orders_back(worker)

    def _apply(self, worker: _Worker, event: Dict[str, Any]) -> None:
        kind = event["event"]
        if kind == "started":
            worker.case, worker.has_worked = (event["file"], event["case"]), True
            worker.in_doubt = event["in_doubt"]
            worker.history.append(worker.case)
            self._hiring.note_start(event["file"])
            self.clauses_begun.add(self.cases[event["file"]][event["case"]].clause)
            self._watch_case(worker)
        elif kind == "loading":
            worker.watchdog = None  # it gets one with the limits for loading
        elif kind == "loaded":
            self._watch_case(worker)
        elif kind == "finished" and worker.case:
            if event["details"]["status"] not in ("pass", "missing"):
                self._room.suspect(event["details"]["message"])
            self.results[worker.case] = event["details"]
            excuse = excuse_of(event["details"])
            if excuse and excuse not in self._job["excuses"]:
                self._job["excuses"].append(excuse)
            worker.case = worker.watchdog = None
            if worker.leaving:  # it was only slow, but the rest of its orders are another's now
                self._remove(worker)
        elif kind == "doubted":
            self._take_orders_back(worker)
            self._run_again(worker)
        elif kind == "ready":
            worker.pid = worker.pid or event["pid"]
            if event["start_up"] is not None:
                self._job["first"] = False
                slowness = min(max(1.0, event["start_up"] / _USUAL_START_UP_SECONDS), 30)
                self._limits = CASE_LIMITS._replace(cpu=CASE_LIMITS.cpu * slowness).at_least(self._timeout)
        elif kind == "collected":
            self.cases[event["file"]] = {key: Listed(*listed) for key, *listed in event["cases"]}
        elif kind == "exited":
            worker.stderr = event["stderr"]
        elif kind == "done":
            worker.orders.popleft()
            worker.watchdog, worker.has_worked = None, True
        elif kind == "retired":
            self._take_orders_back(worker)
        elif kind == "broken":
            raise RunError(f"the suite did not load in the driver's interpreter. It said: {event['error']}")

    def _watch_case(self, worker: _Worker) -> None:
        if worker.pid and worker.case:
            file, key = worker.case
            limits = self._limits.times(PATIENCE) if self.cases[file][key].clause in self._patient else self._limits
            worker.watchdog = Watchdog(worker.pid, limits, MOST_MEMORY)

    def _holds_up_work(self, worker: _Worker) -> bool:
        return bool(worker.case and not worker.leaving and (self._waiting or self._left_to(worker)))

    def _left_to(self, worker: _Worker) -> List[Order]:
        """Its orders, without the cases that it has begun."""
        left = []
        for file, cases in worker.orders:
            if file in self.cases:
                due = [(file, key) for key in cases or self.cases[file]]
                cases = [case[1] for case in due if case not in self.results and case != worker.case]
            if cases != []:
                left.append(Order(file, cases))
        return left

    def _take_orders_back(self, worker: _Worker) -> None:
        self._waiting.extendleft(reversed(self._left_to(worker)))
        worker.orders.clear()
        worker.leaving = True

    def _bury(self, worker: _Worker, code: Optional[int]) -> None:
        """`code` is None if the watchdog has ended it."""
        ending = how_it_ended(code) if code is not None else worker.watchdog.runaway if worker.watchdog else None
        unstarted = worker.orders[0].file if worker.orders and not worker.has_worked else None
        self._take_orders_back(worker)
        stderr = self._remove(worker, ended=code is not None, patience=1 if worker.case or unstarted else 0)
        if unstarted:
            self._hiring.note_failure(unstarted, ending, stderr)
        elif worker.case and worker.in_doubt:
            self._run_again(worker)
        elif worker.case and ending and code in (None, _KILLED) and worker.case not in self._tried_again:
            # The machine, or the cases before it, may have used up the memory or the processes.
            self._tried_again.add(worker.case)
            self._run_again(worker)
        elif worker.case:
            self._room.suspect(stderr)
            self.results[worker.case] = crashed(ending, stderr) if ending else HUNG

    def _run_again(self, worker: _Worker) -> None:
        """Its case, with those of the same clause that shared its process: one of them may have done the damage."""
        assert worker.case
        file, key = worker.case
        clause = self.cases[file][key].clause
        keys = [one for home, one in worker.history if self.cases[home][one].clause == clause]
        keys = [key] if clause in self._isolated else keys
        for one in keys:
            self.results.pop((file, one), None)
        if self._waiting and self._waiting[0].file == file:  # the rest of its order
            keys += self._waiting.popleft().cases or ()
        self._waiting.appendleft(Order(file, keys))
        worker.case = worker.watchdog = None

    def _remove(self, worker: _Worker, ended: bool = False, patience: float = 0) -> str:
        """Gives the end of its standard error."""
        self._workers.remove(worker)
        if worker.process:
            worker.stderr = self._processes.stop(worker.process, patience)
        elif worker.pid and not ended:
            kill_group(worker.pid)
        shutil.rmtree(files_of(worker.log.path), ignore_errors=True)
        return worker.stderr


def crashed(ending: str, stderr: str = "") -> Dict[str, Any]:
    """The result of a case whose process died. faulthandler's traceback has the line that was running."""
    last_fault = re.split("Fatal Python error|Windows fatal exception", stderr)[-1]
    frame = re.search(r'File "([^"]*suite[/\\]\w+[/\\]test_\w+\.py)", line (\d+)', last_fault)
    place = f"\nat: {linecache.getline(frame[1], int(frame[2])).strip()}" if frame else ""
    message = f"the process ended with {ending}{place}"
    return {"status": "crash", "message": message, "cause": f"the process ends with {ending}"}
