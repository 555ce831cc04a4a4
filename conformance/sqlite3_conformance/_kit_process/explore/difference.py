"""Where two runs of a sequence part, and what makes two such places the same difference."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sqlite3_conformance._kit_process.explore.side import Outcome
from sqlite3_conformance._kit_process.explore.steps import Step

# By the kind of object: each attribute, and the expression that reads it after every step.
WATCHED = {
    "con": {name: f"@.{name}" for name in ("in_transaction", "autocommit", "isolation_level", "total_changes")},
    "cur": {"rowcount": "@.rowcount", "lastrowid": "@.lastrowid", "description": "columns(@)"},
    "blob": {},
}
# Read after a `with` block, which some drivers take for the end of the connection.
STILL_OPEN = "query(@, 'PRAGMA busy_timeout') is not None"
_OBJECT = re.compile(r"(con|cur)\d+")
_ATTRIBUTES = {expression: name for table in WATCHED.values() for name, expression in table.items()}
_CALL_NOT_UNDERSTOOD = ("TypeError", "AttributeError", "NotImplementedError")
_DECIDE_WHAT_FOLLOWS = ("in_transaction", "autocommit", "usable")


class Difference(NamedTuple):
    index: int  # type: ignore[assignment]
    aspect: str  # fatal, failure (one side raised), class, value, container, or an attribute
    expected: Outcome
    got: Outcome
    expression: str = ""  # reads the attribute

    @property
    def derails(self) -> bool:
        """Whether the sides are now in different states, so that what follows proves nothing."""
        return self.aspect in ("fatal", "failure", "value", *_DECIDE_WHAT_FOLLOWS)

    def symptom(self, step: Step, failed: bool) -> tuple[str, ...]:
        """What stays the same while a sequence shrinks."""
        expected, got, action = self.expected, self.got, step.action
        if self.aspect == "fatal":
            return (self.aspect, *(outcome.event if outcome.fatal else "" for outcome in (expected, got)))
        if got.event == "raised" and got.text in _CALL_NOT_UNDERSTOOD and not self.expression:
            return ("not understood", got.text, _gist(got.message))
        if self.aspect == "class":
            return (self.aspect, expected.text, got.text)
        if self.aspect == "failure":
            error = got if got.event == "raised" else expected
            return (self.aspect, got.event, error.text, _gist(error.message))
        if self.aspect in WATCHED["cur"] and not re.search(rf"\b{step.makes or step.target}\b", self.expression):
            return (self.aspect, "another object")
        if self.aspect == "usable" or not self.expression:
            return (self.aspect, action.method)
        return (self.aspect, "an error") if failed else (self.aspect, action.method, _kind_of_statement(step))


def _kind_of_statement(step: Step) -> str:
    traits = step.action.traits
    return "returning" if "returning" in traits else "DML" if step.action.effect == "write" else "other"


def _gist(message: str) -> str:
    """A message without what it quotes or counts."""
    return " ".join(re.findall("[A-Za-z]{2,}", re.sub(r"\[.*\]|'.*'|\S*[/\d]\S*", "", message))[:7])


def differences(expected: Sequence[Outcome], got: Sequence[Outcome]) -> Iterator[Difference]:
    """In order, and ending with the first that derails."""
    expected_state: dict[str, str] = {}
    state: dict[str, str] = {}
    for index, (wanted, seen) in enumerate(zip(expected, got)):
        unequal = {key for key in state if state[key] != expected_state.get(key)}
        expected_state.update(wanted.changes)
        state.update(seen.changes)
        aspect = _aspect(wanted, seen)
        found = [Difference(index, aspect, wanted, seen)] if aspect else []
        for expression in {**wanted.changes, **seen.changes}:
            values = expected_state.get(expression, ""), state.get(expression, "")
            name = _ATTRIBUTES.get(_OBJECT.sub("@", expression), "usable")
            # What was wrong before is no news, unless the driver has worked it out afresh.
            old = expression in unequal and (name == "total_changes" or expression not in seen.changes)
            if values[0] != values[1] and not old:
                name = "usable" if any(value.startswith("raises ") for value in values) else name
                found.append(Difference(index, name, _reading(values[0]), _reading(values[1]), expression))
        for difference in found:
            if difference.derails:
                yield difference
                return
        yield from found


def _reading(value: str) -> Outcome:
    return (
        Outcome("raised", value.removeprefix("raises ")) if value.startswith("raises ") else Outcome("returned", value)
    )


def _aspect(expected: Outcome, got: Outcome) -> str | None:
    if expected.fatal or got.fatal:
        return "fatal"
    if expected.event != got.event:
        return "failure"
    if expected.text == got.text:
        return None
    if expected.event == "raised":
        return "class"
    return "container" if _contents(expected.text) == _contents(got.text) else "value"


def _contents(value: str) -> str:
    return "" if value == "None" else re.sub(r"[][(),]", "", value)
