"""Runs the command in our own process group, and passes on those signals that reached `record` alone.

A signal does not say whether it was sent to one process or to many. So a bystander, a third process of the group, keeps
its signals blocked and is asked whether it was sent the same one.
"""

from __future__ import annotations

import contextlib
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable

from sqlite3_conformance._kit_process.errors import KitError

_NAMES = ("HUP", "INT", "QUIT", "TERM", "USR1", "USR2", "ALRM", "VTALRM", "PROF", "IO", "PWR", "WINCH", "ABRT")
_ONE_BY_ONE = 0.05  # seconds for a sender that goes through the processes in turn, as systemd and pkill do
_BYSTANDER = """
import os, signal
for number in iter(lambda: os.read(0, 1), b""):
    was_sent = number[0] in signal.sigpending()
    if was_sent:
        signal.sigwait(number)
    os.write(1, bytes([was_sent]))
"""


def run(command: list[str], variables: dict[str, str], once_started: Callable[[], None]) -> int:
    """Its exit status. `once_started` may start threads, which then leave the signals to this one."""
    if sys.platform == "win32":
        process = _start(command, variables, None)
        for number in (signal.SIGINT, signal.SIGBREAK):  # the console sends them to the program too
            signal.signal(number, signal.SIG_IGN)
        once_started()
        return process.wait()
    else:  # noqa: RET505 - for mypy, which reads only this platform's branch
        passed_on: set[int] = {getattr(signal, f"SIG{name}") for name in _NAMES if hasattr(signal, f"SIG{name}")}
        passed_on.update(range(getattr(signal, "SIGRTMIN", 1), getattr(signal, "SIGRTMAX", 0) + 1))
        awaited = {*passed_on, signal.SIGCHLD}
        on_child = signal.signal(signal.SIGCHLD, lambda *_: None)  # one that is ignored cannot be waited for
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, awaited)

        def as_we_were_started() -> None:
            signal.signal(signal.SIGCHLD, on_child)
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

        # It has the command among its arguments, so that `pkill -f` takes it for the program.
        words = [os.path.realpath(sys.executable), "-I", "-S", "-c", _BYSTANDER, *command]
        with subprocess.Popen(words, 0, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as bystander:
            process = _start(command, variables, as_we_were_started)
            once_started()
            while process.poll() is None:
                number = signal.sigwait(awaited)
                if number != signal.SIGCHLD and not _has_reached(process, bystander, number):
                    with contextlib.suppress(OSError):
                        process.send_signal(number)
        return process.returncode


def _start(command: list[str], variables: dict[str, str], first: Callable[[], None] | None) -> subprocess.Popen[bytes]:
    try:
        return subprocess.Popen(command, env=variables, close_fds=False, preexec_fn=first)
    except OSError as error:
        raise KitError(f"cannot run {command[0]}: {error.strerror}. Check the command after `--`.") from None


if sys.platform != "win32":

    def _has_reached(process: subprocess.Popen[bytes], bystander: subprocess.Popen[bytes], number: int) -> bool:
        time.sleep(_ONE_BY_ONE)
        to_many = _was_sent(bystander, number)
        while to_many and number in signal.sigpending():  # the bystander's one stood for those since, too
            signal.sigwait([number])
            _was_sent(bystander, number)
        with contextlib.suppress(OSError):
            # Without us the program would have led the group, and could not have left it.
            return to_many and (os.getpgid(process.pid) == os.getpgrp() or os.getpgrp() != os.getpid())
        return True

    def _was_sent(bystander: subprocess.Popen[bytes], number: int) -> bool:
        with contextlib.suppress(OSError):
            if bystander.stdin and bystander.stdout:
                bystander.stdin.write(bytes([number]))
                return bystander.stdout.read(1) == b"\1"
        return False

    def die_of(number: int) -> None:
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with contextlib.suppress(OSError, ValueError):
            signal.signal(number, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [number])
        os.kill(os.getpid(), number)
