from __future__ import annotations

import argparse
import random
import textwrap
import time
from pathlib import Path

from sqlite3_adapters import Adapter, AdapterError, find_adapter, find_interpreter, leave_out_of_projects
from sqlite3_conformance._driver_process.cases.clauses import DEFAULT_EDITION, edition_key
from sqlite3_conformance._kit_process.catalogue import check_edition
from sqlite3_conformance._kit_process.certify.certification import edition_of
from sqlite3_conformance._kit_process.commands._drivers_named import drivers_named
from sqlite3_conformance._kit_process.commands._out_folder import check_writable
from sqlite3_conformance._kit_process.console import CONFORMS, COULD_NOT_RUN, DEVIATES, complain, progress_bars
from sqlite3_conformance._kit_process.errors import KitError
from sqlite3_conformance._kit_process.explore.features import OLDEST_EDITION
from sqlite3_conformance._kit_process.explore.pair import Pair
from sqlite3_conformance._kit_process.explore.runner import Runner
from sqlite3_conformance._kit_process.explore.script import headline
from sqlite3_conformance._kit_process.explore.search import Search
from sqlite3_conformance._kit_process.launch.launcher import launcher_for
from sqlite3_reports import inert, write_text_atomically

_REFERENCE = "sqlite3_reference"


def run(arguments: argparse.Namespace) -> int:
    if not (arguments.adapters or arguments.module):
        arguments.adapters = ["stdlib"]
    drivers = drivers_named(arguments)
    oracle = find_adapter(arguments.oracle)
    check_edition(oracle.edition, f"adapter {oracle.name}")
    if arguments.out:
        check_writable(arguments.out)
        leave_out_of_projects(arguments.out)
    seed = random.randrange(1_000_000) if arguments.seed is None else arguments.seed
    statuses = []
    for driver in drivers:
        try:
            statuses.append(_explore(driver, oracle, seed, arguments))
        except (KitError, AdapterError) as error:
            complain(f"{driver.name} could not be compared with {oracle.name}: {error}")
            statuses.append(COULD_NOT_RUN)
    return max(statuses)


def _explore(driver: Adapter, oracle: Adapter, seed: int, arguments: argparse.Namespace) -> int:
    edition = _edition(driver)
    if oracle.module == _REFERENCE and edition != DEFAULT_EDITION:
        oracle = oracle._replace(module=f"{_REFERENCE}.edition_{edition.replace('.', '_')}", edition=edition)
    oracle = oracle._replace(edition=_edition(oracle))
    with launcher_for(driver._replace(edition=edition)) as first, launcher_for(oracle) as second:
        pair = Pair(Runner(first), Runner(second))
        _introduce(pair, seed)
        started = time.monotonic()
        search = Search(pair, seed, arguments.budget, arguments.steps)
        try:
            with progress_bars() as show:
                search.run(lambda: show(driver.name, search.steps, arguments.steps or 0))
        finally:  # Ctrl-C loses no finding
            _report(search, driver.name, seed, arguments.out)
            _sum_up(search, driver.name, seed, time.monotonic() - started)
    return DEVIATES if search.findings else CONFORMS


def _edition(adapter: Adapter) -> str:
    edition = adapter.edition or edition_of(find_interpreter(adapter.python).version)
    if edition_key(edition) < edition_key(OLDEST_EDITION):
        raise KitError(f"explore goes by edition {OLDEST_EDITION} or later, not {edition}. Give --edition a newer one.")
    return edition


def _introduce(pair: Pair, seed: int) -> None:
    for role, side in (("Driver", pair.driver), ("Oracle", pair.oracle)):
        about = side.about
        facts = f"edition {side.edition}, {about.implementation} {about.python}, SQLite {about.sqlite}"
        print(f"{role}: {side.name} ({inert(facts)})")
        if pair.lacked[side]:
            print(f"  lacks, so not searched: {', '.join(pair.lacked[side])}")
    print(f"Seed: {seed}", flush=True)


def _report(search: Search, driver: str, seed: int, out: Path | None) -> None:
    findings = search.findings
    if not findings:
        return
    if out:
        out.mkdir(parents=True, exist_ok=True)
        for number, finding in enumerate(findings, 1):
            write_text_atomically(out / f"{driver}-{seed}-{number:02}.py", finding.example.script)
    for number, finding in enumerate(findings, 1):
        print(f"\n# ---- {driver}: difference {number} of {len(findings)} ----")
        if not finding.example.repeats:
            print("# It did not recur in a new process, so it depends on chance or on earlier connections.")
        print(finding.example.script, end="")
    print("# ----\n")
    for number, finding in enumerate(findings, 1):
        notes = ", ".join(filter(None, [f"seen {finding.count:,} time{'s' * (finding.count > 1)}", finding.clause]))
        start = f"{number:3}. {finding.harm:8}"
        item = f"{headline(finding)} [{notes}]"
        print(
            textwrap.fill(item, 120, initial_indent=start, subsequent_indent=" " * len(start), break_on_hyphens=False)
        )
    if out:
        print(f"Scripts: {inert(str(out / f'{driver}-{seed}-*.py'))}")


def _sum_up(search: Search, driver: str, seed: int, seconds: float) -> None:
    if search.tolerated:
        print(textwrap.fill(f"Tolerated: {', '.join(sorted(search.tolerated))}", 120, break_on_hyphens=False))
    count = len(search.findings)
    print(
        f"{driver}: {count or 'no'} difference{'s' * (count > 1)} in {search.steps:,} steps "
        f"({search.sequences:,} sequences, {seconds:.0f} s).\n"
        f"Repeat with --seed {seed} --steps {max(search.steps, 1)} and a --budget that lasts."
    )
