"""What a Connection shares with its cursors, and what SQL they accept."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from . import _sql
from ._columns import NO_COLUMNS
from ._constants import SQLITE_LIMIT_SQL_LENGTH
from ._editions import HOLDS
from ._errors import DataError, Warning, misuse
from ._sqlite import Database, Statement, StatementCache, run_script
from ._transactions import Transactions

_INSERTS = {"INSERT", "REPLACE"} if HOLDS["REPLACE sets lastrowid"] else {"INSERT"}


def _within_limit(database: Database, sql: bytes) -> bytes:
    """[sqlite3.Connection.setlimit]"""
    if len(sql) > database.limit(SQLITE_LIMIT_SQL_LENGTH):
        raise DataError("query string is too large")
    return sql


def _refuse_more(rest: bytes) -> None:
    """Only one statement is run at a time. [sqlite3.Cursor.execute]"""
    if not _sql.is_blank(rest.decode()):
        raise misuse("You can only execute one statement at a time.", formerly=Warning)


class Prepared(Statement):
    """One statement, and what the rules need to know about it."""

    def __init__(self, database: Database, sql: str) -> None:
        if b"\0" in (encoded := _within_limit(database, sql.encode())):
            raise misuse("the query contains a null character", formerly=ValueError)
        super().__init__(database, encoded, _refuse_more)
        self.keyword, self.verb = _sql.keyword_and_verb(sql)
        self.counts_rows = self.keyword in _sql.DML  # Not after WITH. [sqlite3.Cursor.rowcount]
        self.inserts = self.verb in _INSERTS  # [sqlite3.Cursor.lastrowid]
        self.unnamed_placeholders = None if any(self.placeholders) else len(self.placeholders)
        self.columns = NO_COLUMNS


class Session:
    def __init__(self, database: Database, detect_types: int, isolation_level: str | None, cache_size: int) -> None:
        self.database = database
        self.detect_types = detect_types
        self.transactions = Transactions(database, isolation_level)
        self.statements = StatementCache(cache_size, partial(Prepared, database))
        self.row_factory: Callable[..., Any] | None = None
        self.text_factory: Callable[[bytes], Any] = str
        self.unclosed = self.replaced = False

    def run_script(self, script: bytes) -> None:
        """There is no transaction control but the commit beforehand. [sqlite3.Cursor.executescript]"""
        self.transactions.commit_if_legacy()
        try:
            run_script(self.database, _within_limit(self.database, script))
        finally:
            self.transactions.after_statement()
