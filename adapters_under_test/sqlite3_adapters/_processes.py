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


def run_installer(command: Sequence[str], folder: Path, variables: Mapping[str, str]) -> str | None:
    """Run `command` to its end, or to Ctrl-C. Return the end of its output if it failed."""
    with subprocess.Popen(
        command,
        cwd=folder,
        env={**os.environ, "TMPDIR": str(folder), "NO_COLOR": "1", **variables},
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
    ending = " ".join(output.decode(errors="replace").split())[-400:]
    return (ending or f"exit status {process.returncode}") if process.returncode else None
