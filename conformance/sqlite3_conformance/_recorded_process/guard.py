"""Keeps the recorder's failures from the program, and lets the program's own exceptions through."""

from __future__ import annotations

from . import journal, places
from .errors import Ended
from .places import is_programs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable


def guarded(function: Callable[..., Any]) -> Callable[..., Any]:
    """If it fails, the recording ends. It then gives None, and is not run again."""

    def attempt(*args: Any) -> Any:
        if not journal.ended:
            try:
                return function(*args)
            except RecursionError:  # there is no room here for another call
                journal.ended = "the program came too near its recursion limit"
                return None
            except Exception as error:
                if is_programs(error):
                    raise
                journal.ended = _reason(error)
        if not journal.tried_to_report:
            report_end()
        return None

    return attempt


def _reason(error: Exception) -> str:
    if isinstance(error, Ended):
        return str(error)
    if isinstance(error, MemoryError):
        return "the program ran out of memory"
    if isinstance(error, ConnectionError):
        return "`record` could not be reached"
    if isinstance(error, OSError) and error.strerror:
        return f"the system refused the recorder ({error.strerror})"
    return f"the recorder failed ({type(error).__name__} in {places.last_line_of_ours(error)})"


def report_end() -> None:
    """Also run at exit, when the program may no longer lack what it takes."""
    for way in (journal.mark_end, journal.tell_end):
        try:
            if journal.ended and not journal.reported:
                way()
                journal.reported = True
        except RecursionError:  # a later call will have more room
            return
        except Exception as error:
            if is_programs(error):
                raise
    journal.tried_to_report = True
