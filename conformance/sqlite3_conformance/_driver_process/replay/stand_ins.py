"""Turns recorded arguments back into values, with stand-ins for the program's objects and callbacks."""

import binascii
import builtins
import datetime
import decimal
import json
import pathlib
import uuid
from collections.abc import Mapping, Sequence
from typing import Any, Callable, Dict, Iterator, List, Optional, Tuple

from sqlite3_conformance._driver_process.calls import helpers
from sqlite3_conformance._driver_process.replay.answers import Answers
from sqlite3_conformance._recorded_process.values import BUFFERS, ERRORS, checksum, class_name, encode

_SPELLED: Dict[str, Callable[[str], Any]] = {
    "datetime.date": lambda text: datetime.date.fromisoformat(text),  # Python 3.6 has none of the three
    "datetime.datetime": lambda text: datetime.datetime.fromisoformat(text),
    "datetime.time": lambda text: datetime.time.fromisoformat(text),
    "decimal.Decimal": decimal.Decimal,
    "uuid.UUID": uuid.UUID,
}
_PLAIN = (type(None), bool, int, float, str, tuple, list, dict, slice, *BUFFERS.values())
_REAL = {
    class_name(kind): kind
    for kind in (*_PLAIN, datetime.date, datetime.datetime, datetime.time, decimal.Decimal, uuid.UUID)
}
_BASES = {"int": int, "float": float, "str": str, "bytes": bytes}
_USUAL_FLAGS = {"PARSE_DECLTYPES": 1, "PARSE_COLNAMES": 2}
_UNASKED = {"authorizer": 0, "trace": None}  # engines differ in what they ask these


class Lacking(Exception):
    """The driver has no such name."""


def lookup(thing: Any, owner: str, name: str) -> Any:
    try:
        return getattr(thing, name)
    except AttributeError:
        raise Lacking(f"{owner}.{name}") from None


class Encoded:
    """What a converter or factory returned. The driver only passes it on."""

    def __init__(self, encoded: Any) -> None:
        self.encoded = encoded


class Made(tuple):  # type: ignore[type-arg]
    """A row that went through the program's row factory."""


class _Wrapping:
    def __init__(self, content: Any) -> None:
        self._content = content

    def __getitem__(self, key: Any) -> Any:
        return self._content[key]

    def __len__(self) -> int:
        return len(self._content)

    def __iter__(self) -> Any:
        return iter(self._content)


_CONTAINERS = {
    "sequence": type("Sequence", (_Wrapping, Sequence), {}),
    "mapping": type("Mapping", (_Wrapping, Mapping), {}),
    "tuple subclass": type("TupleSubclass", (tuple,), {}),
    "dict subclass": type("DictSubclass", (dict,), {}),
}


def exception(name: str, message: str = "") -> BaseException:
    kind = getattr(helpers.db if name in ERRORS else builtins, name, None)
    kind = kind if isinstance(kind, type) and issubclass(kind, BaseException) and "Group" not in name else Exception
    error: BaseException = kind.__new__(kind)
    error.args = (message,)
    return error


class StandIns:
    def __init__(self, things: Dict[str, Any], answers: Answers, items: str) -> None:
        self._things, self._answers, self._items = things, answers, items
        self._classes: Dict[Tuple[Any, ...], type] = {}
        self.adapters: Dict[type, Any] = {}  # as the program registered them, whatever the driver made of that
        self.notes: Dict[str, Any] = {}  # what the callbacks saw during this call
        self.muted = False
        self.adapts_first = False  # since the driver took no adapter

    def decode(self, value: Any) -> Any:
        if type(value) is list:
            return tuple([self.decode(item) if type(item) in (list, dict) else item for item in value])
        if type(value) is not dict:
            return value
        ((tag, content),) = value.items()
        if tag in BUFFERS:
            return BUFFERS[tag](binascii.a2b_base64(content))
        if tag in _SPELLED:
            return _SPELLED[tag](content)
        if tag in _CONTAINERS:
            return _CONTAINERS[tag](self.decode(content))
        return _DECODERS[tag](self, content)

    def parameters(self, encoded: Any) -> Any:
        values = self.decode(encoded)
        if not self.adapts_first or type(values) not in (tuple, list, dict):
            return values
        items = values.values() if type(values) is dict else values
        adapted = [self.adapters[type(item)](item) if type(item) in self.adapters else item for item in items]
        return dict(zip(values, adapted)) if type(values) is dict else type(values)(adapted)

    def encode(self, value: Any) -> Any:
        return encode(value, lambda other: getattr(other, "_encoded", {"object": class_name(type(other))}))

    def _class(self, described: List[Any]) -> type:
        name, base, conforms = key = tuple(described)
        if key not in self._classes:
            members = {"__conform__": lambda thing, _: self._answer("adapter", 0, thing)} if conforms else {}
            short = "".join(filter(str.isalnum, name.rpartition(".")[2])) or "Object"
            self._classes[key] = type(short, (_BASES.get(base, object),), members)
        return self._classes[key]

    def _object(self, content: List[Any]) -> Any:
        kind = self._class(content[0])
        thing = kind(self.decode(content[2])) if content[0][1] in _BASES else kind()
        thing._encoded = {"object": content}
        return thing

    def _parameter_sets(self, content: List[Any]) -> Any:
        def sets() -> Iterator[Any]:
            with open(self._items, "rb") as file:
                for offset in content[1]:
                    file.seek(offset)
                    for item in json.loads(file.readline().decode()):
                        if isinstance(item, dict) and "raises" in item:
                            raise exception(item["raises"])
                        yield self.parameters(item)

        return list(sets()) if content[0] == "list" else tuple(sets()) if content[0] == "tuple" else sets()

    def _factory(self, content: List[Any]) -> Any:
        base = lookup(helpers.db, "module", content[0])
        return type("Own" + content[0], (base,), {}) if content[1] else base

    def _named_class(self, name: str) -> Any:
        return lookup(helpers.db, "module", name) if name == "Row" else {**BUFFERS, "str": str}[name]

    # Callbacks

    def _callback(self, content: List[Any]) -> Any:
        role, number = content
        if role == "row_factory":
            return lambda cursor, row: Made(row)
        if role == "progress":
            return lambda *args: 0
        if role == "aggregate":
            return self._aggregate(number)
        return lambda *args: self._answer(role, number, *args)

    def _answer(self, role: str, number: int, *args: Any) -> Any:
        if self.muted and role in ("text_factory", *_UNASKED):
            return _UNASKED.get(role, args[0] if args else None)
        if role == "trace":
            self.notes["traced"] = True
            return None
        return self._reply(role, self._find(role, number, self.encode(args))[0])

    def _find(self, role: str, number: int, args: Any) -> Tuple[Optional[List[Any]], Any]:
        """The answer, and the arguments as they were recorded."""
        answer, in_turn = self._answers.find(number, args)
        if not answer and role == "collation":
            mirrored = self._answers.find(number, args[::-1])[0]
            if args[0] == args[-1] or (mirrored and type(mirrored[1]) in (int, float)):
                return ["returned", -mirrored[1] if mirrored else 0], args
        recorded = None if answer or role in _UNASKED else self._answers.resembling(number, args)
        if recorded is not None:
            self.notes.setdefault("garbled", [role, recorded, args])
            answer, in_turn = self._answers.find(number, recorded)
        if role not in _UNASKED and (not answer or (not in_turn and number in self._answers.fickle)):
            self.notes["guessed"] = True
        elif role == "function" and number in self._answers.fickle:
            self.notes["fickle"] = True
        return answer, args if recorded is None else recorded

    def _reply(self, role: str, answer: Optional[List[Any]]) -> Any:
        if not answer:
            return 0 if role in ("authorizer", "collation") else None
        if answer[0] == "raised":
            raise exception(*answer[1:])
        return Encoded(answer[1]) if role in ("converter", "text_factory") else self.decode(answer[1])

    def _aggregate(self, number: int) -> type:
        def start(instance: Any) -> None:
            instance.rows = 0
            self._reply("aggregate", self._find("aggregate", number, ["new"])[0])

        def method(name: str, sign: int) -> Callable[..., Any]:
            def call(instance: Any, *args: Any) -> Any:
                asked = self.encode(args) if sign else [str(instance.rows)]
                answer, recorded = self._find("aggregate", number, [name, *asked])
                instance.rows += sign * checksum(recorded[1:])
                return self._reply("aggregate", answer)

            return call

        signs = {"step": 1, "inverse": -1, "value": 0, "finalize": 0}
        return type("Aggregate", (), {"__init__": start, **{name: method(name, sign) for name, sign in signs.items()}})

    def adapted(self, value: Any) -> Any:
        """What the recorded driver bound for a parameter."""
        if type(value) in self.adapters:
            value = self.adapters[type(value)](value)
        elif hasattr(value, "__conform__"):
            value = value.__conform__(None)
        if isinstance(value, datetime.date):
            return str(value)
        if isinstance(value, (bytes, bytearray, memoryview)):
            return bytes(value)
        return next((base(value) for base in (int, float, str) if isinstance(value, base)), value)


_DECODERS: Dict[str, Callable[[Any, Any], Any]] = {
    "callback": StandIns._callback,
    "class": StandIns._named_class,
    "dict": lambda self, pairs: dict(map(self.decode, pairs)),
    "exception": lambda self, name: exception(name),
    "factory": StandIns._factory,
    "flags": lambda self, names: sum(getattr(helpers.db, name, _USUAL_FLAGS[name]) for name in names),
    "handle": lambda self, name: self._things[name],
    "int": lambda self, digits: int(digits, 16),
    "items": StandIns._parameter_sets,
    "list": lambda self, items: list(self.decode(items)),
    "object": StandIns._object,
    "path": lambda self, name: pathlib.Path(name),
    "slice": lambda self, parts: slice(*self.decode(parts)),
    "type": lambda self, described: _REAL.get(described[0]) or self._class(described),
}
