"""The module's own functions and facts."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar, overload

from . import _capi as c
from ._arguments import as_c_string, options_by_position
from ._connection import Connection
from ._editions import HOLDS, PACKAGE
from ._errors import OperationalError, warn
from ._library import dotted

if TYPE_CHECKING:
    from _typeshed import StrOrBytesPath
    from typing_extensions import TypedDict, Unpack

    class _Options(TypedDict, total=False):
        timeout: float
        detect_types: int
        isolation_level: str | None
        check_same_thread: bool
        cached_statements: int
        uri: bool
        autocommit: int


_Connection = TypeVar("_Connection", bound=Connection)

apilevel = "2.0"
paramstyle = "qmark"
sqlite_version_info = c.VERSION
sqlite_version = dotted(c.VERSION)

# SQLite's single-thread, serialized and multi-thread builds, as PEP 249 levels.
_THREAD_SAFETY = {0: 0, 1: 3, 2: 1}
threadsafety: int = _THREAD_SAFETY[c.threadsafe()] if HOLDS["threadsafety follows the library"] else 1

_PYSQLITE_VERSION = {"version": "2.6.0", "version_info": (2, 6, 0)}
_FACTORY_POSITION = 5


@overload
def connect(database: StrOrBytesPath, **options: Unpack[_Options]) -> Connection: ...
@overload
def connect(database: StrOrBytesPath, *, factory: Callable[..., _Connection], **options: Any) -> _Connection: ...
def connect(*args: Any, **kwargs: Any) -> Any:
    """Open a database: a path, ":memory:", or with `uri=True` a "file:" URI.

    timeout=5.0              seconds to wait for another connection's lock
    detect_types=0           PARSE_DECLTYPES, PARSE_COLNAMES or both, to use converters
    isolation_level=""       see `Connection.isolation_level`
    check_same_thread=True   refuse use by other threads
    factory=Connection       what makes the connection; it is passed all the arguments as they were given
    cached_statements=128    how many compiled statements to keep
    uri=False                read `database` as a URI
    autocommit               see `Connection.autocommit`; by default, LEGACY_TRANSACTION_CONTROL
    """
    if len(args) > 1:
        options_by_position("sqlite3.connect")
    factory = args[_FACTORY_POSITION] if len(args) > _FACTORY_POSITION else kwargs.get("factory", Connection)
    return factory(*args, **kwargs)


def complete_statement(statement: str) -> bool:
    """Say whether the text ends in a semicolon that ends a statement. The syntax is not checked."""
    return bool(c.complete(as_c_string(statement, "complete_statement() argument 'statement'")))


def enable_shared_cache(do_enable: bool) -> None:
    """Turn SQLite's shared cache on or off for connections opened from now on, anywhere in the process."""
    if HOLDS["shared cache switch warns"]:
        warn("enable_shared_cache is deprecated and will be removed in Python 3.12.")
    if c.enable_shared_cache is None or c.enable_shared_cache(bool(do_enable)):
        raise OperationalError("Changing the shared_cache flag failed")


def deprecated_attribute(name: str) -> object:
    """The `__getattr__` of the package."""
    if name == "OptimizedUnicode" and HOLDS["OptimizedUnicode warns"]:
        warn("OptimizedUnicode is deprecated and will be removed in Python 3.12. It is an alias for 'str'.")
        return str
    if name not in _PYSQLITE_VERSION or not HOLDS["version exists"]:
        raise AttributeError(f"module {PACKAGE!r} has no attribute {name!r}")
    if HOLDS["version warns"]:
        warn(f"{name} is deprecated and will be removed in Python 3.14")
    return _PYSQLITE_VERSION[name]
