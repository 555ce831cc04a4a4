"""The use of one statement after another, by one thread at a time, and the reading of their rows."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

from . import database as _database
from .codes import SQLITE_DONE, SQLITE_ROW
from .database import Database
from .interpreter import Lock, expect_callbacks

_Result = TypeVar("_Result")


class Query:
    """Stays one row ahead of its reader, so that it lets go of the database as the last row is handed over."""

    __slots__ = ("__weakref__", "_busy", "_lock", "closed", "database", "has_row", "statement")

    def __init__(self, database: Database) -> None:
        self.database = database
        self.statement: Any = None
        self.has_row = self.closed = self._busy = False
        self._lock: Any = None if database.confined else Lock()

    def completed(self) -> None:
        """Called inside `Database.run` when the statement has run to its end, and been given back."""

    def ended(self) -> None:
        """Called when an exception has ended the statement."""

    def take_turn(self, action: Callable[..., _Result], *args: Any) -> _Result:
        """Call `action` with the query to itself. It may enter `Database.run` several times."""
        database = self.database
        if self._lock is not None and not self._lock._is_owned():
            return self._holding_lock(lambda: self.take_turn(action, *args))
        if not database.at_home() or database.closed:
            database.check()
        if self._busy:
            raise database.errors.misuse("Recursive use of cursors not allowed.")
        if self.closed and action != self.close:
            raise database.errors.misuse("Cannot operate on a closed cursor.")
        try:
            self._busy = True
            result = action(*args)
            self._busy = False
        except BaseException:
            self._busy = False
            self._after_exception()
            raise
        return result

    def next_row(self) -> tuple[Any, ...] | None:
        """Do `take_turn`, `run` and `read(1)` in one call. Return None if there is no row, or anything in the way."""
        if self._lock is not None and not self._lock._is_owned():
            return self._holding_lock(self.next_row)
        database = self.database
        lock = database.lock
        if self._busy or lock._is_owned() or not database.at_home():
            return None
        try:
            if not lock.acquire(False):
                return None
            row, statement = None, self.statement
            ready = self.has_row and not database.closed and statement.borrower() is self
            if ready and (database.border is None or not expect_callbacks()):
                self._busy = True
                row = statement.row()
                self.has_row = False
                if (code := database.step(statement.pointer)) == SQLITE_ROW:
                    self.has_row = True
                else:
                    self.complete(code)
                self._busy = False
            lock.release()
        except BaseException:
            self._busy = False
            try:  # noqa: SIM105
                lock.release()
            except RuntimeError:
                pass
            self._after_exception()
            raise
        if database.returned:
            database.settle()
        return row

    def _holding_lock(self, action: Callable[[], _Result]) -> _Result:
        lock = self._lock
        try:  # `Database.run` explains the odd locking.
            if not lock.acquire(False) and not lock.acquire(timeout=_database.PATIENCE):
                raise self.database.errors.misuse("Cannot use a cursor while another thread is using it.")
            result = action()
            lock.release()
        except BaseException:
            try:  # noqa: SIM105
                lock.release()
            except RuntimeError:
                pass
            raise
        return result

    def _after_exception(self) -> None:
        if not self.has_row:  # A value that cannot be decoded or converted leaves the query where it was.
            self.finish()
            self.ended()

    def finish(self) -> None:
        """Give up any remaining rows, without waiting for the connection."""
        self.has_row = False
        if self.statement is not None and self.statement.borrower() is self:
            self.statement.end_loan()
        self.statement = None

    def close(self) -> None:
        self.closed = True
        self.finish()

    # What `Database.run` may call

    def borrowed(self) -> Any:
        if self.statement.borrower() is not self:  # The collector ended the loan, then ran a `__del__` that is here.
            raise self.database.errors.misuse("Cannot operate on a cursor that is being collected.")
        return self.statement

    def read(self, limit: int) -> list[tuple[Any, ...]]:
        """Return up to `limit` rows. There must be one."""
        statement = self.borrowed()
        row, step, pointer = statement.row, self.database.step, statement.pointer
        rows = []
        for _ in range(limit):
            rows.append(row())
            self.has_row = False  # Until the step is known to have worked.
            if (code := step(pointer)) != SQLITE_ROW:
                self.complete(code)
                break
            self.has_row = True
        return rows

    def advance(self) -> None:
        self.has_row = False
        if (code := self.database.step(self.borrowed().pointer)) == SQLITE_ROW:
            self.has_row = True
        else:
            self.complete(code)

    def complete(self, code: int = SQLITE_DONE) -> None:
        """Deal with a step that gave no row."""
        if code != SQLITE_DONE:
            raise self.database.error(code)
        self.statement.give_back()
        self.completed()
        self.statement = None
