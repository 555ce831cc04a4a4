"""The suite's sections, in the order in which the documentation comes to their subjects."""

from __future__ import annotations

from collections.abc import Iterable

_TITLES = {
    "dbapi": "DB-API 2.0",
    "tutorial": "Tutorial",
    "connect": "Opening a database",
    "module": "Module functions and constants",
    "connection": "Connection objects",
    "functions": "SQL functions",
    "aggregates": "Aggregates",
    "windows": "Window functions",
    "collations": "Collations",
    "interrupt": "Interrupting a query",
    "callbacks": "Authorizer, progress and trace",
    "extensions": "Loading extensions",
    "dump": "Dumping as SQL",
    "backup": "Backups",
    "limits": "Run-time limits",
    "config": "Connection options",
    "serialize": "Serializing",
    "cursor": "Cursor objects",
    "row": "Rows and row factories",
    "blob": "Blob objects",
    "exceptions": "Exceptions",
    "types": "Types, adapters and converters",
    "shell": "Command line",
    "placeholders": "Placeholders",
    "transactions": "Transaction control",
    # These gather notes from all over the text.
    "audit": "Audit events",
    "warnings": "Warnings",
    "sequences": "Sequences of calls",
    "python2": "Python 2",
}
_PLACES = {section: place for place, section in enumerate(_TITLES)}


def title(section: str) -> str:
    return _TITLES.get(section, section)


def in_order(sections: Iterable[str]) -> list[str]:
    """Those of a later kit come last."""
    return sorted(set(sections), key=lambda section: (_PLACES.get(section, len(_PLACES)), section))
