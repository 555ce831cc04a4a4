"""The recording's file, from the side of `record`."""

from __future__ import annotations

import contextlib
import errno
import json
import os
import re
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

from sqlite3_conformance._kit_process.errors import KitError
from sqlite3_conformance._kit_process.replay.recording import HEADER_SIZE, NOTE, header
from sqlite3_conformance._recorded_process import room
from sqlite3_conformance._recorded_process.errors import Ended
from sqlite3_conformance._recorded_process.values import dumps

_BINARY = getattr(os, "O_BINARY", 0)
_PIECE = 1 << 20
_NOTES = re.compile(b"\n(" + re.escape(NOTE) + b".*)")
_LONGEST_REASON = 160


class Output:
    def __init__(self, path: Path, module: str, file: IO[bytes]) -> None:
        self.path, self._module, self._file = path, module, file
        self.appender = os.open(path, os.O_WRONLY | os.O_APPEND | _BINARY)
        self.ended = ""  # why, if it did so before the program
        self.length = HEADER_SIZE
        self._turn = threading.RLock()
        self._is_open = True
        self._read_up_to = HEADER_SIZE - 1  # the end of a line

    def append(self, *fields: Any) -> None:
        line = dumps(fields).encode() + b"\n"
        with self._turn:
            if self.ended or not self._is_open:
                raise Ended(self.ended or "the command was over")
            size = os.fstat(self.appender).st_size
            room.check(self.appender, size, len(line))
            written = 0
            try:
                written = os.write(self.appender, line)
            finally:
                if written != len(line):
                    self.end("its disk is full", size)

    def end(self, reason: str, length: int | None = None) -> None:
        """What is written after a gap is of no use, and is cut off in the end."""
        with self._turn:
            if not self._is_open:
                return
            size = os.fstat(self.appender).st_size
            length = size if length is None else max(HEADER_SIZE, min(length, size))
            self.length = min(length, self.length) if self.ended else length
            self.ended = self.ended or "".join(it for it in reason if " " <= it <= "~" and it not in '"\\')
            self.ended = self.ended[:_LONGEST_REASON]
            with contextlib.suppress(OSError):  # in case `record` is killed
                self._write_header()

    def _write_header(self) -> None:
        self._file.seek(0)
        self._file.write(header(self._module, self.length, self.ended))

    def finish(self) -> None:
        with self._turn:
            self.read_notes(lambda *_: None, lambda: None)
            if self.ended:
                self._file.truncate(self.length)
            else:
                self.length = os.fstat(self.appender).st_size
            self._is_open = False
            self._write_header()

    def read_notes(self, used: Callable[..., None], pulse: Callable[[], None]) -> None:
        """Those that the program's processes have left since the last time, in their order."""
        with self._turn:
            while self._is_open and not self.ended:
                pulse()
                start = self._file.seek(self._read_up_to)
                text = self._file.read(_PIECE)
                last = text.rfind(b"\n")
                for found in _NOTES.finditer(text, 0, max(last, 0)):
                    with contextlib.suppress(ValueError, TypeError):  # torn by a kill
                        _, kind, *fields = json.loads(found[1])
                        self.end(str(fields[0]), start + found.start(1)) if kind == "end" else used(*fields)
                self._read_up_to += last if last > 0 else len(text) * (len(text) == _PIECE)  # no note is that long
                if len(text) < _PIECE:
                    return


@contextlib.contextmanager
def new_recording(path: Path, module: str) -> Iterator[Output]:
    """It is in place from the start, to outlast a kill. If nothing is recorded, the earlier file comes back."""
    _check_replaceable(path)
    earlier = path.with_name(f".{path.name[:200]}.earlier")
    output: Output | None = None

    def bring_back() -> None:
        with contextlib.suppress(FileNotFoundError):  # the program may have cleared the folder
            if output and output.length > HEADER_SIZE:
                earlier.unlink()
            elif not path.exists():
                earlier.replace(path)

    def discard_if_empty(ours: os.stat_result) -> None:
        with contextlib.suppress(FileNotFoundError):
            if not (output and output.length > HEADER_SIZE) and os.path.samestat(path.stat(), ours):
                path.unlink()

    with contextlib.ExitStack() as stack:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            if path.exists():
                path.replace(earlier)
                stack.callback(bring_back)
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL | _BINARY, 0o600)
            stack.callback(discard_if_empty, os.fstat(descriptor))
            file = stack.enter_context(open(descriptor, "r+b", buffering=0))
            if file.write(header(module, None)) != HEADER_SIZE:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            output = Output(path, module, file)
        except OSError as error:
            raise KitError(f"cannot write {path}: {error.strerror}. Give --out another place.") from None
        stack.callback(os.close, output.appender)
        try:
            yield output
        finally:
            with contextlib.suppress(OSError):  # then it reads as one whose `record` was killed
                output.finish()


def _check_replaceable(path: Path) -> None:
    if path.exists() and not path.is_file():
        raise KitError(f"{path} is not a file. Give --out the name of one.")
    with contextlib.suppress(OSError), path.open("rb") as file:
        if file.read(15) == b"SQLite format 3":
            raise KitError(f"{path} is a database, which the recording would replace. Give --out another name.")
