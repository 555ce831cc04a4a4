from __future__ import annotations

import argparse

from sqlite3_adapters import AdapterError, adapter_names, find_adapter, find_interpreter
from sqlite3_conformance._kit_process.console import CONFORMS
from sqlite3_reports import inert


def run(arguments: argparse.Namespace) -> int:
    table = [("Adapter", "Runs here", "Notes"), *((inert(name), *_state(name)) for name in adapter_names())]
    width = max(len(row[0]) for row in table)
    for name, runs, notes in table:
        print(f"{name:{width}}  {runs:9}  {inert(notes, limit=400)}")
    return CONFORMS


def _state(name: str) -> tuple[str, str]:
    try:
        adapter = find_adapter(name)
        interpreter = find_interpreter(adapter.python)
    except AdapterError as error:
        return "no", str(error)
    project = adapter.project.name if adapter.project else None
    installs = [name for name in (*adapter.requirements, project, interpreter.npm_package) if name]
    return "yes", (adapter.description or adapter.module) + (f" (installs {', '.join(installs)})" if installs else "")
