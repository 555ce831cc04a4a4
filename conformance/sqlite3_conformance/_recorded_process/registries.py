"""The driver's `adapters` and `converters` hold our wrappers. The program sees its own functions in them."""

from __future__ import annotations

from .callbacks import unwrapped, wrapped
from .calls import Call
from .disguises import class_like, transparent
from .guard import guarded
from .parameters import described_class
from .values import is_a, member

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import FrameType
    from typing import Any

    from .objects import Recorder

REGISTRIES = {"adapters": "adapter", "converters": "converter"}
_OPERATIONS = (
    *("__contains__", "__delitem__", "__eq__", "__getitem__", "__ior__", "__iter__", "__len__", "__ne__", "__or__"),
    *("__repr__", "__reversed__", "__ror__", "__setitem__"),
    *("clear", "copy", "get", "items", "keys", "pop", "popitem", "setdefault", "update", "values"),
)


def view_of(recorder: Recorder, name: str) -> Any:
    real, role = recorder.real[name], REGISTRIES[name]

    @guarded
    def register(frame: FrameType, key: Any) -> None:
        """An entry that the program puts there, or puts back, is recorded as the call that would."""
        if role == "converter" and type(key) is str and key == key.upper():
            subject: Any = key
        elif role == "adapter" and type(key) is tuple and key[1:] == (recorder.real.get("PrepareProtocol"),):
            subject = {"type": described_class(key[0])} if is_a(key[0], type) else None
        else:
            subject = None
        if subject and callable(real[key]):
            call = Call(recorder.module, "call", f"register_{role}", frame)
            real[key], shown = wrapped(role, real[key], recorder.real)
            call.shown = [subject, shown]
            call.write(["returned", None], recorder.module)

    def operate(operation: Any, frame: FrameType, args: Any, kwargs: Any) -> Any:
        before = {key: unwrapped(value) for key, value in real.copy().items()}
        after = before.copy()
        result = operation(after, *args[1:], **kwargs)
        for key in before.keys() - after.keys():
            real.pop(key, None)
        for key, value in after.items():
            if before.get(key, after) is not value:
                real[key] = value
                register(frame, key)
        return args[0] if result is after else result

    operations = {it: member(dict, it) for it in _OPERATIONS}
    members: dict[str, Any] = {it: transparent(operate, None, how) for it, how in operations.items() if how}
    members.update(__class__=property(lambda _: dict), __hash__=None, __reduce_ex__=lambda it, _: (dict, (it.copy(),)))
    return class_like(dict, object, members)()
