"""Checks on what callers pass: values on their way to C, and calling styles that depend on the edition."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable
from typing import Any, NoReturn, TypeVar, cast

from ._editions import HOLDS
from ._sqlite import INT_MAX, INT_MIN, warn_caller

_Function = TypeVar("_Function", bound=Callable[..., Any])


def as_str(value: object, what: str) -> str:
    """Return a plain str, so that no method of a subclass runs later on."""
    if type(value) is str:
        return value
    if not isinstance(value, str):
        raise TypeError(f"{what} must be str, not {type(value).__name__}")
    return str.encode(value).decode()


def as_sql(value: object, what: str) -> str:
    return value.decode() if isinstance(value, bytes) and HOLDS["SQL may be bytes"] else as_str(value, what)


def as_c_string(value: object, what: str) -> bytes:
    return without_nul(as_str(value, what).encode())


def without_nul(data: bytes) -> bytes:
    if b"\0" in data:
        raise ValueError("embedded null character")
    return data


def as_c_int(value: Any) -> int:
    number = operator.index(value)
    if not INT_MIN <= number <= INT_MAX:
        raise OverflowError("Python int too large to convert to C int")
    return number


def as_float(value: Any) -> float:
    if isinstance(value, (str, bytes, bytearray)):
        raise TypeError(f"must be real number, not {type(value).__name__}")
    return float(value)


def as_bytes(value: Any) -> bytes:
    """Copy a bytes-like object, which could otherwise change while SQLite reads it."""
    with memoryview(value) as view:
        if not view.c_contiguous:
            raise BufferError("memoryview: underlying buffer is not C-contiguous")
        return view.tobytes()


def refuse_pickling(self: object) -> NoReturn:
    """The `__reduce__` of objects that stand for something inside SQLite."""
    raise TypeError(f"cannot pickle '{type(self).__name__}' object")


def _old_style(deprecation: str, refusal: str) -> None:
    if HOLDS["old calling styles raise"]:
        raise TypeError(refusal)
    if HOLDS["old calling styles warn"]:
        warn_caller(deprecation)


def options_by_position(function: str) -> None:
    """The options of `connect` are on their way to being keyword-only. [sqlite3.connect]"""
    _old_style(
        f"Passing more than 1 positional argument to {function}() is deprecated. Parameters 'timeout', "
        "'detect_types', 'isolation_level', 'check_same_thread', 'factory', 'cached_statements' and 'uri' will become "
        "keyword-only parameters in Python 3.15.",
        f"{function}() takes at most 1 positional argument",
    )


def by_edition(*becoming_positional: str) -> Callable[[_Function], _Function]:
    """Mark a method with keywords that some editions lack, or parameters on their way to being positional-only."""
    *others, last = map(repr, becoming_positional or [""])
    listed = f"s {', '.join(others)} and {last}" if others else f" {last}"

    def decorate(method: _Function) -> _Function:
        name = method.__name__

        @functools.wraps(method)
        def checked(self: object, /, *args: Any, **kwargs: Any) -> Any:
            if name == "__init__" and len(args) > 1:
                options_by_position("_sqlite3.Connection")
            if not kwargs.keys().isdisjoint(becoming_positional):
                _old_style(
                    f"Passing keyword argument{listed} to _sqlite3.Connection.{name}() is deprecated. "
                    f"Parameter{listed} will become positional-only in Python 3.15.",
                    f"{name}() takes parameter{listed} by position only",
                )
            for keyword in kwargs:
                if HOLDS.get(f"{name}({keyword})") is False:
                    raise TypeError(f"{name}() got an unexpected keyword argument {keyword!r}")
            return method(self, *args, **kwargs)

        return cast(_Function, checked)

    return decorate
