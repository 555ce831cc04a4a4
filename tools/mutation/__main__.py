"""Mutate the reference and count the mutants that the conformance suite catches."""

from __future__ import annotations

import argparse
import math
import os
import sys
import tempfile
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from sqlite3_reports import ReportError, Results, read_results
from tools.mutation import evidence, exclusions
from tools.mutation.campaign import Campaign
from tools.mutation.cases import collect
from tools.mutation.judge import Verdict
from tools.mutation.mutants import DELETION, Mutant, sources_in
from tools.mutation.sampling import interval, sample
from tools.mutation.sandbox import Status

TARGET = 0.95


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m tools.mutation", description=__doc__)
    add = parser.add_argument
    add("files", nargs="*", metavar="FILE", help="mutate only these, such as _row.py, and skip the clause check")
    add("--reference", type=Path, default=Path("reference/sqlite3_reference"), metavar="DIR", help="what to mutate")
    add("--results", type=Path, metavar="DIR", help="results files of real drivers, as evidence that clauses can fail")
    add("--out", type=Path, default=Path("build/mutation"), metavar="DIR", help="for the lists and saved verdicts")
    add("--fresh", action="store_true", help="believe no saved verdict")
    add("--all", action="store_true", help="also run the mutants that are left out of the score")
    add("--sample", type=int, metavar="N", help="estimate the score from N mutants, and skip the clause check")
    add("--seed", type=int, default=1, help="which sample to take")
    add("--jobs", type=int, default=2 * (os.cpu_count() or 1), metavar="N", help="default: two for each core")
    options = parser.parse_args()
    if not hasattr(os, "waitid"):
        parser.error("this needs fork and waitid, as on Linux")
    if not (options.reference / "__init__.py").is_file():
        parser.error(f"{options.reference} is not a package; run this from the root of the repository")
    options.files = [file.rpartition(f"{options.reference.name}/")[2] for file in options.files]
    for file in options.files:
        if not (file.endswith(".py") and (options.reference / file).is_file()):
            parser.error(f"{options.reference} has no module {file}")
    if options.results and not any(options.results.glob("*.json")):
        parser.error(f"{options.results} holds no results files; `nox -s matrix` writes them to results/matrix")
    if options.jobs < 1 or (options.sample is not None and options.sample < 1):
        parser.error("--jobs and --sample must be at least 1")
    return options


def share(part: int, whole: int) -> str:
    return f"{part} of {whole} ({1000 * part // max(whole, 1) / 10}%)"


def write_list(file: Path, lines: Iterable[str]) -> None:
    file.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")


def report_mutants(
    mutants: dict[Mutant, str | None], verdicts: dict[str, Verdict], options: argparse.Namespace
) -> bool:
    caught = {mutant for mutant in mutants if mutant.id in verdicts and verdicts[mutant.id].killer}
    counted = {mutant for mutant, reason in mutants.items() if not reason and mutant.id in verdicts}
    deletions = {mutant for mutant in counted if mutant.operator == DELETION}
    kinds = Counter(mutants.values())
    population = kinds.pop(None, 0)
    ways = Counter(Status(verdicts[mutant.id].status).name.lower() for mutant in caught & counted)
    print(f"Mutants caught: {share(len(caught & counted), len(counted))}")
    if 0 < len(counted) < population:
        low, high = interval(len(caught & counted), len(counted))
        print(
            f"  a sample of the {population} that count, with seed {options.seed}; "
            f"95% confidence interval: {math.floor(1000 * low) / 10}% to {math.ceil(1000 * high) / 10}%"
        )
    print(f"  from mutmut's operators: {share(len(caught & counted - deletions), len(counted - deletions))}")
    print(f"  deleted statements: {share(len(caught & deletions), len(deletions))}")
    for layer, upper in ("the package's own folder", True), ("its sub-packages", False):
        within = {mutant for mutant in counted if ("/" not in mutant.file) == upper}
        print(f"  in {layer}: {share(len(caught & within), len(within))}")
    print(f"  caught as: {dict(ways.most_common())}; left out: {dict(kinds.most_common())}")
    expected = len(caught & counted) * population // max(len(counted), 1)
    about = "about " if len(counted) < population else ""
    print(
        f"  with other platforms' code as survivors: {about}{share(expected, population + kinds[exclusions.PLATFORM])}"
    )
    print(f"  with everything left out as survivors: {about}{share(expected, len(mutants))}")
    survivors = counted - caught
    write_list(options.out / "survivors.txt", (mutant.id for mutant in mutants if mutant in survivors))
    write_list(options.out / "left-out.txt", (f"{kind}: {mutant.id}" for mutant, kind in mutants.items() if kind))
    refuted = [mutant for mutant in caught if mutants[mutant] not in (None, exclusions.WORDING)]
    for mutant in refuted:
        print(f"  said to change nothing, but caught by {verdicts[mutant.id].killer}: {mutant.id}")
    return len(caught & counted) >= TARGET * len(counted) and not refuted


def report_branches(campaign: Campaign, out: Path) -> bool:
    branches, raw = campaign.survey.branches(aside=True), campaign.survey.branches(aside=False)
    print(f"Branches covered: {share(branches.covered, branches.total)}")
    print(f"  with platform and out-of-memory paths: {share(raw.covered, raw.total)}")
    write_list(out / "branches-missed.txt", branches.missing)
    return branches.covered >= TARGET * branches.total


def report_clauses(sightings: dict[str, evidence.Sighting], skipped: set[str], out: Path) -> bool:
    print(f"Documented clauses seen to fail, of {len(sightings)}:")
    for grade, words in reversed(list(enumerate(evidence.GRADES))):
        kinds = Counter(seen.kind for seen in sightings.values() if seen.grade == grade)
        print(f"  {words}: {sum(kinds.values())}", dict(kinds.most_common()) if grade and kinds else "")
    weakest_first = sorted(sightings.values(), key=lambda seen: seen.grade)
    write_list(
        out / "clauses.txt", (f"{s.clause}: {evidence.GRADES[s.grade]}; {s.kind} {s.where}" for s in weakest_first)
    )
    unproven = [seen.clause for seen in weakest_first if seen.grade < evidence.BEST - 1]
    for clause in unproven:
        print(f"  not seen to fail: {clause}", "(skipped on this machine)" if clause in skipped else "")
    return skipped.issuperset(unproven)


def prove(campaign: Campaign, options: argparse.Namespace, runs: list[Results]) -> int:
    step = 10 if options.sample else 1
    if failing := campaign.control(step):
        print(f"The control failed: the unmutated reference passes {failing} only at times.", file=sys.stderr)
        return 2
    total = len(campaign.survey.passing)
    tried = "all" if step == 1 else math.ceil(total / step)
    print(f"Control: the unmutated reference survives {tried} of the {total} trials that it passes.")
    write_list(options.out / "not-passing.txt", (f"{s.name} {trial.name}" for trial, s in campaign.survey.not_passing))
    met = [report_branches(campaign, options.out)]
    files = options.files
    mutants = {mutant: reason for mutant, reason in campaign.mutants.items() if mutant.file in files or not files}
    due = [mutant for mutant in mutants if options.all or not mutants[mutant]]
    if options.sample:
        due = sample(due, options.sample, options.seed)
    verdicts = campaign.verdicts(due, options.fresh)
    met.append(report_mutants(mutants, verdicts, options))
    for stale in sorted(exclusions.listed().keys() - {mutant.id for mutant in campaign.mutants}):
        print(f"  listed in left_out.toml, but no longer made: {stale}")
    if not files and not options.sample:
        skipped = {trial.case.clause.id for trial, status in campaign.survey.not_passing if status == Status.SKIPPED}
        met.append(report_clauses(campaign.sightings(verdicts, runs, options.fresh), skipped, options.out))
    print(f"The lists are in {options.out}.")
    return 0 if all(met) else 1


def main() -> int:
    options = parse_arguments()
    try:
        runs = [read_results(file) for file in sorted(options.results.glob("*.json"))] if options.results else []
        options.out.mkdir(parents=True, exist_ok=True)
    except (ReportError, OSError) as error:
        print(error, file=sys.stderr)
        return 2
    sources = sources_in(options.reference)
    in_memory = (
        "/dev/shm" if os.access("/dev/shm", os.W_OK) and not os.statvfs("/dev/shm").f_flag & os.ST_NOEXEC else None
    )
    with tempfile.TemporaryDirectory(prefix="mutation-", dir=in_memory) as scratch:
        return prove(Campaign(sources, collect(), Path(scratch).resolve(), options.out, options.jobs), options, runs)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        print("Interrupted. The verdicts so far are saved, and the next run goes on from them.", file=sys.stderr)
        sys.exit(130)
