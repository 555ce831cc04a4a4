"""The package under its older name, as in `from sqlite3 import dbapi2`."""

import typing as _typing

from . import *  # noqa: F403

if not _typing.TYPE_CHECKING:
    from . import __getattr__  # noqa: F401
