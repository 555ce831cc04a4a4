"""Collations, and the authorizer, progress and trace callbacks. Everything here needs the connection's lock."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable
from ctypes import string_at
from typing import Any

from . import _capi as c
from ._arguments import as_c_int
from ._callbacks import OPEN, SEALED, report
from ._constants import SQLITE_DENY
from ._database import Database
from ._editions import HOLDS
from ._errors import DataError, ProgrammingError


def create_collation(database: Database, name: bytes, collation: Any) -> None:
    if collation is not None and not callable(collation):
        raise TypeError("parameter must be callable")
    if not HOLDS["collation names may be any text"] and not re.fullmatch(rb"\w*", name):
        raise ProgrammingError("invalid character in collation name")
    callbacks, handle = database.callbacks, database.handle

    def compare(_: object, left_size: int, left: int, right_size: int, right: int) -> int:
        pair = string_at(left, left_size), string_at(right, right_size)
        order = collation(*pair) if HOLDS["collations receive bytes"] else collation(*map(bytes.decode, pair))
        order = operator.index(order) if hasattr(order, "__index__") else 0
        return (order > 0) - (order < 0)

    # A collation cannot tell SQLite that it failed. So the caller gets its exception, and nothing is committed.
    def give_up(*_: object) -> int:
        callbacks.misordered = True
        return 0

    def veto(_: object) -> bool:
        return callbacks.misordered

    hook = callbacks.guard(c.CommitCallback, SEALED, veto, veto)
    database.register("commit", hook, lambda: c.commit_hook(handle, hook, None))
    function = None if collation is None else callbacks.guard(c.CollationCallback, SEALED, compare, give_up)
    code = database.register(name.lower(), function, lambda: c.create_collation(handle, name, c.UTF8, None, function))
    database.require_ok(code)


def _hook(database: Database, prototype: Any, access: str, user: Any, call: Callable[..., int], failed: int) -> Any:
    """Return a C function that answers `call(*arguments)`, or `failed` after an exception."""

    def body(*arguments: Any) -> int:
        try:
            return call(*arguments)
        except Exception as error:
            report(error, user)
            return failed

    return database.callbacks.guard(prototype, access, body, lambda *_: failed)


def set_authorizer(database: Database, authorizer: Any) -> None:
    def ask(_: object, action: int, *details: int | None) -> int:
        answer = authorizer(action, *(string_at(detail).decode() if detail else None for detail in details))
        return as_c_int(answer) if isinstance(answer, int) else SQLITE_DENY

    function = None
    if authorizer is not None or not HOLDS["None removes the authorizer"]:
        function = _hook(database, c.AuthorizerCallback, SEALED, authorizer, ask, SQLITE_DENY)
    database.register("authorizer", function, lambda: c.set_authorizer(database.handle, function, None))


def set_progress_handler(database: Database, handler: Any, instructions: int) -> None:
    function = None
    if handler is not None:
        function = _hook(database, c.ProgressCallback, SEALED, handler, lambda _: bool(handler()), True)
    database.register("progress", function, lambda: c.progress_handler(database.handle, instructions, function, None))


def set_trace_callback(database: Database, callback: Any) -> None:
    def trace(event: int, _: object, statement: int, unexpanded: int) -> int:
        if expanded := c.expanded_sql(statement):
            sql = string_at(expanded)
            c.free(expanded)
        else:
            report(DataError("Expanded SQL string exceeds the maximum string length"), callback)
            sql = c.sql(statement)
        callback(sql.decode())
        return 0

    function = None if callback is None else _hook(database, c.TraceCallback, OPEN, callback, trace, 0)
    database.register("trace", function, lambda: c.trace_v2(database.handle, c.TRACE_STMT, function, None))
