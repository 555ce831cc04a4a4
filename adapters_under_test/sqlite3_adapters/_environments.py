"""Installs the test tools and the driver into folders of the cache, never into the interpreter's own environment."""

from __future__ import annotations

import importlib.util
import os
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from sqlite3_adapters._adapter import Adapter
from sqlite3_adapters._cache import cache_root, cached_folder, check_room, files_under, fingerprint
from sqlite3_adapters._errors import AdapterError, Unavailable
from sqlite3_adapters._installers import Installer, gist
from sqlite3_adapters._interpreters import Interpreter, find_interpreter
from sqlite3_adapters._processes import run_installer

# From 6.131 Hypothesis draws on constants in whatever modules are loaded, so examples would depend on case order.
TOOLS = ("pytest>=7,<10", "hypothesis>=6.31,<6.131")
OLDEST_PYTHON = (3, 6)
_STAND_IN_NOTE = "using the pytest and Hypothesis beside the kit, so clauses that draw examples may draw others."
_TRIAL = """
import os, sys
sys.path.insert(0, sys.argv[1])
import hypothesis.strategies, pytest
with open('test_trial.py', 'w') as file:
    file.write('def test_trial():\\n    assert str(1) == "1"')
sys.exit(pytest.main(['-q', '--tb=no', '-c', os.devnull, '--rootdir=.', '--noconftest', '-pno:cacheprovider']))
"""
_outputs: set[Path] = set()
_stand_ins: dict[Path, Path] = {}  # by cache: the kit's own tools, once the right ones have proved out of reach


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
    """Any copy that works will do, so unlike a driver they are not installed again when the user's settings change."""

    def fill(target: Path) -> None:
        Installer(interpreter).install(TOOLS, target, f"the suite's tools ({' and '.join(TOOLS)})")
        if not interpreter.npm_package:
            _try_tools(interpreter, target)

    is_own = interpreter.executable == sys.executable
    if is_own and cache_root() in _stand_ins:
        return _stand_ins[cache_root()]
    try:
        return cached_folder("packages", "\n".join((*_build_of(interpreter), *TOOLS)), fill)
    except Unavailable as error:
        own = _own_tools() if is_own else None
        if not own:
            raise
        print(f"sqlite3-conformance: {_STAND_IN_NOTE} The cause: {error}", file=sys.stderr)
        return _stand_ins.setdefault(cache_root(), own)


def _own_tools() -> Path | None:
    """The folder in which they were installed along with the kit."""
    specs = map(importlib.util.find_spec, ("pytest", "hypothesis"))
    first, second = (Path(spec.origin).parents[1] if spec and spec.origin else None for spec in specs)
    return first if first == second else None


def _try_tools(interpreter: Interpreter, target: Path) -> None:
    """An index or a constraint may allow only releases that are older than the interpreter."""
    folder = target.with_name("trial")
    folder.mkdir()
    variables = {name: text for name, text in os.environ.items() if not name.startswith(("PYTEST_", "HYPOTHESIS_"))}
    command = [interpreter.executable, "-B", "-I", "-S", "-c", _TRIAL, str(target)]
    problem = run_installer(command, folder, folder, {**variables, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"})
    if problem:
        check_room(problem)
        said = gist(next((line for line in reversed(problem.splitlines()) if "Error" in line), problem))
        releases = ", ".join(info.stem for tool in ("hypothesis", "pytest") for info in target.glob(f"{tool}-*-info"))
        raise Unavailable(
            f"the suite's tools do not work on Python {interpreter.version} ({said}). "
            f"Let your index and constraints allow newer ones than {releases}."
        )


def _build_of(interpreter: Interpreter) -> tuple[str, ...]:
    return interpreter.implementation, interpreter.version, interpreter.abi


def _install(interpreter: Interpreter, requirements: Sequence[str], project: Path | None) -> Path:
    installer = Installer(interpreter, project)

    def fill(target: Path) -> None:
        wanted = list(requirements)
        if project:
            # Build back ends write into the source tree, so they get a copy.
            copy = target.with_name("project")
            shutil.copytree(project, copy, symlinks=True, ignore=_not_copied)
            wanted.append(str(copy))
        installer.install(wanted, target, ", ".join([*requirements, *([str(project)] if project else [])]))

    sources = [Path(item) for item in requirements if Path(item).is_absolute() and Path(item).exists()]
    sources += [project] if project else []
    files = [
        file for source in sources for file in (files_under(source, _is_not_source) if source.is_dir() else [source])
    ]
    key = (*_build_of(interpreter), *requirements, fingerprint(files), installer.key())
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


def _install_pyodide(package: str) -> Path:
    def fill(target: Path) -> None:
        npm = [shutil.which("npm") or "npm", "install", "--no-audit", "--no-fund", "--ignore-scripts", "--prefix", "."]
        variables = {**os.environ, "npm_config_cache": str(target.with_name("npm"))}
        problem = run_installer([*npm, package], target, target.parent, variables)
        if problem:
            said = gist(problem)
            raise Unavailable(f"cannot install {package}. Check the version and the network. npm said: {said}")

    return cached_folder("pyodide", package, fill) / "node_modules" / "pyodide"
