"""Turns the exception that ended a case into a status, and into the facts from which the kit words the failure."""

import re
from types import FrameType, TracebackType
from typing import Any, Dict, List, Optional, Sequence, Tuple

import pytest
from _pytest.assertion import rewrite

from sqlite3_conformance._driver_process.cases.clauses import SUITE
from sqlite3_conformance._driver_process.cases.values import contrast, plain_names
from sqlite3_conformance._driver_process.lacking import lacking, text_of

LONGEST_MESSAGE = 2000
# What Python says when a case uses a result that is None, too short or of the wrong type.
_UNUSABLE_RESULT = re.compile(r"'(NoneType|tuple|list|int|method)'|(list|tuple) ind(ex|ices)|to unpack")
_explain_comparison = rewrite._call_reprcompare
_comparisons: List[Tuple[object, object]] = []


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


def install_spies() -> None:
    """Call before any case runs. pytest's own account of a comparison cuts off the items that differ."""

    def note_comparison(operators: Any, results: Any, explanations: Any, sides: Sequence[object]) -> str:
        _comparisons[:] = [(sides[0], sides[-1])]
        return _explain_comparison(operators, results, explanations, sides)

    pytest.raises = ExpectationSpy  # type: ignore[assignment]
    rewrite._call_reprcompare = note_comparison  # type: ignore[assignment]


def diagnose(error: BaseException) -> Dict[str, Any]:
    compared = _comparisons.pop() if _comparisons else None
    if isinstance(error, pytest.skip.Exception):
        return {"status": "skipped", "message": str(error.msg)}
    text, kind = text_of(error), type(error).__name__
    no_shell = isinstance(error, AssertionError) and re.search(r"No module named [\w.]+\.__main__", text)
    lacked = "module.__main__" if no_shell else lacking(error, str(SUITE))
    expected = vars(error).get("_expected_instead")
    traces = _traces(error)
    ours = [trace for trace in traces if trace.tb_frame.f_code.co_filename.startswith(str(SUITE))]
    message = f"{kind}: {text}"
    if lacked:
        ending = "lacks"
    elif isinstance(error, NothingRaised):
        ending, expected, message = "raised nothing", text, f"raised nothing, where {text} is due"
    elif isinstance(error, pytest.fail.Exception) or (isinstance(error, AssertionError) and _is_check(traces, ours)):
        ending, message = "check failed", text or message
    elif not isinstance(error, Exception):
        ending = "panicked"
    elif ours and ours[-1] is traces[-1] and _UNUSABLE_RESULT.search(text) and not re.search(r"argument|convert", text):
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


def _traces(error: BaseException) -> List[TracebackType]:
    traces, trace = [], error.__traceback__
    while trace:
        traces.append(trace)
        trace = trace.tb_next
    return traces


def _is_check(traces: List[TracebackType], ours: List[TracebackType]) -> bool:
    """An assert inside the driver is an exception like any other."""
    innermost = traces[-1].tb_frame.f_code.co_filename
    return bool(ours) and (ours[-1] is traces[-1] or "_pytest" in innermost)


def _place(frame: FrameType, line: int, instruction: int) -> Dict[str, Any]:
    # Python 3.11 and later know which expression on the line it was.
    positions = list(getattr(frame.f_code, "co_positions", list)())
    return {
        "file": frame.f_code.co_filename[len(str(SUITE)) + 1 :].replace("\\", "/"),
        "line": line,
        "span": positions[instruction // 2] if positions else None,
        "names": plain_names(frame),
    }
