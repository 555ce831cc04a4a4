"""Cursor. Its private names are mangled, or start with `_sqlite`, to keep out of a subclass's way."""

# ruff: noqa: UP007, UP045 - `typing.get_type_hints` cannot read `X | Y` on Python 3.9.

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, Optional, Union

from ._arguments import as_c_int, as_sql, refuse_pickling, without_nul
from ._errors import ProgrammingError
from ._execution import Execution
from ._row import Row, new_row
from ._types import Description, Parameters, Self

if TYPE_CHECKING:
    from ._connection import Connection

    _Iterator = Iterator[Any]
else:
    _Iterator = object

_ABSENT: Any = object()


def _row_count(value: object) -> int:
    if (count := as_c_int(value)) < 0:
        raise ValueError("value must be positive")
    return count


class Cursor(_Iterator):
    """Executes statements and iterates over their rows. [sqlite3.Cursor]"""

    __slots__ = ("__arraysize", "__connection", "__row_factory", "__weakref__", "_sqlite_execution")

    def __init__(self, connection: Connection, /) -> None:
        if not issubclass(type(connection), Connection):
            raise TypeError(f"Cursor() argument 1 must be Connection, not {type(connection).__name__}")
        if hasattr(self, "_sqlite_execution"):  # Initialised again.
            Cursor.close(self)
        self._sqlite_attach(connection)

    def _sqlite_attach(self, connection: Connection) -> Self:
        session = connection._sqlite_session
        session.database.check()
        self.__connection = connection
        self.__arraysize = 1
        self.__row_factory = session.row_factory  # [sqlite3.Connection.row_factory]
        self._sqlite_execution = Execution(session)
        return self

    def execute(self, sql: str, parameters: Parameters = (), /) -> Self:
        """Run one statement, binding a sequence to `?` placeholders or a dict to names. [sqlite3.Cursor.execute]"""
        if type(sql) is not str:
            sql = as_sql(sql, "execute() argument 1")
        execution = self.__ready()
        execution.take_turn(execution.run_once, sql, parameters)
        return self

    def executemany(self, sql: str, parameters: Iterable[Parameters], /) -> Self:
        """Run one DML statement for each set of parameters, discarding any rows. [sqlite3.Cursor.executemany]"""
        sql = as_sql(sql, "executemany() argument 1")
        sets = parameters if type(parameters) in (list, tuple) else iter(parameters)
        execution = self.__ready()
        execution.take_turn(execution.run_many, sql, sets)
        return self

    def executescript(self, sql_script: str, /) -> Self:
        """Run several statements. Under legacy transaction control, commit first. [sqlite3.Cursor.executescript]"""
        script = without_nul(as_sql(sql_script, "executescript() argument").encode())
        execution = self.__ready()
        execution.take_turn(execution.database.run, execution.session.run_script, script)
        return self

    def fetchone(self) -> Any:
        """Return the next row, or None if there are no more. [sqlite3.Cursor.fetchone]"""
        return self.__next_row(None)

    def fetchmany(self, size: Optional[int] = _ABSENT) -> list[Any]:
        """Return up to `size` more rows; by default, `arraysize`. [sqlite3.Cursor.fetchmany]"""
        self.__ready(reading=True)
        return self.__fetch(self.__arraysize if size is _ABSENT else _row_count(size))

    fetchmany.__text_signature__ = "($self, /, size=1)"  # type: ignore[attr-defined]

    def fetchall(self) -> list[Any]:
        """Return the remaining rows. [sqlite3.Cursor.fetchall]"""
        return self.__fetch(sys.maxsize)

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Any:
        if (row := self.__next_row(_ABSENT)) is _ABSENT:
            raise StopIteration
        return row

    def close(self) -> None:
        """Give up any remaining rows and refuse further use. [sqlite3.Cursor.close]"""
        execution = self.__ready()
        execution.take_turn(execution.close)

    def setinputsizes(self, sizes: object, /) -> None:
        """Do nothing; PEP 249 requires the method. [sqlite3.Cursor.setinputsizes]"""
        self.__ready().take_turn(lambda: None)

    def setoutputsize(self, size: object, column: object = None, /) -> None:
        """Do nothing; PEP 249 requires the method. [sqlite3.Cursor.setoutputsize]"""
        self.__ready().take_turn(lambda: None)

    @property
    def arraysize(self) -> int:
        """How many rows `fetchmany` returns by default. [sqlite3.Cursor.arraysize]"""
        return self.__arraysize

    @arraysize.setter
    def arraysize(self, size: int) -> None:
        self.__arraysize = _row_count(size)

    @property
    def connection(self) -> Connection:
        """The connection that made the cursor. [sqlite3.Cursor.connection]"""
        return self.__connection

    @property
    def description(self) -> Union[Description, Any]:
        """The name and six Nones for each column of the last query, or None. [sqlite3.Cursor.description]"""
        return self._sqlite_execution.columns.description

    @property
    def lastrowid(self) -> Optional[int]:
        """The rowid after the last successful INSERT or REPLACE through `execute`. [sqlite3.Cursor.lastrowid]"""
        return self._sqlite_execution.lastrowid

    @property
    def rowcount(self) -> int:
        """How many rows the last INSERT, UPDATE, DELETE or REPLACE changed, or else -1. [sqlite3.Cursor.rowcount]"""
        return self._sqlite_execution.rowcount

    @property
    def row_factory(self) -> RowFactory:
        """What makes a row from the cursor and a tuple; with None, it is that tuple. [sqlite3.Cursor.row_factory]"""
        return self.__row_factory

    @row_factory.setter
    def row_factory(self, factory: RowFactory) -> None:
        self.__row_factory = factory

    __reduce__ = refuse_pickling

    def __ready(self, reading: bool = False) -> Execution:
        try:
            execution = self._sqlite_execution
        except AttributeError:
            raise ProgrammingError("Base Cursor.__init__ not called.") from None
        if execution.session.replaced and not (reading or execution.closed):  # It follows its connection. [CPython]
            execution = self._sqlite_execution = Execution(self.__connection._sqlite_session)
        return execution

    def __next_row(self, at_end: object) -> Any:
        try:
            execution = self._sqlite_execution
        except AttributeError:
            execution = self.__ready()
        if execution.converters or execution.session.text_factory is not str or not (row := execution.next_row()):
            return next(iter(self.__next_rows(1)), at_end)
        if (factory := self.__row_factory) is None:
            return row
        return new_row(execution.columns, row) if factory is Row else factory(self, row)

    def __next_rows(self, limit: int) -> list[Any]:
        """Return up to `limit` rows, and none only at the end. [sqlite3.Cursor.row_factory]"""
        execution = self.__ready(reading=True)
        # Any other factory may use the cursor, so it gets each row before the next is read.
        in_batches = self.__row_factory is None or self.__row_factory is Row
        rows = execution.take_turn(execution.fetch, limit if in_batches else min(limit, 1))
        if (factory := self.__row_factory) is None:
            return rows
        return [new_row(execution.columns, row) if factory is Row else factory(self, row) for row in rows]

    def __fetch(self, limit: int) -> list[Any]:
        rows: list[Any] = []
        while batch := self.__next_rows(limit - len(rows)):
            rows += batch
        return rows


RowFactory = Union[type[Row], Callable[[Cursor, tuple[Any, ...]], object], None]
