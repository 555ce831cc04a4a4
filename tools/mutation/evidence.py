"""Has each documented clause been seen to fail? The best evidence is that one of its own checks failed."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from sqlite3_conformance._driver_process.cases.clauses import DEFAULT_EDITION
from sqlite3_reports import EDITIONS, Results
from tools.mutation.cases import Case
from tools.mutation.judge import Verdict
from tools.mutation.mutants import Mutant
from tools.mutation.sandbox import Sandbox, Status, Trial, status_of_failure
from tools.mutation.survey import Survey

# From weakest to strongest.
GRADES = ("never", "only as missing", "by an exception, crash or hang", "by one of its own checks")
_GRADE_OF = {Status.MISSING: 1, Status.ERROR: 2, Status.CRASH: 2, Status.TIMEOUT: 2, Status.CHECK: 3}
BEST = len(GRADES) - 1
TRIES, ACCIDENTS = 250, 8  # a clause is given up after this many mutants, or this many failures outside its checks

# Faults that no operator makes, as file, pattern and replacement. They are evidence here, and no part of the score.
PLANTED = (
    ("_errors.py", r"(class \w+)\(\w+\):", r"\1(BaseException):"),
    ("_dates.py", r"Time = datetime.time", r"Time = lambda hour, minute, second: datetime.time(hour, minute)"),
    ("_sqlite/database.py", r"c.busy_timeout\(.*", r"\g<0>; c.enable_load_extension(self.handle, 1)"),
)


class Sighting(NamedTuple):
    clause: str
    grade: int
    kind: str
    where: str


def sighting(clause: str, status: Status, kind: str, where: str) -> Sighting:
    return Sighting(clause, _GRADE_OF.get(status, 0), kind, where)


def on_drivers(runs: Iterable[Results]) -> Iterator[Sighting]:
    for run in runs:
        for outcome in run.outcomes:
            for failure in outcome.failures:
                unusable = "result of the wrong shape" in (failure.did or "")
                by_check = " instead of " in failure.cause if failure.cause else not unusable
                yield sighting(outcome.clause.id, status_of_failure(failure.status, by_check), "driver", run.driver)


def on_other_editions(sandbox: Sandbox, cases: list[Case]) -> Iterator[Sighting]:
    """Run clauses on the editions just outside their range."""
    trials = [
        Trial(edition, case)
        for place, edition in enumerate(EDITIONS)
        for case in cases
        if not case.clause.holds_in(edition) and any(map(case.clause.holds_in, EDITIONS[max(place - 1, 0) : place + 2]))
    ]
    for trial, status, _ in sandbox.results(trials):
        yield sighting(trial.case.clause.id, status, "edition", trial.edition)


def on_caught_mutants(survey: Survey, verdicts: dict[str, Verdict]) -> Iterator[Sighting]:
    clauses = {trial.name: trial.case.clause.id for trial in survey.passing}
    for mutant, verdict in verdicts.items():
        if verdict.killer in clauses:
            yield sighting(clauses[verdict.killer], Status(verdict.status), "mutant", mutant)


def on_planted_faults(
    sandbox: Sandbox, survey: Survey, sources: dict[str, str], wanted: list[str]
) -> Iterator[Sighting]:
    trials = [trial for trial in survey.passing if trial.case.clause.id in wanted]
    for file, pattern, replacement in PLANTED:
        for match in re.finditer(pattern, sources.get(file, "")):
            text = match.expand(replacement)
            with sandbox.mutated(Mutant(file, text, "planted", 0, *match.span(), text)):
                for trial, status, _ in sandbox.results(trials):
                    yield sighting(trial.case.clause.id, status, "planted fault", f"{file} {text}")


def hunt(
    sandbox: Sandbox, survey: Survey, mutants: list[Mutant], wanted: set[str], leads: dict[str, str]
) -> Iterator[Sighting]:
    """Run the wanted clauses on mutants until each fails a check. A clause with a lead settles for failing on that."""
    ours = {place: trial for place, trial in enumerate(survey.passing) if trial.case.clause.id in wanted}
    in_default = {trial.case.name for trial in ours.values() if trial.edition == DEFAULT_EDITION}
    ours = {p: t for p, t in ours.items() if t.edition == DEFAULT_EDITION or t.case.name not in in_default}
    reach = [
        (len(likely), mutant, likely & ours.keys()) for mutant in mutants for likely in survey.reaching(mutant)[:1]
    ]
    steps = [
        (mutant, {place for place, trial in ours.items() if leads.get(trial.case.clause.id) == mutant.id})
        for mutant in mutants
        if mutant.id in leads.values()
    ]
    # A line that few cases reach is likely to be what those cases are about.
    steps += [(mutant, places) for _, mutant, places in sorted(reach)]
    tries, accidents, wanted = Counter[str](), Counter[str](), set(wanted)
    for mutant, places in steps:
        trials = [ours[place] for place in sorted(places) if ours[place].case.clause.id in wanted]
        if not trials:
            continue
        tries.update({trial.case.clause.id for trial in trials})
        with sandbox.mutated(mutant):
            while trials:
                failures = (result for result in sandbox.results(trials) if result[1] > Status.SKIPPED)
                if not (failure := next(failures, None)):
                    break
                clause, status = failure[0].case.clause.id, failure[1]
                yield sighting(clause, status, "mutant", mutant.id)
                accidents[clause] += status != Status.MISSING
                if status == Status.CHECK or leads.get(clause) == mutant.id or accidents[clause] >= ACCIDENTS:
                    wanted.discard(clause)
                elif status == Status.TIMEOUT:
                    break
                trials = [trial for trial in trials[trials.index(failure[0]) :] if trial.case.clause.id != clause]
        wanted -= {clause for clause in wanted if tries[clause] >= TRIES}


def strongest(clauses: Iterable[str], sightings: Iterable[Sighting]) -> dict[str, Sighting]:
    best = {clause: Sighting(clause, 0, "", "") for clause in clauses}
    for seen in sightings:
        if seen.clause in best and seen.grade > best[seen.clause].grade:
            best[seen.clause] = seen
    return best
