"""Remakes suite/cpython_faults.txt, the record by which reports know that CPython shares a fault.

A use after free shows only when the freed memory has changed, and releases of CPython and SQLite differ. So each
edition is run in several builds, on several SQLites, and with freed memory overwritten.
Needs Linux, micromamba, and CPython 3.6 to 3.15.
"""

from __future__ import annotations

import argparse
import sys
from collections import defaultdict
from collections.abc import Iterator

from sqlite3_adapters import find_interpreter
from sqlite3_conformance._driver_process.cases.clauses import edition_key
from sqlite3_conformance._kit_process.clause_records import CPYTHON_FAULTS, cpython_faults
from sqlite3_reports import EDITIONS, Outcome, Results, write_text_atomically
from tools import conda
from tools.certifying import Driver, certified
from tools.sqlite_releases import library

Entry = tuple[str, str, str]  # clause, harm, edition

_HEADER = "# Clause, harm, and the editions whose CPython fails it so. Written by `nox -s cpython-faults`.\n"
_NATIVE = EDITIONS[EDITIONS.index("3.6") :]
# glibc fills freed memory with a byte, but only if it does not keep that memory at hand for the thread.
_POISONED = {"GLIBC_TUNABLES": "glibc.malloc.tcache_count=0", "MALLOC_PERTURB_": "165", "PYTHONMALLOC": "debug"}


def faults_in(results: Results) -> list[Outcome]:
    """In the other tiers CPython fails by design, or by a bug of one build, which excuses nobody."""
    failed = [outcome for outcome in results.outcomes if outcome.harm and outcome.clause.tier == "robustness"]
    return [outcome for outcome in failed if outcome.clause.holds_in(results.edition)]


def entries_of(results: Results) -> set[Entry]:
    """With the harm of every failing case, since any of them is the worst for a driver that passes the others."""
    return {
        (outcome.clause.id, str(harm), results.edition)
        for outcome in faults_in(results)
        for harm in {outcome.harm, *(failure.harm for failure in outcome.failures if failure.harm)}
    }


def recorded() -> set[Entry]:
    seen = [(clause, entry.split()) for clause, entries in cpython_faults().items() for entry in entries]
    return {(clause, harm, edition) for clause, (edition, harm) in seen}


def write_record(entries: set[Entry]) -> None:
    editions = defaultdict(list)
    for clause, harm, edition in entries:
        editions[clause, harm].append(edition)
    lines = [" ".join([*key, *sorted(editions[key], key=edition_key)]) + "\n" for key in sorted(editions)]
    write_text_atomically(CPYTHON_FAULTS, _HEADER + "".join(lines))
    cpython_faults.cache_clear()


def _builds(edition: str) -> Iterator[str]:
    """The installed one, and conda-forge's at the other end of the edition's life."""
    yield find_interpreter(edition).executable
    if edition == "3.14":
        yield find_interpreter("3.14t").executable
    if edition_key(edition) >= (3, 14):
        yield str(conda.environment(f"python={edition}.0=*_cp{edition.replace('.', '')}", "pip") / "bin" / "python")
    elif edition_key(edition) >= (3, 9):
        yield str(conda.environment(f"python={edition}", "pip") / "bin" / "python")


def _drivers(edition: str) -> Iterator[Driver]:
    for python in _builds(edition):
        yield from (Driver("sqlite3", python, variables) for variables in ({}, _POISONED))
    # A ready-built 3.11 or later needs SQLite's serialization.
    for release in ("3.37.0" if edition_key(edition) >= (3, 11) else "3.26.0", "newest"):
        preloaded = {**_POISONED, "LD_PRELOAD": str(library(release))}
        yield Driver("sqlite3", find_interpreter(edition).executable, preloaded)


def main() -> int:
    parser = argparse.ArgumentParser(prog="nox -s cpython-faults --", description=__doc__)
    parser.add_argument("editions", nargs="*", default=_NATIVE, metavar="EDITION", help="by default, all")
    parser.add_argument("--check", action="store_true", help="write nothing; list what plain runs show beyond it")
    options = parser.parse_args()
    if unknown := set(options.editions) - set(_NATIVE):
        parser.error(f"there is no edition {min(unknown)} to run; choose from {', '.join(_NATIVE)}")
    unrecorded: set[Entry] = set()
    for edition in options.editions:
        seen = recorded() if options.check else set()
        for driver in _drivers(edition):
            if options.check and driver.variables:
                continue
            results, how = certified(driver, "--tier", "robustness"), "poisoned" if driver.variables else "plain"
            new, about = entries_of(results) - seen, results.about
            named = ", ".join(f"{clause} {harm}" for clause, harm, _ in sorted(new)) if seen else ""
            print(f"{about.python}, SQLite {about.sqlite}, {how}: {len(new)} new. {named}", flush=True)
            seen |= new
            unrecorded |= new
        if not options.check:
            write_record(seen | {entry for entry in recorded() if entry[2] != edition})
    return int(options.check and bool(unrecorded))


if __name__ == "__main__":
    sys.exit(main())
