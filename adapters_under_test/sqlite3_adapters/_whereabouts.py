"""Where the tools that install Pythons put them."""

from __future__ import annotations

import contextlib
import os
import re
import shutil
from collections.abc import Iterator
from pathlib import Path

from sqlite3_adapters._processes import output_of

_ON_WINDOWS = os.name == "nt"
_CONDA_ROOTS_AT_HOME = (".conda", "miniforge3", "mambaforge", "miniconda3", "anaconda3", "micromamba")


def candidates(implementation: str, version: str | None, free_threaded: bool) -> Iterator[str]:
    """Places to look. None is trusted until it has run: pyenv puts shims on PATH that fail."""
    pypy = implementation == "pypy"
    commands = [f"pypy{version or 3}", "pypy3"] if pypy else [f"python{version or 3}{'t' * free_threaded}"]
    home = Path(os.path.expanduser("~"))
    data = Path(os.environ.get("APPDATA" if _ON_WINDOWS else "XDG_DATA_HOME") or home / ".local/share")
    pyenv = Path(os.environ.get("PYENV_ROOT") or home / ".pyenv")
    uv = Path(os.environ.get("UV_PYTHON_INSTALL_DIR") or data / "uv/python")
    programs = "" if _ON_WINDOWS else "/bin"
    if _ON_WINDOWS:  # where commands seldom have a version in their names
        yield from _known_to_py_launcher(version)
        commands.append("pypy" if pypy else "python")
    release = "pypy*" if pypy else f"{version or 3}[.t-]*"
    folders: list[Path | str] = [
        *sorted(pyenv.glob(f"versions/{release}{programs}"), reverse=True),
        *sorted(pyenv.glob(f"pyenv-win/versions/{release}"), reverse=True),
        *os.get_exec_path(),
        *sorted(uv.glob(f"{implementation}-*{programs}"), reverse=True),
        *dict.fromkeys(f"{prefix}{programs}" for prefix in _conda_environments(home, data)),
    ]
    yield from filter(None, (shutil.which(command, path=folder) for folder in folders for command in commands))


def _known_to_py_launcher(version: str | None) -> list[str]:
    """From its list, since asking it to run a version may install one. A line is like ` -V:3.12 *  C:\\...`."""
    launcher = shutil.which("py")
    listed = re.findall(r"^ *-(\S+) +(?:\* +)?(.+?)[ *\r]*$", output_of([launcher, "-0p"]) if launcher else "", re.M)
    return [path for tag, path in listed if (version or "") in tag]


def _conda_environments(home: Path, data: Path) -> Iterator[Path]:
    """Of conda, mamba and micromamba: the active one, those in the usual folders, and the register of all three."""
    roots = [*_paths_in("MAMBA_ROOT_PREFIX"), *(program.parent.parent for program in _paths_in("CONDA_EXE"))]
    roots += [*(home / name for name in _CONDA_ROOTS_AT_HOME), data / "mamba"]
    yield from _paths_in("CONDA_PREFIX")
    for folder in (*_paths_in("CONDA_ENVS_PATH"), *_paths_in("CONDA_ENVS_DIRS"), *(root / "envs" for root in roots)):
        with contextlib.suppress(OSError):
            yield from sorted(folder.iterdir())
    yield from roots
    with contextlib.suppress(OSError):
        register = (home / ".conda/environments.txt").read_text(encoding="utf-8", errors="surrogateescape")
        yield from (Path(line) for line in register.splitlines() if os.path.isabs(line))


def _paths_in(variable: str) -> list[Path]:
    return [Path(entry) for entry in os.environ.get(variable, "").split(os.pathsep) if entry]
