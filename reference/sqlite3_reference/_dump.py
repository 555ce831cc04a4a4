"""A database as SQL, laid out as CPython does it but losing no value. [sqlite3.Connection.iterdump]"""

from __future__ import annotations

from collections.abc import Generator, Iterator
from contextlib import suppress
from typing import Any

from ._errors import OperationalError
from ._execution import Execution
from ._session import Session
from ._sql import quoted, terminated

# The unary plus hides a declared type from converters.
_OBJECTS = "SELECT +name, +sql FROM sqlite_master WHERE sql NOT NULL AND (?1 IS NULL OR name LIKE ?1) AND "
# quote() writes infinity as a word that SQL does not have.
_INFINITIES = {b"Inf": "9e999", b"-Inf": "-9e999"}


def iterdump(session: Session, pattern: object, connection: object) -> Generator[str, None, None]:
    """The connection is here to be kept alive."""
    pattern = pattern or None
    if _breaks_foreign_keys(session):
        yield "PRAGMA foreign_keys=OFF;"
    yield "BEGIN TRANSACTION;"
    counters = []
    editing_schema = False
    for name, sql in _texts(session, _OBJECTS + "type = 'table' ORDER BY name", pattern):
        if name == "sqlite_sequence":  # It exists only once a table that needs it does, so it is filled last.
            counters = ['DELETE FROM "sqlite_sequence";', *_inserts(session, name)]
        elif name == "sqlite_stat1":
            yield 'ANALYZE "sqlite_master";'
            yield from _inserts(session, name)
        elif sql.startswith("CREATE VIRTUAL TABLE"):
            # Creating it would create the tables that hold its rows, and those are dumped in their own right.
            if not editing_schema:
                editing_schema = True
                yield "PRAGMA writable_schema=ON;"
            label, definition = quoted(name, "'"), quoted(sql, "'")
            yield (
                "INSERT INTO sqlite_master(type,name,tbl_name,rootpage,sql)"
                f"VALUES('table',{label},{label},0,{definition});"
            )
        elif not name.startswith("sqlite_"):
            yield terminated(sql)
            yield from _inserts(session, name)
    for _, sql in _texts(session, _OBJECTS + "type <> 'table'", pattern):
        yield terminated(sql)
    if editing_schema:
        yield "PRAGMA writable_schema=OFF;"
    yield from counters
    yield "COMMIT;"


def _rows(session: Session, sql: str, *parameters: object) -> Iterator[tuple[Any, ...]]:
    """Yield rows with text as bytes, whatever factories the connection has."""
    execution = Execution(session)
    try:
        execution.take_turn(execution.run_once, sql, parameters)
        while execution.has_row:
            yield execution.take_turn(execution.converted_row, bytes)
    finally:
        execution.finish()


def _texts(session: Session, sql: str, *parameters: object) -> list[list[Any]]:
    rows = _rows(session, sql, *parameters)
    return [[value.decode() if isinstance(value, bytes) else value for value in row] for row in rows]


def _breaks_foreign_keys(session: Session) -> bool:
    try:
        return bool(_texts(session, "PRAGMA foreign_key_check"))
    except OperationalError:  # A key that refers to nothing unique cannot be checked.
        return True


def _inserts(session: Session, name: str) -> Iterator[str]:
    table = quoted(name, '"')
    columns = [quoted(column, '"') for _, column, *_ in _texts(session, f"PRAGMA main.table_info({table})")]
    # quote() would cut text at a NUL, so text comes as it is, marked by an opening quote.
    values = ", ".join(f"CASE typeof({x}) WHEN 'text' THEN '''' || {x} ELSE '' || quote({x}) END AS v" for x in columns)
    for row in _rows(session, f"SELECT {values} FROM main.{table}"):
        yield f"INSERT INTO {table} VALUES({','.join([_literal(session, value) for value in row])});"


def _literal(session: Session, value: bytes) -> str:
    if not value.startswith(b"'"):
        return _INFINITIES.get(value) or value.decode()
    data = value[1:]
    # The text factory is how a user says which other encoding the database holds.
    for decode in bytes.decode, session.text_factory:
        with suppress(UnicodeError):
            text = decode(data) if decode is not str else None
            if isinstance(text, str):
                if b"\0" not in text.encode():
                    return quoted(text, "'")
                # Not as bytes, which a database in another encoding would read as other characters.
                escaped = quoted(text.replace("~", "~1").replace("\0", "~0"), "'")
                return f"replace(replace({escaped},'~0',char(0)),'~1','~')"
    return f"CAST(X'{data.hex().upper()}' AS TEXT)"
