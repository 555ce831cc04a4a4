"""The part of sqlite3.h that the package uses. Names are SQLite's, without the `sqlite3_` prefix."""

from __future__ import annotations

from ctypes import byref, c_char_p, c_double, c_int, c_int64, c_uint, c_uint64, c_void_p, string_at
from typing import Any

from . import library as _library
from .interpreter import ADDRESS, pointer, without_checks

INT_MIN, INT_MAX = -(2**31), 2**31 - 1
INTEGER, FLOAT, TEXT, BLOB, NULL = 1, 2, 3, 4, 5
UTF8 = 1
DETERMINISTIC = 0x800
OPEN_READWRITE, OPEN_CREATE, OPEN_URI, OPEN_NOMUTEX = 0x2, 0x4, 0x40, 0x8000
DESERIALIZE_FREEONCLOSE, DESERIALIZE_RESIZEABLE = 1, 2
STMTSTATUS_REPREPARE = 5
TRACE_STMT = 1
TXN_WRITE = 2
TRANSIENT = pointer(c_void_p(-1).value)  # As a destructor: SQLite copies the value before the call returns.

_P = c_void_p  # Any pointer but a C string.

# The result and the parameters of each kind of callback.
FUNCTION_CALLBACK = None, _P, c_int, ADDRESS
RESULT_CALLBACK = None, _P
COLLATION_CALLBACK = c_int, _P, c_int, ADDRESS, c_int, ADDRESS
AUTHORIZER_CALLBACK = c_int, _P, c_int, _P, _P, _P, _P
PROGRESS_CALLBACK = c_int, _P
TRACE_CALLBACK = c_int, c_uint, _P, _P, _P

library = _library.load()
VERSION = _library.version_of(library)
DECLARATIONS: list[tuple[str, Any, tuple[Any, ...]]] = []
OMITTED: set[str] = set()  # The features that the library lacks, named as in its SQLITE_OMIT_ options.


def _declare(name: str, result: Any, *parameters: Any, feature: str = "") -> Any:
    """Declare a function that releases the GIL while it runs. It is None if it is of a feature that is omitted."""
    DECLARATIONS.append((name, result, parameters))
    try:
        function = library[f"sqlite3_{name}"]
    except AttributeError:
        if not feature:
            raise ImportError(f"sqlite3_reference cannot use an SQLite library without sqlite3_{name}") from None
        OMITTED.add(feature)
        return None
    function.restype, function.argtypes = result, parameters
    return function


def _hot(name: str, result: Any, *parameters: Any, feature: str = "") -> Any:
    """Declare a function that is called often, or must not be cut short. See `without_checks` for its arguments."""
    function = _declare(name, result, *parameters, feature=feature)
    return function and without_checks(function, keep_gil=False)


def _quick(name: str, result: Any, *parameters: Any) -> Any:
    """Declare a hot function that never waits or calls back, and so may keep the GIL."""
    return without_checks(_declare(name, result, *parameters), keep_gil=True)


complete = _declare("complete", c_int, c_char_p, feature="COMPLETE")
enable_shared_cache = _declare("enable_shared_cache", c_int, c_int, feature="SHARED_CACHE")
errstr = _declare("errstr", c_char_p, c_int)
free = _declare("free", None, _P)
keyword_count = _declare("keyword_count", c_int, feature="KEYWORDS")
keyword_name = _declare("keyword_name", c_int, c_int, _P, _P, feature="KEYWORDS")
malloc64 = _declare("malloc64", _P, c_uint64)
msize = _declare("msize", c_uint64, _P)
threadsafe = _declare("threadsafe", c_int)

open_v2 = _declare("open_v2", c_int, c_char_p, _P, c_int, c_char_p)
close_v2 = _hot("close_v2", c_int, _P)
busy_timeout = _quick("busy_timeout", c_int, _P, c_int)
changes = _quick("changes", c_int, _P)
db_config = _declare("db_config", c_int, _P, c_int)  # Variadic: ctypes wants only the fixed parameters.
enable_load_extension = _declare("enable_load_extension", c_int, _P, c_int, feature="LOAD_EXTENSION")
errmsg = _declare("errmsg", c_char_p, _P)
exec = _hot("exec", c_int, _P, c_char_p, _P, _P, _P)
extended_errcode = _declare("extended_errcode", c_int, _P)
get_autocommit = _quick("get_autocommit", c_int, _P)
interrupt = _quick("interrupt", None, _P)
last_insert_rowid = _quick("last_insert_rowid", c_int64, _P)
limit = _quick("limit", c_int, _P, c_int, c_int)
load_extension = _declare("load_extension", c_int, _P, c_char_p, c_char_p, _P, feature="LOAD_EXTENSION")
total_changes = _quick("total_changes", c_int, _P)
txn_state = _declare("txn_state", c_int, _P, c_char_p, feature="TXN_STATE")

prepare_v2 = _declare("prepare_v2", c_int, _P, _P, c_int, _P, _P)
step = _hot("step", c_int, _P)
reset = _hot("reset", c_int, _P)
finalize = _hot("finalize", c_int, _P)
expanded_sql = _declare("expanded_sql", _P, _P, feature="TRACE")  # The caller frees the result.
stmt_readonly = _quick("stmt_readonly", c_int, _P)
stmt_status = _quick("stmt_status", c_int, _P, c_int, c_int)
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
column_decltype = _declare("column_decltype", c_char_p, _P, c_int, feature="DECLTYPE")
column_name = _quick("column_name", c_char_p, _P, c_int)
column_type = _quick("column_type", c_int, _P, c_int)
column_blob = _quick("column_blob", ADDRESS, _P, c_int)
column_bytes = _quick("column_bytes", c_int, _P, c_int)
column_double = _quick("column_double", c_double, _P, c_int)
column_int64 = _quick("column_int64", c_int64, _P, c_int)
column_text = _quick("column_text", c_char_p, _P, c_int)

create_collation = _declare("create_collation", c_int, _P, c_char_p, c_int, _P, _P)
create_function = _declare("create_function", c_int, _P, c_char_p, c_int, c_int, _P, _P, _P, _P)
create_window_function = _declare(
    "create_window_function", c_int, _P, c_char_p, c_int, c_int, _P, _P, _P, _P, _P, _P, feature="WINDOWFUNC"
)
commit_hook = _declare("commit_hook", _P, _P, _P, _P)  # Returns the last hook's user data, not a result code.
progress_handler = _declare("progress_handler", None, _P, c_int, _P, _P, feature="PROGRESS_CALLBACK")
set_authorizer = _declare("set_authorizer", c_int, _P, _P, _P, feature="AUTHORIZATION")
trace_v2 = _declare("trace_v2", c_int, _P, c_uint, _P, _P, feature="TRACE")

aggregate_context = _quick("aggregate_context", ADDRESS, _P, c_int)
value_type = _quick("value_type", c_int, _P)
value_blob = _quick("value_blob", ADDRESS, _P)
value_bytes = _quick("value_bytes", c_int, _P)
value_double = _quick("value_double", c_double, _P)
value_int64 = _quick("value_int64", c_int64, _P)
result_blob = _quick("result_blob", None, _P, c_char_p, c_int, _P)
result_double = _quick("result_double", None, _P, c_double)
result_int = _quick("result_int", None, _P, c_int)
result_int64 = _quick("result_int64", None, _P, c_int64)
result_text = _quick("result_text", None, _P, c_char_p, c_int, _P)
result_error = _quick("result_error", None, _P, c_char_p, c_int)
result_error_nomem = _quick("result_error_nomem", None, _P)
result_error_toobig = _quick("result_error_toobig", None, _P)

blob_open = _declare("blob_open", c_int, _P, c_char_p, c_char_p, c_char_p, c_int64, c_int, _P, feature="INCRBLOB")
blob_close = _hot("blob_close", c_int, _P, feature="INCRBLOB")
blob_bytes = _declare("blob_bytes", c_int, _P, feature="INCRBLOB")
blob_read = _declare("blob_read", c_int, _P, _P, c_int, c_int, feature="INCRBLOB")
blob_write = _hot("blob_write", c_int, _P, c_char_p, c_int, c_int, feature="INCRBLOB")

backup_init = _hot("backup_init", _P, _P, c_char_p, _P, c_char_p)
backup_step = _declare("backup_step", c_int, _P, c_int)
backup_finish = _hot("backup_finish", c_int, _P)
backup_pagecount = _declare("backup_pagecount", c_int, _P)
backup_remaining = _declare("backup_remaining", c_int, _P)
serialize = _declare("serialize", _P, _P, c_char_p, _P, c_uint, feature="DESERIALIZE")  # The caller frees the result.
deserialize = _declare("deserialize", c_int, _P, c_char_p, _P, c_int64, c_int64, c_uint, feature="DESERIALIZE")


def keywords() -> tuple[str, ...]:
    """The keywords of SQL, or none if the library is too old to tell."""
    found, start, length = [], c_void_p(), c_int()
    for number in range(0 if "KEYWORDS" in OMITTED else keyword_count()):
        keyword_name(number, byref(start), byref(length))
        found.append(string_at(start, length.value).decode())
    return tuple(found)
