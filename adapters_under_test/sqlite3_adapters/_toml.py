"""Reads TOML as people save it."""

from __future__ import annotations

import json
import re
import sys
from pathlib import Path
from typing import Any

from sqlite3_adapters._errors import AdapterError

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

LARGEST_FILE = 4 * 2**20
# The parser's work grows with the square of a key's parts, and it takes up to a kilobyte for each item, and a
# hundred bytes for each digit.
MOST_KEY_PARTS = 16
MOST_ITEMS = 100_000
LONGEST_WORD = 1000
_TEXT_OR_COMMENT = re.compile(
    r"""\"{3}.*?(?:"{3,5}|\Z)|'{3}.*?(?:'{3,5}|\Z)|"[^"\n]*"?|'[^'\n]*'?|#[^\n]*""", re.DOTALL
)
_LONG_KEY = re.compile(rf"(?:\.[^.=,\n]*){{{MOST_KEY_PARTS}}}")


def read_toml(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise AdapterError(f"cannot read {path}: {error.strerror}. Check the path.") from None
    if len(data) > LARGEST_FILE:
        raise AdapterError(f"{path} is larger than {LARGEST_FILE // 2**20} MiB. Is it the right file?")
    text = _decode(data, path).replace("\r\n", "\n").replace("\r", "\n")
    _check_limits(text, path)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise AdapterError(f"{path} is not valid TOML: its brackets nest too deeply. Is it the right file?") from None
    except ValueError as error:
        said = str(error) if len(str(error)) < 200 else f"{str(error)[:120]} ... {str(error)[-60:]}"
        raise AdapterError(f"{path} is not valid TOML: {said}.{_hint(text)}") from None


def _check_limits(text: str, path: Path) -> None:
    structure = _TEXT_OR_COMMENT.sub("", text.replace("\\\\", "__").replace('\\"', "__"))
    if sum(map(structure.count, ".=,[{")) > MOST_ITEMS:
        raise AdapterError(f"{path} has more than {MOST_ITEMS:,} keys, values and tables. Is it the right file?")
    if _LONG_KEY.search(structure):
        raise AdapterError(f"{path} has a key of more than {MOST_KEY_PARTS} dotted parts. Is it the right file?")
    if any(len(word[0]) > LONGEST_WORD for word in re.finditer(r"[^\s=,\[\]]+", structure)):
        raise AdapterError(f"{path} has a key or number over {LONGEST_WORD:,} characters. Is it the right file?")


def _decode(data: bytes, path: Path) -> str:
    # Like JSON, TOML starts in ASCII, so the same look at the first bytes finds UTF-16 and UTF-32 without a BOM.
    encoding = json.detect_encoding(data)
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise AdapterError(f"{path}, line {line}, is not {encoding.upper()} text. Save the file as UTF-8.") from None


def _hint(text: str) -> str:
    if any(mark in text for mark in "\u201c\u201d\u2018\u2019\u00a0"):
        return " Replace curly quotes and no-break spaces with plain ones."
    if "\\" in text:
        return " Put paths with backslashes in 'single quotes'."
    return ' Text needs quotes, as in key = "text".'
