"""Connections, cursors, blobs and rows that record what is done with them.

They are subclasses of the driver's where it allows that, so that the program's own subclasses and factories work as
ever. Otherwise they are proxies.
"""

import contextlib
import functools
import operator
import os
import sys
from types import FrameType
from typing import Any, Callable, Dict, List, Optional, Tuple

from . import arguments, databases, journal, places, sql
from .calls import Call, Handle, caller, opaque, running
from .surface import ATTRIBUTES, CONNECT, FETCHING, FLAGS, METHODS, ROLES
from .values import encode, error_class

_MAKES = {"cursor": "Cursor", "blobopen": "Blob", "iterdump": "Dump"}
_MAY_FREE_LOCKS = ("commit", "rollback", "close", "__exit__", "executescript")
_USES_OF_A_ROW = 100  # from each place; more would show nothing new


def handle_of(thing: Any) -> Optional[Handle]:
    try:
        handle: Handle = object.__getattribute__(thing, "_recorded")
    except AttributeError:
        return None
    return handle if type(handle) is Handle else None  # a class has the slot itself


class _Proxy:
    __slots__ = ("__weakref__", "_inner", "_maker", "_recorded")

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return type(self._inner)

    def __getattr__(self, name: str) -> Any:
        return getattr(object.__getattribute__(self, "_inner"), name)

    def __setattr__(self, name: str, value: Any) -> None:
        if isinstance(getattr(type(self), name, None), property):
            object.__setattr__(self, name, value)
        else:
            setattr(self._inner, name, value)

    def __repr__(self) -> str:
        return repr(self._inner)


def _inner(thing: Any) -> Any:
    return thing._inner if issubclass(type(thing), _Proxy) else thing


def transparent(function: Callable[..., Any], like: Any) -> Callable[..., Any]:
    """`function(frame, args, kwargs)` under the name of `like`, and in no traceback."""

    def wrapper(*args: Any, **kwargs: Any) -> Any:
        try:
            return function(caller(), args, kwargs)
        except BaseException as error:
            places.hide_our_frames(error)
            raise

    return functools.wraps(like)(wrapper)


class Recorder:
    def __init__(self, module: Any, subclassing: bool) -> None:
        self.real = dict(vars(module))
        self.module = Handle(None)
        self.imported_dbapi2 = False
        self.classes: Dict[str, Any] = {}
        self._proxies: Dict[type, Any] = {}
        self._row_uses: Dict[Tuple[Any, ...], int] = {}
        self._subclassing = subclassing
        if subclassing:
            self._subclass("Connection", __init__=self._open)
            self._subclass("Cursor", __init__=self._make_cursor)
        with contextlib.suppress(KeyError, TypeError):
            self._subclass_row()

    # Classes

    def _like(self, real: Any, base: Any, members: Dict[str, Any], slots: Tuple[str, ...]) -> Any:
        names = {"__module__": real.__module__, "__doc__": real.__doc__, "__slots__": slots}
        return type(base)(real.__name__, (base,), {**members, **names})

    def _members(self, owner: str, real: Any) -> Dict[str, Any]:
        methods = {name: getattr(real, name) for name in METHODS[owner] if hasattr(real, name)}
        members: Dict[str, Any] = {
            name: transparent(functools.partial(self._method, owner, name, method), method)
            for name, method in methods.items()
        }
        for name in ATTRIBUTES.get(owner, ()):
            if hasattr(real, name) or any("__dict__" in vars(base) for base in real.__mro__):
                members[name] = self._attribute(name, real)
        return members

    def _subclass(self, owner: str, __init__: Callable[..., None]) -> None:
        real = self.real[owner]
        members = {**self._members(owner, real), "__init__": transparent(__init__, real.__init__)}
        self.classes[owner] = self._like(real, real, members, ("_recorded",))

    def _subclass_row(self) -> None:
        real = self.real["Row"]
        methods = {name: getattr(real, name) for name in METHODS["Row"] if getattr(real, name, None)}
        members = {name: transparent(functools.partial(self._use_row, name, it), it) for name, it in methods.items()}
        self.classes["Row"] = self._like(real, real, members, ())

    def _proxy(self, owner: str, inner: Any, handle: Handle, maker: Any) -> Any:
        real = type(inner)
        if real not in self._proxies:
            members = self._members(owner, real)
            if owner == "Blob":  # which refuses all three
                members["__delitem__"] = lambda self, key: operator.delitem(self._inner, key)
                members["__contains__"] = lambda self, item: item in self._inner
                members["__iter__"] = lambda self: iter(self._inner)
            elif owner == "Dump":
                members["__iter__"] = lambda self: self
            self._proxies[real] = self._like(real, _Proxy, members, ())
        proxy = object.__new__(self._proxies[real])
        for name, value in {"_inner": inner, "_recorded": handle, "_maker": maker}.items():
            object.__setattr__(proxy, name, value)
        return proxy

    # Values

    def _result(self, value: Any) -> Any:
        handle = value if type(value) is Handle else handle_of(value)
        if handle:
            return {"handle": handle.number}
        if "Row" in self.classes and issubclass(type(value), self.real["Row"]):
            return {"Row": encode(tuple(value), opaque)}
        return {"made": encode(tuple(value.row), opaque)} if type(value) is _Made else opaque(value)

    def _argument(self, call: Call, owner: str, key: Any, value: Any) -> Tuple[Any, Any]:
        names = METHODS[owner].get(call.name, ())
        name = names[key] if isinstance(key, int) and key < len(names) else key
        handle = handle_of(value)
        if name == "parameters" and call.name == "execute":
            return arguments.parameters(value)
        if name == "parameters" and (hasattr(value, "__iter__") or hasattr(value, "__getitem__")):
            items = arguments.Items(call, value)
            return items, items.shown()
        if handle:
            return _inner(value), {"handle": handle.number}
        if call.name == "__exit__":
            return value, value and ({"exception": error_class(value, Call.module)} if name == "value" else None)
        if name == "type" and isinstance(value, type):
            return value, {"type": arguments.described_class(value)}
        if name == "detect_types" and isinstance(value, int):
            return value, {"flags": [flag for flag in FLAGS if value & self.real.get(flag, 0)]}
        if name == "path" and isinstance(value, str) and os.path.dirname(value):  # a replay runs elsewhere
            return value, os.path.abspath(value)
        if name == "factory":
            return value, {"factory": value not in self.classes.values()}
        if call.verb == "set" and any(
            value is known for known in (str, bytes, bytearray, self.classes.get("Row", str))
        ):
            return value, {"class": value.__name__}
        return arguments.callback(ROLES[call.name], value) if call.name in ROLES else arguments.plain(key, value)

    def _begin(self, handle: Handle, owner: str, verb: str, name: str, frame: FrameType, *given: Any) -> Call:
        call = Call(handle, verb, name, frame, *given)
        if call.args or call.kwargs:
            call.describe(functools.partial(self._argument, call, owner))
        return call

    # Calls

    def function(self, name: str, frame: FrameType, args: Any, kwargs: Any) -> Any:
        if places.kind_of(frame) == places.DRIVER:
            return self.real[name](*args, **kwargs)
        if name == "connect":
            return self._connect(frame, args, kwargs)
        call = self._begin(self.module, "module", "call", name, frame, args, kwargs)
        result = call.run(self.real[name])
        call.returned(result, sets_up=None if name == "complete_statement" else self.module)
        return result

    def _method(self, owner: str, name: str, real: Any, frame: FrameType, args: Any, kwargs: Any) -> Any:
        thing = args[0] if args else None
        handle = handle_of(thing)
        if not handle:
            return real(*args, **kwargs)
        target, args = _inner(thing), args[1:]
        called_back = running.call and running.call.handle is handle and places.is_ours(frame)  # by the driver's C
        if called_back or running.asking or places.kind_of(frame) == places.DRIVER:
            return real(target, *args, **kwargs)
        executes = name.startswith("execute")
        if owner == "Connection" and target is thing:
            if name == "cursor":
                return self._with_factory(real, "Cursor", frame, (thing, *args), kwargs, 1)
            if executes:
                if type(thing).cursor is not self.classes["Connection"].cursor and self._shortcuts_call_cursor:
                    return places.relay(frame)(getattr(thing.cursor(), name), args, kwargs)
                real = functools.partial(self._shortcut, name, places.relay(frame))
        call = self._begin(handle, owner, "call", name, frame, args, kwargs)
        if name in _MAY_FREE_LOCKS or (executes and args and str(args[0])[:3].upper() in ("COM", "END", "ROL", "REL")):
            call.extra["since"] = journal.size()
        result = self._execute(call, real, thing, owner) if executes else call.run(real, target)
        if result is target:
            call.returned(handle, self._result)
            return thing
        makes = "Cursor" if executes and owner == "Connection" else _MAKES.get(name)
        if makes and result is not None:
            return self._made(call, makes, result, thing)
        shown = bool(result) if name == "__exit__" else result
        if call.made and name in FETCHING:
            shown = [_Made(row) for row in call.made] if name in ("fetchall", "fetchmany") else _Made(call.made[-1])
        call.returned(shown, self._result, handle if name in ROLES and name != "backup" else None)
        if name == "close":
            handle.release()
        return result

    def _made(self, call: Call, owner: str, thing: Any, maker: Any) -> Any:
        handle = Handle(call.handle)
        if type(thing) in self.classes.values():
            thing._recorded = handle
        else:
            thing = self._proxy(owner, thing, handle, maker)
        call.returned(handle, self._result, sets_up=handle)
        if call.name.startswith("execute"):  # a forked child must not run the statement again
            handle.setup = {"": [call.handle.number, "call", "cursor", [], {}, ["returned", self._result(handle)], {}]}
        return thing

    def _shortcut(self, name: str, relay: Any, con: Any, *args: Any, **kwargs: Any) -> Any:
        """As the driver's, which would make a cursor of its own class."""
        cursor = self.real["Connection"].cursor(con, self._blank_cursor)
        relay(getattr(self.real["Cursor"], name), (cursor, *args), kwargs)
        return cursor

    def _blank_cursor(self, con: Any) -> Any:
        cursor = self.classes["Cursor"].__new__(self.classes["Cursor"], con)
        self.real["Cursor"].__init__(cursor, con)
        return cursor

    @functools.cached_property
    def _shortcuts_call_cursor(self) -> bool:
        real, calls = self.real["Connection"], []
        spy = type("Spy", (real,), {"cursor": lambda con: calls.append(con) or real.cursor(con)})  # type: ignore[func-returns-value]
        with contextlib.closing(self.real["connect"](":memory:", factory=spy)) as con:
            con.execute("SELECT 1")
        return bool(calls)

    def _execute(self, call: Call, real: Any, thing: Any, owner: str) -> Any:
        con = call.handle if owner == "Connection" else call.handle.parent
        holds = self._note_files(call, thing, con) if con and call.args and isinstance(call.args[0], str) else []
        items = call.args[1] if len(call.args) > 1 and type(call.args[1]) is arguments.Items else None

        def execute(*args: Any, **kwargs: Any) -> Any:
            try:
                if not self._subclassing and items and items.shown()["items"][0] != "iterator":
                    args = (*args[:2], list(items), *args[3:])  # such a driver may take nothing else
                return relay(real, args, kwargs)
            finally:
                if items:
                    items.flush()

        relay = call.relay
        try:
            return call.run(execute if items else real, _inner(thing))
        finally:
            for hold, kept in holds:
                hold.stamp()
                if kept and con:
                    con.holds.append(hold)
                else:
                    hold.release()

    # Connecting

    def _with_factory(self, real: Any, owner: str, frame: FrameType, args: Any, kwargs: Any, position: int) -> Any:
        """The call is recorded when the object is initialised, after a subclass has had its say on the arguments."""
        own = len(args) > position or "factory" in kwargs
        outer, running.making = running.making, (args, kwargs)
        try:
            return places.relay(frame)(real, args, kwargs if own else {**kwargs, "factory": self.classes[owner]})
        finally:
            running.making = outer

    def _connect(self, frame: FrameType, args: Any, kwargs: Any) -> Any:
        if self._subclassing:
            return self._with_factory(self.real["connect"], "Connection", frame, args, kwargs, CONNECT.index("factory"))
        call = self._begin(self.module, "module", "call", "connect", frame, args, kwargs)
        handle, con = self._opened(call, self.real["connect"])
        return self._proxy("Connection", con, handle, None)

    def _open(self, frame: FrameType, args: Any, kwargs: Any) -> None:
        con, how = args[0], running.making
        running.making = None
        call = self._begin(self.module, "module", "call", "connect" if how else "Connection", frame, args[1:], kwargs)
        if how and hasattr(sys, "pypy_version_info") and len(call.shown) == CONNECT.index("uri") + 1:
            # Its connect() spells out every argument.
            call.shown_kwargs.update({name: value for name, value in zip(CONNECT, call.shown) if name in how[1]})
            del call.shown[len(how[0]) :]
        call.shown_kwargs.pop("factory", None)
        if how and "factory" in how[1] and len(call.shown) <= CONNECT.index("factory"):
            call.shown_kwargs["factory"] = {"factory": type(con) is not self.classes["Connection"]}
        con._recorded = self._opened(call, self.real["Connection"].__init__, con)[0]

    def _opened(self, call: Call, real: Any, *first: Any) -> Tuple[Handle, Any]:
        given = {**dict(zip(CONNECT, call.args)), **call.kwargs}
        handle = Handle(self.module)
        try:
            handle.uri = bool(given.get("uri"))
            name = os.fsdecode(given["database"])
            call.extra["database"], hold = self._describe(name, handle)
            call.extra["database"]["given"] = name
            handle.holds += [hold] if hold else []
        except Exception:
            call.extra["unrecorded"] = True
        result = call.run(real, *first)
        for hold in handle.holds:
            hold.stamp()
        call.returned(handle, self._result, sets_up=handle)
        return handle, result

    def _make_cursor(self, frame: FrameType, args: Any, kwargs: Any) -> None:
        cursor, how = args[0], running.making
        running.making = None
        con = handle_of(args[1]) if len(args) > 1 else None
        if not con:
            self.real["Cursor"].__init__(*args, **kwargs)
            return
        if how:
            call = Call(con, "call", "cursor", frame, args[1:], kwargs)
            call.shown = [{"factory": type(cursor) is not self.classes["Cursor"]}] * (len(how[0]) + len(how[1]) > 1)
        else:
            call = self._begin(self.module, "module", "call", "Cursor", frame, args[1:], kwargs)
        call.run(self.real["Cursor"].__init__, cursor)
        cursor._recorded = Handle(con)
        call.returned(cursor, self._result, sets_up=cursor._recorded)

    # Files

    def _describe(self, name: str, con: Handle) -> Tuple[Dict[str, Any], Optional[databases.Hold]]:
        return databases.describe(name, name.startswith("file:") and (con.uri or self._always_reads_uris))

    @functools.cached_property
    def _always_reads_uris(self) -> bool:
        with contextlib.closing(self.real["connect"](":memory:")) as con:
            return any(row[0].startswith("USE_URI") for row in con.execute("PRAGMA compile_options").fetchall())

    def _note_files(self, call: Call, thing: Any, con: Handle) -> List[Tuple[databases.Hold, bool]]:
        """Work out what each ATTACH and VACUUM INTO names, before it runs. Each hold comes with whether it lasts."""
        holds = []
        for statement in sql.file_statements(call.args[0]):
            noted = None
            with contextlib.suppress(Exception):
                name, *others = self._evaluate(call, thing, statement.expressions)
                noted, hold = self._describe(name, con)
                noted["as"] = others
                holds += [(hold, statement.verb == "ATTACH")] if hold else []
            call.extra.setdefault("files", []).append(noted)
        return holds

    def _evaluate(self, call: Call, thing: Any, expressions: List[List[sql.Token]]) -> List[str]:
        constants = [sql.constant(expression) for expression in expressions]
        if None not in constants:
            return [str(constant) for constant in constants]
        columns = [
            f"CAST({call.args[0][tokens[0].start : tokens[-1].end]} AS TEXT)" if text is None else sql.quoted(text, "'")
            for tokens, text in zip(expressions, constants)
        ]
        running.asking = True
        try:
            con = _inner(thing if hasattr(thing, "cursor") else thing.connection)
            cursor = self._blank_cursor(con) if self._subclassing else con.cursor()
            cursor.execute(f"SELECT {', '.join(columns)}", *call.args[1:2])
            return [os.fsdecode(value or "") for value in cursor.fetchall()[0]]
        finally:
            running.asking = False

    # Attributes and rows

    def _attribute(self, name: str, real: Any) -> property:
        slot: Any = getattr(real, name, None)

        def read(thing: Any) -> Any:
            if _inner(thing) is not thing:
                return thing._maker if name == "connection" else getattr(thing._inner, name)
            if hasattr(slot, "__set__"):
                return slot.__get__(thing, type(thing))
            return vars(thing)[name] if name in vars(thing) else getattr(real, name)

        def write(thing: Any, value: Any) -> None:
            if _inner(thing) is not thing:
                setattr(thing._inner, name, value)
            elif hasattr(slot, "__set__"):
                slot.__set__(thing, value)
            else:
                vars(thing)[name] = value

        def get(frame: FrameType, args: Any, _: Any) -> Any:
            handle = handle_of(args[0])
            if not handle or running.asking or places.kind_of(frame) == places.DRIVER:
                return read(*args)
            call = Call(handle, "get", name, frame)
            value = arguments.unwrapped(call.run(read, *args))
            call.returned(callable(value) if name in ROLES else value, self._result)
            return value

        def set_(frame: FrameType, args: Any, _: Any) -> None:
            handle = handle_of(args[0])
            if not handle or places.kind_of(frame) == places.DRIVER:
                return write(*args)
            call = self._begin(handle, "Connection", "set", name, frame, args[1:])
            call.run(write, args[0])
            return call.returned(None, sets_up=handle)

        return property(transparent(get, read), transparent(set_, write), getattr(slot, "__delete__", None))

    def _use_row(self, name: str, real: Any, frame: FrameType, args: Any, kwargs: Any) -> Any:
        """A replay makes a row with the same names, and the control says what is due."""
        if places.kind_of(frame) <= places.DRIVER:
            return real(*args, **kwargs)
        key = (frame.f_code.co_filename, frame.f_lineno, name)
        uses = self._row_uses[key] = self._row_uses.get(key, 0) + 1
        if uses <= _USES_OF_A_ROW:
            with contextlib.suppress(Exception):
                call = Call(self.module, "row", name, frame, args[1:] if name == "__getitem__" else ())
                call.describe(arguments.plain)
                call.extra["names"] = self.real["Row"].keys(args[0])
                call.write(["unrecorded"])
        return real(*args, **kwargs)


class _Made:
    def __init__(self, row: Any) -> None:
        self.row = row
