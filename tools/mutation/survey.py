"""The unmutated reference: which cases it passes, which lines each of them reaches, and the branches they cover."""

from __future__ import annotations

import ast
import contextlib
import functools
import json
import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import coverage

from sqlite3_conformance._harness.clauses import DEFAULT_EDITION
from sqlite3_reports import EDITIONS
from tools.mutation.cases import Case
from tools.mutation.exclusions import RULES
from tools.mutation.mutants import Mutant
from tools.mutation.sandbox import PACKAGE, Sandbox, Status, Trial

# These run all their clauses. The others run only those that the default edition lacks.
WHOLE_EDITIONS = (DEFAULT_EDITION, "2.7")
_SETTINGS = """[run]
branch = true
parallel = true
data_file = {folder}/coverage/data
include = {folder}/{package}/*
context = ${{MUTATION_TRIAL-}}
"""

Line = tuple[str, int]


class Branches(NamedTuple):
    covered: int
    total: int
    missing: list[str]


def trials_of(cases: list[Case]) -> list[Trial]:
    trials = [
        Trial(edition, case)
        for edition in dict.fromkeys((*WHOLE_EDITIONS, *EDITIONS))
        for case in cases
        if case.clause.holds_in(edition) and (edition in WHOLE_EDITIONS or not case.clause.holds_in(DEFAULT_EDITION))
    ]
    return sorted(trials, key=lambda trial: trial.case.clause.isolated)


@contextlib.contextmanager
def _measuring(folder: Path) -> Iterator[Callable[[str], None]]:
    settings = str(folder / "coverage.ini")
    measurement = coverage.Coverage(config_file=settings)
    os.environ["COVERAGE_PROCESS_START"] = settings  # for the shell, which runs in processes of its own

    def announce(name: str) -> None:
        os.environ["MUTATION_TRIAL"] = name
        measurement.switch_context(name)

    os.environ.pop("MUTATION_TRIAL", None)
    with measurement.collect():
        yield announce
    measurement.save()


class Survey:
    def __init__(self, sandbox: Sandbox, sources: dict[str, str], cases: list[Case]) -> None:
        self._sources = sources
        self._folder = sandbox.folder
        results = list(sandbox.results(trials_of(cases)))
        self.passing = [trial._replace(seconds=seconds) for trial, status, seconds in results if status == Status.PASS]
        self.not_passing = [(trial, status) for trial, status, _ in results if status != Status.PASS]
        settings = self._folder / "coverage.ini"
        settings.write_text(_SETTINGS.format(folder=self._folder, package=PACKAGE), encoding="utf-8")
        for _ in sandbox.results([trial._replace(seconds=60) for trial in self.passing], _measuring):
            pass
        self._coverage = coverage.Coverage(config_file=str(settings), data_suffix=False)
        self._coverage.combine()
        self._read_contexts()

    def _read_contexts(self) -> None:
        data = self._coverage.get_data()
        self._imported: dict[Line, set[str]] = defaultdict(set)
        traces: dict[str, set[Line]] = defaultdict(set)
        for file in self._sources:
            for number, contexts in data.contexts_by_lineno(str(self._folder / PACKAGE / file)).items():
                line = file, number
                for context in contexts:
                    if context in EDITIONS:
                        self._imported[line].add(context)
                    else:
                        traces[context].add(line)
        self._reaching: dict[Line, list[int]] = defaultdict(list)
        self._distinct: set[int] = set()
        seen = set()
        for place, trial in enumerate(self.passing):
            route = trial.case.name, hash(frozenset(traces[trial.name]))
            if route not in seen:  # another edition's run of a case counts if it takes other lines
                seen.add(route)
                for line in traces[trial.name]:
                    self._reaching[line].append(place)
            if trial.edition == DEFAULT_EDITION or not trial.case.clause.holds_in(DEFAULT_EDITION):
                self._distinct.add(place)

    def reaching(self, mutant: Mutant) -> tuple[set[int], set[int]]:
        """The places in `passing` of the trials likely to notice a mutant, and of all that could."""
        numbers, name = _statements(self._sources[mutant.file])[mutant.line]
        lines = [(mutant.file, number) for number in numbers]
        likely = {place for line in lines for place in self._reaching.get(line, ())}
        editions = {edition for line in lines for edition in self._imported.get(line, ())}
        if not editions:
            return likely, likely
        # It runs on import, so it may affect any case.
        if DEFAULT_EDITION in editions:
            possible = likely | self._distinct
        else:
            possible = likely | {place for place, trial in enumerate(self.passing) if trial.edition in editions}
        return (likely | self._using(name)) & possible, possible

    def _using(self, name: str) -> set[int]:
        lines = _mentions(tuple(self._sources.items())).get(name, ())
        return {place for line in lines for place in self._reaching.get(line, ())}

    def branches(self, aside: bool) -> Branches:
        """With `aside`, less the branches into and within the statements that exclusions.toml calls unreachable."""
        report = self._folder / "coverage.json"
        if not report.exists():
            files = [str(self._folder / PACKAGE / file) for file in self._sources]
            self._coverage.json_report(files, outfile=str(report))
        covered, missing = 0, []
        for path, found in json.loads(report.read_text(encoding="utf-8"))["files"].items():
            file = Path(path).name
            lines = self._sources[file].splitlines()
            for start, end in found["executed_branches"] + found["missing_branches"]:
                text = f"{file}: {lines[start - 1].strip()} -> {lines[end - 1].strip() if end > 0 else 'exit'}"
                if aside and any(
                    re.search(pattern, text) for kind in RULES["unreachable"].values() for pattern in kind
                ):
                    continue
                if [start, end] in found["missing_branches"]:
                    missing.append(text)
                else:
                    covered += 1
        return Branches(covered, covered + len(missing), missing)


@functools.cache
def _statements(source: str) -> dict[int, tuple[range, str]]:
    """For each line, the lines of its statement (less any body), and the name that the statement defines."""
    found = {}
    for node in ast.walk(ast.parse(source)):  # outermost first
        if isinstance(node, (ast.stmt, ast.ExceptHandler)):
            first = min(part.lineno for part in (node, *getattr(node, "decorator_list", ())))
            last = max(node.body[0].lineno - 1, node.lineno) if hasattr(node, "body") else node.end_lineno or first
            target = getattr(node, "targets", [getattr(node, "target", None)])[0]
            name = getattr(target, "id", "") or getattr(node, "name", "") or ""
            found.update(dict.fromkeys(range(first, last + 1), (range(first, last + 1), name)))
    return found


@functools.cache
def _mentions(sources: tuple[tuple[str, str], ...]) -> dict[str, list[Line]]:
    found = defaultdict(list)
    for file, source in sources:
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, (ast.Name, ast.Attribute)):
                found[node.id if isinstance(node, ast.Name) else node.attr].append((file, node.lineno))
            elif isinstance(node, ast.FunctionDef):
                found[node.name].append((file, node.body[-1].lineno))
    return found
