"""Makes the recorder's functions, classes and proxies pass for the driver's own."""

from __future__ import annotations

import sys
from sys import _getframe

from . import places
from .values import is_a, member

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable

_FIRST_FRAME_STAYS = sys.version_info < (3, 11)  # there `raise` puts it back
_traceback: Any = BaseException.__dict__["__traceback__"]  # a subclass may forbid setting attributes
_UNFORWARDED = ("__class__", "__del__", "__getattribute__", "__init_subclass__", "__new__", "__subclasshook__")


def transparent(function: Callable[..., Any], like: Any, *first: Any) -> Callable[..., Any]:
    """`function(*first, caller's frame, args, kwargs)` under the name of `like`, and in no traceback."""

    def wrapper(*args: Any, **kwargs: Any) -> Any:
        try:
            # A thread or an exit handler that starts here has no caller.
            return function(*first, _getframe().f_back or _getframe(), args, kwargs)
        except BaseException as error:
            del args, kwargs
            _hide_our_frames(error)
            raise

    for name in ("__module__", "__name__", "__qualname__", "__doc__"):
        if type(getattr(like, name, None)) is str:
            setattr(wrapper, name, getattr(like, name))
    if _FIRST_FRAME_STAYS:
        wrapper.__code__ = wrapper.__code__.replace(co_name=wrapper.__name__)
    wrapper.__wrapped__ = like  # type: ignore[attr-defined]
    return wrapper


def _hide_our_frames(error: BaseException) -> None:
    """They are emptied too, or the exception would keep the call's arguments alive."""
    first = _traceback.__get__(error)
    entry = first.tb_next
    while entry and places.is_ours(entry.tb_frame):
        entry.tb_frame.clear()
        entry = entry.tb_next
    if _FIRST_FRAME_STAYS:
        first.tb_next = entry
    else:
        _traceback.__set__(error, entry)


def function_like(real: Any, wrapper: Any, module: str) -> Any:
    """A built-in function that the program keeps in a class must not become a method."""
    wrapper.__module__ = module  # where pickle will find it
    if places.is_python(real):
        return wrapper
    members = {
        "__call__": staticmethod(wrapper),
        "__class__": property(lambda _: type(real)),
        "__getattr__": lambda _, name: getattr(real, name),
        "__reduce_ex__": lambda *_: real.__name__,
        "__repr__": lambda _: repr(real),
    }
    names = {"__module__": module, "__doc__": real.__doc__, "__slots__": ("__weakref__",)}
    return type(type(real).__name__, (), {**members, **names})()


def class_like(real: Any, base: Any, members: dict[str, Any], slots: tuple[str, ...] = ()) -> Any:
    names = {"__module__": real.__module__, "__doc__": real.__doc__, "__slots__": slots}
    made = type(base)(real.__name__, (base,), {**members, **names})
    del made.__slots__
    return made


def hide_slot(kind: Any, name: str) -> Any:
    """Its instances keep the slot, which only the descriptor that this returns can reach."""
    slot = vars(kind)[name]
    delattr(kind, name)
    return slot


class Proxy:
    """For an object of a class that the driver does not let us subclass."""

    __slots__ = ("inner", "maker", "recorded")


INNER, MAKER, RECORDED = (hide_slot(Proxy, name) for name in Proxy.__slots__)


def inner(thing: Any) -> Any:
    return INNER.__get__(thing) if is_a(thing, Proxy) else thing


def proxy_class(real: type, passes_for: type, members: dict[str, Any]) -> Any:
    """Python looks for special methods in the class alone, so it gets each one that `real` has."""

    def forward(method: Any, frame: Any, args: Any, kwargs: Any) -> Any:
        result = places.relay(frame)(method, [inner(it) for it in args], kwargs)
        return args[0] if result is inner(args[0]) else result

    def set_(frame: Any, args: Any, kwargs: Any) -> None:
        if is_a(member(type(args[0]), args[1]), property):
            object.__setattr__(*args)
        else:
            setattr(inner(args[0]), *args[1:])

    special = {name: member(real, name) for name in dir(real) if name[:2] == "__" and name not in _UNFORWARDED}
    forwarded: dict[str, Any] = {name: transparent(forward, it, it) for name, it in special.items() if callable(it)}
    forwarded.update({name: it for name, it in special.items() if it is None})  # which forbids the operation
    forwarded["__getattr__"] = transparent(lambda _, args, __: getattr(inner(args[0]), args[1]), real.__getattribute__)
    forwarded["__setattr__"] = transparent(set_, None)
    forwarded["__new__"] = transparent(lambda _, args, kwargs: real(*args[1:], **kwargs), None)
    slots = ("__weakref__",) * bool(getattr(real, "__weakrefoffset__", True))
    return class_like(real, Proxy, {**forwarded, **members, "__class__": property(lambda _: passes_for)}, slots)
