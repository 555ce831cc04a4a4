"""Time the reference beside the interpreter's own sqlite3 and, where it is installed, sqlite3ct.

The drivers take turns within each round, and each one's least CPU time counts, so a busy machine matters little.
"""

from __future__ import annotations

import argparse
import gc
import importlib
import os
import platform
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from . import workloads
from .workloads import WORKLOADS, Timed

ROOT = Path(__file__).resolve().parents[2]
BASELINE, REFERENCE, RIVAL = "sqlite3", "sqlite3_reference", "sqlite3ct"
CPYTHON = sys.implementation.name == "cpython"
SCALED = ["fetchall", "executemany INSERT", "execute and fetchone by primary key", "iteration"]


def load_drivers() -> dict[str, Any]:
    drivers = {name: importlib.import_module(name) for name in (BASELINE, REFERENCE)}
    try:
        drivers[RIVAL] = importlib.import_module(RIVAL)
    except Exception as error:
        print(f"Leaving out {RIVAL}: {error}\n")
    return drivers


def cpu_time(timed: Timed) -> float:
    gc.collect()
    start = time.process_time()
    timed()
    return time.process_time() - start


def least_times(measures: dict[Any, Callable[[], float]], rounds: int) -> dict[Any, float]:
    times = [{name: measure() for name, measure in measures.items()} for _ in range(rounds)]
    return {name: min(each[name] for each in times) for name in measures}


def least_cpu_times(contenders: dict[Any, Timed], rounds: int) -> dict[Any, float]:
    def measure(timed: Timed) -> Callable[[], float]:
        return lambda: cpu_time(timed)

    return least_times({name: measure(timed) for name, timed in contenders.items()}, rounds)


def environment() -> dict[str, str]:
    return {**os.environ, "PYTHONPATH": str(ROOT / "reference"), "PYTHONDONTWRITEBYTECODE": ""}


def import_timer(name: str) -> Callable[[], float]:
    code = f"import time; start = time.process_time(); import {name}; print(time.process_time() - start)"
    return lambda: float(subprocess.check_output([sys.executable, "-c", code], env=environment()))


def print_row(label: str, times: dict[str, float], target: float | None) -> None:
    ratios = {name: seconds / times[BASELINE] for name, seconds in times.items()}
    verdict = f"{target}x, {'met' if ratios[REFERENCE] <= target else 'MISSED'}" if target and CPYTHON else ""
    rival = f"{ratios[RIVAL]:.1f}x" if RIVAL in ratios else ""
    print(f"| {label} | {times[BASELINE] * 1000:.1f} ms | {ratios[REFERENCE]:.2f}x | {rival} | {verdict} |", flush=True)


def compare(drivers: dict[str, Any], labels: list[str], rows: int, rounds: int) -> None:
    print(f"| Workload | {BASELINE} | Reference | {RIVAL} | Target |\n|---|---|---|---|---|")
    for label in labels:
        workload, target = WORKLOADS[label]
        contenders = {name: workload(driver, rows) for name, driver in drivers.items()}
        if contenders[REFERENCE]() != contenders[BASELINE]():
            sys.exit(f"The reference and {BASELINE} disagree on the result of: {label}")
        print_row(label, least_cpu_times(contenders, rounds), target)
    print_row("import", least_times({name: import_timer(name) for name in drivers}, rounds), None)


def peak_memory(timed: Timed) -> int:
    import tracemalloc  # PyPy has none.

    tracemalloc.start()
    try:
        timed()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def ten_times(timed: Timed) -> Timed:
    return lambda: [timed() is None for _ in range(10)]


def scale(drivers: dict[str, Any], labels: list[str], rows: int, rounds: int) -> None:
    print(f"\n| Time at ten times the rows | {BASELINE} | Reference |\n|---|---|---|")
    names, counts = (BASELINE, REFERENCE), (rows, rows * 10)
    for label in labels:
        workload, _ = WORKLOADS[label]
        # The small one runs ten times over, so that both are as likely to be disturbed.
        contenders = {(name, "small"): ten_times(workload(drivers[name], rows)) for name in names}
        contenders |= {(name, "large"): workload(drivers[name], rows * 10) for name in names}
        times = least_cpu_times(contenders, rounds)
        growth = [f"{10 * times[name, 'large'] / times[name, 'small']:.1f}x" for name in names]
        print(f"| {label} | {' | '.join(growth)} |", flush=True)
    peaks = [f"{peak_memory(workloads.iteration(drivers[REFERENCE], n)):,} bytes for {n:,} rows" for n in counts]
    print(f"\nPeak Python memory while the reference iterates: {', '.join(peaks)}")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.bench", description=__doc__)
    parser.add_argument("words", nargs="*", help="time only the workloads whose names contain one of these")
    parser.add_argument("--rows", type=int, default=20_000)
    parser.add_argument("--rounds", type=int, default=15)
    parser.add_argument("--quick", action="store_true", help="leave out scaling and PyPy")
    options = parser.parse_args()
    labels = [label for label in WORKLOADS if not options.words or any(word in label for word in options.words)]
    sys.path.insert(0, str(ROOT / "reference"))
    drivers = load_drivers()
    interpreter = f"{platform.python_implementation()} {platform.python_version()}"
    print(f"{interpreter}, SQLite {drivers[REFERENCE].sqlite_version}, {options.rows:,} rows\n")
    compare(drivers, labels, options.rows, options.rounds)
    if options.quick or not CPYTHON:
        return 0
    scale(drivers, [label for label in labels if label in SCALED], options.rows, max(1, options.rounds // 3))
    print(flush=True)
    if not (pypy := shutil.which("pypy3")):
        print("Leaving out PyPy: pypy3 is not on PATH")
        return 0
    return subprocess.run([pypy, "-m", "tools.bench", *sys.argv[1:]], cwd=ROOT, env=environment()).returncode


if __name__ == "__main__":
    sys.exit(main())
