"""Python's `sqlite3` module as its documentation describes it, in pure Python over ctypes.

import sqlite3_reference as sqlite3                 # the 3.13 edition
sqlite3 = sqlite3_reference.for_edition("3.15")     # any other

PYTEST_DONT_REWRITE: pytest would otherwise warn when this is imported before it starts.
"""

import sys as _sys
import typing as _typing

from . import _module
from ._adaptation import PrepareProtocol as PrepareProtocol
from ._adaptation import adapt as adapt
from ._adaptation import adapters as adapters
from ._adaptation import converters as converters
from ._adaptation import register_adapter as register_adapter
from ._adaptation import register_converter as register_converter
from ._blob import Blob as Blob
from ._callbacks import enable_callback_tracebacks as enable_callback_tracebacks
from ._connection import Connection as Connection
from ._constants import *  # noqa: F403
from ._cursor import Cursor as Cursor
from ._dates import Date as Date
from ._dates import DateFromTicks as DateFromTicks
from ._dates import Time as Time
from ._dates import TimeFromTicks as TimeFromTicks
from ._dates import Timestamp as Timestamp
from ._dates import TimestampFromTicks as TimestampFromTicks
from ._editions import for_edition as for_edition
from ._errors import DatabaseError as DatabaseError
from ._errors import DataError as DataError
from ._errors import Error as Error
from ._errors import IntegrityError as IntegrityError
from ._errors import InterfaceError as InterfaceError
from ._errors import InternalError as InternalError
from ._errors import NotSupportedError as NotSupportedError
from ._errors import OperationalError as OperationalError
from ._errors import ProgrammingError as ProgrammingError
from ._errors import Warning as Warning
from ._module import apilevel as apilevel
from ._module import complete_statement as complete_statement
from ._module import connect as connect
from ._module import paramstyle as paramstyle
from ._module import sqlite_version as sqlite_version
from ._module import sqlite_version_info as sqlite_version_info
from ._module import threadsafety as threadsafety
from ._row import Row as Row
from ._sqlite.codes import *  # noqa: F403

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
