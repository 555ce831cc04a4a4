"""Turns the exception that ended a case into a status, and into the facts from which the kit words the failure."""

import re
from types import FrameType
from typing import Any, Dict, List, Optional, Sequence, Tuple

from _pytest.outcomes import Failed, Skipped

from sqlite3_conformance._driver_process.cases.clauses import SUITE
from sqlite3_conformance._driver_process.cases.values import contrast, plain_names
from sqlite3_conformance._driver_process.lacking import lacking, text_of, traces_of

LONGEST_MESSAGE = 2000
# What Python says when a case uses a result that is None, too short or of the wrong type.
_UNUSABLE_RESULT = re.compile(r"'(NoneType|tuple|list|int|method)'|(list|tuple) ind(ex|ices)|to unpack")
_comparisons: List[Tuple[object, object]] = []


class ExpectationSpy:
    """Stands in for `pytest.raises` to learn what was expected when another exception gets past it."""

    def __init__(self, expected: Any, match: str = "") -> None:
        self._expected = expected if isinstance(expected, tuple) else (expected,)
        self._match = match

    def __enter__(self) -> Any:
        return self

    def __exit__(self, kind: Any, error: Optional[BaseException], trace: Any) -> bool:
        names = " or ".join(expected.__name__ for expected in self._expected)
        if error is None:
            raise NothingRaised("an exception" if names in ("Exception", "BaseException") else names)
        if not isinstance(error, self._expected):
            vars(error).setdefault("_expected_instead", names)
            return False
        if self._match and not re.search(self._match, text_of(error)):
            raise Failed(f"the message {text_of(error, 200)!r} does not match {self._match!r}")
        self.type, self.value = kind, error
        return True


class NothingRaised(BaseException):
    """Not an Exception, so that no handler in a case takes it for the driver's."""


def install_spies() -> None:
    """Call before any case runs that pytest itself has collected."""
    import pytest
    from _pytest.assertion import rewrite

    pytest.raises = ExpectationSpy  # type: ignore[assignment]
    spy_on_comparisons(rewrite)


def spy_on_comparisons(rewrite: Any) -> None:
    """pytest's own account of a comparison cuts off the items that differ."""
    explain = getattr(rewrite._call_reprcompare, "explain", rewrite._call_reprcompare)

    def note_comparison(operators: Any, results: Any, explanations: Any, sides: Sequence[object]) -> Any:
        _comparisons[:] = [(sides[0], sides[-1])]
        return explain(operators, results, explanations, sides)

    note_comparison.explain = explain  # type: ignore[attr-defined]
    rewrite._call_reprcompare = note_comparison


def diagnose(error: BaseException) -> Dict[str, Any]:
    compared = _comparisons.pop() if _comparisons else None
    if isinstance(error, Skipped):
        return {"status": "skipped", "message": str(error.msg)}
    text, kind = text_of(error), type(error).__name__
    no_shell = isinstance(error, AssertionError) and re.search(r"No module named [\w.]+\.__main__", text)
    lacked = "module.__main__" if no_shell else lacking(error, str(SUITE))
    expected = vars(error).get("_expected_instead")
    traces = traces_of(error)
    ours = [trace for trace in traces if trace.tb_frame.f_code.co_filename.startswith(str(SUITE))]
    in_suite = bool(ours) and ours[-1] is traces[-1]  # an assert inside the driver is an exception like any other
    message = f"{kind}: {text}"
    if lacked:
        ending = "lacks"
    elif isinstance(error, NothingRaised):
        ending, expected, message = "raised nothing", text, f"raised nothing, where {text} is due"
    elif isinstance(error, Failed) or (isinstance(error, AssertionError) and in_suite):
        ending, message = "check failed", text or message
    elif not isinstance(error, Exception):
        ending = "panicked"
    elif in_suite and _UNUSABLE_RESULT.search(text) and not re.search(r"argument|convert", text):
        ending = "unusable result"
    elif expected:
        ending, message = "raised another", f"raised {kind}, not {expected}: {text}"
    else:
        ending = "raised"
    return {
        "status": "missing" if lacked else "fail",
        "message": message[:LONGEST_MESSAGE],
        "notes": [str(note)[:LONGEST_MESSAGE] for note in getattr(error, "__notes__", ())][:3],
        "ending": ending,
        "exception": kind,
        "text": text[:400],
        "lacked": lacked,
        "expected": expected,
        "compared": contrast(*compared) if compared and ending == "check failed" else None,
        "places": [_place(trace.tb_frame, trace.tb_lineno, trace.tb_lasti) for trace in ours[-6:]],
    }


def _place(frame: FrameType, line: int, instruction: int) -> Dict[str, Any]:
    # Python 3.11 and later know which expression on the line it was.
    positions = list(getattr(frame.f_code, "co_positions", list)())
    return {
        "file": frame.f_code.co_filename[len(str(SUITE)) + 1 :].replace("\\", "/"),
        "line": line,
        "span": positions[instruction // 2] if positions else None,
        "names": plain_names(frame),
    }
