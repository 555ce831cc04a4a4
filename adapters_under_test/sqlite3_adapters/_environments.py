"""Installs the test tools and the driver into folders of the cache, never into the interpreter's own environment."""

from __future__ import annotations

import os
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from sqlite3_adapters._adapter import Adapter
from sqlite3_adapters._cache import cache_root, cached_folder, files_under, fingerprint
from sqlite3_adapters._errors import AdapterError, Unavailable
from sqlite3_adapters._interpreters import Interpreter, find_interpreter
from sqlite3_adapters._processes import run_installer

# From 6.131 Hypothesis draws on constants in whatever modules are loaded, so examples would depend on case order.
TOOLS = ("pytest>=7,<10", "hypothesis>=6.31,<6.131")
OLDEST_PYTHON = (3, 6)
_OLDEST_FOR_UV = (3, 8)
_outputs: set[Path] = set()


class Environment(NamedTuple):
    interpreter: Interpreter
    command: tuple[str, ...]  # followed by a script and its arguments
    packages: Path | None  # what the adapter asked to have installed


def build_environment(adapter: Adapter) -> Environment:
    interpreter = find_interpreter(adapter.python)
    if interpreter.minor_version < OLDEST_PYTHON:
        raise AdapterError(
            f"the suite cannot run on Python {interpreter.version}. "
            f"Use Python 3.6 or later; --edition {interpreter.version} still scores against that documentation."
        )
    command: tuple[str, ...] = (interpreter.executable,)
    if interpreter.npm_package:
        command += (str(Path(__file__).with_name("pyodide.cjs")), str(_install_pyodide(interpreter.npm_package)))
    wanted = adapter.requirements or adapter.project
    return Environment(
        interpreter, command, _install(interpreter, adapter.requirements, adapter.project) if wanted else None
    )


def install_tools(interpreter: Interpreter) -> Path:
    return _install(interpreter, TOOLS, None)


def _install(interpreter: Interpreter, requirements: Sequence[str], project: Path | None) -> Path:
    def fill(target: Path) -> None:
        wanted = list(requirements)
        if project:
            # Build back ends write into the source tree, so they get a copy.
            copy = target.with_name("project")
            shutil.copytree(project, copy, symlinks=True, ignore=_not_copied)
            wanted.append(str(copy))
        _run_installers(interpreter, wanted, target, ", ".join([*requirements, *([str(project)] if project else [])]))

    sources = [Path(item) for item in requirements if Path(item).is_absolute() and Path(item).exists()]
    sources += [project] if project else []
    files = [
        file for source in sources for file in (files_under(source, _is_not_source) if source.is_dir() else [source])
    ]
    key = (interpreter.implementation, interpreter.version, interpreter.abi, *requirements, fingerprint(files))
    return cached_folder("packages", "\n".join(key), fill)


def leave_out_of_projects(*paths: Path) -> None:
    """Name our own output, which inside a local project would make every run look like an edit."""
    _outputs.update(Path(os.path.abspath(path)) for path in paths)


def _is_not_source(path: Path) -> bool:
    return (
        path.name in ("__pycache__", ".git", ".hypothesis", ".nox", ".tox")
        or path in (cache_root(), *_outputs)
        or any(os.path.exists(path / marker) for marker in ("pyvenv.cfg", "CACHEDIR.TAG"))
    )


def _not_copied(parent: str, names: list[str]) -> list[str]:
    # .git is copied all the same: many projects take their version from it.
    return [name for name in names if name != ".git" and _is_not_source(Path(parent, name))]


def _run_installers(interpreter: Interpreter, wanted: Sequence[str], target: Path, what: str) -> None:
    from uv import find_uv_bin

    python = ["--python", interpreter.executable]
    if interpreter.npm_package or interpreter.minor_version < _OLDEST_FOR_UV:
        python = ["--python", sys.executable, "--python-version", interpreter.version]
    arguments = ["--quiet", "--target", str(target), "--", *wanted]
    variables = {"UV_CACHE_DIR": str(cache_root() / "uv"), "UV_PYTHON_DOWNLOADS": "never"}
    problem = run_installer([find_uv_bin(), "pip", "install", *python, *arguments], target.parent, variables)
    if problem and not interpreter.npm_package:
        # uv does not read pip's configuration, which may name the only index within reach.
        pip = [interpreter.executable, "-B", "-m", "pip", "install", "--no-cache-dir", "--retries=1", *arguments]
        problem = problem if run_installer(pip, target.parent, {"PIP_DISABLE_PIP_VERSION_CHECK": "1"}) else None
    if problem:
        raise Unavailable(f"cannot install {what}. Check the name and the network. The installer said: {problem}")


def _install_pyodide(package: str) -> Path:
    def fill(target: Path) -> None:
        npm = [shutil.which("npm") or "npm", "install", "--no-audit", "--no-fund", "--ignore-scripts", "--prefix", "."]
        problem = run_installer([*npm, package], target, {"npm_config_cache": str(cache_root() / "npm")})
        if problem:
            raise Unavailable(f"cannot install {package}. Check the version and the network. npm said: {problem}")

    return cached_folder("pyodide", package, fill) / "node_modules" / "pyodide"
