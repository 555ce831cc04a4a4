"""Turns the exception that ended a case into a status, a message and a cause."""

import builtins
import os
import re
import textwrap
import traceback
from typing import Any, Dict, List, Optional

import pytest

from sqlite3_conformance._driver_process.cases.clauses import SUITE

LONGEST_MESSAGE = 2000

_NO_ATTRIBUTE = re.compile(r"(module )?(?:type object )?'([\w.<>]+)'(?: object)? has no attribute '(\w+)'")
_NO_KEYWORD = re.compile(r"unexpected keyword argument '(\w+)'|'(\w+)' is an invalid keyword argument")
_NO_KEYWORDS = re.compile(r"(\w+)\(\) (?:takes no keyword arguments|got (?:some|a) positional-only argument)")
_NO_PROTOCOL = {
    r"'([\w.]+)' object is not iterable": "__iter__",
    r"'([\w.]+)' object is not an iterator": "__next__",
    r"'([\w.]+)' object does not support the context manager": "__enter__",
    r"'([\w.]+)' object (?:is not subscriptable|does not support indexing)": "__getitem__",
    r"'([\w.]+)' object does not support item assignment": "__setitem__",
    r"'([\w.]+)' has no len": "__len__",
}


class ExpectationSpy:
    """Stands in for `pytest.raises` to learn what was expected when another exception gets past it."""

    _raises = staticmethod(pytest.raises)

    def __init__(self, expected: Any, **options: Any) -> None:
        self._expected = expected if isinstance(expected, tuple) else (expected,)
        self._context = self._raises(expected, **options)

    def __enter__(self) -> Any:
        return self._context.__enter__()

    def __exit__(self, kind: Any, error: Optional[BaseException], trace: Any) -> bool:
        names = " or ".join(expected.__name__ for expected in self._expected)
        if error is None:
            raise NothingRaised("an exception" if names in ("Exception", "BaseException") else names)
        if not isinstance(error, self._expected):
            vars(error).setdefault("_expected_instead", names)
            return False
        return bool(self._context.__exit__(kind, error, trace))


class NothingRaised(BaseException):
    """Not an Exception, so that no handler in a case takes it for the driver's."""


def diagnose(error: BaseException) -> Dict[str, Optional[str]]:
    if isinstance(error, pytest.skip.Exception):
        return {"status": "skipped", "message": str(error.msg)}
    # Not extract_tb, which would read the source of every frame of pytest's.
    frames = [
        traceback.FrameSummary(frame.f_code.co_filename, line, frame.f_code.co_name, lookup_line=False)
        for frame, line in traceback.walk_tb(error.__traceback__)
    ]
    ours = [frame for frame in frames if frame.filename.startswith(str(SUITE))]
    text, kind = _text_of(error), type(error).__name__
    lacking = _lacking(error, text, frames, ours)
    expected = vars(error).get("_expected_instead")
    cause = None
    if lacking:
        cause, message = f"no {lacking}", f"{kind}: {text}"
    elif isinstance(error, NothingRaised):
        message = f"raised nothing, where {text} is due"
    elif isinstance(error, pytest.fail.Exception) or (isinstance(error, AssertionError) and text):
        message = text
    elif not isinstance(error, Exception):
        cause, message = f"raises {kind}, which `except Exception` misses", f"{kind}: {text}"
    elif expected:
        cause, message = f"raises {kind} instead of {expected}", f"raised {kind}, not {expected}: {text}"
    else:
        message = f"{kind}: {text}"
        general = re.sub(r"""'[^']*'|"[^"]*"|\d+""", "...", message.splitlines()[0])
        cause = "raises " + textwrap.shorten(general, 110, placeholder=" ...")
    places = [frame for frame in ours if os.path.basename(frame.filename).startswith("test_")] or ours
    notes = [str(note) for note in getattr(error, "__notes__", ())]
    lines = [message[:LONGEST_MESSAGE], *(f"at: {place.line}" for place in places[-1:]), *notes]
    return {
        "status": "missing" if lacking else "fail",
        "message": "\n".join(lines)[: 2 * LONGEST_MESSAGE],
        "cause": cause,
    }


def _text_of(error: BaseException) -> str:
    try:
        return str(error)[: 4 * LONGEST_MESSAGE]
    except Exception:
        return "(the exception cannot be printed)"


def _lacking(
    error: BaseException, text: str, frames: List[traceback.FrameSummary], ours: List[traceback.FrameSummary]
) -> Optional[str]:
    """The name or keyword that the driver lacks, if that is what `error` means."""
    if isinstance(error, AssertionError) and re.search(r"No module named [\w.]+\.__main__", text):
        return "module.__main__"
    if type(error) is TypeError:
        keyword, function = _NO_KEYWORD.search(text), _NO_KEYWORDS.search(text)
        if keyword or function:
            return f"keyword {keyword[1] or keyword[2]}" if keyword else f"keywords for {function and function[1]}()"
    # Deeper inside the driver, the same errors are bugs of its own.
    looked_up = frames[-1].name in ("__getattr__", "__getattribute__")
    if not (looked_up or (ours and frames[-1] is ours[-1])):
        return None
    if type(error) is TypeError:
        found = ((re.search(pattern, text), method) for pattern, method in _NO_PROTOCOL.items())
        return next((_member(match[1], method) for match, method in found if match), None)
    if isinstance(error, AttributeError):
        match = _NO_ATTRIBUTE.search(text)
        if match:
            return f"module.{match[3]}" if match[1] else _member(match[2], match[3])
        return text if text.isidentifier() else None
    return None


def _member(owner: str, name: str) -> Optional[str]:
    owner = owner.rpartition(".")[2]
    if owner.endswith("Error"):
        return f"Error.{name}"
    # None or a tuple where an object is due is a wrong result, not a lacking name.
    return None if owner == "NoneType" or hasattr(builtins, owner) else f"{owner}.{name}"
