"""Connection. Its methods check their arguments, then leave the work to the module that knows the subject."""

from __future__ import annotations

import _thread
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from operator import methodcaller
from typing import TYPE_CHECKING, Any, TypeVar, overload

from . import _capi as c
from . import _copying, _dump, _errors, _functions, _hooks, _settings
from ._arguments import (
    as_bytes,
    as_c_int,
    as_c_string,
    as_float,
    as_int64,
    becoming_keyword_only,
    becoming_positional,
    keywords_by_edition,
    refuse_pickling,
    without_nul,
)
from ._blob import Blob, open_blob
from ._constants import LEGACY_TRANSACTION_CONTROL
from ._cursor import Cursor, RowFactory
from ._database import Database
from ._editions import HOLDS
from ._session import Session
from ._transactions import checked_autocommit, checked_isolation_level

if TYPE_CHECKING:
    from _typeshed import StrOrBytesPath
    from typing_extensions import Buffer, Self

_Cursor = TypeVar("_Cursor", bound=Cursor)
_new_cursor: Callable[[Connection], Cursor] = methodcaller("cursor") if HOLDS["shortcuts call cursor()"] else Cursor


def _audit(event: str, *args: object) -> None:
    if HOLDS["connect is audited" if event == "connect" else "handles and extensions are audited"]:
        sys.audit(f"sqlite3.{event}", *args)


class Connection:
    """An open database. `connect` describes the arguments."""

    __slots__ = ("__session", "__weakref__")
    __session: Session

    Warning = _errors.Warning
    Error = _errors.Error
    InterfaceError = _errors.InterfaceError
    DatabaseError = _errors.DatabaseError
    DataError = _errors.DataError
    OperationalError = _errors.OperationalError
    IntegrityError = _errors.IntegrityError
    InternalError = _errors.InternalError
    ProgrammingError = _errors.ProgrammingError
    NotSupportedError = _errors.NotSupportedError

    @becoming_keyword_only
    @keywords_by_edition
    def __init__(
        self,
        database: StrOrBytesPath,
        timeout: float = 5.0,
        detect_types: int = 0,
        isolation_level: str | None = "",
        check_same_thread: bool = True,
        factory: object = None,
        cached_statements: int = 128 if HOLDS["statement cache holds 128"] else 100,
        uri: bool = False,
        *,
        autocommit: int = LEGACY_TRANSACTION_CONTROL,
    ) -> None:
        timeout, autocommit = as_float(timeout), checked_autocommit(autocommit)
        options = as_c_int(detect_types), checked_isolation_level(isolation_level), max(as_c_int(cached_statements), 0)
        _audit("connect", database)
        if isinstance(database, os.PathLike) and not HOLDS["database may be path-like"]:
            raise TypeError(f"database must be str, not {type(database).__name__}")
        path = without_nul(os.fsencode(database))
        if hasattr(self, "_Connection__session"):  # Initialised again: the old database closes after its last cursor.
            self.__session.database.unclosed_warning = ""
            del self.__session
        session = Session(Database(), *options)
        session.database.open(path, timeout, uri)
        session.database.thread = _thread.get_ident() if check_same_thread else None
        session.transactions.set_autocommit(autocommit)
        self.__session = session
        _audit("connect/handle", self)
        if HOLDS["unclosed connection warns"]:
            session.database.unclosed_warning = f"unclosed database in {object.__repr__(self)}"

    @property
    def _sqlite_session(self) -> Session:
        try:
            return self.__session
        except AttributeError:
            raise _errors.ProgrammingError("Base Connection.__init__ not called.") from None

    @property
    def __database(self) -> Database:
        return self._sqlite_session.database

    def __run(self, action: Callable[..., Any], *args: object) -> Any:
        return self.__database.run(action, self.__database, *args)

    def __configure(self, action: Callable[..., Any], *args: object) -> Any:
        return self.__database.configure(action, self.__database, *args)

    def close(self) -> None:
        """Close the connection, losing any uncommitted changes."""
        self.__database.close()

    def interrupt(self) -> None:
        """Abort the queries that are running. Any thread may call this."""
        self.__database.peek(c.interrupt)

    __reduce__ = refuse_pickling

    # Statements

    @overload
    def cursor(self) -> Cursor: ...
    @overload
    def cursor(self, factory: Callable[[Self], _Cursor]) -> _Cursor: ...
    def cursor(self, factory: Callable[[Self], Cursor] = Cursor) -> Cursor:
        """Return a new cursor, made by `factory(self)`."""
        session = self._sqlite_session
        session.database.check()
        cursor = factory(self)
        if not issubclass(type(cursor), Cursor):
            raise TypeError(f"factory must return a cursor, not {type(cursor).__name__}")
        if session.row_factory is not None:
            cursor.row_factory = session.row_factory
        return cursor

    def execute(self, sql: str, parameters: Any = (), /) -> Cursor:
        """Call `execute` on a new cursor, and return it."""
        return _new_cursor(self).execute(sql, parameters)

    def executemany(self, sql: str, parameters: Iterable[Any], /) -> Cursor:
        """Call `executemany` on a new cursor, and return it."""
        return _new_cursor(self).executemany(sql, parameters)

    def executescript(self, sql_script: str, /) -> Cursor:
        """Call `executescript` on a new cursor, and return it."""
        return _new_cursor(self).executescript(sql_script)

    def __call__(self, *args: str) -> None:
        """Compile a statement without running it, as CPython's connections do without saying so."""
        self.__database.check()
        self.__database.run(self.__session.statements.check, *args)

    __call__.__text_signature__ = "($self, sql, /)"  # type: ignore[attr-defined]

    def blobopen(self, table: str, column: str, row: int, /, *, readonly: bool = False, name: str = "main") -> Blob:
        """Open the BLOB in a column of the row with this rowid."""
        names = [as_c_string(part, "each name given to blobopen()") for part in (name, table, column)]
        blob: Blob = self.__run(open_blob, *names, as_int64(row), not readonly)
        return blob

    @property
    def row_factory(self) -> RowFactory | None:
        """The row factory that new cursors start with."""
        return self._sqlite_session.row_factory

    @row_factory.setter
    def row_factory(self, factory: RowFactory | None) -> None:
        self._sqlite_session.row_factory = factory

    @property
    def text_factory(self) -> Callable[[bytes], Any]:
        """What turns the bytes of a TEXT value into an object. The default, `str`, decodes them as UTF-8."""
        return self._sqlite_session.text_factory

    @text_factory.setter
    def text_factory(self, factory: Callable[[bytes], Any]) -> None:
        self._sqlite_session.text_factory = factory

    @property
    def total_changes(self) -> int:
        """How many rows have been inserted, changed or deleted since the connection was opened."""
        changes: int = self.__database.peek(c.total_changes)
        return changes

    # Transactions

    def commit(self) -> None:
        """Commit any open transaction, unless `autocommit` is True. If it is False, open another."""
        self.__database.run(self.__session.transactions.finish, b"COMMIT")

    def rollback(self) -> None:
        """Roll back any open transaction, unless `autocommit` is True. If it is False, open another."""
        self.__database.run(self.__session.transactions.finish, b"ROLLBACK")

    def __enter__(self) -> Self:
        self.__database.check_open()
        return self

    def __exit__(self, exception_type: object, exception: object, traceback: object, /) -> None:
        """Commit, or roll back if the block or the commit failed. The connection stays open."""
        if exception_type is not None:
            Connection.rollback(self)
            return
        try:
            Connection.commit(self)
        except BaseException:
            Connection.rollback(self)
            raise

    @property
    def in_transaction(self) -> bool:
        """Whether SQLite has a transaction open."""
        return not self.__database.peek(c.get_autocommit)

    @property
    def autocommit(self) -> int:
        """False to keep a transaction always open, True to open none, or LEGACY_TRANSACTION_CONTROL."""
        self.__database.check()
        return self.__session.transactions.autocommit

    @autocommit.setter
    def autocommit(self, mode: int) -> None:
        self.__database.run(self.__session.transactions.set_autocommit, checked_autocommit(mode))

    @property
    def isolation_level(self) -> str | None:
        """Under legacy transaction control, the kind of transaction opened before DML, or None to open none."""
        self.__database.check_open()
        return self.__session.transactions.isolation_level

    @isolation_level.setter
    def isolation_level(self, level: str | None) -> None:
        self.__database.run(self.__session.transactions.set_isolation_level, checked_isolation_level(level))

    # Callbacks. Passing None removes one.

    @becoming_positional("name", "narg", "func")
    @keywords_by_edition
    def create_function(
        self, name: str, narg: int, func: Callable[..., Any] | None, *, deterministic: bool = False
    ) -> None:
        """Define an SQL function of `narg` arguments; -1 allows any number."""
        self.__run(_functions.create_function, as_c_string(name, "name"), as_c_int(narg), func, bool(deterministic))

    @becoming_positional("name", "n_arg", "aggregate_class")
    def create_aggregate(self, name: str, n_arg: int, aggregate_class: Callable[[], Any] | None) -> None:
        """Define an aggregate from a class with `step` and `finalize` methods."""
        self.__run(_functions.create_aggregate, as_c_string(name, "name"), as_c_int(n_arg), aggregate_class)

    def create_window_function(self, name: str, num_params: int, aggregate_class: Callable[[], Any] | None, /) -> None:
        """Define a window function from a class with `step`, `inverse`, `value` and `finalize` methods."""
        self.__run(_functions.create_window_function, as_c_string(name, "name"), as_c_int(num_params), aggregate_class)

    def create_collation(self, name: str, callable: Callable[[str, str], int] | None, /) -> None:
        """Define a collation, which answers below, at or above zero as one string sorts against another."""
        self.__run(_hooks.create_collation, as_c_string(name, "name"), callable)

    @becoming_positional("authorizer_callback")
    def set_authorizer(self, authorizer_callback: Callable[..., int] | None) -> None:
        """Have each access approved, as its statement is compiled, with SQLITE_OK, SQLITE_DENY or SQLITE_IGNORE."""
        self.__configure(_hooks.set_authorizer, authorizer_callback)

    @becoming_positional("progress_handler")
    def set_progress_handler(self, progress_handler: Callable[[], object] | None, n: int) -> None:
        """Call the handler every `n` virtual machine instructions. A true answer aborts the query."""
        self.__configure(_hooks.set_progress_handler, progress_handler, as_c_int(n))

    @becoming_positional("trace_callback")
    def set_trace_callback(self, trace_callback: Callable[[str], object] | None) -> None:
        """Pass the callback each statement that SQLite runs."""
        self.__configure(_hooks.set_trace_callback, trace_callback)

    # Settings

    def getlimit(self, category: int, /) -> int:
        """Return one of the SQLITE_LIMIT_ limits."""
        return Connection.setlimit(self, category, _settings.UNCHANGED)

    def setlimit(self, category: int, limit: int, /) -> int:
        """Set a limit, unless `limit` is negative, and return what it was."""
        previous: int = self.__configure(_settings.limit, as_c_int(category), as_c_int(limit))
        return previous

    def getconfig(self, op: int, /) -> bool:
        """Return one of the SQLITE_DBCONFIG_ options."""
        enabled: bool = self.__configure(_settings.config, as_c_int(op), _settings.UNCHANGED)
        return enabled

    def setconfig(self, op: int, enable: bool = True, /) -> None:
        """Turn an option on or off."""
        self.__run(_settings.config, as_c_int(op), bool(enable))

    if c.load_extension is not None:

        def enable_load_extension(self, enabled: bool, /) -> None:
            """Allow or forbid loading extensions, both by `load_extension` and from SQL."""
            _audit("enable_load_extension", self, bool(enabled))
            self.__run(_settings.enable_load_extension, bool(enabled))

        @keywords_by_edition
        def load_extension(self, path: str, /, *, entrypoint: str | None = None) -> None:
            """Load an extension from a shared library. By default SQLite works out the entry point."""
            file = as_c_string(path, "path")
            entry = None if entrypoint is None else as_c_string(entrypoint, "entrypoint")
            _audit("load_extension", self, path)
            self.__run(_settings.load_extension, file, entry)

    # Whole databases

    @keywords_by_edition
    def iterdump(self, *, filter: str | None = None) -> Iterator[str]:
        """Yield SQL that rebuilds the database, or the objects whose names are LIKE `filter`."""
        self.__database.check_open()
        return _dump.iterdump(self.__session, filter)

    def backup(
        self,
        target: Connection,
        *,
        pages: int = -1,
        progress: _copying.Progress | None = None,
        name: str = "main",
        sleep: float = 0.250,
    ) -> None:
        """Copy a database into `target`, calling `progress(status, remaining, total)` after every `pages` pages."""
        if not isinstance(target, Connection):
            raise TypeError(f"backup() argument 'target' must be Connection, not {type(target).__name__}")
        options = as_c_string(name, "name"), as_c_int(pages), progress, max(0.0, as_float(sleep))
        self.__database.check()
        if target is self:
            raise ValueError("target cannot be the same connection instance")
        if not (progress is None or callable(progress)):
            raise TypeError("progress argument must be a callable")
        _copying.backup(self.__database, target.__database, *options)

    if c.serialize is not None:

        def serialize(self, *, name: str = "main") -> bytes:
            """Return the bytes that the database has, or would have, on disk."""
            image: bytes = self.__run(_copying.serialize, as_c_string(name, "name"))
            return image

        def deserialize(self, data: Buffer, /, *, name: str = "main") -> None:
            """Replace a database with an in-memory one made from `data`."""
            self.__database.run(_copying.deserialize, self.__session, as_c_string(name, "name"), as_bytes(data))
