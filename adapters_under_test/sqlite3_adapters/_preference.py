"""An adapter that names an edition but no interpreter is best run on the Python of that edition."""

from __future__ import annotations

import importlib.util
import sys
import sysconfig
from pathlib import Path

from sqlite3_adapters._adapter import Adapter
from sqlite3_adapters._environments import OLDEST_PYTHON


def preferred_python(adapter: Adapter, edition: str | None = None) -> str | None:
    """What to give `find_interpreter`, if not the kit's own Python. `edition` overrides the adapter's."""
    installs = bool(adapter.requirements or adapter.project)
    # For a bare module, --edition only chooses the text to score against.
    edition = (edition or adapter.edition) if adapter.edition or installs else None
    if adapter.python or not edition:
        return None
    version = tuple(map(int, edition.split(".")))
    if version < OLDEST_PYTHON or version == sys.version_info[:2]:
        return None
    # Another Python might have a driver of the same name, but it would not be the one that the user installed.
    if not installs and _is_installed_here(adapter.module):
        return None
    return {"cpython": edition, "pypy": f"pypy{edition}"}.get(sys.implementation.name)


def _is_installed_here(module: str) -> bool:
    """Not counting the standard library and the current folder, which every Python has."""
    try:
        spec = importlib.util.find_spec(module.partition(".")[0])
    except (ImportError, ValueError):
        return False
    if not spec:
        return False
    place = next(iter(spec.submodule_search_locations or ()), spec.origin or "")
    return Path(place).resolve().parent not in (Path.cwd().resolve(), Path(sysconfig.get_path("stdlib")).resolve())
