"""The calls that are recorded, with the names of their parameters. A replay makes no others."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Dict, Tuple

_CONNECT = ("database", "timeout", "detect_types", "isolation_level", "check_same_thread", "factory")
CONNECT = (*_CONNECT, "cached_statements", "uri", "autocommit")
_EXECUTING: "Dict[str, Tuple[str, ...]]" = {
    "execute": ("sql", "parameters"),
    "executemany": ("sql", "parameters"),
    "executescript": ("sql_script",),
}
_CONTEXT: "Dict[str, Tuple[str, ...]]" = {"__enter__": (), "__exit__": ("type", "value", "traceback")}
METHODS: "Dict[str, Dict[str, Tuple[str, ...]]]" = {
    "module": {
        "connect": CONNECT,
        "Connection": CONNECT,
        "Cursor": ("connection",),
        "complete_statement": ("statement",),
        "enable_callback_tracebacks": ("flag",),
        "enable_shared_cache": ("do_enable",),
        "register_adapter": ("type", "adapter"),
        "register_converter": ("typename", "converter"),
    },
    "Connection": {
        **_EXECUTING,
        **_CONTEXT,
        **dict.fromkeys(("close", "commit", "rollback", "interrupt"), ()),
        "backup": ("target", "pages", "progress", "name", "sleep"),
        "blobopen": ("table", "column", "row", "readonly", "name"),
        "create_aggregate": ("name", "n_arg", "aggregate_class"),
        "create_collation": ("name", "callable"),
        "create_function": ("name", "narg", "func", "deterministic"),
        "create_window_function": ("name", "num_params", "aggregate_class"),
        "cursor": ("factory",),
        "deserialize": ("data", "name"),
        "enable_load_extension": ("enabled",),
        "getconfig": ("op",),
        "getlimit": ("category",),
        "iterdump": ("filter",),
        "load_extension": ("path", "entrypoint"),
        "serialize": ("name",),
        "set_authorizer": ("authorizer_callback",),
        "set_progress_handler": ("progress_handler", "n"),
        "set_trace_callback": ("trace_callback",),
        "setconfig": ("op", "enable"),
        "setlimit": ("category", "limit"),
    },
    "Cursor": {
        **_EXECUTING,
        **dict.fromkeys(("close", "fetchall", "fetchone", "__iter__", "__next__"), ()),
        "fetchmany": ("size",),
        "setinputsizes": ("sizes",),
        "setoutputsize": ("size", "column"),
    },
    "Blob": {
        **_CONTEXT,
        **dict.fromkeys(("close", "tell", "__len__"), ()),
        "read": ("length",),
        "seek": ("offset", "origin"),
        "write": ("data",),
        "__getitem__": ("key",),
        "__setitem__": ("key", "value"),
    },
    "Dump": {"__next__": ()},
    "Row": {"keys": (), "__getitem__": ("key",), "__iter__": (), "__len__": (), "__hash__": (), "__eq__": ("other",)},
}
ATTRIBUTES: "Dict[str, Tuple[str, ...]]" = {
    "Connection": ("autocommit", "in_transaction", "isolation_level", "row_factory", "text_factory", "total_changes"),
    "Cursor": ("arraysize", "connection", "description", "lastrowid", "row_factory", "rowcount"),
}
# What the callable argument of each is for.
ROLES = {
    "backup": "progress",
    "create_aggregate": "aggregate",
    "create_collation": "collation",
    "create_function": "function",
    "create_window_function": "aggregate",
    "register_adapter": "adapter",
    "register_converter": "converter",
    "row_factory": "row_factory",
    "set_authorizer": "authorizer",
    "set_progress_handler": "progress",
    "set_trace_callback": "trace",
    "text_factory": "text_factory",
}
ERROR_ATTRIBUTES = ("sqlite_errorcode", "sqlite_errorname")
FETCHING = ("fetchone", "fetchmany", "fetchall", "__next__")
FLAGS = ("PARSE_DECLTYPES", "PARSE_COLNAMES")  # recorded by name, since PyPy swaps their values
