"""How far a recording may grow. Both the program's processes and `record` append to it."""

from __future__ import annotations

import os

from .errors import Ended

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

LONGEST_LINE = 64 << 20
LARGEST = 16 << 30
_STEP = 1 << 16
_statvfs: Any = getattr(os, "fstatvfs", None)
_resource: Any = _statvfs and __import__("resource")
_limit, _FILE_SIZE = (_resource.getrlimit, _resource.RLIMIT_FSIZE) if _resource else (None, 0)


def check(descriptor: int, size: int, more: int) -> None:
    """A recording never takes more of its disk than it leaves: the program's own files may be there."""
    wanted = size + more
    if wanted > LARGEST:
        raise Ended(f"it reached {LARGEST >> 30} GiB")
    if _limit and 0 <= _limit(_FILE_SIZE)[0] < wanted:  # going over it would send the program a signal
        raise Ended("it reached the limit on the size of files (ulimit -f)")
    if _statvfs and (wanted < _STEP or size // _STEP != wanted // _STEP):
        disk = _statvfs(descriptor)
        if disk.f_blocks and disk.f_bavail * disk.f_frsize - more < wanted:
            raise Ended("its disk is nearly full")
