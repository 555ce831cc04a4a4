"""Turning text from drivers and files into something safe to show."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable, Sequence

_WEB_ADDRESS = re.compile(r"https://[\w.-]+(/[\w./#?=&%~+:,-]*)?", re.ASCII)


def inert(text: str, limit: int = 200) -> str:
    """One line of at most `limit` characters, with whatever does not print spelled as an escape."""
    head = text[: 4 * limit]  # leaves room for indentation, and keeps megabytes cheap
    line = " ".join(filter(None, map(str.strip, head.replace("\t", " ").splitlines())))
    if not line.isprintable():
        line = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in line)
    if len(line) > limit or len(head) < len(text):
        return (line[: max(limit - 3, 0)] + "...")[:limit]
    return line


def inert_lines(text: str, limit: int = 600, most: int = 8) -> str:
    """Like `inert`, but keeps up to `most` lines."""
    lines = text[: limit + 1].split("\n", most - 1)
    kept = "\n".join(filter(None, (inert(line, limit) for line in lines)))
    return kept[: limit - 3] + "..." if max(len(text), len(kept)) > limit else kept


def web_address(link: str | None) -> str | None:
    """The link, if it is a plain https address that needs no quoting."""
    return link if link and len(link) <= 300 and _WEB_ADDRESS.fullmatch(link) else None


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number} {noun if number == 1 else plural or noun + 's'}"


def some(names: Sequence[str], most: int) -> str:
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def suggestion(word: str, known: Iterable[str], cutoff: float = 0.0) -> str:
    """The end of a message about an unknown word."""
    nearest = difflib.get_close_matches(word[:200].lower(), list(known), n=1, cutoff=cutoff)
    return f'; did you mean "{inert(nearest[0])}"?' if nearest else ""
