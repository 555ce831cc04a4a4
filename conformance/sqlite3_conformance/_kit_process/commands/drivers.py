from __future__ import annotations

import argparse

from sqlite3_adapters import (
    Adapter,
    AdapterError,
    Interpreter,
    adapter_names,
    find_adapter,
    find_interpreter,
    preferred_python,
)
from sqlite3_conformance._kit_process.catalogue import check_edition
from sqlite3_conformance._kit_process.console import CONFORMS
from sqlite3_conformance._kit_process.errors import KitError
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
        check_edition(adapter.edition, f"adapter {name}")
        interpreter = find_interpreter(adapter.python)
    except (AdapterError, KitError) as error:
        return "no", str(error)
    project = adapter.project.name if adapter.project else None
    installs = [name for name in (*adapter.requirements, project, interpreter.npm_package) if name]
    remarks = [*([f"installs {', '.join(installs)}"] if installs else []), *_on_which_python(adapter, interpreter)]
    return "yes", (adapter.description or adapter.module) + (f" ({'; '.join(remarks)})" if remarks else "")


def _on_which_python(adapter: Adapter, own: Interpreter) -> list[str]:
    preferred = preferred_python(adapter)
    if not preferred:
        return []
    try:
        return [f"on Python {find_interpreter(preferred).version}, or {own.version} if it does not work there"]
    except AdapterError:
        return [f"on Python {own.version}, as there is no {adapter.edition} here"]
