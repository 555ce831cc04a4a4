"""How the two sides differ on a call, and what that harms."""

from __future__ import annotations

import re
from typing import NamedTuple

from sqlite3_conformance._kit_process.compare.calls import Outcome
from sqlite3_conformance._kit_process.compare.moments import Moment

CURSOR_ATTRIBUTES = ("rowcount", "lastrowid", "description")
CONNECTION_ATTRIBUTES = ("in_transaction", "autocommit", "isolation_level", "total_changes")
_DECIDE_WHAT_FOLLOWS = ("fatal", "failure", "value", "stored", "in_transaction", "autocommit", "usable")
_CHECKS_OF_ARGUMENTS = ("TypeError", "ValueError", "ProgrammingError", "InterfaceError", "Warning", "OverflowError")


class Difference(NamedTuple):
    at: Moment
    # fatal, failure (one side raised), class, value, container, stored, an attribute, or usable (reading one raised)
    aspect: str
    expected: Outcome
    got: Outcome
    place: str = ""  # `cur1.rowcount` if it was watched, or the table
    origin: Moment | None = None  # when the cursor last executed, if that was an earlier call
    warned: bool = False  # the driver had raised an error that the oracle did not, or the other way round
    unstored: bool = False  # the write that it reported as done has been looked for, and is not there

    @property
    def derails(self) -> bool:
        """Whether the sides are now in different states, so that what follows proves nothing."""
        return self.aspect in _DECIDE_WHAT_FOLLOWS

    @property
    def panics(self) -> bool:
        return self.got.failed and self.got.text == "BaseException" != self.expected.text

    @property
    def hides_failed_write(self) -> bool:
        """If the write then proves not to be stored, set `unstored`. A driver may also have made it work."""
        at = self.at
        # With RETURNING the error may come with the first fetch.
        broke = self.expected.text == "IntegrityError" and bool(at.statement.kind) and not at.statement.returning
        return (
            self.expected.failed and self.got.event == "returned" and (broke or (at.commits and at.was_in_transaction))
        )

    @property
    def harm(self) -> str:
        expected, got = self.expected, self.got
        if self.unstored or (self.aspect == "stored" and not self.warned):
            return "data"
        if self.aspect == "fatal" or self.panics:
            return "crash"
        if got.lacks:
            return "absent"
        if self.aspect in ("class", "container") or (self.aspect == "description" and _alike(expected, got)):
            return "form"
        if got.failed:
            return "refusal"
        return "form" if expected.failed and expected.text in _CHECKS_OF_ARGUMENTS else "answer"


def aspect_of(expected: Outcome, got: Outcome) -> str | None:
    if expected.fatal or got.fatal:
        return "fatal"
    if expected.event != got.event:
        return "failure"
    if expected.text == got.text:
        return None
    if expected.failed:
        return "class"
    return "container" if _alike(expected, got) else "value"


def _alike(expected: Outcome, got: Outcome) -> bool:
    """The same items, in other containers."""
    return _contents(expected.text) == _contents(got.text)


def _contents(value: str) -> str:
    return "" if value == "None" else re.sub(r"""('(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*")|[][(),]""", r"\1", value)
