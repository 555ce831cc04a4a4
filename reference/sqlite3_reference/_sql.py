"""The little SQL that the package reads and writes by itself. Everything here takes linear time."""

from __future__ import annotations

import re

DML = frozenset({"INSERT", "REPLACE", "UPDATE", "DELETE"})

_COMMENT = r"--[^\n]*|/\*.*?(?:\*/|\Z)"
_BLANK = re.compile(rf"(?:[ \t\n\f\r]+|{_COMMENT})*", re.DOTALL)
# Comments match too, so that they are stepped over whole, but leave the group empty.
_TOKEN = re.compile(rf"""{_COMMENT}|('[^']*'|"[^"]*"|`[^`]*`|\[[^\]]*\]|[A-Za-z]+|[(),])""", re.DOTALL)
_BRACKETED = re.compile(r"\[([^\[\]]*)\]")


def is_blank(sql: str) -> bool:
    """Is there nothing here but white space and comments?"""
    blank = _BLANK.match(sql)
    return blank is not None and blank.end() == len(sql)


def keyword_and_verb(sql: str) -> tuple[str, str]:
    """Return the first word of a valid statement, and the word that says what it does. They differ after WITH."""
    tokens = (match[1].upper() for match in _TOKEN.finditer(sql) if match[1])
    keyword = verb = next(tokens, "")
    if keyword == "WITH":
        depth = 0
        previous = ""
        for verb in tokens:
            if depth == 0 and previous == ")" and verb not in ("AS", ","):
                break
            depth += (verb == "(") - (verb == ")")
            previous = verb
    return keyword, verb


def terminated(sql: str) -> str:
    """End a statement, closing any comment that would swallow the semicolon."""
    *_, last = "", *(match[0] for match in _TOKEN.finditer(sql) if match.end() == len(sql))
    unclosed = last.startswith("/*") and not last[2:].endswith("*/")
    return sql + ("\n;" if last.startswith("--") else "*/;" if unclosed else ";")


def type_in_column_name(name: str) -> str | None:
    """Return "point" for "p [point]". [sqlite3.PARSE_COLNAMES]"""
    match = _BRACKETED.search(name)
    return match[1] if match else None


def column_name_without_type(name: str) -> str:
    """Return "p" for "p [point]". [sqlite3.PARSE_COLNAMES]"""
    start, bracket, _ = name.partition("[")
    return start.removesuffix(" ") if bracket else name


def first_word_of_type(declared: str) -> str:
    """Return "number" for "number(10)". [sqlite3.PARSE_DECLTYPES]"""
    return re.split(r"[ \t\n\f\r(]", declared, maxsplit=1)[0]


def quoted(text: str, mark: str) -> str:
    return mark + text.replace(mark, mark * 2) + mark
