"""Keeps one case from changing another's result."""

import contextlib
import os
import shutil
import tempfile
from types import ModuleType
from typing import Any, Dict, Iterator, List


class Scratch:
    """Hands out empty working folders. A used one is never handed out again: drivers cache things by path."""

    def __init__(self) -> None:
        self._folder = tempfile.mkdtemp(prefix="case-")

    @contextlib.contextmanager
    def entered(self) -> Iterator[None]:
        before = os.getcwd()
        os.chdir(self._folder)
        try:
            yield
        finally:
            os.chdir(before)
            if os.listdir(self._folder):
                self.remove()
                self._folder = tempfile.mkdtemp(prefix="case-")

    def remove(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)


def registries(module: ModuleType) -> List[Dict[Any, Any]]:
    """The driver's tables of adapters and converters. No edition documents them, so a driver may hide them."""
    tables = (getattr(module, name, None) for name in ("adapters", "converters"))
    return [table for table in tables if isinstance(table, dict)]


@contextlib.contextmanager
def registries_restored(module: ModuleType) -> Iterator[None]:
    saved = [(table, dict(table)) for table in registries(module)]
    try:
        yield
    finally:
        for table, entries in saved:
            table.clear()
            table.update(entries)
