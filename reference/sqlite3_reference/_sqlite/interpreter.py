"""Every reliance on an interpreter's internals. Each says why it is here, and what happens without it."""

from __future__ import annotations

import _thread
import ctypes
import functools
import opcode
import sys
import warnings
from collections import deque
from collections.abc import Callable
from ctypes import CFUNCTYPE, POINTER, c_char, c_char_p, c_double, c_int, c_int64, c_ssize_t, c_uint, c_void_p, cast
from types import CodeType, FrameType
from typing import Any, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., Any])
CPYTHON = sys.implementation.name == "cpython"
PYPY = sys.implementation.name == "pypy"

# `_is_owned()` tells whether this OS thread holds the lock. Without it re-entry looks like another thread, and
# telling threads apart needs `get_ident`, which gevent and eventlet replace with one that tells greenlets apart.
Lock: Any = _thread.RLock

# Two more need no code here. Signal handlers run only between bytecodes, so `next(map(...))` can call C and store the
# result as one step; without that, a Ctrl-C could leak a handle. And `inspect` believes a `__text_signature__`;
# without that, two methods would show the wrong signature.


# Calling C

ADDRESS = c_ssize_t  # A pointer as an index into `memory`, or for `pointer_at`.
pointer: Any
pointer_at: Any
int64: Any
double: Any
memory: Any  # `memory[start:end]` copies bytes from an address. Without it, reading a BLOB takes three times as long.

if sys.implementation.name == "pypy":
    # PyPy's ctypes is Python code over cffi. Through it a call is ten times as slow, and a Ctrl-C can cut one short.
    import _cffi_backend  # type: ignore[import-not-found, import-untyped, unused-ignore]
    from __pypy__ import stack_almost_full  # type: ignore[import-not-found, unused-ignore]

    _ffi = _cffi_backend.FFI()
    _C_TYPES: dict[Any, str] = {None: "void", c_int: "int", c_uint: "unsigned", c_double: "double", c_char_p: "char*"}
    _C_TYPES |= {c_int64: "int64_t", ADDRESS: "intptr_t", c_void_p: "uintptr_t"}
    _BYTES = _ffi.typeof("char*")

    class _Memory:
        def __getitem__(self, part: slice) -> Any:
            return _ffi.unpack(_ffi.cast(_BYTES, part.start), part.stop - part.start) if part.start else b""

    class Lock(_thread.RLock):  # type: ignore[no-redef, misc, unused-ignore]
        def acquire(self, blocking: bool = True, timeout: float = -1) -> bool:
            require_stack()  # Leaving compiled code takes stack, so without this the release could fail.
            return super().acquire(blocking, timeout)

    def _c_type(result: Any, *parameters: Any) -> str:
        return f"{_C_TYPES[result]}(*)({','.join(_C_TYPES[kind] for kind in parameters)})"

    pointer, int64, double, memory = int, int, float, _Memory()
    pointer_at = lambda address: _ffi.cast("uintptr_t*", address)[0]  # noqa: E731
else:
    # ctypes does not check the bounds of a slice of a pointer, so those of NULL reach any address.
    pointer, int64, double, memory = c_void_p.from_param, c_int64, c_double.from_param, POINTER(c_char)()
    pointer_at = c_void_p.from_address


def without_checks(function: Any, keep_gil: bool) -> Any:
    """Return a declared function in a form that takes C ints, bytes, and what `pointer`, `int64` and `double` make.

    On CPython, checking arguments doubles the cost of a call, and releasing the GIL adds a quarter.
    """
    address = cast(function, c_void_p).value or 0
    if PYPY:
        call = _ffi.cast(_c_type(function.restype, *function.argtypes), address)
        return call if function.restype is not c_char_p else lambda *a: _ffi.string(s) if (s := call(*a)) else None
    prototype: Any = (ctypes.PYFUNCTYPE if keep_gil else CFUNCTYPE)(function.restype)
    return (_returning_int(prototype._flags_) if function.restype is c_int else prototype)(address)


@functools.cache
def _returning_int(flags: int) -> type:
    """With no declared result a function returns a C int, and a call takes a seventh less time."""
    return type("Function", CFUNCTYPE(None).__bases__, {"_flags_": flags})


# Being called by C


def callback_maker(tokens: deque[Any]) -> Callable[[tuple[Any, ...], Any, Any], Any]:
    """Return `make(signature, entry, fail)`, which makes a C function that takes one of `tokens` and calls `entry`.

    `entry` gets the token in place of its first argument, for which it can stand. ctypes makes an argument of an
    unknown class by calling the class, so here that pops a token: before any Python runs or, from 3.11, allocates.
    Without this, a callback that Python could not enter would leave no trace. cffi calls `fail(error, token)` instead.
    """

    def make_with_cffi(signature: tuple[Any, ...], entry: Any, fail: Any) -> Any:
        def enter(token: int, *args: Any) -> Any:
            tokens.pop()
            try:
                for _ in range(1):  # Compiled code looks for signals only in loops: without one, Ctrl-C would wait.
                    pass
            except BaseException as error:
                return fail(error, token)
            return entry(token, *args)

        return _cffi_callback(signature, enter, lambda kind, error, traceback: fail(error, None))

    @functools.cache
    def prototype(result: Any, _: Any, *rest: Any) -> Any:
        base = CFUNCTYPE(result)  # Given the token's class, CFUNCTYPE would keep it for ever.
        return type("Callback", (base,), {"_restype_": result, "_argtypes_": (token, *rest), "_flags_": base._flags_})

    if PYPY:
        return make_with_cffi
    token = type("Dispenser", (type(c_void_p),), {"__call__": tokens.pop})("Token", (c_void_p,), {})
    return lambda signature, entry, fail: prototype(*signature)(entry)


class _Answer:
    __slots__ = ("__index__",)


def answering(tokens: deque[Any], token: Any, answer: int | None) -> Any:
    """Return what a callback is to return. Its token goes back only as ctypes converts that to a C int.

    Without this, a tracer that raised as the frame ended would leave SQLite with a random answer, and no trace.
    """
    if answer is None or PYPY:
        tokens.append(token)
        return answer
    result: Any = _Answer()
    result.__index__ = map({None: int(answer)}.get, map(tokens.append, [token])).__next__
    return result


def plain_callback(answer: Callable[[], int]) -> Any:
    """Return a C function that ignores its arguments."""
    return _cffi_callback((c_int,), answer, None) if PYPY else CFUNCTYPE(c_int)(answer)


def _cffi_callback(signature: tuple[Any, ...], entry: Any, onerror: Any) -> Any:
    callback = _ffi.callback(_c_type(*signature), entry, signature[0] and 1, onerror)  # 1 refuses, aborts or vetoes.
    function: Any = c_void_p(int(_ffi.cast("uintptr_t", callback)))
    function.keeps_alive = callback
    return function


_NESTED: Any = object
for _ in range(800 if PYPY else 16):  # PyPy's limit is in bytes, and these take 40 kB.
    _NESTED = (_NESTED,)


def require_stack(frames: int = 16 if sys.version_info >= (3, 12) else 0) -> None:
    """Raise RecursionError now, unless there is room to enter a callback.

    `isinstance` recurses in C through nested tuples. Without that room, a callback could not even take its token.
    From 3.12 Python's frames are counted apart; without room for those, the error is printed and costs a rollback.
    """
    if frames:
        require_stack(frames - 1)
    elif not PYPY or sys.getrecursionlimit() < 1000 or stack_almost_full():  # Otherwise PyPy has a sixteenth left.
        isinstance(None, _NESTED)


_rewriting = CPYTHON and sys.version_info < (3, 16)


def airtight(function: _Function) -> _Function:
    """Change a function whose body is one `try`, so that no signal handler runs just outside it.

    A Ctrl-C during a query is noticed by the next Python code to run, which is a callback. From 3.11 CPython looks for
    signals in a function's first RESUME instruction, before any `try`, unless its argument is 2 ("after yield from").
    3.9 looks after the POP_BLOCK that leaves a `try` to return, which only a debug build needs.

    It is only an aid. Without it a `Rescuer` gets a callback's Ctrl-C, and one in a finalizer is printed and lost.
    """
    global _rewriting
    try:
        if _rewriting:
            function.__code__ = _without_outer_checks(function.__code__)
    except Exception:  # The function has been compiled, or an audit hook objects.
        _rewriting = False
    return function


@functools.cache
def _without_outer_checks(code: CodeType) -> CodeType:
    instructions = bytearray(code.co_code)
    names = [opcode.opname[number] for number in instructions[::2]]
    if sys.version_info >= (3, 11):
        instructions[2 * names.index("RESUME") + 1] = 2
    elif sys.version_info < (3, 10) and not hasattr(sys, "gettotalrefcount"):
        last = next(n for n, name in enumerate(names) if names[n : n + 2] == ["POP_BLOCK", "RETURN_VALUE"])
        instructions[2 * last] = opcode.opmap["NOP"]
    return code.replace(co_code=bytes(instructions))


_tool = getattr(getattr(sys, "monitoring", None), "get_tool", None)


def expect_callbacks() -> bool:
    """Require the stack for callbacks, and say whether they need a `Rescuer`, as under a debugger or a profiler."""
    require_stack()
    if not _rewriting or sys.gettrace() or sys.getprofile():
        return CPYTHON
    return _tool is not None and any(map(_tool, range(6)))


class Rescuer:
    """Stands in for `sys.unraisablehook`, to `keep` what escapes this thread's `sqlite_callback` functions.

    Without it the statement still fails, but ctypes prints the exception, and the caller gets another.
    """

    def __init__(self, keep: Callable[[BaseException], object]) -> None:
        self.keep: Callable[[BaseException], object] | None = keep
        self._previous, self._thread = sys.unraisablehook, Lock()
        self._thread.acquire()

    def __call__(self, report: Any) -> None:
        culprit = f"{report.err_msg} {getattr(report.object, '__name__', '')}"  # From 3.13 it is in the message.
        if self.keep and "sqlite_callback" in culprit and self._thread._is_owned():
            self.keep(report.exc_value)
        else:
            self._previous(report)

    def leave(self) -> None:
        self.keep = None  # Threads may leave in any order.
        while isinstance(hook := sys.unraisablehook, Rescuer) and hook.keep is None:
            sys.unraisablehook = hook._previous


class _InterruptWhenDropped:
    __del__ = staticmethod(_thread.interrupt_main)


def finalizer(clean_up: Callable[..., object]) -> Callable[..., object]:
    """Make a `__del__` or weakref callback finish despite a Ctrl-C, then pass it on. It must be safe to repeat.

    CPython drops the result once the frame has gone. Without that, the Ctrl-C is printed and lost, as on PyPy.
    """
    is_finalizing = sys.is_finalizing

    @airtight
    def entry(*args: object) -> object:
        try:
            return clean_up(*args)
        except KeyboardInterrupt:
            clean_up(*args)
            if not CPYTHON:
                raise
            return _InterruptWhenDropped()
        except Exception:
            if not is_finalizing():  # Late in the exit the modules' globals are gone, and the OS will clean up.
                raise
            return None

    return functools.wraps(clean_up)(entry)


# Looking like a C module


def show_unraisable(error: BaseException, culprit: object) -> None:
    """Call `sys.unraisablehook`. The default hook accepts only this type, which has no public name."""
    arguments: Any = next(kind for kind in tuple.__subclasses__() if kind.__name__ == "UnraisableHookArgs")
    rest = ("", culprit, "") if PYPY else (None, culprit)
    sys.unraisablehook(arguments((type(error), error, error.__traceback__, *rest)))


def _caller() -> tuple[FrameType | None, int]:
    """Return the nearest frame outside the package, and its `stacklevel` as seen by the function that asks."""
    frame: FrameType | None = sys._getframe(1)
    level, inside = 1, __name__.rsplit(".", 2)[0] + "."
    while frame and str(frame.f_globals.get("__name__")).startswith(inside):
        frame, level = frame.f_back, level + 1
    return frame, level


def warn_caller(message: str, category: type[Warning] = DeprecationWarning, source: object = None) -> None:
    """Issue a warning. Without looking at frames it would blame the package, and by default be hidden."""
    warnings.warn(message, category, _caller()[1], source)


_is_tracing = __import__("_tracemalloc").is_tracing if "_tracemalloc" in sys.builtin_module_names else bool


def call_as_caller(function: Callable[..., Any], args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
    """Call from a frame placed like the caller's. Without it, tracemalloc says that the package made the result."""
    if not _is_tracing() or not (frame := _caller()[0]):
        return function(*args, **kwargs)
    call: Any = lambda: function(*args, **kwargs)  # noqa: E731
    call.__code__ = call.__code__.replace(co_filename=frame.f_code.co_filename, co_firstlineno=frame.f_lineno or 1)
    return call()


class _Alias(str):
    """A module's name, which finds another module in `sys.modules`."""

    home: str

    def __eq__(self, other: object) -> bool:
        return other in (str(self), self.home)

    __ne__ = object.__ne__

    def __hash__(self) -> int:
        return hash(self.home)

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (str(self),)


def move_to_module(value: Any, name: str) -> None:
    """Set `__module__`. `inspect` seeks a class's source in that module, so without the alias it finds none."""
    if isinstance(value, type):
        name, line = _Alias(name), vars(value).get("__firstlineno__")
        name.home = value.__module__
    value.__module__ = name
    if isinstance(value, type) and line:  # Setting `__module__` drops it.
        value.__firstlineno__ = line  # type: ignore[attr-defined]
