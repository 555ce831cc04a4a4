"""Records what the program hands to the driver: parameters, and callbacks with all that they are asked and answer."""

import contextlib
import functools
from collections.abc import Mapping
from typing import Any, Callable, Iterable, List, Tuple

from . import journal
from .calls import Call, failure, opaque, running
from .values import base64, checksum, class_name, encode

_BASES = {"int": int.__int__, "float": float.__float__, "str": str.__str__}
_PLAIN = {type(None), int, float, str, bytes, bool}
_ITEMS_IN_A_LINE = 200


def described_class(kind: type) -> List[Any]:
    base = next((base.__name__ for base in (int, float, str) if issubclass(kind, base)), "")
    return [class_name(kind), base, hasattr(kind, "__conform__")]


def _has_adapter(kind: type) -> bool:
    module = vars(Call.module)
    return (kind, module.get("PrepareProtocol")) in module.get("adapters", ())


def stand_in(value: Any) -> Any:
    """As much of an object as a driver can use. Its address lets a replay look up what its adapter made of it."""
    kind = described_class(type(value))
    content = None
    if kind[1]:
        content = encode(_BASES[kind[1]](value), opaque)
    elif not _has_adapter(type(value)):
        with contextlib.suppress(TypeError, ValueError, BufferError):
            kind[1], content = "bytes", {"bytes": base64(bytes(memoryview(value)))}
    return {"object": [kind, id(value), content]}


def plain(_: Any, value: Any) -> Tuple[Any, Any]:
    return value, encode(value, stand_in)


def _note(callback: int, args: Any, outcome: List[Any]) -> None:
    call = running.call
    if call and "serial" not in call.extra:
        call.extra["serial"] = next(journal.numbers)
    journal.write("answer", call.extra["serial"] if call else 0, callback, args, outcome)


def _ask(callback: int, shown: Any, function: Callable[..., Any], args: Any, other: Any = stand_in) -> Any:
    try:
        result = function(*args)
    except BaseException as error:
        _note(callback, shown, failure(error))
        raise
    _note(callback, shown, ["returned", _encoded(result, other)])
    return result


def _encoded(value: Any, other: Any) -> Any:
    try:
        return encode(value, other)
    except Exception:
        return opaque(value)


class Callback:
    """Equal to the program's function, which may be looked for in `sqlite3.adapters`."""

    def __init__(self, role: str, function: Any) -> None:
        self._role, self.__wrapped__ = role, function
        self._number = next(journal.numbers)

    def shown(self) -> Any:
        return {"callback": [self._role, self._number]}

    def __call__(self, *args: Any) -> Any:
        role, function = self._role, self.__wrapped__
        if running.asking:
            return 0 if role in ("trace", "authorizer", "progress") else function(*args)
        if role == "row_factory" and running.call:
            running.call.made.append(args[-1])
        if role in ("row_factory", "progress"):  # neither answer bears on a replay
            return function(*args)
        if role == "aggregate":
            return _Aggregate(self._number, _ask(self._number, ["new"], function, args, opaque))
        other = stand_in if role in ("adapter", "function") else opaque
        return _ask(self._number, _encoded(args, stand_in), function, args, other)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.__dict__.get("__wrapped__"), name)

    def __eq__(self, other: object) -> bool:
        return bool(self.__wrapped__ == unwrapped(other))

    def __hash__(self) -> int:
        return hash(self.__wrapped__)

    def __repr__(self) -> str:
        return repr(self.__wrapped__)


def unwrapped(value: Any) -> Any:
    return value.__wrapped__ if type(value) is Callback else value


def callback(role: str, value: Any) -> Tuple[Any, Any]:
    if not callable(value):
        return plain(0, value)
    wrapper = Callback(role, unwrapped(value))
    return wrapper, wrapper.shown()


class _Aggregate:
    """Its result is filed under the rows that it holds, in whatever order they came."""

    def __init__(self, callback: int, instance: Any) -> None:
        self._callback, self._instance, self._rows = callback, instance, 0

    def __getattr__(self, name: str) -> Any:
        return functools.partial(self._call, name, getattr(self._instance, name))

    def _call(self, name: str, method: Any, *args: Any) -> Any:
        shown = _encoded(args, opaque)
        self._rows += {"step": 1, "inverse": -1}.get(name, 0) * checksum(shown)
        return _ask(
            self._callback, [name, *(shown if name in ("step", "inverse") else [str(self._rows)])], method, args
        )


class _Conforming:
    """Bound in place of an object that adapts itself, to hear its answer."""

    def __init__(self, value: Any) -> None:
        self._value = value

    def __conform__(self, protocol: Any) -> Any:
        try:
            result = _ask(0, [stand_in(self._value)], self._value.__conform__, [protocol])
        except TypeError:  # a way to decline
            result = None
        return self._value if result is None else result


def _bound(value: Any) -> Any:
    kind = type(value)
    conforms = kind not in _PLAIN and hasattr(kind, "__conform__") and not _has_adapter(kind)
    return _Conforming(value) if conforms and "PrepareProtocol" in vars(Call.module) else value


def parameters(values: Any) -> Tuple[Any, Any]:
    kind = type(values)
    if kind is tuple or kind is list:
        shown = encode(values, stand_in)
        return (values if _PLAIN.issuperset(map(type, values)) else kind(map(_bound, values))), shown
    if kind is dict:
        return {key: _bound(value) for key, value in values.items()}, encode(values, stand_in)
    if isinstance(values, Mapping):
        return values, {"dict subclass" if isinstance(values, dict) else "mapping": encode(dict(values), stand_in)}
    if hasattr(kind, "__len__") and hasattr(kind, "__getitem__") and not isinstance(values, (str, bytes)):
        items = encode(tuple(values[index] for index in range(len(values))), stand_in)
        return values, {"tuple subclass" if isinstance(values, tuple) else "sequence": items}
    return plain(0, values)


class Items:
    """The parameter sets of executemany(), which are written as the driver takes them."""

    def __init__(self, call: Call, source: Iterable[Any]) -> None:
        self._call, self._source = call, source
        self._iterator: Any = None
        self._number = next(journal.numbers)
        self._pending: List[Any] = []

    def shown(self) -> Any:
        kind = type(self._source)
        return {"items": [kind.__name__ if kind in (list, tuple) else "iterator", self._number]}

    def __iter__(self) -> "Items":
        if self._iterator is None:
            self._iterator = iter(self._source)
        return self

    def __next__(self) -> Any:
        try:
            item = next(self.__iter__()._iterator)
        except StopIteration:
            raise
        except BaseException as error:
            self._pending.append({"raises": failure(error)[1]})
            raise
        try:
            item, shown = parameters(item)
            self._pending.append(shown)
        except Exception:
            self._call.extra["unrecorded"] = True
        if len(self._pending) >= _ITEMS_IN_A_LINE:
            self.flush()
        return item

    def flush(self) -> None:
        pending, self._pending = self._pending, []
        whole = not pending or journal.write("items", self._number, pending)
        if not (whole or all(journal.write("items", self._number, [item]) for item in pending)):
            self._call.extra["unrecorded"] = True
