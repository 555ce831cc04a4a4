"""Starts processes in a driver's interpreter, out of reach of the user's pytest and Python settings."""

import contextlib
import itertools
import json
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any, Callable, Dict, List, Mapping, Optional, Sequence

from sqlite3_conformance._driver_process.events import EventReader, LastWords
from sqlite3_conformance._driver_process.supervision import reaper

_DROPPED_PREFIXES = ("PYTEST_", "HYPOTHESIS_", "PYTHON", "PY_COLORS", "FORCE_COLOR")
_KEPT_VARIABLES = ("PYTHONHOME", "PYTHONNOUSERSITE", "PYTHONUSERBASE", "PYTHONPLATLIBDIR", "PYTHONMALLOC", "PYTHON_GIL")
STARTS = 3  # how often a process is tried that does not get as far as its work
_WINDOWS_FAULTS = {
    0xC0000005: "STATUS_ACCESS_VIOLATION",
    0xC000001D: "STATUS_ILLEGAL_INSTRUCTION",
    0xC00000FD: "STATUS_STACK_OVERFLOW",
    0xC0000374: "STATUS_HEAP_CORRUPTION",
    0xC0000409: "STATUS_STACK_BUFFER_OVERRUN",
}
# Ctrl-C is the supervisor's to handle: in a worker it would look like the driver's fault.
if sys.platform == "win32":
    _OWN_GROUP: Dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
else:
    _OWN_GROUP: Dict[str, Any] = {"start_new_session": True}


class Processes:
    """`job` holds what `boot.py` needs; `pause` sleeps, and raises if the user has given up."""

    def __init__(
        self,
        command: Sequence[str],
        folder: Path,
        job: Dict[str, Any],
        variables: Dict[str, str],
        pause: Callable[[float], None],
    ) -> None:
        self.folder = folder
        self.pause = pause
        self._command = command
        self._job = {**job, "folder": str(folder)}
        temporary = dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(folder))
        self._variables = {**variables, **temporary, reaper.MARK: str(folder), "PYTHONHASHSEED": "0"}
        self._numbers = itertools.count()
        self._processes: Dict[subprocess.Popen[bytes], _Listener] = {}
        self._reaper: Optional[subprocess.Popen[bytes]] = None

    def new_log(self) -> EventReader:
        return EventReader(self.folder / f"{next(self._numbers)}.log")

    def start(
        self, entry: str, log: EventReader, stdout: int = subprocess.DEVNULL, **job: Any
    ) -> "subprocess.Popen[bytes]":
        """Call `main(job)` of the module `entry` in a new process, whose standard input is a pipe."""
        job_file = log.path.with_suffix(".job")
        job_file.write_text(json.dumps({**job, **self._job, "entry": entry, "log": str(log.path)}), encoding="utf-8")
        boot = os.path.join(self._job["kit"], "sqlite3_conformance", "_driver_process", "boot.py")
        reading, writing = os.pipe()
        listener = _Listener(reading)
        try:
            command = [*self._command, boot, str(job_file)]
            process = _started(command, env=self._variables, stdout=stdout, stderr=writing)
        finally:
            os.close(writing)
        self._processes[process] = listener
        self._tell_reaper(process.pid)
        return process

    def stop(self, process: "subprocess.Popen[bytes]", patience: float = 0) -> str:
        """Gives the end of its standard error, which is waited for up to `patience` seconds."""
        # Windows finds a process's children only while it lives, and is slow to look.
        if sys.platform != "win32" or process.poll() is None:
            reaper.kill_group(process.pid)
        self._tell_reaper(-process.pid)
        _close(process)
        return self._processes.pop(process).finish(patience)

    def stop_all(self) -> None:
        for process in list(self._processes):
            self.stop(process)
        if self._reaper:
            reaper.kill_group(self._reaper.pid)
            _close(self._reaper)
            self._reaper = None
            reaper.kill_strays(str(self.folder))

    def _tell_reaper(self, pid: int) -> None:
        if not self._reaper:
            command = [sys.executable, "-I", "-S", reaper.__file__, str(self.folder)]
            self._reaper = _started(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        assert self._reaper.stdin
        with contextlib.suppress(OSError):  # the run can do without it
            self._reaper.stdin.write(b"%d\n" % pid)


class _Listener:
    """Keeps a pipe from filling, and closes it at its end."""

    def __init__(self, descriptor: int) -> None:
        self._words = LastWords(descriptor)
        self._wanted = True
        self._thread = threading.Thread(target=self._listen, daemon=True)
        try:
            self._thread.start()
        except RuntimeError as error:  # as a process that cannot be started would say it
            os.close(descriptor)
            raise OSError(str(error)) from None

    def _listen(self) -> None:
        while self._wanted and self._words.listen():
            pass
        os.close(self._words.descriptor)

    def finish(self, patience: float) -> str:
        self._thread.join(patience)  # a process that left its group may hold the other end for ever
        self._wanted = False
        return str(self._words)


def _started(command: List[str], **options: Any) -> "subprocess.Popen[bytes]":
    return subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0, **options, **_OWN_GROUP)


def _close(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    process.wait()
    for stream in filter(None, (process.stdin, process.stdout)):
        stream.close()


def without_settings(variables: Mapping[str, str]) -> Dict[str, str]:
    return {
        name: text
        for name, text in variables.items()
        if name in _KEPT_VARIABLES or not name.startswith(_DROPPED_PREFIXES)
    }


def how_it_ended(code: int) -> str:
    if code >= 0:
        return _WINDOWS_FAULTS.get(code, f"exit status {code}")
    try:
        return signal.Signals(-code).name
    except ValueError:
        return f"signal {-code}"
