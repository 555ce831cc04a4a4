"""The columns of a result: their names and their converters."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from . import _sql
from ._adaptation import converters
from ._constants import PARSE_COLNAMES, PARSE_DECLTYPES
from ._editions import HOLDS
from ._sqlite import Statement

Converter = Callable[[bytes], Any]


def folded(name: str) -> str:
    """Names are compared in any case. As in CPython, case matters in a name beyond ASCII. [sqlite3.Row]"""
    return name.lower() if name.isascii() else name


class Columns:
    """The names of a statement's columns, which last until the schema changes."""

    def __init__(self, raw_names: list[bytes], detect_types: int) -> None:
        self.raw_names = raw_names
        self.names = [name.decode() for name in raw_names]
        if detect_types & PARSE_COLNAMES or HOLDS["description never shows [type]"]:  # [sqlite3.PARSE_COLNAMES]
            self.names = [_sql.column_name_without_type(name) for name in self.names]
        # [sqlite3.Cursor.description]
        self.description = tuple((name, None, None, None, None, None, None) for name in self.names) or None
        self.positions: dict[str, int] = {}  # By the name, both as it is and folded.
        for position, name in enumerate(self.names):
            self.positions[name] = self.positions.setdefault(folded(name), position)


NO_COLUMNS = Columns([], 0)


def converters_for(statement: Statement, detect_types: int) -> list[Converter | None]:
    """Each column has the converter named in its name or, failing that, by its declared type. [sqlite3-converters]"""
    found = []
    for column, raw_name in enumerate(statement.column_names):
        names = []
        if detect_types & PARSE_COLNAMES:
            names.append(_sql.type_in_column_name(raw_name.decode()))
        if detect_types & PARSE_DECLTYPES and (declared := statement.declared_type(column)):
            names.append(_sql.first_word_of_type(declared.decode()))
        keys = [name.upper() for name in names if name is not None]
        found.append(next((converters[key] for key in keys if key in converters), None))
    return found if found.count(None) < len(found) else []
