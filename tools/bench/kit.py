"""Times `certify` against plain pytest, and a misbehaving driver against a sound one; then the profile and `forking`.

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
from tools.bench import forking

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
_VARIABLES = {**os.environ, "PYTHONDONTWRITEBYTECODE": ""}  # cached bytecode, as users have
_DOCUMENTED = ["--tier", "documented"]
_CERTIFY = [sys.executable, "-m", "sqlite3_conformance", "certify"]
_PYTEST = [sys.executable, "-m", "pytest", "-q"]


def seconds(command: list[str], folder: Path) -> float:
    started = time.perf_counter()
    done = subprocess.run(command, cwd=folder, env=_VARIABLES, capture_output=True, text=True)
    if done.returncode > 1:
        sys.exit(done.stdout + done.stderr)
    return time.perf_counter() - started


def clauses_of(folder: Path, driver: str) -> dict[str, dict[str, int]]:
    return {clause["id"]: clause for clause in json.loads((folder / f"results/{driver}.json").read_bytes())["clauses"]}


def prepare(folder: Path) -> dict[str, int]:
    """Write the empty cases and the drivers, and return how many cases each kind of certification runs."""
    seconds([*_CERTIFY, "stdlib"], folder)
    ran = clauses_of(folder, "stdlib")
    documented = [ran[clause.id] for clause in read_catalogue() if clause.tier == "documented"]
    counts = {
        "all": sum(clause["cases"] for clause in ran.values()),
        "documented": sum(clause["cases"] for clause in documented),
        "one": 1,
    }
    empty = "import pytest\n@pytest.mark.parametrize('n', range({}))\ndef test_empty(n): pass\n"
    for name, count in counts.items():
        (folder / f"test_{name}.py").write_text(empty.format(count))
    single = [
        f"{Path(clause.file).name}::{clause.function}"
        for clause in read_catalogue()
        if (clause.section, clause.tier, ran[clause.id]["cases"]) == ("transactions", "documented", 1)
    ]
    for name, misdeed in _MISDEEDS.items():
        (folder / f"{name}.py").write_text(_DRIVER.format(targets=set(single[:12]), misdeed=misdeed))
    return counts


def main(rounds: int) -> None:
    commands = {
        "--tier documented": [*_CERTIFY, "stdlib", *_DOCUMENTED],
        "as many empty cases": [*_PYTEST, "test_documented.py"],
        "every tier": [*_CERTIFY, "stdlib"],
        "as many as every tier": [*_PYTEST, "test_all.py"],
        "--section blob": [*_CERTIFY, "stdlib", "--section", "blob"],
        "pytest's start": [*_PYTEST, "test_one.py"],
        **{name: [*_CERTIFY, "--module", name, *_DOCUMENTED] for name in _MISDEEDS},
    }
    comparisons = [
        ("--tier documented", "as many empty cases"),
        ("every tier", "as many as every tier"),
        ("--section blob", "pytest's start"),
        *((name, "sound") for name in list(_MISDEEDS)[1:]),
    ]
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        counts = prepare(folder)
        timings = [{name: seconds(command, folder) for name, command in commands.items()} for _ in range(rounds)]
        sound = clauses_of(folder, "sound")
        for name in list(_MISDEEDS)[1:]:
            harmed = sum(clause["status"] != sound[key]["status"] for key, clause in clauses_of(folder, name).items())
            print(f"The driver that {name} changes {harmed} clauses.")
        best = {name: min(timing[name] for timing in timings) for name in commands}
        print(f"The kit: {counts['all']} cases, {counts['documented']} documented; best of {rounds} interleaved rounds")
        for name, base in comparisons:
            print(f"{name:24} {best[name]:6.2f} s  {best[name] / best[base]:5.2f}x {base} ({best[base]:.2f} s)")
        for arguments in (_DOCUMENTED, []):
            sys.stdout.flush()
            profile = [sys.executable, "-m", "tools.bench.kit_profile", "stdlib", *arguments, "--out", temporary]
            subprocess.run(profile, env=_VARIABLES, check=True)
    forking.main(rounds)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 3)
