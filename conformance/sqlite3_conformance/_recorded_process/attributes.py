"""Records the use of attributes: those of connections, cursors and exceptions, and the items of rows."""

from __future__ import annotations

from . import places
from .callbacks import unwrapped
from .calls import Call
from .disguises import MAKER, class_like, inner, transparent
from .errors import raise_if_interrupted
from .guard import guarded
from .parameters import Values
from .surface import METHODS, ROLES
from .values import is_a

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import FrameType
    from typing import Any

    from .objects import Recorder

_USES_OF_A_ROW = 100  # from each place; more would show nothing new


def _missing(thing: Any, name: str) -> AttributeError:
    return AttributeError(f"{type(thing).__name__!r} object has no attribute {name!r}")


def _own(thing: Any) -> dict[str, Any]:
    names: dict[str, Any] = object.__getattribute__(thing, "__dict__")
    return names


def recorded(recorder: Recorder, name: str, real: Any) -> property:
    slot: Any = getattr(real, name, None)

    def read(thing: Any) -> Any:
        if inner(thing) is not thing:
            maker = MAKER.__get__(thing) if name == "connection" else None
            return getattr(inner(thing), name) if maker is None else maker
        if hasattr(slot, "__set__"):
            return slot.__get__(thing, type(thing))
        return _own(thing)[name] if name in _own(thing) else getattr(real, name)

    def write(thing: Any, value: Any) -> None:
        if inner(thing) is not thing:
            setattr(inner(thing), name, value)
        elif hasattr(slot, "__set__"):
            slot.__set__(thing, value)
        else:
            _own(thing)[name] = value

    def get(frame: FrameType, args: Any, kwargs: Any) -> Any:
        handle = recorder.handle_of(args[0])
        if not handle or places.kind_of(frame) == places.DRIVER:
            return read(*args)
        call = Call(handle, "get", name, frame)

        def done(value: Any) -> Any:
            call.returned(callable(value) if name in ROLES else value, recorder.result)
            return unwrapped(value)

        return call.run(frame, read, args, kwargs, done)

    def set_(frame: FrameType, args: Any, kwargs: Any) -> None:
        handle = recorder.handle_of(args[0])
        if not handle or places.kind_of(frame) == places.DRIVER:
            write(*args)
        else:
            value = [args[1]]
            call = recorder.begin(handle, "Connection", "set", name, frame, value, kwargs)
            call.run(frame, write, (args[0], *value), kwargs, lambda _: call.returned(None, recorder.result, handle))

    def delete(frame: FrameType, args: Any, kwargs: Any) -> None:
        if hasattr(slot, "__delete__"):
            slot.__delete__(inner(args[0]))
        elif _own(inner(args[0])).pop(name, delete) is delete:
            raise _missing(args[0], name)

    return property(transparent(get, None), transparent(set_, None), transparent(delete, None), slot.__doc__)


def on_error(recorder: Recorder, name: str) -> Any:
    """The value stays in the exception's own dictionary, and its class still seems to have none."""

    def get(frame: FrameType, args: Any, kwargs: Any) -> Any:
        error = args[1]
        if error is None:
            raise AttributeError(f"type object {args[2].__name__!r} has no attribute {name!r}")
        if name not in _own(error):
            raise _missing(error, name)
        if places.kind_of(frame) >= places.LIBRARY:
            Call(recorder.module, "error", name, frame).returned(_own(error)[name])
        return _own(error)[name]

    def delete(_: Any, error: Any) -> None:
        if _own(error).pop(name, delete) is delete:
            raise _missing(error, name)

    members = {"__set__": lambda _, error, value: _own(error).update({name: value}), "__delete__": delete}
    return type("attribute", (), {"__get__": transparent(get, None), **members})()


def row_class(recorder: Recorder) -> Any:
    real = recorder.real["Row"]
    uses: dict[tuple[Any, ...], int] = {}

    @guarded
    def note(name: str, frame: FrameType, args: Any) -> None:
        """A replay makes a row with the same names, and the control says what is due."""
        key = (frame.f_code.co_filename, frame.f_lineno, name)
        if places.keep(uses, key, uses.get(key, 0) + 1) <= _USES_OF_A_ROW:
            try:
                names = real.keys(args[0])
            except SystemError as error:  # made from a cursor that has no description
                raise_if_interrupted(error)
                return
            call = Call(recorder.module, "row", name, frame)
            call.shown = Values(call).plain(args[1:] if name == "__getitem__" else ())
            call.extra["names"] = names
            call.write(["unrecorded"])

    def use(name: str, method: Any, frame: FrameType, args: Any, kwargs: Any) -> Any:
        if places.kind_of(frame) > places.DRIVER and args and is_a(args[0], real):
            note(name, frame, args)
        return method(*args, **kwargs)

    methods = {name: getattr(real, name) for name in METHODS["Row"] if getattr(real, name, None)}
    return class_like(real, real, {name: transparent(use, it, name, it) for name, it in methods.items()})
