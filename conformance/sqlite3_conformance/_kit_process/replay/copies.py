"""Makes the databases that a recording holds into files again."""

from __future__ import annotations

import binascii
import shutil
from pathlib import Path

from sqlite3_conformance._kit_process.errors import KitError
from sqlite3_conformance._recorded_process.files import ENDINGS

BLOCK = 4096
_PIECE = 1 << 20


class Copies:
    def __init__(self, folder: Path, runs: int) -> None:
        """Each of the `runs` will need all the files again."""
        self.folder, self._blocks, self._runs = folder / "copies", folder / "blocks", runs
        self._size = 0

    def _file(self, name: str, ending: str) -> Path:
        return self.folder / (name + ENDINGS[ENDINGS.index(ending)])

    def add_piece(self, name: str, ending: str, piece: str) -> None:
        with self._file(name, ending).open("ab") as file:
            file.write(binascii.a2b_base64(piece))

    def add_blocks(self, blocks: str) -> None:
        with self._blocks.open("ab") as file:
            file.write(binascii.a2b_base64(blocks))

    def assemble(self, name: str, ending: str, size: int, runs: list[list[int]]) -> None:
        self._blocks.touch()
        known = self._blocks.stat().st_size // BLOCK
        if sum(count for _, count in runs) != -(-size // BLOCK):
            raise ValueError(size)
        if not all(0 <= first < first + count <= known for first, count in runs):
            raise ValueError(known)
        self._check_room(size)
        with self._blocks.open("rb") as blocks, self._file(name, ending).open("wb") as file:
            for first, count in runs:
                blocks.seek(first * BLOCK)
                for left in range(count * BLOCK, 0, -_PIECE):
                    file.write(blocks.read(min(left, _PIECE)))
            file.truncate(size)

    def _check_room(self, size: int) -> None:
        self._size += size
        needed, free = size + self._size * self._runs, shutil.disk_usage(self.folder).free
        if needed > free:
            raise KitError(
                f"the recording's databases are too large: replaying needs over {needed / 1e9:,.1f} GB in "
                f"{self.folder.parent.parent}, which has {free / 1e9:,.1f}. Make room, or record a shorter run."
            )
