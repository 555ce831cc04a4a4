"""What a driver offers in place of a documented name: another spelling, another owner, another order of arguments."""

from __future__ import annotations

import itertools
import re
from collections import defaultdict
from collections.abc import Container, Hashable, Iterable
from functools import cached_property

from sqlite3_reports._text import inert

_LONGEST_NAME = 80
_FILLER = {"set", "get", "create", "register", "enable", "iter", "callback", "handler"}
# Drivers rename these callables' other parameters freely, but all call this one `name`, and the text puts it first.
_NAME_COMES_FIRST = re.compile(r"Connection\.create_\w+")


class Offered:
    """The public names of a driver, as `About.names` lists them."""

    def __init__(self, names: Iterable[str], documented: Container[str]) -> None:
        parts = (inert(name).rstrip(")").partition("(") for name in names)
        self.parameters = {name: listed.split(", ") for name, _, listed in parts}
        self._undocumented = [name for name in self.parameters if name not in documented]

    @cached_property
    def _by_likeness(self) -> dict[Hashable, list[int]]:
        places = defaultdict(list)
        for place, name in enumerate(self._undocumented):
            member = name.rpartition(".")[2][:_LONGEST_NAME]
            for likeness in _likenesses(member, itertools.permutations(member.split("_")[:5])):
                places[likeness].append(place)
        return places

    def instead_of(self, lacked: str) -> str:
        member = lacked.rpartition(".")[2]
        likenesses = _likenesses(member, [member.split("_")])
        # Two of each will do, since only one can be the lacked name itself.
        places = sorted(place for each in likenesses for place in self._by_likeness.get(each, ())[:2])
        others = (self._undocumented[place] for place in places if self._undocumented[place] != lacked)
        return next((f"has {name} instead" for name in others), "")

    def reordered(self, feature: str) -> str:
        parameters = self.parameters.get(feature, [])
        if _NAME_COMES_FIRST.fullmatch(feature) and "name" in parameters[1:]:
            return f"takes its arguments in another order: {feature.rpartition('.')[2]}({', '.join(parameters)})"
        return ""


def _likenesses(name: str, orders: Iterable[Iterable[str]]) -> set[Hashable]:
    """What alike names share: their capitals, and either their letters in one of `orders` or their telling words."""
    forms = {*("".join(order).lower() for order in orders), tuple(_core(name))}
    return {(name.isupper(), name[:1].isupper(), form) for form in forms if form}


def _core(name: str) -> list[str]:
    words = re.sub(r"^(set|get|iter)(?=[a-z]{4})", r"\1_", name).lower().split("_")
    return sorted(word for word in words if word not in _FILLER)
