"""Lets the kit's pytest and Hypothesis share a process with a driver that needs other releases of what they need.

They are always served from the kit's folder of tools. Their dependencies are in `sys.modules` only while one of their
own modules is being imported, so the driver's `import packaging` finds the driver's.
"""

import contextlib
import itertools
import os
import sys
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any, Dict, Iterator, List, Set

_TOOLS = ("pytest", "_pytest", "hypothesis", "_hypothesis")


class _Finder:
    def __init__(self, folder: str) -> None:
        names = {name.partition(".")[0] for name in os.listdir(folder) if name.partition(".")[0].isidentifier()}
        standard = itertools.takewhile(lambda entry: not entry.endswith(("site-packages", "dist-packages")), sys.path)
        self.path = [folder, *standard]
        self.tools = {name for name in names if name.startswith(_TOOLS) or name == "py"}  # py loads its parts lazily
        self.dependencies = names - self.tools
        self.serving = True
        self.importing = False
        self._aside: Dict[str, ModuleType] = {}

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> "ModuleSpec | None":
        if not (self.serving and name.partition(".")[0] in self.tools):
            return None
        spec = PathFinder.find_spec(name, path or self.path)
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _Loader(name, spec.loader.path)
        return spec

    def swap(self, packages: Set[str]) -> None:
        """Exchange the loaded modules of `packages` with those that were put aside."""
        leaving, returning = (
            {name: modules.pop(name) for name in list(modules) if name.partition(".")[0] in packages}
            for modules in (sys.modules, self._aside)
        )
        sys.modules.update(returning)
        self._aside.update(leaving)


class _Loader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        (finder,) = _finders
        if finder.importing:
            return super().exec_module(module)
        path, sys.path[:], finder.importing = list(sys.path), finder.path, True
        finder.swap(finder.dependencies)
        try:
            return super().exec_module(module)
        finally:
            finder.swap(finder.dependencies)
            sys.path[:], finder.importing = path, False


_finders: List[_Finder] = []


def serve_tools_from(folder: str) -> None:
    """To be called while `sys.path` is the interpreter's own."""
    _finders.append(_Finder(folder))
    sys.meta_path.insert(0, _finders[0])


@contextlib.contextmanager
def tools_out_of_sight() -> Iterator[None]:
    """For importing the driver, which may bring its own pytest or Hypothesis too."""
    for finder in _finders:
        finder.swap(finder.tools)
        finder.serving = False
    try:
        yield
    finally:
        for finder in _finders:
            finder.swap(finder.tools)
            finder.serving = True
