"""Runs the sequences of `explore`, each on a new database.

A request is a line on standard input. Each step's outcome goes to the log at once, so that a crash can be placed, and
DONE on standard output ends the answer.
"""

import contextlib
import functools
import gc
import json
import os
import sys
from pathlib import Path
from types import CodeType
from typing import Any, Dict, List, Tuple

from sqlite3_conformance._driver_process.calls import helpers
from sqlite3_conformance._driver_process.driver import load_driver
from sqlite3_conformance._driver_process.events import EventLog

DONE = b"sqlite3-conformance: done\n"
_ENDINGS = ("", "-journal", "-wal", "-shm")
_new_databases: Dict[str, Dict[str, bytes]] = {}


def main(job: Dict[str, Any]) -> None:
    requests, answers = os.fdopen(os.dup(0), "rb"), os.dup(1)
    # The driver gets no way to touch the protocol, nor to fill the disk with its chatter.
    nowhere = os.open(os.devnull, os.O_RDWR)
    for descriptor in (0, 1, 2):
        os.dup2(nowhere, descriptor)
    sys.path[:] = job["driver_path"]
    if "script" in job:
        os._exit(_exit_status(job["script"]))
    helpers.db, helpers.connect = load_driver(job["module"], job["connect"])
    log = EventLog(job["log"])
    getattr(gc, "freeze", gc.collect)()
    os.write(answers, DONE)
    for line in iter(requests.readline, b""):
        _replay(log, **json.loads(line.decode()))
        os.write(answers, DONE)
    os._exit(0)


def _exit_status(script: str) -> int:
    del sys.argv[1:]
    try:
        exec(script, {"__name__": "__main__"})
    except BaseException:
        return 1
    return 0


def _replay(log: EventLog, file: str, steps: List[Tuple[str, str, bool, List[str]]]) -> None:
    helpers.FILE = file
    names = dict(vars(helpers), gc=gc, create_database=_copy_new_database)
    seen: Dict[str, str] = {}
    for code, target, has_value, watched in steps:
        if target and target not in names:  # the step that should have made it failed
            log.emit("skipped", text="", message="", changes={})
            continue
        event, text, message = _outcome(code, has_value, names)
        changes = {}
        for expression in watched:
            kind, value, _ = _outcome(expression, True, names)
            value = value if kind == "returned" else "raises " + value
            if value != seen.get(expression) and value != "raises NameError":
                changes[expression] = seen[expression] = value
        log.emit(event, text=text, message=message, changes=changes)
    for ending in _ENDINGS:
        with contextlib.suppress(OSError):
            os.remove(file + ending)


def _copy_new_database(journal_mode: str) -> None:
    """The driver creates the first; creating each would take longer than a short sequence does."""
    if journal_mode in _new_databases:
        for ending, content in _new_databases[journal_mode].items():
            Path(helpers.FILE + ending).write_bytes(content)
        return
    helpers.create_database(journal_mode)
    files = {ending: Path(helpers.FILE + ending) for ending in _ENDINGS}
    if files[""].is_file():  # a connect hook may have put it elsewhere
        _new_databases[journal_mode] = {ending: file.read_bytes() for ending, file in files.items() if file.exists()}


def _outcome(code: str, has_value: bool, names: Dict[str, Any]) -> Tuple[str, str, str]:
    try:
        value = eval(_compiled(code, has_value), names)
        return "returned", helpers.shown(value) if has_value else "", ""
    except BaseException as error:
        message = ""
        with contextlib.suppress(BaseException):
            message = str(error)[:200]
        return "raised", helpers.class_of(error), message


@functools.lru_cache(maxsize=None)
def _compiled(code: str, has_value: bool) -> CodeType:
    return compile(code, "<step>", "eval" if has_value else "exec")
