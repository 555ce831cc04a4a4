"""As a script, outlives a supervisor that is killed outright, and ends the processes that it left.

Its input has a line `PID` for each process started, and `-PID` for each one stopped.
"""

import contextlib
import os
import signal
import sys
import time


def kill_group(pid: int) -> None:
    """Kill a process that leads its own group, and whatever it started."""
    if sys.platform == "win32":
        import subprocess

        command = ["taskkill", "/F", "/T", "/PID", str(pid)]
        subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    else:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(pid, signal.SIGKILL)


def main() -> None:
    alive = set()
    for pid in map(int, sys.stdin):
        alive.add(pid)
        alive -= {-abs(pid), -pid}
    time.sleep(0.5)  # a server needs a moment to end the workers that it forked
    for pid in alive:
        kill_group(pid)


if __name__ == "__main__":
    main()
