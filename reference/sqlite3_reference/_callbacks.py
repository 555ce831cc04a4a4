"""The border that SQLite crosses to call Python. No exception may cross it: ctypes would print it and carry on."""

from __future__ import annotations

import functools
import opcode
import operator
import sys
from collections.abc import Callable
from types import CodeType
from typing import Any

from ._editions import HOLDS

# While a callback runs, SQLite lets it use the connection (as functions may) or does not (as authorizers may not).
OPEN, SEALED = "open", "sealed"

_tracebacks_enabled = False


def enable_callback_tracebacks(flag: bool, /) -> None:
    """Choose whether exceptions that callbacks raise are shown, through `sys.unraisablehook`."""
    global _tracebacks_enabled
    _tracebacks_enabled = bool(operator.index(flag))


def report(error: Exception, culprit: object) -> None:
    """Show an exception that cannot be raised, if the user has asked for that."""
    if not _tracebacks_enabled:
        return
    if HOLDS["callback errors are unraisable"]:
        # The default hook accepts only this type, which has no public name.
        arguments: Any = next(kind for kind in tuple.__subclasses__() if kind.__name__ == "UnraisableHookArgs")
        sys.unraisablehook(arguments((type(error), error, error.__traceback__, None, culprit)))
    else:
        sys.excepthook(type(error), error, error.__traceback__)


@functools.cache
def _deaf_on_entry(code: CodeType) -> CodeType:
    """Return `code`, changed so that no signal handler runs before its first `try`.

    A Ctrl-C during a query is noticed by the next Python code to run, which is a callback. From 3.11 CPython looks for
    signals in a function's opening RESUME instruction, outside any `try`, unless its argument is 2 ("after yield
    from"). Earlier versions have no such instruction, and do not look just before a `try`.
    """
    instructions = bytearray(code.co_code)
    for position in range(0, len(instructions), 2):
        if opcode.opname[instructions[position]] == "RESUME":
            instructions[position + 1] = 2
            return code.replace(co_code=bytes(instructions))
    return code


class Callbacks:
    """The state that the callbacks of one connection share."""

    def __init__(self) -> None:
        # The innermost callback now running, as (OPEN or SEALED, its arguments): a new tuple for every call.
        self.running: tuple[str, object] | None = None
        # An exception on its way to the caller, such as KeyboardInterrupt. No callback runs while there is one.
        self.pending: BaseException | None = None

    def guard(self, prototype: Any, access: str, body: Callable[..., Any], give_up: Callable[..., Any]) -> Any:
        """Return a C function that calls `body`.

        An exception that escapes `body` is kept for the caller, and `give_up` answers SQLite instead.
        """

        def entry(*args: Any) -> Any:
            try:
                outer = self.running
                try:
                    self.running = access, args
                    if self.pending is None:
                        return body(*args)
                finally:
                    self.running = outer
            except BaseException as error:
                self.pending = error
            return give_up(*args)

        entry.__code__ = _deaf_on_entry(entry.__code__)
        return prototype(entry)

    def raise_pending(self) -> None:
        if self.pending is not None:
            try:
                raise self.pending
            finally:
                self.pending = None
