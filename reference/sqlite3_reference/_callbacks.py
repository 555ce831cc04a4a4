"""The border that SQLite crosses to call Python. No exception may cross it: ctypes would print it and carry on."""

from __future__ import annotations

import operator
import sys
from collections.abc import Callable
from typing import Any

from ._capi import PYPY
from ._editions import HOLDS
from ._signals import airtight

if PYPY:
    from . import _pypy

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
        rest = ("", culprit, "") if PYPY else (None, culprit)
        sys.unraisablehook(arguments((type(error), error, error.__traceback__, *rest)))
    else:
        sys.excepthook(type(error), error, error.__traceback__)


class Callbacks:
    """The state that the callbacks of one connection share."""

    def __init__(self) -> None:
        # The innermost callback now running, as (OPEN or SEALED, its arguments, the callback around it).
        self.running: tuple[str, object, Any] | None = None
        # An exception on its way to the caller, such as KeyboardInterrupt. No callback runs while there is one.
        self.pending: BaseException | None = None
        self.misordered = False  # Whether, because of that exception, a collation has given SQLite made-up answers.

    def guard(self, prototype: Any, access: str, body: Callable[..., Any], give_up: Callable[..., Any]) -> Any:
        """Return a C function that calls `body`.

        An exception that escapes `body` is kept for the caller, and `give_up` answers SQLite instead.
        """

        def fail(error: BaseException, args: tuple[Any, ...]) -> Any:
            self.pending = error
            if self.running and self.running[1] is args:
                self.running = self.running[2]
            return give_up(*args)

        @airtight
        def entry(*args: Any) -> Any:
            try:
                self.running = this = access, args, self.running
                result = body(*args) if self.pending is None else give_up(*args)
                self.running = this[2]
                return result
            except BaseException as error:
                return fail(error, args)

        return _pypy.c_function(prototype, entry, fail) if PYPY else prototype(entry)

    def raise_pending(self) -> None:
        if self.pending is not None:
            try:
                raise self.pending
            finally:
                self.pending, self.misordered = None, False
