"""Where a call came from: the line that made it, and the nearest line of the user's own."""

from __future__ import annotations

import os
import sys
from _thread import get_ident
from os import getcwd, listdir, sep

from . import journal, link
from .errors import raise_if_interrupted
from .values import ERRORS, is_a

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import CodeType, FrameType
    from typing import Any, Callable, Iterator

RECORDER, DRIVER, STANDARD, LIBRARY, USER = range(5)
PYPY = sys.implementation.name == "pypy"
RELAY_NAME = "<sqlite3>"
_STANDARD = os.path.dirname(os.__file__) + sep
_OURS = os.path.dirname(__file__) + sep
_SCRIPTS = os.path.dirname(sys.executable or "")
_SPAWNED = "--multiprocessing-fork" in getattr(sys, "orig_argv", ())
_HAS_RELAYS = sys.version_info >= (3, 11)  # earlier, one would stay in tracebacks, and the module hardly warns
_MOST_KEPT = 50_000  # a program can make up lines without end

home = ""  # the folder in which the command started
driver_files: list[str] = []  # the starts of their paths
_kinds: dict[str, int] = {}
_numbers: dict[tuple[Any, ...], int] = {}
_relays: dict[tuple[str, int], CodeType] = {}


def keep(table: dict[Any, Any], key: Any, value: Any) -> Any:
    if len(table) > _MOST_KEPT:
        table.clear()
    table[key] = value
    return value


def kind_of(frame: FrameType) -> int:
    file = frame.f_code.co_filename
    kind = _kinds.get(file)
    return keep(_kinds, file, _classified(file, frame.f_globals.get("__name__"))) if kind is None else kind


def _classified(file: str, module: Any) -> int:
    if file.startswith(_OURS):
        return RECORDER
    if file.startswith(tuple(driver_files)):
        return DRIVER
    if _installed_as(file) != file or _target_folder(file) or file.rpartition(sep)[0] == _SCRIPTS:
        return LIBRARY
    if file.startswith((_STANDARD, "<frozen", "<builtin")):
        return STANDARD
    return LIBRARY if (file.startswith("<") and module != "__main__") or (file == "<string>" and _SPAWNED) else USER


def _installed_as(file: str) -> str:
    return file.rpartition(f"{sep}site-packages{sep}")[2].rpartition(f"{sep}dist-packages{sep}")[2]


def _target_folder(file: str) -> str:
    """The folder on the path into which `pip install --target` put the file."""
    for entry in getattr(sys, "path", None) or ():
        folder = entry.rstrip(sep) + sep if type(entry) is str and entry else home
        if folder != home and file.startswith(folder) and sep in file[len(folder) :]:
            try:
                if any(name.endswith(".dist-info") for name in listdir(folder)):
                    return folder
            except OSError as error:
                raise_if_interrupted(error)
    return ""


def is_path(value: Any) -> bool:
    """Whether its text can be had without running the program's code."""
    return type(value).__module__.partition(".")[0] in ("pathlib", "posix", "nt")


def _users(frame: FrameType | None) -> FrameType | None:
    while frame:
        kind = _kinds.get(frame.f_code.co_filename)
        if (kind_of(frame) if kind is None else kind) == USER:
            return frame
        frame = frame.f_back
    return None


def place(frame: FrameType, process: int) -> int:
    while kind_of(frame) <= DRIVER and frame.f_back:
        frame = frame.f_back
    user = _users(frame) or _waiting_user(frame)
    key = (process, frame.f_code.co_filename, frame.f_lineno, user and user.f_code.co_filename, user and user.f_lineno)
    number = _numbers.get(key)
    if number is None:
        number = next(journal.numbers)
        library = "" if user is frame else _shown(frame)
        journal.write("place", number, _shown(user) if user else "", library, _only_asks(frame))
        keep(_numbers, key, number)
    return number


def _shown(frame: FrameType) -> str:
    file = _installed_as(frame.f_code.co_filename)
    for folder in (_target_folder(file) if kind_of(frame) == LIBRARY else "", _STANDARD, home):
        file = file[len(folder) :] if file.startswith(folder) else file
    return f"{(sep + file).replace(f'{sep}.{sep}', sep)[1:]}:{frame.f_lineno}"


def _only_asks(frame: FrameType) -> bool:
    """Whether the line only asks if there is such an attribute. Its file could be a database, so `record` reads it."""
    code = frame.f_code
    if "hasattr" not in code.co_names and "getattr" not in code.co_names:
        return False
    folder = "" if code.co_filename.startswith(sep) else getcwd()
    return bool(link.ask("only asks", folder, code.co_filename, frame.f_lineno))


def _waiting_user(frame: FrameType) -> FrameType | None:
    """A library that works in a greenlet or thread of its own has the user waiting in another, or in a task."""
    modules = getattr(sys, "modules", None) or {}
    try:
        greenlet = modules.get("greenlet")
        parent = greenlet and greenlet.getcurrent().parent
        if parent:
            return _users(parent.gr_frame)
        threading = modules.get("threading")
        main = threading and threading.main_thread().ident
        if not main or main == get_ident():
            return None
        asyncio = modules.get("asyncio")
        return (asyncio and _awaiting_user(frame, asyncio.Future)) or _users(sys._current_frames().get(main))
    except Exception as error:  # none of this is a public interface
        if is_programs(error):
            raise
        return None


def _library_locals(frame: FrameType | None) -> Iterator[Any]:
    while frame:
        code = frame.f_code
        if code.co_flags & 1 and not {"locals", "vars", "eval", "exec"} & set(code.co_names):
            names = frame.f_locals
            values = list(names.values())
            if type(names) is dict and not (frame.f_trace or PYPY):  # a copy, which would keep them alive
                names.clear()
            yield from values
        frame = frame.f_back


def _awaiting_user(frame: FrameType, future_class: type) -> FrameType | None:
    for future in [value for value in _library_locals(frame) if is_a(value, future_class)]:
        for wake_up, _ in future._callbacks or ():
            task, user = getattr(wake_up, "__self__", None), None
            waiting = task.get_coro() if task and hasattr(task, "get_coro") else None
            while waiting is not None:
                inner = getattr(waiting, "cr_frame", None) or getattr(waiting, "gi_frame", None)
                user = inner if inner and kind_of(inner) == USER else user
                waiting = getattr(waiting, "cr_await", None) or getattr(waiting, "gi_yieldfrom", None)
            if user:
                return user  # type: ignore[no-any-return]
    return None


_RELAY: Any = lambda function, args, kwargs: function(*args, **kwargs)  # noqa: E731 - it must be on one line
Function = type(_RELAY)


def relay(frame: FrameType) -> Callable[..., Any]:
    """Makes a call as if from `frame`, since a warning names its caller's line, and is filtered by its module."""
    if not _HAS_RELAYS:
        return _RELAY  # type: ignore[no-any-return]
    key = (frame.f_code.co_filename, frame.f_lineno or 1)
    code = _relays.get(key) or keep(
        _relays, key, _RELAY.__code__.replace(co_filename=key[0], co_firstlineno=key[1], co_name=RELAY_NAME)
    )
    return Function(code, frame.f_globals)  # type: ignore[no-any-return]


def is_ours(frame: FrameType) -> bool:
    code = frame.f_code
    return code.co_name == RELAY_NAME or code.co_filename.startswith(_OURS)


def last_line_of_ours(error: BaseException) -> str:
    entry, line = error.__traceback__, ""
    while entry and is_ours(entry.tb_frame):
        line, entry = f"{entry.tb_frame.f_code.co_filename.rpartition(sep)[2]}:{entry.tb_lineno}", entry.tb_next
    return line


def is_python(function: Any) -> bool:
    """On PyPy a built-in method is a function too, with another kind of code."""
    return type(function) is Function and type(function.__code__) is type(_RELAY.__code__)


def is_our_function(function: Any) -> bool:
    return is_python(function) and function.__code__.co_filename.startswith(_OURS)


def is_programs(error: Exception) -> bool:
    """The recorder runs none of the program's code, but a signal handler or another thread can raise at any moment."""
    entry, foreign = error.__traceback__, False
    while entry:
        frame, entry = entry.tb_frame, entry.tb_next
        if kind_of(frame) >= LIBRARY and not is_ours(frame):
            return not _is_audit_hook(frame)
        foreign = foreign or not is_ours(frame)
    home = type(error).__module__.partition(".")[0]
    is_drivers = any(base.__name__ in ERRORS for base in type(error).__mro__)
    return not (foreign or is_drivers or home in ("builtins", "socket", __name__.partition(".")[0]))


def _is_audit_hook(frame: FrameType) -> bool:
    """One that forbids what the recorder does would never have been asked without it."""
    kinds = [type(frame.f_locals.get(name)) for name in frame.f_code.co_varnames[: frame.f_code.co_argcount]]
    return kinds[-2:] == [str, tuple]
