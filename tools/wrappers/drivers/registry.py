"""How a wrapper is declared and found."""

from __future__ import annotations

import importlib
import inspect
import re
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from . import base

FAULT_KINDS = ("size", "route", "pairs", "again", "spelling", "unfinished")
LAWFUL = "lawful"

_Part = TypeVar("_Part", bound=type)


class Wrapper(NamedTuple):
    name: str
    kind: str
    part: type
    anchors: tuple[str, ...] = ()  # where the documentation makes the promise that a fault breaks
    settled: bool = True  # false if the text only suggests that promise
    reason: str = ""  # why a variant is lawful

    @property
    def module(self) -> str:
        return "wrapped_" + self.name.replace("-", "_")

    @property
    def sentence(self) -> str:
        return " ".join((inspect.getdoc(self.part) or "").partition("\n\n")[0].split())


CONTROL = Wrapper("control", "base", base.Module)
_declared = {CONTROL.name: CONTROL}


def breaks(*anchors: str, settled: bool = True) -> Callable[[_Part], _Part]:
    return _declaring(anchors, settled, "")


def lawful(reason: str) -> Callable[[_Part], _Part]:
    return _declaring((), True, reason)


def _declaring(anchors: tuple[str, ...], settled: bool, reason: str) -> Callable[[_Part], _Part]:
    def declare(part: _Part) -> _Part:
        name = re.sub(r"(?<=.)(?=[A-Z])", "-", part.__name__).lower()
        if name in _declared:
            raise ValueError(f"two wrappers are named {name}")
        _declared[name] = Wrapper(name, part.__module__.rpartition(".")[2], part, anchors, settled, reason)
        return part

    return declare


def find(kind: str, name: str) -> Wrapper:
    """Import one kind only, since every certification pays for it."""
    importlib.import_module(f".{kind}", __package__)
    return _declared[name]


def every_wrapper() -> list[Wrapper]:
    """The faults and the lawful variants, without the control."""
    kinds = (*FAULT_KINDS, LAWFUL)
    for kind in kinds:
        importlib.import_module(f".{kind}", __package__)
    return [wrapper for kind in kinds for wrapper in _declared.values() if wrapper.kind == kind]
