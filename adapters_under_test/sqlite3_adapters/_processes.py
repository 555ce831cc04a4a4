from __future__ import annotations

import contextlib
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from pathlib import Path

# Meant for the user's code, and too much for installers and build back ends.
_STRICTNESS = ("PYTHONWARNINGS", "PYTHONWARNDEFAULTENCODING", "PYTHONDEVMODE")


class Cancelled(Exception):
    """The user pressed Ctrl-C while another thread was waiting."""


cancelled = threading.Event()


def pause(seconds: float) -> None:
    if cancelled.wait(seconds):
        raise Cancelled


def output_of(command: Sequence[str]) -> str:
    """What a quick command prints, or nothing if it cannot be run."""
    try:
        output = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=60).stdout
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return output.decode(errors="replace")


def _end(installer: subprocess.Popen[bytes]) -> None:
    """Along with the compilers that it may have started."""
    if sys.platform != "win32":
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(installer.pid, signal.SIGKILL)
    elif installer.poll() is None:
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(installer.pid)], capture_output=True)


def run_installer(command: Sequence[str], folder: Path, scratch: Path, variables: Mapping[str, str]) -> str | None:
    """Run `command` in `folder` to its end, or to Ctrl-C. Return its output if it failed."""
    inherited = {name: text for name, text in variables.items() if name not in _STRICTNESS}
    with subprocess.Popen(
        command,
        cwd=folder,
        env={**inherited, **dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(scratch)), "NO_COLOR": "1"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        start_new_session=True,  # Ctrl-C is ours to handle
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    ) as process:
        try:
            while True:
                try:
                    output = process.communicate(timeout=0.1)[0]
                    break
                except subprocess.TimeoutExpired:
                    pause(0)
        finally:
            _end(process)
    said = output.decode(errors="replace").strip()
    return (said or f"exit status {process.returncode}") if process.returncode else None
