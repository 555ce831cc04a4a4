"""How much a failed clause matters, and the sentence that says what happened."""

from __future__ import annotations

from sqlite3_reports._model import HARMS, TIERS, Outcome
from sqlite3_reports._text import inert

LONGEST_SENTENCE = 320
MEANINGS = {
    "data": "With no error, stored data is lost or altered, or a write reported as done or undone is not",
    "crash": "The process dies, hangs or panics",
    "answer": "A wrong result, with no error",
    "refusal": "An exception where the call should work",
    "absent": "The name or keyword is lacking",
    "form": "The right thing in another shape",
}


def urgency(outcome: Outcome) -> tuple[int, int]:
    return HARMS.index(outcome.most_harmful.rating), TIERS.index(outcome.clause.tier)


def is_inherited(outcome: Outcome, edition: str) -> bool:
    """Whether CPython of that edition fails the clause with the same harm."""
    return f"{edition} {outcome.harm}" in outcome.clause.cpython


def is_folded(outcome: Outcome, edition: str) -> bool:
    """Whether reports put the fault aside as CPython's. Never a data fault: the loss is the same to its users."""
    return outcome.harm != "data" and is_inherited(outcome, edition)


def shared_mark(edition: str) -> str:
    return f" (CPython {edition} has this fault too)"


def excuse(outcome: Outcome) -> str:
    """Why a clause was skipped. Inert."""
    return inert(outcome.detail, 200) or "no reason was given"


def sentence(outcome: Outcome) -> str:
    """Inert. Where the kit worded none, the promise stands in for it."""
    failure = outcome.most_harmful
    if failure.did:
        return inert(failure.did, LONGEST_SENTENCE)
    broken = f'breaks "{inert(outcome.clause.promise, 160).rstrip(".")}"'
    return inert(f"{broken}: {failure.cause}" if failure.cause else broken, LONGEST_SENTENCE)
