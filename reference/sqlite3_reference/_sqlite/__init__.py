"""The lower layer: SQLite made safe to use from Python. It knows nothing of editions or of PEP 249.

This file is its whole face. Every edition shares one copy. `database.py` has the rules that the rest relies on.
"""

from . import callbacks, codes, copying
from .blob import OpenBlob
from .capi import INT_MAX, INT_MIN, OMITTED, VERSION, complete, enable_shared_cache, keywords, threadsafe
from .database import Database, Errors
from .interpreter import call_as_caller, finalizer, move_to_module, show_unraisable, warn_caller
from .query import Query
from .statement import Statement, StatementCache, run_script

__all__ = [
    "INT_MAX", "INT_MIN", "OMITTED", "VERSION", "Database", "Errors", "OpenBlob", "Query", "Statement",
    "StatementCache", "call_as_caller", "callbacks", "codes", "complete", "copying", "enable_shared_cache",
    "finalizer", "keywords", "move_to_module", "run_script", "show_unraisable", "threadsafe", "warn_caller",
]  # fmt: skip
