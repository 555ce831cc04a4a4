"""Puts the recording classes and functions in the driver's module, and records which of its names the program uses."""

import contextlib
import functools
import os
import sys
from types import CodeType, FrameType
from typing import Any, Iterator, Set, Tuple

from . import journal, places
from .calls import Call, caller
from .objects import Recorder, transparent
from .surface import ERROR_ATTRIBUTES, METHODS
from .values import ERRORS


def record(package: Any, driver: str) -> None:
    name = package.__name__
    modules = [module for module in (package, sys.modules.get(f"{name}.dbapi2")) if module]
    source = next((module for module in modules if "connect" in vars(module)), None)
    if not source or any(hasattr(type(module), "_recorded_module") for module in modules):
        return
    Call.module = source
    journal.about.update(sqlite=str(vars(source).get("sqlite_version", "")))
    places.driver_files += _files_of(package, vars(source).get("Connection"))
    recorder = Recorder(source, name == "sqlite3" or _takes_subclasses(source))
    substitutes = dict(recorder.classes)
    for function in METHODS["module"]:
        if function in recorder.real and function.islower():
            substitutes[function] = transparent(functools.partial(recorder.function, function), recorder.real[function])
            substitutes[function].__module__ = name  # where pickle will find it
    for attribute in ERROR_ATTRIBUTES if name == "sqlite3" and sys.version_info >= (3, 11) else ():
        setattr(recorder.real["Error"], attribute, _error_attribute(recorder, attribute))
    for module in modules:
        names = vars(module)
        names.update({key: value for key, value in substitutes.items() if names.get(key) is recorder.real[key]})
        # The program asked for the driver under this name, so it is no name that another driver must have.
        through = "dbapi2" if module is not package and driver == name else ""
        module.__class__ = _watching(type(module), recorder, through, "dbapi2" if driver != name else "")


def _error_attribute(recorder: Recorder, name: str) -> property:
    def get(frame: FrameType, args: Any, _: Any) -> Any:
        if name not in vars(args[0]):
            raise AttributeError(f"{type(args[0]).__name__!r} object has no attribute {name!r}")
        if places.kind_of(frame) >= places.LIBRARY:
            Call(recorder.module, "error", name, frame).returned(vars(args[0])[name])
        return vars(args[0])[name]

    return property(transparent(get, get), lambda error, value: vars(error).update({name: value}))


def _files_of(package: Any, connection: Any) -> Iterator[str]:
    yield from (os.path.join(folder, "") for folder in vars(package).get("__path__", ()))
    method = getattr(getattr(connection, "cursor", None), "__code__", None)  # PyPy's is in a module of its own
    yield from filter(None, [vars(package).get("__file__"), method and method.co_filename])


def _takes_subclasses(module: Any) -> bool:
    try:
        connection, cursor = type("Connection", (module.Connection,), {}), type("Cursor", (module.Cursor,), {})
        with contextlib.closing(module.connect(":memory:", factory=connection)) as con:
            return (type(con), type(con.cursor(factory=cursor))) == (connection, cursor)
    except Exception:
        return False


def _names_in(code: CodeType) -> Set[str]:
    return set(code.co_names).union(*(_names_in(inner) for inner in code.co_consts if isinstance(inner, CodeType)))


def _watching(base: Any, recorder: Recorder, through: str, ignored: str) -> Any:
    seen: Set[Tuple[Any, ...]] = set()
    star: Any = [None, set()]  # where `import *` is running, and the names that its module uses

    def note(frame: FrameType, name: str) -> None:
        where = (frame.f_code.co_filename, frame.f_lineno)
        if name == "__all__":
            star[:] = where, _names_in(frame.f_code)
        code = frame.f_code
        # A loop over dir() needs none of the names. Libraries do look up the exceptions by name, to translate them.
        used = (
            name in star[1] if where == star[0] else name in code.co_names or name in code.co_consts or name in ERRORS
        )
        news = used and name != ignored and name[:1] != "_" and (where, name) not in seen
        if news and places.kind_of(frame) >= places.LIBRARY:
            seen.add((where, name))
            for part in [through] * (bool(through) and not recorder.imported_dbapi2) + [name]:
                Call(recorder.module, "get", part, frame).returned(None)
                recorder.imported_dbapi2 |= part == "dbapi2"

    def __getattribute__(module: Any, name: str) -> Any:
        frame = caller()
        try:
            if name == "__all__":
                note(frame, name)
            value = places.relay(frame)(base.__getattribute__, (module, name), {})
            note(frame, name)
        except BaseException as error:
            places.hide_our_frames(error)
            raise
        return value

    return type(
        "module", (base,), {"__getattribute__": __getattribute__, "__module__": "builtins", "_recorded_module": True}
    )
