from __future__ import annotations

import argparse
import contextlib
import json
import os
import secrets
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sqlite3_adapters import adapter_for_module
from sqlite3_conformance import _recorded_process
from sqlite3_conformance._kit_process.console import complain
from sqlite3_conformance._kit_process.errors import KitError
from sqlite3_conformance._kit_process.record import program
from sqlite3_conformance._kit_process.record.output import Output, new_recording
from sqlite3_conformance._kit_process.record.service import Service
from sqlite3_conformance._kit_process.replay.recording import HEADER_SIZE
from sqlite3_reports import shell_word

_LONGEST_MODULE = 60


def run(arguments: argparse.Namespace) -> int:
    command = arguments.program[1:] if arguments.program[:1] == ["--"] else arguments.program
    if not command:
        raise KitError("record needs a command, as in `sqlite3-conformance record -- python app.py`.")
    module, out = adapter_for_module(arguments.module).module, Path(os.path.realpath(arguments.out))
    if len(module.encode("ascii", "backslashreplace")) > _LONGEST_MODULE:
        raise KitError(f"--module takes a name of up to {_LONGEST_MODULE} characters.")
    with new_recording(out, module) as output, contextlib.closing(Service(output)) as service:
        ours = os.fstat(output.appender)
        journal = {"path": str(out), "inode": ours.st_ino, "device": ours.st_dev}
        settings = {"module": module, "home": os.getcwd(), "link": service.settings, "journal": journal}
        with _recorder(settings, out.parent) as folder:
            status = program.run(*_with_recorder(command, folder), service.start)
    with contextlib.suppress(OSError):  # nobody may be listening any more
        _sum_up(output, module, arguments.out)
    if status < 0 and sys.platform != "win32":
        program.die_of(-status)
    return status if status >= 0 else 128 - status


@contextlib.contextmanager
def _recorder(settings: dict[str, Any], last_resort: Path) -> Iterator[Path]:
    """A folder that the program can read whichever user it becomes, under a name that no other can find out."""
    for place in (None, *[name for name in ("/tmp", "/var/tmp") if sys.platform != "win32"], last_resort):
        with contextlib.ExitStack() as stack:
            try:
                outer = Path(tempfile.mkdtemp(prefix="sqlite3-recorder-", dir=place))
                stack.callback(shutil.rmtree, outer, ignore_errors=True)
                folder = _filled(outer / secrets.token_hex(12), settings)
            except OSError:
                continue
            yield folder
            return
    raise KitError("there is no room for the recorder in any temporary folder. Make some, or set TMPDIR.")


def _filled(folder: Path, settings: dict[str, Any]) -> Path:
    package = Path(_recorded_process.__file__).parent
    shutil.copytree(package, folder / "_sqlite3_recorder", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(package / "startup.py", folder / "sitecustomize.py")
    (folder / "settings").write_text(json.dumps(settings), encoding="ascii")
    for path in (folder, *folder.rglob("*")):
        path.chmod(0o755 if path.is_dir() else 0o644)
    folder.parent.chmod(0o711)
    return folder


def _with_recorder(command: list[str], folder: Path) -> tuple[list[str], dict[str, str]]:
    def first_on(path: str) -> str:
        return os.pathsep.join(filter(None, [str(folder), path]))

    if os.path.basename(command[0]) == "env":
        setting = "PYTHONPATH="
        command = [setting + first_on(it[len(setting) :]) if it.startswith(setting) else it for it in command]
    return command, {**os.environ, "PYTHONPATH": first_on(os.environ.get("PYTHONPATH", ""))}


def _sum_up(output: Output, module: str, given: Path) -> None:
    if output.length <= HEADER_SIZE and output.ended:
        complain(f"nothing was recorded, because {output.ended}. The command itself ran as usual.")
    elif output.length <= HEADER_SIZE:
        complain(
            f"nothing was recorded: the command never used {module} in a Python that loaded the recorder. That needs "
            "Python 3.9 or later, without -I, -E or -S, and with the PYTHONPATH that `record` sets. For another "
            "driver, give --module NAME."
        )
    elif not output.path.exists():
        complain(f"the command deleted {given}. Give --out a place that it leaves alone.")
    else:
        if output.ended:
            complain(f"{given} is partial: it stops early, because {output.ended}. The command went on unrecorded.")
        complain(
            f"recorded to {given} ({output.length:,} bytes). It holds your program's data, so only you can "
            f"read it. Next: sqlite3-conformance replay {shell_word(str(given))} DRIVER"
        )
