"""The unmutated reference: which cases it passes, which lines each of them reaches, and the branches they cover."""

from __future__ import annotations

import ast
import contextlib
import functools
import importlib
import json
import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import coverage

from sqlite3_conformance._driver_process.cases.clauses import DEFAULT_EDITION
from sqlite3_reports import EDITIONS
from tools.mutation.cases import Case
from tools.mutation.exclusions import RULES
from tools.mutation.mutants import Mutant
from tools.mutation.sandbox import PACKAGE, Observer, Sandbox, Status, Trial
from tools.mutation.spreading import batches, spread

# These run all their clauses. The others run those that begin with them, or that the default edition lacks.
WHOLE_EDITIONS = (DEFAULT_EDITION, "2.7")
# On code that more trials than this reach, the few slow ones are spared. That can only lower the score.
COMMON = 400
TRIALS_AT_ONCE = 1000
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
        if case.clause.holds_in(edition)
        if edition in WHOLE_EDITIONS
        or edition == case.clause.since != EDITIONS[0]
        or not case.clause.holds_in(DEFAULT_EDITION)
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


def _results(
    sandbox: Sandbox, trials: list[Trial], jobs: int, observer: Observer | None = None
) -> list[tuple[Trial, Status, float]]:
    def run(places: Sequence[int]) -> list[tuple[int, Status, float]]:
        results = sandbox.results([trials[place] for place in places], observer)
        return [(place, status, seconds) for place, (_, status, seconds) in zip(places, results)]

    found = spread(run, batches(range(len(trials)), TRIALS_AT_ONCE), jobs)
    return [(trials[place], status, seconds) for batch in sorted(found) for place, status, seconds in batch]


class Survey:
    def __init__(self, sandbox: Sandbox, sources: dict[str, str], cases: list[Case], jobs: int = 1) -> None:
        self._sources = sources
        self._folder = sandbox.folder
        results = _results(sandbox, trials_of(cases), jobs)
        self.passing = [trial._replace(seconds=seconds) for trial, status, seconds in results if status == Status.PASS]
        self.not_passing = [(trial, status) for trial, status, _ in results if status != Status.PASS]
        self._patient = {place for place, trial in enumerate(self.passing) if trial.case.clause.patient}
        self._mentions = _mentions(sources)
        settings = self._folder / "coverage.ini"
        settings.write_text(_SETTINGS.format(folder=self._folder, package=PACKAGE), encoding="utf-8")
        _results(sandbox, [trial._replace(seconds=60) for trial in self.passing], jobs, _measuring)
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
        """The places in `passing` of the trials likely to notice a mutant, and of all that are to be run on it."""
        statement = _statements(self._sources[mutant.file])[mutant.line]
        lines = [(mutant.file, number) for number in statement.lines]
        possible = likely = self._trials_at(lines)
        if editions := self._importing(lines):
            uses = [(mutant.file, number) for number in statement.body]
            uses = uses or [line for line in self._mentions[statement.name] if line not in lines]
            likely = self._trials_at(uses) or likely
            if DEFAULT_EDITION not in editions:
                possible = {place for place, trial in enumerate(self.passing) if trial.edition in editions}
            elif likely and statement.is_private and not self._importing(uses):
                possible = likely
            else:
                possible = likely | self._distinct
        if statement.asks_edition:  # one line can go two ways, so the same route is no reason to spare a trial
            names = {self.passing[place].case.name for place in possible}
            possible = {place for place, trial in enumerate(self.passing) if trial.case.name in names}
        if len(possible) > COMMON:
            possible = possible - self._patient
        return likely & possible, possible

    def _trials_at(self, lines: list[Line]) -> set[int]:
        return {place for line in lines for place in self._reaching.get(line, ())}

    def _importing(self, lines: list[Line]) -> set[str]:
        """The editions that run any of the lines as they are imported."""
        return {edition for line in lines for edition in self._imported.get(line, ())}

    def branches(self, aside: bool) -> Branches:
        """With `aside`, less the branches into and within the statements that exclusions.toml calls unreachable."""
        report = self._folder / "coverage.json"
        if not report.exists():
            files = [str(self._folder / PACKAGE / file) for file in self._sources]
            self._coverage.json_report(files, outfile=str(report))
        covered, missing = 0, []
        for path, found in json.loads(report.read_text(encoding="utf-8"))["files"].items():
            file = path.rpartition(f"{PACKAGE}/")[2]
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


class _Statement(NamedTuple):
    lines: range  # less any body
    body: range  # of a function without decorators
    name: str  # that it defines
    is_private: bool  # whether it can matter only where its body runs or the package mentions its name
    asks_edition: bool


@functools.cache
def _statements(source: str) -> dict[int, _Statement]:
    """The innermost statement of each line."""
    found, texts = {}, source.splitlines()
    public = vars(importlib.import_module(PACKAGE))
    for node in ast.walk(ast.parse(source)):  # outermost first
        if isinstance(node, (ast.stmt, ast.ExceptHandler)):
            end = (node.end_lineno or 0) + 1
            first = min(part.lineno for part in (node, *getattr(node, "decorator_list", ())))
            lines = range(first, max(node.body[0].lineno, node.lineno + 1) if hasattr(node, "body") else end)
            body = range(lines.stop, end if isinstance(node, ast.FunctionDef) and not node.decorator_list else 0)
            name = getattr(getattr(node, "targets", [getattr(node, "target", None)])[0], "id", "")
            is_private = bool(body) or (bool(name) and node.col_offset == 0 and name not in public)
            asks_edition = any("HOLDS[" in texts[number - 1] for number in lines)
            statement = _Statement(lines, body, name or getattr(node, "name", ""), is_private, asks_edition)
            found.update(dict.fromkeys(lines, statement))
    return found


def _mentions(sources: dict[str, str]) -> dict[str, list[Line]]:
    found = defaultdict(list)
    for file, source in sources.items():
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, (ast.Name, ast.Attribute)):
                found[node.id if isinstance(node, ast.Name) else node.attr].append((file, node.lineno))
            elif isinstance(node, ast.FunctionDef):
                found[node.name].append((file, node.body[-1].lineno))
    return found
