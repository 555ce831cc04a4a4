"""Groups differences by their cause, and ranks the causes by harm."""

from __future__ import annotations

import ast
import contextlib
import re
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Generic, TypeVar

from sqlite3_conformance._kit_process.compare.clauses import clause_for
from sqlite3_conformance._kit_process.compare.difference import CURSOR_ATTRIBUTES, Difference
from sqlite3_conformance._kit_process.compare.moments import Moment
from sqlite3_conformance._kit_process.compare.wording import sentence
from sqlite3_reports import HARMS

Example = TypeVar("Example")
Cause = tuple[str, ...]

_CALL_NOT_UNDERSTOOD = ("TypeError", "AttributeError", "NotImplementedError")
# What SQLite says when the database or the transaction is not as the caller thinks.
_ABOUT_STATE = re.compile(
    r"(?i)no such (table|column|index|view|trigger|savepoint|database|rowid)|no column named|unknown database|locked"
    r"|already (exists|in use)|duplicate column|constraint|transaction|closed|busy|does not exist|not found"
)


@dataclass
class Finding(Generic[Example]):
    cause: Cause
    difference: Difference
    example: Example  # whatever the caller keeps with the difference
    count: int = 1
    after_effects: int = 0
    loss: Difference | None = None  # the after-effect that shows it to harm data

    @property
    def harm(self) -> str:
        return (self.loss or self.difference).harm

    @property
    def sentence(self) -> str:
        return ", and so ".join(sentence(difference) for difference in (self.difference, self.loss) if difference)

    @property
    def clause(self) -> str | None:
        return clause_for(self.difference)


class Causes(Generic[Example]):
    def __init__(self) -> None:
        self._findings: dict[Cause, Finding[Example]] = {}
        self._derailed: dict[Hashable, Finding[Example]] = {}

    def add(
        self,
        difference: Difference,
        example: Example,
        scope: Hashable = None,
        cause: Cause | None = None,
        loss: Difference | None = None,
        times: int = 1,
    ) -> Finding[Example]:
        """Once a scope (a database, say) is derailed, what its state could explain counts as an after-effect."""
        culprit = self._derailed.get(scope)
        if culprit and depends_on_state(difference):
            culprit.after_effects += times
            if difference.harm == "data" and culprit.harm != "data":
                culprit.loss = difference
            return culprit
        cause = cause or cause_of(difference)
        finding = self._findings.setdefault(cause, Finding(cause, difference, example, count=0, loss=loss))
        finding.count += times
        if HARMS.index((loss or difference).harm) < HARMS.index(finding.harm):
            finding.difference, finding.example, finding.loss = difference, example, loss
        if difference.derails and scope is not None:
            self._derailed.setdefault(scope, finding)
        return finding

    def settle(self, scope: Hashable) -> None:
        """The sides are in the same state again, or the scope is done with."""
        self._derailed.pop(scope, None)

    def worst_first(self) -> list[Finding[Example]]:
        return sorted(self._findings.values(), key=lambda finding: (HARMS.index(finding.harm), -finding.count))


def depends_on_state(difference: Difference) -> bool:
    if difference.harm in ("crash", "absent") or difference.aspect == "container":
        return False
    if difference.got.failed and not difference.expected.failed:
        return bool(_ABOUT_STATE.search(difference.got.message))
    return difference.aspect != "class" or gist(difference.expected.message) != gist(difference.got.message)


def cause_of(difference: Difference) -> Cause:
    """What two sights of one fault have in common, as far as a single call can tell."""
    expected, got, aspect = difference.expected, difference.got, difference.aspect
    at = (difference.origin if difference.at.method in CURSOR_ATTRIBUTES else None) or difference.at
    if aspect == "fatal":
        return (aspect, *(outcome.event if outcome.fatal else "" for outcome in (expected, got)), at.method)
    if got.lacks:
        return ("absent", got.lacks)
    if difference.panics:
        return ("panic", gist(got.message))
    if at.closed and aspect in ("failure", "class"):
        return ("closed", at.call.owner, gist(expected.message))
    if got.failed and got.text in _CALL_NOT_UNDERSTOOD and not difference.place:
        return ("not understood", got.text, gist(got.message))
    if aspect == "class" and _ABOUT_STATE.search(got.message) and expected.text == "ProgrammingError":
        return ("no error", gist(expected.message))  # it let the mistake pass, and then met something else
    if aspect == "class":  # a driver that has one class for everything has one fault
        return (aspect, got.text, "" if got.text in ("ValueError", "RuntimeError", "Exception") else expected.text)
    if aspect == "failure" and got.failed:
        return ("refusal", got.text, gist(got.message))
    if aspect == "failure":
        return ("no error", "a script" if at.method == "executescript" else gist(expected.message) or expected.text)
    if aspect == "stored":
        return (aspect, difference.place)
    if aspect in CURSOR_ATTRIBUTES:
        return (aspect, "set" if _sets(difference, at) else "not set")
    if aspect == "in_transaction":
        spelling = "a comment" if at.statement.after_comment else ""
        return (aspect, got.text, "an error" if at.failed else spelling or at.method)
    rows = [_rows_in(outcome.text) for outcome in (expected, got)]
    shape = "" if aspect != "value" or rows[0] == rows[1] else "more" if rows[0] < rows[1] else "fewer"
    return (aspect, "fetch" if at.fetches else at.method, shape)


def _rows_in(value: str) -> int:
    counted = re.search(r"\(([\d,]+) items, checksum \w+\)$", value)
    if counted:
        return int(counted[1].replace(",", ""))
    with contextlib.suppress(SyntaxError, ValueError, TypeError):
        rows = ast.literal_eval(value)
        return len(rows) if isinstance(rows, list) else int(rows is not None)
    return 1


def _sets(difference: Difference, at: Moment) -> bool:
    """Whether the cursor's attribute was due to get a value from its statement."""
    another_object = difference.place.partition(".")[0] not in ("", at.call.subject)
    if another_object or at.failed or at.method == "executescript" or difference.expected.text in ("None", "-1"):
        return False
    return difference.aspect != "lastrowid" or (at.method == "execute" and at.statement.inserts)


def gist(message: str) -> str:
    """A message without what it quotes, names or counts."""
    named = r"(?<=constraint failed).*|(?<=no such table).*|(?<=no such column).*"
    bare = re.sub(rf"""(?s)^[\w ]+: \[.*\]|\[.*\]|<.*>|\w+\(.+\)|'.*'|".*"|\S*[/\d]\S*|{named}""", "", message)
    return " ".join(re.findall("[A-Za-z]{2,}", bare)[:7])
