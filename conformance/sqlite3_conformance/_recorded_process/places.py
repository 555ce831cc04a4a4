"""Where a call came from: the line that made it, and the nearest line of the user's own."""

import contextlib
import os
import re
import sys
from types import FrameType, FunctionType
from typing import Any, Callable, Dict, Iterator, List, Optional, Tuple

from . import journal

RECORDER, DRIVER, STANDARD, LIBRARY, USER = range(5)
_INSTALLED = re.compile(r".*[/\\](?:site|dist)-packages[/\\]")
_STANDARD = os.path.dirname(os.__file__) + os.sep
_OURS = os.path.dirname(__file__) + os.sep
_GUARD = re.compile(r"\bhasattr\(|\bgetattr\([^,]+,[^,]+,")

driver_files: List[str] = []  # the starts of their paths
_kinds: Dict[str, int] = {}
_numbers: Dict[Tuple[Any, ...], int] = {}
_relays: Dict[Tuple[str, int], Callable[..., Any]] = {}
journal.after_fork.append(_numbers.clear)


def kind_of(frame: FrameType) -> int:
    file = frame.f_code.co_filename
    if file not in _kinds:
        _kinds[file] = _classified(file, frame.f_globals.get("__name__"))
    return _kinds[file]


def _classified(file: str, module: Any) -> int:
    if file.startswith(_OURS) or (file == _STANDARD + "functools.py" and hasattr(sys, "pypy_version_info")):  # partial
        return RECORDER
    if file.startswith(tuple(driver_files)):
        return DRIVER
    if _INSTALLED.match(file) or _target_folder(file) or os.path.dirname(file) == os.path.dirname(sys.executable):
        return LIBRARY
    if file.startswith((_STANDARD, "<frozen", "<builtin")):
        return STANDARD
    started_by_multiprocessing = file == "<string>" and "--multiprocessing-fork" in getattr(sys, "orig_argv", ())
    return LIBRARY if (file.startswith("<") and module != "__main__") or started_by_multiprocessing else USER


def _target_folder(file: str) -> str:
    """The folder on the path into which `pip install --target` put the file."""
    for folder in (os.path.join(entry, "") for entry in sys.path if isinstance(entry, str) and os.path.isabs(entry)):
        if file.startswith(folder) and os.sep in file[len(folder) :]:
            with contextlib.suppress(OSError):
                if folder != os.path.join(journal.home, "") and any(
                    it.endswith(".dist-info") for it in os.listdir(folder)
                ):
                    return folder
    return ""


def _callers(frame: Optional[FrameType]) -> Iterator[FrameType]:
    while frame:
        yield frame
        frame = frame.f_back


def _users(frame: Optional[FrameType]) -> Optional[FrameType]:
    while frame:
        kind = _kinds.get(frame.f_code.co_filename)
        if (kind_of(frame) if kind is None else kind) == USER:
            return frame
        frame = frame.f_back
    return None


def place(frame: FrameType) -> int:
    while kind_of(frame) <= DRIVER and frame.f_back:
        frame = frame.f_back
    user = _users(frame) or _waiting_user(frame)
    key = (frame.f_code.co_filename, frame.f_lineno, user and user.f_code.co_filename, user and user.f_lineno)
    if key not in _numbers:
        number = next(journal.numbers)
        library = "" if user is frame else _shown(frame)
        journal.write("place", number, _shown(user) if user else "", library, _is_guarded(frame))
        _numbers[key] = number
    return _numbers[key]


def _shown(frame: FrameType) -> str:
    file = _INSTALLED.sub("", frame.f_code.co_filename)
    for folder in (
        _target_folder(file) if kind_of(frame) == LIBRARY else "",
        _STANDARD,
        os.path.join(journal.home, ""),
    ):
        file = file[len(folder) :] if file.startswith(folder) else file
    return f"{os.path.normpath(file)}:{frame.f_lineno}"


def _is_guarded(frame: FrameType) -> bool:
    """Whether the line only asks if there is such an attribute."""
    names = frame.f_code.co_names
    if "hasattr" not in names and "getattr" not in names:
        return False
    try:
        with open(frame.f_code.co_filename, errors="replace") as file:
            return bool(_GUARD.search(file.readlines()[frame.f_lineno - 1]))
    except (OSError, IndexError):
        return True


def _waiting_user(frame: FrameType) -> Optional[FrameType]:
    """A library that works in a greenlet or thread of its own has the user waiting in another, or in a task."""
    try:
        greenlet = sys.modules.get("greenlet")
        parent = greenlet and greenlet.getcurrent().parent
        if parent:
            return _users(parent.gr_frame)
        threading = sys.modules.get("threading")
        if not threading or threading.main_thread().ident == threading.get_ident():
            return None
        main = _users(sys._current_frames().get(threading.main_thread().ident))
        return _awaiting_user(frame) or main
    except Exception:  # none of this is a public interface
        return None


def _awaiting_user(frame: FrameType) -> Optional[FrameType]:
    asyncio = sys.modules.get("asyncio")
    values = (value for caller in _callers(frame) for value in list(caller.f_locals.values())) if asyncio else ()
    for future in (value for value in values if asyncio and issubclass(type(value), asyncio.Future)):
        for wake_up, _ in future._callbacks or ():
            task, user = getattr(wake_up, "__self__", None), None
            waiting = task.get_coro() if task and hasattr(task, "get_coro") else None
            while waiting is not None:
                inner = getattr(waiting, "cr_frame", None) or getattr(waiting, "gi_frame", None)
                user = inner if inner and kind_of(inner) == USER else user
                waiting = getattr(waiting, "cr_await", None) or getattr(waiting, "gi_yieldfrom", None)
            if isinstance(user, FrameType):
                return user
    return None


_RELAY: Any = lambda function, args, kwargs: function(*args, **kwargs)  # noqa: E731 - it must be on one line


def relay(frame: FrameType) -> Callable[..., Any]:
    """Makes a call as if from `frame`, since a warning names its caller's line, and is filtered by its module."""
    if sys.version_info < (3, 11):  # there it would stay in tracebacks, and the module hardly warns
        return _RELAY  # type: ignore[no-any-return]
    key = (frame.f_code.co_filename, frame.f_lineno or 1)
    found = _relays.get(key)
    if found is None or found.__globals__ is not frame.f_globals:
        code = _RELAY.__code__.replace(co_filename=key[0], co_firstlineno=key[1], co_name="<sqlite3>")
        found = _relays[key] = FunctionType(code, frame.f_globals)
    return found


def is_ours(frame: FrameType) -> bool:
    return kind_of(frame) == RECORDER or frame.f_code.co_name == "<sqlite3>"


def hide_our_frames(error: BaseException) -> None:
    first = entry = error.__traceback__
    while entry and is_ours(entry.tb_frame):
        entry = entry.tb_next
    if first and first is not entry and sys.version_info < (3, 11):  # there `raise` puts the first back
        first.tb_next = entry
    else:
        error.__traceback__ = entry
