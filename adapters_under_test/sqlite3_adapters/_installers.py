"""Installs with pip, under the user's settings, or with uv for a user who has set up uv instead. Never with both."""

from __future__ import annotations

import importlib.util
import json
import os
import re
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from sqlite3_adapters._cache import cached_folder, check_room, fingerprint
from sqlite3_adapters._errors import Unavailable
from sqlite3_adapters._interpreters import Interpreter
from sqlite3_adapters._pip_settings import is_on, pip_settings
from sqlite3_adapters._processes import output_of, run_installer
from sqlite3_adapters._uv_settings import uv_settings

_OLDEST_FOR_UV = (3, 8)
_ABOUT = """
import json, sys
try:
    from pip import __version__ as release
except ImportError:
    release = "0"
print(json.dumps([sys.prefix, sys.base_prefix, release]))
"""
# Earlier ones take the newest release of a package even if it needs a later Python.
_OLDEST_PIP = (20, 3)
# Options of either installer that bear on which files it picks.
_CHOOSES = re.compile(
    r"(default-|extra-|no-)?index(-url|-strategy)?|find-links|(no-)?sources|(build-)?constraint.*|override.*|requirement"
    r"|pre|prerelease|all-releases|only-final|exclude.*|uploaded-prior-to|(no|only|prefer)-binary|no-build.*|no-dep.*"
    r"|config-settings|require-hashes|ignore-requires-python"
)
_UV_SOURCES = ("index", "default-index", "index-url", "extra-index-url", "no-index", "find-links", "sources", "offline")
# pip's options about the environment that it installs into, or that would keep it from installing or from saying why.
_NOT_FOR_THE_CACHE = {
    *("user", "no-user", "prefix", "root", "target", "python", "require-virtualenv", "editable", "group", "platform"),
    *("python-version", "implementation", "abi", "dry-run", "only-deps", "report", "quiet", "verbose"),
}
_CHATTER = re.compile(
    r"^ *(Looking in|Collecting|Downloading|Processing|Using|WARNING: Location|Url '|note:|hint:|\[notice|To fix this"
    r"|\d\. |File \"|\[end of output|error: subprocess-exited|\W+ exit code|\W+ See above).*"
    r"|^.*(: started|finished with status 'done'|for help visit.*)\s*$",
    re.MULTILINE,
)


class Installer:
    def __init__(self, interpreter: Interpreter, project: Path | None = None) -> None:
        self._interpreter = interpreter
        self._python = sys.executable if interpreter.npm_package else interpreter.executable
        about = re.search(r'^\[".*\]', output_of([self._python, "-B", "-I", "-c", _ABOUT]), re.MULTILINE)
        if not about:
            raise Unavailable(f"{self._python} does not start. If it has been moved, install it anew.")
        prefix, self._base_prefix, release = json.loads(about[0])
        self._pip_release = tuple(map(int, re.findall(r"\d+", release)))
        self._pip = pip_settings([sys.prefix, prefix])
        # Relative paths in the settings start from the user's folder.
        self._folder, self._uv = Path.cwd(), uv_settings(Path.cwd())
        of_project = uv_settings(project) if project else []
        if project and _names_source(of_project) and not _names_source(self._uv):
            self._folder, self._uv = project, of_project

    def key(self) -> str:
        """Text that changes whenever the same requirements might give other files, new releases on an index apart."""
        chosen = [(name, value) for name, value in (*sorted(self._pip.items()), *self._uv) if _CHOOSES.fullmatch(name)]
        local = [state for name, value in chosen if re.search("links|constraint", name) for state in _states(value)]
        # A token in an address may be new every hour. A package built from source is linked to its interpreter.
        return "\n".join([re.sub(r"//[^/\s@]*@", "//", repr(chosen)), *local, self._base_prefix])

    def install(self, wanted: Sequence[str], target: Path, what: str) -> None:
        arguments = ["--target", str(target), "--", *wanted]
        if self._is_for_uv():
            name, problem = "uv", self._run_uv(arguments, target.parent)
        else:
            name, problem = "pip", self._install_with_pip(arguments, target.parent)
        if problem:
            asked = "Its index asks for a login. " if "User for " in problem else ""
            raise Unavailable(
                f"cannot install {what} for Python {self._interpreter.version}. {asked}"
                f"Check the name, the network and {name}'s settings. {name} said: {gist(problem)}"
            )

    def _is_for_uv(self) -> bool:
        places = " ".join(self._pip.get(name, "") for name in ("extra-index-url", "find-links"))
        if "index-url" in self._pip or is_on(self._pip.get("no-index")) or re.search("(?i)https?://", places):
            return False
        return _names_source(self._uv) or (bool(self._uv) and not any(map(_CHOOSES.fullmatch, self._pip)))

    def _run_uv(self, arguments: list[str], scratch: Path) -> str | None:
        from uv import find_uv_bin

        python = ["--python", self._python]
        if self._interpreter.npm_package or self._interpreter.minor_version < _OLDEST_FOR_UV:
            python = ["--python", sys.executable, "--python-version", self._interpreter.version]
        variables = {**os.environ, "UV_PYTHON_DOWNLOADS": "never"}
        # What pip was told of files on this machine holds all the same.
        for option, separator in (("find-links", ","), ("extra-index-url", " "), ("constraint", " ")):
            name = _variable("UV", option)
            places = [_place(entry, option) for entry in self._pip.get(option, "").split()]
            variables[name] = separator.join(filter(None, [variables.get(name), *places]))
        variables = {name: text for name, text in variables.items() if text or not name.startswith("UV_")}
        command = [find_uv_bin(), "pip", "install", *python, "--quiet", "--resolution=highest", "--link-mode=copy"]
        if "no-index" in dict(self._uv):  # which it does not take from a variable
            command.append("--no-index")
        if "offline" not in dict(self._uv):  # when its cache is all that it has
            command.append("--no-cache")
        return run_installer([*command, *arguments], self._folder, scratch, variables)

    def _install_with_pip(self, arguments: list[str], scratch: Path) -> str | None:
        options = ["--no-compile", "--no-warn-conflicts", "--no-warn-script-location"]
        options += _for_version(self._interpreter) if self._interpreter.npm_package else []
        return self._run_pip([*self._pip_for_interpreter(), "install", "--no-cache-dir", *options, *arguments], scratch)

    def _run_pip(self, command: list[str], scratch: Path) -> str | None:
        # As variables, the settings of the kit's environment reach the pip of another, and of each build.
        variables = {name: text for name, text in os.environ.items() if not name.startswith("PIP_")}
        ours = {"disable-pip-version-check": "1", "progress-bar": "off", "root-user-action": "ignore"}
        if _NOT_FOR_THE_CACHE & set(self._pip):
            ours["config-file"] = os.devnull  # some cannot be switched off again
        for option, value in {**self._pip, **ours}.items():
            if option not in _NOT_FOR_THE_CACHE:
                variables[_variable("PIP", option)] = value
        return run_installer(command, Path.cwd(), scratch, variables)

    def _pip_for_interpreter(self) -> list[str]:
        """Its own; else the newest that runs on it; else, where the user's index has none, any at hand."""
        own = [self._python, "-B", "-I", "-m", "pip"]
        if self._pip_release >= _OLDEST_PIP:
            return own
        spec = importlib.util.find_spec("pip")
        if not (spec and spec.origin):
            raise Unavailable(f"there is no pip for {self._python}, nor beside the kit. Install it in either place.")
        kits = [sys.executable, "-B", "-I", os.path.dirname(spec.origin)]

        def fill(target: Path) -> None:
            options = ["--no-cache-dir", *_for_version(self._interpreter), "--dest", str(target)]
            if self._run_pip([*kits, "download", *options, "pip"], target.parent):
                raise Unavailable

        try:
            wheel = next(cached_folder("pip", self._interpreter.version, fill).glob("pip-*.whl"))
            return [self._python, "-B", "-I", str(wheel / "pip")]
        except Unavailable:
            return own if any(self._pip_release) else [*kits, "--python", self._python]


def gist(output: str) -> str:
    """The part of a failed installer's output that says why. Lack of room is the cache's fault, and raised as such."""
    check_room(output)
    said = " ".join(_CHATTER.sub("", output[-10_000:]).split())[-500:]
    return "".join(filter(str.isprintable, said))


def _names_source(settings: list[tuple[str, Any]]) -> bool:
    return any(name in _UV_SOURCES for name, _ in settings)


def _for_version(interpreter: Interpreter) -> list[str]:
    return ["--python-version", interpreter.version, "--only-binary=:all:"]


def _variable(installer: str, option: str) -> str:
    return f"{installer}_{option.upper().replace('-', '_')}"


def _path(place: str) -> Path:
    if place.startswith("file:"):
        from urllib.request import url2pathname  # slow to import

        place = url2pathname(re.sub("^file:(//(localhost)?(?=/))?", "", place))
    return Path(os.path.abspath(os.path.expanduser(place)))


def _place(entry: str, option: str) -> str | None:
    """For uv, which unlike pip stops at a source that is not there."""
    if re.match("(?i)https?://", entry):
        return entry
    return _path(entry).as_uri() if option == "constraint" or os.path.exists(_path(entry)) else None


def _states(value: object) -> Iterator[str]:
    """Of the files of constraints and folders of packages that a setting names."""
    for entry in value if isinstance(value, list) else re.split(r"[\s,]+", str(value).strip()):
        path = _path(str(entry))
        if os.path.isdir(path):
            yield fingerprint(sorted(file for file in path.glob("*") if file.suffix in (".whl", ".gz", ".zip")))
        elif os.path.isfile(path):
            yield os.fsdecode(path) + path.read_bytes().hex()
