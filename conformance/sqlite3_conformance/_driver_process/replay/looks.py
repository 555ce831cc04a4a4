"""Reads what is stored.

SQL spells each value in ASCII, with an end mark, and counts the rows. So a driver's fault in reading gives no answer,
rather than pass for one in storing.
"""

import contextlib
import re
import zlib
from typing import IO, Any, Dict, List, Optional, Sequence

from sqlite3_conformance._driver_process.replay.sql import quoted
from sqlite3_conformance._recorded_process.values import dumps

_CELL = "typeof({0}) || ':' || CASE WHEN typeof({0}) IN ('text', 'blob') THEN hex({0}) ELSE quote({0}) END || ';'"
_INTERNAL = ("sqlite_", "__turso", "libsql_")
_SMALL = 1000  # rows; a larger table is read only when its database is done with
_LONGEST_CELL = 400


def query(con: Any, sql: str) -> List[List[Any]]:
    cursor = con.cursor()
    cursor.execute(sql)
    return [_plain(row) for row in cursor.fetchall() or ()]


def _plain(row: Any) -> List[Any]:
    return [bytes(cell).decode("utf-8", "replace") if isinstance(cell, (bytes, bytearray)) else cell for cell in row]


def definitions(con: Any) -> List[str]:
    return [sql for (sql,) in query(con, "SELECT sql || '' FROM sqlite_master WHERE sql NOT NULL")]


def _tables(con: Any, schema: str) -> List[str]:
    """Without those in which a virtual table keeps its own structures."""
    rows = query(con, f"SELECT name || '', sql || '' FROM {quoted(schema)}.sqlite_master WHERE type = 'table'")
    hidden = tuple(name + "_" for name, sql in rows if re.match(r"(?i)CREATE\s+VIRTUAL", sql or ""))
    return [name for name, _ in rows if not name.startswith((*_INTERNAL, *hidden))]


def look(con: Any, tables: Sequence[Sequence[str]], dump: IO[bytes]) -> Dict[str, Any]:
    """Each of `tables` is a schema and a name, or a schema alone for all of its tables.

    A table gives its columns, count, a checksum for each column and where its rows are in `dump`; or None if it is
    not there. One that cannot be read is left out, and `schema.` says that a schema's list is whole.
    """
    found: Dict[str, Any] = {}
    for schema, *name in tables:
        with contextlib.suppress(Exception):
            for table in name or _tables(con, schema):
                key = f"{schema}.{table}".lower()
                found[key] = "unread"
                with contextlib.suppress(Exception):
                    found[key] = _table(con, schema, table, dump, bool(name))
            if not name:
                found[f"{schema}.".lower()] = "listed"
    dump.flush()
    return found


def _table(con: Any, schema: str, table: str, dump: IO[bytes], only_if_small: bool) -> Any:
    prefix = quoted(schema) + "." if schema else ""
    source = prefix + quoted(table)
    try:
        count = int(query(con, f"SELECT count(*) || '' FROM {source}")[0][0])
    except Exception as error:
        return None if "no such table" in str(error).lower() else "unread"
    columns = [row[1] for row in query(con, f"PRAGMA {prefix}table_info({quoted(table)})")]
    if (only_if_small and count > _SMALL) or not columns:
        return "unread"
    utf8 = query(con, "SELECT hex('a')") == [["61"]]
    cursor = con.cursor()
    cursor.execute(f"SELECT {', '.join(_CELL.format(quoted(column)) for column in columns)} FROM {source}")
    offset, sums, seen = dump.tell(), [0] * len(columns), 0
    for row in iter(cursor.fetchone, None):
        cells = [_cell(text, utf8) for text in _plain(row)]
        sums = [total + zlib.crc32(str(cell).encode()) ** 2 for total, cell in zip(sums, cells)]
        dump.write(dumps(cells).encode() + b"\n")
        seen += 1
        if None in cells or len(cells) != len(columns):
            seen = -1
            break
    with contextlib.suppress(Exception):
        cursor.fetchall()
    return [columns, count, sums, offset] if seen == count else "unread"


def _cell(text: Any, utf8: bool) -> Optional[str]:
    """As Python would spell the value."""
    if not (isinstance(text, str) and text.endswith(";")):
        return None
    kind, _, content = text[:-1].partition(":")
    if kind in ("text", "blob"):
        data = bytes.fromhex(content)
        spelled = ascii(data.decode("utf-8" if utf8 else "utf-16", "surrogateescape") if kind == "text" else data)
        if len(spelled) > _LONGEST_CELL:
            return f"{spelled[:60]}...{spelled[-1]} ({len(data):,} bytes, checksum {zlib.crc32(data):08x})"
        return spelled
    return repr(float(content)) if kind == "real" else {"null": "None", "integer": content}[kind]
