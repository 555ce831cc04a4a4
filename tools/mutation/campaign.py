"""One run: makes the mutants, spreads them over processes, and remembers what it learnt for the next run."""

from __future__ import annotations

import contextlib
import functools
import gc
import importlib
import importlib.metadata
import json
import multiprocessing
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sqlite3_reports import Results, write_text_atomically
from tools.mutation import evidence, exclusions
from tools.mutation.cases import Case
from tools.mutation.judge import Judge, Verdict
from tools.mutation.mutants import Mutant, digest, mutants_of
from tools.mutation.sandbox import PACKAGE, Sandbox, Status
from tools.mutation.spreading import batches, spread
from tools.mutation.survey import TRIALS_AT_ONCE, Survey

_BATCH = 40  # neighbours go to one process, since one case tends to catch them all


class Campaign:
    def __init__(self, sources: dict[str, str], cases: list[Case], scratch: Path, memory: Path, jobs: int) -> None:
        self._sources, self._cases, self._scratch, self._memory, self._jobs = sources, cases, scratch, memory, jobs
        self._sandboxes: dict[str, Sandbox] = {}
        importlib.import_module(PACKAGE)  # so that each fork finds the standard library loaded
        gc.freeze()
        self.survey = Survey(self._sandbox(), sources, cases, jobs)

    def _sandbox(self) -> Sandbox:
        process = multiprocessing.current_process().name
        if process not in self._sandboxes:
            self._sandboxes[process] = Sandbox(self._sources, self._scratch)
        return self._sandboxes[process]

    def _recall(self, name: str) -> dict[str, Any]:
        with contextlib.suppress(OSError, ValueError):
            return dict(json.loads((self._memory / f"{name}.json").read_text(encoding="utf-8")))
        return {}

    def _remember(self, name: str, facts: dict[str, Any]) -> None:
        write_text_atomically(self._memory / f"{name}.json", json.dumps(facts, indent=0))

    @functools.cached_property
    def mutants(self) -> dict[Mutant, str | None]:
        """Every mutant that compiles, with the reason for leaving it out, if there is one."""
        rules = {name: rule for name, rule in exclusions.RULES.items() if name != "unreachable"}
        code = [Path(str(sys.modules[f.__module__].__file__)).read_text() for f in (mutants_of, exclusions.by_rule)]
        tool = digest(importlib.metadata.version("mutmut"), repr(rules), *code)
        keys = {file: digest(tool, file, source) for file, source in self._sources.items()}
        known = self._recall("mutants")

        def make(file: str) -> tuple[str, Any]:
            mutants = mutants_of(file, self._sources[file])
            return keys[file], list(zip(mutants, exclusions.by_rule(self._sources[file], mutants)))

        known.update(spread(make, [file for file, key in keys.items() if key not in known], self._jobs))
        self._remember("mutants", {key: known[key] for key in keys.values()})
        made = [(Mutant(*fields), rule) for key in keys.values() for fields, rule in known[key]]
        listed = exclusions.listed()
        return {mutant: rule or listed.get(mutant.id) for mutant, rule in made if rule != exclusions.INVALID}

    def control(self, step: int) -> str | None:
        """Run every `step`th trial on a 'mutant' that only adds a comment. Return one that fails; none may."""
        unchanged = Mutant("__init__.py", "control", "control", 1, 0, 0, "# control\n")
        judge = Judge(self.survey, self._sources, {})
        shares = batches(range(len(self.survey.passing))[::-step], TRIALS_AT_ONCE // step)
        failures = spread(lambda places: judge.first_failure(self._sandbox(), unchanged, places), shares, self._jobs)
        return next((self.survey.passing[failure[0]].name for failure in list(failures) if failure), None)

    def verdicts(self, mutants: list[Mutant], fresh: bool) -> dict[str, Verdict]:
        known = {mutant: Verdict(*fields) for mutant, fields in self._recall("verdicts").items()}
        # A fresh run believes no earlier verdict, but still tries the earlier killer first.
        judge = Judge(self.survey, self._sources, {k: v._replace(source="") if fresh else v for k, v in known.items()})
        shares = batches(mutants, min(_BATCH, len(mutants) // (8 * self._jobs) + 1))
        found: dict[str, Verdict] = {}
        try:
            for batch in spread(
                lambda some: {m.id: judge.verdict(self._sandbox(), m) for m in some}, shares, self._jobs
            ):
                found.update(batch)
                if len(found) % (_BATCH * 10) < len(batch):
                    self._remember("verdicts", {**known, **found})
                    print(f"{len(found)} of {len(mutants)} mutants judged", file=sys.stderr, flush=True)
        finally:
            self._remember("verdicts", {**known, **found})
        return found

    def sightings(self, verdicts: dict[str, Verdict], runs: list[Results], fresh: bool) -> dict[str, evidence.Sighting]:
        """The strongest evidence that each documented clause can fail."""
        clauses = dict.fromkeys(case.clause.id for case in self._cases if case.clause.tier == "documented")
        seen = [*evidence.on_drivers(runs), *evidence.on_caught_mutants(self.survey, verdicts)]

        def below(grade: int) -> list[str]:
            return [clause for clause, best in evidence.strongest(clauses, seen).items() if best.grade < grade]

        def hunt(way: Status, wanted: list[str]) -> None:
            """Try clauses on the mutants that were caught in this way."""
            mutants = [mutant for mutant in self.mutants if mutant.id in verdicts and verdicts[mutant.id].status == way]
            shares = batches(wanted, len(wanted) // self._jobs + 1)  # neighbours reach the same mutants

            def work(share: Sequence[str]) -> list[evidence.Sighting]:
                return list(evidence.hunt(self._sandbox(), self.survey, mutants, set(share), leads))

            for found in spread(work, shares, self._jobs):
                seen.extend(found)

        leads, wanted = {} if fresh else self._recall("leads"), set(below(evidence.BEST))
        seen += evidence.on_other_editions(self._sandbox(), [case for case in self._cases if case.clause.id in wanted])
        hunt(Status.CHECK, below(evidence.BEST))
        hunt(Status.ERROR, below(evidence.BEST - 1))
        seen += evidence.on_planted_faults(self._sandbox(), self.survey, self._sources, below(evidence.BEST - 1))
        best = evidence.strongest(clauses, seen)
        self._remember("leads", {**leads, **{one.clause: one.where for one in best.values() if one.kind == "mutant"}})
        return best
