"""Printing what the user will save as a file."""

from __future__ import annotations

import io
import sys


def print_document(text: str) -> None:
    """In UTF-8, as its readers expect. On Windows a redirected stream would take the local code page."""
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    print(text, end="")
