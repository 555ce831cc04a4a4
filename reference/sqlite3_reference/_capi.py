"""The part of sqlite3.h that the package uses. Names are SQLite's, without the `sqlite3_` prefix."""

from __future__ import annotations

import ctypes
import sys
from ctypes import CFUNCTYPE, POINTER, c_char, c_char_p, c_double, c_int, c_int64, c_uint, c_uint64, c_void_p
from typing import Any

from . import _library

INT_MIN, INT_MAX = -(2**31), 2**31 - 1
INTEGER, FLOAT, TEXT, BLOB, NULL = 1, 2, 3, 4, 5
UTF8 = 1
DETERMINISTIC = 0x800
OPEN_READWRITE, OPEN_CREATE, OPEN_URI, OPEN_NOMUTEX = 0x2, 0x4, 0x40, 0x8000
DESERIALIZE_FREEONCLOSE, DESERIALIZE_RESIZEABLE = 1, 2
TRACE_STMT = 1
TXN_WRITE = 2

# Wraps an address for a call to a `_quick` function, which would cut a plain int down to 32 bits.
pointer: Any = c_void_p.from_param
TRANSIENT = pointer(-1)  # As a destructor: SQLite copies the value before the call returns.

FunctionCallback = CFUNCTYPE(None, c_void_p, c_int, POINTER(c_void_p))
ResultCallback = CFUNCTYPE(None, c_void_p)
CollationCallback = CFUNCTYPE(c_int, c_void_p, c_int, c_void_p, c_int, c_void_p)
AuthorizerCallback = CFUNCTYPE(c_int, c_void_p, c_int, c_void_p, c_void_p, c_void_p, c_void_p)
ProgressCallback = CommitCallback = CFUNCTYPE(c_int, c_void_p)
TraceCallback = CFUNCTYPE(c_int, c_uint, c_void_p, c_void_p, c_void_p)

library = _library.load()
VERSION = _library.version_of(library)
DECLARATIONS: list[tuple[str, Any, tuple[Any, ...]]] = []


def _declare(name: str, result: Any, *parameters: Any, source: ctypes.CDLL = library) -> Any:
    """Declare a function that releases the GIL while it runs. It is None if the library was built without it."""
    DECLARATIONS.append((name, result, parameters))
    try:
        function = source[f"sqlite3_{name}"]
    except AttributeError:
        return None
    function.restype = result
    function.argtypes = parameters
    return function


# On CPython, checking arguments doubles the cost of a call. PyPy is the other way round, and has no PyDLL.
CPYTHON = sys.implementation.name == "cpython"
PYPY = sys.implementation.name == "pypy"
_holding_gil = ctypes.PyDLL(library._name) if CPYTHON else library


def _hot(name: str, result: Any, *parameters: Any, source: ctypes.CDLL = library) -> Any:
    """Declare a function called for every row. Its arguments must be C ints, bytes, `pointer`s or ctypes values."""
    function = _declare(name, result, *parameters, source=source)
    if CPYTHON:
        function.argtypes = None
    return function


def _quick(name: str, result: Any, *parameters: Any) -> Any:
    """Declare a hot function that never waits or calls back, and so may keep the GIL."""
    return _hot(name, result, *parameters, source=_holding_gil)


def _destructor(name: str) -> Any:
    """Declare a function that frees the handle at an address."""
    function = _declare(name, c_int, c_void_p)
    if PYPY:
        from ._pypy import destructor

        return destructor(function)
    return function


_P = c_void_p  # Any pointer but a C string.
_Bytes = POINTER(c_char)

complete = _declare("complete", c_int, c_char_p)
enable_shared_cache = _declare("enable_shared_cache", c_int, c_int)
errstr = _declare("errstr", c_char_p, c_int)
free = _declare("free", None, _P)
malloc64 = _declare("malloc64", _P, c_uint64)
threadsafe = _declare("threadsafe", c_int)

open_v2 = _declare("open_v2", c_int, c_char_p, _P, c_int, c_char_p)
close_v2 = _destructor("close_v2")
busy_timeout = _declare("busy_timeout", c_int, _P, c_int)
changes = _quick("changes", c_int, _P)
db_config = _declare("db_config", c_int, _P, c_int)  # Variadic: ctypes wants only the fixed parameters.
enable_load_extension = _declare("enable_load_extension", c_int, _P, c_int)
errmsg = _declare("errmsg", c_char_p, _P)
exec = _declare("exec", c_int, _P, c_char_p, _P, _P, _P)
extended_errcode = _declare("extended_errcode", c_int, _P)
get_autocommit = _quick("get_autocommit", c_int, _P)
interrupt = _declare("interrupt", None, _P)
last_insert_rowid = _quick("last_insert_rowid", c_int64, _P)
limit = _quick("limit", c_int, _P, c_int, c_int)
load_extension = _declare("load_extension", c_int, _P, c_char_p, c_char_p, _P)  # The caller frees the message.
total_changes = _quick("total_changes", c_int, _P)
txn_state = _declare("txn_state", c_int, _P, c_char_p)

prepare_v2 = _declare("prepare_v2", c_int, _P, _P, c_int, _P, _P)
step = _hot("step", c_int, _P)
reset = _hot("reset", c_int, _P)
finalize = _destructor("finalize")
expanded_sql = _declare("expanded_sql", _P, _P)  # The caller frees the result.
stmt_readonly = _declare("stmt_readonly", c_int, _P)
sql = _declare("sql", c_char_p, _P)

bind_parameter_count = _quick("bind_parameter_count", c_int, _P)
bind_parameter_name = _quick("bind_parameter_name", c_char_p, _P, c_int)
bind_blob = _quick("bind_blob", c_int, _P, c_int, c_char_p, c_int, _P)
bind_double = _quick("bind_double", c_int, _P, c_int, c_double)
bind_int = _quick("bind_int", c_int, _P, c_int, c_int)
bind_int64 = _quick("bind_int64", c_int, _P, c_int, c_int64)
bind_null = _quick("bind_null", c_int, _P, c_int)
bind_text = _quick("bind_text", c_int, _P, c_int, c_char_p, c_int, _P)

# What these point to is SQLite's, and lasts until the statement is next used.
column_count = _quick("column_count", c_int, _P)
column_decltype = _quick("column_decltype", c_char_p, _P, c_int)
column_name = _quick("column_name", c_char_p, _P, c_int)
column_type = _quick("column_type", c_int, _P, c_int)
column_blob = _quick("column_blob", _Bytes, _P, c_int)
column_bytes = _quick("column_bytes", c_int, _P, c_int)
column_double = _quick("column_double", c_double, _P, c_int)
column_int64 = _quick("column_int64", c_int64, _P, c_int)
column_text = _quick("column_text", c_char_p, _P, c_int)

create_collation = _declare("create_collation", c_int, _P, c_char_p, c_int, _P, _P)
create_function = _declare("create_function", c_int, _P, c_char_p, c_int, c_int, _P, _P, _P, _P)
create_window_function = _declare("create_window_function", c_int, _P, c_char_p, c_int, c_int, _P, _P, _P, _P, _P, _P)
commit_hook = _declare("commit_hook", _P, _P, _P, _P)  # Returns the last hook's user data, which is NULL.
progress_handler = _declare("progress_handler", None, _P, c_int, _P, _P)
set_authorizer = _declare("set_authorizer", c_int, _P, _P, _P)
trace_v2 = _declare("trace_v2", c_int, _P, c_uint, _P, _P)

aggregate_context = _quick("aggregate_context", POINTER(c_int64), _P, c_int)
value_type = _quick("value_type", c_int, _P)
value_blob = _quick("value_blob", _Bytes, _P)
value_bytes = _quick("value_bytes", c_int, _P)
value_double = _quick("value_double", c_double, _P)
value_int64 = _quick("value_int64", c_int64, _P)
result_blob = _quick("result_blob", None, _P, c_char_p, c_int, _P)
result_double = _quick("result_double", None, _P, c_double)
result_int = _quick("result_int", None, _P, c_int)
result_int64 = _quick("result_int64", None, _P, c_int64)
result_text = _quick("result_text", None, _P, c_char_p, c_int, _P)
result_error = _declare("result_error", None, _P, c_char_p, c_int)
result_error_nomem = _declare("result_error_nomem", None, _P)
result_error_toobig = _declare("result_error_toobig", None, _P)

blob_open = _declare("blob_open", c_int, _P, c_char_p, c_char_p, c_char_p, c_int64, c_int, _P)
blob_close = _destructor("blob_close")
blob_bytes = _declare("blob_bytes", c_int, _P)
blob_read = _declare("blob_read", c_int, _P, _P, c_int, c_int)
blob_write = _declare("blob_write", c_int, _P, c_char_p, c_int, c_int)

backup_init = _declare("backup_init", _P, _P, c_char_p, _P, c_char_p)
backup_step = _declare("backup_step", c_int, _P, c_int)
backup_finish = _destructor("backup_finish")
backup_pagecount = _declare("backup_pagecount", c_int, _P)
backup_remaining = _declare("backup_remaining", c_int, _P)
serialize = _declare("serialize", _P, _P, c_char_p, _P, c_uint)  # The caller frees the result.
deserialize = _declare("deserialize", c_int, _P, c_char_p, _P, c_int64, c_int64, c_uint)  # Takes over the buffer.
