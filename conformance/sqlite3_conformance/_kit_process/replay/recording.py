"""The recording's file: a header, then a JSON array on each line. docs/replay.md describes them."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from sqlite3_conformance import __version__
from sqlite3_conformance._kit_process.errors import KitError
from sqlite3_conformance._recorded_process.room import LARGEST, LONGEST_LINE

FORMAT = "sqlite3-conformance recording"
VERSION = 2
NOTE = b"[0,"  # starts a line that is for `record` alone
HEADER_SIZE = 512  # fixed, so that the length can be filled in at the end
_PROCESS = re.compile(rb"\[(\d{1,20}),")
_MOST_VALUES = 2_200_000  # in a line; the recorder counts for at most 2 ** 21
_STRING = re.compile(rb'"[^"]*"')
_AGAIN = "Record the program again."


def header(module: str, length: int | None, partial: str = "") -> bytes:
    fields = {"format": FORMAT, "version": VERSION, "kit": __version__, "module": module, "length": length}
    return json.dumps({**fields, "partial": partial or False}).encode().ljust(HEADER_SIZE - 1) + b"\n"


class Recording:
    def __init__(self, path: Path) -> None:
        self.path = path
        if not path.is_file():
            raise KitError(f"there is no file {path}. Make one with `sqlite3-conformance record`.")
        with path.open("rb") as file:
            first = file.readline(4096)
            size = os.fstat(file.fileno()).st_size
        fields = self._header(first)
        self.module: str = fields["module"]
        self.length: int = size if fields["length"] is None else fields["length"]
        self.partial = "`record` was killed" if fields["length"] is None else str(fields.get("partial") or "")[:200]
        self._start = len(first)
        if max(size, self.length) > LARGEST:
            raise KitError(f"{path} is over {LARGEST >> 30} GiB, too large to replay. Record a shorter run.")
        if size < self.length:
            raise KitError(f"{path} is truncated: it has {size:,} of {self.length:,} bytes. Copy or record it again.")
        if size > self.length and not self.partial:
            self.length, self.partial = size, "a process of the program's outlived `record`"

    def _header(self, line: bytes) -> dict[str, Any]:
        try:
            fields = json.loads(line)
        except (ValueError, RecursionError):
            fields = None
        if not (isinstance(fields, dict) and fields.get("format") == FORMAT):
            if line and header("", None)[:12].startswith(line[:12]) and not line.endswith(b"\n") and fields is None:
                raise KitError(f"{self.path} is truncated within its header. Copy or record it again.")
            raise KitError(f"{self.path} is not a recording. Make one with `sqlite3-conformance record`.")
        if fields.get("version") not in range(1, VERSION + 1):
            raise KitError(
                f"{self.path} is a recording of version {str(fields.get('version'))[:20]}, and this kit reads "
                f"versions up to {VERSION}. Upgrade the kit, or record the program again."
            )
        if not (isinstance(fields.get("module"), str) and isinstance(fields.get("length", ""), (int, type(None)))):
            raise self.damaged(1)
        return fields

    def damaged(self, line: int) -> KitError:
        return KitError(f"{self.path} is damaged at line {line:,}. {_AGAIN}")

    def lines(self) -> Iterator[tuple[int, int, int, bytes]]:
        """Each line's number, offset, process and text. The last may have been cut short by a kill."""
        with self.path.open("rb") as file:
            offset = file.seek(self._start)
            for number, line in enumerate(_limited_lines(file), 2):
                if len(line) > LONGEST_LINE:
                    raise KitError(
                        f"{self.path} is too large at line {number:,}: over {LONGEST_LINE >> 20} MiB. {_AGAIN}"
                    )
                start = _PROCESS.match(line)
                is_cut = not line.endswith(b"\n") and (start or len(line) < 20)
                if offset + len(line) > self.length or is_cut or line.startswith(NOTE + b'"end",'):
                    self.partial = self.partial or "its last line could not be written"
                    return
                if not start:
                    raise self.damaged(number)
                if not line.startswith(NOTE):
                    yield number, offset, int(start[1]), self._within_limits(number, line)
                offset += len(line)

    def _within_limits(self, number: int, line: bytes) -> bytes:
        """A result with too many values, as version 1 may have, is left for the control to supply."""
        if not _is_too_wide(line):
            return line
        call, _, result = line.partition(b',["returned",')
        shorter = call + b',["unrecorded"' + result[result.rfind(b"],{") :]
        if not result or _is_too_wide(shorter):
            raise KitError(f"{self.path} is too large at line {number:,}: over {_MOST_VALUES:,} values. {_AGAIN}")
        return shorter


def _is_too_wide(line: bytes) -> bool:
    def count(text: bytes) -> int:
        return max(text.count(b","), text.count(b"[") + text.count(b"{"))

    if len(line) < _MOST_VALUES or count(line) <= _MOST_VALUES:
        return False
    line = line.replace(b"\\\\", b"").replace(b'\\"', b"")
    return line.count(b'"') > 4 * _MOST_VALUES or count(_STRING.sub(b"", line)) > _MOST_VALUES


def _limited_lines(file: IO[bytes]) -> Iterator[bytes]:
    return iter(lambda: file.readline(LONGEST_LINE + 1), b"")
