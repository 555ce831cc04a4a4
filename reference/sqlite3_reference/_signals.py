"""Keeping Ctrl-C from being lost in code that C calls, where an exception is printed and then forgotten."""

from __future__ import annotations

import _thread
import functools
import opcode
import sys
from collections.abc import Callable
from types import CodeType
from typing import Any, TypeVar

from ._capi import CPYTHON

_Function = TypeVar("_Function", bound=Callable[..., Any])


def airtight(function: _Function) -> _Function:
    """Change a function whose body is one `try`, so that no signal handler runs just outside it.

    A Ctrl-C during a query is noticed by the next Python code to run, which is a callback. From 3.11 CPython looks for
    signals in a function's first RESUME instruction, before any `try`, unless its argument is 2 ("after yield from").
    3.9 looks after the POP_BLOCK that leaves a `try` to return, which only a debug build needs.
    """
    function.__code__ = _without_outer_checks(function.__code__)
    return function


@functools.cache
def _without_outer_checks(code: CodeType) -> CodeType:
    instructions = bytearray(code.co_code)
    names = [opcode.opname[number] for number in instructions[::2]]
    if "RESUME" in names:
        instructions[2 * names.index("RESUME") + 1] = 2
    elif CPYTHON and sys.version_info < (3, 10) and not hasattr(sys, "gettotalrefcount"):
        instructions[2 * names.index("POP_BLOCK")] = opcode.opmap["NOP"]
    return code.replace(co_code=bytes(instructions))


class _InterruptWhenDropped:
    __del__ = staticmethod(_thread.interrupt_main)


def finalizer(clean_up: Callable[..., object]) -> Callable[..., object]:
    """Make a `__del__` or weakref callback finish despite a Ctrl-C, then pass it on. It must be safe to repeat."""

    @airtight
    def entry(*args: object) -> object:
        try:
            return clean_up(*args)
        except KeyboardInterrupt:
            clean_up(*args)
            if not CPYTHON:
                raise
            return _InterruptWhenDropped()  # CPython drops it once this frame has gone.

    return entry
