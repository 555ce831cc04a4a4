"""Starts pytest, and then is a worker, or forks one whenever the pool asks so that a crash costs milliseconds."""

import contextlib
import gc
import json
import os
import select
import signal
import sys
import traceback
from typing import Any, Dict, NoReturn, Optional

import pytest

from sqlite3_conformance._driver_process.cases.clauses import SUITE
from sqlite3_conformance._driver_process.cases.collection import Collection
from sqlite3_conformance._driver_process.cases.worker import Worker
from sqlite3_conformance._driver_process.driver import load_driver
from sqlite3_conformance._driver_process.events import EventLog

_UNUSED_PLUGINS = (
    *("cacheprovider", "capture", "doctest", "faulthandler", "junitxml", "legacypath", "logging", "nose", "pastebin"),
    *("setuponly", "setupplan", "skipping", "stepwise", "subtests", "threadexception", "tmpdir", "unittest"),
    *("unraisableexception", "warnings"),
)


def main(job: Dict[str, Any]) -> None:
    settings = f"{job['log']}.ini"
    with open(settings, "w") as file:
        file.write("[pytest]\n")
    arguments = [
        *("-c", settings, "--rootdir", str(SUITE.parent), "--confcutdir", str(SUITE.parent), "--tb=line", "-qq"),
        *(f"-pno:{plugin}" for plugin in _UNUSED_PLUGINS),
        *("-p", "sqlite3_conformance._driver_process.cases.options", f"--sqlite3-module={job['module']}"),
        *([f"--sqlite3-connect={job['connect']}"] if job["connect"] else []),
        *(str(SUITE / section) for section in sorted({file.partition("/")[0] for file in job["files"]})),
    ]
    gc.disable()  # everything that pytest's start makes stays alive
    sys.stdout = sys.stderr
    collection = Collection(job)
    os._exit(int(pytest.main(arguments, plugins=[collection, Server(job, collection)])))


class Server:
    __name__ = "sqlite3-server"

    def __init__(self, job: Dict[str, Any], collection: Collection) -> None:
        self._job = job
        self._collection = collection
        self._worker = Worker(job, collection)

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        if session.testsfailed:
            return True  # pytest goes on to print why the suite did not load
        sys.stdout = sys.__stdout__
        sys.path[:] = self._job["driver_path"]
        if self._job["preload"]:
            load_driver(self._job["module"], self._job["connect"])
        getattr(gc, "freeze", gc.collect)()
        gc.enable()
        if sys.platform != "win32" and self._job["fork"]:
            EventLog(self._job["log"]).emit("serving")
            _serve(self._worker, self._collection)
        return _work(self._worker, self._job["log"])


def _work(worker: Worker, log: str) -> NoReturn:
    try:
        if sys.platform != "emscripten":
            os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        worker.run(log)
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)


if sys.platform != "win32":

    def _serve(worker: Worker, collection: Collection) -> NoReturn:
        logs: Dict[int, str] = {}
        pending = b""
        while True:
            if select.select([0], [], [], 0.004)[0]:
                data = os.read(0, 65536)
                if not data:  # the pool is done, or dead
                    _shut_down(logs)
                *requests, pending = (pending + data).split(b"\n")
                for request in map(json.loads, requests):
                    logs[_fork(worker, collection, **request)] = request["log"]
            _report_exits(logs)

    def _fork(worker: Worker, collection: Collection, log: str, file: Optional[str]) -> int:
        if file:
            collection.cases_in(file)
        pid = os.fork()
        if pid:
            return pid
        os.setpgid(0, 0)
        os.dup2(os.open(f"{log}.stderr", os.O_WRONLY | os.O_CREAT, 0o666), 2)
        return _work(worker, log)

    def _report_exits(logs: Dict[int, str]) -> None:
        for pid in list(logs):
            ended, status = os.waitpid(pid, os.WNOHANG)
            if ended:
                _kill(-pid)
                code = -os.WTERMSIG(status) if os.WIFSIGNALED(status) else os.WEXITSTATUS(status)
                with contextlib.closing(EventLog(logs.pop(pid))) as log:
                    log.emit("exited", code=code)

    def _shut_down(logs: Dict[int, str]) -> NoReturn:
        for pid in logs:
            _kill(pid)  # it may not lead its group yet
            _kill(-pid)
            os.waitpid(pid, 0)
        os._exit(0)

    def _kill(target: int) -> None:
        with contextlib.suppress(OSError):  # already gone
            os.kill(target, signal.SIGKILL)
