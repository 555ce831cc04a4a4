"""Finds an adapter by its file, among the shipped ones, or through an entry point."""

from __future__ import annotations

import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from sqlite3_adapters._adapter import Adapter, load_adapter
from sqlite3_adapters._errors import AdapterError, suggestion

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

ENTRY_POINT_GROUP = "sqlite3_conformance.adapters"


def natural_order(name: str) -> list[str]:
    """A sort key that puts 3.9 before 3.10."""
    return [part.zfill(9) if part.isdigit() else part for part in re.split(r"(\d+)", name)]


def adapter_names() -> list[str]:
    return sorted({*_shipped(), *_plugged_in()}, key=natural_order)


def find_adapter(name: str) -> Adapter:
    shipped = _shipped()
    if name in shipped:
        return load_adapter(shipped[name])
    if name.lower().endswith(".toml") or Path(name).is_file():
        return load_adapter(Path(name))
    entry_point = _plugged_in().get(name)
    if entry_point:
        return load_adapter(_file_of(entry_point), name)
    raise AdapterError(
        f"unknown adapter {name!r}.{suggestion(name, adapter_names())} "
        "`sqlite3-conformance drivers` lists the adapters, and --module NAME needs none."
    )


def _shipped() -> dict[str, Path]:
    return {path.stem: path for path in Path(__file__).with_name("drivers").glob("*.toml")}


def _plugged_in() -> dict[str, EntryPoint]:
    from importlib.metadata import entry_points  # slow to import, and seldom needed

    if sys.version_info >= (3, 10):
        found = entry_points(group=ENTRY_POINT_GROUP)
    else:
        found = entry_points().get(ENTRY_POINT_GROUP, ())
    return {entry_point.name: entry_point for entry_point in found}


def _file_of(entry_point: EntryPoint) -> Path:
    try:
        return Path(entry_point.load())
    except Exception as error:
        raise AdapterError(
            f"the entry point {entry_point.name} = {entry_point.value} must name the path of an adapter file, "
            f"but gave {type(error).__name__}: {error}"
        ) from None
