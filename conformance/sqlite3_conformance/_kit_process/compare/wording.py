"""A difference in one plain sentence, whose unspoken subject is the driver."""

from __future__ import annotations

import re

from sqlite3_conformance._kit_process.compare.calls import Outcome
from sqlite3_conformance._kit_process.compare.difference import Difference
from sqlite3_reports import inert

_LONGEST_VALUE = 90


def described(outcome: Outcome) -> str:
    words = {
        "returned": f"gives {outcome.text}" if outcome.text else "succeeds",
        "raised": f"raises {outcome.text}: {outcome.message}".rstrip(": "),
        "crashed": f"crashes ({outcome.text})",
        "hung": "hangs",
        "skipped": "does not get there",
    }
    return inert(words[outcome.event], limit=200)


def sentence(difference: Difference) -> str:
    expected, got, at = difference.expected, difference.got, difference.at
    call = _code(at.call.code)
    if difference.aspect == "stored":
        due, seen = _contrasted(expected.text, got.text)
        return f"leaves {_code(difference.place)} with {seen}, not {due}" + ", and no error" * (not difference.warned)
    if difference.place.endswith(".usable"):
        call = f"a query on {_code(at.call.subject)} after {call}"
    elif difference.place:
        call = f"{_code(difference.place)} after {call}"
    elif difference.origin and not at.closed:
        call += f" after {_code(difference.origin.call.sql)}"
    call += " after close()" * at.closed
    if got.fatal:
        return f"{described(got)} in {call}"
    if expected.fatal:
        return f"the oracle {described(expected)} in {call}"
    if got.lacks:
        return f"has no {inert(got.lacks, limit=80)}, which {call} needs"
    if difference.panics:
        return f"panics in {call}{_why(got)}"
    if got.failed:
        instead = f", not {inert(expected.text)}," if expected.failed else ""
        return f"raises {inert(got.text)}{instead} for {call}{_why(got)}"
    if expected.failed:
        lost = ", and the write is not stored" * difference.unstored
        return f"raises nothing for {call}, where {inert(expected.text)} is due{_why(expected)}{lost}"
    due, seen = _contrasted(expected.text, got.text)
    return f"gives {seen} for {call}, where {due} is due"


def _code(text: str) -> str:
    return f"`{inert(text, limit=110)}`"


def _why(outcome: Outcome) -> str:
    return f" ({inert(outcome.message, limit=100)})" if outcome.message else ""


def _contrasted(*texts: str) -> list[str]:
    """Long values from the item in which they part, or by their sizes if those tell more."""
    if max(map(len, texts)) > _LONGEST_VALUE:
        sizes = [re.search(r" \(([\d,]+ \w+), (checksum \w+)\)$", text) for text in texts]
        if sizes[0] and sizes[1] and sizes[0][1] != sizes[1][1]:
            return [f"{inert(text, limit=30)} ({size[1]})" for text, size in zip(texts, sizes) if size]
        shared = next((index for index, (one, other) in enumerate(zip(*texts)) if one != other), min(map(len, texts)))
        if shared > _LONGEST_VALUE // 2 and not any(sizes):
            start = max(texts[0].rfind("(", 0, shared), shared - 30)
            texts = tuple("..." + text[start:] for text in texts)
    return [inert(text, limit=_LONGEST_VALUE + 40) or "nothing" for text in texts]
