"""Starts processes in a driver's interpreter, out of reach of the user's pytest and Python settings."""

from __future__ import annotations

import contextlib
import itertools
import json
import os
import shutil
import signal
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sqlite3_adapters import (
    Adapter,
    Environment,
    build_environment,
    bytecode_folder,
    cache_root,
    kill_group,
    scratch_folder,
)
from sqlite3_conformance._kit_process.catalogue import kit_folder

_DROPPED_PREFIXES = ("PYTEST_", "HYPOTHESIS_", "PYTHON", "PY_COLORS", "FORCE_COLOR")
_KEPT_VARIABLES = ("PYTHONHOME", "PYTHONNOUSERSITE", "PYTHONUSERBASE", "PYTHONPLATLIBDIR", "PYTHONMALLOC", "PYTHON_GIL")


class EventReader:
    """Follows a file that `_driver_process.events.EventLog` writes."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._offset = 0
        path.touch()

    def read(self) -> list[dict[str, Any]]:
        if os.path.getsize(self.path) == self._offset:
            return []
        with self.path.open("rb") as file:
            file.seek(self._offset)
            whole, newline, _ = file.read().rpartition(b"\n")
        self._offset += len(whole) + len(newline)
        events = []
        for line in whole.splitlines():
            with contextlib.suppress(ValueError):  # a process killed in mid-write
                events.append(json.loads(line))
        return events

    def stderr(self) -> str:
        """The end of what the process wrote to standard error."""
        with contextlib.suppress(OSError), open(f"{self.path}.stderr", "rb") as file:
            file.seek(max(0, file.seek(0, os.SEEK_END) - 20_000))
            return file.read().decode(errors="replace")
        return ""


class Launcher:
    def __init__(self, adapter: Adapter, environment: Environment, folder: Path) -> None:
        self.adapter = adapter
        self.environment = environment
        self.folder = folder
        self._numbers = itertools.count()
        self._processes: list[subprocess.Popen[bytes]] = []
        python_path = {**os.environ, **adapter.environment}.get("PYTHONPATH", "").split(os.pathsep)
        self.user_path = [os.getcwd(), *(os.path.abspath(entry) for entry in python_path if entry)]

    def new_log(self) -> EventReader:
        return EventReader(self.folder / f"{next(self._numbers)}.log")

    def start(
        self, entry: str, log: EventReader, stdout: int = subprocess.DEVNULL, **job: Any
    ) -> subprocess.Popen[bytes]:
        """Call `main(job)` of the module `entry` in a new process, whose standard input is a pipe."""
        packages = self.environment.packages
        job.update(
            entry=entry,
            log=str(log.path),
            module=self.adapter.module,
            connect=self.adapter.connect,
            kit=str(kit_folder()),
            packages=packages and str(packages),
            user_path=self.user_path,
            folder=str(self.folder),
        )
        job_file = log.path.with_suffix(".job")
        job_file.write_text(json.dumps(job), encoding="utf-8")
        boot = kit_folder() / "sqlite3_conformance" / "_driver_process" / "boot.py"
        with open(f"{log.path}.stderr", "wb") as stderr:
            process = subprocess.Popen(
                [*self.environment.command, str(boot), str(job_file)],
                env=self._variables(),
                stdin=subprocess.PIPE,
                stdout=stdout,
                stderr=stderr,
                bufsize=0,
                start_new_session=True,  # Ctrl-C is ours to handle
            )
        self._processes.append(process)
        return process

    def stop(self, process: subprocess.Popen[bytes]) -> None:
        kill_group(process.pid)
        process.wait()
        for stream in filter(None, (process.stdin, process.stdout)):
            stream.close()
        self._processes.remove(process)

    def stop_all(self) -> None:
        for process in list(self._processes):
            self.stop(process)

    def _variables(self) -> dict[str, str]:
        variables = {
            name: text
            for name, text in {**os.environ, **self.adapter.environment}.items()
            if name in _KEPT_VARIABLES or not name.startswith(_DROPPED_PREFIXES)
        }
        cache = cache_root().resolve()
        hook = os.path.dirname((self.adapter.connect or "").rpartition(":")[0])
        variables.update(
            PYTEST_DISABLE_PLUGIN_AUTOLOAD="1",
            PYTHONHASHSEED="0",
            HYPOTHESIS_STORAGE_DIRECTORY=str(cache / "hypothesis"),
            TMPDIR=str(self.folder),
            SQLITE3_CONFORMANCE_FOLDERS=os.pathsep.join([str(cache), str(cache_root()), hook, *self.user_path]),
        )
        # Bytecode goes to the cache, or nowhere, rather than beside the user's files.
        if self.environment.interpreter.minor_version >= (3, 8):
            return {**variables, "PYTHONPYCACHEPREFIX": str(bytecode_folder())}
        return {**variables, "PYTHONDONTWRITEBYTECODE": "1"}


@contextlib.contextmanager
def launcher_for(adapter: Adapter) -> Iterator[Launcher]:
    """Build the driver's environment. On leaving, no process and no scratch file remains."""
    environment = build_environment(adapter)
    launcher = Launcher(adapter, environment, scratch_folder())
    try:
        yield launcher
    finally:
        launcher.stop_all()
        shutil.rmtree(launcher.folder, ignore_errors=True)


def how_it_ended(code: int) -> str:
    if code >= 0:
        return f"exit status {code}"
    try:
        return signal.Signals(-code).name
    except ValueError:
        return f"signal {-code}"
