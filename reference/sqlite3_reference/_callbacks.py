"""The user's functions, aggregates, collations and hooks: what they are given, and what their answers mean."""

from __future__ import annotations

import operator
import re
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

from ._adaptation import to_native
from ._arguments import as_c_int
from ._constants import SQLITE_DENY, SQLITE_LIMIT_FUNCTION_ARG
from ._editions import HOLDS
from ._errors import DataError, NotSupportedError, OperationalError, ProgrammingError, require
from ._sqlite import OMITTED, Database, callbacks, show_unraisable

_tracebacks_enabled = False


def enable_callback_tracebacks(flag: bool, /) -> None:
    """Choose whether exceptions that callbacks raise are shown. [sqlite3.enable_callback_tracebacks]"""
    global _tracebacks_enabled
    _tracebacks_enabled = bool(operator.index(flag))


def report(error: Exception, culprit: object) -> None:
    """Show an exception that cannot be raised, if the user has asked for that. [sqlite3.enable_callback_tracebacks]"""
    if _tracebacks_enabled and HOLDS["callback errors are unraisable"]:
        show_unraisable(error, culprit)
    elif _tracebacks_enabled:
        sys.excepthook(type(error), error, error.__traceback__)


def _unsupported(kind: str) -> Exception:
    return ProgrammingError(f"User-defined functions cannot return '{kind}' values to SQLite")


_result = partial(to_native, unsupported=_unsupported)  # Adapters do not apply to a result. [sqlite3-types]


def _check_count(database: Database, count: int) -> None:
    """-1 stands for any number. [sqlite3.Connection.create_function]"""
    most = database.limit(SQLITE_LIMIT_FUNCTION_ARG)
    if HOLDS["bad argument count is a ProgrammingError"] and not -1 <= count <= most:
        raise ProgrammingError(f"the number of arguments must be between -1 and {most}, not {count}")


def create_function(database: Database, name: bytes, count: int, function: Any, deterministic: bool) -> None:
    """An exception fails the statement, but does not reach the caller. [sqlite3.Connection.create_function]"""

    def explain(error: Exception) -> str:
        report(error, function)
        return "user-defined function raised exception"

    _check_count(database, count)
    routine = None if function is None else callbacks.Routine(function, _result, explain)
    if not callbacks.create_function(database, name, count, routine, deterministic):
        raise OperationalError("Error creating function")


def _method(aggregate_class: Any, name: str) -> callbacks.Routine:
    """Each group or window has an instance of its own, made at its first row. [sqlite3.Connection.create_aggregate]"""
    problems: list[str] = []

    def call(instances: list[Any], *arguments: Any) -> Any:
        if not instances and name == "finalize":  # With no rows the result is NULL. [CPython]
            return None
        try:
            if not instances:
                instances.append(aggregate_class())
            method = getattr(instances[0], name)
        except Exception:
            problems.append(f"'{name}' method not defined" if instances else "'__init__' method raised error")
            raise
        return method(*arguments)

    def explain(error: Exception) -> str:
        problem = problems.pop() if problems else f"'{name}' method raised error"
        report(error, aggregate_class)
        return f"user-defined aggregate's {problem}"

    return callbacks.Routine(call, _result, explain)


def create_aggregate(database: Database, name: bytes, count: int, aggregate_class: Any, window: bool) -> None:
    """A window function has two more methods. [sqlite3.Connection.create_window_function]"""
    if window and "WINDOWFUNC" in OMITTED:
        raise NotSupportedError("create_window_function() requires SQLite 3.25.0 or higher")
    _check_count(database, count)
    names = ["step", "finalize", "value", "inverse"][: 4 if window else 2]
    methods = [] if aggregate_class is None else [_method(aggregate_class, name) for name in names]
    if not callbacks.create_aggregate(database, name, count, methods, window):
        raise (
            ProgrammingError("Error creating window function")
            if window
            else OperationalError("Error creating aggregate")
        )


def create_collation(database: Database, name: bytes, collation: Any) -> None:
    """Only the sign of its answer matters. An exception reaches the caller. [sqlite3.Connection.create_collation]"""
    if collation is not None and not callable(collation):
        raise TypeError("parameter must be callable")
    if not HOLDS["collation names may be any text"] and not re.fullmatch(rb"\w*", name):
        raise ProgrammingError("invalid character in collation name")

    def compare(left: bytes, right: bytes) -> int:
        order = (
            collation(left, right) if HOLDS["collations receive bytes"] else collation(left.decode(), right.decode())
        )
        order = operator.index(order) if hasattr(order, "__index__") else 0
        return (order > 0) - (order < 0)

    callbacks.create_collation(database, name, None if collation is None else compare)


def _answer(call: Callable[..., Any], culprit: object, instead: object, *arguments: Any) -> Any:
    """A hook's exception does not reach the caller. [sqlite3.Connection.set_trace_callback]"""
    try:
        return call(*arguments)
    except Exception as error:
        report(error, culprit)
        return instead


def set_authorizer(database: Database, authorizer: Any) -> None:
    """An exception, or an answer that is no integer, denies the access. [sqlite3.Connection.set_authorizer]"""

    def ask(action: int, details: list[bytes | None]) -> int:
        answer = authorizer(action, *[None if detail is None else detail.decode() for detail in details])
        return as_c_int(answer) if isinstance(answer, int) else SQLITE_DENY

    require("AUTHORIZATION")
    removed = authorizer is None and HOLDS["None removes the authorizer"]
    callbacks.set_authorizer(database, None if removed else partial(_answer, ask, authorizer, SQLITE_DENY))


def set_progress_handler(database: Database, handler: Any, instructions: int) -> None:
    """A true answer, or an exception, aborts the query. [sqlite3.Connection.set_progress_handler]"""
    require("PROGRESS_CALLBACK")
    abort = None if handler is None else partial(_answer, lambda: bool(handler()), handler, True)
    callbacks.set_progress_handler(database, abort, instructions)


def set_trace_callback(database: Database, callback: Any) -> None:
    """It gets each statement with its values, and its answer is ignored. [sqlite3.Connection.set_trace_callback]"""

    def trace(sql: bytes, expanded: bool) -> None:
        if not expanded:
            report(DataError("Expanded SQL string exceeds the maximum string length"), callback)
        callback(sql.decode())

    require("TRACE")
    callbacks.set_trace_callback(database, None if callback is None else partial(_answer, trace, callback, None))
