"""How processes talk to each other: JSON lines in a file, which a crash or a driver's print cannot spoil."""

import contextlib
import json
import os
from pathlib import Path
from typing import Any, Dict, List


class EventLog:
    def __init__(self, path: str) -> None:
        self._descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND | getattr(os, "O_BINARY", 0), 0o666)

    def emit(self, event: str, **fields: Any) -> None:
        data = json.dumps({"event": event, **fields}).encode() + b"\n"
        while data:
            data = data[os.write(self._descriptor, data) :]

    def close(self) -> None:
        os.close(self._descriptor)


class EventReader:
    """Follows a file that an `EventLog` writes."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._offset = 0
        path.touch()

    def read(self) -> List[Dict[str, Any]]:
        if os.path.getsize(self.path) == self._offset:
            return []
        with self.path.open("rb") as file:
            file.seek(self._offset)
            whole, newline, _ = file.read().rpartition(b"\n")
        self._offset += len(whole) + len(newline)
        events = []
        for line in whole.splitlines():
            with contextlib.suppress(ValueError):  # a process killed in mid-write
                events.append(json.loads(line))
        return events

    def stderr(self) -> str:
        """The end of what the process wrote to standard error."""
        with contextlib.suppress(OSError), open(f"{self.path}.stderr", "rb") as file:
            file.seek(max(0, file.seek(0, os.SEEK_END) - 20_000))
            return file.read().decode(errors="replace")
        return ""
