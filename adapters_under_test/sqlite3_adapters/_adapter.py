"""An adapter says where a driver is and how to open a database. It has no way to skip, patch or shim."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

from sqlite3_adapters._errors import AdapterError, suggestion
from sqlite3_adapters._toml import read_toml


class Adapter(NamedTuple):
    name: str
    module: str
    description: str | None = None
    python: str | None = None
    edition: str | None = None
    requirements: tuple[str, ...] = ()
    project: Path | None = None
    connect: str | None = None
    environment: Mapping[str, str] = MappingProxyType({})
    preferred_python: str | None = None  # tried first by certify; no key of the file


_EXAMPLES = {
    "name": '"mydriver"',
    "module": '"mydriver"',
    "description": '"My driver"',
    "python": '"3.10"',
    "edition": '"3.10"',
    "requirements": '["mydriver>=1.0"]',
    "project": '"."',
    "connect": '"hook.py:connect"',
    "environment": '{ NAME = "value" }',
}
# The name becomes a file name under --out.
_NAME = re.compile(r"\w[\w.+-]{0,99}")
# Values end up on command lines and in variables.
_LONGEST_VALUE = 100_000


def adapter_for_module(module: str, source: str = "--module") -> Adapter:
    _check_module(module, source)
    return Adapter(name=module[:100], module=module)


def load_adapter(path: Path, name: str | None = None) -> Adapter:
    table = read_toml(path)
    for key, value in table.items():
        _check_entry(path, key, value)
    table = {key: value.strip() if isinstance(value, str) else value for key, value in table.items()}
    if "module" not in table:
        raise AdapterError(f'{path} does not say what to import. Add a line such as module = "mydriver".')
    _check_module(table["module"], f"{path}: module")
    # macOS spells accents as separate marks, which are not letters.
    stem = re.sub(r"[^\w.+-]+", "-", unicodedata.normalize("NFC", path.stem)).strip(".+-")
    table["name"] = unicodedata.normalize("NFC", name or table.get("name") or stem)
    if not _NAME.fullmatch(table["name"]):
        raise AdapterError(f"{path}: the name {table['name'][:120]!r} must be up to 100 letters, digits and . _ + -")
    return _with_absolute_paths(Adapter(**table), path)


def _check_module(module: str, source: str) -> None:
    if not all(part.isidentifier() for part in module.split(".")):
        raise AdapterError(f"{source} takes the name that follows `import`, such as pysqlite3, not {module[:100]!r}.")


def _check_entry(path: Path, key: str, value: Any) -> None:
    if key not in _EXAMPLES:
        way_out = suggestion(key, _EXAMPLES) or f" The keys are {', '.join(_EXAMPLES)}."
        raise AdapterError(f"{path}: unknown key {key[:100]!r}.{way_out}")
    if key == "requirements":
        texts = value if isinstance(value, list) else [None]
    elif key == "environment":
        texts = [*value, *value.values()] if isinstance(value, dict) and "=" not in "".join(value) else [None]
    else:
        texts = [value]
    if not all(isinstance(text, str) and "\0" not in text for text in texts):
        why = " (as a number, 3.10 would be 3.1)" if isinstance(value, float) else ""
        raise AdapterError(f"{path}: {key} takes text in quotes{why}, as in {key} = {_EXAMPLES[key]}.")
    if sum(len(str(text)) + 1 for text in texts) > _LONGEST_VALUE:
        raise AdapterError(f"{path}: {key} is longer than {_LONGEST_VALUE:,} characters. Is it the right file?")


def _with_absolute_paths(adapter: Adapter, path: Path) -> Adapter:
    """Paths in an adapter are relative to its file, wherever the command is run."""

    def absolute(relative: str) -> str:
        return os.path.abspath(path.parent / os.path.expanduser(relative))

    project = Path(absolute(str(adapter.project))) if adapter.project else None
    if project and not project.is_dir():
        raise AdapterError(f"{path}: the project {project} is not a folder. Give the one that holds pyproject.toml.")
    connect = adapter.connect
    if connect:
        place, _, function = connect.rpartition(":")
        if not (place and function.isidentifier()):
            raise AdapterError(f"{path}: connect names a file or module and a function, as in {_EXAMPLES['connect']}.")
        connect = f"{absolute(place) if place.endswith('.py') else place}:{function}"
    python = adapter.python
    return adapter._replace(
        project=project,
        connect=connect,
        python=absolute(python) if python and os.path.dirname(python) else python,
        requirements=tuple(absolute(item) if item.startswith(".") else item for item in adapter.requirements),
    )
