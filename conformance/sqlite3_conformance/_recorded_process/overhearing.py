"""Hears what a method of the program's own answers the driver, such as `__conform__` or `__getitem__`.

Calling it ourselves would run it twice, and wrapping its object would give the driver another argument. So for the
length of the call, and only of a call with such an argument, this thread has a profile function.
"""

from __future__ import annotations

from sys import getprofile, setprofile

from .guard import guarded
from .places import is_python

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import CodeType, FrameType
    from typing import Any, Callable

    from .calls import Call

    Then = Callable[[list[Any], Any], None]

_HAS_STAR_ARGS = 4


class _Listener:
    def __init__(self) -> None:
        self.waiting: dict[CodeType, Then] = {}
        self._under_way: dict[int, list[Any]] = {}

    def __call__(self, frame: FrameType, event: str, result: Any) -> None:
        if frame.f_code in self.waiting:
            self._hear(frame, event, result)

    @guarded
    def _hear(self, frame: FrameType, event: str, result: Any) -> None:
        code = frame.f_code
        if event == "call":
            names = frame.f_locals
            args = self._under_way[id(frame)] = [names.get(name) for name in code.co_varnames[: code.co_argcount]]
            if code.co_flags & _HAS_STAR_ARGS:
                args += names[code.co_varnames[code.co_argcount + code.co_kwonlyargcount]]
        elif event == "return" and id(frame) in self._under_way:
            self.waiting[code](self._under_way.pop(id(frame)), result)

    def stop(self) -> None:
        if getprofile() is self:
            setprofile(None)


def listen(call: Call, method: Any, then: Then) -> None:
    """`then(args, result)` is run each time that it returns. Under a profiler the call goes unrecorded."""
    listener: Any = getprofile()
    if not is_python(method) or (listener is not None and type(listener) is not _Listener):
        call.extra["unrecorded"] = True
        return
    if listener is None:
        listener = _Listener()
        call.finish.append(listener.stop)
        setprofile(listener)
    listener.waiting[method.__code__] = then
