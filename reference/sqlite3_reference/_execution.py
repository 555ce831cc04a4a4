"""One execution of a statement, from binding its parameters to its last row.

The statement is always one row ahead of the reader, so it lets go of the database as the last row is handed over.
Public methods take the connection's lock for each stretch that needs it; private ones are those stretches.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import zip_longest
from typing import Any

from . import _capi as c
from ._adaptation import Native
from ._callbacks import report
from ._capi import changes, reset, step
from ._columns import NO_COLUMNS, Converter, converter_for, read_bytes, read_row
from ._editions import HOLDS
from ._errors import ProgrammingError
from ._parameters import are_native, batches_for, values_for
from ._result_codes import SQLITE_DONE, SQLITE_ROW
from ._session import Session
from ._sql import DML
from ._statement import Statement, run_to_end

_INSERTS = {"INSERT", "REPLACE"} if HOLDS["REPLACE sets lastrowid"] else {"INSERT"}


def _converted(convert: Converter, data: bytes) -> Any:
    try:
        return convert(data)
    except Exception as error:
        report(error, convert)
        raise


class Execution:
    _statement: Statement

    def __init__(self, session: Session) -> None:
        self._session = session
        self._loan: object = None
        self._converters: Sequence[Converter | None] = ()
        self.columns = NO_COLUMNS
        self.has_row = False
        self.rowcount = -1
        self.inserted_rowid: int | None = None

    def run_once(self, sql: str, parameters: object) -> None:
        """Run the statement as far as its first row."""
        database = self._session.database
        try:
            if not database.run(self._start_if_native, sql, parameters):
                database.run(self._start, values_for(self._statement, parameters))
        except BaseException:
            self._fail()
            raise

    def run_many(self, sql: str, parameter_sets: Iterable[object]) -> None:
        """Run the statement to its end for each set of parameters."""
        run = self._session.database.run
        try:
            run(self._prepare, sql, True)
            for batch in batches_for(self._statement, parameter_sets):
                run(self._run_each, batch)
            self.finish()
        except BaseException:
            self._fail()
            raise

    def fetch(self, limit: int, text_factory: Callable[[bytes], Any]) -> list[tuple[Any, ...]]:
        """Return up to `limit` more rows, and at least one. There must be one: see `has_row`."""
        database = self._session.database
        try:
            if text_factory is str and not self._converters:
                return database.run(self._read_rows, limit)
            values = database.run(self._read_unconverted, text_factory)
            row = tuple([value if convert is None else _converted(convert, value) for convert, value in values])
            database.run(self._advance)
            return [row]
        except BaseException:
            if not self.has_row:  # A value that cannot be decoded or converted leaves the cursor where it was.
                self.finish()
            raise

    def finish(self) -> None:
        """Give up any remaining rows."""
        self.has_row = False
        loan, self._loan = self._loan, None
        if loan is not None:
            self._session.database.soon(lambda: self._release(loan))

    def _fail(self) -> None:
        self.rowcount = -1
        self.finish()

    def _release(self, loan: object) -> None:
        self._session.database.end_loan(loan)
        self._session.transactions.after_statement()

    def _prepare(self, sql: str, many: bool) -> None:
        self._loan = object()
        self._statement = statement = self._session.statements.lend(sql, self._loan, self)
        if many and statement.verb not in DML:
            raise ProgrammingError("executemany() can only execute DML statements.")
        if statement.keyword in DML:
            self.rowcount = 0
        self._session.transactions.before_statement(statement.keyword)

    def _start_if_native(self, sql: str, parameters: Any) -> bool:
        self._prepare(sql, False)
        if native := are_native(self._statement, parameters):
            self._start(parameters)
        return native

    def _start(self, values: Sequence[Native]) -> None:
        session, statement = self._session, self._statement
        statement.bind(values)
        code = step(statement.pointer) if statement.keyword else SQLITE_DONE
        if code not in (SQLITE_ROW, SQLITE_DONE) or session.database.callbacks.pending is not None:
            raise session.database.step_error(code, statement.pointer)
        self.columns = statement.columns(session.detect_types)
        if session.detect_types:
            self._converters = [converter_for(cell, session.detect_types) for cell in statement.cells]
        if statement.verb in _INSERTS:
            self.inserted_rowid = c.last_insert_rowid(session.database.handle)
        self.has_row = code == SQLITE_ROW
        if not self.has_row:
            self._finished(code)

    def _run_each(self, batch: Sequence[Sequence[Native]]) -> None:
        statement, database = self._statement, self._session.database
        pointer, handle = statement.pointer, c.pointer(database.handle.value)
        changed = 0
        for values in batch:
            statement.bind(values)
            run_to_end(database, pointer)
            changed += changes(handle)
            reset(pointer)
        if statement.keyword in DML:
            self.rowcount += changed

    def _finished(self, code: int) -> None:
        """Deal with a step that gave no row."""
        database = self._session.database
        if code != SQLITE_DONE:
            raise database.error(code)
        if self._statement.keyword in DML:
            self.rowcount = changes(database.handle)
        self._release(self._loan)
        self._loan = None

    def _borrowed(self) -> Statement:
        if self._loan not in self._session.database.loans:  # The collector ended it, then ran a `__del__` that is here.
            raise ProgrammingError("Cannot operate on a cursor that is being collected.")
        return self._statement

    def _advance(self) -> None:
        self.has_row = False  # Until the step is known to have worked.
        if (code := step(self._borrowed().pointer)) == SQLITE_ROW:
            self.has_row = True
        else:
            self._finished(code)

    def _read_rows(self, limit: int) -> list[tuple[Any, ...]]:
        statement = self._borrowed()
        pointer, cells = statement.pointer, statement.cells
        rows = []
        for _ in range(limit):
            rows.append(read_row(cells))
            self.has_row = False
            if (code := step(pointer)) != SQLITE_ROW:
                self._finished(code)
                break
            self.has_row = True
        return rows

    def _read_unconverted(self, text_factory: Converter) -> list[tuple[Converter | None, Any]]:
        """Return each value of the row, with the user's function that has yet to convert it."""
        values: list[tuple[Converter | None, Any]] = []
        for cell, converter in zip_longest(self._borrowed().cells, self._converters):
            if converter is not None:
                data = read_bytes(cell)
                values.append((converter, data) if data else (None, None))  # Empty counts as NULL, as in CPython.
            elif text_factory is not str and c.column_type(*cell) == c.TEXT:
                values.append((text_factory, read_bytes(cell)))
            else:
                values.append((None, read_row([cell])[0]))
        return values
