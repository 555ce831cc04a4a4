"""Python functions as SQLite's callbacks. Everything here is called from inside `Database.run`; None removes one.

An `Exception` in the user's function is an answer like any other. Whatever else goes wrong is the border's business.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable
from ctypes import c_int64, c_void_p, sizeof, string_at
from functools import partial
from typing import Any, NamedTuple

from . import capi as c
from .border import Border
from .capi import INT_MAX, INT_MIN, TRANSIENT, result_int, value_type
from .codes import SQLITE_OK
from .database import Database
from .interpreter import airtight, double, memory, pointer_at
from .statement import copied, size_of, wide

_REFUSE = 1  # It denies an access, and aborts a query.
_POINTER_SIZE = sizeof(c_void_p)


class Routine(NamedTuple):
    """An SQL function, or a method of an aggregate, which first gets a list to keep its group's state in."""

    call: Callable[..., Any]
    to_native: Callable[[Any], Any]  # Makes a result exactly None or an int, float, str or bytes.
    explain: Callable[[Exception], str]  # Gives the message with which an exception fails the statement.


def _read_bytes(value: Any) -> bytes:
    return copied(c.value_bytes(value), c.value_blob(value))  # The size first: it turns UTF-16 text into UTF-8.


_READERS: dict[int, Callable[[Any], Any]] = {
    c.INTEGER: c.value_int64,
    c.FLOAT: c.value_double,
    c.TEXT: lambda value: _read_bytes(value).decode(),
    c.BLOB: _read_bytes,
    c.NULL: lambda value: None,
}


def _arguments(count: int, values: int) -> list[Any]:
    if count == 1:
        value = pointer_at(values)
        return [_READERS[value_type(value)](value)]
    addresses = range(values, values + count * _POINTER_SIZE, _POINTER_SIZE)
    return [_READERS[value_type(value)](value) for value in map(pointer_at, addresses)]


def _give_result(context: Any, result: Any) -> None:
    """Hand a native result to SQLite, which starts from NULL."""
    if type(result) is int:
        c.result_int64(context, wide(result))
    elif type(result) is float:
        c.result_double(context, double(result))
    elif result is not None:
        give, data = (c.result_text, result.encode()) if type(result) is str else (c.result_blob, result)
        give(context, data, size_of(data), TRANSIENT)


def _give_error(context: Any, error: Exception, routine: Routine) -> None:
    message = routine.explain(error)
    if isinstance(error, MemoryError):
        c.result_error_nomem(context)
    elif isinstance(error, OverflowError):
        c.result_error_toobig(context)
    else:
        c.result_error(context, message.encode(), -1)


def _abort(context: Any) -> None:
    c.result_error(context, b"interrupted", -1)


def _define(database: Database, create: Any, name: bytes, count: int, flags: int, functions: list[Any]) -> bool:
    """Define a function, or remove it if all of `functions` are None. Return whether SQLite agreed."""
    key, flags = (name.lower(), count), c.UTF8 | flags
    return not database.register(key, functions, lambda: create(database.handle, name, count, flags, None, *functions))


def create_function(database: Database, name: bytes, count: int, routine: Routine | None, deterministic: bool) -> bool:
    scalar = routine and _scalar(database.guarded(), routine)
    return _define(database, c.create_function, name, count, c.DETERMINISTIC * deterministic, [scalar, None, None])


def _scalar(border: Border, routine: Routine) -> Any:
    """Do what `Border.guard` does, in one frame, with short cuts for one argument and a small integer result."""
    function, tokens, fail = routine.call, border.tokens, partial(border.give_up, _abort, True)

    @airtight
    def sqlite_callback(context: Any, count: int, values: int) -> None:
        try:
            border.calls += 1
            try:
                if border.pending is not None:
                    result = _abort(context)  # type: ignore[func-returns-value]
                elif count == 1:
                    value = pointer_at(values)
                    result = function(_READERS[value_type(value)](value))
                else:
                    result = function(*_arguments(count, values))
                if type(result) is int and INT_MIN <= result <= INT_MAX:
                    result_int(context, result)
                else:
                    _give_result(context, routine.to_native(result))
            except Exception as error:
                _give_error(context, error, routine)
            return tokens.append(context)
        except BaseException as error:
            return fail(error, context)  # type: ignore[no-any-return]

    return border.expose(c.FUNCTION_CALLBACK, sqlite_callback, fail)


def create_aggregate(database: Database, name: bytes, count: int, routines: list[Routine], window: bool) -> bool:
    """`routines` are step and finalize and, for a window function, value and inverse. With none, it is removed."""
    groups: dict[int, list[Any]] = {}
    keys = itertools.count(1)

    def key(context: Any) -> int:
        """Return the number of the group, which is kept in zeroed memory that SQLite sets aside for it."""
        if not (address := c.aggregate_context(context, 8)):
            return 0
        slot = c_int64.from_address(address)
        slot.value = group = slot.value or next(keys)
        return group

    def guard(routine: Routine, takes_row: bool, last: bool) -> Any:
        def call(context: Any, count: int = 0, values: int = 0) -> None:
            try:
                if not (group := key(context)):
                    raise MemoryError
                state = groups.pop(group, []) if last else groups.setdefault(group, [])
                result = routine.call(state, *_arguments(count, values))
                if not takes_row:
                    _give_result(context, routine.to_native(result))
            except Exception as error:
                _give_error(context, error, routine)

        def give_up(context: Any) -> None:
            _abort(context)
            if last:
                groups.pop(key(context), None)

        signature = c.FUNCTION_CALLBACK if takes_row else c.RESULT_CALLBACK
        return database.guarded().guard(signature, call, give_up, stops=True)

    functions = [*map(guard, routines, [True, False, False, True], [False, True, False, False]), *[None] * 5]
    if window:
        return _define(database, c.create_window_function, name, count, 0, functions[:5])
    return _define(database, c.create_function, name, count, 0, [None, *functions[:2]])


def create_collation(database: Database, name: bytes, compare: Callable[[bytes, bytes], int] | None) -> None:
    """A collation has no way to tell SQLite of an error, so any exception is a failure."""

    def call(_: object, left_size: int, left: int, right_size: int, right: int) -> int:
        return compare(memory[left : left + left_size], memory[right : right + right_size])  # type: ignore[misc]

    hook = compare and database.guarded().guard(c.COLLATION_CALLBACK, call, lambda _: 0, sealed=True)
    code = database.register(name.lower(), hook, lambda: c.create_collation(database.handle, name, c.UTF8, None, hook))
    database.require_ok(code)


def set_authorizer(database: Database, ask: Callable[[int, list[bytes | None]], int] | None) -> None:
    def call(_: object, action: int, *details: int | None) -> int:
        return ask(action, [string_at(detail) if detail else None for detail in details])  # type: ignore[misc]

    hook = ask and database.guarded().guard(c.AUTHORIZER_CALLBACK, call, lambda _: _REFUSE, stops=True, sealed=True)
    database.register("authorizer", hook, lambda: c.set_authorizer(database.handle, hook, None))


def set_progress_handler(database: Database, abort: Callable[[], bool] | None, instructions: int) -> None:
    hook = abort and database.guarded().guard(c.PROGRESS_CALLBACK, lambda _: abort(), lambda _: _REFUSE, sealed=True)
    database.register("progress", hook, lambda: c.progress_handler(database.handle, instructions, hook, None))


def set_trace_callback(database: Database, trace: Callable[[bytes, bool], None] | None) -> None:
    """`trace` gets the SQL, and whether the values are in it."""

    def call(event: object, _: object, statement: int, unexpanded: int) -> int:
        expanded = c.expanded_sql(statement)
        try:
            sql = string_at(expanded) if expanded else c.sql(statement)
        finally:
            c.free(expanded)
        trace(sql, bool(expanded))  # type: ignore[misc]
        return SQLITE_OK

    hook = trace and database.guarded().guard(c.TRACE_CALLBACK, call, lambda _: SQLITE_OK)
    database.register("trace", hook, lambda: c.trace_v2(database.handle, c.TRACE_STMT, hook, None))
