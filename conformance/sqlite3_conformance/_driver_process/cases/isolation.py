"""Keeps one case from changing another's result."""

import contextlib
import itertools
import os
import shutil
import tempfile
from types import ModuleType
from typing import Any, Dict, Iterator, List


class Scratch:
    """Hands out empty working folders, none twice: drivers cache things by path, or leave a process behind in it."""

    def __init__(self) -> None:
        self._folder = tempfile.mkdtemp(prefix="case-")
        self._numbers = itertools.count()

    @contextlib.contextmanager
    def entered(self) -> Iterator[None]:
        before, pid = os.getcwd(), os.getpid()
        folder = os.path.join(self._folder, f"case-{next(self._numbers)}")
        os.mkdir(folder)
        os.chdir(folder)
        try:
            yield
        finally:
            os.chdir(before)
            if os.getpid() == pid:  # not in a child that the driver forked
                shutil.rmtree(folder, ignore_errors=True)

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
