"""Describes a call's arguments. The driver gets the very same, but for a callback, an iterator or a proxy."""

from __future__ import annotations

from os import fsdecode, getcwd, sep

from . import callbacks, files, overhearing
from .disguises import inner
from .guard import guarded
from .parameters import Sets, Values, described_class
from .places import is_path, is_programs
from .surface import CONNECT, FLAGS, METHODS, ROLES
from .values import error_class, is_a, member

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .calls import Call
    from .lifetimes import Handle
    from .objects import Recorder


@guarded
def describe(recorder: Recorder, call: Call, owner: str, args: list[Any], kwargs: dict[str, Any]) -> None:
    """Fills in the call, and changes `args` and `kwargs` to what the driver is to get."""
    names = METHODS[owner].get(call.name, ())
    values = Values(call)
    try:
        for index, value in enumerate(args):
            args[index], shown = _argument(recorder, call, values, names[index] if index < len(names) else "", value)
            call.shown.append(shown)
        for name, value in kwargs.items():
            kwargs[name], call.shown_kwargs[name] = _argument(recorder, call, values, name, value)
    except (ValueError, LookupError, TypeError) as error:  # too large, or such that the driver will refuse it too
        if is_programs(error):
            raise
        call.extra["unrecorded"] = True


def _argument(recorder: Recorder, call: Call, values: Values, name: str, value: Any) -> tuple[Any, Any]:
    kind, driver = type(value), recorder.real
    if name == "sql" and kind is str:
        return value, values.plain(value)
    if name == "parameters" and call.name == "execute":
        return value, values.parameters(value)
    if name == "parameters" and (member(kind, "__iter__") or member(kind, "__getitem__")):
        return Sets(call).of(value, only_iterates=recorder.is_standard)
    handle = recorder.handle_of(value)
    if handle:
        return value, {"handle": handle.number}
    if call.name == "__exit__":
        is_error = name == "value" and is_a(value, BaseException)
        return value, {"exception": error_class(value, driver)} if is_error else None
    if name == "type" and is_a(value, type):
        return value, {"type": described_class(value)}
    if name == "detect_types" and is_a(value, int):
        return value, {"flags": [flag for flag in FLAGS if int.__and__(value, driver.get(flag, 0))]}
    if name == "path" and kind is str and sep in value[1:] and value[0] != sep:  # a replay runs elsewhere
        return value, value if value[1] == ":" else getcwd() + sep + value
    if name == "factory":
        return value, {"factory": all(value is not ours for ours in recorder.classes.values())}
    if call.verb == "set" and any(value is it for it in (str, bytes, bytearray, recorder.classes.get("Row", str))):
        return value, {"class": value.__name__}
    if call.name in ROLES and callable(value):
        wrapper, shown = callbacks.wrapped(ROLES[call.name], value, driver)
        if recorder.pins and call.name.startswith("create_"):
            recorder.pins.wrappers[id(wrapper)] = wrapper
        return wrapper, shown
    return value, values.plain(value)


@guarded
def describe_database(recorder: Recorder, call: Call, con: Handle, args: list[Any], kwargs: dict[str, Any]) -> None:
    """Of connect(), before the driver opens it."""

    def named(_: Any, name: Any) -> None:
        if is_a(name, (str, bytes)) and "database" not in call.extra:
            name = str.__str__(name) if is_a(name, str) else fsdecode(bytes(memoryview(name)))
            is_uri = name.startswith("file:") and (con.uri or recorder.always_reads_uris())
            call.extra["database"] = {**files.describe(name, is_uri, con.holds), "given": name}

    def finish() -> None:
        if "database" not in call.extra:
            call.extra["unrecorded"] = True
        files.settle(con.holds)

    given = {**dict(zip(CONNECT, args)), **kwargs}
    uri, database = given.get("uri"), given.get("database", 0)
    con.uri = uri is not None and not (type(uri) in (bool, int) and not uri)
    call.finish.append(guarded(finish))
    if member(type(database), "__fspath__") is None:
        named((), database)
    elif is_path(database):
        named((), fsdecode(database))
    else:
        overhearing.listen(call, member(type(database), "__fspath__"), named)


@guarded
def describe_statement(recorder: Recorder, call: Call, con: Handle, sql: Any) -> None:
    """Notes what bears on the order of calls, and the files that the SQL names, before it runs."""
    text = str.lower(sql) if is_a(sql, str) and "unrecorded" not in call.extra else ""
    if text[:3] in ("com", "end", "rol", "rel"):
        call.note_start()
    if "attach" in text or "vacuum" in text:
        reads_uris = con.uri or recorder.always_reads_uris()
        parameters = call.shown[1] if call.name == "execute" and len(call.shown) > 1 else []
        described = files.describe_statements(str.__str__(sql), parameters, reads_uris, con.holds)
        if described:
            call.extra["files"] = described
            call.finish.append(guarded(lambda: files.settle(con.holds)))


def for_driver(args: list[Any], kwargs: dict[str, Any]) -> None:
    args[:] = map(inner, args)
    kwargs.update({name: inner(value) for name, value in kwargs.items()})
