"""PyPy's ctypes is itself Python code, which a Ctrl-C can cut short. Where that would do harm, cffi stands in."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from ctypes import POINTER, c_int, c_uint, c_void_p, cast
from types import TracebackType
from typing import Any

_ffi = importlib.import_module("_cffi_backend").FFI()
_C_TYPES = {None: "void", c_int: "int", c_uint: "unsigned", c_void_p: "uintptr_t", POINTER(c_void_p): "uintptr_t*"}


def destructor(function: Any) -> Any:
    """Return a ctypes function of one address in a form that is called either wholly or not at all."""
    return _ffi.cast("int(*)(uintptr_t)", cast(function, c_void_p).value)


def c_function(prototype: Any, entry: Callable[..., Any], fail: Callable[[BaseException, Any], Any]) -> Any:
    """Return what `prototype(entry)` would, but calling `fail(error, args)` if `entry(*args)` raises."""

    def escaped(kind: object, error: BaseException, traceback: TracebackType) -> Any:
        return fail(error, traceback.tb_frame.f_locals["args"])

    parameters = ",".join(_C_TYPES[kind] for kind in prototype._argtypes_)
    callback = _ffi.callback(f"{_C_TYPES[prototype._restype_]}({parameters})", entry, onerror=escaped)
    function: Any = c_void_p(int(_ffi.cast("uintptr_t", callback)))
    function.keeps_alive = callback
    return function
