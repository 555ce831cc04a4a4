"""Finds the interpreter that an adapter or --python names."""

from __future__ import annotations

import functools
import os
import platform
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from sqlite3_adapters._errors import Unavailable

# It also runs on Python 2. A Mac may have interpreters for two kinds of processor.
_PROBE = """
import platform, sys
name = sys.implementation.name if hasattr(sys, 'implementation') else platform.python_implementation().lower()
abi = sys.platform + getattr(sys, 'abiflags', '') + str(sys.maxsize) + platform.machine() * (sys.platform == 'darwin')
print('|'.join(['probe', name, '%d.%d' % sys.version_info[:2], abi]))
""".strip().replace("\n", "; ")
_ON_WINDOWS = os.name == "nt"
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
        if _ON_WINDOWS:
            raise Unavailable("Pyodide sees folders under their own paths, which must be POSIX ones. Use WSL.")
        node = shutil.which("node")
        if not (node and shutil.which("npm")):
            raise Unavailable("Pyodide needs node and npm on PATH. Install Node.js.")
        return Interpreter(node, "cpython", f"{pyodide['major']}.{pyodide['minor']}", "emscripten", wanted)
    kind = _KIND.fullmatch(re.sub(r"^python(?=\d\.)", "", wanted))
    return _search(kind["implementation"] or "cpython", kind["version"]) if kind else _named(wanted)


def _current() -> Interpreter:
    abi = sys.platform + getattr(sys, "abiflags", "") + str(sys.maxsize)
    abi += platform.machine() if sys.platform == "darwin" else ""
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
    managers = "py, pyenv or uv" if _ON_WINDOWS else "pyenv or uv"
    raise Unavailable(f"no {name} on PATH or under {managers}. Install it, or give its path with --python.")


def _candidates(implementation: str, version: str | None) -> Iterator[str]:
    """Places to look. None is trusted until it has run: pyenv puts shims on PATH that fail."""
    pypy = implementation == "pypy"
    commands = [f"pypy{version or 3}", "pypy3"] if pypy else [f"python{version or 3}"]
    home = os.path.expanduser("~")
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path(home, ".pyenv"))
    uv_default = Path(os.environ.get("APPDATA", ""), "uv") if _ON_WINDOWS else Path(home, ".local/share/uv")
    uv = Path(os.environ.get("UV_PYTHON_INSTALL_DIR") or uv_default / "python")
    programs = "" if _ON_WINDOWS else "/bin"
    if _ON_WINDOWS:  # where commands seldom have a version in their names
        yield from _known_to_py_launcher(version)
        commands.append("pypy" if pypy else "python")
    release = "pypy*" if pypy else f"{version or 3}.*"
    folders: list[Path | str] = [
        *sorted(pyenv.glob(f"versions/{release}{programs}"), reverse=True),
        *sorted(pyenv.glob(f"pyenv-win/versions/{release}"), reverse=True),
        *os.get_exec_path(),
        *sorted(uv.glob(f"{implementation}-*{programs}"), reverse=True),
    ]
    yield from filter(None, (shutil.which(command, path=folder) for folder in folders for command in commands))


def _known_to_py_launcher(version: str | None) -> list[str]:
    """From its list, since asking it to run a version may install one. A line is like ` -V:3.12 *  C:\\...`."""
    launcher = shutil.which("py")
    listed = re.findall(r"^ *-(\S+) +(?:\* +)?(.+?)[ *\r]*$", _output_of([launcher, "-0p"]) if launcher else "", re.M)
    return [path for tag, path in listed if (version or "") in tag]


def _output_of(command: list[str]) -> str:
    try:
        output = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=60).stdout
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return output.decode(errors="replace")


def _probe(executable: str) -> Interpreter | None:
    output = _output_of([executable, "-B", "-E", "-S", "-c", _PROBE])
    answer = re.search(r"^probe\|(\w+)\|(\d+\.\d+)\|(\w+)", output, re.MULTILINE)
    # Not resolved: a virtual environment's interpreter is a link, and its place selects its packages.
    return Interpreter(os.path.abspath(executable), answer[1], answer[2], answer[3]) if answer else None
