"""Keeping Ctrl-C from being lost in code that C calls, where an exception is printed and then forgotten."""

from __future__ import annotations

import _thread
import functools
import opcode
from collections.abc import Callable
from types import CodeType
from typing import Any, TypeVar

from ._capi import CPYTHON

_Function = TypeVar("_Function", bound=Callable[..., Any])


def deaf_on_entry(function: _Function) -> _Function:
    """Change a function so that no signal handler runs before its opening `try`.

    A Ctrl-C during a query is noticed by the next Python code to run, which is a callback. From 3.11 CPython looks for
    signals in a function's first RESUME instruction, outside any `try`, unless its argument is 2 ("after yield from").
    Earlier versions have no such instruction, and do not look just before a `try`.
    """
    function.__code__ = _without_signal_check(function.__code__)
    return function


@functools.cache
def _without_signal_check(code: CodeType) -> CodeType:
    instructions = bytearray(code.co_code)
    for position in range(0, len(instructions), 2):
        if opcode.opname[instructions[position]] == "RESUME":
            instructions[position + 1] = 2
            return code.replace(co_code=bytes(instructions))
    return code


class _InterruptWhenDropped:
    __del__ = staticmethod(_thread.interrupt_main)


def finalizer(clean_up: Callable[..., None]) -> Callable[..., object]:
    """Make a `__del__` or weakref callback finish despite a Ctrl-C, then pass it on. It must be safe to repeat."""

    @deaf_on_entry
    def entry(*args: object) -> object:
        try:
            clean_up(*args)
        except KeyboardInterrupt:
            clean_up(*args)
            if not CPYTHON:
                raise
            return _InterruptWhenDropped()  # CPython drops it once this frame has gone.
        return None

    return entry
