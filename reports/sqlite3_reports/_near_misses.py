"""What a driver offers in place of a documented name: another spelling, another owner, another order of arguments."""

from __future__ import annotations

import itertools
import re
from collections.abc import Container, Iterable

from sqlite3_reports._text import inert

_FILLER = {"set", "get", "create", "register", "enable", "iter", "callback", "handler"}
# Drivers rename these callables' other parameters freely, but all call this one `name`, and the text puts it first.
_NAME_COMES_FIRST = re.compile(r"Connection\.create_\w+")


class Offered:
    """The public names of a driver, as `About.names` lists them."""

    def __init__(self, names: Iterable[str]) -> None:
        parts = (inert(name).rstrip(")").partition("(") for name in names)
        self.parameters = {name: listed.split(", ") for name, _, listed in parts}

    def instead_of(self, lacked: str, documented: Container[str]) -> str:
        wanted = lacked.rpartition(".")[2]
        for name in self.parameters:
            if name != lacked and name not in documented and _alike(wanted, name.rpartition(".")[2]):
                return f"has {name} instead"
        return ""

    def reordered(self, feature: str) -> str:
        parameters = self.parameters.get(feature, [])
        if _NAME_COMES_FIRST.fullmatch(feature) and "name" in parameters[1:]:
            return f"takes its arguments in another order: {feature.rpartition('.')[2]}({', '.join(parameters)})"
        return ""


def _alike(wanted: str, offered: str) -> bool:
    if wanted.isupper() != offered.isupper() or wanted[:1].isupper() != offered[:1].isupper():
        return False
    words = offered.lower().split("_")[:5]
    spellings = {"".join(order) for order in itertools.permutations(words)}
    return wanted.lower().replace("_", "") in spellings or _core(wanted) == _core(offered) != []


def _core(name: str) -> list[str]:
    words = re.sub(r"^(set|get|iter)(?=[a-z]{4})", r"\1_", name).lower().split("_")
    return sorted(word for word in words if word not in _FILLER)
