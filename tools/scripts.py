"""Runs the scripts that `explain` writes. `python -m tools.scripts` checks that of every clause on the reference."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence

from sqlite3_conformance._driver_process.cases.clauses import DEFAULT_EDITION, Clause, read_catalogue
from sqlite3_conformance._kit_process.standalone.script import standalone_script
from sqlite3_reference import for_edition

_SKIPPED = 77


def run_script(script: str, python: str | Sequence[str], path: str = "", timeout: float = 60) -> tuple[str, str]:
    """Return pass, skipped, fail, crash or timeout, and the last line of standard error."""
    with tempfile.TemporaryDirectory() as folder:
        file = os.path.join(folder, "script.py")
        with open(file, "w", encoding="utf-8") as stream:
            stream.write("# coding: utf-8\n" + script)
        variables = {**os.environ, "TMPDIR": folder, "PYTHONPATH": path, "SQLITE3_CONFORMANCE_FOLDERS": folder}
        command = [*([python] if isinstance(python, str) else python), file]
        try:
            done = subprocess.run(
                command, cwd=folder, env=variables, stdin=subprocess.DEVNULL, capture_output=True, timeout=timeout
            )
        except subprocess.TimeoutExpired:
            return "timeout", ""
    status = "crash" if done.returncode < 0 else {0: "pass", _SKIPPED: "skipped"}.get(done.returncode, "fail")
    return status, "".join(done.stderr.decode(errors="replace").strip().splitlines()[-1:])


def disagreements(clauses: Iterable[Clause]) -> Iterator[str]:
    """The clauses that the reference passes in the suite but not as a script."""
    for clause in clauses:
        edition = DEFAULT_EDITION if clause.holds_in(DEFAULT_EDITION) else clause.until or clause.since
        if clause.tier == "documented" or (clause.tier != "disputed" and edition == DEFAULT_EDITION):
            script = standalone_script(clause, None, for_edition(edition).__name__)
            status, said = run_script(script, sys.executable)
            if status not in ("pass", "skipped"):
                yield f"{clause.id}: {status}: {said}"


if __name__ == "__main__":
    sys.exit("\n".join(disagreements(read_catalogue())) or 0)
