"""Quoting the commands that a user is told to paste."""

from __future__ import annotations

import os
import re
import shlex

_PLAIN_ON_WINDOWS = re.compile(r"[\w\\/:][\w.\\/:+@=~-]*|\.[\w.\\/-]*|--?[\w-]+")


def shell_word(text: str) -> str:
    """One word of a command, quoted for the user's shell."""
    if os.name != "nt":
        return shlex.quote(text)
    # Only cmd sets PROMPT. Most words get double quotes, which suit either shell, so a wrong guess seldom matters.
    return windows_word(text, in_cmd="PROMPT" in os.environ)


def windows_word(text: str, *, in_cmd: bool) -> str:
    if _PLAIN_ON_WINDOWS.fullmatch(text):
        return text
    if not in_cmd and re.search('[$`"\u201c-\u201e]', text):  # PowerShell reads these inside double quotes
        return "'" + re.sub("['\u2018-\u201b]", r"\g<0>\g<0>", text) + "'"
    # cmd expands %NAME% even inside quotes, so a percent sign is escaped outside them.
    parts = text.split("%") if in_cmd else [text]
    return "^%".join('"' + re.sub(r'(\\+)(?="|\Z)', r"\1\1", part).replace('"', '""') + '"' for part in parts)
