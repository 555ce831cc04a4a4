"""Appends lines to the recording. Each is one write, so that all processes can share the file and a kill loses none."""

import contextlib
import errno
import itertools
import os
import sys
from typing import Any, Callable, Dict, List

from .values import dumps

LONGEST_LINE = 64 << 20
_OUT_OF_THE_WAY = 200

path = folder = home = ""
process = 0  # 0 until it has introduced itself
about: Dict[str, Any] = {}
numbers = itertools.count(1)
after_fork: List[Callable[[], None]] = []
_descriptor = -1


def start(recording: str, own_folder: str, commands_folder: str) -> None:
    global path, folder, home
    if not path and hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=_forked)
    path, folder, home = recording, own_folder, commands_folder
    about.update(python="{}.{}".format(*sys.version_info), implementation=sys.implementation.name)
    _open()  # now, while the program may still have the right to


def _forked() -> None:
    global process
    process = 0
    for function in after_fork:
        function()


def open_aside(file: str, flags: int) -> int:
    """With a high number, which a program that closes every descriptor will not soon get for a file of its own."""
    descriptor = os.open(file, flags | getattr(os, "O_BINARY", 0), 0o600)
    if sys.platform != "win32":
        with contextlib.suppress(ImportError, OSError):
            import fcntl

            low, descriptor = descriptor, fcntl.fcntl(descriptor, fcntl.F_DUPFD, _OUT_OF_THE_WAY)
            os.set_inheritable(descriptor, False)
            os.close(low)
    return descriptor


def _open() -> None:
    global _descriptor
    try:
        _descriptor = open_aside(path, os.O_WRONLY | os.O_APPEND)
    except OSError:
        _descriptor = -1


def introduced() -> int:
    global process
    if not process:
        # A pid alone may come round again.
        process = os.getpid() * 1000 + int.from_bytes(os.urandom(2), "big") % 1000
        write("process", about)
    return process


def write(kind: str, *fields: Any) -> bool:
    """False if the line is too long. A recording that cannot be written must not stop the program."""
    line = (dumps([process or introduced(), kind, *fields]) + "\n").encode()
    if len(line) > LONGEST_LINE:
        return False
    try:
        whole = os.write(_descriptor, line) == len(line)
    except OSError as error:
        whole = False
        if error.errno == errno.EBADF and _descriptor >= 0:
            _open()
            return write(kind, *fields)
    if not whole:
        _give_up()
    return True


def _give_up() -> None:
    """What follows a gap would be replayed in the wrong state."""
    global _descriptor
    _descriptor = -1
    with contextlib.suppress(OSError):
        os.mkdir(os.path.join(folder, "incomplete"))


def size() -> int:
    try:
        return os.fstat(_descriptor).st_size
    except OSError:
        return 0
