"""A call, and what came of it on one side."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple


class Call(NamedTuple):
    code: str  # as a reader is shown it
    owner: str  # Connection, Cursor, Blob, Row, or empty for the module
    # `execute`, `__next__`; `rowcount` reads an attribute and `arraysize=` sets one; `del` lets go of the object.
    method: str
    target: str = ""  # the object's name, without a dot and never reused
    makes: str = ""  # the name of the connection, cursor or blob that it returns, if that is new
    sql: str = ""
    arguments: str = ""  # the others, as source text; for `__exit__`, the exception if there is one
    unbindable: bool = False  # a parameter is known to be of a type or size that SQLite cannot hold

    @property
    def subject(self) -> str:
        return self.makes or self.target


class Outcome(NamedTuple):
    event: str  # returned, raised, skipped, crashed or hung
    text: str = ""  # the value, the exception's class, or how the process ended
    message: str = ""
    lacks: str = ""  # the name or keyword, if its absence is what the exception means
    # Attributes read after the call that have a new value, as {"con1.in_transaction": "True" or "raises CLASS"}.
    changes: Mapping[str, str] = {}

    @property
    def fatal(self) -> bool:
        return self.event in ("crashed", "hung")

    @property
    def failed(self) -> bool:
        return self.event == "raised"
