"""Importing the driver and its connect hook."""

import functools
import importlib
from types import ModuleType
from typing import Any, Callable, NamedTuple, Optional

from sqlite3_conformance._driver_process.tool_imports import tools_out_of_sight


class Driver(NamedTuple):
    module: ModuleType
    connect: Callable[..., Any]


@functools.lru_cache(maxsize=None)
@tools_out_of_sight()
def load_driver(name: str, hook: Optional[str]) -> Driver:
    """`hook` is `FILE.py:function` or `module:function`, called as `function(module, *arguments_of_connect)`."""
    module = importlib.import_module(name)
    if not hook:
        return Driver(module, module.connect)
    import runpy  # slow to import, and seldom needed

    place, _, function = hook.rpartition(":")
    names = runpy.run_path(place) if place.endswith(".py") else vars(importlib.import_module(place))
    if function not in names:
        raise ImportError(f"{place} defines no connect hook named {function!r}")
    return Driver(module, functools.partial(names[function], module))
