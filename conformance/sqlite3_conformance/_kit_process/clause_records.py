"""What is on record about each clause beside its source: which kit brought it, and how CPython itself fails it."""

from __future__ import annotations

import functools
from collections import defaultdict
from pathlib import Path

from sqlite3_conformance._driver_process.cases.clauses import SUITE

RELEASED = SUITE / "released.txt"
CPYTHON_FAULTS = SUITE / "cpython_faults.txt"


@functools.cache
def first_kits() -> dict[str, str]:
    kits, kit = {}, ""
    for (entry,) in _rows(RELEASED):
        if entry.startswith("["):
            kit = entry.strip("[]")
        else:
            kits[entry] = kit
    return kits


@functools.cache
def cpython_faults() -> dict[str, list[str]]:
    """For each clause, entries such as "3.13 crash"."""
    faults: dict[str, list[str]] = defaultdict(list)
    for clause, harm, *editions in _rows(CPYTHON_FAULTS):
        faults[clause] += [f"{edition} {harm}" for edition in editions]
    return dict(faults)


def _rows(file: Path) -> list[list[str]]:
    return [line.split() for line in file.read_text(encoding="utf-8").splitlines() if line and line[0] != "#"]
