"""Finds the interpreter that an adapter or --python names."""

from __future__ import annotations

import functools
import os
import re
import shutil
import sys
from typing import NamedTuple

from sqlite3_adapters._errors import Unavailable
from sqlite3_adapters._processes import output_of
from sqlite3_adapters._whereabouts import candidates

# It also runs on Python 2. A Mac may have interpreters for two kinds of processor.
_PROBE = """
import platform, sys
name = sys.implementation.name if hasattr(sys, 'implementation') else platform.python_implementation().lower()
flags = getattr(sys, 'abiflags', '') + getattr(sys, 'winver', '')
abi = sys.platform + flags + str(sys.maxsize) + (platform.machine() if sys.platform == 'darwin' else '')
answer = '|'.join(['probe', name, '%d.%d' % sys.version_info[:2] + 't' * ('t' in flags), abi])
""".strip().replace("\n", "; ")
_ON_WINDOWS = os.name == "nt"
_KIND = re.compile(r"(?P<implementation>cpython|pypy)?-?((?P<version>\d\.\d+)(?P<free_threaded>t)?)?")
# Pyodide 314.x holds Python 3.14.
_PYODIDE = re.compile(r"pyodide@(?P<major>3)(?P<minor>\d\d)(\.[\w.-]+)?")


class Interpreter(NamedTuple):
    executable: str
    implementation: str
    version: str  # such as 3.13
    abi: str  # with the two above, decides which packages it can load
    npm_package: str | None = None  # for Pyodide, where `executable` is Node
    free_threaded: bool = False

    @property
    def minor_version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in self.version.split("."))


@functools.cache
def find_interpreter(wanted: str | None) -> Interpreter:
    """`wanted` is a path, a command, a kind ("3.14t", "pypy3.9", "3.14 or pyodide@314"), or None for this one."""
    if not wanted:
        return _current()
    first, _, others = wanted.partition(" or ")
    if others and " or " not in others and _KIND.fullmatch(first):
        try:
            return find_interpreter(first)
        except Unavailable as lack:
            try:
                return find_interpreter(others)
            except Unavailable as error:
                raise Unavailable(f"{lack} Failing that: {error}") from None
    pyodide = _PYODIDE.fullmatch(wanted)
    if pyodide:
        if _ON_WINDOWS:
            raise Unavailable("Pyodide sees folders under their own paths, which must be POSIX ones. Use WSL.")
        node = shutil.which("node")
        if not (node and shutil.which("npm")):
            raise Unavailable("Pyodide needs node and npm on PATH. Install Node.js.")
        return Interpreter(node, "cpython", f"{pyodide['major']}.{pyodide['minor']}", "emscripten", wanted)
    kind = _KIND.fullmatch(re.sub(r"^python(?=\d\.)", "", wanted))
    if not kind:
        return _named(wanted)
    return _search(kind["implementation"] or "cpython", kind["version"], bool(kind["free_threaded"]))


def _current() -> Interpreter:
    names: dict[str, str] = {}
    exec(_PROBE, names)
    current = _described(sys.executable, names["answer"])
    assert current
    return current


def _named(command: str) -> Interpreter:
    executable = shutil.which(os.path.expanduser(command))
    if not executable:
        raise Unavailable(f"no interpreter at {command!r}. Give the path of a Python, or a version such as 3.13.")
    found = _probe(executable)
    if not found:
        raise Unavailable(f"{command!r} does not run as a Python interpreter. Give the path of one that does.")
    return found


def _search(implementation: str, version: str | None, free_threaded: bool) -> Interpreter:
    def fits(found: Interpreter) -> bool:
        same_build = (found.implementation, found.free_threaded) == (implementation, free_threaded)
        return same_build and version in (None, found.version)

    if fits(_current()):
        return _current()
    for executable in candidates(implementation, version, free_threaded):
        found = _probe(executable)
        if found and fits(found):
            return found
    name = "PyPy" if implementation == "pypy" else "free-threaded CPython" if free_threaded else "CPython"
    name += f" {version}" if version else ""
    managers = "py, pyenv, uv or conda" if _ON_WINDOWS else "pyenv, uv or conda"
    raise Unavailable(f"no {name} on PATH or under {managers}. Install it, or give its path with --python.")


def _probe(executable: str) -> Interpreter | None:
    # Not resolved: a virtual environment's interpreter is a link, and its place selects its packages.
    command = [executable, "-B", "-E", "-S", "-c", f"{_PROBE}; print(answer)"]
    return _described(os.path.abspath(executable), output_of(command))


def _described(executable: str, output: str) -> Interpreter | None:
    answer = re.search(r"^probe\|(\w+)\|(\d+\.\d+)(t?)\|(\S+)", output, re.MULTILINE)
    return Interpreter(executable, answer[1], answer[2], answer[4], free_threaded=bool(answer[3])) if answer else None
