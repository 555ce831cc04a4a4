"""Wraps the program's callbacks, to record all that they are asked and answer."""

from __future__ import annotations

from . import journal, places
from .calls import failure, opaque, outcome_of, running
from .disguises import transparent
from .guard import guarded
from .parameters import note_answer, stand_in
from .values import checksum

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import FrameType
    from typing import Any, Callable

    from .values import Encoder


def _shown(args: Any, other: Encoder) -> Any:
    return [*outcome_of(args, other), []][1]


@guarded
def _note(callback: Callback, question: Any, result: Any, raised: bool) -> None:
    if raised:
        outcome = failure(result, callback._driver)
    else:
        is_value = callback._role in ("adapter", "function") or (callback._role == "aggregate" and question != ["new"])
        outcome = outcome_of(result, callback._stand_in if is_value else opaque)
    note_answer(running.call, callback._number, question, outcome)


def _ask(callback: Callback, question: Any, frame: FrameType, function: Any, args: Any, kwargs: Any) -> Any:
    try:
        result = places.relay(frame)(function, args, kwargs)
    except BaseException as error:
        _note(callback, question, error, True)
        raise
    _note(callback, question, result, False)
    return result


@guarded
def _question(callback: Callback, args: Any) -> Any:
    if callback._role == "row_factory":
        if running.call and args:
            running.call.add_row(args[-1])
        return None
    return None if callback._role == "progress" else _shown(args, callback._stand_in)


def _call(frame: FrameType, args: Any, kwargs: Any) -> Any:
    callback, args = args[0], args[1:]
    if callback._role == "aggregate":
        return _Aggregate(callback, _ask(callback, ["new"], frame, callback.__wrapped__, args, kwargs))
    question = _question(callback, args)
    if question is None:  # its answer has no bearing on a replay
        return places.relay(frame)(callback.__wrapped__, args, kwargs)
    return _ask(callback, question, frame, callback.__wrapped__, args, kwargs)


class Callback:
    """Equal to the program's function, in case the driver looks for that."""

    __slots__ = ("__weakref__", "__wrapped__", "_driver", "_number", "_role")

    def __init__(self, role: str, function: Any, driver: dict[str, Any]) -> None:
        self._role, self.__wrapped__, self._driver = role, unwrapped(function), driver
        self._number = next(journal.numbers)

    def _stand_in(self, value: Any) -> Any:
        return stand_in(value, self._driver)

    __call__ = transparent(_call, None)

    def __getattr__(self, name: str) -> Any:
        return getattr(object.__getattribute__(self, "__wrapped__"), name)

    def __eq__(self, other: object) -> bool:
        return bool(self.__wrapped__ == unwrapped(other))

    def __hash__(self) -> int:
        return hash(self.__wrapped__)

    def __repr__(self) -> str:
        return repr(self.__wrapped__)


def wrapped(role: str, function: Any, driver: dict[str, Any]) -> tuple[Any, Any]:
    """What to pass, and what to record."""
    callback = Callback(role, function, driver)
    return callback, {"callback": [role, callback._number]}


def unwrapped(value: Any) -> Any:
    return value.__wrapped__ if type(value) is Callback else value


class _Aggregate:
    """Its result is filed under the rows that it holds, in whatever order they came."""

    __slots__ = ("_callback", "_instance", "_rows")

    def __init__(self, callback: Callback, instance: Any) -> None:
        self._callback, self._instance, self._rows = callback, instance, 0

    def __getattr__(self, name: str) -> Callable[..., Any]:
        return transparent(self._call, None, name, getattr(self._instance, name))

    @guarded
    def _question(self, name: str, args: Any) -> Any:
        shown = _shown(args, opaque)
        self._rows += {"step": 1, "inverse": -1}.get(name, 0) * checksum(shown)
        return [name, *(shown if name in ("step", "inverse") else [str(self._rows)])]

    def _call(self, name: str, method: Any, frame: FrameType, args: Any, kwargs: Any) -> Any:
        return _ask(self._callback, self._question(name, args), frame, method, args, kwargs)
