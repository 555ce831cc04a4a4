"""Compares what two database files hold.

The trusted side reads both, so that a driver's fault in reading is never taken for one in storing.
"""

import contextlib
import itertools
from typing import Any, Collection, Dict, Iterator, List, Tuple

from sqlite3_conformance._driver_process.calls import helpers


def unequal_tables(due_file: str, file: str, ignored: Collection[str] = ()) -> Iterator[Tuple[str, str, str]]:
    """For each table that differs: its name, what is due and what is there. `ignored` has `table` or `table.column`."""
    with contextlib.closing(_open(due_file)) as due, contextlib.closing(_open(file)) as got:
        shapes = _shapes(due), _shapes(got)
        for table in sorted({*shapes[0], *shapes[1]}.difference(ignored)):
            columns = [shape.get(table) for shape in shapes]
            if columns[0] != columns[1]:
                texts = ["the columns " + ", ".join(names) if names else "no such table" for names in columns]
            else:
                kept = [name for name in shapes[0][table] if f"{table}.{name}" not in ignored]
                texts = _first_unequal(_rows(due, table, kept), _rows(got, table, kept))
            if texts:
                yield table, texts[0], texts[1]


def _open(file: str) -> Any:
    con = helpers.connect(file)
    con.text_factory = lambda data: data.decode("utf-8", "surrogateescape")
    return con


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _shapes(con: Any) -> Dict[str, List[str]]:
    """A virtual table has no root page; what it stores is in ordinary tables."""
    sql = "SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage AND substr(name, 1, 7) != 'sqlite_'"
    tables = [name for (name,) in helpers.query(con, sql)]
    return {name: [row[1] for row in helpers.query(con, f"PRAGMA table_info({_quoted(name)})")] for name in tables}


def _rows(con: Any, table: str, columns: List[str]) -> Any:
    names = list(map(_quoted, columns)) or ["NULL"]
    order = ", ".join(f"{name} COLLATE BINARY, typeof({name})" for name in names)
    return con.execute(f"SELECT {', '.join(names)} FROM {_quoted(table)} ORDER BY {order}")


def _first_unequal(due: Any, got: Any) -> List[str]:
    counts, first = [0, 0], None
    for pair in itertools.zip_longest(due, got):
        counts = [count + (row is not None) for count, row in zip(counts, pair)]
        if first is None and repr(pair[0]) != repr(pair[1]):  # 1 equals 1.0
            first = pair
    if first is None:
        return []
    if counts[0] == counts[1]:
        return [f"the row {helpers.shown(row)}" for row in first]
    return [f"{count:,} row{'s' * (count != 1)}" for count in counts]
