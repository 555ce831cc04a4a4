"""An open SQLite handle, and the rules that make it safe to use.

- The way in is `run`, which holds the connection's lock; whatever else touches SQLite is called from inside it.
  SQLite's own mutex is left out: nobody waits while holding the GIL, and nothing can be closed while it is in use.
  Only those who cannot wait go round it: `peek` for other threads, and `settle` for finalizers.
  `Query.next_row` has a copy of its simplest case, for speed.
- Adapters, converters, factories and iterators run outside the lock, so they may do as they please.
- Every handle that SQLite gives out is owned here, and emptied as it is freed, so none is freed twice or outlives
  the connection.
- Clean-up can be repeated, because a KeyboardInterrupt may cut it short anywhere.
"""

from __future__ import annotations

import _thread
import sys
from collections.abc import Callable, Iterator
from ctypes import byref, c_int, c_void_p, string_at
from functools import partial
from typing import Any, Literal, NamedTuple, TypeVar
from weakref import ref

from . import capi as c
from .border import TOKENS, Border
from .codes import SQLITE_OK
from .interpreter import Lock, finalizer, pointer

_Result = TypeVar("_Result")

PATIENCE = 5.0  # The fewest seconds that a thread waits for another which may in turn be waiting for it.
_NULL = pointer(0)
_orphans: list[Database] = []  # Those that were collected when there was no stack or memory to close them.


class Errors(NamedTuple):
    """What makes the exceptions, whose classes are the upper layer's."""

    from_result: Callable[[int, bytes], Exception]
    misuse: Callable[[str], Exception]
    refusal: Callable[[str], Exception]


class Database:
    def __init__(self, errors: Errors) -> None:
        self.errors = errors
        self.timeout = 0.0
        self.before_closing = b""  # SQL to run if a transaction is open at the end.
        self.receiving = False  # Whether it is the target of a backup.
        self.confined = False  # Whether only the thread that opened it may use it.
        self.at_home: Callable[[], bool] = True.__bool__
        self.border: Border | None = None  # There is none until there is a callback.
        self.step: Callable[[Any], int] = c.step
        self.loans: dict[int, Lent] = {}
        self.returned: dict[int, object] = {}  # The loans that may be over, but have yet to be taken back.
        self.lock = Lock()
        self._handle_lock = Lock()  # Held only to close, or to `peek`.
        self.depth = 0  # How many calls of `run` are nested in the first.
        self._settling = False
        self._owned: dict[int, tuple[c_void_p, Callable[[Any], int]]] = {}
        self._dying: dict[int, Iterator[int]] = {}
        self._registered: dict[object, list[object]] = {}
        self.handle = self.own(c.close_v2)
        self.closed = False

    def open(self, path: bytes, timeout: float = 0.0, uri: bool = False, confined: bool = False) -> None:
        while _orphans:
            _orphans.pop().abandon()
        flags = c.OPEN_READWRITE | c.OPEN_CREATE | c.OPEN_NOMUTEX | (c.OPEN_URI if uri else 0)
        self.require_ok(c.open_v2(path, byref(self.handle), flags, None))
        self.pointer = pointer(self.handle.value)
        milliseconds = int(min(max(0.0, timeout * 1000), c.INT_MAX))
        c.busy_timeout(self.pointer, milliseconds)
        self.timeout = milliseconds / 1000
        if confined:
            (home := Lock()).acquire()
            self.confined, self.at_home, self._thread = True, home._is_owned, _thread.get_ident()

    # The way in

    def check(self, any_thread: bool = False) -> None:
        if not (self.at_home() or any_thread):
            raise self.errors.misuse(
                "SQLite objects created in a thread can only be used in that same thread. The object was created in "
                f"thread id {self._thread} and this is thread id {_thread.get_ident()}."
            )
        if self.closed:
            raise self.errors.misuse("Cannot operate on a closed database.")

    def held(self) -> bool:
        """Is this thread in the middle of using the connection? Then this is a callback, finalizer or signal."""
        return self.lock._is_owned()  # type: ignore[no-any-return]

    def run(
        self, action: Callable[..., _Result], *args: Any, any_thread: bool = False, no_sql: bool = False
    ) -> _Result:
        """Call `action` with the connection open and to itself. If it runs `no_sql`, any callback may do so."""
        if not self.at_home():
            self.check(any_thread)
        lock = self.lock
        if lock._is_owned():
            return self._run_nested(action, args, no_sql)
        # Not `with`: that can neither time out nor, before Python 3.10, be sure to release after a Ctrl-C.
        try:
            if not lock.acquire(False):
                self._wait_for_lock()
            if self.closed:
                self.check(any_thread)
            try:
                result: _Result = (
                    action(*args) if self.border is None or no_sql else self.border.watch(action, args, False)
                )
            finally:
                if self.returned:
                    self._take_back(nested=False)
            lock.release()
        except BaseException:
            try:  # noqa: SIM105 - `suppress` could meet a Ctrl-C, or lack the stack.
                lock.release()
            except RuntimeError:
                pass
            raise
        return result

    def _run_nested(self, action: Callable[..., _Result], args: tuple[Any, ...], no_sql: bool) -> _Result:
        self.check(any_thread=True)
        if not no_sql and (self.receiving or (self.border and self.border.sealed)):
            raise self.errors.refusal(
                "Cannot use the connection from its authorizer, progress handler or collation, or while it receives "
                "a backup."
            )
        try:
            self.depth += 1
            with self.lock:  # Greenlets may leave in any order.
                result: _Result = (
                    action(*args) if self.border is None or no_sql else self.border.watch(action, args, True)
                )
                return result
        finally:
            self.depth -= 1
            if self.returned:
                self.settle()

    def _wait_for_lock(self) -> None:
        """Wait for as long as SQLite works, but not for ever on one callback: it may be waiting for this thread."""
        while True:
            callback = self._callback()
            if self.lock.acquire(timeout=max(self.timeout, PATIENCE) if callback else 0.1):
                return
            if callback and callback == self._callback():
                raise self.errors.refusal("database is locked: another thread is stuck in one of its callbacks")

    def _callback(self) -> int:
        """Return a number for the callback that is running, or 0."""
        border = self.border
        return border.calls if border and len(border.tokens) < TOKENS else -self.receiving

    def peek(self, function: Literal["interrupt", "total_changes", "get_autocommit"]) -> int:
        """Call an SQLite function that is safe from any thread at any time, without waiting for a running query."""
        with self._handle_lock:
            self.check(any_thread=True)
            return getattr(c, function)(self.pointer)  # type: ignore[no-any-return]

    def settle(self, _: object = None) -> None:
        """Take back what has been returned, if that is safe now. Otherwise the present user will, when finished."""
        if not self.held():
            try:
                if self.lock.acquire(False):
                    self._take_back(nested=False)
                    self.lock.release()
            finally:
                if self.lock._is_owned():
                    self.lock.release()
        elif self.border and self._callback() > 0 and not (self.border.sealed or self._settling):
            self._take_back(nested=True)

    borrower_collected = finalizer(settle)

    def _take_back(self, nested: bool) -> None:
        try:
            self._settling = True  # Resetting a statement may call back, and that must not reset it again.
            while self.returned and not self.closed:
                for key in list(self.returned):
                    if not (loan := self.loans.get(key)) or loan.borrower() is not None:
                        self.returned.pop(key, None)  # On PyPy, an earlier borrower's weak reference may have spoken.
                    if loan and loan.borrower() is None:
                        loan.give_back() if self.border is None else self.border.watch(loan.give_back, (), nested)
        except RecursionError:
            pass  # The next user will do it.
        finally:
            self._settling = False

    # What `run` may call

    def error(self, code: int) -> Exception:
        """Return the exception for a call that has just failed with `code`."""
        if self.border:
            self.border.check()
        extended = c.extended_errcode(self.handle)
        if extended & 0xFF == code & 0xFF:
            return self.errors.from_result(extended, c.errmsg(self.handle))
        return self.errors.from_result(code, c.errstr(code))

    def require_ok(self, code: int) -> None:
        if code != SQLITE_OK:
            raise self.error(code)
        if self.border:
            self.border.check()

    def execute(self, sql: bytes) -> None:
        self.require_ok(c.exec(self.pointer, sql, _NULL, _NULL, _NULL))

    def in_transaction(self) -> bool:
        return not c.get_autocommit(self.pointer)

    def changes(self) -> int:
        return c.changes(self.pointer)  # type: ignore[no-any-return]

    def last_insert_rowid(self) -> int:
        return c.last_insert_rowid(self.pointer)  # type: ignore[no-any-return]

    def limit(self, category: int, value: int = -1) -> int:
        """Set a limit, unless `value` is negative. Return what it was, or -1 if there is no such limit."""
        return c.limit(self.pointer, category, value)  # type: ignore[no-any-return]

    def config(self, option: int, value: int = -1) -> bool:
        """Set an on-or-off option, unless `value` is negative, and return what it is now."""
        current = c_int()
        if code := c.db_config(self.handle, option, c_int(value), byref(current)):
            raise self.errors.from_result(code, c.errstr(code))
        return bool(current.value)

    def enable_load_extension(self, enabled: bool) -> None:
        self.require_ok(c.enable_load_extension(self.handle, enabled))

    def load_extension(self, path: bytes, entry_point: bytes | None) -> None:
        message = c_void_p()
        try:
            if c.load_extension(self.handle, path, entry_point, byref(message)):
                raise self.errors.refusal(string_at(message).decode(errors="replace") if message else "out of memory")
        finally:
            c.free(message)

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
            self._dying[id(handle)] = map(self._owned[id(handle)][1], [pointer(handle.value)])
            handle.value = None
        code = next(self._dying.get(id(handle), iter(())), SQLITE_OK)
        self._dying.pop(id(handle), None)
        self._owned.pop(id(handle), None)
        return code

    def guarded(self) -> Border:
        """Return the border, which from now on watches every call."""
        border = self.border or Border(self.handle, self.errors.refusal)
        self.border, self.step = border, border.step
        return border

    def register(self, key: object, functions: object, install: Callable[[], int | None]) -> int:
        """Keep the C `functions` that `install` hands to SQLite, in place of those under `key`. Return its result."""
        kept = self._registered.setdefault(key, [])
        kept.append(functions)
        if code := install():
            kept.pop()
        elif not self.depth:  # A callback may be replacing itself.
            del kept[:-1]
        return code or SQLITE_OK

    # Closing

    def close(self, any_thread: bool = False) -> None:
        if not self.at_home() and not any_thread:
            self.check()
        if self.held():
            raise self.errors.misuse("Cannot close the connection from inside one of its callbacks.")
        try:
            self.run(self._shut, any_thread=any_thread)
        except Exception:
            if not self.closed:
                raise

    def _shut(self) -> None:
        try:
            if self.before_closing and self.in_transaction() and not sys.is_finalizing():
                # The result does not matter, since closing rolls back too. This is for the trace callback to see.
                c.exec(self.pointer, self.before_closing, _NULL, _NULL, _NULL)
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

    def abandon(self) -> None:
        """Close a connection that nobody can reach any more."""
        try:
            if not getattr(self, "closed", True):  # It is absent if `__init__` was cut short.
                self.close(any_thread=True)
        except (RecursionError, MemoryError):
            _orphans.append(self)

    __del__ = finalizer(abandon)


class Lent:
    """Something that keeps SQLite busy until its borrower gives it back or is collected."""

    borrower: Callable[[], object] = type(None)

    def __init__(self, database: Database, destructor: Callable[[Any], int]) -> None:
        self.database = database
        self.handle = database.own(destructor)
        self.key = id(self)
        self.mark_returned = partial(database.returned.__setitem__, self.key)

    def lend(self, borrower: object) -> None:
        self.borrower = ref(borrower, self.database.borrower_collected)
        # This one is called first. It runs no Python, so if the other fails, the next `run` still tidies up.
        self._witness: object = ref(borrower, self.mark_returned)
        self.database.loans[self.key] = self

    def end_loan(self) -> None:
        """Have it given back as soon as that is safe, without waiting for the connection."""
        self.borrower = type(None)
        self.mark_returned(None)
        self.database.settle()

    def give_back(self) -> None:
        self._release()
        self.database.loans.pop(self.key, None)
        self.database.returned.pop(self.key, None)
        self.borrower = self._witness = type(None)

    def _release(self) -> None:
        self.database.free(self.handle)
