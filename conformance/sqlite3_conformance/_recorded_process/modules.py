"""Puts the recording classes and functions in the driver's module, and records which of its names the program uses."""

from __future__ import annotations

import sys
from os import sep

from . import attributes, journal, places, registries
from .calls import Call
from .disguises import function_like, transparent
from .guard import guarded
from .objects import Recorder
from .surface import ERROR_ATTRIBUTES, METHODS
from .values import ERRORS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import CodeType, FrameType
    from typing import Any, Iterator


@guarded
def record(package: Any, driver: str) -> None:
    name = package.__name__
    modules = [module for module in (package, sys.modules.get(f"{name}.dbapi2")) if module]
    source = next((module for module in modules if "connect" in vars(module)), None)
    if not source or any(places.is_our_function(type(module).__getattribute__) for module in modules):
        return
    journal.about.update(sqlite=str(vars(source).get("sqlite_version", "")))
    places.driver_files += _files_of(package, vars(source).get("Connection"))
    recorder = Recorder(source, name == "sqlite3")
    substitutes = dict(recorder.classes)
    for function in METHODS["module"]:
        if function in recorder.real and function.islower():
            real = recorder.real[function]
            substitutes[function] = function_like(real, transparent(recorder.function, real, function), name)
    for registry in registries.REGISTRIES:
        if type(recorder.real.get(registry)) is dict:
            substitutes[registry] = registries.view_of(recorder, registry)
    for attribute in ERROR_ATTRIBUTES if name == "sqlite3" and sys.version_info >= (3, 11) else ():
        setattr(recorder.real["Error"], attribute, attributes.on_error(recorder, attribute))
    for module in modules:
        names = vars(module)
        names.update({key: value for key, value in substitutes.items() if names.get(key) is recorder.real[key]})
        # The program asked for the driver under this name, so it is no name that another driver must have.
        through = "dbapi2" if module is not package and driver == name else ""
        module.__class__ = _watching(type(module), recorder, through, "dbapi2" if driver != name else "")


def _files_of(package: Any, connection: Any) -> Iterator[str]:
    yield from (folder.rstrip(sep) + sep for folder in vars(package).get("__path__", ()))
    method = getattr(getattr(connection, "cursor", None), "__code__", None)  # PyPy's is in a module of its own
    yield from filter(None, [vars(package).get("__file__"), method and method.co_filename])


def _names_in(code: CodeType) -> set[str]:
    return set(code.co_names).union(*(_names_in(inner) for inner in code.co_consts if type(inner) is type(code)))


def _watching(base: Any, recorder: Recorder, through: str, ignored: str) -> Any:
    seen: dict[tuple[Any, ...], bool] = {}
    star: Any = [None, set()]  # where `import *` is running, and the names that its module uses

    @guarded
    def note(frame: FrameType, name: str) -> None:
        code = frame.f_code
        where = (code.co_filename, frame.f_lineno)
        if name == "__all__":
            star[:] = where, _names_in(code)
        if name == ignored or name[:1] == "_" or (where, name) in seen:
            return
        # A loop over dir() needs none of the names. Libraries do look up the exceptions by name, to translate them.
        spelled = (*code.co_names, *(text for text in code.co_consts if type(text) is str), *ERRORS)
        if name in (star[1] if where == star[0] else spelled) and places.kind_of(frame) >= places.LIBRARY:
            places.keep(seen, (where, name), True)
            for part in [through] * (bool(through) and not recorder.imported_dbapi2) + [name]:
                Call(recorder.module, "get", part, frame).returned(None)
                recorder.imported_dbapi2 |= part == "dbapi2"

    def get(frame: FrameType, args: Any, kwargs: Any) -> Any:
        if args[1] == "__all__":
            note(frame, args[1])
        value = places.relay(frame)(base.__getattribute__, args, kwargs)
        note(frame, args[1])
        return value

    return type(
        "module", (base,), {"__getattribute__": transparent(get, base.__getattribute__), "__module__": "builtins"}
    )
