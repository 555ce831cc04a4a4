"""Run CPython's own installed sqlite3 tests with the reference in the module's place.

Run it with a 3.13 interpreter: `python -m tools.cpython_tests [-v]`. It needs only the standard library. The exit
status is 0 when the tests that fail are exactly those listed here, 1 when they are not, and 2 when it cannot run.
"""

from __future__ import annotations

import importlib.util
import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

# Each asks for something that only the C module can be.
EXPECTED_FAILURES: dict[str, str] = {
    "test_dbapi.ModuleTests.test_disallow_instantiation": "inspects the C module's private Statement type",
}

# Some tests start an interpreter of their own, with -I, which ignores PYTHONPATH. So the tests run in a throwaway
# virtual environment, where this line of a .pth file puts the reference in place for every process.
_STAND_IN = "import sys; sys.path.append({path!r}); import sqlite3_reference as r; sys.modules['sqlite3'] = r\n"


def run_tests(verbose: bool) -> int:
    if sys.modules["sqlite3"].__name__ != "sqlite3_reference":
        raise RuntimeError("the reference is not standing in for sqlite3")
    result = unittest.TestResult()
    unittest.defaultTestLoader.loadTestsFromName("test.test_sqlite3").run(result)
    failures = {
        getattr(test, "test_case", test).id().removeprefix("test.test_sqlite3."): trace
        for test, trace in result.failures + result.errors
    }
    for name, trace in sorted(failures.items()):
        print(f"listed      {name}: {EXPECTED_FAILURES[name]}" if name in EXPECTED_FAILURES else f"UNEXPECTED  {name}")
        if verbose or name not in EXPECTED_FAILURES:
            print(trace)
    for name in sorted(EXPECTED_FAILURES.keys() - failures.keys()):
        print(f"UNEXPECTED  {name} is listed, but did not fail")
    for test, reason in result.skipped:
        print(f"skipped     {test.id().removeprefix('test.test_sqlite3.')}: {reason}")
    print(f"{result.testsRun} tests, {len(failures)} failed, {len(result.skipped)} skipped")
    return 0 if failures.keys() == EXPECTED_FAILURES.keys() else 1


def run_in_fresh_environment(arguments: list[str]) -> int:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
        site_packages = next(Path(folder).rglob("site-packages"))
        (site_packages / "stand_in.pth").write_text(_STAND_IN.format(path=str(ROOT / "reference")))
        python = Path(folder, "Scripts" if os.name == "nt" else "bin", "python")
        return subprocess.run([python, "-P", __file__, "--inside", *arguments], cwd=folder).returncode


def main(arguments: list[str]) -> int:
    if sys.version_info[:2] != (3, 13) or not importlib.util.find_spec("test.test_sqlite3"):
        print("This needs CPython 3.13 with its `test` package: run it with such an interpreter.", file=sys.stderr)
        return 2
    return run_tests("-v" in arguments) if "--inside" in arguments else run_in_fresh_environment(arguments)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
