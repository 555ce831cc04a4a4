"""Tells an exception that means "the driver has no such name or keyword" from any other."""

import builtins
import re
from types import TracebackType
from typing import List, Optional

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
# A driver's classes may have other names than the documented ones.
_OWNERS = {"Error$": "Error", "(?i)cursor": "Cursor", "(?i)conn": "Connection", "(?i)blob": "Blob", "Row": "Row"}


def text_of(error: BaseException, limit: int = 8000) -> str:
    try:
        return str(error)[:limit]
    except Exception:
        return "(the exception cannot be printed)"


def traces_of(error: BaseException) -> List[TracebackType]:
    traces, trace = [], error.__traceback__
    while trace:
        traces.append(trace)
        trace = trace.tb_next
    return traces


def lacking(error: BaseException, caller: str = "") -> Optional[str]:
    """What the driver lacks, as `module.Row`, `Cursor.fetchmany`, `keyword uri` or `keywords for backup()`.

    `caller` starts the paths of the files that use the driver; by default, the file that caught the error.
    """
    text = text_of(error)
    if type(error) is TypeError:
        keyword, function = _NO_KEYWORD.search(text), _NO_KEYWORDS.search(text)
        if keyword or function:
            return f"keyword {keyword[1] or keyword[2]}" if keyword else f"keywords for {function and function[1]}()"
    # Deeper inside the driver, the same errors are bugs of its own.
    codes = [trace.tb_frame.f_code for trace in traces_of(error)]
    looked_up = not codes or codes[-1].co_name in ("__getattr__", "__getattribute__")
    if not (looked_up or codes[-1].co_filename.startswith(caller or codes[0].co_filename)):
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
    documented = next((known for pattern, known in _OWNERS.items() if re.search(pattern, owner)), None)
    # None or a tuple where an object is due is a wrong result, not a lacking name.
    if not documented and (owner == "NoneType" or hasattr(builtins, owner)):
        return None
    return f"{documented or owner}.{name}"
