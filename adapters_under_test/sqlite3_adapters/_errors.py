from __future__ import annotations

import difflib
from collections.abc import Iterable


class AdapterError(Exception):
    """A short message that names the cause and the way out."""


class Unavailable(AdapterError):
    """The adapter is sound, but this machine lacks what it needs."""


class CacheError(OSError):
    """The cache is full or cannot be written to. No other interpreter or driver would fare better."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """` Did you mean ...?`, or nothing when no known name is close."""
    nearest = difflib.get_close_matches(name[:200].lower(), list(known), n=1, cutoff=0.5)
    return f" Did you mean {nearest[0]!r}?" if nearest else ""
