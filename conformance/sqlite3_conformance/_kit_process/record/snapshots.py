"""Copies a database with its log or journal, as they stood at one moment, though another process may be writing.

The files are read as bytes, so nothing is recovered, checkpointed or decrypted. The recording gets each distinct block
once, and a copy is a list of blocks.
"""

from __future__ import annotations

import contextlib
import hashlib
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import IO, NamedTuple

from sqlite3_conformance._kit_process.record.output import Output
from sqlite3_conformance._kit_process.replay.copies import BLOCK
from sqlite3_conformance._recorded_process.errors import Ended
from sqlite3_conformance._recorded_process.files import ENDINGS
from sqlite3_conformance._recorded_process.values import base64

if sys.platform != "win32":
    import fcntl

_BLOCKS_IN_A_LINE = 256
_MOST_UNWRITTEN = 8192  # blocks
_WITHOUT_LOCKS = 0.25  # seconds of trying
_LONGEST_LOCK = 1  # seconds; by default a writer waits for 5
_PATIENCE, _FEWEST_READINGS = 10, 5
# SQLite's locks, as the length and start of a range of bytes.
_PENDING, _SHARED, _FIRST_READ_MARK = (1, 1 << 30), (510, (1 << 30) + 2), (1, 123)


class _Content(NamedTuple):
    size: int
    digests: list[bytes]


_Reading = dict[str, _Content]  # by the ending


class Blocks:
    """Those that are in the recording."""

    def __init__(self, output: Output) -> None:
        self.output = output
        self.numbers: dict[bytes, int] = {}
        self._turn = threading.Lock()

    def add(self, process: int, blocks: dict[bytes, bytes], pulse: Callable[[], None]) -> None:
        digests = list(blocks)
        for start in range(0, len(digests), _BLOCKS_IN_A_LINE):
            pulse()
            with self._turn:
                new = [it for it in digests[start : start + _BLOCKS_IN_A_LINE] if it not in self.numbers]
                if new:
                    self.output.append(process, "blocks", base64(b"".join(map(blocks.__getitem__, new))))
                    self.numbers.update({it: number for number, it in enumerate(new, len(self.numbers))})

    def runs(self, digests: list[bytes]) -> list[list[int]]:
        runs: list[list[int]] = []
        for number in map(self.numbers.__getitem__, digests):
            if runs and sum(runs[-1]) == number:
                runs[-1][1] += 1
            else:
                runs.append([number, 1])
        return runs


class Snapshot:
    def __init__(self, blocks: Blocks, path: str, process: int, pulse: Callable[[], None]) -> None:
        self._blocks, self._path, self._process, self._pulse = blocks, path, process, pulse
        self._unwritten: dict[bytes, bytes] = {}

    def write_as(self, name: str) -> None:
        reading = self._consistent_reading()
        used = (digest for content in reading.values() for digest in content.digests)
        self._blocks.add(self._process, {it: self._unwritten[it] for it in used if it in self._unwritten}, self._pulse)
        for ending, content in reading.items():
            runs = self._blocks.runs(content.digests)
            self._blocks.output.append(self._process, "copy", name, ending, content.size, runs)

    def _consistent_reading(self) -> _Reading:
        """No lock is taken unless a writer leaves no pause, and then only a reader's, as the program is about to."""
        started, earlier, count = time.monotonic(), None, 0
        while count < _FEWEST_READINGS or time.monotonic() - started < _PATIENCE:
            count += 1
            is_late = time.monotonic() - started > _WITHOUT_LOCKS
            with contextlib.ExitStack() as stack:
                try:
                    database = stack.enter_context(_opened(self._path))
                except FileNotFoundError:
                    return {}
                locked = is_late and count > 2 and stack.enter_context(self._readers_locks(database))
                at_work = _is_write_locked(database)
                header, log_header = _start_of(database, 100), self._log_header()
                reading = self._read(database, time.monotonic() + _LONGEST_LOCK if locked else None)
                if reading is None:
                    continue
                # All that a checkpoint moved meanwhile is in the log, which was read later, unless that was restarted.
                if log_header and log_header == self._log_header():
                    return reading
                if locked and "-wal" not in reading and header == _start_of(database, 100):
                    return reading
                # This is how the files stood between the two readings. A journal in memory would be missing from them.
                if reading == earlier and (not at_work or "-journal" in reading or time.monotonic() - started > 2):
                    return reading
                earlier = reading
            time.sleep(0.02 if at_work and is_late and count > 20 else 0)
        raise Ended(f"another process never let {os.path.basename(self._path)} rest long enough to be copied")

    def _log_header(self) -> bytes:
        with contextlib.suppress(FileNotFoundError), _opened(self._path + "-wal") as log:
            return _start_of(log, 32)
        return b""

    def _read(self, database: IO[bytes], deadline: float | None) -> _Reading | None:
        """The database first. It stays open throughout, since closing it would drop our lock."""
        reading = {}
        for ending in ENDINGS:
            with contextlib.suppress(FileNotFoundError), contextlib.ExitStack() as stack:
                file = stack.enter_context(_opened(self._path + ending)) if ending else database
                content = self._content(file, deadline)
                if content is None:
                    return None
                reading[ending] = content
        return reading

    def _content(self, file: IO[bytes], deadline: float | None) -> _Content | None:
        end, size, digests = file.seek(0, os.SEEK_END), file.seek(0), []
        while size < end and not size % BLOCK and (piece := file.read(min(end - size, BLOCK * _BLOCKS_IN_A_LINE))):
            size += len(piece)
            for start in range(0, len(piece), BLOCK):
                block = piece[start : start + BLOCK].ljust(BLOCK, b"\0")
                digests.append(hashlib.sha256(block).digest()[:16])
                if digests[-1] not in self._blocks.numbers:
                    self._unwritten[digests[-1]] = block
            if len(self._unwritten) > _MOST_UNWRITTEN:
                self._blocks.add(self._process, self._unwritten, self._pulse)
                self._unwritten.clear()
            self._pulse()
            if deadline and time.monotonic() > deadline:
                return None
        return _Content(size, digests)

    @contextlib.contextmanager
    def _readers_locks(self, database: IO[bytes]) -> Iterator[bool]:
        """With a log, these hold up checkpoints but no writer. They last until the files are closed."""
        with contextlib.ExitStack() as stack:
            locked = _share(database, _PENDING) and _share(database, _SHARED)
            if sys.platform != "win32":
                with contextlib.suppress(OSError):
                    fcntl.lockf(database, fcntl.LOCK_UN, *_PENDING)
            with contextlib.suppress(OSError):
                _share(stack.enter_context(_opened(self._path + "-shm")), _FIRST_READ_MARK)
            yield locked


def _opened(path: str) -> IO[bytes]:
    if not os.path.isfile(path):  # a folder, or a pipe that would never answer
        raise FileNotFoundError(path)
    return open(path, "rb", buffering=0)


def _start_of(file: IO[bytes], size: int) -> bytes:
    file.seek(0)
    return file.read(size)


def _share(file: IO[bytes], bytes_: tuple[int, int]) -> bool:
    if sys.platform != "win32":
        for _ in range(200):
            with contextlib.suppress(OSError):
                fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB, *bytes_)
                return True
            time.sleep(0.0002)
    return False


def _is_write_locked(database: IO[bytes]) -> bool:
    if sys.platform != "win32":
        database.seek(_SHARED[1])
        try:
            os.lockf(database.fileno(), os.F_TEST, _SHARED[0])
        except OSError as error:
            return isinstance(error, (BlockingIOError, PermissionError))
    return False
