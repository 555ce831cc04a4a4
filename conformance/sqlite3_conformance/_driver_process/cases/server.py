"""Loads the suite, and then is a worker, or forks one whenever the pool asks so that a crash costs milliseconds."""

import contextlib
import gc
import json
import os
import select
import signal
import sys
import time
from typing import Any, Dict, NamedTuple, NoReturn, Optional

from sqlite3_conformance._driver_process.cases.collection import Collection
from sqlite3_conformance._driver_process.cases.loading import real_pytest
from sqlite3_conformance._driver_process.cases.windows_job import end_children_with_this_process
from sqlite3_conformance._driver_process.cases.worker import Worker
from sqlite3_conformance._driver_process.driver import load_driver
from sqlite3_conformance._driver_process.events import EventLog, LastWords


def main(job: Dict[str, Any]) -> None:
    gc.disable()  # everything made here stays alive
    end_children_with_this_process()
    start_up = None
    if job["first"]:
        # This shows that pytest loads, and is a fixed piece of work: its cost tells how slow this interpreter is.
        real_pytest()
        start_up = time.process_time()
    collection = Collection(job)
    worker = Worker(job, collection, start_up)
    log = EventLog(job["log"])
    sys.path[:] = job["driver_path"]
    if job["preload"]:
        load_driver(job["module"], job["connect"])
    getattr(gc, "freeze", gc.collect)()
    gc.enable()
    log.emit("set up")
    if sys.platform != "win32" and job["fork"]:
        _serve(worker, collection)
    _work(worker, job["log"])


def _work(worker: Worker, log: str) -> NoReturn:
    try:
        if sys.platform != "emscripten":
            os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        worker.run(log)
    except BaseException:
        try:
            sys.__excepthook__(*sys.exc_info())
        finally:
            os._exit(1)
    os._exit(0)


if sys.platform != "win32":

    class _Child(NamedTuple):
        log: str
        stderr: LastWords

    def _serve(worker: Worker, collection: Collection) -> NoReturn:
        children: Dict[int, _Child] = {}
        talking: Dict[int, LastWords] = {}  # the pipes that are still open, by descriptor
        pending = b""
        try:
            while True:
                for descriptor in select.select([0, *talking], [], [], 0.004)[0]:
                    if descriptor and not talking[descriptor].listen():
                        del talking[descriptor]
                    elif not descriptor:
                        data = os.read(0, 65536)
                        if not data:  # the pool is done, or dead
                            _shut_down(children)
                        *requests, pending = (pending + data).split(b"\n")
                        for request in map(json.loads, requests):
                            _fork(worker, collection, children, **request)
                        talking = {child.stderr.descriptor: child.stderr for child in children.values()}
                for pid in list(children):
                    if _report_exit(pid, children[pid]):
                        talking.pop(children.pop(pid).stderr.descriptor, None)
        except BaseException:
            sys.__excepthook__(*sys.exc_info())
            _shut_down(children, 1)

    def _fork(
        worker: Worker, collection: Collection, children: Dict[int, _Child], log: str, file: Optional[str]
    ) -> None:
        if file:
            collection.cases_in(file)
        reading, writing = os.pipe()
        try:
            pid = os.fork()
        except OSError as error:
            os.close(reading)
            _tell_exit(log, 1, f"it could not be forked: {error}")
        else:
            if not pid:
                os.setpgid(0, 0)
                os.dup2(writing, 2)
                for descriptor in (reading, writing, *(child.stderr.descriptor for child in children.values())):
                    os.close(descriptor)
                _work(worker, log)
            os.set_blocking(reading, False)
            children[pid] = _Child(log, LastWords(reading))
        os.close(writing)

    def _report_exit(pid: int, child: _Child) -> bool:
        ended, status = os.waitpid(pid, os.WNOHANG)
        if ended:
            _kill(-pid)
            child.stderr.listen()
            os.close(child.stderr.descriptor)
            code = -os.WTERMSIG(status) if os.WIFSIGNALED(status) else os.WEXITSTATUS(status)
            _tell_exit(child.log, code, str(child.stderr))
        return bool(ended)

    def _tell_exit(log: str, code: int, stderr: str) -> None:
        with contextlib.closing(EventLog(log)) as events:
            events.emit("exited", code=code, stderr=stderr)

    def _shut_down(children: Dict[int, _Child], status: int = 0) -> NoReturn:
        for pid in children:
            _kill(-pid)
            with contextlib.suppress(ChildProcessError):
                if not os.waitpid(pid, os.WNOHANG)[0]:
                    _kill(pid)  # it may not lead its group yet
                    os.waitpid(pid, 0)
        os._exit(status)

    def _kill(target: int) -> None:
        with contextlib.suppress(OSError):  # already gone
            os.kill(target, signal.SIGKILL)
