"""Times whole certifications with and without fork, and compares their statuses.

python -m tools.bench.forking [ROUNDS [ADAPTER ...]]
"""

from __future__ import annotations

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from sqlite3_reports import read_results

DRIVERS = ("stdlib", "reference", "libsql")


class Run(NamedTuple):
    wall: float
    cpu: float
    statuses: dict[str, str]


def certified(driver: str, folder: Path, *flags: str) -> Run:
    command = [sys.executable, "-m", "sqlite3_conformance", "certify", driver, "--out", str(folder), *flags]
    started, cpu = time.perf_counter(), sum(os.times()[2:4])
    done = subprocess.run(command, env={**os.environ, "PYTHONDONTWRITEBYTECODE": ""}, capture_output=True, text=True)
    wall, cpu = time.perf_counter() - started, sum(os.times()[2:4]) - cpu
    if done.returncode > 1:
        sys.exit(done.stderr)
    outcomes = read_results(folder / f"{driver}.json").outcomes
    return Run(wall, cpu, {outcome.clause.id: outcome.status for outcome in outcomes})


def main(rounds: int, drivers: tuple[str, ...] = DRIVERS) -> None:
    print(f"Every tier, with --no-fork against without; medians of {rounds} interleaved rounds")
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        for driver in drivers:
            certified(driver, folder)  # fills the cache
            pairs = [(certified(driver, folder), certified(driver, folder, "--no-fork")) for _ in range(rounds)]
            forked = statistics.median(one.wall for one, _ in pairs)
            wall = statistics.median(other.wall / one.wall for one, other in pairs)
            cpu = statistics.median(other.cpu / one.cpu for one, other in pairs)
            differ = {name for one, other in pairs for name, _ in one.statuses.items() ^ other.statuses.items()}
            print(
                f"{driver:12} {forked:6.2f} s forked  {wall:4.2f}x by the clock  {cpu:4.2f}x CPU time  "
                f"statuses that differ: {', '.join(sorted(differ)) or 'none'}",
                flush=True,
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 3, tuple(sys.argv[2:]) or DRIVERS)
