"""One call of the program's, from its start to its line in the recording.

A `Call` holds only what is to be written. The arguments themselves stay in the frames that pass them on.
"""

from __future__ import annotations

from _thread import _local, get_ident
from time import perf_counter

from . import journal, lifetimes, places
from .guard import guarded
from .places import is_programs
from .room import LONGEST_LINE
from .surface import FETCHING
from .values import BYTES_FOR_AN_ITEM, class_name, dumps, encode, error_class

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import FrameType
    from typing import Any, Callable

    from .lifetimes import Handle
    from .values import Encoder

_SLOW_SECONDS = 0.1
_arguments: Any = BaseException.__dict__["args"]


class _Running(_local):
    call: Call | None = None
    making: tuple[int, tuple[str, ...]] | None = None  # how the connect() or cursor() that is under way was called


running = _Running()


def opaque(value: Any) -> Any:
    return {"object": [[class_name(type(value)), "", False], 0, None]}


def outcome_of(value: Any, other: Encoder, room: list[int] | None = None) -> list[Any]:
    try:
        return ["returned", encode(value, other, room or [LONGEST_LINE])]
    except ValueError as error:  # too large, or a view that was released
        if is_programs(error):
            raise
        return ["unrecorded"]


def failure(error: BaseException, driver: dict[str, Any]) -> list[Any]:
    """`str(error)` could run the program's code."""
    message = next((text for text in _arguments.__get__(error) if type(text) is str), "")
    return ["raised", error_class(error, driver), message[:200]]


class Call:
    __slots__ = (
        *("extra", "finish", "handle", "made", "name", "place", "room", "shown", "shown_kwargs", "verb", "written"),
    )

    def __init__(self, handle: Handle, verb: str, name: str, frame: FrameType) -> None:
        self.handle, self.verb, self.name = handle, verb, name
        self.shown: list[Any] = []
        self.shown_kwargs: dict[str, Any] = {}
        self.extra: dict[str, Any] = {}
        self.made: list[Any] = []  # the rows that a row factory was given
        self.room = [LONGEST_LINE]  # for those rows
        self.finish: list[Callable[[], None]] = []  # to be run when the driver is done
        self.written = False
        self.place = self._begin(frame)

    @guarded
    def _begin(self, frame: FrameType) -> int:
        process = journal.process()
        lifetimes.note_drops()
        if self.handle.process != process:
            self.handle.adopt(process)
        return places.place(frame, process)

    @guarded
    def note_start(self) -> None:
        """Of a call that may free a lock, whose line may then come after that of a call which was waiting."""
        self.extra["since"] = journal.size()

    def add_row(self, row: Any) -> None:
        if self.name in FETCHING and self.room[0] >= 0:
            self.room[0] -= 2 * BYTES_FOR_AN_ITEM
            self.made += [{"made": it} for it in outcome_of(tuple(row), opaque, self.room)[1:]]

    def run(self, frame: FrameType, function: Any, args: Any, kwargs: Any, then: Callable[[Any], Any]) -> Any:
        """`then(result)` writes the line, and gives what the program gets."""
        outer = running.call
        started = perf_counter()
        try:
            try:
                running.call = self
                result = places.relay(frame)(function, args, kwargs)
            finally:
                running.call = outer
                while self.finish:
                    self.finish.pop()()
                if perf_counter() - started > _SLOW_SECONDS:
                    self.extra["seconds"] = round(perf_counter() - started, 1)
            return then(result)
        except BaseException as error:
            self._raised(error)
            raise

    @guarded
    def _raised(self, error: BaseException) -> None:
        if not self.written:
            self.write(failure(error, self.handle.driver))

    @guarded
    def returned(self, value: Any, other: Encoder = opaque, sets_up: Handle | None = None) -> None:
        if self.name not in FETCHING or not (self.made or self.room[0] < 0):
            self.write(outcome_of(value, other), sets_up)
        elif self.room[0] < 0:
            self.write(["unrecorded"])
        else:
            self.write(["returned", {"list": self.made} if self.name in ("fetchall", "fetchmany") else self.made[-1]])

    def write(self, outcome: list[Any], sets_up: Handle | None = None) -> None:
        what = [self.handle.number, self.verb, self.name]
        fields = [*what, self.shown, self.shown_kwargs, outcome, self.extra]
        if sets_up and sets_up is not self.handle:
            sets_up.watch(self.handle.process)
        if sets_up and self.name.startswith("execute"):  # a forked child must not run the statement again
            sets_up.setup[""] = [self.handle.number, "call", "cursor", [], {}, outcome, {}]
        elif sets_up:
            key = dumps([self.name, self.shown[: 2 if self.name == "create_function" else 1] * (self.verb == "call")])
            sets_up.setup[key] = fields
        start = ("call", get_ident(), self.place)
        if not (
            journal.write(*start, *fields, receipt=self)
            or journal.write(*start, *fields[:5], ["unrecorded"], self.extra, receipt=self)
        ):
            journal.write(*start, *what, [], {}, ["unrecorded"], {"unrecorded": True}, receipt=self)
