"""Parsing the JSON of a results file in bounded time and memory."""

from __future__ import annotations

import json
import os

from sqlite3_reports._model import ReportError

_LARGEST_MIB = 32
_MOST_VALUES = 1_000_000  # a value of three bytes, such as "[],", takes twenty times that once parsed
_MOST_DIGITS = 100  # older Pythons take quadratic time over more


def load_json(path: str | os.PathLike[str], name: str, way_out: str) -> object:
    data = _read(path, name)
    try:
        text = data.decode(json.detect_encoding(data), "surrogatepass")
        if _has_too_many_values(text):
            raise ReportError(
                f"{name} holds too much: the limit for a results file is {_MOST_VALUES:,} values; {way_out}"
            )
        return json.loads(text, parse_int=_short_int)
    except RecursionError:
        problem = "it is nested too deeply"
    except json.JSONDecodeError as error:
        if error.doc.lstrip().startswith("{"):
            problem = f"its JSON is truncated or damaged at line {error.lineno}"
        else:
            problem = "it is not JSON" if error.doc.strip() else "it is empty"
    except UnicodeError:
        problem = "it is not UTF-8 or UTF-16 text"
    except ValueError:
        problem = "it holds an oversized number"
    raise ReportError(f"{name} is not a results file: {problem}; {way_out}")


def _read(path: str | os.PathLike[str], name: str) -> bytes:
    if os.path.isdir(path):
        raise ReportError(f"{name} is a folder; name one of the results files in it")
    largest = _LARGEST_MIB * 2**20
    try:
        with open(path, "rb") as file:
            data = file.read(largest + 1)
    except OSError as error:
        raise ReportError(f"cannot read {name}: {error.strerror}") from None
    if len(data) > largest:
        raise ReportError(f"{name} is too large: the limit for a results file is {_LARGEST_MIB} MiB")
    return data


def _has_too_many_values(text: str) -> bool:
    """Each value but the first follows a comma or an opening bracket that is outside every string."""
    unescaped = text.replace("\\\\", "").replace('\\"', "")
    if unescaped.count('"') > 4 * _MOST_VALUES:  # a key and a string for each
        return True
    outside = "".join(unescaped.split('"')[::2])
    return sum(map(outside.count, ",[{")) > _MOST_VALUES


def _short_int(digits: str) -> int:
    if len(digits) > _MOST_DIGITS:
        raise ValueError
    return int(digits)
