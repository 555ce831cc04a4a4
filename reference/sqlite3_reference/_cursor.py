"""Cursor. Its private names are mangled, or start with `_sqlite`, to keep out of a subclass's way."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, TypeVar, cast

from ._arguments import as_c_int, as_sql, refuse_pickling, without_nul
from ._columns import Columns, Description
from ._database import PATIENCE, Lock
from ._editions import HOLDS
from ._errors import ProgrammingError
from ._execution import Execution
from ._session import Session

if TYPE_CHECKING:
    from typing_extensions import Self

    from ._connection import Connection

_Result = TypeVar("_Result")
RowFactory = Callable[["Cursor", tuple[Any, ...]], Any]
_ARRAYSIZE: Any = object()
_NOTHING_YET = Execution(cast(Session, None))  # It has no rows, so it never uses a session.


def _row_count(value: object) -> int:
    if (count := as_c_int(value)) < 0:
        raise ValueError("value must be positive")
    return count


class Cursor:
    """Executes statements and iterates over their rows."""

    __slots__ = (
        "__arraysize",
        "__closed",
        "__connection",
        "__execution",
        "__lastrowid",
        "__lock",
        "__row_factory",
        "__weakref__",
    )

    def __init__(self, connection: Connection, /) -> None:
        session = getattr(connection, "_sqlite_session", None)
        if not isinstance(session, Session):
            raise TypeError(f"Cursor() argument 1 must be Connection, not {type(connection).__name__}")
        session.database.check()
        if hasattr(self, "_Cursor__lock"):  # Initialised again.
            Cursor.close(self)
        self.__connection = connection
        self.__closed = False
        self.__execution = _NOTHING_YET
        self.__arraysize = 1
        self.__lastrowid: int | None = None
        self.__row_factory = session.row_factory
        self.__lock = Lock()

    def execute(self, sql: str, parameters: Any = (), /) -> Self:
        """Run one statement, binding a sequence to `?` placeholders or a dict to named ones."""
        self.__take_turn(self.__execute, Execution.run_once, as_sql(sql, "execute() argument 1"), parameters)
        return self

    def executemany(self, sql: str, parameters: Iterable[Any], /) -> Self:
        """Run one INSERT, UPDATE, DELETE or REPLACE for each set of parameters, discarding any rows."""
        sql = as_sql(sql, "executemany() argument 1")
        sets = parameters if type(parameters) in (list, tuple) else iter(parameters)
        self.__take_turn(self.__execute, Execution.run_many, sql, sets)
        return self

    def executescript(self, sql_script: str, /) -> Self:
        """Run several statements. Under legacy transaction control, commit first."""
        script = without_nul(as_sql(sql_script, "executescript() argument").encode())
        self.__take_turn(Session.run_script, script)
        return self

    def fetchone(self) -> Any:
        """Return the next row, or None if there are no more."""
        rows = self.__next_rows(1)
        return rows[0] if rows else None

    def fetchmany(self, size: int = _ARRAYSIZE) -> list[Any]:
        """Return up to `size` more rows; by default, `arraysize`."""
        if size is _ARRAYSIZE:
            size = self.__take_turn(lambda session: self.__arraysize)
        return self.__fetch(_row_count(size))

    def fetchall(self) -> list[Any]:
        """Return the remaining rows."""
        return self.__fetch(sys.maxsize)

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Any:
        if rows := self.__next_rows(1):
            return rows[0]
        raise StopIteration

    def close(self) -> None:
        """Give up any remaining rows and refuse further use."""
        self.__take_turn(self.__close)

    def setinputsizes(self, sizes: object, /) -> None:
        """Do nothing; PEP 249 requires the method."""
        self.__take_turn(lambda session: None)

    def setoutputsize(self, size: object, column: object = None, /) -> None:
        """Do nothing; PEP 249 requires the method."""
        self.__take_turn(lambda session: None)

    @property
    def arraysize(self) -> int:
        """How many rows `fetchmany` returns by default."""
        return self.__arraysize

    @arraysize.setter
    def arraysize(self, size: int) -> None:
        self.__arraysize = _row_count(size)

    @property
    def connection(self) -> Connection:
        return self.__connection

    @property
    def description(self) -> Description | None:
        """The name and six Nones for each column of the last query."""
        return self.__execution.columns.description

    @property
    def lastrowid(self) -> int | None:
        """The rowid after the last successful INSERT or REPLACE that went through `execute`."""
        return self.__lastrowid

    @property
    def rowcount(self) -> int:
        """How many rows the last INSERT, UPDATE, DELETE or REPLACE changed; -1 after any other statement."""
        return self.__execution.rowcount

    @property
    def row_factory(self) -> RowFactory | None:
        """What makes a row from the cursor and a tuple of values. With None, the row is that tuple."""
        return self.__row_factory

    @row_factory.setter
    def row_factory(self, factory: RowFactory | None) -> None:
        self.__row_factory = factory

    @property
    def _sqlite_columns(self) -> Columns:
        return self.__execution.columns

    __reduce__ = refuse_pickling

    def __take_turn(self, action: Callable[..., _Result], *args: Any) -> _Result:
        """Call `action(session, *args)` with the cursor to itself. `Database.run` explains the odd locking."""
        try:
            lock = self.__lock
        except AttributeError:
            raise ProgrammingError("Base Cursor.__init__ not called.") from None
        if lock._is_owned():
            raise ProgrammingError("Recursive use of cursors not allowed.")
        try:
            if not lock.acquire(False) and not lock.acquire(timeout=PATIENCE):
                raise ProgrammingError("Cannot use a cursor while another thread is using it.")
            session = self.__connection._sqlite_session
            session.database.check()
            if self.__closed and action != self.__close:
                raise ProgrammingError("Cannot operate on a closed cursor.")
            result = action(session, *args)
            lock.release()
        except BaseException:
            try:  # noqa: SIM105
                lock.release()
            except RuntimeError:
                pass
            raise
        return result

    def __close(self, session: Session) -> None:
        self.__closed = True
        self.__execution.finish()

    def __execute(self, session: Session, run: Callable[..., None], sql: str, parameters: object) -> None:
        self.__execution.finish()
        self.__execution = execution = Execution(session)
        run(execution, sql, parameters)
        if execution.inserted_rowid is not None or HOLDS["lastrowid is None except after INSERT"]:
            self.__lastrowid = execution.inserted_rowid

    def __read(self, session: Session, limit: int) -> list[tuple[Any, ...]]:
        if not limit or not self.__execution.has_row:
            return []
        return self.__execution.fetch(limit if self.__row_factory is None else 1, session.text_factory)

    def __next_rows(self, limit: int) -> list[Any]:
        """Return up to `limit` rows, and none only at the end."""
        rows = self.__take_turn(self.__read, limit)
        if (factory := self.__row_factory) is None:
            return rows
        # A row factory may use the cursor, so it gets each row before the next is read, and out of turn.
        return [factory(self, row) for row in rows]

    def __fetch(self, limit: int) -> list[Any]:
        rows: list[Any] = []
        while batch := self.__next_rows(limit - len(rows)):
            rows += batch
        return rows
