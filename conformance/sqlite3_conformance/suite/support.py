"""Helpers for cases. `explain` copies the ones that a case uses into its script, so they stay short and plain."""

import contextlib
import os
import subprocess
import sys
import threading
import warnings
from typing import Any, Callable, Dict, Iterable, Iterator, List, Tuple

import pytest

FILE = "main.db"

in_memory_and_on_disk = pytest.mark.parametrize("database", [":memory:", FILE])
through_connection_and_cursor = pytest.mark.parametrize("via", ["connection", "cursor"])


def executor(con: Any, via: str) -> Any:
    """What to call `execute` and its kin on, under `through_connection_and_cursor`."""
    return con if via == "connection" else con.cursor()


def run(con: Any, sql: str, *parameters: Any) -> Any:
    """Execute on a new cursor and return that cursor."""
    cursor = con.cursor()
    cursor.execute(sql, *parameters)
    return cursor


def rows(con: Any, sql: str, *parameters: Any) -> List[Tuple[Any, ...]]:
    return [tuple(row) for row in run(con, sql, *parameters).fetchall()]


def column(con: Any, sql: str, *parameters: Any) -> List[Any]:
    return [row[0] for row in rows(con, sql, *parameters)]


def value(con: Any, sql: str, *parameters: Any) -> Any:
    found = column(con, sql, *parameters)
    assert len(found) == 1  # with a message, a fault in reading would pass for lost data
    return found[0]


def settle(con: Any) -> None:
    """Commit set-up work. Whether commit() may be called outside a transaction is a clause of its own."""
    try:
        con.commit()
    except Exception:
        if getattr(con, "in_transaction", False):
            raise


def fill(con: Any, values: Any) -> None:
    """Store and commit one row of `t` per value."""
    for item in values:
        run(con, "INSERT INTO t VALUES (?)", (item,))
    settle(con)


def contents(con: Any, table: str = "t", shown: str = "quote(x)") -> Any:
    """The column `x` of a small table as SQL literals, such as "1, 'a'": spelt by SQLite, not by the driver."""
    literals = "coalesce(group_concat(%s, ', '), '')" % shown
    found = value(con, "SELECT %s FROM (SELECT * FROM %s ORDER BY rowid)" % (literals, table))
    assert not isinstance(found, bytes)
    return found


def typed(item: Any) -> Tuple[type, Any]:
    """For comparisons in which 1, 1.0 and True differ. A subclass counts as the built-in type that it extends."""
    bases = [base for base in type(item).__mro__[:-1] if base.__module__ in ("builtins", "__builtin__")]
    return (bases or [type(item)])[0], item


@contextlib.contextmanager
def caught_warnings() -> Iterator[List[warnings.WarningMessage]]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield caught


def skip_on_this_machine(reason: str) -> None:
    """For what the system, the interpreter or the age of SQLite rules out. Any other skip is laid to the driver."""
    pytest.skip("on this machine, " + reason)


def has_sqlite(con: Any, version: str) -> bool:
    found = value(con, "SELECT sqlite_version()")
    found = found.decode() if isinstance(found, bytes) else found  # under another text_factory
    return [int(part) for part in found.split(".")[:3]] >= [int(part) for part in version.split(".")]


def built_with(con: Any, option: str) -> bool:
    try:
        return option in column(con, "PRAGMA compile_options")
    except Exception:
        return False


def need_sqlite(con: Any, version: str, feature: str) -> None:
    if not has_sqlite(con, version):
        skip_on_this_machine(feature + " needs SQLite " + version)


def needs_3_8_3(sql: str) -> bool:
    return "WITH " in sql.upper() or sql.startswith("VALUES")


def need_syntax(con: Any, sql: str) -> None:
    """For a case whose statement is a parameter."""
    if needs_3_8_3(sql):
        need_sqlite(con, "3.8.3", "WITH, or VALUES as a query,")


def understood(con: Any, statements: Iterable[str]) -> List[str]:
    """For a case that loops over statements: those that its SQLite is new enough for."""
    return [sql for sql in statements if not needs_3_8_3(sql) or has_sqlite(con, "3.8.3")]


def need_sql(con: Any, sql: str, feature: str) -> None:
    """Run set-up SQL that not every build of the engine understands. `module/test_engine.py` counts the lack."""
    try:
        run(con, sql)
    except Exception as error:
        pytest.skip("the driver's SQL engine lacks " + feature + ": " + str(error))


def need_threads() -> None:
    if sys.platform in ("emscripten", "wasi"):
        skip_on_this_machine("this platform has no threads")


def need_subprocesses() -> None:
    if sys.platform in ("emscripten", "wasi"):
        skip_on_this_machine("this platform has no subprocesses")


def start_thread(function: Callable[[], Any]) -> Callable[[], Any]:
    """Run `function` in a new thread. Calling the result waits for it, and returns or raises what it did."""
    need_threads()
    outcome: Dict[str, Any] = {}

    def record() -> None:
        try:
            outcome["value"] = function()
        except BaseException as error:
            outcome["error"] = error

    def finish() -> Any:
        thread.join()
        if "error" in outcome:
            raise outcome["error"]
        return outcome["value"]

    thread = threading.Thread(target=record)
    thread.daemon = True
    thread.start()
    return finish


def in_thread(function: Callable[[], Any]) -> Any:
    return start_thread(function)()


def run_python(*arguments: str, stdin: str = "") -> "subprocess.CompletedProcess[str]":
    """Run another interpreter that can import the driver."""
    need_subprocesses()
    path = os.pathsep.join(filter(None, sys.path))
    return subprocess.run(
        [sys.executable, *arguments],
        input=stdin,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
        env=dict(os.environ, PYTHONPATH=path, PYTHONIOENCODING="utf-8", PYTHON_COLORS="0"),
    )
