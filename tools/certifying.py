"""Runs the kit on a module, in a process of its own and with some environment variables set."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from sqlite3_reports import Results, read_results


class Driver(NamedTuple):
    module: str
    python: str
    variables: dict[str, str]


def certified(driver: Driver, *options: str) -> Results:
    with tempfile.TemporaryDirectory() as folder:
        # In an adapter the variables reach the driver's interpreter only.
        lines = [f'module = "{driver.module}"', f"python = '{driver.python}'", "[environment]"]
        lines += [f"{name} = '{text}'" for name, text in driver.variables.items()]
        Path(folder, "driver.toml").write_text("\n".join(lines), encoding="utf-8")
        command = [sys.executable, "-m", "sqlite3_conformance", "certify", "driver.toml", "--out", ".", *options]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        if done.returncode not in (0, 1):
            raise RuntimeError(done.stdout + done.stderr)
        return read_results(Path(folder, "driver.json"))
