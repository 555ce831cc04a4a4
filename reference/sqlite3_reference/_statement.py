"""Compiled statements, their cache, and scripts. Everything here needs the connection's lock."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Sequence
from ctypes import addressof, byref, c_double, c_int64, c_void_p
from functools import partial
from itertools import starmap
from typing import Any

from . import _capi as c
from . import _sql
from ._arguments import as_int64, as_str
from ._capi import INT_MAX, INT_MIN, TRANSIENT, bind_blob, bind_double, bind_int, bind_null, bind_text, step
from ._columns import NO_COLUMNS, Cell, Columns
from ._constants import SQLITE_LIMIT_SQL_LENGTH
from ._database import Database
from ._errors import DataError, Warning, misuse
from ._memory import LARGE, as_argument, c_buffer
from ._result_codes import SQLITE_DONE, SQLITE_ROW


def _source(database: Database, sql: bytes) -> Any:
    """Return SQL in memory that stays put, so that SQLite can point to where a statement ends."""
    if len(sql) > c.limit(database.handle, SQLITE_LIMIT_SQL_LENGTH, -1):
        raise DataError("query string is too large")
    return c_buffer(sql)


def _compile(database: Database, handle: c_void_p, source: Any, offset: int) -> int:
    """Compile the statement at `offset` into `handle`, which stays empty if there is none. Return where it ends."""
    start, tail = addressof(source), c_void_p()
    database.require_ok(c.prepare_v2(database.handle, start + offset, -1, byref(handle), byref(tail)))
    return (tail.value or 0) - start


def run_to_end(database: Database, statement: Any) -> None:
    """Step a statement until it is done, discarding its rows."""
    while (code := step(statement)) == SQLITE_ROW:
        pass
    if code != SQLITE_DONE or database.callbacks.pending is not None:
        raise database.step_error(code, statement)


def run_script(database: Database, script: bytes) -> None:
    source = _source(database, script)
    offset = 0
    while offset < len(script):
        handle = database.own(c.finalize)
        try:
            offset = _compile(database, handle, source, offset)
            if handle:
                run_to_end(database, handle)
            database.free(handle)
        except BaseException:
            database.free(handle)
            raise


class Statement:
    def __init__(self, database: Database, sql: str) -> None:
        encoded = sql.encode()
        source = _source(database, encoded)
        if b"\0" in encoded:
            raise misuse("the query contains a null character", formerly=ValueError)
        self._database = database
        self._handle = database.own(c.finalize)
        try:
            end = _compile(database, self._handle, source, 0)
            if not _sql.is_blank(encoded[end:].decode()):
                raise misuse("You can only execute one statement at a time.", formerly=Warning)
        except BaseException:
            database.free(self._handle)
            raise
        self.sql = sql
        self.pointer = c.pointer(self._handle.value)  # None if the SQL is blank.
        self.keyword, self.verb = _sql.keyword_and_verb(sql)
        self.loan: object = None
        self.cells: list[Cell] = []
        self._columns = NO_COLUMNS
        self._double = c_double()  # Reusing one is quicker than making them.
        numbers = range(1, c.bind_parameter_count(self.pointer) + 1)
        names = [c.bind_parameter_name(self.pointer, number) for number in numbers]
        self.placeholders: list[str | None] = [name and name.decode() for name in names]
        self.unnamed_placeholders = None if any(names) else len(names)

    def bind(self, values: Sequence[Any]) -> None:
        """Bind values that are each exactly of a native type."""
        pointer = self.pointer
        number = 0
        for value in values:
            number += 1  # noqa: SIM113 - quicker than `enumerate`.
            kind = type(value)
            if kind is int:
                if INT_MIN <= value <= INT_MAX:
                    code = bind_int(pointer, number, value)
                else:
                    code = c.bind_int64(pointer, number, c_int64(as_int64(value)))
            elif kind is float:
                self._double.value = value
                code = bind_double(pointer, number, self._double)
            elif value is None:
                code = bind_null(pointer, number)
            else:
                bind, data = (bind_text, value.encode()) if kind is str else (bind_blob, value)
                size = len(data)
                code = bind(pointer, number, data if size < LARGE else as_argument(data), size, TRANSIENT)
            if code:
                raise self._database.error(code)

    def columns(self, detect_types: int) -> Columns:
        """Describe the result. Ask after the first step, which compiles the statement again if the schema changed."""
        if (count := c.column_count(self.pointer)) != len(self.cells):
            self.cells = [(self.pointer, column) for column in range(count)]
        if (names := list(starmap(c.column_name, self.cells))) != self._columns.raw_names:
            self._columns = Columns(names, detect_types)
        return self._columns

    def free(self) -> None:
        self.pointer = None
        self._database.free(self._handle)


class StatementCache:
    """Keeps the most recently used statements, and lends each to one user at a time."""

    def __init__(self, database: Database, capacity: int) -> None:
        self._database = database
        self._capacity = capacity
        self._statements: OrderedDict[str, Statement] = OrderedDict()

    def lend(self, sql: str, loan: object, borrower: object) -> Statement:
        """Return a statement that is the borrower's until the loan ends: see `Database.lend`."""
        statement = self._statements.get(sql)
        if statement is None or self._in_use(statement):
            statement = Statement(self._database, sql)
        statement.loan = loan
        self._database.lend(loan, borrower, partial(self._take_back, statement))
        self._statements.setdefault(sql, statement)
        self._statements.move_to_end(sql)
        self.shrink(self._capacity)
        return statement

    def check(self, sql: object) -> None:
        Statement(self._database, as_str(sql, "sql")).free()

    def shrink(self, size: int) -> None:
        while len(self._statements) > size:
            _, statement = self._statements.popitem(last=False)
            if not self._in_use(statement):
                statement.free()

    def _in_use(self, statement: Statement) -> bool:
        return statement.loan in self._database.loans

    def _take_back(self, statement: Statement) -> None:
        c.reset(statement.pointer)
        if self._statements.get(statement.sql) is not statement:
            statement.free()
