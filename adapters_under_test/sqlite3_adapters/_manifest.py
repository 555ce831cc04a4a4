"""A list of what a folder of the cache held when it was made, to notice what has been deleted or cut short since."""

from __future__ import annotations

import json
import os
import zlib
from pathlib import Path

_NAME = ".manifest.json"


def write_manifest(folder: Path) -> None:
    files = [
        Path(parent, name)
        for parent, _, names in os.walk(folder)
        for name in names
        if "__pycache__" not in parent and os.path.isfile(Path(parent, name))
    ]
    listed = {str(file.relative_to(folder)): [_stamp(file), _checksum(file)] for file in files}
    (folder / _NAME).write_text(json.dumps(listed), encoding="ascii")


def is_whole(folder: Path) -> bool:
    """A file is read only if it looks changed, as all do in a cache that was restored from an archive."""
    try:
        for name, (stamp, checksum) in json.loads((folder / _NAME).read_bytes()).items():
            file = os.path.join(folder, name)
            if _stamp(file) != stamp and _checksum(file) != checksum:
                return False
    except (OSError, ValueError, TypeError, AttributeError):
        return False
    return True


def _stamp(file: Path | str) -> str:
    status = os.stat(file)
    return f"{status.st_size} {status.st_mtime_ns}"


def _checksum(file: Path | str) -> int:
    checksum = 0
    with open(file, "rb") as stream:
        while block := stream.read(2**20):
            checksum = zlib.crc32(block, checksum)
    return checksum
