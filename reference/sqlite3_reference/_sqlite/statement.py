"""Compiled statements, their cache, and scripts. Everything here is called from inside `Database.run`."""

# ruff: noqa: I001 - sorting would give each hot function a line.

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Callable, Sequence
from ctypes import addressof, byref, c_char, c_void_p, create_string_buffer
from typing import Any, Generic, TypeVar

from . import capi as c
from .capi import FLOAT, INT_MAX, INT_MIN, INTEGER, NULL, TEXT, TRANSIENT, bind_blob, bind_double, bind_int, bind_null
from .capi import bind_text, column_blob, column_bytes, column_double, column_int64, column_text, column_type
from .codes import SQLITE_DONE, SQLITE_ROW
from .database import Database, Lent
from .interpreter import CPYTHON, double, int64, memory, pointer

_LARGE = 2000  # From this many bytes, text is decoded where it lies.
_Window = c_char * INT_MAX
_COUNTS_RECOMPILATIONS = c.VERSION >= (3, 20)


def wide(number: int) -> Any:
    """Return an integer as a 64-bit argument."""
    if not -(2**63) <= number < 2**63:
        raise OverflowError("Python int too large to convert to SQLite INTEGER")
    return int64(number)


def size_of(data: bytes) -> int:
    if len(data) > INT_MAX:
        raise OverflowError("string or BLOB longer than INT_MAX bytes")
    return len(data)


def copied(size: int, start: int) -> bytes:
    """Copy a value out of SQLite. An empty one has neither a size nor a start; with just one, memory ran out."""
    if (not size) != (not start):
        raise MemoryError
    return memory[start : start + size]  # type: ignore[no-any-return]


def _text(cell: tuple[Any, int], size: int) -> str:
    start = column_blob(*cell)
    if not (start and size):  # Empty text does not come this way.
        raise MemoryError
    return str(memoryview(_Window.from_address(start))[:size] if CPYTHON else memory[start : start + size], "utf-8")


def _buffer(sql: bytes) -> Any:
    """Return a copy that stays put and ends in a NUL. Sizes are rounded up because ctypes makes a class for each."""
    buffer = create_string_buffer(1 << len(sql).bit_length())
    buffer.raw = sql
    return buffer


def _compile(database: Database, handle: c_void_p, source: Any, offset: int) -> int:
    """Compile the statement at `offset` into `handle`, which stays empty if there is none. Return where it ends."""
    start, tail = addressof(source), c_void_p()
    database.require_ok(c.prepare_v2(database.handle, start + offset, -1, byref(handle), byref(tail)))
    return (tail.value or 0) - start


def run_script(database: Database, script: bytes) -> None:
    source, offset = _buffer(script), 0
    while offset < len(script):
        handle = database.own(c.finalize)
        try:
            offset = _compile(database, handle, source, offset)
            code, statement = SQLITE_ROW if handle else SQLITE_DONE, pointer(handle.value or 0)
            while code == SQLITE_ROW:
                code = database.step(statement)
            if code != SQLITE_DONE:
                raise database.error(code)
            database.free(handle)
        except BaseException:
            database.free(handle)
            raise


class Statement(Lent):
    """The first statement of some SQL. `check_rest` sees what follows it, and may refuse."""

    def __init__(self, database: Database, sql: bytes, check_rest: Callable[[bytes], None]) -> None:
        super().__init__(database, c.finalize)
        try:
            check_rest(sql[_compile(database, self.handle, _buffer(sql), 0) :])
        except BaseException:
            database.free(self.handle)
            raise
        self.pointer = pointer(self.handle.value or 0)
        self.blank = not self.handle
        self.cached = False
        numbers = range(1, c.bind_parameter_count(self.pointer) + 1)
        names = [c.bind_parameter_name(self.pointer, number) for number in numbers]
        self.placeholders: list[str | None] = [name and name.decode() for name in names]
        self.column_names: list[bytes] = []
        self._cells: list[tuple[Any, int]] = []  # ctypes takes arguments quickest as a ready tuple.
        self._compilations = -1

    def bind(self, values: Sequence[Any]) -> None:
        """Bind values that are each exactly None or an int, float, str or bytes."""
        statement = self.pointer
        number = 0
        for value in values:
            number += 1  # noqa: SIM113 - quicker than `enumerate`.
            kind = type(value)
            if kind is int:
                if INT_MIN <= value <= INT_MAX:
                    code = bind_int(statement, number, value)
                else:
                    code = c.bind_int64(statement, number, wide(value))
            elif kind is float:
                code = bind_double(statement, number, double(value))
            elif value is None:
                code = bind_null(statement, number)
            else:
                bind, data = (bind_text, value.encode()) if kind is str else (bind_blob, value)
                size = len(data)
                code = bind(statement, number, data, size if size < _LARGE else size_of(data), TRANSIENT)
            if code:
                raise self.database.error(code)

    def start(self, values: Sequence[Any]) -> bool:
        """Bind, take the first step, and return whether it gave a row."""
        if self.blank:
            return False
        self.bind(values)
        if (code := self.database.step(self.pointer)) != SQLITE_ROW and code != SQLITE_DONE:
            raise self.database.error(code)
        # The step compiles the statement again if the schema has changed.
        compilations = c.stmt_status(self.pointer, c.STMTSTATUS_REPREPARE, 0) if _COUNTS_RECOMPILATIONS else -2
        if compilations != self._compilations or compilations < 0:
            columns = range(c.column_count(self.pointer))
            if None in (names := [c.column_name(self.pointer, column) for column in columns]):
                raise MemoryError
            self._cells, self.column_names = [(self.pointer, column) for column in columns], names
            self._compilations = compilations
        return code == SQLITE_ROW

    def run_each(self, batch: Sequence[Sequence[Any]]) -> int:
        """Run to the end for each set of values, discarding any rows. Return how many rows were changed."""
        statement, database, changed = self.pointer, self.database, 0
        bind, step, changes, reset, connection = self.bind, database.step, c.changes, c.reset, database.pointer
        for values in batch:
            bind(values)
            while (code := step(statement)) == SQLITE_ROW:
                pass
            if code != SQLITE_DONE:
                raise database.error(code)
            changed += changes(connection)
            reset(statement)
        return changed

    def row(self, only: int | None = None) -> tuple[Any, ...]:
        """Return the row's values, or `only` one column's, as native types. This is the hottest loop."""
        row: list[Any] = []
        try:
            for cell in self._cells if only is None else [self._cells[only]]:
                kind = column_type(*cell)
                if kind == INTEGER:
                    row.append(column_int64(*cell))
                elif kind == TEXT:
                    size = column_bytes(*cell)
                    data = column_text(*cell) if size < _LARGE else None
                    # A C string is the quickest way to get short text, but it ends at the first NUL.
                    row.append(data.decode() if data is not None and len(data) == size else _text(cell, size))
                elif kind == FLOAT:
                    row.append(column_double(*cell))
                elif kind == NULL:
                    row.append(None)
                else:
                    size = column_bytes(*cell)
                    start = column_blob(*cell)
                    row.append(memory[start : start + size] if start else copied(size, start))
        except UnicodeDecodeError:
            name = self.column_names[cell[1]].decode()
            text = self.as_bytes(cell[1]).partition(b"\0")[0][:150].decode("ascii", "replace")
            raise self.database.errors.refusal(
                f"Could not decode to UTF-8 column '{name}' with text '{text}'"
            ) from None
        return tuple(row)

    def as_bytes(self, column: int) -> bytes:
        """Return a value of any type as bytes. Asking for the size first has SQLite turn it into UTF-8 if need be."""
        return copied(column_bytes(self.pointer, column), column_blob(self.pointer, column))

    def is_text(self, column: int) -> bool:
        return column_type(self.pointer, column) == TEXT  # type: ignore[no-any-return]

    def declared_type(self, column: int) -> bytes | None:
        return c.column_decltype(self.handle, column)  # type: ignore[no-any-return]

    def _release(self) -> None:
        if self.cached:
            c.reset(self.pointer)
        else:
            self.pointer = pointer(0)
            self.database.free(self.handle)


_Statement = TypeVar("_Statement", bound=Statement)


class StatementCache(Generic[_Statement]):
    """Keeps the most recently used statements, each of which has one borrower at a time."""

    def __init__(self, capacity: int, compile: Callable[[str], _Statement]) -> None:
        self._capacity, self._compile = capacity, compile
        self._statements: OrderedDict[str, _Statement] = OrderedDict()

    def lend(self, sql: str, query: Any) -> _Statement:
        """Make a statement the query's own."""
        statement = self._statements.get(sql)
        if statement is not None and statement.key not in statement.database.loans:
            query.statement = statement
            statement.lend(query)
            self._statements.move_to_end(sql)
            return statement
        query.statement = statement = self._compile(sql)
        statement.lend(query)
        statement.cached = sql not in self._statements
        self._statements.setdefault(sql, statement)
        self._statements.move_to_end(sql)
        self.shrink(self._capacity)
        return statement

    def shrink(self, size: int) -> None:
        while len(self._statements) > size:
            _, statement = self._statements.popitem(last=False)
            statement.cached = False
            if statement.key not in statement.database.loans:
                statement.give_back()
