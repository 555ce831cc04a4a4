"""Connection. Its methods check their arguments, then leave the work to the module that knows the subject."""

# ruff: noqa: UP045 - `typing.get_type_hints` cannot read `X | None` on Python 3.9.

from __future__ import annotations

import operator
import os
import sys
from collections.abc import Callable, Generator, Iterable
from typing import Any, Final, Literal, Optional, SupportsIndex, TypeVar, overload

from . import _callbacks, _constants, _copying, _dump, _errors
from ._arguments import as_bytes, as_c_int, as_c_string, as_float, as_str, by_edition, refuse_pickling, without_nul
from ._blob import Blob, open_blob
from ._cursor import Cursor, RowFactory
from ._editions import HOLDS
from ._session import Prepared, Session
from ._sqlite import OMITTED, VERSION, Database, copying, finalizer, warn_caller
from ._transactions import checked_autocommit, checked_isolation_level
from ._types import Aggregate, Authorizer, Buffer, IsolationLevel, Parameters, Path, Progress, Self, Value, Window

CACHED_STATEMENTS = 128 if HOLDS["statement cache holds 128"] else 100
DEFAULT_LEVEL: Any = ""  # It means DEFERRED. [sqlite3.Connection.isolation_level]

_Cursor = TypeVar("_Cursor", bound=Cursor)
_CALLS_CURSOR = HOLDS["shortcuts call cursor()"]

_OPTIONS = {name: option for name, option in vars(_constants).items() if name.startswith("SQLITE_DBCONFIG_")}
# SQLite numbers its options in order. These are the versions that brought each from NO_CKPT_ON_CLOSE on.
_ARRIVALS = dict(
    enumerate([16, 20, 22, 24, 26, 28, 29, 29, 29, 30, 31, 31], _OPTIONS["SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE"])
)
UNAVAILABLE_OPTIONS = [name for name, option in _OPTIONS.items() if (3, _ARRIVALS.get(option, 0)) > VERSION]


def _new_cursor(connection: Connection) -> Cursor:
    """Each shortcut makes a cursor of its own. [sqlite3-connection-shortcuts]"""
    return connection.cursor() if _CALLS_CURSOR else object.__new__(Cursor)._sqlite_attach(connection)


def _checked_option(option: object) -> int:
    """Other numbers must not reach SQLite, since they take other arguments. [sqlite3-dbconfig-constants]"""
    if (number := as_c_int(option)) not in _OPTIONS.values():
        raise ValueError(f"unknown config 'op': {number}")
    return number


def _audit(event: str, *args: object) -> None:
    """[sqlite3.connect] [sqlite3.Connection.load_extension]"""
    if HOLDS["connect is audited" if event == "connect" else "handles and extensions are audited"]:
        sys.audit(f"sqlite3.{event}", *args)


class Connection:
    """An open database. `connect` describes the arguments. [sqlite3.Connection]"""

    __slots__ = ("__session", "__weakref__")

    Warning: Final = _errors.Warning
    Error: Final = _errors.Error
    InterfaceError: Final = _errors.InterfaceError
    DatabaseError: Final = _errors.DatabaseError
    DataError: Final = _errors.DataError
    OperationalError: Final = _errors.OperationalError
    IntegrityError: Final = _errors.IntegrityError
    InternalError: Final = _errors.InternalError
    ProgrammingError: Final = _errors.ProgrammingError
    NotSupportedError: Final = _errors.NotSupportedError

    @by_edition()
    def __init__(
        self, database: Path, timeout: float = 5.0, detect_types: int = 0,
        isolation_level: IsolationLevel = DEFAULT_LEVEL, check_same_thread: bool = True,
        factory: Optional[type[Connection]] = None, cached_statements: int = CACHED_STATEMENTS, uri: bool = False,
        *, autocommit: int = _constants.LEGACY_TRANSACTION_CONTROL,
    ) -> None:  # fmt: skip
        timeout, autocommit = as_float(timeout), checked_autocommit(autocommit)
        options = as_c_int(detect_types), checked_isolation_level(isolation_level), max(as_c_int(cached_statements), 0)
        if options[0] & _constants.PARSE_DECLTYPES:
            _errors.require("DECLTYPE")
        _audit("connect", database)
        if isinstance(database, os.PathLike) and not HOLDS["database may be path-like"]:
            raise TypeError(f"database must be str, not {type(database).__name__}")
        path = without_nul(os.fsencode(database))
        if hasattr(self, "_Connection__session"):  # Initialised again: the old database closes after its last cursor.
            self.__session.replaced, self.__session.text_factory = True, str
            del self.__session
        session = Session(Database(_errors.ERRORS), *options)
        session.database.open(path, timeout, uri, confined=bool(check_same_thread))
        session.transactions.set_autocommit(autocommit)
        self.__session: Session = session
        _audit("connect/handle", self)
        session.unclosed = True

    @property
    def _sqlite_session(self) -> Session:
        try:
            return self.__session
        except AttributeError:
            raise _errors.ProgrammingError("Base Connection.__init__ not called.") from None

    @property
    def __database(self) -> Database:
        return self._sqlite_session.database

    def __run(self, action: Callable[..., Any], *args: object, no_sql: bool = False) -> Any:
        return self.__database.run(action, self.__database, *args, no_sql=no_sql)

    def close(self) -> None:
        """Close the connection, losing any uncommitted changes. [sqlite3.Connection.close]"""
        self.__database.close()
        self.__session.unclosed = False

    @finalizer
    def __del__(self) -> None:
        """Warn if the connection was never closed. [sqlite3.Connection]"""
        if (session := getattr(self, "_Connection__session", None)) and session.unclosed:
            session.database.abandon()
            session.unclosed = False
            warn_caller(f"unclosed database in {object.__repr__(self)}", ResourceWarning, self)

    def interrupt(self) -> None:
        """Abort the queries that are running. Any thread may call this. [sqlite3.Connection.interrupt]"""
        self.__database.peek("interrupt")

    __reduce__ = refuse_pickling

    # Statements

    @overload
    def cursor(self, factory: None = None) -> Cursor: ...
    @overload
    def cursor(self, factory: Callable[[Self], _Cursor]) -> _Cursor: ...
    def cursor(self, factory: Any = Cursor) -> Cursor:
        """Return a new cursor, made by `factory(self)`. [sqlite3.Connection.cursor]"""
        session = self._sqlite_session
        session.database.check()
        cursor: Cursor = factory(self)
        if not issubclass(type(cursor), Cursor):
            raise TypeError(f"factory must return a cursor, not {type(cursor).__name__}")
        if session.row_factory is not None:
            cursor.row_factory = session.row_factory
        return cursor

    def execute(self, sql: str, parameters: Parameters = (), /) -> Cursor:
        """Call `execute` on a new cursor, and return it. [sqlite3.Connection.execute]"""
        return _new_cursor(self).execute(sql, parameters)

    def executemany(self, sql: str, parameters: Iterable[Parameters], /) -> Cursor:
        """Call `executemany` on a new cursor, and return it. [sqlite3.Connection.executemany]"""
        return _new_cursor(self).executemany(sql, parameters)

    def executescript(self, sql_script: str, /) -> Cursor:
        """Call `executescript` on a new cursor, and return it. [sqlite3.Connection.executescript]"""
        return _new_cursor(self).executescript(sql_script)

    def __call__(self, *args: str) -> Any:
        """Compile a statement without running it. [CPython]"""
        self.__run(lambda database, sql: Prepared(database, as_str(sql, "sql")).give_back(), *args)

    __call__.__text_signature__ = "($self, sql, /)"  # type: ignore[attr-defined]

    def blobopen(self, table: str, column: str, row: int, /, *, readonly: bool = False, name: str = "main") -> Blob:
        """Open the BLOB in a column of the row with this rowid. [sqlite3.Connection.blobopen]"""
        names = [as_c_string(part, "each name given to blobopen()") for part in (name, table, column)]
        return self.__database.run(open_blob, self.__database, self, names, operator.index(row), not readonly)

    @property
    def row_factory(self) -> RowFactory:
        """The row factory that new cursors start with. [sqlite3.Connection.row_factory]"""
        return self._sqlite_session.row_factory

    @row_factory.setter
    def row_factory(self, factory: RowFactory) -> None:
        self._sqlite_session.row_factory = factory

    @property
    def text_factory(self) -> Any:
        """What makes an object of the bytes of a TEXT value; `str` decodes UTF-8. [sqlite3.Connection.text_factory]"""
        return self._sqlite_session.text_factory

    @text_factory.setter
    def text_factory(self, factory: Any) -> None:
        self._sqlite_session.text_factory = factory

    @property
    def total_changes(self) -> int:
        """How many rows have been inserted, changed or deleted since opening. [sqlite3.Connection.total_changes]"""
        return self.__database.peek("total_changes")

    # Transactions

    def commit(self) -> None:
        """Commit, unless `autocommit` is True. If it is False, begin again. [sqlite3.Connection.commit]"""
        self.__database.run(self.__session.transactions.finish, b"COMMIT")

    def rollback(self) -> None:
        """Roll back, unless `autocommit` is True. If it is False, begin again. [sqlite3.Connection.rollback]"""
        self.__database.run(self.__session.transactions.finish, b"ROLLBACK")

    def __enter__(self) -> Self:
        self.__database.check(any_thread=True)
        return self

    def __exit__(self, exception_type: object, exception: object, traceback: object, /) -> Literal[False]:
        """Commit, or roll back if the block or the commit failed. [sqlite3-connection-context-manager]"""
        if exception_type is not None:
            Connection.rollback(self)
            return False
        try:
            Connection.commit(self)
        except BaseException:
            Connection.rollback(self)
            raise
        return False

    @property
    def in_transaction(self) -> bool:
        """Whether SQLite has a transaction open. [sqlite3.Connection.in_transaction]"""
        return not self.__database.peek("get_autocommit")

    @property
    def autocommit(self) -> int:
        """False keeps a transaction open, True opens none; or the legacy mode. [sqlite3.Connection.autocommit]"""
        self.__database.check()
        return self.__session.transactions.autocommit

    @autocommit.setter
    def autocommit(self, mode: int) -> None:
        self.__database.run(self.__session.transactions.set_autocommit, checked_autocommit(mode))

    @property
    def isolation_level(self) -> IsolationLevel:
        """The kind of transaction that legacy mode opens before DML, or None. [sqlite3.Connection.isolation_level]"""
        self.__database.check(any_thread=True)
        return self.__session.transactions.isolation_level  # type: ignore[return-value]

    @isolation_level.setter
    def isolation_level(self, level: IsolationLevel) -> None:
        self.__database.run(self.__session.transactions.set_isolation_level, checked_isolation_level(level))

    # Callbacks. Passing None removes one.

    @by_edition("name", "narg", "func")
    def create_function(
        self, name: str, narg: int, func: Optional[Callable[..., Value]], *, deterministic: bool = False
    ) -> None:
        """Define an SQL function of `narg` arguments; -1 allows any number. [sqlite3.Connection.create_function]"""
        self.__run(_callbacks.create_function, as_c_string(name, "name"), as_c_int(narg), func, bool(deterministic))

    @by_edition("name", "n_arg", "aggregate_class")
    def create_aggregate(self, name: str, n_arg: int, aggregate_class: Optional[Callable[[], Aggregate]]) -> None:
        """Define an aggregate from a class with `step` and `finalize`. [sqlite3.Connection.create_aggregate]"""
        self.__run(_callbacks.create_aggregate, as_c_string(name, "name"), as_c_int(n_arg), aggregate_class, False)

    def create_window_function(
        self, name: str, num_params: int, aggregate_class: Optional[Callable[[], Window]], /
    ) -> None:
        """Define one from an aggregate class with `inverse` and `value`. [sqlite3.Connection.create_window_function]"""
        self.__run(_callbacks.create_aggregate, as_c_string(name, "name"), as_c_int(num_params), aggregate_class, True)

    def create_collation(self, name: str, callable: Optional[Callable[[str, str], SupportsIndex]], /) -> None:
        """Define how strings sort, by an answer below, at or above zero. [sqlite3.Connection.create_collation]"""
        self.__run(_callbacks.create_collation, as_c_string(name, "name"), callable)

    @by_edition("authorizer_callback")
    def set_authorizer(self, authorizer_callback: Optional[Authorizer]) -> None:
        """Have each access get SQLITE_OK, SQLITE_DENY or SQLITE_IGNORE. [sqlite3.Connection.set_authorizer]"""
        self.__run(_callbacks.set_authorizer, authorizer_callback, no_sql=True)

    @by_edition("progress_handler")
    def set_progress_handler(self, progress_handler: Optional[Callable[[], Optional[int]]], n: int) -> None:
        """Call it every `n` instructions; a true answer aborts the query. [sqlite3.Connection.set_progress_handler]"""
        self.__run(_callbacks.set_progress_handler, progress_handler, as_c_int(n), no_sql=True)

    @by_edition("trace_callback")
    def set_trace_callback(self, trace_callback: Optional[Callable[[str], object]]) -> None:
        """Pass the callback each statement that SQLite runs. [sqlite3.Connection.set_trace_callback]"""
        self.__run(_callbacks.set_trace_callback, trace_callback, no_sql=True)

    # Settings

    def getlimit(self, category: int, /) -> int:
        """Return one of the SQLITE_LIMIT_ limits. [sqlite3.Connection.getlimit]"""
        return Connection.setlimit(self, category, -1)

    def setlimit(self, category: int, limit: int, /) -> int:
        """Set a limit, unless `limit` is negative, and return what it was. [sqlite3.Connection.setlimit]"""
        previous: int = self.__run(Database.limit, as_c_int(category), as_c_int(limit), no_sql=True)
        if previous < 0:
            raise _errors.ProgrammingError("'category' is out of bounds")
        return previous

    def getconfig(self, op: int, /) -> bool:
        """Return one of the SQLITE_DBCONFIG_ options. [sqlite3.Connection.getconfig]"""
        self.__database.check()
        return self.__database.run(self.__database.config, _checked_option(op), no_sql=True)

    def setconfig(self, op: int, enable: bool = True, /) -> Any:
        """Turn an option on or off. [sqlite3.Connection.setconfig]"""
        self.__database.check()
        self.__run(Database.config, _checked_option(op), bool(enable))

    if "LOAD_EXTENSION" not in OMITTED:

        def enable_load_extension(self, enabled: bool, /) -> None:
            """Allow or forbid loading extensions, here and from SQL. [sqlite3.Connection.enable_load_extension]"""
            _audit("enable_load_extension", self, bool(enabled))
            self.__run(Database.enable_load_extension, bool(enabled))

        @by_edition()
        def load_extension(self, path: str, /, *, entrypoint: Optional[str] = None) -> None:
            """Load an extension. By default SQLite works out the entry point. [sqlite3.Connection.load_extension]"""
            file = as_c_string(path, "path")
            entry = None if entrypoint is None else as_c_string(entrypoint, "entrypoint")
            _audit("load_extension", self, path)
            self.__run(Database.load_extension, file, entry)

    # Whole databases

    @by_edition()
    def iterdump(self, *, filter: Optional[str] = None) -> Generator[str, None, None]:
        """Yield SQL that rebuilds the database, or the objects named LIKE `filter`. [sqlite3.Connection.iterdump]"""
        self.__database.check(any_thread=True)
        return _dump.iterdump(self.__session, filter, self)

    def backup(
        self, target: Connection, *, pages: int = -1, progress: Optional[Progress] = None, name: str = "main",
        sleep: float = 0.250,
    ) -> None:  # fmt: skip
        """Copy into `target`, calling `progress(status, remaining, total)` each step. [sqlite3.Connection.backup]"""
        if not isinstance(target, Connection):
            raise TypeError(f"backup() argument 'target' must be Connection, not {type(target).__name__}")
        options = as_c_string(name, "name"), as_c_int(pages), progress, max(0.0, as_float(sleep))
        self.__database.check()
        if target is self:
            raise ValueError("target cannot be the same connection instance")
        if not (progress is None or callable(progress)):
            raise TypeError("progress argument must be a callable")
        _copying.backup(self.__database, target.__database, *options)

    if "DESERIALIZE" not in OMITTED:

        def serialize(self, *, name: str = "main") -> bytes:
            """Return the bytes that the database has, or would have, on disk. [sqlite3.Connection.serialize]"""
            return self.__database.run(copying.serialize, self.__database, as_c_string(name, "name"))

        def deserialize(self, data: Buffer, /, *, name: str = "main") -> None:
            """Replace a database with an in-memory one made from `data`. [sqlite3.Connection.deserialize]"""
            self.__database.run(_copying.deserialize, self.__session, as_c_string(name, "name"), as_bytes(data))
