"""Connections, cursors and blobs that record what is done with them.

They are subclasses of the driver's where it allows that, so that the program's own subclasses and factories work as
ever. Otherwise they are proxies. They go on passing for the driver's after the recording has ended.
"""

from __future__ import annotations

import sys

from . import arguments, attributes, files, places
from .calls import Call, opaque, running
from .disguises import INNER, MAKER, RECORDED, Proxy, class_like, hide_slot, inner, proxy_class, transparent
from .errors import Ended, raise_if_interrupted
from .guard import guarded
from .lifetimes import Handle, Pins
from .parameters import cells
from .places import is_programs
from .surface import ATTRIBUTES, CONNECT, METHODS, ROLES
from .values import encode, is_a, member

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import FrameType
    from typing import Any, Callable

_MAKES = {"cursor": "Cursor", "blobopen": "Blob", "iterdump": "Dump"}
_MAY_FREE_LOCKS = ("commit", "rollback", "close", "__exit__", "executescript")
_SHORTCUTS_CALL_CURSOR = sys.version_info < (3, 11) or places.PYPY  # those of the standard module
_release = guarded(files.release)


class Recorder:
    def __init__(self, module: Any, is_standard: bool) -> None:
        self.real = dict(vars(module))
        self.is_standard = is_standard
        self.module = Handle(self.real)
        self.imported_dbapi2 = False
        is_compiled = not places.is_python(getattr(self.real.get("Connection"), "create_function", None))
        self.pins = Pins() if is_compiled and (sys.version_info < (3, 10) or not is_standard) else None
        self.classes: dict[str, Any] = {}
        self._slots = {Proxy: RECORDED}  # in which an instance of each class has its handle
        self._proxies: dict[type, Any] = {}
        self._answers: dict[Any, bool] = {}
        if is_standard or self._probe(self._takes_subclasses):
            self._subclass("Connection", self._open)
            self._subclass("Cursor", self._make_cursor)
        if getattr(self.real.get("Row"), "__flags__", 0) & 1 << 10:  # it can be subclassed
            self.classes["Row"] = attributes.row_class(self)

    # What the driver is like

    def _probe(self, question: Callable[[], bool]) -> bool:
        if question.__name__ not in self._answers:
            try:
                self._answers[question.__name__] = question()
            except Exception as error:
                if not is_a(error, self.real.get("Error", ())) and is_programs(error):
                    raise
                self._answers[question.__name__] = False
        return self._answers[question.__name__]

    def _with_memory(self, use: Callable[[Any], bool], **options: Any) -> bool:
        con = self.real["connect"](":memory:", **options)
        try:
            return use(con)
        finally:
            con.close()

    def _takes_subclasses(self) -> bool:
        connection, cursor = (type(name, (self.real[name],), {}) for name in ("Connection", "Cursor"))
        return self._with_memory(
            lambda con: (type(con), type(con.cursor(factory=cursor))) == (connection, cursor), factory=connection
        )

    def _built_with_uris(self) -> bool:
        options = "PRAGMA compile_options"
        return self._with_memory(lambda con: any("USE_URI" in row[0] for row in con.execute(options).fetchall()))

    def always_reads_uris(self) -> bool:
        return self._probe(self._built_with_uris)

    # Classes

    def _members(self, owner: str, real: Any) -> dict[str, Any]:
        methods = {name: getattr(real, name) for name in METHODS[owner] if hasattr(real, name)}
        members: dict[str, Any] = {name: transparent(self._method, it, owner, name, it) for name, it in methods.items()}
        for name in ATTRIBUTES.get(owner, ()):
            if hasattr(real, name) or member(real, "__dict__"):
                members[name] = attributes.recorded(self, name, real)
        return members

    def _subclass(self, owner: str, __init__: Callable[..., None]) -> None:
        real = self.real[owner]
        members = {**self._members(owner, real), "__init__": transparent(__init__, real.__init__)}
        made = self.classes[owner] = class_like(real, real, members, ("recorded",))
        self._slots[made] = hide_slot(made, "recorded")

    def _proxy(self, owner: str, thing: Any, handle: Handle, maker: Any) -> Any:
        real = type(thing)
        if real not in self._proxies:
            members = self._members(owner, real)
            if "__getitem__" in members and not hasattr(real, "__iter__"):  # which a blob refuses
                members.update(__iter__=lambda it: iter(inner(it)), __contains__=lambda it, item: item in inner(it))
            passes_for = self.classes.get(owner, real) if real is self.real.get(owner) else real
            self._proxies[real] = proxy_class(real, passes_for, members)
        proxy = object.__new__(self._proxies[real])
        INNER.__set__(proxy, thing)
        RECORDED.__set__(proxy, handle)
        # Only where the driver's cursor keeps its connection alive may ours.
        keeps_maker = owner == "Cursor" and getattr(thing, "connection", None) is inner(maker)
        MAKER.__set__(proxy, maker if keeps_maker else None)
        return proxy

    def _slot_of(self, thing: Any) -> Any:
        for kind, slot in self._slots.items():
            if issubclass(type(thing), kind):
                return slot
        return None

    def handle_of(self, thing: Any) -> Handle | None:
        slot = self._slot_of(thing)
        try:
            return slot and slot.__get__(thing)  # type: ignore[no-any-return]
        except AttributeError as error:  # it is yet to be initialised
            raise_if_interrupted(error)
            return None

    def result(self, value: Any) -> Any:
        handle = value if type(value) is Handle else self.handle_of(value)
        if handle:
            return {"handle": handle.number}
        if "Row" in self.classes and is_a(value, self.real["Row"]):
            return {"Row": encode(cells(self.real["Row"], value), opaque)}
        return opaque(value)

    # Calls

    def begin(
        self, handle: Handle, owner: str, verb: str, name: str, frame: FrameType, args: list[Any], kwargs: Any
    ) -> Call:
        call = Call(handle, verb, name, frame)
        if self.pins:
            self.pins.free_unused(only_after_drops=True)
        if args or kwargs:
            arguments.describe(self, call, owner, args, kwargs)
            if self._proxies and name in ("backup", "Cursor"):
                arguments.for_driver(args, kwargs)
        return call

    def function(self, name: str, frame: FrameType, args: Any, kwargs: Any) -> Any:
        real = self.real[name]
        if places.kind_of(frame) == places.DRIVER:
            return real(*args, **kwargs)
        if name == "connect" and "Connection" in self.classes:
            return self._with_factory(real, "Connection", frame, (), args, kwargs)
        args = list(args)
        call = self.begin(self.module, "module", "call", name, frame, args, kwargs)
        if name == "connect":
            return self._connect(call, frame, None, args, kwargs)

        def done(result: Any) -> Any:
            call.returned(result, opaque, None if name == "complete_statement" else self.module)
            return result

        return call.run(frame, real, args, kwargs, done)

    def _method(self, owner: str, name: str, real: Any, frame: FrameType, args: Any, kwargs: Any) -> Any:
        if not args:
            return real(**kwargs)
        thing, *args = args
        handle, target, outer = self.handle_of(thing), inner(thing), running.call
        if name == "cursor" and target is thing and handle:
            return self._with_factory(real, "Cursor", frame, (thing,), args, kwargs)
        if not handle or self._is_drivers_doing(frame, outer, handle):
            return places.relay(frame)(real, (target, *args), kwargs)
        executes = name.startswith("execute")
        if executes and owner == "Connection" and self.is_standard:
            if _SHORTCUTS_CALL_CURSOR and type(thing).cursor is not self.classes["Connection"].cursor:
                return places.relay(frame)(getattr(thing.cursor(), name), args, kwargs)
            if not _SHORTCUTS_CALL_CURSOR and args and not kwargs:
                real = self._shortcut(name, frame)
        call = self.begin(handle, owner, "call", name, frame, args, kwargs)
        if name in _MAY_FREE_LOCKS:
            call.note_start()
        if executes and args:
            arguments.describe_statement(self, call, handle if owner == "Connection" else handle.parent, args[0])
        makes = "Cursor" if executes and owner == "Connection" else _MAKES.get(name)
        return call.run(frame, real, (target, *args), kwargs, lambda it: self._ended(call, thing, makes, it))

    def _is_drivers_doing(self, frame: FrameType, outer: Call | None, handle: Handle) -> bool:
        from_its_c = outer is not None and outer.handle is handle and places.is_ours(frame)
        return from_its_c or places.kind_of(frame) == places.DRIVER

    def _ended(self, call: Call, thing: Any, makes: str | None, result: Any) -> Any:
        """Writes a method's line, and gives what the program gets."""
        handle, name = call.handle, call.name
        if result is inner(thing):
            call.returned(handle, self.result)
            return thing
        if makes and result is not None:
            made, slot = Handle(self.real, handle), self._slot_of(result)
            if slot:
                slot.__set__(result, made)
            else:
                result = self._proxy(makes, result, made, thing)
            call.returned(made, self.result, made)
            return result
        sets_up = handle if name in ROLES and name != "backup" else None
        call.returned(result is True if name == "__exit__" else result, self.result, sets_up)
        if name == "close":
            _release(handle.holds)
        if self.pins and (name == "close" or name in ROLES):
            self.pins.free_unused()
        return result

    def _shortcut(self, name: str, frame: FrameType) -> Callable[..., Any]:
        """As the standard module's, which would make a cursor of its own class."""
        relay, real = places.relay(frame), self.real

        def blank_cursor(con: Any) -> Any:
            cursor = real["Cursor"].__new__(self.classes["Cursor"])
            real["Cursor"].__init__(cursor, con)
            return cursor

        def shortcut(con: Any, *args: Any) -> Any:
            return relay(getattr(real["Cursor"], name), (real["Connection"].cursor(con, blank_cursor), *args), {})

        return shortcut

    # Connecting

    def _with_factory(self, real: Any, owner: str, frame: FrameType, first: Any, args: Any, kwargs: Any) -> Any:
        """The call is recorded when the object is initialised, after a subclass has had its say on the arguments."""
        own = "factory" in kwargs or len(args) > (CONNECT.index("factory") if owner == "Connection" else 0)
        own = own or bool(owner == "Cursor" and kwargs and self.is_standard)  # it is to be refused, in the usual words
        inside = first and self._is_drivers_doing(frame, running.call, self.handle_of(first[0]) or self.module)
        outer, running.making = running.making, (-1 if inside else len(args), tuple(kwargs))
        try:
            factory = {} if own else {"factory": self.classes[owner]}
            return places.relay(frame)(real, (*first, *args), {**kwargs, **factory})
        finally:
            running.making = outer

    def _open(self, frame: FrameType, args: Any, kwargs: Any) -> None:
        how, running.making = running.making, None
        con, *args = args
        call = self.begin(self.module, "module", "call", "connect" if how else "Connection", frame, args, kwargs)
        if how and places.PYPY and len(call.shown) == CONNECT.index("uri") + 1:
            # Its connect() spells out every argument.
            call.shown_kwargs.update({name: value for name, value in zip(CONNECT, call.shown) if name in how[1]})
            del call.shown[how[0] :]
        call.shown_kwargs.pop("factory", None)
        if how and "factory" in how[1] and len(call.shown) <= CONNECT.index("factory"):
            call.shown_kwargs["factory"] = {"factory": type(con) is not self.classes["Connection"]}
        self._connect(call, frame, con, args, kwargs)

    def _connect(self, call: Call, frame: FrameType, con: Any, args: list[Any], kwargs: Any) -> Any:
        """`con` is the instance of our class that is to be initialised, if the driver takes one."""
        handle = Handle(self.real, self.module)
        arguments.describe_database(self, call, handle, args, kwargs)

        def done(result: Any) -> Any:
            if con is None:
                result = self._proxy("Connection", result, handle, None)
            else:
                self._slot_of(con).__set__(con, handle)
            call.returned(handle, self.result, handle)
            _check_copied(call)
            return result

        try:
            if con is None:
                return call.run(frame, self.real["connect"], args, kwargs, done)
            return call.run(frame, self.real["Connection"].__init__, (con, *args), kwargs, done)
        except BaseException:
            _release(handle.holds)
            raise

    def _make_cursor(self, frame: FrameType, args: Any, kwargs: Any) -> None:
        how, running.making = running.making, None
        initialise = self.real["Cursor"].__init__
        con = self.handle_of(args[1]) if len(args) > 1 else None
        if not con or (how[0] < 0 if how else places.kind_of(frame) == places.DRIVER):
            places.relay(frame)(initialise, args, kwargs)
            return
        cursor = args[0]
        if how:
            call = Call(con, "call", "cursor", frame)
            call.shown = [{"factory": type(cursor) is not self.classes["Cursor"]}] * bool(how[0] or how[1])
        else:
            call = self.begin(self.module, "module", "call", "Cursor", frame, list(args[1:]), dict(kwargs))

        def done(_: Any) -> None:
            handle = Handle(self.real, con)
            self._slot_of(cursor).__set__(cursor, handle)
            call.returned(handle, self.result, handle)

        call.run(frame, initialise, args, kwargs, done)


@guarded
def _check_copied(call: Call) -> None:
    if call.extra.get("database", {}).get("unreadable"):
        raise Ended("the program opened a database that `record` has no permission to read")
