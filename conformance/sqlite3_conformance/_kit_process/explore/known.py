"""Tells a new difference from another sight of a known one."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from sqlite3_conformance._kit_process.explore.shrinking import Example
from sqlite3_conformance._kit_process.explore.steps import Step

# After these a driver may be in the wrong state unseen, with a lock let go, say. Any later call can then differ.
_ENDINGS = ("commit", "rollback", "close the connection", "close the cursor", "forget")
_SAY_IT_ALL = ("class", "container", "not understood")


class Pattern(NamedTuple):
    """Any difference with this symptom, after steps with these effects, is taken for the same one."""

    symptom: tuple[str, ...]
    causes: tuple[str, ...]
    last: str | None  # what the step that shows it does, where that matters

    @classmethod
    def of(cls, example: Example) -> Pattern:
        aspect, causes = example.difference.aspect, _causes(example.steps)
        if example.symptom[0] in _SAY_IT_ALL or example.symptom[1] in ("an error", "another object"):
            return cls(example.symptom, (), None)
        by_statement = aspect in ("fatal", "in_transaction") or (aspect == "failure" and not causes)
        return cls(example.symptom, causes, _purpose(example.steps[-1]) if by_statement else None)

    def fits(self, steps: Sequence[Step]) -> bool:
        return self.last in (None, _purpose(steps[-1])) and _in_order(self.causes, _causes(steps))

    def covers(self, example: Example) -> bool:
        return self.symptom == example.symptom and self.fits(example.steps)


class Known:
    def __init__(self) -> None:
        self._patterns: list[Pattern] = []
        self._aftermaths: list[tuple[str, ...]] = []

    def covers(self, example: Example) -> bool:
        return any(pattern.covers(example) for pattern in self._patterns)

    def foretells_disaster(self, steps: Sequence[Step]) -> bool:
        """Whether the last step is likely to crash or hang."""
        return any(pattern.fits(steps) for pattern in self._patterns if pattern.symptom[0] == "fatal")

    def learn(self, shrunk: Example, as_met: Example) -> bool:
        """Return whether it is new."""
        new = not (self.covers(shrunk) or _aftermath(shrunk) in self._aftermaths or self.follows_from_another(shrunk))
        self._patterns += [Pattern.of(shrunk), Pattern.of(as_met)]
        if new or _aftermath(shrunk) in self._aftermaths:  # so each one stands for a difference that is reported
            self._aftermaths += filter(None, [_aftermath(shrunk)])
        return new

    def follows_from_another(self, shrunk: Example) -> bool:
        """Steps that have led to two symptoms are the cause of both, and of what is found further down that road."""
        causes = _causes(shrunk.steps)
        return shrunk.difference.aspect != "fatal" and any(
            self._aftermaths.count(aftermath) > 1 and aftermath != causes and _in_order(aftermath, causes)
            for aftermath in self._aftermaths
        )


def _causes(steps: Sequence[Step]) -> tuple[str, ...]:
    return tuple(filter(None, (step.action.effect for step in steps[:-1])))


def _aftermath(example: Example) -> tuple[str, ...]:
    """The causes, if the last of them rather than the step that shows the difference may be at fault."""
    causes = _causes(example.steps)
    in_the_state = example.difference.aspect in ("failure", "value", "total_changes")
    return causes if in_the_state and len(causes) > 1 and causes[-1] in _ENDINGS else ()


def _purpose(step: Step) -> str:
    return f"{step.action.method}: {step.action.effect}"


def _in_order(wanted: Iterable[str], among: Iterable[str]) -> bool:
    rest = iter(among)
    return all(item in rest for item in wanted)
