"""A conforming driver over `sqlite3`, with a hook wherever an implementer might add code."""

from __future__ import annotations

import contextlib
import functools
import itertools
import operator
import sqlite3
import types
import weakref
from collections.abc import Callable, Iterator
from typing import Any

native: Any = sqlite3  # untyped, because the type checker may know an older sqlite3
Call = Callable[..., Any]

_OPTIONS = (
    *("database", "timeout", "detect_types", "isolation_level"),
    *("check_same_thread", "factory", "cached_statements", "uri"),
)
_UNSET: Any = object()


class Cursor(native.Cursor):  # type: ignore[misc]
    _sql = ""  # of the last execute or executemany
    _unfinished = False  # it has a result whose end has not been reached

    def execute(self, sql: Any, parameters: Any = (), /) -> Any:
        return self._start(self._execute if isinstance(sql, str) else super().execute, sql, parameters)

    def executemany(self, sql: Any, parameters: Any, /) -> Any:
        return self._start(self._executemany if isinstance(sql, str) else super().executemany, sql, parameters)

    def executescript(self, script: Any, /) -> Any:
        try:
            (self._executescript if isinstance(script, str) else super().executescript)(script)
        except native.Error as error:
            self._failing(error)
            raise
        return self

    def __next__(self) -> Any:
        return self._step()

    def fetchone(self) -> Any:
        return next(self._rows(), None)

    def fetchmany(self, size: Any = _UNSET) -> list[Any]:
        size = self.arraysize if size is _UNSET else operator.index(size)
        return list(itertools.islice(self._rows(), size if size > 0 else None))

    def fetchall(self) -> list[Any]:
        return list(self._rows())

    def close(self) -> None:
        super().close()
        self._unfinished = False

    def _start(self, run: Call, sql: Any, parameters: Any) -> Any:
        self._unfinished = False
        self._sql = sql if isinstance(sql, str) else ""
        try:
            run(sql, parameters)
        except native.Error as error:
            self._failing(error)
            raise
        if super().description is not None:
            self._unfinished = True
            self.connection._cursors.add(self)
        return self

    def _execute(self, sql: str, parameters: Any) -> None:
        self._run(super().execute, sql, parameters)

    def _executemany(self, sql: str, parameters: Any) -> None:
        self._run(super().executemany, sql, parameters)

    def _run(self, run: Call, sql: str, parameters: Any) -> None:
        """What `execute` and `executemany` share."""
        run(sql, parameters)

    def _executescript(self, script: str) -> None:
        super().executescript(script)

    def _step(self) -> Any:
        """The next row, for every way to fetch."""
        try:
            return super().__next__()
        except StopIteration:
            self._unfinished = False
            raise
        except native.Error as error:
            self._unfinished = False
            self._failing(error)
            raise

    def _failing(self, error: Any) -> None:
        """Called before an error leaves the cursor."""

    def _rows(self) -> Iterator[Any]:
        with contextlib.suppress(StopIteration):
            while True:
                yield self._step()

    def _discard(self) -> None:
        """Reset the statement, and leave the cursor open."""
        super().execute("")
        self._unfinished = False


class Buffered(Cursor):
    """Reads the rows of a SELECT ahead. An error waits until its row is due."""

    _batch = 1
    _ahead: Any = ()

    def _start(self, run: Call, sql: Any, parameters: Any) -> Any:
        self._ahead = []
        super()._start(run, sql, parameters)
        if self._unfinished and self._sql.lstrip()[:6].upper() == "SELECT":
            self._fill()
        return self

    def _fill(self) -> None:
        with setting(self, "row_factory", None):
            try:
                for _ in range(self._batch):
                    self._ahead.append(super()._step())
            except Exception as error:
                self._ahead.append(error)

    def _step(self) -> Any:
        if not self._ahead:
            return super()._step()
        self._check()
        row = self._ahead.pop(0)
        if isinstance(row, Exception):
            raise row
        if not self._ahead:
            self._fill()
        return row if self.row_factory is None else self.row_factory(self, row)

    def _check(self) -> None:
        self.connection._check()

    def close(self) -> None:
        super().close()
        self._ahead = []


class Blob:
    """A proxy, because `sqlite3.Blob` cannot be subclassed."""

    def __init__(self, blob: Any) -> None:
        self._blob = blob

    def read(self, length: Any = -1, /) -> Any:
        return self._blob.read(length)

    def write(self, data: Any, /) -> Any:
        return self._blob.write(data)

    def seek(self, offset: Any, origin: Any = 0, /) -> Any:
        return self._blob.seek(offset, origin)

    def tell(self) -> Any:
        return self._blob.tell()

    def close(self) -> None:
        self._blob.close()

    def __len__(self) -> int:
        return len(self._blob)

    def __getitem__(self, key: Any) -> Any:
        return self._blob[key]

    def __setitem__(self, key: Any, value: Any) -> None:
        self._blob[key] = value

    def __delitem__(self, key: Any) -> None:
        del self._blob[key]

    def __enter__(self) -> Any:
        self._blob.__enter__()
        return self

    def __exit__(self, *details: Any) -> Any:
        return self._blob.__exit__(*details)


class Row(native.Row):  # type: ignore[misc]
    __slots__ = ()


def _registering(method: str, position: int, keyword: str) -> Call:
    """A method that shows its callback to `_callback`, and otherwise hands on its arguments as they were given."""

    def register(self: Connection, /, *args: Any, **kwargs: Any) -> Any:
        if len(args) > position and callable(args[position]):
            args = (*args[:position], self._callback(method, args[position]), *args[position + 1 :])
        elif callable(kwargs.get(keyword)):
            kwargs[keyword] = self._callback(method, kwargs[keyword])
        return getattr(native.Connection, method)(self, *args, **kwargs)

    return register


class Connection(native.Connection):  # type: ignore[misc]
    _Cursor: Any = Cursor
    _Blob: Any = Blob

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        positional = _OPTIONS[: len(args)]
        self._options = options = {**dict(zip(positional, args)), **kwargs}
        self._adjust(options)
        keywords = {name: value for name, value in options.items() if name in kwargs or name not in positional}
        super().__init__(*(options[name] for name in positional), *args[len(_OPTIONS) :], **keywords)

    def cursor(self, factory: Any = _UNSET) -> Any:
        return super().cursor(self._Cursor if factory is _UNSET else factory)

    def execute(self, sql: Any, parameters: Any = (), /) -> Any:
        return self._shortcut().execute(sql, parameters)

    def executemany(self, sql: Any, parameters: Any, /) -> Any:
        return self._shortcut().executemany(sql, parameters)

    def executescript(self, script: Any, /) -> Any:
        return self._shortcut().executescript(script)

    def blobopen(self, *args: Any, **kwargs: Any) -> Any:
        return self._Blob(super().blobopen(*args, **kwargs))

    create_function = _registering("create_function", 2, "func")
    create_aggregate = _registering("create_aggregate", 2, "aggregate_class")
    create_window_function = _registering("create_window_function", 2, "aggregate_class")
    create_collation = _registering("create_collation", 1, "callable")
    set_authorizer = _registering("set_authorizer", 0, "authorizer_callback")
    set_progress_handler = _registering("set_progress_handler", 0, "progress_handler")
    set_trace_callback = _registering("set_trace_callback", 0, "trace_callback")

    def _adjust(self, options: dict[str, Any]) -> None:
        """May change the arguments of `connect`."""

    def _shortcut(self) -> Any:
        return Connection.cursor(self)

    def _callback(self, method: str, callback: Call) -> Call:
        """What to register in place of `callback`: the result of a hook such as `_for_create_function`."""
        hook = getattr(self, f"_for_{method}", None)
        return hook(callback) if hook else callback

    def _check(self) -> None:
        """Raise if the connection is closed, or belongs to another thread."""
        super().getlimit(native.SQLITE_LIMIT_LENGTH)

    def _command(self, sql: str) -> Any:
        """Run the driver's own SQL, past the hooks."""
        return native.Cursor(self).execute(sql).fetchall()

    @functools.cached_property
    def _memo(self) -> dict[Any, Any]:
        """For a wrapper's own state."""
        return {}

    @functools.cached_property
    def _cursors(self) -> weakref.WeakSet[Cursor]:
        return weakref.WeakSet()

    def _readers(self) -> list[Cursor]:
        return [cursor for cursor in self._cursors if cursor._unfinished]

    def _would_begin(self) -> bool:
        """Whether DML would open a transaction now."""
        legacy = self.autocommit == native.LEGACY_TRANSACTION_CONTROL
        return legacy and self.isolation_level is not None and not super().in_transaction

    def _beginning(self, level: str | None) -> contextlib.AbstractContextManager[None]:
        """Meanwhile, an implicit transaction is opened at this level, or not at all."""
        return setting(self, "isolation_level", level) if self._would_begin() else contextlib.nullcontext()


class Module:
    """The control: it changes nothing. A subclass's public attributes replace the module's."""

    _Connection: Any = Connection
    Row: Any = Row


def namespace(part: type, name: str) -> dict[str, Any]:
    """The contents of a module `name` that has `part` in place of what it derives from."""

    def chosen(role: type, otherwise: Any) -> Any:
        return part if issubclass(part, role) else otherwise

    def published(title: str, parent: type, **attributes: Any) -> type:
        return type(title, (parent,), {"__module__": name, **attributes})

    module = chosen(Module, Module)()
    parent = chosen(Connection, module._Connection)
    cursor = published("Cursor", chosen(Cursor, parent._Cursor))
    blob = published("Blob", chosen(Blob, parent._Blob))
    connection = published("Connection", parent, _Cursor=cursor, _Blob=blob)

    def connect(*args: Any, **kwargs: Any) -> Any:
        if len(args) <= _OPTIONS.index("factory"):
            kwargs.setdefault("factory", connection)
        return native.connect(*args, **kwargs)

    names = {key: getattr(source, key) for source in (native, module) for key in dir(source) if key[0] != "_"}
    names = {key: value for key, value in names.items() if not isinstance(value, types.ModuleType)}
    names.update(connect=connect, Connection=connection, Cursor=cursor, Blob=blob, Row=chosen(Row, module.Row))
    return {**names, "__all__": sorted(names), "__getattr__": native.__getattr__}


@contextlib.contextmanager
def setting(target: Any, name: str, value: Any) -> Iterator[None]:
    before = getattr(target, name)
    setattr(target, name, value)
    try:
        yield
    finally:
        setattr(target, name, before)


def each_value(parameters: Any, change: Call) -> Any:
    if type(parameters) is dict:
        return {name: change(value) for name, value in parameters.items()}
    return [change(value) for value in parameters] if type(parameters) in (tuple, list) else parameters


def with_result(aggregate_class: Call, method: str, change: Call) -> Call:
    """An aggregate class whose `method` has its result changed."""

    class Proxy:
        def __init__(self) -> None:
            self._instance = aggregate_class()

        def __getattr__(self, name: str) -> Any:
            found = getattr(self._instance, name)
            return (lambda: change(found())) if name == method else found

    return Proxy


def is_busy(error: BaseException) -> bool:
    return getattr(error, "sqlite_errorname", "").startswith(("SQLITE_BUSY", "SQLITE_LOCKED"))
