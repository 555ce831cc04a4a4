"""Runs the sequences of `explore`, each on a new database."""

import contextlib
import datetime
import functools
import gc
import os
from pathlib import Path
from types import CodeType
from typing import Any, Dict, Iterator, List, Tuple

from sqlite3_conformance._driver_process.calls import helpers, serving, stored

ENDINGS = ("", "-journal", "-wal", "-shm")
_STEP = "<step>"
_READINGS = {
    "description": "columns(@)",
    # Read after a `with` block, which some drivers take for the end of the connection.
    "usable": "query(@, 'PRAGMA busy_timeout') is not None",
}
_new_databases: Dict[str, Dict[str, bytes]] = {}


def main(job: Dict[str, Any]) -> None:
    serving.serve(job, _run)


@functools.lru_cache(maxsize=None)
def expression_for(place: str) -> str:
    """What reads a watched place, such as `cur1.rowcount`."""
    name, _, attribute = place.partition(".")
    return _READINGS.get(attribute, place).replace("@", name)


def _run(steps: List[Tuple[str, str, bool, List[str], str]], file: str, keep: bool) -> Iterator[serving.Fields]:
    helpers.FILE = file
    names = dict(vars(helpers), gc=gc, datetime=datetime, create_database=_copy_new_database)
    # An adapter cannot be unregistered, so each sequence gets a class of its own.
    names.update(Point=type("Point", (), {}), unequal_tables=stored.unequal_tables)
    seen: Dict[str, str] = {}
    for code, target, has_value, watched, makes in steps:
        if target and target not in names:  # the step that should have made it failed
            yield {"event": "skipped"}
            continue
        outcome = _outcome(code, has_value, names)
        if makes in names:
            outcome["text"] = "None" if names[makes] is None else "an object"
        changes = {}
        for place in watched:
            if place.partition(".")[0] in names:
                reading = _outcome(expression_for(place), True, names)
                value = "raises " * (reading["event"] == "raised") + reading["text"]
                if value != seen.get(place):
                    changes[place] = seen[place] = value
        yield {**outcome, "changes": changes}
    for ending in () if keep else ENDINGS:
        with contextlib.suppress(OSError):
            os.remove(file + ending)


def _copy_new_database(journal_mode: str) -> None:
    """The driver creates the first; creating each would take longer than a short sequence does."""
    if journal_mode in _new_databases:
        for ending, content in _new_databases[journal_mode].items():
            Path(helpers.FILE + ending).write_bytes(content)
        return
    helpers.create_database(journal_mode)
    files = {ending: Path(helpers.FILE + ending) for ending in ENDINGS}
    if files[""].is_file():  # a connect hook may have put it elsewhere
        _new_databases[journal_mode] = {ending: file.read_bytes() for ending, file in files.items() if file.exists()}


def _outcome(code: str, has_value: bool, names: Dict[str, Any]) -> serving.Fields:
    try:
        value = eval(_compiled(code, has_value), names)
        return serving.returned(value) if has_value else {"event": "returned", "text": ""}
    except BaseException as error:
        return serving.raised(error, _STEP)


@functools.lru_cache(maxsize=20_000)
def _compiled(code: str, has_value: bool) -> CodeType:
    return compile(code, _STEP, "eval" if has_value else "exec")
