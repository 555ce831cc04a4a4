"""The module's own functions and facts."""

from __future__ import annotations

import functools
from collections.abc import Callable
from types import ModuleType
from typing import Any, Final, Literal, TypeVar, overload

from . import _cursor, _row, _sqlite
from ._arguments import as_c_string, options_by_position
from ._connection import CACHED_STATEMENTS, DEFAULT_LEVEL, UNAVAILABLE_OPTIONS, Connection
from ._constants import LEGACY_TRANSACTION_CONTROL
from ._editions import HOLDS, PACKAGE, remove_absent_names
from ._errors import RESULT_NAMES, OperationalError, require
from ._sqlite import warn_caller
from ._types import IsolationLevel, Path

__all__ = ["apilevel", "complete_statement", "connect", "paramstyle", "sqlite_version", "sqlite_version_info"]
__all__ += ["threadsafety"]
_Connection = TypeVar("_Connection", bound=Connection)

apilevel: Final = "2.0"  # [sqlite3.apilevel]
paramstyle: Final = "qmark"  # [sqlite3.paramstyle]
sqlite_version_info: Final = _sqlite.VERSION  # [sqlite3.sqlite_version_info]
sqlite_version = ".".join(map(str, _sqlite.VERSION))  # [sqlite3.sqlite_version]

# SQLite's single-thread, serialized and multi-thread builds, as PEP 249 levels. [sqlite3.threadsafety]
_LEVELS: dict[int, Literal[0, 1, 3]] = {0: 0, 1: 3, 2: 1}
threadsafety: Literal[0, 1, 3] = _LEVELS[_sqlite.threadsafe()] if HOLDS["threadsafety follows the library"] else 1

_PYSQLITE_VERSION = {"version": "2.6.0", "version_info": (2, 6, 0)}
_FACTORY_POSITION = 5


def _left_to_the_factory(described: Callable[..., Any]) -> Any:
    """The factory gets the arguments just as they were given, so it may take others. [sqlite3.connect]"""

    @functools.wraps(described)
    def connect(*args: Any, **kwargs: Any) -> Any:
        if len(args) > 1:
            options_by_position("sqlite3.connect")
        factory = args[_FACTORY_POSITION] if len(args) > _FACTORY_POSITION else kwargs.get("factory", Connection)
        return _sqlite.call_as_caller(factory, args, kwargs)

    return connect


# fmt: off
@overload
def connect(database: Path, timeout: float = ..., detect_types: int = ..., isolation_level: IsolationLevel = ...,
            check_same_thread: bool = ..., *, cached_statements: int = ..., uri: bool = ...,
            autocommit: int = ...) -> Connection: ...
@overload
def connect(database: Path, timeout: float = ..., detect_types: int = ..., isolation_level: IsolationLevel = ...,
            check_same_thread: bool = ..., factory: type[_Connection] = ..., cached_statements: int = ...,
            uri: bool = ..., *, autocommit: int = ...) -> _Connection: ...
@_left_to_the_factory
def connect(database: Path, timeout: float = 5.0, detect_types: int = 0,
            isolation_level: IsolationLevel = DEFAULT_LEVEL, check_same_thread: bool = True,
            factory: type[Connection] = Connection, cached_statements: int = CACHED_STATEMENTS, uri: bool = False,
            *, autocommit: int = LEGACY_TRANSACTION_CONTROL) -> Any:
    """Open a database: a path, ":memory:", or with `uri` a "file:" URI. [sqlite3.connect] [sqlite3-uri-tricks]

    timeout             seconds to wait for another connection's lock
    detect_types        PARSE_DECLTYPES, PARSE_COLNAMES or both, to use converters
    check_same_thread   refuse use by other threads
    factory             what makes the connection; it is passed all the arguments as they were given
    cached_statements   how many compiled statements to keep

    `isolation_level` and `autocommit` set the connection's attributes of those names.
    """
# fmt: on


def complete_statement(statement: str) -> bool:
    """Say whether the text ends in a semicolon that ends a statement, valid or not. [sqlite3.complete_statement]"""
    require("COMPLETE")
    return bool(_sqlite.complete(as_c_string(statement, "complete_statement() argument 'statement'")))


def enable_shared_cache(do_enable: bool) -> None:
    """Turn SQLite's shared cache on or off for connections opened from now on, anywhere in the process. [CPython]"""
    if HOLDS["shared cache switch warns"]:
        warn_caller("enable_shared_cache is deprecated and will be removed in Python 3.12.")
    if "SHARED_CACHE" in _sqlite.OMITTED or _sqlite.enable_shared_cache(bool(do_enable)):
        raise OperationalError("Changing the shared_cache flag failed")


def deprecated_attribute(name: str) -> object:
    """The `__getattr__` of the package. [sqlite3.version] [sqlite3.version_info]"""
    if name == "OptimizedUnicode" and HOLDS["OptimizedUnicode warns"]:
        warn_caller("OptimizedUnicode is deprecated and will be removed in Python 3.12. It is an alias for 'str'.")
        return str
    if name not in _PYSQLITE_VERSION or not HOLDS["version exists"]:
        raise AttributeError(f"module {PACKAGE!r} has no attribute {name!r}")
    if HOLDS["version warns"]:
        warn_caller(f"{name} is deprecated and will be removed in Python 3.14")
    return _PYSQLITE_VERSION[name]


def fit_names(package: ModuleType) -> None:
    """Leave the package the names that its edition and the SQLite library have. [sqlite3-dbconfig-constants]"""
    absent = set(UNAVAILABLE_OPTIONS)
    if not HOLDS["errors carry result codes"]:
        absent |= set(RESULT_NAMES.values()) - {"SQLITE_OK", "SQLITE_DONE"}
    for name in absent:
        delattr(package, name)
    remove_absent_names(package)
    if HOLDS["keywords are listed"] and (keywords := _sqlite.keywords()):
        vars(package)["SQLITE_KEYWORDS"] = keywords  # [sqlite3.SQLITE_KEYWORDS]
    public = {name: value for name, value in vars(package).items() if not name.startswith("_")}
    vars(package)["__all__"] = list(public)
    for value in public.values():
        if getattr(value, "__module__", "").startswith(f"{PACKAGE}._"):
            _sqlite.move_to_module(value, PACKAGE)  # So that tracebacks and pickles name no private module.
    # Their annotations name classes that they cannot import.
    vars(_cursor)["Connection"], vars(_row)["Cursor"] = Connection, _cursor.Cursor
