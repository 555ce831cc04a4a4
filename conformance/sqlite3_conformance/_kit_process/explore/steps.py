"""A sequence is a list of steps, each a line of Python that acts on a named connection, cursor or blob."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from sqlite3_conformance._kit_process.compare import Call

_OWNERS = {"con": "Connection", "cur": "Cursor", "blob": "Blob", "": ""}


@dataclass(frozen=True)
class Action:
    template: str  # `@` stands for the object acted on
    method: str  # as in `Call`, like the next three
    sql: str = ""
    arguments: str = ""
    unbindable: bool = False
    # What it brings to a sequence, by which causes are told apart. commit() and a COMMIT statement are both "commit".
    ingredients: tuple[str, ...] = ()
    has_value: bool = False
    needs: tuple[str, ...] = ()  # keys of `features.FEATURES`
    values: tuple[str, ...] = ()  # the source of each parameter
    plainer: tuple[Action, ...] = field(default=(), compare=False, repr=False)  # for the shrinker, plainest first


class Step(NamedTuple):
    action: Action
    target: str = ""
    makes: str = ""  # names are never reused, so that nothing depends on reference counting

    @property
    def code(self) -> str:
        call = self.action.template.replace("@", self.target)
        return f"{self.makes} = {call}" if self.makes else call

    @property
    def call(self) -> Call:
        action, owner = self.action, _OWNERS[kind_of(self.target)]
        code = action.template.replace("@", self.target)
        return Call(
            code, owner, action.method, self.target, self.makes, action.sql, action.arguments, action.unbindable
        )


def kind_of(name: str) -> str:
    """One of con, cur and blob."""
    return name.rstrip("0123456789")


def without_orphans(steps: Sequence[Step]) -> list[Step]:
    """Leave out the steps whose object does not exist."""
    names, kept = {""}, []
    for step in steps:
        if step.target in names:
            kept.append(step)
            names.add(step.makes)
            if step.action.method == "del":
                names.remove(step.target)
    return kept


def connections_of(steps: Sequence[Step]) -> dict[str, str]:
    """The connection of each object."""
    return {step.makes: step.target or step.makes for step in steps if step.makes}


def open_objects(steps: Sequence[Step]) -> Iterator[list[str]]:
    """After each step, the objects that have not been closed, themselves or with their connection."""
    connections = connections_of(steps)
    names: list[str] = []
    for step in steps:
        if step.makes and (step.target in names or not step.target):
            names = [*names, step.makes]
        elif step.action.method in ("close", "del"):
            names = [name for name in names if step.target not in (name, connections[name])]
        elif step.action.method == "release":
            names = []
        yield names


def renamed(steps: Sequence[Step], names: dict[str, str]) -> list[Step]:
    return [Step(action, names.get(target, target), names.get(makes, makes)) for action, target, makes in steps]


def renumbered(steps: Sequence[Step]) -> list[Step]:
    names: dict[str, str] = {}
    for name in connections_of(steps):
        names[name] = f"{kind_of(name)}{1 + sum(kind_of(other) == kind_of(name) for other in names)}"
    return renamed(steps, names)
