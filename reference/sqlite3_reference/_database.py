"""An open SQLite handle, and the rules that make it safe to use.

- Every use goes through `run`, which holds the connection's lock. SQLite's own mutex is left out: nobody waits for
  anything while holding the GIL, and nothing can be closed while it is in use.
- Adapters, converters, factories and iterators run outside the lock, so they may do as they please.
- Every handle that SQLite gives out is owned here, and emptied as it is freed, so none is freed twice or outlives
  the connection.
- Clean-up can be repeated, because a KeyboardInterrupt may cut it short anywhere.
"""

from __future__ import annotations

import sys
import weakref
from _thread import RLock, get_ident
from collections.abc import Callable, Iterator
from ctypes import byref, c_void_p
from functools import partial
from typing import Any, TypeVar

from . import _capi as c
from ._callbacks import OPEN, SEALED, Callbacks
from ._errors import OperationalError, ProgrammingError, from_result, primary, warn
from ._result_codes import SQLITE_OK
from ._signals import finalizer

_Result = TypeVar("_Result")

# A lock that knows whether this thread holds it. `threading.RLock` is the same thing, with a slower import.
Lock: Any = RLock
PATIENCE = 5.0  # The fewest seconds that a thread waits for another which may in turn be waiting for it.
_CLOSED = "Cannot operate on a closed database."


def _require_stack(frames: int) -> None:
    """Raise RecursionError now, rather than on entry to a callback, where nothing could catch it."""
    if frames:
        _require_stack(frames - 1)


class Database:
    def __init__(self) -> None:
        self.thread: int | None = None  # The only thread that may use the connection, if it is so restricted.
        self.timeout = 0.0
        self.callbacks = Callbacks()
        self.loans: dict[object, tuple[object, Callable[[], object]]] = {}
        self.before_closing = b""  # SQL to run if a transaction is open at the end.
        self.unclosed_warning = ""
        self._lock = Lock()
        self._handle_lock = Lock()  # Held only to close, or to use the handle without waiting for `_lock`.
        self._owned: dict[int, tuple[c_void_p, Callable[[Any], int]]] = {}
        self._dying: dict[int, Iterator[int]] = {}
        self._registered: dict[object, list[object]] = {}
        self._chores: list[Callable[[], object]] = []
        self.handle = self.own(c.close_v2)
        self.closed = False

    def open(self, path: bytes, timeout: float = 0.0, uri: bool = False) -> None:
        flags = c.OPEN_READWRITE | c.OPEN_CREATE | c.OPEN_NOMUTEX | (c.OPEN_URI if uri else 0)
        self.require_ok(c.open_v2(path, byref(self.handle), flags, None))
        milliseconds = int(min(max(0.0, timeout * 1000), c.INT_MAX))
        c.busy_timeout(self.handle, milliseconds)
        self.timeout = milliseconds / 1000

    # Taking turns

    def check_thread(self) -> None:
        if self.thread not in (get_ident(), None):
            raise ProgrammingError(
                "SQLite objects created in a thread can only be used in that same thread. The object was created in "
                f"thread id {self.thread} and this is thread id {get_ident()}."
            )

    def check_open(self) -> None:
        if self.closed:
            raise ProgrammingError(_CLOSED)

    def check(self) -> None:
        self.check_thread()
        if self.closed:
            raise ProgrammingError(_CLOSED)

    def held(self) -> bool:
        """Is this thread in the middle of using the connection? Then this is a callback, finalizer or signal."""
        return self._lock._is_owned()  # type: ignore[no-any-return]

    def run(self, action: Callable[..., _Result], *args: Any) -> _Result:
        """Call `action` with the connection open and to itself."""
        self.check_thread()
        if self._lock._is_owned():
            return self._run_nested(action, args)
        # Not `with`: that can neither time out nor, before Python 3.10, be sure to release after a Ctrl-C.
        try:
            if not self._lock.acquire(False):
                self._wait_for_lock()
            try:
                if self.closed:
                    raise ProgrammingError(_CLOSED)
                result = action(*args)
            finally:
                if self._chores or self.callbacks.pending is not None:
                    self._settle()
            self._lock.release()
        except BaseException:
            try:  # noqa: SIM105 - a Ctrl-C could land inside `suppress`.
                self._lock.release()
            except RuntimeError:
                pass
            raise
        return result

    def _run_nested(self, action: Callable[..., _Result], args: tuple[Any, ...]) -> _Result:
        self.check_open()
        if self.callbacks.running and self.callbacks.running[0] == SEALED:
            raise OperationalError(
                "Cannot use the connection from its authorizer, progress handler or collation, or while it receives "
                "a backup."
            )
        _require_stack(20)
        try:
            return action(*args)
        finally:
            self.callbacks.raise_pending()

    def _wait_for_lock(self) -> None:
        """Wait for as long as SQLite works, but not for ever on one callback: it may be waiting for this thread."""
        while True:
            callback = self.callbacks.running
            if self._lock.acquire(timeout=max(self.timeout, PATIENCE) if callback else 0.1):
                return
            if callback and callback is self.callbacks.running:
                raise OperationalError("database is locked: another thread is stuck in one of its callbacks")

    def configure(self, action: Callable[..., _Result], *args: Any) -> _Result:
        """Like `run`, for changes of settings, which are safe from any callback."""
        self.check()
        return action(*args) if self.held() else self.run(action, *args)

    def peek(self, function: Callable[[c_void_p], _Result]) -> _Result:
        """Call an SQLite function that is safe from any thread at any time, without waiting for a running query."""
        with self._handle_lock:
            self.check_open()
            return function(self.handle)

    def soon(self, chore: Callable[[], object]) -> None:
        """Do some clean-up without waiting: now if that is safe, or else when the present user has finished."""
        self._chores.append(chore)
        if not self.held():
            try:
                if self._lock.acquire(False):
                    self._settle()
                    self._lock.release()
            finally:
                if self.held():
                    self._lock.release()
        elif self.callbacks.running and self.callbacks.running[0] == OPEN:
            self._settle()

    def _settle(self) -> None:
        while self._chores and not self.closed:
            self._chores.pop()()
        self.callbacks.raise_pending()

    # Errors

    def error(self, code: int) -> BaseException:
        """Return the exception for a call that has just failed with `code`."""
        self.callbacks.raise_pending()
        extended = c.extended_errcode(self.handle)
        if primary(extended) == primary(code):
            return from_result(extended, c.errmsg(self.handle))
        return from_result(code, c.errstr(code))

    def step_error(self, code: int, statement: Any) -> BaseException:
        """Like `error`, for a step that failed or left an exception pending.

        A write that went on without its collation may have spoilt an index, so its transaction is rolled back, as
        SQLite does after an interrupted write. Outside a transaction, the collation's commit hook has seen to it.
        """
        if not self.callbacks.misordered or c.stmt_readonly(statement):
            return self.error(code)
        c.reset(statement)
        try:
            return self.error(code)
        finally:
            if self.in_transaction():
                self.execute(b"ROLLBACK")

    def require_ok(self, code: int) -> None:
        if code != SQLITE_OK:
            raise self.error(code)

    def execute(self, sql: bytes) -> None:
        self.require_ok(c.exec(self.handle, sql, None, None, None))

    def in_transaction(self) -> bool:
        return not c.get_autocommit(self.handle)

    # Ownership

    def own(self, destructor: Callable[[Any], int]) -> c_void_p:
        """Return an empty handle for SQLite to fill in. `free` destroys it, and so does closing the connection."""
        handle = c_void_p()
        self._owned[id(handle)] = handle, destructor
        return handle

    def free(self, handle: c_void_p) -> int:
        """Destroy a handle unless that has been done, and return the result code."""
        if handle:
            # Reading this iterator calls the destructor and records that it was called, with no gap for a Ctrl-C.
            self._dying[id(handle)] = map(self._owned[id(handle)][1], [handle.value])
            handle.value = None
        code = next(self._dying.get(id(handle), iter(())), SQLITE_OK)
        self._dying.pop(id(handle), None)
        self._owned.pop(id(handle), None)
        return code

    def lend(self, loan: object, borrower: object, give_back: Callable[[], object]) -> None:
        """Note that `borrower` keeps SQLite busy until it is collected or calls `end_loan` with the token `loan`."""
        self.loans[loan] = weakref.ref(borrower, partial(self._borrower_collected, loan)), give_back

    @finalizer
    def _borrower_collected(self, loan: object, borrower: object) -> None:
        self.soon(partial(self.end_loan, loan))

    def end_loan(self, loan: object) -> None:
        if loan in self.loans:
            self.loans[loan][1]()
            self.loans.pop(loan, None)

    def register(self, key: object, functions: object, install: Callable[[], int | None]) -> int:
        """Keep the C `functions` that `install` hands to SQLite, in place of those under `key`. Return its result."""
        kept = self._registered.setdefault(key, [])
        kept.append(functions)
        if code := install():
            kept.pop()
        elif not self.callbacks.running:  # A callback may be replacing itself.
            del kept[:-1]
        return code or SQLITE_OK

    # Closing

    def close(self) -> None:
        self.check_thread()
        if self.held():
            raise ProgrammingError("Cannot close the connection from inside one of its callbacks.")
        try:
            self.run(self._shut)
        except ProgrammingError:
            if not self.closed:
                raise

    def _shut(self) -> None:
        try:
            if self.before_closing and self.in_transaction() and not sys.is_finalizing():
                # The result does not matter, since closing rolls back too. This is for the trace callback to see.
                c.exec(self.handle, self.before_closing, None, None, None)
            self._release_everything()
        except BaseException:
            self._release_everything()
            raise

    def _release_everything(self) -> None:
        with self._handle_lock:
            self.closed = True
        for handle, _ in list(self._owned.values()):
            if handle is not self.handle:
                self.free(handle)
        self.free(self.handle)
        self.loans.clear()
        self._registered.clear()

    @finalizer
    def __del__(self, is_finalizing: Callable[[], bool] = sys.is_finalizing) -> None:
        try:
            if not getattr(self, "closed", True):  # It is absent if `__init__` was cut short.
                self.thread = None
                self.close()
                if self.unclosed_warning:
                    warn(self.unclosed_warning, ResourceWarning)
        except Exception:
            if not is_finalizing():  # Late in the exit this module's globals are gone, and the OS will clean up.
                raise
