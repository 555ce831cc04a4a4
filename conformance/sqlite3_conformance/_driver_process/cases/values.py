"""Short text for the values of a failed case."""

import reprlib
from types import FrameType
from typing import Any, Dict, List

_PLAIN = (type(None), bool, int, float, str, bytes, bytearray, list, tuple, dict, type)
_UNITS: Dict[type, str] = {str: "characters", bytes: "bytes"}


class _Brief(reprlib.Repr):
    def repr_instance(self, value: Any, level: int) -> str:
        """Calls nothing of the driver's, which might crash."""
        kind = type(value)
        if isinstance(value, type):
            return value.__name__
        if isinstance(value, BaseException) or kind.__module__ in ("builtins", "datetime", "decimal"):
            text = "<" if kind.__name__ in ("Connection", "Cursor") else super().repr_instance(value, level)
            if not text.startswith("<"):
                return text
        return "<a method>" if "method" in kind.__name__ else f"{kind.__name__}(...)"


_brief = _Brief()
_brief.maxstring = _brief.maxother = 90
_brief.maxlist = _brief.maxtuple = _brief.maxset = 7
_brief.maxlevel = 4


def shown(value: object) -> str:
    try:
        return _brief.repr(value)
    except BaseException:
        return f"<{type(value).__name__}>"


def plain_names(frame: FrameType) -> Dict[str, str]:
    """The variables of a frame that hold plain data or a class, which say more than their names do."""
    code = frame.f_code
    known = {**{name: frame.f_globals[name] for name in code.co_names if name in frame.f_globals}, **frame.f_locals}
    return {name: shown(value) for name, value in known.items() if name.isidentifier() and type(value) in _PLAIN}


def contrast(got: Any, due: Any) -> Dict[str, Any]:
    """Both sides of a failed comparison; where they are alike in shape, also of the first items that differ."""
    found: Dict[str, Any] = {"got": shown(got), "due": shown(due)}
    if type(got) is not type(due) or type(got) not in (list, tuple, str, bytes):
        return found
    index = _first_difference(got, due)
    found.update(index=index, lengths=[len(got), len(due)], unit=_UNITS.get(type(got)))
    if index < min(len(got), len(due)):
        found["item"] = (
            {"got": shown(got[index : index + 12]), "due": shown(due[index : index + 12])}
            if found["unit"]
            else contrast(got[index], due[index])
        )
    return found


def _first_difference(got: List[Any], due: List[Any]) -> int:
    try:
        return next((i for i, pair in enumerate(zip(got, due)) if pair[0] != pair[1]), min(len(got), len(due)))
    except BaseException:
        return min(len(got), len(due))
