"""Put the reference and the recorder under faults, each in a process of its own, and print what was measured."""

from __future__ import annotations

import argparse
import faulthandler
import importlib
import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SCENARIOS = ["kills", "shortages", "threads", "interrupts", "callbacks", "lifetimes", "leaks", "long_sql", "valgrind"]
SCENARIOS += ["recorded_commits"]
HANG_SECONDS = 1500


def run_here(name: str, scale: float) -> None:
    faulthandler.enable()
    faulthandler.dump_traceback_later(HANG_SECONDS, exit=True)
    with tempfile.TemporaryDirectory() as folder:
        print(f"{name}: {importlib.import_module(f'tools.faults.{name}').run(scale, Path(folder))}")


def run_apart(name: str, scale: float) -> bool:
    # glibc scribbles on freed memory, so that using it goes wrong at once.
    settings = {"PYTHONPATH": str(ROOT / "reference"), "PYTHONOPTIMIZE": "", "MALLOC_PERTURB_": "165"}
    command = [sys.executable, "-m", "tools.faults", "--here", "--scale", str(scale), name]
    status = subprocess.run(command, cwd=ROOT, env={**os.environ, **settings}).returncode
    if status:
        print(f"{name}: FAILED with status {status}", flush=True)
    return status == 0


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.faults", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="SCENARIO", help=f"by default, all of: {', '.join(SCENARIOS)}")
    parser.add_argument("--scale", type=float, default=1.0, help="the share of the full size to run")
    parser.add_argument("--here", action="store_true", help="stay in this process, for a debugger")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in SCENARIOS]:
        parser.error(f"unknown scenario {unknown[0]!r}: choose from {', '.join(SCENARIOS)}")
    failures = 0
    for name in options.names or SCENARIOS:
        if options.here:
            run_here(name, options.scale)
        else:
            failures += not run_apart(name, options.scale)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
