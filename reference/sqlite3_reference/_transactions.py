"""When the module begins and ends transactions by itself. [sqlite3-controlling-transactions]"""

from __future__ import annotations

from contextlib import suppress

from ._constants import LEGACY_TRANSACTION_CONTROL
from ._editions import HOLDS
from ._errors import Error
from ._sql import DML
from ._sqlite import Database

_ISOLATION_LEVELS = ("", "DEFERRED", "IMMEDIATE", "EXCLUSIVE")


def checked_isolation_level(level: object) -> str | None:
    """None, or a kind of BEGIN. [sqlite3.Connection.isolation_level]"""
    if level is None:
        return None
    if not isinstance(level, str):
        raise TypeError("isolation_level must be str or None")
    if not str.isascii(level) or str.upper(level) not in _ISOLATION_LEVELS:
        raise ValueError("isolation_level string must be '', 'DEFERRED', 'IMMEDIATE', or 'EXCLUSIVE'")
    return str.upper(level)


def checked_autocommit(mode: object) -> int:
    """There are three modes. [sqlite3.Connection.autocommit]"""
    if isinstance(mode, bool):
        return mode
    if isinstance(mode, int) and mode == LEGACY_TRANSACTION_CONTROL:
        return LEGACY_TRANSACTION_CONTROL
    raise ValueError("autocommit must be True, False, or sqlite3.LEGACY_TRANSACTION_CONTROL")


class Transactions:
    def __init__(self, database: Database, isolation_level: str | None) -> None:
        self._database = database
        self.isolation_level = isolation_level
        self.autocommit: int = LEGACY_TRANSACTION_CONTROL

    def set_autocommit(self, mode: int) -> None:
        """True commits. False opens a transaction, which closing rolls back. [sqlite3.Connection.autocommit]"""
        self.autocommit = mode
        self._database.before_closing = b"ROLLBACK" if mode is False else b""
        if mode is True:
            self._end(b"COMMIT")
        self._keep_open()

    def set_isolation_level(self, level: str | None) -> None:
        """None leaves SQLite in its own autocommit mode. [sqlite3-transaction-control-isolation-level]"""
        self.isolation_level = level
        if level is None:
            self.commit_if_legacy()

    def finish(self, sql: bytes) -> None:
        """COMMIT or ROLLBACK, unless `autocommit` is True. [sqlite3.Connection.commit] [sqlite3.Connection.rollback]"""
        if self.autocommit is not True:
            try:
                self._end(sql)
            finally:
                self.after_statement()

    def commit_if_legacy(self) -> None:
        """Only legacy control commits before a script. [sqlite3.Cursor.executescript]"""
        if self.autocommit == LEGACY_TRANSACTION_CONTROL:
            self._end(b"COMMIT")

    def before_statement(self, keyword: str) -> None:
        """Legacy control opens a transaction before DML. [sqlite3-transaction-control-isolation-level]"""
        if self.autocommit != LEGACY_TRANSACTION_CONTROL:
            self._keep_open()
        elif self.isolation_level is None:
            pass
        elif keyword in DML:
            if not self._database.in_transaction():
                self._database.execute(f"BEGIN {self.isolation_level}".encode())
        elif HOLDS["other statements commit first"] and keyword != "SELECT":
            self._end(b"COMMIT")

    def after_statement(self) -> None:
        """With `autocommit` False, a transaction is always open. [sqlite3-transaction-control-autocommit]"""
        if self.autocommit is False:
            with suppress(Error):  # The next statement tries again, and says why.
                self._database.run(self._keep_open)

    def _keep_open(self) -> None:
        if self.autocommit is False and not self._database.in_transaction():
            self._database.execute(b"BEGIN")

    def _end(self, sql: bytes) -> None:
        if self._database.in_transaction():
            self._database.execute(sql)
