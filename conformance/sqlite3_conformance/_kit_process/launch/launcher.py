"""The processes of one adapter's driver, with their environment and bytecode in the cache."""

from __future__ import annotations

import contextlib
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from sqlite3_adapters import Adapter, Environment, build_environment, bytecode_folder, cache_root, pause, scratch_folder
from sqlite3_conformance._driver_process.supervision.processes import Processes, without_settings
from sqlite3_conformance._kit_process.catalogue import kit_folder


class Launcher(Processes):
    def __init__(self, adapter: Adapter, environment: Environment, folder: Path) -> None:
        self.adapter = adapter
        self.environment = environment
        python_path = {**os.environ, **adapter.environment}.get("PYTHONPATH", "").split(os.pathsep)
        self.user_path = [os.getcwd(), *(os.path.abspath(entry) for entry in python_path if entry)]
        job = {
            "module": adapter.module,
            "connect": adapter.connect,
            "kit": str(kit_folder()),
            "packages": environment.packages and str(environment.packages),
            "user_path": self.user_path,
        }
        super().__init__(environment.command, folder, job, self._drivers_variables(), pause)

    def _drivers_variables(self) -> dict[str, str]:
        cache = cache_root().resolve()
        hook = os.path.dirname((self.adapter.connect or "").rpartition(":")[0])
        variables = {
            **without_settings({**os.environ, **self.adapter.environment}),
            "HYPOTHESIS_STORAGE_DIRECTORY": str(cache / "hypothesis"),
            "SQLITE3_CONFORMANCE_FOLDERS": os.pathsep.join([str(cache), str(cache_root()), hook, *self.user_path]),
        }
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
