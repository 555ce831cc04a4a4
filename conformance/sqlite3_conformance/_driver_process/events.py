"""How processes talk to each other: JSON lines in a file, which a crash or a driver's print cannot spoil."""

import contextlib
import json
import os
from pathlib import Path
from typing import Any, Dict, List, Optional

_LONGEST_LAST_WORDS = 20_000


def files_of(log: object) -> str:
    """The folder for the temporary files of the worker that writes this log."""
    return f"{log}.d"


def excuse_of(details: Dict[str, Any]) -> Optional[str]:
    """Why a case could not get to its check: a name that is lacking, or the reason for a skip.

    Once a sound process has given one, it is believed from any.
    """
    return details["message"] if details["status"] == "skipped" else details.get("lacked")


class EventLog:
    def __init__(self, path: str) -> None:
        self._descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND | getattr(os, "O_BINARY", 0), 0o666)
        self._pid = os.getpid()

    def emit(self, event: str, **fields: Any) -> None:
        if os.getpid() != self._pid:  # the driver forked, and its child has come back into our code
            os._exit(0)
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


class LastWords:
    """The end of what a process writes to a pipe. However much that is, it takes no disk and little memory."""

    def __init__(self, descriptor: int) -> None:
        self.descriptor = descriptor
        self._kept = b""

    def listen(self) -> bool:
        """Wait for more, and say whether there was any."""
        try:
            more = os.read(self.descriptor, 1 << 20)
        except OSError:
            return False
        self._kept = (self._kept + more)[-_LONGEST_LAST_WORDS:]
        return bool(more)

    def __str__(self) -> str:
        return self._kept.decode(errors="replace")
