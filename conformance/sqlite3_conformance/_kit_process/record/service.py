"""Answers the recorder's questions, each on a connection of its own. No question waits for a free thread."""

from __future__ import annotations

import contextlib
import hmac
import json
import os
import re
import secrets
import socket
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

from sqlite3_conformance._kit_process.record.databases import Asker, Databases, Hold
from sqlite3_conformance._kit_process.record.output import Output
from sqlite3_conformance._recorded_process.errors import Ended
from sqlite3_conformance._recorded_process.room import LONGEST_LINE

_ONLY_ASKS = re.compile(rb"\bhasattr\(|\bgetattr\([^,]+,[^,]+,")
_LONGEST_SOURCE = 16 << 20
_KEY_BYTES = 16


class Service:
    """Only a process that can read the recorder's folder has the key."""

    def __init__(self, output: Output) -> None:
        self._output = output
        self._databases = Databases(output)
        self._key = secrets.token_hex(_KEY_BYTES)
        self._idle: list[None] = []  # an item for each thread that is free
        self._root = os.stat("/").st_ino
        if sys.platform == "linux":  # a name outside the file system needs no room and no rights
            self._listener = socket.socket(socket.AF_UNIX)
            address: Any = "\0sqlite3-recorder-" + secrets.token_hex(8)
            self._listener.bind(address)
        else:
            self._listener = socket.socket()
            self._listener.bind(("127.0.0.1", 0))
            address = self._listener.getsockname()
        self._listener.listen(4096)
        self.settings = {"family": int(self._listener.family), "address": address, "key": self._key}

    def start(self) -> None:
        """One more thread that waits for questions."""
        self._idle.append(None)
        try:
            threading.Thread(target=self._accept, daemon=True).start()
        except RuntimeError:  # those that there are will do
            self._idle.pop()

    def _accept(self) -> None:
        while self._listener.fileno() >= 0:
            try:
                line = self._listener.accept()[0]
            except OSError:  # out of descriptors, until some questions are answered
                time.sleep(0.01)
                continue
            self._idle.pop()
            if not self._idle:  # an asker may be interrupted by a finalizer that asks in turn
                self.start()
            self._serve(line)
            self._idle.append(None)

    def close(self) -> None:
        self._listener.close()

    def _serve(self, line: socket.socket) -> None:
        with contextlib.suppress(OSError, ValueError), line, line.makefile("rb") as file:
            start = file.read(2 + 2 * _KEY_BYTES)
            if not hmac.compare_digest(start[2:], self._key.encode()):
                return
            _, question, *details = json.loads(start + file.readline(3 * LONGEST_LINE))
            answer = None
            try:
                if question == "end" or not self._output.ended:
                    answer = self._answer(line, question, details)
            except Ended as reason:
                self._output.end(str(reason))
            except Exception as error:
                self._output.end(f"a database could not be copied ({getattr(error, 'strerror', 0) or repr(error)})")
            line.sendall(json.dumps(["" if question == "end" else self._output.ended, answer]).encode() + b"\n")

    def _answer(self, line: socket.socket, question: str, details: list[Any]) -> Any:
        pulse = _pulse_on(line)
        if question in ("database", "statements"):
            process, pid, folder, root = details.pop(0)
            if root != self._root and sys.platform != "win32":
                raise Ended("the program changed its root folder, so its files cannot be found")
            asker = Asker(process, pid, folder, pulse)
            holds: list[Hold] = []
            if question == "database":
                return self._databases.describe(asker, holds, *details), holds
            return list(self._databases.describe_statements(asker, holds, *details)), holds
        if question == "end":
            self._output.end(*details)
        elif question == "descriptor" and sys.platform == "linux":
            socket.send_fds(line, [b" "], [self._output.appender])
        return _only_asks(*details) if question == "only asks" else None


def _pulse_on(line: socket.socket) -> Callable[[], None]:
    last = time.monotonic()

    def pulse() -> None:
        nonlocal last
        if time.monotonic() - last > 1:
            last = time.monotonic()
            with contextlib.suppress(OSError):
                line.send(b" ")

    return pulse


def _only_asks(folder: str, name: str, number: int | None) -> bool:
    """Whether that line of the program only asks if there is such an attribute."""
    path = os.path.join(folder, name)
    with contextlib.suppress(OSError, IndexError, ValueError):
        if os.path.isfile(path):
            with open(path, "rb") as file:
                return bool(_ONLY_ASKS.search(file.read(_LONGEST_SOURCE).splitlines()[(number or 1) - 1]))
    return True
