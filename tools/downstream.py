"""Run other projects' own SQLite tests, from their source distributions, on the C module and on the reference.

The exit status is 0 when every test that passes on the first passes on the second, 1 when one does not, and 2 when
the tests cannot run. Sources, an environment and the logs are kept in build/downstream.
"""

from __future__ import annotations

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from uv import find_uv_bin

from sqlite3_adapters import Unavailable, find_interpreter

ROOT = Path(__file__).resolve().parent.parent
WORK = ROOT / "build" / "downstream"


class Run(NamedTuple):
    project: str
    tests: str  # Arguments for pytest.


VERSIONS = {"aiosqlite": "0.22.1", "sqlalchemy": "2.1.10"}
_DIALECT = "test/dialect/sqlite test/dialect/test_suite.py"
_ENGINE = "test/engine/test_execute.py test/engine/test_reconnect.py test/engine/test_transaction.py"
# Given several databases at once, SQLAlchemy picks among them by chance, and they share the files that it attaches.
RUNS = {
    "aiosqlite": Run("aiosqlite", "aiosqlite/tests/smoke.py"),
    "sqlalchemy": Run("sqlalchemy", f"--db=sqlite {_DIALECT} {_ENGINE}"),
    "sqlalchemy-file": Run("sqlalchemy", f"--db=sqlite_file {_DIALECT} {_ENGINE}"),
    "sqlalchemy-async": Run("sqlalchemy", f"--db=aiosqlite {_DIALECT} test/ext/asyncio"),
}
REQUIREMENTS = ["greenlet", "pip", "pytest", "typing-extensions", f"aiosqlite=={VERSIONS['aiosqlite']}"]

C_MODULE, REFERENCE = "C module", "reference"
# With `_sqlite3` barred, a test that goes round the reference fails.
PRELUDES = {
    C_MODULE: "import _sqlite3",
    REFERENCE: "import sqlite3_reference; sys.modules.update(sqlite3=sqlite3_reference, _sqlite3=None)",
}


class CannotRun(Exception):
    pass


def prepare(*command: str | Path) -> None:
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise CannotRun(f"`{' '.join(map(str, command))}` failed:\n{done.stderr[-1000:]}")


def environment(wanted: str) -> Path:
    folder = WORK / "environment"
    python = folder / ("Scripts" if os.name == "nt" else "bin") / "python"
    prepare(find_uv_bin(), "venv", "--clear", "--python", find_interpreter(wanted).executable, folder)
    prepare(find_uv_bin(), "pip", "install", "--python", python, *REQUIREMENTS)
    return python


def source_of(name: str, python: Path) -> Path:
    version = VERSIONS[name]
    folder = WORK / f"{name}-{version}"
    if not folder.exists():
        with tempfile.TemporaryDirectory(dir=WORK) as scratch:
            options = "--no-deps", f"--no-binary={name}", f"--dest={scratch}"
            prepare(python, "-m", "pip", "download", *options, f"{name}=={version}")
            shutil.unpack_archive(next(Path(scratch).glob("*.tar.gz")), scratch)
            Path(scratch, folder.name).rename(folder)
    return folder


def outcomes(python: str | Path, source: Path, tests: str, driver: str, logs: Path) -> dict[str, bool]:
    """Whether each test passed. What pytest printed goes to a file in `logs`."""
    log, report = (logs / f"{driver.replace(' ', '-')}.{ending}" for ending in ("log", "xml"))
    report.unlink(missing_ok=True)
    start = f"import sys; {PRELUDES[driver]}; import pytest; pytest.main()"
    with log.open("w") as output, tempfile.TemporaryDirectory() as scratch:
        # A copy for each run, so that none finds a database that another has left.
        copy = shutil.copytree(source, Path(scratch, "source"), ignore=shutil.ignore_patterns("doc"))
        path = os.pathsep.join([str(ROOT / "reference"), str(copy / "lib")])
        command = [python, "-c", start, f"--junitxml={report}", "--maxfail=0", *tests.split()]
        subprocess.run(command, cwd=copy, env={**os.environ, "PYTHONPATH": path}, stdout=output, stderr=output)
    passed: dict[str, bool] = {}
    for case in ElementTree.parse(report).iter("testcase") if report.exists() else ():
        name = f"{case.get('classname')}::{case.get('name')}"
        passed[name] = passed.get(name, True) and not any(part.tag in ("failure", "error", "skipped") for part in case)
    return passed


def compare(python: str | Path, source: Path, tests: str, logs: Path) -> bool:
    logs.mkdir(exist_ok=True)
    theirs = outcomes(python, source, tests, C_MODULE, logs)
    due = [name for name, passed in theirs.items() if passed]
    if not due:
        raise CannotRun(f"No test of {source.name} passes on the C module. The logs are in {logs}.")
    ours = outcomes(python, source, tests, REFERENCE, logs)
    lost = [name for name in due if not ours.get(name)]
    print(
        f"{logs.name}: of {len(theirs)} tests, {len(due)} pass on the C module, "
        f"and {len(due) - len(lost)} of those on the reference",
        flush=True,
    )
    for name in lost:
        print(f"    {name}")
    return not lost


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.downstream", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="RUN", help=f"by default, all of: {', '.join(RUNS)}")
    parser.add_argument("--python", default="3.13", help="default: 3.13, whose edition the reference follows")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in RUNS]:
        parser.error(f"unknown run {unknown[0]!r}: choose from {', '.join(RUNS)}")
    try:
        python = environment(options.python)
        same = [
            compare(python, source_of(RUNS[name].project, python), RUNS[name].tests, WORK / name)
            for name in options.names or RUNS
        ]
    except (CannotRun, Unavailable) as error:
        print(error, file=sys.stderr)
        return 2
    print(f"The logs are in {WORK}.")
    return 0 if all(same) else 1


if __name__ == "__main__":
    sys.exit(main())
