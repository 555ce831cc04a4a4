"""Enough of the user's settings for uv to tell whether they bear on an installation. uv reads them itself."""

from __future__ import annotations

import contextlib
import os
import sys
from pathlib import Path
from typing import Any

from sqlite3_adapters._errors import AdapterError
from sqlite3_adapters._pip_settings import is_on
from sqlite3_adapters._toml import read_toml


def uv_settings(folder: Path) -> list[tuple[str, Any]]:
    """Each option that is set for a command run in `folder`, with its value, once for each place that sets it."""
    variables = {name[3:].lower().replace("_", "-"): text for name, text in os.environ.items() if name[:3] == "UV_"}
    if variables.get("config-file"):
        files = [_own_file(Path(variables["config-file"]))]
    elif is_on(variables.get("no-config")):
        files = []
    else:
        files = [_of_project(folder), *(_own_file(place / "uv" / "uv.toml") for place in _configuration_folders())]
    tables = [variables, *files, *(file["pip"] for file in files if isinstance(file.get("pip"), dict))]
    return [(name, value) for table in tables for name, value in sorted(table.items()) if is_on(value)]


def _configuration_folders() -> list[Path]:
    if sys.platform == "win32":
        return [Path(os.environ[name]) for name in ("APPDATA", "PROGRAMDATA") if name in os.environ]
    user = os.environ.get("XDG_CONFIG_HOME") or os.path.expanduser("~/.config")
    return [Path(place) for place in (user, *(os.environ.get("XDG_CONFIG_DIRS") or "/etc/xdg").split(":"), "/etc")]


def _of_project(folder: Path) -> dict[str, Any]:
    """Those of all the folders above, since a member of a workspace goes by the workspace's."""
    settings: dict[str, Any] = {}
    for place in reversed((folder, *folder.parents)):
        with contextlib.suppress(AdapterError, LookupError, TypeError, ValueError):  # uv passes over it too
            if os.path.isfile(place / "pyproject.toml"):
                settings.update(read_toml(place / "pyproject.toml")["tool"]["uv"])
        settings.update(_own_file(place / "uv.toml"))
    return settings


def _own_file(file: Path) -> dict[str, Any]:
    return read_toml(file) if os.path.isfile(file) else {}
