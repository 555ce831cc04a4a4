"""Certify drivers with one fault each, which must be caught, and lawful variants, which must conform."""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from sqlite3_adapters import AdapterError, find_interpreter, suggestion
from sqlite3_conformance._driver_process.cases.clauses import read_catalogue
from sqlite3_reports import ReportError, inert, read_results
from tools.wrappers import judging
from tools.wrappers.drivers.registry import CONTROL, FAULT_KINDS, LAWFUL, Wrapper, every_wrapper
from tools.wrappers.judging import EDITION, SCORED, STEADY, Statuses, Verdict
from tools.wrappers.packages import write_packages

_KINDS = (*FAULT_KINDS, LAWFUL)


class CouldNotRun(Exception):
    pass


class Bench:
    """Certifies the packages in `folder` through the command, as a driver's author would."""

    def __init__(self, python: str, folder: Path, out: Path) -> None:
        self._python, self._folder, self._out = python, folder, out

    def certify(self, wrapper: Wrapper, tiers: Sequence[str], sections: Sequence[str], jobs: int = 1) -> Statuses:
        results = self._out / f"{wrapper.module}.json"
        results.unlink(missing_ok=True)
        command = [sys.executable, "-m", "sqlite3_conformance", "certify", "--module", wrapper.module]
        command += ["--python", self._python, "--edition", EDITION, "--jobs", str(jobs), "--out", str(self._out)]
        command += ["--tier", *tiers, *(["--section", *sections] if sections else [])]
        done = subprocess.run(command, cwd=self._folder, stdin=subprocess.DEVNULL, capture_output=True, text=True)
        try:
            return {outcome.clause.id: outcome.status for outcome in read_results(results).outcomes}
        except (ReportError, OSError) as error:
            raise CouldNotRun(inert(done.stderr.strip().rpartition("\n")[2] or str(error))) from None


def _verdicts(wrappers: list[Wrapper], bench: Bench, jobs: int) -> list[Verdict]:
    catalogue = read_catalogue()
    control = bench.certify(CONTROL, STEADY, (), jobs)

    def judge(wrapper: Wrapper) -> Verdict:
        try:
            if wrapper.kind in FAULT_KINDS:
                verdict = judging.judge_fault(wrapper, catalogue, control, bench.certify)
            else:
                statuses = control if wrapper is CONTROL else bench.certify(wrapper, SCORED, ())
                verdict = judging.judge_lawful(wrapper, catalogue, statuses)
        except CouldNotRun as error:
            verdict = Verdict(wrapper, judging.NOT_RUN, (str(error),))
        return verdict

    verdicts = []
    with ThreadPoolExecutor(jobs) as pool:
        for verdict in pool.map(judge, [CONTROL, *wrappers]):
            verdicts.append(verdict)
            if not verdict.is_right:
                print(verdict.line, flush=True)
    return verdicts


def _summary(verdicts: list[Verdict]) -> str:
    records = [
        {"name": wrapper.name, "kind": wrapper.kind, "what": wrapper.sentence, "outcome": outcome, "evidence": evidence}
        for wrapper, outcome, evidence in verdicts
    ]
    return json.dumps(records, indent=1) + "\n"


def main(argv: Sequence[str] | None = None) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    parser = argparse.ArgumentParser(prog="python -m tools.wrappers", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"a wrapper, or a kind: {', '.join(_KINDS)}")
    parser.add_argument("--list", action="store_true", help="describe the wrappers, and certify none")
    parser.add_argument("--jobs", type=int, default=cores, metavar="N", help="how many to certify side by side")
    parser.add_argument("--out", type=Path, default=Path("build/wrappers"), metavar="DIR", help="where results go")
    arguments = parser.parse_args(argv)
    if arguments.jobs < 1:
        parser.error("--jobs must be at least 1")

    wrappers = every_wrapper()
    known = [CONTROL.name, *_KINDS, *(wrapper.name for wrapper in wrappers)]
    for name in arguments.names:
        if name not in known:
            parser.error(f"no wrapper or kind is named {name!r}.{suggestion(name, known)} --list shows them all.")
    wrappers = [wrapper for wrapper in wrappers if {wrapper.name, wrapper.kind} & set(arguments.names or _KINDS)]
    if arguments.list:
        for wrapper in wrappers:
            print(f"{wrapper.name} ({wrapper.kind}). {wrapper.sentence} {wrapper.reason}".rstrip())
        return 0

    try:
        python = find_interpreter(EDITION).executable
    except AdapterError as error:
        parser.exit(2, f"The wrappers need CPython {EDITION}: {error}\n")
    try:
        arguments.out.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory() as folder:
            write_packages([CONTROL, *wrappers], Path(folder))
            verdicts = _verdicts(wrappers, Bench(python, Path(folder), arguments.out.resolve()), arguments.jobs)
        (arguments.out / "summary.json").write_text(_summary(verdicts), encoding="utf-8")
    except CouldNotRun as error:
        parser.exit(2, f"The control could not be certified: {error}\n")
    except OSError as error:
        parser.exit(2, f"Cannot write the results: {error}. Give another folder with --out.\n")
    print(f"\n{judging.table(verdicts)}\nResults: {arguments.out}")
    return 0 if all(verdict.is_right for verdict in verdicts) else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
