"""What happens as a cursor executes a statement, from binding its parameters to its last row.

Each `database.run` is one call on SQLite. Adapters, converters and iterators are called between them.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import Any

from ._callbacks import report
from ._columns import NO_COLUMNS, Columns, Converter, converters_for
from ._editions import HOLDS
from ._errors import ProgrammingError
from ._parameters import are_native, batches_for, values_for
from ._session import Prepared, Session
from ._sql import DML
from ._sqlite import Query

_FORGETS_LASTROWID = HOLDS["lastrowid is None except after INSERT"]


class Execution(Query):
    __slots__ = ("columns", "converters", "lastrowid", "rowcount", "session")
    statement: Prepared

    def __init__(self, session: Session) -> None:
        Query.__init__(self, session.database)
        self.session = session
        self.columns = NO_COLUMNS
        self.converters: Sequence[Converter | None] = ()
        self.rowcount = -1
        self.lastrowid: int | None = None

    def run_once(self, sql: str, parameters: object) -> None:
        """Run the statement as far as its first row. [sqlite3.Cursor.execute]"""
        try:
            self._forget()
            if not self.database.run(self._start_if_native, sql, parameters):
                self.database.run(self._start, values_for(self.statement, parameters))
        except BaseException:
            self.has_row, self.rowcount = False, -1
            raise

    def run_many(self, sql: str, parameter_sets: Iterable[object]) -> None:
        """Run the statement to its end for each set of parameters, and add up the rows. [sqlite3.Cursor.executemany]"""
        try:
            self._forget()
            self.database.run(self._prepare, sql, True)
            for batch in batches_for(self.statement, parameter_sets):
                changed = self.database.run(self.statement.run_each, batch)
                if self.statement.counts_rows:
                    self.rowcount += changed
        except BaseException:
            self.rowcount = -1
            raise
        self.finish()
        self.ended()
        if _FORGETS_LASTROWID:
            self.lastrowid = None

    def fetch(self, limit: int) -> list[tuple[Any, ...]]:
        """Return up to `limit` more rows, and none only at the end. [sqlite3.Cursor.fetchmany]"""
        rows: list[tuple[Any, ...]] = []
        while self.has_row and len(rows) < limit:
            if self.converters or self.session.text_factory is not str:
                rows.append(self.converted_row(self.session.text_factory))
            else:
                rows += self.database.run(self.read, limit - len(rows))
        return rows

    def converted_row(self, text_factory: Converter) -> tuple[Any, ...]:
        """A converter's exception reaches the caller, and is shown too. [sqlite3.enable_callback_tracebacks]"""
        row = []
        for convert, value in self.database.run(self._read_unconverted, text_factory, no_sql=True):
            try:
                row.append(value if convert is None else convert(value))
            except Exception as error:
                report(error, convert)
                raise
        self.database.run(self.advance)
        return tuple(row)

    def completed(self) -> None:
        """Rows are counted only once the statement has run to its end. [sqlite3.Cursor.rowcount]"""
        if self.statement.counts_rows:
            self.rowcount = self.database.changes()
        self.session.transactions.after_statement()

    def ended(self) -> None:
        """An error may have ended the transaction too. [sqlite3-transaction-control-autocommit]"""
        self.session.transactions.after_statement()

    def _forget(self) -> None:
        if self.statement is not None:
            self.finish()
        self.columns, self.converters, self.rowcount = NO_COLUMNS, (), -1

    def _prepare(self, sql: str, many: bool) -> None:
        statement = self.session.statements.lend(sql, self)
        if many and statement.verb not in DML:  # [sqlite3.Cursor.executemany]
            raise ProgrammingError("executemany() can only execute DML statements.")
        if statement.counts_rows:
            self.rowcount = 0
        self.session.transactions.before_statement(statement.keyword)

    def _start_if_native(self, sql: str, parameters: Any) -> bool:
        self._prepare(sql, False)
        if native := are_native(self.statement, parameters):
            self._start(parameters)
        return native

    def _start(self, values: Sequence[Any]) -> None:
        statement, detect_types = self.statement, self.session.detect_types
        has_row = statement.start(values)
        if statement.columns.raw_names is not statement.column_names:
            statement.columns = Columns(statement.column_names, detect_types)
        self.columns = statement.columns  # Even with no rows. [sqlite3.Cursor.description]
        if detect_types:
            self.converters = converters_for(statement, detect_types)
        if statement.inserts or _FORGETS_LASTROWID:  # [sqlite3.Cursor.lastrowid]
            self.lastrowid = self.database.last_insert_rowid() if statement.inserts else None
        self.has_row = has_row
        if not has_row:
            self.complete()

    def _read_unconverted(self, text_factory: Converter) -> list[tuple[Converter | None, Any]]:
        """Return each value of the row, with the user's function that has yet to convert it."""
        statement = self.borrowed()
        values: list[tuple[Converter | None, Any]] = []
        for column, converter in zip_longest(range(len(statement.column_names)), self.converters):
            if converter is not None:  # It always gets bytes, and never NULL. [sqlite3-converters]
                data = statement.as_bytes(column)
                values.append((converter, data) if data else (None, None))  # Empty counts as NULL. [CPython]
            elif text_factory is not str and statement.is_text(column):  # [sqlite3-howto-encoding]
                values.append((text_factory, statement.as_bytes(column)))
            else:
                values.append((None, statement.row(column)[0]))
        return values
