"""Everything that a Connection shares with its cursors."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ._database import Database
from ._statement import StatementCache, run_script
from ._transactions import Transactions


class Session:
    def __init__(self, database: Database, detect_types: int, isolation_level: str | None, cache_size: int) -> None:
        self.database = database
        self.detect_types = detect_types
        self.transactions = Transactions(database, isolation_level)
        self.statements = StatementCache(database, cache_size)
        self.row_factory: Callable[..., Any] | None = None
        self.text_factory: Callable[[bytes], Any] = str

    def run_script(self, script: bytes) -> None:
        self.database.run(self._run_script, script)

    def _run_script(self, script: bytes) -> None:
        self.transactions.commit_if_legacy()
        try:
            run_script(self.database, script)
        finally:
            self.transactions.after_statement()
