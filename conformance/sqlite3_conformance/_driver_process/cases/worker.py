"""Runs cases, one ticket at a time, until the queue is empty or the process is no longer fit to judge."""

import faulthandler
import gc
import os
import sys
import threading
import time
import warnings
from typing import Any, Dict, List, Optional

import pytest
from _pytest.runner import runtestprotocol

from sqlite3_conformance._driver_process.cases.diagnosis import NothingRaised, diagnose, install_spies
from sqlite3_conformance._driver_process.cases.isolation import registries
from sqlite3_conformance._driver_process.cases.selection import id_of
from sqlite3_conformance._driver_process.driver import load_driver
from sqlite3_conformance._driver_process.events import EventLog

_VERDICTS = (Exception, NothingRaised, pytest.skip.Exception, pytest.fail.Exception)


class Worker:
    """Made once, before any fork, so that each process has little left to set up."""

    _log: EventLog
    _queue: int

    def __init__(self, job: Dict[str, Any], items: List[Optional[pytest.Item]], config: pytest.Config) -> None:
        self._job = job
        self._items = items
        self._clauses = [id_of(item) if item else None for item in items]
        self._errors: List[BaseException] = []
        self._previous: Optional[pytest.Item] = None
        config.pluginmanager.register(self)
        install_spies()

    def run(self, log: str, ticket: Optional[int]) -> None:
        self._log = EventLog(log)
        self._queue = os.open(self._job["queue"], os.O_WRONLY | os.O_APPEND)
        if sys.platform != "emscripten":
            faulthandler.enable(2, all_threads=False)
        module = load_driver(self._job["module"], self._job["connect"]).module
        # Where a new process is dear, one is spent only on state that cannot be put back.
        leaves_state = set(self._job["isolated"] if self._job["fork"] or not registries(module) else ())
        may_corrupt = set(self._job["risky"] if self._job["fork"] else ())
        ticket = self._take_ticket() if ticket is None else ticket
        clause = None
        while ticket < len(self._items):
            item = self._items[ticket]
            if not item or (clause in may_corrupt and self._clauses[ticket] != clause):
                return self._log.emit("retired", ticket=ticket)
            clause, started = self._clauses[ticket], time.monotonic()
            fit = self._run_case(ticket, item)
            dismissed = time.monotonic() - started > 0.1 and os.path.exists(f"{log}.dismissed")
            if dismissed or not fit or clause in leaves_state:
                break
            ticket = self._take_ticket()
        return self._log.emit("retired", ticket=None)

    def _take_ticket(self) -> int:
        # Appending is atomic, so the place where our byte landed is ours alone.
        os.write(self._queue, b".")
        return os.lseek(self._queue, 0, os.SEEK_CUR) - 1

    def _run_case(self, ticket: int, item: pytest.Item) -> bool:
        """Report one case, and say whether this process is fit for another."""
        self._log.emit("started", ticket=ticket)
        threads = threading.active_count()
        warnings.resetwarnings()
        warnings.simplefilter("ignore")
        try:
            # The next case is not known yet, so a file's fixtures are torn down only once another file's case is due.
            if self._previous and self._previous.parent is not item.parent:
                item.ihook.pytest_runtest_teardown(item=self._previous, nextitem=item)
            self._previous = item
            runtestprotocol(item, log=False, nextitem=item.parent)  # type: ignore[arg-type]
        except BaseException as error:  # pytest lets KeyboardInterrupt through, but here only a driver raises it
            self._errors.append(error)
        outcome = diagnose(self._errors[0]) if self._errors else {"status": "pass"}
        panicked = not all(isinstance(error, _VERDICTS) for error in self._errors)
        self._errors.clear()
        sys.last_exc = sys.last_value = sys.last_traceback = None  # type: ignore[attr-defined,assignment,unused-ignore]
        collect_garbage()
        self._log.emit("finished", ticket=ticket, details=outcome)
        return not panicked and threading.active_count() <= threads

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_makereport(self, item: pytest.Item, call: "pytest.CallInfo[None]") -> pytest.TestReport:
        """Keep the exception, and spare pytest the formatting of a traceback that nobody reads."""
        if call.excinfo:
            self._errors.append(call.excinfo.value)
        when: Any = call.when
        return pytest.TestReport(item.nodeid, ("", 0, ""), {}, "failed" if call.excinfo else "passed", None, when)


def collect_garbage() -> None:
    """A finaliser that crashes must do so in the case that made the garbage. Freezing keeps this cheap."""
    if hasattr(gc, "freeze"):
        gc.collect()
        gc.freeze()
