"""Reading SQL correctly, so that a wrapper misreads only what it means to."""

from __future__ import annotations

import re

DML = ("INSERT", "UPDATE", "DELETE", "REPLACE")
INSERTS = ("INSERT", "REPLACE")
STRING = r"'[^']*'"
IDENTIFIER = r'"[^"]*"|`[^`]*`|\[[^\]]*\]'
COMMENT = r"--[^\n]*|/\*(?s:.*?)(?:\*/|\Z)"

_FIRST_WORD = re.compile(rf"(?:\s+|{COMMENT})*(\w*)")


def verb(sql: str) -> str:
    found = _FIRST_WORD.match(sql)
    return found[1].upper() if found else ""


def without(sql: str, *patterns: str) -> str:
    """Blank out strings, quoted names and comments, or only those of them that are given."""
    blanked = "|".join(patterns or (STRING, IDENTIFIER, COMMENT))
    return re.sub(
        f"{STRING}|{IDENTIFIER}|{COMMENT}",
        lambda found: " " * len(found[0]) if re.fullmatch(blanked, found[0]) else found[0],
        sql,
    )


def is_returning(sql: str) -> bool:
    return verb(sql) in DML and bool(re.search(r"(?i)\bRETURNING\b", without(sql)))
