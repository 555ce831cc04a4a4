"""Records the values that a call binds, without running the program's code or changing what the driver gets."""

from __future__ import annotations

from . import journal, overhearing
from .calls import failure, opaque, outcome_of
from .disguises import transparent
from .guard import guarded
from .places import is_programs, is_python
from .room import LONGEST_LINE
from .values import BYTES_FOR_AN_ITEM, TooLarge, class_name, encode, is_a, member

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .calls import Call

_BASES = {"int": int.__int__, "float": float.__float__, "str": str.__str__}
_BYTES_IN_A_LINE = 1 << 16
_MOST_VALUES = 1 << 20  # far more than a statement can bind


def described_class(kind: type) -> list[Any]:
    base = next((base.__name__ for base in (int, float, str) if issubclass(kind, base)), "")
    return [class_name(kind), base, member(kind, "__conform__") is not None]


def _has_adapter(kind: type, driver: dict[str, Any]) -> bool:
    return (kind, driver.get("PrepareProtocol")) in driver.get("adapters", ())


def _is_python(kind: type, *methods: str) -> bool:
    return any(is_python(member(kind, name)) for name in methods)


def stand_in(value: Any, driver: dict[str, Any]) -> Any:
    """As much of an object as a driver can use. Its address lets a replay look up what its adapter made of it."""
    kind = described_class(type(value))
    content = None
    if kind[1]:
        content = encode(_BASES[kind[1]](value), opaque)
    elif not (_has_adapter(type(value), driver) or _is_python(type(value), "__buffer__")):
        try:
            view = memoryview(value)
        except (TypeError, ValueError, BufferError) as error:
            if is_programs(error):
                raise
        else:
            with view:
                kind[1], content = "bytes", {"bytes": encode(view, opaque, [LONGEST_LINE])["memoryview"]}
    return {"object": [kind, id(value), content]}


def cells(row_class: type, row: Any) -> tuple[Any, ...]:
    """Whatever a subclass of the driver's `Row` would make of them."""
    if member(row_class, "__iter__"):
        return tuple(member(row_class, "__iter__")(row))
    return tuple(member(row_class, "__getitem__")(row, index) for index in range(member(row_class, "__len__")(row)))


def note_answer(call: Call | None, callback: int, args: Any, outcome: list[Any]) -> None:
    if call and "serial" not in call.extra:
        call.extra["serial"] = next(journal.numbers)
    if outcome[0] != "unrecorded":
        journal.write("answer", call.extra["serial"] if call else 0, callback, args, outcome)


class Values:
    """Encodes the arguments of one call."""

    __slots__ = ("_call", "_filling", "_room")

    def __init__(self, call: Call) -> None:
        self._call = call
        self._room = [LONGEST_LINE]
        self._filling: dict[int, list[Any]] = {}  # the program's own containers, as the driver reads them

    def plain(self, value: Any) -> Any:
        return encode(value, self._stand_in, self._room)

    def _stand_in(self, value: Any) -> Any:
        driver = self._call.handle.driver
        shown = stand_in(value, driver)
        described, _, content = shown["object"]
        text = content["bytes"] if described[1] == "bytes" else content
        self._room[0] -= len(text) if type(text) is str else 0
        if described[2] and self._call.name.startswith("execute") and not _has_adapter(type(value), driver):
            overhearing.listen(self._call, member(type(value), "__conform__"), self._conformed)
        return shown

    def _conformed(self, args: list[Any], result: Any) -> None:
        driver = self._call.handle.driver
        if args:
            outcome = outcome_of(result, lambda it: stand_in(it, driver))
            note_answer(self._call, 0, [stand_in(args[0], driver)], outcome)

    def parameters(self, values: Any) -> Any:
        kind = type(values)
        if kind is tuple or kind is list or kind is dict or is_a(values, (str, bytes)):
            return self.plain(values)
        if member(kind, "__getitem__") is None:
            return self.plain(values)
        row = self._call.handle.driver.get("Row")
        if type(row) is type and is_a(values, row):
            return {"sequence": self.plain(cells(row, values))}
        is_mapping = member(kind, "keys") is not None or member(kind, "__len__") is None
        tag = "mapping" if is_mapping else "tuple subclass" if is_a(values, tuple) else "sequence"
        if is_a(values, dict):
            tag, read = "dict subclass", self.plain(dict(dict.items(values)))["dict"]
        elif _is_python(kind, "__getitem__"):
            read = []
        elif is_a(values, (tuple, list)):
            read = self.plain(tuple((tuple if is_a(values, tuple) else list).__iter__(values)))
        elif _is_python(kind, "__len__", "keys") or len(values) > _MOST_VALUES:
            raise TooLarge
        elif is_mapping:
            read = self.plain(dict(values))["dict"]
        else:
            read = self.plain(tuple(values[index] for index in range(len(values))))
        for name in ("__getitem__", "__missing__"):
            if _is_python(kind, name):
                read = self._filling.setdefault(id(values), read)
                overhearing.listen(self._call, member(kind, name), self._gave)
        return {tag: {"dict": read} if is_mapping else read}

    def _gave(self, args: list[Any], value: Any) -> None:
        read = self._filling.get(id(args[0])) if len(args) > 1 else None
        try:
            if read is not None and type(args[1]) is str:
                read.append([args[1], self.plain(value)])
            elif read is not None and type(args[1]) is int and args[1] == len(read):
                read.append(self.plain(value))
        except ValueError as error:
            if is_programs(error):
                raise
            self._call.extra["unrecorded"] = True


class Sets(Values):
    """The parameter sets of an executemany(), which go out in lines of their own."""

    __slots__ = ("_number", "_pending")

    def __init__(self, call: Call) -> None:
        super().__init__(call)
        self._number = next(journal.numbers)
        self._pending: list[Any] = []
        call.finish.append(self.flush)

    def of(self, source: Any, only_iterates: bool) -> tuple[Any, Any]:
        """What to pass, and what to record. `only_iterates` is for a driver known to do nothing else with it."""
        kind = type(source)
        form = "list" if is_a(source, list) else "tuple" if is_a(source, tuple) else "iterator"
        shown = {"items": [form, self._number]}
        is_iterator = member(kind, "__next__") is not None
        is_held = member(kind, "__iter__") and member(kind, "__len__") and not _is_python(kind, "__iter__")
        if is_held and not is_iterator:
            for item in source:
                self._add(item)
                if member(type(item), "__getitem__") is None or "unrecorded" in self._call.extra:
                    break  # as the driver will
                if not self._filling and LONGEST_LINE - self._room[0] > _BYTES_IN_A_LINE:
                    self._write()
        elif is_iterator or only_iterates:
            return _Tap(source, self), shown
        else:
            self._call.extra["unrecorded"] = True
        return source, shown

    def _add(self, item: Any) -> None:
        self._room[0] -= 2 * BYTES_FOR_AN_ITEM
        try:
            self._pending.append(self.parameters(item))
        except (ValueError, LookupError, TypeError) as error:
            if is_programs(error):
                raise
            self._call.extra["unrecorded"] = True

    @guarded
    def take(self, item: Any) -> None:
        if self._filling or LONGEST_LINE - self._room[0] > _BYTES_IN_A_LINE:  # the driver has read the one before
            self._write()
        if "unrecorded" not in self._call.extra:
            self._add(item)

    @guarded
    def fail(self, error: BaseException) -> None:
        self._pending.append({"raises": failure(error, self._call.handle.driver)[1]})

    def _write(self) -> None:
        pending, self._pending, self._filling, self._room[0] = self._pending, [], {}, LONGEST_LINE
        if pending and not journal.write("items", self._number, pending):
            self._call.extra["unrecorded"] = True

    flush = guarded(_write)


class _Tap:
    """What an iterator gives can be seen only as the driver takes it."""

    __slots__ = ("_iterator", "_sets", "_source")

    def __init__(self, source: Any, sets: Sets) -> None:
        self._source, self._sets = source, sets
        self._iterator: Any = None

    @staticmethod
    def _start(_: Any, args: Any, __: Any) -> Any:
        tap = args[0]
        if tap._iterator is None:
            tap._iterator = iter(tap._source)
        return tap

    @staticmethod
    def _advance(frame: Any, args: Any, _: Any) -> Any:
        tap = _Tap._start(frame, args, _)
        try:
            item = next(tap._iterator)
        except StopIteration:
            raise
        except BaseException as error:
            tap._sets.fail(error)
            raise
        tap._sets.take(item)
        return item


_Tap.__iter__ = transparent(_Tap._start, None)  # type: ignore[attr-defined]
_Tap.__next__ = transparent(_Tap._advance, None)  # type: ignore[attr-defined]
