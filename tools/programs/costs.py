"""What recording and replaying cost."""

from __future__ import annotations

import resource
import statistics
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from tools.programs.catalogue import KIT, run

_LOOP = """
import sqlite3, sys
con = sqlite3.connect("many.db")
con.create_function("twice", 1, lambda n: 2 * n)
cur = con.cursor()
cur.execute("CREATE TABLE t(n, name)")
for n in range(int(sys.argv[1]) // 2):
    cur.execute(f"INSERT INTO t VALUES ({'?' if n % 10 else 'twice(?)'}, ?)", (n, f"row {n}"))
con.commit()
for row in cur.execute("SELECT * FROM t"):
    pass
con.close()
"""
# In a process of its own, whose children's peak is that of this command alone.
_MEASURE = """
import resource, subprocess, sys
status = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL).returncode
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(f"{used.ru_maxrss / 1024:.0f} MiB, {used.ru_utime + used.ru_stime:.0f} s of CPU, exit status {status}")
"""


def _cpu_seconds(work: Callable[[], None]) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    work()
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def overhead(scratch: Path, rounds: int) -> None:
    run("sqlalchemy-tests", scratch, None)  # installs and compiles
    ratios = []
    for _ in range(rounds):
        plain = _cpu_seconds(lambda: run("sqlalchemy-tests", scratch, None))
        recorded = _cpu_seconds(lambda: run("sqlalchemy-tests", scratch, scratch / "tests.recording"))
        ratios.append(recorded / plain)
        print(f"{plain:.1f} s of CPU plain, {recorded:.1f} s recorded", flush=True)
    print(f"Recording SQLAlchemy's transaction tests takes {statistics.median(ratios):.2f} times the CPU time.")


def memory(scratch: Path, calls: int) -> None:
    """The peak is that of the largest process."""
    for count in (calls // 10, calls):
        folder = scratch / str(count)
        folder.mkdir()
        record = ("record", "--out", "many.recording", "--", sys.executable, "-c", _LOOP, str(count))
        for arguments in (record, ("replay", "many.recording", "stdlib")):
            used = subprocess.check_output([sys.executable, "-c", _MEASURE, *KIT, *arguments], cwd=folder, text=True)
            print(f"{count:>9,} calls, {arguments[0]}: {used.strip()}", flush=True)
