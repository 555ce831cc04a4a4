"""Runs clauses that claim the 2.7 edition on real CPython 2.7, as standalone scripts.

python -m tools.confirm_python2 [SECTION ...]
"""

from __future__ import annotations

import collections
import sys

from sqlite3_adapters import find_interpreter
from sqlite3_conformance._driver_process.cases.clauses import Clause, read_catalogue
from sqlite3_conformance._kit_process.standalone.script import standalone_script
from tools.scripts import run_script


def verdict(clause: Clause, python: str) -> tuple[str, str]:
    # Makes a plain class new-style, as it is in Python 3.
    status, said = run_script(f"__metaclass__ = type\n{standalone_script(clause, None, 'sqlite3')}", python)
    if said.startswith(("SyntaxError", "ImportError")) and clause.section != "python2":
        return "written for Python 3", said
    expected = "fail" if clause.tier == "disputed" else "pass"
    return {expected: "confirmed", "skipped": "skipped"}.get(status, "NOT CONFIRMED"), said


def main(sections: list[str]) -> int:
    python = find_interpreter("2.7").executable
    counts: collections.Counter[str] = collections.Counter()
    for clause in read_catalogue():
        if clause.holds_in("2.7") and clause.tier != "robustness" and (clause.section in sections or not sections):
            found, said = verdict(clause, python)
            counts[found] += 1
            if found != "confirmed":
                print(f"{found}: {clause.id} ({clause.tier}): {said[:150]}")
    print(", ".join(f"{count} {found}" for found, count in counts.most_common()))
    return int("NOT CONFIRMED" in counts)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
