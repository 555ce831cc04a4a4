from __future__ import annotations

import argparse
import contextlib
import os
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from sqlite3_adapters import adapter_for_module
from sqlite3_conformance import _recorded_process
from sqlite3_conformance._kit_process.console import complain
from sqlite3_conformance._kit_process.errors import KitError
from sqlite3_conformance._kit_process.replay.recording import HEADER_SIZE, header

_LONGEST_MODULE = 60


def run(arguments: argparse.Namespace) -> int:
    command = arguments.program[1:] if arguments.program[:1] == ["--"] else arguments.program
    if not command:
        raise KitError("record needs a command, as in `sqlite3-conformance record -- python app.py`.")
    module, out = adapter_for_module(arguments.module).module, Path(os.path.realpath(arguments.out))
    if len(module) > _LONGEST_MODULE:
        raise KitError(f"--module takes a name of up to {_LONGEST_MODULE} characters.")
    with tempfile.TemporaryDirectory(prefix="sqlite3-recorder-") as name, _new_recording(out, module):
        folder = Path(name)
        _fill(folder, module, out)
        status = _run(command, folder)
        _sum_up(folder, module, out, arguments.out)
    if status < 0:  # die as it did
        with contextlib.suppress(OSError, ValueError):
            signal.signal(-status, signal.SIG_DFL)
        _leave_no_core()
        os.kill(os.getpid(), -status)
    return status if status >= 0 else 128 - status


@contextlib.contextmanager
def _new_recording(out: Path, module: str) -> Iterator[None]:
    """It is in place from the start, to outlast a kill. If nothing is recorded, the earlier file comes back."""
    if out.exists() and not out.is_file():
        raise KitError(f"{out} is not a file. Give --out the name of one.")
    earlier = out.with_name(f".{out.name[:200]}.earlier") if out.exists() else None
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        if earlier:
            out.replace(earlier)
        descriptor = os.open(out, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    except OSError as error:
        raise KitError(f"cannot write {out}: {error.strerror}. Give --out another place.") from None
    with open(descriptor, "wb", buffering=0) as file:
        try:
            file.write(header(module, None))
            yield
        finally:
            length = os.fstat(descriptor).st_size
            if length > HEADER_SIZE:
                file.seek(0)
                file.write(header(module, length))
            else:
                out.unlink(missing_ok=True)
            with contextlib.suppress(FileNotFoundError):  # the program may have cleared the folder
                if earlier:
                    earlier.unlink() if length > HEADER_SIZE else earlier.replace(out)


def _fill(folder: Path, module: str, out: Path) -> None:
    package = Path(_recorded_process.__file__).parent
    shutil.copytree(package, folder / "_sqlite3_recorder", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(package / "startup.py", folder / "sitecustomize.py")
    (folder / "settings").write_bytes(b"\0".join(map(os.fsencode, (module, str(out), os.getcwd()))))


def _run(command: list[str], folder: Path) -> int:
    def first_on(path: str) -> str:
        return os.pathsep.join(filter(None, [str(folder), path]))

    if os.path.basename(command[0]) == "env":
        setting = "PYTHONPATH="
        command = [setting + first_on(it[len(setting) :]) if it.startswith(setting) else it for it in command]
    variables = {**os.environ, "PYTHONPATH": first_on(os.environ.get("PYTHONPATH", ""))}
    try:
        process = subprocess.Popen(command, env=variables, close_fds=False)
    except OSError as error:
        raise KitError(f"cannot run {command[0]}: {error.strerror}. Check the command after `--`.") from None
    # A terminal sends its own signals to the program too.
    from_terminal = ("SIGINT", "SIGQUIT") if _in_foreground() else ()
    for name in ("SIGINT", "SIGQUIT", "SIGTERM", "SIGHUP", "SIGUSR1", "SIGUSR2"):
        if hasattr(signal, name):
            passed_on = signal.SIG_IGN if name in from_terminal else lambda number, _: process.send_signal(number)
            signal.signal(getattr(signal, name), passed_on)
    return process.wait()


def _in_foreground() -> bool:
    if sys.platform == "win32":
        return True
    with contextlib.suppress(OSError), open("/dev/tty", "rb", buffering=0) as terminal:
        return os.tcgetpgrp(terminal.fileno()) == os.getpgrp()
    return False


def _leave_no_core() -> None:
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def _sum_up(folder: Path, module: str, out: Path, given: Path) -> None:
    if not out.exists():
        complain(f"the command deleted {given}. Give --out a place that it leaves alone.")
    elif out.stat().st_size > HEADER_SIZE:
        if (folder / "incomplete").exists():
            complain(f"{given} stops early, because it could not be written to the end. Is the disk full?")
        complain(
            f"recorded to {given} ({out.stat().st_size:,} bytes). It holds your program's data, so only you can "
            f"read it. Next: sqlite3-conformance replay {shlex.quote(str(given))} DRIVER"
        )
    elif (folder / "started").exists():
        complain(f"nothing was recorded: the command never used {module}. For another driver, give --module NAME.")
    else:
        complain(
            f"nothing was recorded: the command never used {module} in a Python that loaded the recorder. That needs "
            "Python 3.9 or later, without -I, -E or -S, and with the PYTHONPATH that `record` sets."
        )
