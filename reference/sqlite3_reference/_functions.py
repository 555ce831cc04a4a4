"""SQL functions, aggregates and window functions written in Python."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from ctypes import c_double, c_int64, sizeof
from typing import Any

from . import _capi as c
from ._adaptation import to_native
from ._arguments import as_int64
from ._callbacks import OPEN, report
from ._capi import INT_MAX, INT_MIN, TRANSIENT, pointer, result_int, value_type
from ._constants import SQLITE_LIMIT_FUNCTION_ARG
from ._database import Database
from ._editions import HOLDS
from ._errors import NotSupportedError, OperationalError, ProgrammingError
from ._memory import as_argument, bytes_at
from ._result_codes import SQLITE_OK

_OUT_OF_MEMORY = -1


def _read_bytes(value: Any) -> bytes:
    size = c.value_bytes(value)  # First, because it turns UTF-16 text into UTF-8.
    return bytes_at(c.value_blob(value), size)


_READERS: dict[int, Callable[[Any], Any]] = {
    c.INTEGER: c.value_int64,
    c.FLOAT: c.value_double,
    c.TEXT: lambda value: _read_bytes(value).decode(),
    c.BLOB: _read_bytes,
    c.NULL: lambda value: None,
}


def _arguments(count: int, values: Any) -> list[Any]:
    arguments = []
    for address in values[0:count]:
        value = pointer(address)
        arguments.append(_READERS[value_type(value)](value))
    return arguments


def _unsupported(kind: str) -> Exception:
    return ProgrammingError(f"User-defined functions cannot return '{kind}' values to SQLite")


def _give_result(context: Any, result: Any) -> None:
    """Hand a function's result to SQLite, which starts from NULL."""
    result = to_native(result, _unsupported)
    if type(result) is int:
        c.result_int64(context, c_int64(as_int64(result)))
    elif type(result) is float:
        c.result_double(context, c_double(result))
    elif result is not None:
        give, data = (c.result_text, result.encode()) if type(result) is str else (c.result_blob, result)
        give(context, as_argument(data), len(data), TRANSIENT)


def _give_error(context: int, error: Exception, message: str, culprit: object) -> None:
    if isinstance(error, MemoryError):
        c.result_error_nomem(context)
    elif isinstance(error, OverflowError):
        c.result_error_toobig(context)
    else:
        c.result_error(context, message.encode(), -1)
    report(error, culprit)


def _abort(context: int, *_: object) -> None:
    c.result_error(context, b"interrupted", -1)


class _Aggregate:
    """The callbacks of an aggregate class, which has an instance for each group or window being computed."""

    def __init__(self, aggregate_class: Callable[[], Any]) -> None:
        self._class = aggregate_class
        self._instances: dict[int, Any] = {}
        self._keys = itertools.count(1)

    def step(self, context: int, count: int, values: Any) -> None:
        self._call(context, "step", lambda method: method(*_arguments(count, values)))

    def inverse(self, context: int, count: int, values: Any) -> None:
        self._call(context, "inverse", lambda method: method(*_arguments(count, values)))

    def value(self, context: int) -> None:
        self._call(context, "value", lambda method: _give_result(pointer(context), method()))

    def finalize(self, context: int) -> None:
        if self._key(context) in self._instances:  # With no rows there is no instance, and the result is NULL.
            self._call(context, "finalize", lambda method: _give_result(pointer(context), method()))
            del self._instances[self._key(context)]

    def abort_finalize(self, context: int) -> None:
        self._instances.pop(self._key(context), None)
        _abort(context)

    def _key(self, context: int) -> int:
        """Return the number of the group, which is kept in zeroed memory that SQLite sets aside for it."""
        slot = c.aggregate_context(pointer(context), sizeof(c_int64))
        if not slot:
            return _OUT_OF_MEMORY
        slot[0] = key = slot[0] or next(self._keys)
        return key

    def _call(self, context: int, name: str, use: Callable[[Any], object]) -> None:
        problem = "'__init__' method raised error"
        try:
            if (key := self._key(context)) == _OUT_OF_MEMORY:
                raise MemoryError
            if key not in self._instances:
                self._instances[key] = self._class()
            problem = f"'{name}' method not defined"
            method = getattr(self._instances[key], name)
            problem = f"'{name}' method raised error"
            use(method)
        except Exception as error:
            _give_error(context, error, f"user-defined aggregate's {problem}", self._class)

    def c_functions(self, database: Database) -> list[Any]:
        """Return step, finalize, value and inverse, in the order that SQLite takes them."""
        guard = database.callbacks.guard
        return [
            guard(c.FunctionCallback, OPEN, self.step, _abort),
            guard(c.ResultCallback, OPEN, self.finalize, self.abort_finalize),
            guard(c.ResultCallback, OPEN, self.value, _abort),
            guard(c.FunctionCallback, OPEN, self.inverse, _abort),
        ]


def create_function(database: Database, name: bytes, count: int, function: Any, deterministic: bool) -> None:
    def call(context: int, count: int, values: Any) -> None:
        try:
            if count == 1:  # One argument and a small integer result take short cuts, which save a third.
                value = pointer(values[0])
                result = function(_READERS[value_type(value)](value))
            else:
                result = function(*_arguments(count, values))
            if type(result) is int and INT_MIN <= result <= INT_MAX:
                result_int(pointer(context), result)
            else:
                _give_result(pointer(context), result)
        except Exception as error:
            _give_error(context, error, "user-defined function raised exception", function)

    scalar = None if function is None else database.callbacks.guard(c.FunctionCallback, OPEN, call, _abort)
    flags = c.UTF8 | (c.DETERMINISTIC if deterministic else 0)
    if not _register(database, c.create_function, name, count, flags, [scalar, None, None]):
        raise OperationalError("Error creating function")


def create_aggregate(database: Database, name: bytes, count: int, aggregate_class: Any) -> None:
    step, finalize, *_ = [None] * 2 if aggregate_class is None else _Aggregate(aggregate_class).c_functions(database)
    if not _register(database, c.create_function, name, count, c.UTF8, [None, step, finalize]):
        raise OperationalError("Error creating aggregate")


def create_window_function(database: Database, name: bytes, count: int, aggregate_class: Any) -> None:
    if c.create_window_function is None:
        raise NotSupportedError("create_window_function() requires SQLite 3.25.0 or higher")
    functions = [None] * 4 if aggregate_class is None else _Aggregate(aggregate_class).c_functions(database)
    if not _register(database, c.create_window_function, name, count, c.UTF8, [*functions, None]):
        raise ProgrammingError("Error creating window function")


def _register(database: Database, create: Any, name: bytes, count: int, flags: int, functions: list[Any]) -> bool:
    """Define a function, or remove it if all of `functions` are None. Return whether SQLite agreed."""
    most = c.limit(database.handle, SQLITE_LIMIT_FUNCTION_ARG, -1)
    if HOLDS["bad argument count is a ProgrammingError"] and not -1 <= count <= most:
        raise ProgrammingError(f"the number of arguments must be between -1 and {most}, not {count}")
    code = database.register(
        (name.lower(), count), functions, lambda: create(database.handle, name, count, flags, None, *functions)
    )
    return code == SQLITE_OK
