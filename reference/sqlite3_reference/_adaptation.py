"""Adapters turn Python objects into SQLite's five types, and converters turn them back. [sqlite3-types]"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, final

from ._arguments import as_bytes, as_str
from ._errors import ProgrammingError
from ._types import Value

__all__ = ["PrepareProtocol", "adapt", "adapters", "converters", "register_adapter", "register_converter"]
_Adapted = TypeVar("_Adapted")


@final
class PrepareProtocol:
    """What an object's `__conform__` is asked to adapt it to. [sqlite3.PrepareProtocol]"""

    def __init__(self, *args: object, **kwargs: object) -> None: ...


adapters: dict[tuple[type[Any], type[Any]], Callable[[Any], Value]] = {}
converters: dict[str, Callable[[bytes], Any]] = {}

NATIVE_TYPES = frozenset({type(None), int, float, str, bytes})
unadapted_types = set(NATIVE_TYPES)  # Values of these types are bound as they are.
_ABSENT: Any = object()


def register_adapter(type: type[_Adapted], adapter: Callable[[_Adapted], Value], /) -> None:
    """Have `adapter` turn values of exactly this type into a native one. [sqlite3.register_adapter]"""
    adapters[type, PrepareProtocol] = adapter
    unadapted_types.discard(type)


def register_converter(typename: str, converter: Callable[[bytes], Any], /) -> None:
    """Have `converter` turn the bytes of this type, named in any case, into objects. [sqlite3.register_converter]"""
    converters[as_str(typename, "register_converter() argument 1").upper()] = converter


def adapt(obj: object, proto: Any = PrepareProtocol, alt: Any = _ABSENT, /) -> Any:
    """Adapt an object by its adapter, else by the protocol, else by itself, else to `alt`. [sqlite3-conform]"""
    if (type(obj), proto) in adapters:
        return adapters[type(obj), proto](obj)
    for owner, name, argument in (proto, "__adapt__", obj), (obj, "__conform__", proto):
        if (method := getattr(owner, name, None)) is not None:
            try:
                adapted = method(argument)
            except TypeError:  # PEP 246's other way to decline.
                continue
            if adapted is not None:
                return adapted
    if alt is _ABSENT:
        raise ProgrammingError("can't adapt")
    return alt


def to_native(value: Any, unsupported: Callable[[str], Exception]) -> Any:
    """Return a value as exactly a native type, or raise `unsupported(the name of its type)`. [sqlite3-types]"""
    if type(value) in NATIVE_TYPES:
        return value
    # The base class does the arithmetic, so what a subclass overrides makes no difference.
    if isinstance(value, int):
        return int.__add__(value, 0)
    if isinstance(value, float):
        return float.__mul__(value, 1.0)
    if isinstance(value, str):
        return as_str(value, "text")
    try:
        return as_bytes(value)
    except TypeError:
        raise unsupported(type(value).__name__) from None
