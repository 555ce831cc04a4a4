"""Copied as `sitecustomize`, so every Python that the command starts runs it, however old."""

import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401 - for the type comments


def _load_privately(folder):
    # type: (str) -> Any
    """Outside `sys.modules` and with builtins of its own, the recorder is neither patched nor torn down at exit."""
    make_loader = sys.modules["_frozen_importlib_external"].SourceFileLoader
    package = type(sys)("recorder")
    builtins = dict(vars(sys.modules["builtins"]))

    def load(name):
        # type: (str) -> Any
        if not hasattr(package, name):
            loader = make_loader(name, os.path.join(folder, "_sqlite3_recorder", name + ".py"))
            try:
                code = loader.get_code(name)
            except (EOFError, ValueError):  # bytecode that a full disk cut short
                code = loader.source_to_code(loader.get_data(loader.path), loader.path)
            module = type(sys)("_sqlite3_recorder." + name)
            vars(module).update(__builtins__=builtins, __file__=loader.path)
            exec(code, vars(module))
            setattr(package, name, module)
        return getattr(package, name)

    def import_(name, own=None, local=None, wanted=(), level=0):
        # type: (str, Any, Any, Any, int) -> Any
        if not level:
            return __import__(name, own, local, wanted)
        for each in [name] if name else wanted:
            load(each)
        return load(name) if name else package

    known, writes_none = set(sys.modules), sys.dont_write_bytecode
    builtins["__import__"], sys.dont_write_bytecode = import_, False
    try:
        return load("hooks")
    finally:
        builtins["__import__"], sys.dont_write_bytecode = __import__, writes_none
        for name in set(sys.modules) - known:  # the program may have a module of that name
            del sys.modules[name]


def _start():
    # type: () -> None
    folder = os.path.dirname(os.path.abspath(__file__))
    path = [entry for entry in sys.path if os.path.abspath(entry) != folder]
    standard = os.path.dirname(os.__file__)
    sys.path.sort(key=lambda entry: entry not in (standard, os.path.join(standard, "lib-dynload")))
    try:
        if sys.version_info[:2] >= (3, 9):
            _load_privately(folder).install(folder)
    except Exception as error:
        sys.stderr.write("sqlite3-conformance: this process is not recorded: " + repr(error) + "\n")
    finally:
        sys.path[:] = path
    # The program's own sitecustomize takes our place. If it has none, `site` expects just this ImportError.
    ours = sys.modules.pop("sitecustomize")
    _kept.append(ours)
    __import__("sitecustomize")


_kept = []  # type: list[object]
if __name__ == "sitecustomize":
    _start()
