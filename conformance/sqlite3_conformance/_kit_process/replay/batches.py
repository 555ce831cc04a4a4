"""A plan's steps on disk, a batch to a line, so that neither side holds more than one batch."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from sqlite3_conformance._driver_process.replay.steps import Step
from sqlite3_conformance._recorded_process.values import dumps

BYTES = 1 << 20
_STEPS = 1000
_SLOW = 0.25


class Note(NamedTuple):
    """What the judge needs of a step, and no driver sees."""

    process: int
    user: str = ""
    library: str = ""
    recorded: Any = ()  # the event and the text, unless only the control can say what is due
    database: str = ""
    guarded: bool = False  # the line only asks whether there is such an attribute
    inherited: bool = False  # made again for a forked child, in which the program did not make it
    shown: str = ""  # the SQL or the database, as the program gave it


class Batch(NamedTuple):
    process: int
    offset: int
    steps: int
    seconds: float  # that its slowest call took
    last: bool  # of its process


class Batches:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._files = {name: (folder / name).open("wb") for name in ("steps", "notes", "batches")}
        self._steps: list[Step] = []
        self._notes: list[Note] = []
        self._process = 0
        self._seconds = 0.0
        self.weight = 0  # the bytes of the recording that the batch stands for
        self.steps = 0

    def add(self, step: Step, note: Note, seconds: float = 0) -> None:
        slow = seconds > _SLOW or self._seconds > _SLOW  # it goes alone, so that its time limit is no other's
        if note.process != self._process or len(self._steps) >= _STEPS or self.weight > BYTES or slow:
            self._flush(note.process)
        self._steps.append(step)
        self._notes.append(note)
        if seconds > self._seconds:
            self._seconds = seconds

    def end(self, process: int) -> None:
        if process != self._process:
            self._flush(process)
        self._flush(0, last=True)

    def _flush(self, following: int, last: bool = False) -> None:
        if self._steps or last:
            batch = Batch(self._process, self._files["steps"].tell(), len(self._steps), self._seconds, last)
            for name, content in {"batches": batch, "steps": self._steps, "notes": self._notes}.items():
                self._files[name].write(dumps(content).encode() + b"\n")
        self.steps += len(self._steps)
        self._steps, self._notes, self._process, self._seconds, self.weight = [], [], following, 0, 0

    def close(self) -> None:
        for file in self._files.values():
            file.close()

    def __iter__(self) -> Iterator[Batch]:
        with (self._folder / "batches").open("rb") as file:
            yield from (Batch(*json.loads(line)) for line in file)

    def steps_of(self, batch: Batch) -> list[Step]:
        with (self._folder / "steps").open("rb") as file:
            file.seek(batch.offset)
            return list(map(Step._make, json.loads(file.readline())))

    def with_notes(self) -> Iterator[tuple[Step, Note]]:
        with (self._folder / "steps").open("rb") as steps, (self._folder / "notes").open("rb") as notes:
            for line, remarks in zip(steps, notes):
                yield from zip(map(Step._make, json.loads(line)), map(Note._make, json.loads(remarks)))
