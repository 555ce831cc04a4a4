"""Checks the arguments of a recorded call, and spells them for a reader."""

from __future__ import annotations

import binascii
import re
from collections.abc import Callable
from typing import Any

from sqlite3_conformance._driver_process.replay.steps import Step
from sqlite3_conformance._kit_process.replay.confinement import Unsafe, check_text
from sqlite3_conformance._recorded_process.surface import FLAGS, METHODS, ROLES
from sqlite3_conformance._recorded_process.values import BUFFERS, SPELLED

_HOLDERS = ("list", "dict", "slice", "sequence", "mapping", "tuple subclass", "dict subclass", "Row", "made")
_DEEPEST = 100
_DATA = ("parameters", "data", "value", "key", "sizes")  # what a driver binds or stores, and never reads as SQL


def _tagged(value: Any) -> tuple[str, Any]:
    return next(iter(value.items())) if type(value) is dict and len(value) == 1 else ("", None)


def check_value(value: Any, depth: int = 0) -> None:
    """Raise an error unless it is data in the recording's encoding."""
    if type(value) is list and depth < _DEEPEST:
        for item in value:
            if type(item) in (list, dict):
                check_value(item, depth + 1)
    elif type(value) in (list, dict):
        tag, content = _tagged(value)
        if tag in _HOLDERS:
            is_listed = type(content) is (dict if tag in ("mapping", "dict subclass") else list)
            if not is_listed or (tag == "dict" and any(type(pair) is not list or len(pair) != 2 for pair in content)):
                raise ValueError(tag)
            check_value(content, depth + 1)
        elif tag == "object":
            (name, base, _), _, inner = content
            check_value(["" + name + base, inner], depth + 1)
        elif tag in BUFFERS:
            binascii.a2b_base64(content)
        elif not (isinstance(content, str) and (tag in SPELLED or tag in ("int", "raises"))):
            raise ValueError(tag)


def checked_arguments(step: Step, handle: Callable[[int], str], items: Callable[[int], list[int]]) -> Step:
    """Only documented parameters pass, each with a value of a kind that cannot name a file or add to SQL."""
    if step.name == "execute" and 0 < len(step.args) <= 2 and type(step.args[0]) is str and not step.kwargs:
        check_value(step.args)
        return step
    names = (step.name,) if step.verb == "set" else METHODS[step.owner][step.name]
    args: list[Any] = list(step.args)
    kwargs = dict(step.kwargs)
    if step.verb == "set" and len(args) != 1:
        raise ValueError(step.name)
    if step.name in ("connect", "Connection"):  # the rest is for a factory, or for one driver alone
        kwargs = {name: value for name, value in kwargs.items() if name in names}
    if len(args) > len(names) or not set(kwargs) <= set(names) or (step.name.startswith("execute") and kwargs):
        raise Unsafe("a call with arguments that are not documented")
    if step.name.startswith("execute"):
        text = args[0]["object"][2] if args and isinstance(args[0], dict) and "object" in args[0] else args and args[0]
        if not isinstance(text, str):
            raise Unsafe("SQL that is not text")
        args[0] = text

    def checked(name: str, value: Any) -> Any:
        tag, content = _tagged(value)
        if name in ("sql", "sql_script", "database"):  # the plan replaces these
            return value
        if tag == "handle" and name in ("target", "connection"):
            return {"handle": handle(content)}
        if tag == "items" and step.name == "executemany":
            return {"items": [{"list": "list", "tuple": "tuple"}.get(content[0], "iterator"), items(content[1])]}
        if tag == "factory" and name == "factory":
            return {"factory": ["Cursor" if step.name == "cursor" else "Connection", bool(content)]}
        if tag == "callback" and step.name in ROLES:
            return {"callback": [ROLES[step.name], content[1] + 0]}
        if tag == "type" and name == "type":
            return {"type": ["" + content[0], "" + content[1], bool(content[2])]}
        if tag == "flags" and name == "detect_types":
            return {"flags": [flag for flag in FLAGS if flag in content]}
        if tag == "class" and step.verb == "set" and content in ("Row", "str", *BUFFERS):
            return value
        if tag == "exception" and step.name == "__exit__":
            return {"exception": "" + content}
        if tag == "object" and name not in _DATA and content[0][1] in ("int", "float", "str"):
            value = content[2]  # an enum, say
        check_value(value)
        if name not in _DATA:
            _check_option(step, name, value)
        return value

    args = [checked(name, value) for name, value in zip(names, args)]
    return step._replace(args=args, kwargs={name: checked(name, value) for name, value in kwargs.items()})


def _check_option(step: Step, name: str, value: Any) -> None:
    if value is None or (isinstance(value, (int, float)) and name not in ("target", "connection")):
        return
    if not isinstance(value, str) or name in ("target", "connection"):
        raise Unsafe("a call with an argument of a kind that is not documented")
    # Some drivers take a path or an address where the documentation has another option.
    is_level = re.fullmatch(r"(?i)deferred|immediate|exclusive|", value) or (step.verb == "set" and value.isalpha())
    if (name == "isolation_level" or step.name in ("connect", "Connection")) and not is_level:
        raise Unsafe("a call with an argument of a kind that is not documented")
    if name not in ("statement", "path"):
        check_text("name " + value)


def spelled(value: Any, limit: int = 2000) -> str:
    """Much as Python would."""
    if type(value) is list:
        return f"({_listed(value, limit)}{',' * (len(value) == 1)})"
    if type(value) is not dict:
        return ascii(value)
    tag, content = _tagged(value)
    if tag in BUFFERS:
        data = ascii(binascii.a2b_base64(content))
        return data if tag == "bytes" else f"{tag}({data})"
    if tag == "list":
        return f"[{_listed(content, limit)}]"
    if tag == "dict":
        return "{" + ", ".join(f"{spelled(key)}: {spelled(item)}" for key, item in content[:50]) + "}"
    if tag in _HOLDERS:
        return spelled(content) if tag == "made" else f"{tag}({spelled(content).strip('(,)')})"
    if tag == "object":
        return f"<{content[0][0].rpartition('.')[2]}{'' if content[2] is None else ' ' + spelled(content[2])}>"
    if tag in SPELLED:
        return f"{tag.rpartition('.')[2]}({content!a})"
    words: dict[str, Callable[[], str]] = {
        "callback": lambda: f"<{content[0]}>",
        "factory": lambda: f"<subclass of {content[0]}>" if content[1] else content[0],
        "flags": lambda: " | ".join(content) or "0",
        "handle": lambda: content.rstrip("0123456789"),
        "items": lambda: f"<{content[0]}>",
        "type": lambda: content[0].rpartition(".")[2],
    }
    return str(words[tag]() if tag in words else content)


def _listed(items: list[Any], limit: int) -> str:
    return ", ".join(map(spelled, items[:limit])) + ", ..." * (len(items) > limit)


def code_of(step: Step, shown: str = "") -> str:
    """The call, as a reader is shown it. `shown` is its first argument, as the program gave it."""
    target = step.target.rstrip("0123456789") or ("row" if step.verb == "row" else "sqlite3")
    if step.verb == "drop":
        return f"del {target}"
    if step.verb == "error":
        return f"error.{step.name}"
    if step.verb == "get":
        return f"{target}.{step.name}"
    args = [spelled(value, 20) for value in step.args]
    if step.verb == "set":
        return f"{target}.{step.name} = {args[0]}"
    if args and (shown or step.name.startswith("execute")):
        text = " ".join((shown or step.args[0])[:2000].split())
        args[0] = f'"{text if len(text) <= 70 else text[:67] + "..."}"'
    if step.name == "__exit__":
        return f"with {target}:" + " raise" * bool(step.args[1:2] and step.args[1])
    if step.name == "__getitem__":
        return f"{target}[{', '.join(args)}]"
    keywords = [f"{name}={spelled(value, 20)}" for name, value in step.kwargs.items() if step.verb != "row"]
    return f"{target}.{step.name}({', '.join([*args, *keywords])})"
