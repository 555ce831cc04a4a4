"""The far end of a `compare.Side`.

A batch of calls is a line on standard input. Each outcome goes to the log at once, so that a crash can be placed, and
DONE on standard output ends the answer.
"""

import gc
import json
import os
import re
import sys
from typing import Any, Callable, Dict, Iterable

from sqlite3_conformance._driver_process.calls import helpers
from sqlite3_conformance._driver_process.driver import load_driver
from sqlite3_conformance._driver_process.events import EventLog
from sqlite3_conformance._driver_process.lacking import lacking, text_of

DONE = b"sqlite3-conformance: done\n"

Fields = Dict[str, Any]  # those of a `compare.Outcome`


def serve(job: Dict[str, Any], make_calls: Callable[..., Iterable[Fields]]) -> None:
    """Load the driver as `helpers.db` and `helpers.connect`, and give each batch to `make_calls(calls, **context)`."""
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
        calls, context = json.loads(line.decode())
        for outcome in make_calls(calls, **context):
            log.emit(**outcome)
        os.write(answers, DONE)
    os._exit(0)


def returned(value: Any) -> Fields:
    return {"event": "returned", "text": helpers.shown(value)}


def raised(error: BaseException, caller: str = "") -> Fields:
    """`caller` is as for `lacking`."""
    message = re.sub(" at 0x[0-9a-fA-F]+>", ">", text_of(error, 200))
    return {
        "event": "raised",
        "text": helpers.class_of(error),
        "message": message,
        "lacks": lacking(error, caller) or "",
    }


def _exit_status(script: str) -> int:
    del sys.argv[1:]
    try:
        exec(script, {"__name__": "__main__"})
    except BaseException:
        return 1
    return 0
