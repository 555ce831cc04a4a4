"""One call of the program's, from its start to its line in the recording, and the objects that calls are made on."""

import _thread
import sys
import time
from types import FrameType
from typing import Any, Callable, Dict, List, Optional, Tuple

from . import journal, places
from .databases import Hold
from .values import Encoder, class_name, dumps, encode, error_class

_SLOW_SECONDS = 0.1
_thread_id, _clock = _thread.get_ident, time.perf_counter  # before anything patches them


class _Running(_thread._local):
    call: Optional["Call"] = None
    making: Optional[Tuple[Any, Any]] = None  # the arguments of the connect() or cursor() that is under way
    asking = False  # the recorder is running SQL of its own, of which the program's callbacks must not hear


running = _Running()


class Handle:
    """Stands for the module, a connection, a cursor, a blob or a dump, and says when the program lets go of it."""

    __slots__ = ("holds", "number", "parent", "process", "setup", "uri")

    def __init__(self, parent: Optional["Handle"]) -> None:
        self.number = next(journal.numbers) if parent else 0
        self.parent = parent
        self.process = journal.process
        self.setup: Dict[str, List[Any]] = {}  # the calls that would make it anew
        self.holds: List[Hold] = []
        self.uri = False

    def adopt(self) -> None:
        """In a forked child, which a replay starts from nothing."""
        self.process = journal.introduced()
        if self.parent and self.parent.process != self.process:
            self.parent.adopt()
        for fields in list(self.setup.values()):
            journal.write("call", _thread_id(), 0, *fields[:-1], {**fields[-1], "inherited": True})

    def release(self) -> None:
        while self.holds:
            self.holds.pop().release()

    def __del__(self) -> None:
        try:
            if self.process == journal.process and self.setup and self.number:
                journal.write("call", _thread_id(), 0, self.number, "drop", "", [], {}, ["returned", None], {})
            self.release()
        except Exception:  # the interpreter is going down
            pass


def opaque(value: Any) -> Any:
    return {"object": [[class_name(type(value)), "", False], 0, None]}


class Call:
    __slots__ = ("args", "extra", "handle", "kwargs", "made", "name", "place", "relay", "shown", "shown_kwargs", "verb")

    module: Any = None

    def __init__(
        self, handle: Handle, verb: str, name: str, frame: FrameType, args: Any = (), kwargs: Any = ()
    ) -> None:
        if handle.process != journal.process or not handle.process:
            handle.adopt()
        self.handle, self.verb, self.name = handle, verb, name
        self.place = places.place(frame)
        self.relay = places.relay(frame)
        self.args: List[Any] = list(args)  # as the driver gets them
        self.kwargs: Dict[str, Any] = dict(kwargs)
        self.shown: List[Any] = []  # as the recording does
        self.shown_kwargs: Dict[str, Any] = {}
        self.extra: Dict[str, Any] = {}
        self.made: List[Any] = []  # the rows that a row factory was given

    def describe(self, argument: Callable[[Any, Any], Tuple[Any, Any]]) -> None:
        """`argument(position or keyword, value)` gives what to pass and what to record."""
        try:
            for index, value in enumerate(self.args):
                self.args[index], shown = argument(index, value)
                self.shown.append(shown)
            for key, value in self.kwargs.items():
                self.kwargs[key], self.shown_kwargs[key] = argument(key, value)
        except Exception:
            self.extra["unrecorded"] = True

    def run(self, function: Callable[..., Any], *first: Any) -> Any:
        outer, running.call = running.call, self
        started = _clock()
        try:
            try:
                return self.relay(function, (*first, *self.args), self.kwargs)
            finally:
                running.call = outer
                if _clock() - started > _SLOW_SECONDS:
                    self.extra["seconds"] = round(_clock() - started, 1)
        except BaseException as error:
            self.write(failure(error))
            raise

    def returned(self, value: Any, other: Encoder = opaque, sets_up: Optional[Handle] = None) -> None:
        try:
            outcome = ["returned", encode(value, other)]
        except Exception:
            outcome = ["unrecorded"]
        self.write(outcome, sets_up)

    def write(self, outcome: List[Any], sets_up: Optional[Handle] = None) -> None:
        what = [self.handle.number, self.verb, self.name]
        fields = [*what, self.shown, self.shown_kwargs, outcome, self.extra]
        if sets_up:
            key = dumps([self.name, self.shown[: 2 if self.name == "create_function" else 1] * (self.verb == "call")])
            sets_up.setup[key] = fields
        try:
            start = ("call", _thread_id(), self.place)
            if not (journal.write(*start, *fields) or journal.write(*start, *fields[:5], ["unrecorded"], self.extra)):
                journal.write(*start, *what, [], {}, ["unrecorded"], {"unrecorded": True})
        except RecursionError:
            pass


def failure(error: BaseException) -> List[Any]:
    try:
        message = str(error)[:200]
    except Exception:
        message = ""
    return ["raised", error_class(error, Call.module), message]


def caller() -> FrameType:
    """Of the function that asks. A thread or an exit handler that starts in it has none."""
    frame = sys._getframe(1)
    return frame.f_back or frame
