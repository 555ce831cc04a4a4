"""The names that a driver offers, so that a report can point from an absent one to its near miss."""

import contextlib
import inspect
from typing import Any, List

_MOST_NAMES = 600


def public_names(module: Any, con: Any) -> List[str]:
    """Such as `Row` and `Connection.open_blob`; a callable that tells its parameters ends in them, in brackets."""
    owners = {"": module, "Connection.": con}
    with contextlib.suppress(BaseException):
        owners["Cursor."] = con.cursor()
    names = []
    for prefix, owner in owners.items():
        with contextlib.suppress(BaseException):
            public = [name for name in dir(owner) if name.isidentifier() and not name.startswith("_")]
            holder = type(owner) if prefix else owner  # reading a property of the object itself might crash
            names += [prefix + name[:80] + _parameters(holder, name) for name in public[:_MOST_NAMES]]
    return names


def _parameters(holder: Any, name: str) -> str:
    try:
        member = inspect.getattr_static(holder, name)
        listed = [] if inspect.isclass(member) else inspect.signature(member).parameters.values()
        named = [each.name for each in listed if each.kind <= each.POSITIONAL_OR_KEYWORD and each.name != "self"]
    except BaseException:
        return ""
    return "({})".format(", ".join(named[:12])) if named else ""
