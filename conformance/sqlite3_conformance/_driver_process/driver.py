"""Importing the driver and its connect hook."""

import functools
import importlib
import runpy
from types import ModuleType
from typing import Any, Callable, NamedTuple, Optional


class Driver(NamedTuple):
    module: ModuleType
    connect: Callable[..., Any]


@functools.lru_cache(maxsize=None)
def load_driver(name: str, hook: Optional[str]) -> Driver:
    """`hook` is `FILE.py:function` or `module:function`, called as `function(module, *arguments_of_connect)`."""
    module = importlib.import_module(name)
    if not hook:
        return Driver(module, module.connect)
    place, _, function = hook.rpartition(":")
    names = runpy.run_path(place) if place.endswith(".py") else vars(importlib.import_module(place))
    if function not in names:
        raise ImportError(f"{place} defines no connect hook named {function!r}")
    return Driver(module, functools.partial(names[function], module))
