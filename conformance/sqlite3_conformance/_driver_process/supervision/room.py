"""Makes sure that cases have room for their files. On a full disk a sound driver fails, in any words or in none."""

import contextlib
import os
import re
import shutil
import sys
import time
from pathlib import Path
from typing import Optional

_CASES_TAKE = 16 << 20  # more than all that run at one time
# A case frees its files as it ends, so a disk that was full a moment ago has some room again, but far less than this.
LEAST_BYTES = 4 * _CASES_TAKE
_LEAST_FILES = 200
_DISK_TROUBLE = re.compile(r"disk is full|disk I/O|No space left|[Qq]uota|[Ff]ile too large|unable to open database")


class Room:
    """Looks now and then, and after every failure."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._next_look = self._next_writing = 0.0
        self._by_writing = False

    def suspect(self, failure: str) -> None:
        self._next_look = 0.0
        self._by_writing |= bool(_DISK_TROUBLE.search(failure)) and time.monotonic() >= self._next_writing

    def lack(self) -> Optional[str]:
        now = time.monotonic()
        if now < self._next_look:
            return None
        by_writing, self._by_writing, self._next_look = self._by_writing, False, now + 0.25
        if by_writing:
            self._next_writing = now + 1
        return lack_of_room(self._folder, by_writing)


def lack_of_room(folder: Path, by_writing: bool = False) -> Optional[str]:
    """What is wrong, and the way out. A quota shows only `by_writing`, which takes a while."""
    lack = _as_the_system_tells(folder) or (_on_writing(folder) if by_writing else None)
    return lack and (
        f"the cases need {LEAST_BYTES >> 20} MB for their files in {folder.parent}, but {lack}. "
        "Make room, or name another place in SQLITE3_CONFORMANCE_CACHE (under pytest, in TMPDIR)."
    )


def _as_the_system_tells(folder: Path) -> Optional[str]:
    with contextlib.suppress(OSError):
        total, _, free = shutil.disk_usage(folder)
        if total and free < LEAST_BYTES:  # some file systems tell no sizes
            return f"the disk has {free >> 20} MB free"
        if sys.platform != "win32":
            import resource

            counts = os.statvfs(folder)
            if counts.f_files and counts.f_favail < _LEAST_FILES:
                return "the disk has run out of inodes"
            if 0 <= resource.getrlimit(resource.RLIMIT_FSIZE)[0] < LEAST_BYTES:
                return "`ulimit -f` allows less"
    return None


def _on_writing(folder: Path) -> Optional[str]:
    trial = folder / "room"
    try:
        with trial.open("wb") as file:
            file.writelines([os.urandom(1 << 20)] * (_CASES_TAKE >> 20))
    except OSError as error:
        return f"writing there fails ({error.strerror})"
    finally:
        with contextlib.suppress(OSError):
            trial.unlink()
    return None
