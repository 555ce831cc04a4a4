"""Times certification against plain pytest, and a misbehaving driver against a sound one.

python -m tools.bench.kit [ROUNDS]
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from sqlite3_conformance._driver_process.cases.clauses import read_catalogue

# Misbehaves in a dozen cases, each the only one of its clause.
_DRIVER = """
import ctypes, os, re, sqlite3
from sqlite3 import *

def connect(*args, **kwargs):
    if os.environ.get("PYTEST_CURRENT_TEST", "").rpartition("/")[2].rpartition(" ")[0] in {targets!r}:
        {misdeed}
    return sqlite3.connect(*args, **kwargs)
"""
_MISDEEDS = {
    "sound": "pass",
    "crashes": "ctypes.string_at(0)",
    "deadlocks": "ctypes.PyDLL(None).sleep(1000)",
    "spins": "re.match('(a*)*b', 'a' * 60)",
}
_CERTIFY = [sys.executable, "-m", "sqlite3_conformance", "certify"]
_PYTEST = [sys.executable, "-m", "pytest", "-q"]


def seconds(command: list[str], folder: Path) -> float:
    variables = {**os.environ, "PYTHONDONTWRITEBYTECODE": ""}  # cached bytecode, as users have
    started = time.perf_counter()
    done = subprocess.run(command, cwd=folder, env=variables, capture_output=True, text=True)
    if done.returncode > 1:
        sys.exit(done.stdout + done.stderr)
    return time.perf_counter() - started


def clauses_of(folder: Path, driver: str) -> dict[str, dict[str, int]]:
    return {clause["id"]: clause for clause in json.loads((folder / f"results/{driver}.json").read_bytes())["clauses"]}


def prepare(folder: Path) -> int:
    """Write the empty cases and the drivers, and return how many cases a certification has."""
    seconds([*_CERTIFY, "stdlib"], folder)
    ran = clauses_of(folder, "stdlib")
    cases = sum(clause["cases"] for clause in ran.values())
    empty = "import pytest\n@pytest.mark.parametrize('n', range({}))\ndef test_empty(n): pass\n"
    (folder / "test_many.py").write_text(empty.format(cases))
    (folder / "test_one.py").write_text(empty.format(1))
    single = [
        f"{Path(clause.file).name}::{clause.function}"
        for clause in read_catalogue()
        if clause.id.startswith(("transactions.legacy.", "transactions.commit.")) and ran[clause.id]["cases"] == 1
    ]
    for name, misdeed in _MISDEEDS.items():
        (folder / f"{name}.py").write_text(_DRIVER.format(targets=set(single[:12]), misdeed=misdeed))
    return cases


def main(rounds: int) -> None:
    commands = {
        "empty cases": [*_PYTEST, "test_many.py"],
        "certify stdlib": [*_CERTIFY, "stdlib"],
        "pytest's start": [*_PYTEST, "test_one.py"],
        "--section blob": [*_CERTIFY, "stdlib", "--section", "blob"],
        **{name: [*_CERTIFY, "--module", name] for name in _MISDEEDS},
    }
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        cases = prepare(folder)
        timings = [{name: seconds(command, folder) for name, command in commands.items()} for _ in range(rounds)]
        sound = clauses_of(folder, "sound")
        for name in list(_MISDEEDS)[1:]:
            harmed = sum(clause["status"] != sound[key]["status"] for key, clause in clauses_of(folder, name).items())
            print(f"The driver that {name} changes {harmed} clauses.")
    best = {name: min(timing[name] for timing in timings) for name in commands}
    print(f"The kit: {cases} cases, best of {rounds} interleaved rounds")
    comparisons = [
        ("certify stdlib", "empty cases"),
        ("--section blob", "pytest's start"),
        *((name, "sound") for name in list(_MISDEEDS)[1:]),
    ]
    for name, base in comparisons:
        print(f"{name:24} {best[name]:6.2f} s  {best[name] / best[base]:5.2f}x {base} ({best[base]:.2f} s)")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 3)
