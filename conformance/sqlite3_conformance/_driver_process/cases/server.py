"""Collects the suite once, then forks a worker whenever the runner asks, so that a crash costs milliseconds."""

import gc
import json
import os
import select
import signal
import sys
import time
import traceback
from typing import Any, Dict, NoReturn, Optional

import pytest

from sqlite3_conformance._driver_process.cases.clauses import SUITE
from sqlite3_conformance._driver_process.cases.selection import id_of
from sqlite3_conformance._driver_process.cases.worker import Worker
from sqlite3_conformance._driver_process.driver import load_driver
from sqlite3_conformance._driver_process.events import EventLog

# Start-up is a fixed piece of work, so its cost tells the runner how slow this machine and interpreter are.
START_UP_SECONDS = time.process_time()
_UNUSED_PLUGINS = (
    *("cacheprovider", "capture", "doctest", "faulthandler", "junitxml", "legacypath", "logging", "nose", "pastebin"),
    *("setuponly", "setupplan", "skipping", "stepwise", "subtests", "threadexception", "tmpdir", "unittest"),
    *("unraisableexception", "warnings"),
)


def main(job: Dict[str, Any]) -> None:
    arguments = [
        *("-c", os.path.join(job["kit"], "pytest.ini"), "--rootdir", job["kit"], "--confcutdir", job["kit"]),
        *(f"-pno:{plugin}" for plugin in _UNUSED_PLUGINS),
        *(
            "-p",
            "sqlite3_conformance._driver_process.cases.options",
            "--tb=line",
            "-qq",
            f"--sqlite3-module={job['module']}",
        ),
        *([f"--sqlite3-connect={job['connect']}"] if job["connect"] else []),
        *(str(SUITE / path) for path in job["paths"]),
    ]
    gc.disable()  # everything that collection makes stays alive
    sys.stdout = sys.stderr
    os._exit(int(pytest.main(arguments, plugins=[Server(job)])))


class Server:
    __name__ = "sqlite3-server"
    _worker: Worker

    def __init__(self, job: Dict[str, Any]) -> None:
        self._job = job
        self._logs: Dict[int, str] = {}

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        if session.testsfailed:
            return True  # pytest goes on to print why the suite did not load
        # Cases that may hang go first, so that their time-outs run down beside the other cases.
        risky, wanted = set(self._job["risky"]), set(self._job["clauses"])
        items = {(id_of(item), item.name): item for item in session.items if id_of(item) in wanted}
        cases = self._job["cases"] or sorted(items, key=lambda case: case[0] not in risky)
        self._worker = Worker(self._job, [items.get((clause, name)) for clause, name in cases], session.config)
        sys.stdout = sys.__stdout__
        sys.path[:] = self._job["driver_path"]
        if self._job["preload"]:
            load_driver(self._job["module"], self._job["connect"])
        getattr(gc, "freeze", gc.collect)()
        gc.enable()
        EventLog(self._job["log"]).emit("collected", cases=cases, start_up=START_UP_SECONDS)
        if self._job["fork"]:
            self._serve()
        return self._work(self._job["log"], self._job["ticket"])

    def _serve(self) -> NoReturn:
        pending = b""
        while True:
            if select.select([0], [], [], 0.005)[0]:
                data = os.read(0, 65536)
                if not data:  # the runner is done, or dead
                    self._shut_down()
                *requests, pending = (pending + data).split(b"\n")
                for request in requests:
                    self._fork(**json.loads(request.decode()))
            self._report_exits()

    def _fork(self, log: str, ticket: Optional[int]) -> None:
        pid = os.fork()
        if pid:
            self._logs[pid] = log
            return
        os.setpgid(0, 0)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(os.open(f"{log}.stderr", os.O_WRONLY | os.O_CREAT), 2)
        EventLog(log).emit("forked", pid=os.getpid())
        self._work(log, ticket)

    def _work(self, log: str, ticket: Optional[int]) -> NoReturn:
        try:
            self._worker.run(log, ticket)
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        os._exit(0)

    def _report_exits(self) -> None:
        for pid in list(self._logs):
            ended, status = os.waitpid(pid, os.WNOHANG)
            if ended:
                _kill(-pid)
                log = EventLog(self._logs.pop(pid))
                log.emit("exited", code=-os.WTERMSIG(status) if os.WIFSIGNALED(status) else os.WEXITSTATUS(status))
                log.close()

    def _shut_down(self) -> NoReturn:
        for pid in self._logs:
            _kill(pid)  # it may not lead its group yet
            _kill(-pid)
            os.waitpid(pid, 0)
        os._exit(0)


def _kill(target: int) -> None:
    try:
        os.kill(target, signal.SIGKILL)
    except OSError:
        return  # already gone
