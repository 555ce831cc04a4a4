"""Shows where a certification's CPU time goes, from what its workers report.

python -m tools.bench.kit_profile ARGUMENTS_OF_CERTIFY
"""

from __future__ import annotations

import collections
import contextlib
import io
import os
import sys
import time
from typing import Any

from sqlite3_conformance._driver_process.events import EventReader
from sqlite3_conformance._kit_process.cli import main as run_command


def events_of(arguments: list[str]) -> list[list[dict[str, Any]]]:
    """Certify, and return what each process reported."""
    logs: dict[object, list[dict[str, Any]]] = collections.defaultdict(list)
    read = EventReader.read

    def read_and_keep(reader: EventReader) -> list[dict[str, Any]]:
        events = read(reader)
        logs[reader.path] += events
        return events

    EventReader.read = read_and_keep  # type: ignore[method-assign,assignment]
    with contextlib.redirect_stdout(io.StringIO()):
        if run_command(["certify", *arguments]) > 1:
            sys.exit(2)
    return list(logs.values())


def main(arguments: list[str]) -> None:
    started = time.perf_counter()
    logs = events_of(arguments)
    wall, times = time.perf_counter() - started, os.times()
    collecting, workers, function = 0.0, 0, ""
    running: dict[str, float] = collections.defaultdict(float)
    for event in (event for log in logs for event in log):
        if event["event"] == "ready":
            workers += 1
        elif event["event"] == "collected":
            collecting += event["cpu"]
        elif event["event"] == "started":
            function = event["case"].partition(" ")[0]
        elif event["event"] == "finished":
            running[function] += event["cpu"]
    rest = times.children_user + times.children_system - collecting - sum(running.values())
    parts = {
        "the cases, with their fixtures": sum(running.values()),
        "collecting them, and importing Hypothesis": collecting,
        f"the smoke check, starting {workers} workers, and cases' own subprocesses": rest,
        "the command: imports, supervision, results and summary": times.user + times.system,
    }
    total = sum(parts.values())
    print(f"\ncertify {' '.join(arguments).partition(' --out')[0]}: {total:.2f} s of CPU time in {wall:.2f} s")
    for name, seconds in parts.items():
        print(f"{seconds:6.2f} s {seconds / total:4.0%}  {name}")
    print("The dearest clauses:")
    for name in sorted(running, key=running.__getitem__, reverse=True)[:10]:
        print(f"{running[name]:6.2f} s {running[name] / total:4.0%}  {name}")


if __name__ == "__main__":
    main(sys.argv[1:])
