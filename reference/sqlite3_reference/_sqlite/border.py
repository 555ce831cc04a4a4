"""The border that SQLite crosses to call Python, where success has to be reported and silence means failure.

Python may be unable to enter or finish a callback: for want of stack or memory, or because a signal handler or a
tracer raises. ctypes then returns to SQLite as if all were well. So entering takes a token, before any Python runs,
and only a callback that has given SQLite its answer puts the token back. While one is missing, a commit hook that
runs no Python vetoes every commit, and `check` undoes the write and raises.
"""

from __future__ import annotations

import functools
import operator
import sys
from collections import deque
from collections.abc import Callable, Iterator
from ctypes import CFUNCTYPE, byref, c_int, c_void_p, cast, string_at
from itertools import repeat
from typing import Any

from . import capi as c
from .codes import SQLITE_DONE, SQLITE_ROW
from .interpreter import Rescuer, airtight, answering, callback_maker, expect_callbacks, plain_callback, pointer

TOKENS = 16  # SQLite's sorting threads may be in several collations at once.
_NULL = pointer(0)
_UNDOING = Exception()  # Pending while a write is rolled back, which no callback hears of or may refuse.


@functools.cache
def _commit_hook_offsets() -> list[int]:
    """Find where a connection keeps its commit hook and the hook's user data, since SQLite has no call that tells."""
    scratch, marks = c_void_p(), [cast(c.msize, c_void_p), cast(c.errstr, c_void_p)]
    try:
        if c.open_v2(b"", byref(scratch), c.OPEN_READWRITE, None):
            raise MemoryError
        c.commit_hook(scratch, *marks)
        image = string_at(scratch, c.msize(scratch))
        c.commit_hook(scratch, None, None)
    finally:
        c.close_v2(pointer(scratch.value or 0))
    return [image.find(bytes(mark)) for mark in marks]


class _Veto:
    """A commit hook made of iterators. A connection has one hook, so this one passes on to an extension's."""

    def __init__(self, handle: c_void_p, tokens: deque[Any]) -> None:
        self._handle, self._address = handle, -1
        self._missing = map(operator.lt, map(len, repeat(tokens)), repeat(TOKENS))
        start, offsets = handle.value or 0, _commit_hook_offsets()
        self._slots = [c_void_p.from_address(start + offset) for offset in offsets if min(offsets) >= 0]
        self._hooks: list[object] = []

    def keep_in_place(self) -> None:
        if self._slots and self._slots[0].value != self._address:
            (theirs, data), verdicts = [slot.value for slot in self._slots], self._missing
            if theirs:
                choices: list[Iterator[Any]] = [map(CFUNCTYPE(c_int, c_void_p)(theirs), repeat(data)), repeat(True)]
                verdicts = map(next, map(choices.__getitem__, verdicts))
            self._hooks.append(hook := plain_callback(verdicts.__next__))
            self._address = cast(hook, c_void_p).value or 0
            c.commit_hook(self._handle, hook, data)


class Border:
    """What the callbacks of one connection share."""

    def __init__(self, handle: c_void_p, refusal: Callable[[str], Exception]) -> None:
        self.tokens: deque[Any] = deque(c_void_p() for _ in range(TOKENS))
        self.pending: BaseException | None = None  # Why a token is missing. No callback runs while there is one.
        self.calls = 0
        self.sealed = False  # Whether the running callback is of a kind that may not use the connection.
        self._handle, self._pointer, self._refusal = handle, pointer(handle.value), refusal
        self._writing = self._autocommitting = self._sqlite_knows = False
        self.expose = callback_maker(self.tokens)
        self._veto = _Veto(handle, self.tokens)
        self._veto.keep_in_place()

    def guard(self, signature: Any, body: Any, give_up: Any, *, stops: bool = False, sealed: bool = False) -> Any:
        """Return a C function that calls `body`, or after a failure `give_up`, whose answer may stop the statement."""
        tokens, fail = self.tokens, functools.partial(self.give_up, give_up, stops)

        @airtight
        def sqlite_callback(token: Any, *args: Any) -> Any:
            try:
                self.calls += 1
                self.sealed = sealed
                answer = body(token, *args) if self.pending is None else self.pending is not _UNDOING and give_up(token)
                self.sealed = False
                return answering(tokens, token, answer)
            except BaseException as error:
                return fail(error, token)

        return self.expose(signature, sqlite_callback, fail)

    def give_up(self, answer: Callable[[Any], Any], stops: bool, error: BaseException, token: Any) -> Any:
        first = self.pending is None and len(self.tokens) >= TOKENS - 1
        self.fail(error)
        result = None if token is None else answer(token)
        self._sqlite_knows = stops and first and token is not None
        return result

    def fail(self, error: BaseException) -> None:
        """Keep an exception for the caller, and with it a token."""
        self.pending, self.sealed, self._sqlite_knows = error, False, False
        while len(self.tokens) >= TOKENS:
            self.tokens.pop()
        if self._writing and self._autocommitting and not c.get_autocommit(self._pointer):
            c.interrupt(self._pointer)  # This is VACUUM, which commits without asking the hook.

    def watch(self, action: Callable[..., Any], args: tuple[Any, ...], nested: bool) -> Any:
        """Call `action`, in which SQLite may call back."""
        tokens, rescuer = self.tokens, Rescuer(self.fail) if expect_callbacks() else None
        # If the caller is a callback, its token is out, which is no failure.
        outer = (self._writing, self._autocommitting, self.sealed) if nested and len(tokens) < TOKENS else None
        try:
            if rescuer:
                sys.unraisablehook = rescuer
            if outer:
                self._writing = False
                tokens.append(c_void_p())
            return action(*args)
        finally:
            try:
                if len(tokens) != TOKENS or self._writing:
                    self.check()
            finally:
                if outer:
                    tokens.pop()
                    self._writing, self._autocommitting, self.sealed = outer
                while len(tokens) > TOKENS and not nested:  # A Ctrl-C has kept a spare one from being removed.
                    tokens.pop()
                if rescuer:
                    rescuer.leave()

    def step(self, statement: Any) -> int:
        """Do what `sqlite3_step` does, unless a callback fails."""
        if not c.stmt_readonly(statement):
            self._veto.keep_in_place()
            self._writing, self._autocommitting = True, c.get_autocommit(self._pointer)
        code: int = c.step(statement)
        if len(self.tokens) < TOKENS:
            if self._sqlite_knows and code not in (SQLITE_ROW, SQLITE_DONE):  # SQLite has undone the statement.
                self._writing = False
            c.reset(statement)
            self.check()
        self._writing = False
        return code

    def check(self) -> None:
        """Raise if a callback has failed. A write that went on regardless is rolled back, as an interrupted one is."""
        if len(self.tokens) >= TOKENS:
            self._writing = False
            return
        errors = [self.pending]
        self.pending, self.sealed, self._sqlite_knows, self._autocommitting = _UNDOING, False, False, False
        if self._writing and self._handle:
            self._refill(TOKENS - 1)
            # Outside a transaction, another unfinished write may be holding back the commit.
            sql = b"BEGIN; ROLLBACK" if c.get_autocommit(self._pointer) else b"ROLLBACK"
            self._writing = bool(c.exec(self._pointer, sql, _NULL, _NULL, _NULL))
        if not self._writing or not self._handle:  # Otherwise the veto stays, and the next call tries again.
            self._refill(TOKENS)
        errors, self.pending = [error for error in (self.pending, *errors) if error not in (None, _UNDOING)], None
        raise errors.pop(0) if errors else self._refusal("Python could not run a callback")  # type: ignore[misc]

    def _refill(self, count: int) -> None:
        self.tokens.extend([c_void_p() for _ in range(count - len(self.tokens))])
