"""Runs the same calls on an oracle and a driver, and says how they differ, what that harms and why."""

from sqlite3_conformance._kit_process.compare.calls import Call, Outcome
from sqlite3_conformance._kit_process.compare.causes import Causes, Finding
from sqlite3_conformance._kit_process.compare.comparison import Comparison, Verdict
from sqlite3_conformance._kit_process.compare.difference import Difference
from sqlite3_conformance._kit_process.compare.side import Side
from sqlite3_conformance._kit_process.compare.wording import described, sentence

__all__ = [
    "Call",
    "Causes",
    "Comparison",
    "Difference",
    "Finding",
    "Outcome",
    "Side",
    "Verdict",
    "described",
    "sentence",
]
