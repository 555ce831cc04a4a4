"""The module that holds `iterdump` in CPython, from which some programs import it."""

import typing as _typing

from . import Connection


def _iterdump(connection: Connection, **options: _typing.Any) -> _typing.Iterator[str]:
    return Connection.iterdump(connection, **options)
