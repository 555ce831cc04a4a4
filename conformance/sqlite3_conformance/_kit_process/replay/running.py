"""Runs a plan on one driver, and keeps an outcome for each step."""

from __future__ import annotations

import itertools
import json
import re
import shutil
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO

from sqlite3_conformance._driver_process.replay.steps import Step
from sqlite3_conformance._driver_process.supervision.watchdog import Limits
from sqlite3_conformance._kit_process.compare import Outcome, Side
from sqlite3_conformance._kit_process.replay.batches import Batch
from sqlite3_conformance._kit_process.replay.plan import Plan
from sqlite3_conformance._recorded_process.values import dumps

ENTRY = "sqlite3_conformance._driver_process.replay.executor"
_MOST_FATAL = 30
_CHANCES = 3
_MOST_HANGS = 8
_SLOWER = 20  # than when it was recorded, before a call is taken to hang
_LONGEST_SECONDS = 1800


class Run:
    """A crash loses the databases in memory, so the run starts again, and leaves out that call and its like."""

    def __init__(self, plan: Plan, side: Side, role: str, control: Run | None = None) -> None:
        self._plan, self.side, self._role = plan, side, role
        self.folder = Path(tempfile.mkdtemp(dir=side.folder))
        self._fatal: dict[int, Outcome] = {}
        self._deaths: dict[tuple[str, ...], list[int]] = {}  # by the kind of call
        self.gave_up = False
        self._left_out = {*control._fatal} if control else set()  # they are no evidence

    def outcomes(self) -> Iterator[Outcome]:
        with (self.folder / "outcomes").open("rb") as file:
            for line in file:
                yield from map(Outcome._make, json.loads(line))
        yield from itertools.repeat(Outcome("skipped"))

    def stored_rows(self, offset: int, count: int) -> Iterator[list[str]]:
        with (self.folder / "files" / "dump").open("rb") as file:
            file.seek(offset)
            yield from map(json.loads, itertools.islice(file, count))

    def run(self, progress: Callable[[int, int], None]) -> Run:
        while True:
            shutil.rmtree(self.folder / "files", ignore_errors=True)
            shutil.copytree(self._plan.folder / "copies", self.folder / "files")
            with (self.folder / "outcomes").open("wb") as file:
                if self._attempt(file, progress):
                    return self
            hangs = sum(outcome.event == "hung" for outcome in self._fatal.values())
            if len(self._fatal) >= _MOST_FATAL or hangs >= _MOST_HANGS:
                self.gave_up = True
                return self

    def _attempt(self, file: IO[bytes], progress: Callable[[int, int], None]) -> bool:
        processes: dict[int, Side] = {}
        done = 0
        try:
            for batch in self._plan.batches:
                if batch.steps:
                    side = processes[batch.process] = processes.get(batch.process) or self.side.another()
                    if not self._run_batch(side, batch, done, file):
                        return False
                if batch.last and batch.process in processes:
                    processes.pop(batch.process).restart()
                done += batch.steps
                progress(done, self._plan.batches.steps)
        finally:
            for side in processes.values():
                side.restart()
        return True

    def _run_batch(self, side: Side, batch: Batch, first: int, file: IO[bytes]) -> bool:
        known: list[Outcome | None] = [None] * batch.steps
        if self._fatal or self._left_out:
            known = [self._known(index, step) for index, step in enumerate(self._plan.batches.steps_of(batch), first)]
        setting = {"plan": str(self._plan.folder), "folder": str(self.folder / "files"), "role": self._role}
        side.send([bool(outcome) for outcome in known], offset=batch.offset, process=batch.process, **setting)
        patience = min(_SLOWER * batch.seconds, _LONGEST_SECONDS)
        outcomes = side.receive(Limits(cpu=5).at_least(patience))
        file.write(dumps([earlier or outcome for earlier, outcome in zip(known, outcomes)]).encode() + b"\n")
        if not outcomes[-1].fatal:
            return True
        index = len(outcomes) - 1
        self._fatal[first + index] = outcomes[-1]
        self._deaths.setdefault(_kind(self._plan.batches.steps_of(batch)[index]), []).append(first + index)
        return False

    def _known(self, index: int, step: Step) -> Outcome | None:
        """A kind of call is given a few chances, since one may have died of its values."""
        if index in self._fatal:
            return self._fatal[index]
        if index in self._left_out:
            return Outcome("skipped")
        deaths = self._deaths.get(_kind(step), [])
        if len(deaths) >= _CHANCES and index > deaths[-1]:
            return Outcome("skipped", changes={"like": str(deaths[-1])})
        return None


def _kind(step: Step) -> tuple[str, ...]:
    sql = step.args[0] if step.name.startswith("execute") else ""
    return step.verb, step.owner, step.name, re.sub(r"\d+|'[^']*'", "", sql[:500])
