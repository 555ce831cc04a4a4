"""Compares collections of values in any order and in bounded memory, and recognises a value that has been garbled."""

from __future__ import annotations

import contextlib
import math
import re
import zlib
from collections import Counter
from typing import NamedTuple

_MOST_KEPT = 2000
_BUFFER = re.compile(r"(bytearray|memoryview)\((.*)\)", re.DOTALL)


class Garbling(NamedTuple):
    kind: str  # such as "int as float"
    due: str
    got: str
    times: int = 1


class Imbalance(NamedTuple):
    garbled: list[Garbling]  # one of each kind
    missing: list[str]  # the rest
    extra: list[str]


class Balance:
    """What one side has more or less of than the other. Values are as Python spells them."""

    def __init__(self) -> None:
        self.sum = 0
        self.overflowed = False
        self._counts: dict[str, int] = {}
        self._garbled: dict[str, Garbling] = {}

    def add(self, due: str | None, got: str | None) -> None:
        for value, sign in ((due, 1), (got, -1)):
            if value is not None:
                self.sum += sign * zlib.crc32(value.encode()) ** 2
                count = self._counts.pop(value, 0) + sign
                if count:
                    self._counts[value] = count
        if len(self._counts) > _MOST_KEPT:
            self._pair_garbled()
            if len(self._counts) > _MOST_KEPT // 2:
                self.overflowed = True
                self._counts.clear()

    def imbalance(self, rough_floats: bool) -> Imbalance:
        """Versions of SQLite sum and round floats in different ways, which `rough_floats` allows."""
        if not self.sum:
            return Imbalance([], [], [])
        self._pair_garbled()
        missing = list(Counter(self._counts).elements())
        extra = list(Counter({value: -count for value, count in self._counts.items()}).elements())
        if rough_floats:
            floats = [sorted((it for it in side if type_of(it) == "float"), key=float) for side in (missing, extra)]
            if len(floats[0]) == len(floats[1]) and all(map(nearly_equal, *floats)):
                missing, extra = ([it for it in side if type_of(it) != "float"] for side in (missing, extra))
        return Imbalance(list(self._garbled.values()), missing, extra)

    def _pair_garbled(self) -> None:
        extra = {_blurred(value): value for value, count in self._counts.items() if count < 0}
        for due in [value for value, count in self._counts.items() if count > 0]:
            got = extra.get(_blurred(due))
            kind = garbling(due, got) if got in self._counts else ""
            if kind and got:
                times = min(self._counts[due], -self._counts[got])
                first = self._garbled.get(kind, Garbling(kind, due, got, 0))
                self._garbled[kind] = first._replace(times=first.times + times)
                for value, sign in ((due, -1), (got, 1)):
                    self._counts[value] += sign * times
                    if not self._counts[value]:
                        del self._counts[value]


def type_of(value: str) -> str:
    if value[:1] in "'\"" or value[:2] in ("b'", 'b"'):
        return "bytes" if value[:1] == "b" else "str"
    if value.lstrip("-").isdecimal():
        return "int"
    with contextlib.suppress(ValueError):
        float(value)
        return "float"
    return {"True": "bool", "False": "bool"}.get(value) or re.split(r"\W", value.lstrip("<"))[0] or "another type"


def nearly_equal(due: str, got: str) -> bool:
    return type_of(due) == type_of(got) == "float" and math.isclose(
        float(due), float(got), rel_tol=1e-12, abs_tol=1e-15
    )


def _blurred(value: str) -> object:
    wrapped = _BUFFER.fullmatch(value)
    value = wrapped[2] if wrapped else {"True": "1", "False": "0"}.get(value, value)
    content = value.removeprefix("b")[1:-1].partition("\\x00")[0] if type_of(value) in ("str", "bytes") else value
    with contextlib.suppress(ValueError):
        if not math.isnan(float(content)):
            return float(content)
    return content if content is not value else (value,)


def garbling(due: str, got: str) -> str:
    """How `got` is a spoilt `due`, if that is too plain for it to be another row's value."""
    if _blurred(due) != _blurred(got):
        return ""
    kinds = type_of(due), type_of(got)
    if kinds[0] != kinds[1]:
        return f"{kinds[0]} as {kinds[1]}"
    if "\\x00" in due and "\\x00" not in got:
        return f"{kinds[0]} cut at NUL"
    return "int rounded" if kinds[0] == "int" and int(got) == int(float(got)) else ""
