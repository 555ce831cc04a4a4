"""Waits for the program to import the driver, and follows it into child processes. It imports little."""

import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable, Dict


class _Watcher:
    """Calls a function with a module, once that is imported."""

    def __init__(self, waiting: "Dict[str, Callable[[Any], None]]") -> None:
        self._waiting = waiting

    def find_spec(self, name: str, path: "Any" = None, target: "Any" = None) -> "Any":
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
    def __init__(self, loader: "Any", then: "Callable[[Any], None]") -> None:
        self._loader, self._then = loader, then

    def __getattr__(self, name: str) -> "Any":
        return getattr(self._loader, name)

    def exec_module(self, module: "Any") -> None:
        name = module.__spec__.name
        module.__loader__ = module.__spec__.loader = self._loader
        self._loader.exec_module(module)
        self._then(sys.modules.get(name, module))


def install(folder: str) -> None:
    with open(os.path.join(folder, "settings"), "rb") as file:
        driver, recording, home = map(os.fsdecode, file.read().split(b"\0"))
    os.close(os.open(os.path.join(folder, "started"), os.O_WRONLY | os.O_CREAT))

    def record(module: "Any") -> None:
        if os.path.isdir(folder):  # a daemon may outlive `record`
            from . import journal, modules

            journal.start(recording, folder, home)
            modules.record(module, driver)

    package = driver.rpartition(".dbapi2")[0] or driver

    def follow_children(subprocess: "Any") -> None:
        _follow_children(subprocess, folder)

    waiting: Dict[str, Callable[[Any], None]] = {package: record, "subprocess": follow_children}
    for name, then in waiting.items():
        if name in sys.modules:  # by a .pth file
            then(sys.modules[name])
    sys.meta_path.insert(0, _Watcher(waiting))


def _follow_children(subprocess: "Any", folder: str) -> None:
    """A Python that is started with a PYTHONPATH of its own would run without the recorder."""
    execute = subprocess.Popen._execute_child

    def _execute_child(self: "Any", *arguments: "Any") -> "Any":
        command, executable, *_ = arguments
        variables = os.environ if arguments[6] is None else arguments[6]
        program = executable or (command if isinstance(command, (str, bytes, os.PathLike)) else next(iter(command), ""))
        path = os.fsdecode(variables.get("PYTHONPATH", ""))
        is_python = os.path.basename(os.fsdecode(program)).startswith(("python", "pypy"))
        if (is_python or path) and path.split(os.pathsep)[0] != folder:
            variables = {**variables, "PYTHONPATH": os.pathsep.join(filter(None, [folder, path]))}
            arguments = (*arguments[:6], variables, *arguments[7:])
        return execute(self, *arguments)

    if getattr(execute, "__code__", None) and execute.__code__.co_varnames[7:8] == ("env",):
        subprocess.Popen._execute_child = _execute_child
