from __future__ import annotations

import contextlib
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from pathlib import Path


class Cancelled(Exception):
    """The user pressed Ctrl-C while another thread was waiting."""


cancelled = threading.Event()


def pause(seconds: float) -> None:
    if cancelled.wait(seconds):
        raise Cancelled


def kill_group(pid: int) -> None:
    """Kill a process that leads its own group, and whatever it started."""
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(pid)], capture_output=True)
    else:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(pid, signal.SIGKILL)


def run_installer(command: Sequence[str], folder: Path, variables: Mapping[str, str]) -> str | None:
    """Run `command` to its end, or to Ctrl-C. Return the end of its output if it failed."""
    with subprocess.Popen(
        command,
        cwd=folder,
        env={**os.environ, "TMPDIR": str(folder), "NO_COLOR": "1", **variables},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        start_new_session=True,
    ) as process:
        try:
            while True:
                try:
                    output = process.communicate(timeout=0.1)[0]
                    break
                except subprocess.TimeoutExpired:
                    pause(0)
        finally:
            kill_group(process.pid)
    ending = " ".join(output.decode(errors="replace").split())[-400:]
    return (ending or f"exit status {process.returncode}") if process.returncode else None
