"""Finds the interpreter that an adapter or --python names."""

from __future__ import annotations

import functools
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from sqlite3_adapters._errors import Unavailable

_PROBE = (
    "import sys; print('|'.join(['probe', 'pypy' if hasattr(sys, 'pypy_version_info') else 'cpython',"
    " '%d.%d' % sys.version_info[:2], sys.platform + getattr(sys, 'abiflags', '') + str(sys.maxsize)]))"
)
_KIND = re.compile(r"(?P<implementation>cpython|pypy)?-?(?P<version>\d\.\d+)?")
# Pyodide 314.x holds Python 3.14.
_PYODIDE = re.compile(r"pyodide@(?P<major>3)(?P<minor>\d\d)(\.[\w.-]+)?")


class Interpreter(NamedTuple):
    executable: str
    implementation: str
    version: str  # such as 3.13
    abi: str  # with the two above, decides which packages it can load
    npm_package: str | None = None  # for Pyodide, where `executable` is Node

    @property
    def minor_version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in self.version.split("."))


@functools.cache
def find_interpreter(wanted: str | None) -> Interpreter:
    """`wanted` is a path, a command, a kind ("3.13", "pypy", "pypy3.9", "pyodide@314"), or None for this one."""
    if not wanted:
        return _current()
    pyodide = _PYODIDE.fullmatch(wanted)
    if pyodide:
        node = shutil.which("node")
        if not (node and shutil.which("npm")):
            raise Unavailable("Pyodide needs node and npm on PATH. Install Node.js.")
        return Interpreter(node, "cpython", f"{pyodide['major']}.{pyodide['minor']}", "emscripten", wanted)
    kind = _KIND.fullmatch(re.sub(r"^python(?=\d\.)", "", wanted))
    return _search(kind["implementation"] or "cpython", kind["version"]) if kind else _named(wanted)


def _current() -> Interpreter:
    abi = sys.platform + getattr(sys, "abiflags", "") + str(sys.maxsize)
    return Interpreter(sys.executable, sys.implementation.name, "{}.{}".format(*sys.version_info), abi)


def _named(command: str) -> Interpreter:
    executable = shutil.which(os.path.expanduser(command))
    if not executable:
        raise Unavailable(f"no interpreter at {command!r}. Give the path of a Python, or a version such as 3.13.")
    found = _probe(executable)
    if not found:
        raise Unavailable(f"{command!r} does not run as a Python interpreter. Give the path of one that does.")
    return found


def _search(implementation: str, version: str | None) -> Interpreter:
    def fits(found: Interpreter | None) -> bool:
        return found is not None and found.implementation == implementation and version in (None, found.version)

    if fits(_current()):
        return _current()
    for executable in _candidates(implementation, version):
        found = _probe(executable)
        if found and fits(found):
            return found
    name = f"{'PyPy' if implementation == 'pypy' else 'CPython'} {version or ''}".strip()
    raise Unavailable(f"no {name} on PATH or under pyenv or uv. Install it, or give its path with --python.")


def _candidates(implementation: str, version: str | None) -> Iterator[str]:
    """Places to look. None is trusted until it has run: pyenv puts shims on PATH that fail."""
    pypy = implementation == "pypy"
    commands = [f"pypy{version or 3}", "pypy3"] if pypy else [f"python{version or 3}"]
    pyenv = Path(os.environ.get("PYENV_ROOT") or os.path.expanduser("~/.pyenv"), "versions")
    uv = Path(os.environ.get("UV_PYTHON_INSTALL_DIR") or os.path.expanduser("~/.local/share/uv/python"))
    folders: list[Path | str] = [
        *sorted(pyenv.glob("pypy*/bin" if pypy else f"{version or 3}.*/bin"), reverse=True),
        *os.get_exec_path(),
        *sorted(uv.glob(f"{implementation}-*/bin"), reverse=True),
    ]
    yield from filter(None, (shutil.which(command, path=folder) for folder in folders for command in commands))


def _probe(executable: str) -> Interpreter | None:
    try:
        command = [executable, "-B", "-E", "-S", "-c", _PROBE]
        output = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=60).stdout
    except (OSError, subprocess.TimeoutExpired):
        return None
    answer = re.search(r"^probe\|(\w+)\|(\d+\.\d+)\|(\w+)", output.decode(errors="replace"), re.MULTILINE)
    # Not resolved: a virtual environment's interpreter is a link, and its place selects its packages.
    return Interpreter(os.path.abspath(executable), answer[1], answer[2], answer[3]) if answer else None
