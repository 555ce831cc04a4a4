"""As a script, outlives a supervisor that is killed outright, and ends the processes that it left.

Its argument is the run's folder. Its input has a line `PID` for each process started, and `-PID` for each one stopped.
"""

import contextlib
import os
import signal
import sys
import time

MARK = "SQLITE3_CONFORMANCE_RUN"  # in the environment of every process of a run, it holds the run's folder


def kill_group(pid: int) -> None:
    """Kill a process that leads its own group, and whatever it started."""
    if sys.platform == "win32":
        import subprocess

        command = ["taskkill", "/F", "/T", "/PID", str(pid)]
        subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    else:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(pid, signal.SIGKILL)


def kill_strays(folder: str) -> None:
    """Kill what has left its group, as a daemon does. Only Linux shows which run a process came from."""
    mark = os.fsencode(f"{MARK}={folder}")
    for _ in range(50 if os.path.exists("/proc/self/environ") else 0):  # they may be forking meanwhile
        if not [pid for pid in os.listdir("/proc") if pid.isdigit() and _kill_if_marked(int(pid), mark)]:
            return
        time.sleep(0.005)


def _kill_if_marked(pid: int, mark: bytes) -> bool:
    if sys.platform != "win32":
        with contextlib.suppress(OSError), open(f"/proc/{pid}/environ", "rb") as environment:
            if mark in environment.read().split(b"\0"):
                os.kill(pid, signal.SIGKILL)
                return True
    return False


def main() -> None:
    alive = set()
    for pid in map(int, sys.stdin):
        alive.add(pid)
        alive -= {-abs(pid), -pid}
    time.sleep(0.5)  # a server needs a moment to end the workers that it forked
    for pid in alive:
        kill_group(pid)
    kill_strays(sys.argv[1])


if __name__ == "__main__":
    main()
