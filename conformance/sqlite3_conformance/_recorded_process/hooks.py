"""Waits for the program to import the driver, and follows it into child processes."""

from __future__ import annotations

import atexit
import os
import sys
from os import fsdecode, pathsep

from . import journal, lifetimes, link, modules, places
from .disguises import transparent
from .guard import guarded, report_end
from .values import is_a, loads

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import FrameType
    from typing import Any, Callable

_VARIABLES = 7  # where Popen._execute_child takes them


class _Watcher:
    """Calls a function with a module, once that is imported."""

    def __init__(self, waiting: dict[str, Callable[[Any], None]]) -> None:
        self._waiting = waiting

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> Any:
        then = self._waiting.pop(name, None)  # out of the way of other finders that delegate
        if then is None:
            return None
        try:
            finders = [finder for finder in sys.meta_path if hasattr(finder, "find_spec")]
            spec = next(filter(None, (finder.find_spec(name, path, target) for finder in finders)), None)
        finally:
            self._waiting[name] = then
        if spec and hasattr(spec.loader, "exec_module"):
            spec.loader = _Loader(spec.loader, then)  # type: ignore[assignment]
        return spec


class _Loader:
    def __init__(self, loader: Any, then: Callable[[Any], None]) -> None:
        self._loader, self._then = loader, then

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: Any) -> None:
        name = module.__spec__.name
        module.__loader__ = module.__spec__.loader = self._loader
        self._loader.exec_module(module)
        self._then(sys.modules.get(name, module))


def install(folder: str) -> None:
    with open(os.path.join(folder, "settings"), "rb") as file:
        settings = loads(file.read().decode())
    link.settings.update(settings["link"])
    journal.settings.update(settings["journal"])
    places.home = os.path.join(settings["home"], "")
    driver = settings["module"]
    waiting: dict[str, Callable[[Any], None]] = {
        driver.rpartition(".dbapi2")[0] or driver: lambda module: modules.record(module, driver),
        "subprocess": lambda subprocess: _follow_children(subprocess, folder),
    }
    for name, then in waiting.items():
        if name in sys.modules:  # by a .pth file
            then(sys.modules[name])
    sys.meta_path.insert(0, _Watcher(waiting))
    atexit.register(report_end)
    atexit.register(guarded(lifetimes.leave))


def _follow_children(subprocess: Any, folder: str) -> None:
    """A Python that is started with a PYTHONPATH of its own would run without the recorder."""
    execute = subprocess.Popen._execute_child

    def execute_child(frame: FrameType, args: Any, kwargs: Any) -> Any:
        return execute(*(_with_recorder(args, folder) or args), **kwargs)

    if getattr(execute, "__code__", None) and execute.__code__.co_varnames[_VARIABLES:][:1] == ("env",):
        subprocess.Popen._execute_child = transparent(execute_child, execute)


@guarded
def _with_recorder(args: Any, folder: str) -> Any:
    lifetimes.note_drops()  # the child may count on their locks being gone
    _, command, executable, *_ = args
    variables: Any = os.environ if args[_VARIABLES] is None else args[_VARIABLES]
    if not (is_a(variables, dict) or variables is os.environ):
        return None
    key = b"PYTHONPATH" if is_a(variables, dict) and any(type(name) is bytes for name in variables) else "PYTHONPATH"
    path = variables.get(key, "")
    program = executable or (command[0] if is_a(command, (list, tuple)) and command else command)
    path, program = (fsdecode(it) if is_a(it, (str, bytes)) or places.is_path(it) else "" for it in (path, program))
    is_python = os.path.basename(program).startswith(("python", "pypy"))
    if not (is_python or path) or path.split(pathsep)[0] == folder:
        return None
    variables = {**variables, key: pathsep.join(filter(None, [folder, path]))}
    return (*args[:_VARIABLES], variables, *args[_VARIABLES + 1 :])
