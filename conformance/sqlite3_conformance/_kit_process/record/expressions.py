"""Works out the text of an expression in ATTACH or VACUUM INTO. Running it on the program's connection could harm."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sqlite3_conformance._driver_process.replay.sql import Token, constant, unquoted


class Expressions:
    """Those of one statement, in their order. `parameters` are as the recording has them."""

    def __init__(self, parameters: Any) -> None:
        while isinstance(parameters, dict) and "dict" not in parameters and len(parameters) == 1:
            parameters = next(iter(parameters.values()))
        listed = parameters if isinstance(parameters, list) else []
        pairs = parameters["dict"] if isinstance(parameters, dict) else enumerate(listed, 1)
        self._values = {key: value for key, value in pairs if isinstance(key, (str, int))}
        self._numbers: dict[str, int] = {}
        self._highest = 0

    def text_of(self, tokens: Sequence[Token]) -> str | None:
        """Of strings and parameters, joined by `||`. For anything else, None."""
        name = constant(tokens)
        if name is not None:
            return name
        words = [token.text for token in tokens if token.text not in ("(", ")")]
        terms = [self._term(word) for word in words if word != "|"]
        is_joined = [word == "|" for word in words] == [False, *[True, True, False] * (len(terms) - 1)]
        return "".join(map(str, terms)) if is_joined and None not in terms else None

    def _term(self, word: str) -> str | None:
        if word[0] == "'" or word.isdecimal():
            return unquoted(word)
        if word[0] not in "?:@$":
            return None
        if word[1:].isdecimal() and word[0] == "?":
            number = int(word[1:9])
        else:
            number = self._highest + 1 if word == "?" else self._numbers.setdefault(word, self._highest + 1)
        self._highest = max(self._highest, number)
        value = self._values.get(word[1:], self._values.get(number))
        if isinstance(value, dict) and "object" in value:  # a subclass of str
            value = value["object"][2]
        return str(value) if type(value) in (str, int) else None
