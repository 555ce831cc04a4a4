"""Runs lines of Python on one side, each batch on a database of its own."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from sqlite3_conformance._kit_process.compare import Side
from sqlite3_conformance._kit_process.launch.launcher import Launcher

# A driver that leaks descriptors or memory must not run out of them here.
_RUNS_PER_PROCESS = 250


class Line(NamedTuple):
    code: str
    target: str = ""
    has_value: bool = False
    watched: Sequence[str] = ()  # places to read afterwards, such as `cur1.rowcount`
    makes: str = ""


class Runner(Side):
    def __init__(self, launcher: Launcher) -> None:
        super().__init__(launcher, "sqlite3_conformance._driver_process.calls.sequences")
        self._runs = 0

    def start(self, lines: Sequence[Line], keep: bool = False) -> Path:
        """Gives the database, which is removed afterwards unless it is to be kept."""
        self._runs += 1
        if self._runs % _RUNS_PER_PROCESS == 0 and not self.on_pyodide:  # there a start takes seconds
            self.restart()
        file = self.folder / f"{self._runs}.db"
        self.send(lines, file=file.name, keep=keep)
        return file
