"""Time the reference beside the interpreter's own sqlite3 and, where it is installed, sqlite3ct.

The drivers take turns within each round. A figure is the median, over the rounds, of the ratio of their CPU times.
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
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from . import workloads
from .workloads import WORKLOADS, Timed

ROOT = Path(__file__).resolve().parents[2]
BASELINE, REFERENCE, RIVAL = "sqlite3", "sqlite3_reference", "sqlite3ct"
CPYTHON = sys.implementation.name == "cpython"
SCALED = ["fetchall", "executemany INSERT", "execute and fetchone by primary key", "iteration"]
Rounds = list[dict[Any, float]]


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


def interleaved(measures: dict[Any, Callable[[], float]], rounds: int) -> Rounds:
    return [{name: measure() for name, measure in measures.items()} for _ in range(rounds)]


def cpu_times(contenders: dict[Any, Timed], rounds: int) -> Rounds:
    return interleaved({name: partial(cpu_time, timed) for name, timed in contenders.items()}, rounds)


def ratio(times: Rounds, name: object, baseline: object) -> float:
    return median(each[name] / each[baseline] for each in times)


def environment() -> dict[str, str]:
    return {**os.environ, "PYTHONPATH": str(ROOT / "reference"), "PYTHONDONTWRITEBYTECODE": ""}


def import_timer(name: str) -> Callable[[], float]:
    code = f"import time; start = time.process_time(); import {name}; print(time.process_time() - start)"
    return lambda: float(subprocess.check_output([sys.executable, "-c", code], env=environment()))


def print_row(label: str, times: Rounds) -> None:
    milliseconds = median(each[BASELINE] for each in times) * 1000
    rival = f"{ratio(times, RIVAL, BASELINE):.1f}x" if RIVAL in times[0] else ""
    print(f"| {label} | {milliseconds:.1f} ms | {ratio(times, REFERENCE, BASELINE):.2f}x | {rival} |", flush=True)


def compare(drivers: dict[str, Any], labels: list[str], rows: int, rounds: int) -> None:
    print(f"| Workload | {BASELINE} | Reference | {RIVAL} |\n|---|---|---|---|")
    for label in labels:
        contenders = {name: WORKLOADS[label](driver, rows) for name, driver in drivers.items()}
        if contenders[REFERENCE]() != contenders[BASELINE]():
            sys.exit(f"The reference and {BASELINE} disagree on the result of: {label}")
        print_row(label, cpu_times(contenders, rounds))
    print_row("import", interleaved({name: import_timer(name) for name in drivers}, rounds))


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
        workload = WORKLOADS[label]
        # The small one runs ten times over, so that both are as likely to be disturbed.
        contenders = {(name, "small"): ten_times(workload(drivers[name], rows)) for name in names}
        contenders |= {(name, "large"): workload(drivers[name], rows * 10) for name in names}
        times = cpu_times(contenders, rounds)
        growth = [f"{10 * ratio(times, (name, 'large'), (name, 'small')):.1f}x" for name in names]
        print(f"| {label} | {' | '.join(growth)} |", flush=True)
    peaks = [f"{peak_memory(workloads.iteration(drivers[REFERENCE], n)):,} bytes for {n:,} rows" for n in counts]
    print(f"\nPeak Python memory while the reference iterates: {', '.join(peaks)}")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.bench", description=__doc__)
    parser.add_argument("words", nargs="*", help="time only the workloads whose names contain one of these")
    parser.add_argument("--rows", type=int, default=20_000)
    parser.add_argument("--rounds", type=int, default=11)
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
