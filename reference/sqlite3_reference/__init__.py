"""Python's `sqlite3` module as its documentation describes it, in pure Python over ctypes.

import sqlite3_reference as sqlite3                 # the 3.13 edition
sqlite3 = sqlite3_reference.for_edition("3.15")     # any other

PYTEST_DONT_REWRITE: pytest would otherwise warn when this is imported before it starts.
"""

# ruff: noqa: F403

import sys as _sys
import typing as _typing

from . import _module
from ._adaptation import *
from ._blob import Blob as Blob
from ._callbacks import enable_callback_tracebacks as enable_callback_tracebacks
from ._connection import Connection as Connection
from ._constants import *
from ._cursor import Cursor as Cursor
from ._dates import *
from ._editions import for_edition as for_edition
from ._errors import *
from ._module import *
from ._row import Row as Row
from ._sqlite.codes import *

Binary = memoryview

if _typing.TYPE_CHECKING:  # Type checkers see the default edition.
    version: str
    version_info: tuple[int, int, int]
else:
    OptimizedUnicode = str
    enable_shared_cache = _module.enable_shared_cache
    __getattr__ = _module.deprecated_attribute
    _module.fit_names(_sys.modules[__name__])

from . import dbapi2 as dbapi2  # noqa: E402 - it copies the names above.
from . import dump as dump  # noqa: E402
