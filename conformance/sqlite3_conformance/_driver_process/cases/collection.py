"""The cases of a file, named and ordered as pytest has them. A file is collected only when a worker needs it."""

import collections
import gc
import importlib
import itertools
import sys
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any, Dict, Iterator, List, Tuple

from sqlite3_conformance._driver_process.cases.clauses import SUITE, clause_id
from sqlite3_conformance._driver_process.cases.loading import SUITE_PACKAGE, SuiteFinder, own_path
from sqlite3_conformance._driver_process.cases.running import Case, Fixture, arguments_of
from sqlite3_conformance._driver_process.cases.selection import case_key, label

_Row = Tuple[str, Dict[str, Any]]  # its part of a case's name, and its parameters


class Collection:
    def __init__(self, job: Dict[str, Any]) -> None:
        self._wanted = set(job["clauses"])
        options = {"sqlite3_module": job["module"], "sqlite3_connect": job["connect"]}
        self._config = SimpleNamespace(getoption=options.__getitem__)
        self._cases: Dict[str, Dict[str, Case]] = {}
        sys.meta_path.insert(0, SuiteFinder(job["folder"]))
        self._shared = _imported("conftest.py")

    def cases_in(self, file: str) -> Dict[str, Case]:
        """By key, and only those of the wanted clauses."""
        if file not in self._cases:
            gc.disable()  # everything that collection makes stays alive
            try:
                self._cases[file] = dict(self._collect(file))
            finally:
                getattr(gc, "freeze", int)()
                gc.enable()
        return self._cases[file]

    def _collect(self, file: str) -> Iterator[Tuple[str, Case]]:
        conftest = f"{file.partition('/')[0]}/conftest.py"
        modules = [self._shared, *([_imported(conftest)] if (SUITE / conftest).exists() else []), _imported(file)]
        fixtures: Dict[str, List[Fixture]] = {}
        for name, value in (member for module in modules for member in vars(module).items()):
            if isinstance(value, Fixture):
                fixtures.setdefault(name, []).append(value)
        path = SUITE / file
        for name, function in vars(modules[-1]).items():
            marks = getattr(function, "pytestmark", ()) if isinstance(function, FunctionType) else ()
            clause = next((clause_id(path, mark.args[0]) for mark in marks if mark.name == "sqlite3_clause"), "")
            if clause not in self._wanted:
                continue
            tables, needs = [_rows(*mark.args) for mark in marks if mark.name == "parametrize"], arguments_of(function)
            for place, rows in enumerate(itertools.product(*tables)):
                labels = f"[{'-'.join(part for part, _ in rows)}]" if rows else ""
                given = dict([("pytestconfig", self._config), *(pair for _, row in rows for pair in row.items())])
                nodeid = f"suite/{file}::{name}{labels}"
                yield case_key(clause, place), Case(nodeid, clause, function, needs, given, fixtures)


def _imported(file: str) -> ModuleType:
    with own_path():
        return importlib.import_module(f"{SUITE_PACKAGE}.{file[: -len('.py')].replace('/', '.')}")


def _rows(names: Any, table: List[Any]) -> List[_Row]:
    if isinstance(names, str):
        names = [name.strip() for name in names.split(",")]
        table = [[value] for value in table] if len(names) == 1 else table
    labels = _made_unique(["-".join(map(label, row)) for row in table])
    return [(text, dict(zip(names, row))) for text, row in zip(labels, table)]


def _made_unique(labels: List[str]) -> List[str]:
    counts = collections.Counter(labels)
    for place, text in enumerate(labels):
        if counts[text] > 1:
            numbered = (f"{text}{'_' * text[-1:].isdigit()}{number}" for number in itertools.count())
            labels[place] = next(name for name in numbered if name not in labels)
    return labels
