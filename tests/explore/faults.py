"""Faults of the kinds that real drivers have, each to be appended to `planted.py`.

As a script, prints after how many steps `explore` finds each: `python tests/explore/faults.py [NAME ...]`.
"""

import contextlib
import os
import sys
import tempfile
import textwrap
from pathlib import Path

from sqlite3_adapters import find_adapter
from sqlite3_conformance._kit_process.explore.pair import Pair
from sqlite3_conformance._kit_process.explore.runner import Runner
from sqlite3_conformance._kit_process.explore.search import Search
from sqlite3_conformance._kit_process.launch.launcher import launcher_for

SEEDS = (1, 2)
MOST_STEPS = 30_000

_SIZE = {
    "iteration-drops-row-1001": """
        @patch(Cursor)
        def __next__(self, plain):
            self.count += 1
            if self.count == 1001:
                plain(self)
            return plain(self)
    """,
    "fetchmany-stops-at-512": """
        @patch(Cursor)
        def fetchmany(self, plain, size=None):
            return plain(self, min(self.arraysize if size is None else size, 512))
    """,
    "executemany-drops-last-part-of-batch": """
        @patch(Cursor)
        def executemany(self, plain, sql, items):
            if isinstance(items, list) and len(items) > 1000:
                items = items[: len(items) // 1000 * 1000]
            return plain(self, sql, items)
    """,
    "rowcount-has-16-bits": """
        Cursor.rowcount = property(lambda self: min(sqlite3.Cursor.rowcount.__get__(self), 65535))
    """,
    "lastrowid-has-32-bits": """
        Cursor.lastrowid = property(lambda self: narrow(sqlite3.Cursor.lastrowid.__get__(self)))
        narrow = lambda rowid: rowid and (rowid + 2**31) % 2**32 - 2**31
    """,
    "text-is-cut-at-64k": """
        @patch(Cursor)
        def execute(self, plain, sql, values=()):
            if isinstance(values, tuple):
                values = tuple(value[:65536] if isinstance(value, str) else value for value in values)
            return plain(self, sql, values)
    """,
    "description-stops-at-255-columns": """
        Cursor.description = property(lambda self: (all := sqlite3.Cursor.description.__get__(self)) and all[:255])
    """,
}
_ROUTE = {
    "named-integers-pass-through-float": """
        @patch(Cursor)
        def execute(self, plain, sql, values=()):
            if isinstance(values, dict):
                values = {k: int(float(v)) if type(v) is int and abs(v) < 2**62 else v for k, v in values.items()}
            return plain(self, sql, values)
    """,
    "executemany-binds-empty-text-as-null": """
        @patch(Cursor)
        def executemany(self, plain, sql, items):
            blank = lambda item: [None if v == "" else v for v in item] if isinstance(item, (tuple, list)) else item
            return plain(self, sql, map(blank, items))
    """,
    "shortcut-script-hides-constraint": """
        @patch(Connection)
        def executescript(self, plain, script):
            try:
                return plain(self, script)
            except IntegrityError:
                return self.cursor()
    """,
    "function-result-is-cut-at-nul": """
        @patch(Connection)
        def create_function(self, plain, name, count, function):
            cut = lambda value: value.partition("\\0")[0] if isinstance(value, str) else value
            return plain(self, name, count, lambda *values: cut(function(*values)))
    """,
    "with-hides-failed-commit": """
        @patch(Connection)
        def __exit__(self, plain, *details):
            try:
                return plain(self, *details)
            except IntegrityError:
                return False
    """,
}
_PAIRS = {
    "row-factory-switches-text-factory-off": """
        @patch(Connection)
        def __setattr__(self, plain, name, value):
            plain(self, name, value)
            if name == "row_factory":
                plain(self, "text_factory", str)
    """,
    "detect-types-ignores-row-factory": """
        def connect(*arguments, plain=connect, **options):
            con = plain(*arguments, **options)
            if options.get("detect_types"):
                con.cursor = lambda: Cursor(con)
            return con
    """,
    "fetchmany-skips-row-factory-with-text-factory": """
        @patch(Cursor)
        def fetchmany(self, plain, *arguments, **options):
            factory = self.row_factory
            self.row_factory = factory if self.connection.text_factory is str else None
            try:
                return plain(self, *arguments, **options)
            finally:
                self.row_factory = factory
    """,
    "savepoint-commits-first": """
        @patch(Cursor)
        def execute(self, plain, sql, *values):
            if sql.startswith("SAVEPOINT") and self.connection.isolation_level is not None:
                self.connection.commit()
            return plain(self, sql, *values)
    """,
    "rowcount-includes-triggers": """
        @patch(Cursor)
        def execute(self, plain, sql, *values):
            self.extra, before = 0, self.connection.total_changes
            plain(self, sql, *values)
            if sql.startswith("INSERT") and "RETURNING" not in sql:
                self.extra = self.connection.total_changes - before - self.rowcount
            return self
    """,
    "ignored-upsert-counts-a-row": """
        @patch(Cursor)
        def execute(self, plain, sql, *values):
            self.extra = 0
            plain(self, sql, *values)
            self.extra = int(sql.endswith("DO NOTHING"))
            return self
    """,
}
_SECOND_TIME = {
    "failed-executemany-adds-to-next-rowcount": """
        @patch(Cursor)
        def executemany(self, plain, sql, items):
            self.extra, before = 0, self.connection.total_changes
            try:
                return plain(self, sql, items)
            except Error:
                self.owed = self.connection.total_changes - before
                raise

        @patch(Cursor)
        def execute(self, plain, *arguments):
            self.extra, owed = 0, vars(self).pop("owed", 0)
            plain(self, *arguments)
            self.extra = owed if self.rowcount > 0 else 0
            return self
    """,
    "function-cannot-be-replaced": """
        @patch(Connection)
        def create_function(self, plain, name, count, function):
            return plain(self, name, count, vars(self).setdefault(f"{name}/{count}", function))
    """,
    "aggregate-instance-is-reused": """
        @patch(Connection)
        def create_aggregate(self, plain, name, count, factory):
            instance = factory()
            return plain(self, name, count, lambda: instance)
    """,
    "unfinished-query-is-resumed": """
        @patch(Cursor)
        def execute(self, plain, *arguments):
            again = self.fetched and self.last == arguments and arguments[0].startswith("SELECT")
            return self if again else plain(self, *arguments)
    """,
}
_SPELLING = {
    "lower-case-dml-has-no-rowcount": """
        @patch(Cursor)
        def execute(self, plain, sql, *values):
            self.extra = 0
            plain(self, sql, *values)
            self.extra = -1 - self.rowcount if sql.startswith("update") and "returning" not in sql else 0
            return self
    """,
    "replace-sets-no-lastrowid": """
        @patch(Cursor)
        def execute(self, plain, sql, *values):
            self.kept = [self.lastrowid] if sql.startswith("REPLACE") else []
            return plain(self, sql, *values)

        Cursor.kept = []
        Cursor.lastrowid = property(lambda self: [*self.kept, sqlite3.Cursor.lastrowid.__get__(self)][0])
    """,
    "dml-after-tab-commits-at-once": """
        @patch(Cursor)
        def execute(self, plain, sql, *values):
            idle = not self.connection.in_transaction
            plain(self, sql, *values)
            if idle and sql.lstrip("\\r\\n ").startswith(("\\tINSERT", "\\tUPDATE")) and "RETURNING" not in sql:
                self.connection.commit()
            return self
    """,
}
FAULTS = {
    name: textwrap.dedent(code)
    for kind in (_SIZE, _ROUTE, _PAIRS, _SECOND_TIME, _SPELLING)
    for name, code in kind.items()
}
PLANTED = Path(__file__).with_name("planted.py").read_text()


class Found(Exception):
    pass


def first_finding(pair, seed):
    search = Search(pair, seed, 3600, MOST_STEPS)

    def stop_at_first():
        if search.findings:
            raise Found

    with contextlib.suppress(Found):
        search.run(stop_at_first)
    return f"{search.steps:,} ({search.findings[0].harm})" if search.findings else "missed"


def main(names):
    stdlib = find_adapter("stdlib")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for number, name in enumerate(names):
            Path(f"fault{number}.py").write_text(PLANTED + FAULTS[name])
            with launcher_for(stdlib._replace(module=f"fault{number}")) as driver, launcher_for(stdlib) as oracle:
                pair = Pair(Runner(driver), Runner(oracle))
                print(f"{name:48}", *(f"{first_finding(pair, seed):>18}" for seed in SEEDS), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or FAULTS)
