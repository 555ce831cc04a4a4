"""The user's settings for `pip install`, from the places and in the order that pip documents.

`pip config list` cannot tell them: it shows a setting once for each file, and the settings themselves can silence it.
"""

from __future__ import annotations

import configparser
import os
import sys
from collections.abc import Iterable
from pathlib import Path

import platformdirs

from sqlite3_adapters._errors import AdapterError

_LOCALE = "locale" if sys.version_info >= (3, 10) else None
_ALIASES = {"pypi-url": "index-url", "default-timeout": "timeout", "require-venv": "require-virtualenv"}
_NO = ("0", "n", "no", "f", "false", "off")


def pip_settings(prefixes: Iterable[str]) -> dict[str, str]:
    """By option name. `prefixes` are the Python environments whose own files count; the last has the last word."""
    sections: dict[str, dict[str, str]] = {"global": {}, "install": {}}
    for file in _files(prefixes):
        parser = _parsed(file)
        for section in filter(parser.has_section, sections):
            sections[section].update((_option(name), value) for name, value in parser.items(section))
    variables = {_option(name[4:]): value for name, value in os.environ.items() if name.startswith("PIP_")}
    return {name: value for level in (*sections.values(), variables) for name, value in level.items() if value}


def is_on(value: object) -> bool:
    return bool(value) and str(value).lower() not in _NO


def _option(name: str) -> str:
    name = name.lower().replace("_", "-").removeprefix("--")
    return _ALIASES.get(name, name)


def _files(prefixes: Iterable[str]) -> list[Path]:
    named = os.environ.get("PIP_CONFIG_FILE")
    if named == os.devnull:
        return []
    home = Path(os.path.expanduser("~"))
    system = platformdirs.site_config_dir("pip", appauthor=False, multipath=True).split(os.pathsep)
    user = [home / ".pip", platformdirs.user_config_path("pip", appauthor=False, roaming=True)]
    name = "pip.conf"
    if sys.platform == "win32":
        name, user[0] = "pip.ini", home / "pip"
    elif sys.platform == "darwin":
        system = platformdirs.site_data_dir("pip", multipath=True).split(os.pathsep)
        user[1] = user[1] if user[1].is_dir() else home / ".config/pip"
    else:
        system.append("/etc")
    folders = [*system, *([] if named and os.path.exists(named) else user), *prefixes]
    return [*(Path(str(folder), name) for folder in folders), *([Path(named)] if named else [])]


def _parsed(file: Path) -> configparser.RawConfigParser:
    parser = configparser.RawConfigParser()
    try:
        parser.read_string(file.read_text(encoding=_LOCALE, errors="surrogateescape"))
    except OSError:
        pass  # as pip does
    except configparser.Error as error:
        # The error quotes the line, which may hold a password.
        raise AdapterError(
            f"cannot read pip's settings in {file} ({type(error).__name__}). `pip config list` shows what to mend."
        ) from None
    return parser
