"""One execution of a statement, from binding its parameters to its last row.

The statement is always one row ahead of the reader, so it lets go of the database as the last row is handed over.
Public methods take the connection's lock for each stretch that needs it; private ones are those stretches.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from . import _capi as c
from ._adaptation import Native
from ._capi import column_type, step
from ._columns import NO_COLUMNS, READERS, Converter, converter_for, read_bytes
from ._errors import ProgrammingError
from ._parameters import values_for
from ._result_codes import SQLITE_DONE, SQLITE_ROW
from ._session import Session
from ._sql import DML, INSERTS
from ._statement import Statement


class Execution:
    _session: Session
    _statement: Statement
    _loan: object = None
    _converters: Sequence[Converter | None] = ()
    columns = NO_COLUMNS
    has_row = False
    rowcount = -1
    inserted_rowid: int | None = None

    def run_once(self, session: Session, sql: str, parameters: object) -> None:
        """Run the statement as far as its first row."""
        self._session = session
        try:
            session.database.run(self._prepare, sql, False)
            session.database.run(self._start, values_for(self._statement, parameters))
        except BaseException:
            self._fail()
            raise

    def run_many(self, session: Session, sql: str, parameter_sets: Iterable[object]) -> None:
        """Run the statement to its end for each set of parameters."""
        self._session = session
        run = session.database.run
        try:
            run(self._prepare, sql, True)
            for parameters in parameter_sets:
                run(self._run_to_end, values_for(self._statement, parameters))
            run(self._release)
        except BaseException:
            self._fail()
            raise

    def fetch(self, limit: int, text_factory: Callable[[bytes], Any]) -> list[tuple[Any, ...]]:
        """Return up to `limit` more rows, and at least one. There must be one: see `has_row`."""
        run = self._session.database.run
        try:
            if text_factory is str and not self._converters:
                return run(self._read_rows, limit)
            cells = run(self._read_cells, text_factory)
            row = tuple([value if convert is None else convert(value) for convert, value in cells])
            run(self._advance)
            return [row]
        except BaseException:
            if not self.has_row:  # A value that cannot be decoded or converted leaves the cursor where it was.
                self._fail()
            raise

    def finish(self) -> None:
        """Give up any remaining rows."""
        self.has_row = False
        if self._loan is not None:
            self._session.database.soon(self._release)

    def _fail(self) -> None:
        self.rowcount = -1
        self.finish()

    def _release(self) -> None:
        self._session.database.end_loan(self._loan)
        self._loan = None
        self._session.transactions.after_statement()

    def _prepare(self, sql: str, many: bool) -> None:
        self._statement = statement = self._session.statements.lend(sql, self)
        self._loan = statement.loan
        if many and statement.verb not in DML:
            raise ProgrammingError("executemany() can only execute DML statements.")
        if statement.keyword in DML:
            self.rowcount = 0
        self._session.transactions.before_statement(statement.keyword)

    def _start(self, values: Sequence[Native]) -> None:
        session, statement = self._session, self._statement
        statement.bind(values)
        code = step(statement.pointer) if statement.keyword else SQLITE_DONE
        if code not in (SQLITE_ROW, SQLITE_DONE):
            raise session.database.error(code)
        self.columns = statement.columns(session.detect_types)
        if session.detect_types:
            columns = range(len(self.columns.names))
            self._converters = [converter_for(statement.pointer, column, session.detect_types) for column in columns]
        if statement.verb in INSERTS:
            self.inserted_rowid = c.last_insert_rowid(session.database.handle)
        self._stepped(code)

    def _run_to_end(self, values: Sequence[Native]) -> None:
        statement = self._statement
        statement.bind(values)
        while (code := step(statement.pointer)) == SQLITE_ROW:
            pass
        self._completed(code)
        c.reset(statement.pointer)

    def _stepped(self, code: int) -> None:
        self.has_row = code == SQLITE_ROW
        if not self.has_row:
            self._completed(code)
            self._release()

    def _completed(self, code: int) -> None:
        database = self._session.database
        if code != SQLITE_DONE:
            raise database.error(code)
        if self._statement.keyword in DML:
            self.rowcount += c.changes(database.handle)

    def _pointer(self) -> Any:
        if self._loan not in self._session.database.loans:  # The collector ended it, then ran a `__del__` that is here.
            raise ProgrammingError("Cannot operate on a cursor that is being collected.")
        return self._statement.pointer

    def _advance(self) -> None:
        self.has_row = False  # Until the step is known to have worked.
        self._stepped(step(self._pointer()))

    def _read_rows(self, limit: int) -> list[tuple[Any, ...]]:
        pointer = self._pointer()
        columns = range(len(self.columns.names))
        rows = []
        for _ in range(limit):
            row = []
            for column in columns:
                row.append(READERS[column_type(pointer, column)](pointer, column))
            rows.append(tuple(row))
            self.has_row = False
            if (code := step(pointer)) != SQLITE_ROW:
                self._stepped(code)
                break
            self.has_row = True
        return rows

    def _read_cells(self, text_factory: Converter) -> list[tuple[Converter | None, Any]]:
        """Return each value of the row, with the user's function that has yet to convert it."""
        pointer = self._pointer()
        cells: list[tuple[Converter | None, Any]] = []
        for column, converter in enumerate(self._converters or [None] * len(self.columns.names)):
            kind = column_type(pointer, column)
            if converter is not None:
                data = read_bytes(pointer, column)
                cells.append((converter, data) if data else (None, None))  # Empty counts as NULL, as in CPython.
            elif kind == c.TEXT and text_factory is not str:
                cells.append((text_factory, read_bytes(pointer, column)))
            else:
                cells.append((None, READERS[kind](pointer, column)))
        return cells
