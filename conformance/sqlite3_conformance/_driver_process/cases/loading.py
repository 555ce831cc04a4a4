"""Imports the suite into a worker: with pytest's rewritten asserts, but with pytest itself only once one fails."""

import contextlib
import functools
import importlib
import marshal
import os
import sys
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import cache_from_source
from types import CodeType
from typing import Any, Callable, Iterator, Optional

import _pytest

from sqlite3_conformance._driver_process.cases.diagnosis import spy_on_comparisons

SUITE_PACKAGE = "sqlite3_conformance.suite"

_REWRITE = "_pytest.assertion.rewrite"
_STAND_INS = {"pytest": f"{__package__}.stand_in", _REWRITE: f"{__name__}.explanations"}
_OWN_PATH = list(sys.path)


@contextlib.contextmanager
def own_path() -> Iterator[None]:
    """Nothing of the user's stands in for what the kit imports meanwhile."""
    before, sys.path[:] = list(sys.path), _OWN_PATH
    try:
        yield
    finally:
        sys.path[:] = before


@functools.lru_cache(maxsize=None)
def real_pytest() -> Any:
    with own_path():
        pytest = importlib.import_module("pytest")
    spy_on_comparisons(sys.modules[_REWRITE])
    return pytest


class _Explanations:
    """A rewritten assert calls on this, in place of pytest's module, to say why it failed."""

    def __init__(self) -> None:
        self.wanted = True  # not where the failure will be run again
        self.tell: Callable[[str], None] = lambda event: None

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # Hypothesis and `inspect` look around
            raise AttributeError(name)
        if not self.wanted:
            return lambda *arguments: ""
        if not real_pytest.cache_info().currsize:
            self.tell("loading")  # so that this time is not held against the case
            real_pytest()
            self.tell("loaded")
        return getattr(sys.modules[_REWRITE], name)


explanations = _Explanations()


class SuiteFinder:
    """For `sys.meta_path`. Bytecode that cannot go to its usual place goes to `folder`, for this run's workers."""

    def __init__(self, folder: str) -> None:
        self._folder = folder

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> Optional[ModuleSpec]:
        spec = PathFinder.find_spec(name, path) if f"{name}.".startswith(f"{SUITE_PACKAGE}.") else None
        if spec and spec.origin:
            spec.loader = _Loader(name, spec.origin, os.path.join(self._folder, f"{name}.pyc"))
        return spec


class _Loader(SourceFileLoader):
    def __init__(self, name: str, path: str, spare: str) -> None:
        super().__init__(name, path)
        self._places = [cache_from_source(path, optimization="conformance"), spare]

    def get_code(self, fullname: str) -> CodeType:
        source = self.get_data(self.path)
        made_from = (source, self.path, sys.version, _pytest.__version__, _STAND_INS)
        for place in self._places:
            with contextlib.suppress(OSError, EOFError, ValueError, TypeError):
                origin, code = marshal.loads(self.get_data(place))
                if origin == made_from and isinstance(code, CodeType):
                    return code
        fresh = _compiled(source, self.path)
        for place in self._places[bool(sys.dont_write_bytecode) :]:
            self.set_data(place, marshal.dumps((made_from, fresh)))  # whole or not at all, and silent if it cannot
            if os.path.exists(place):
                break
        return fresh


def _compiled(source: bytes, path: str) -> CodeType:
    import ast

    tree = ast.parse(source, path)
    real_pytest()
    sys.modules[_REWRITE].rewrite_asserts(tree, source, path)
    for place, statement in enumerate(tree.body):
        if isinstance(statement, ast.Import) and statement.names[0].name in _STAND_INS:
            alias = statement.names[0]
            module, _, name = _STAND_INS[alias.name].rpartition(".")
            alias.name, alias.asname = name, alias.asname or alias.name
            tree.body[place] = ast.copy_location(ast.ImportFrom(module, [alias], 0), statement)
    return compile(tree, path, "exec", dont_inherit=True)
