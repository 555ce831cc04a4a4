"""Runs the wrappers' doctests. As a program, prints as JSON what each driver makes of those that concern it."""

from __future__ import annotations

import contextlib
import doctest
import gc
import inspect
import io
import json
import os
import subprocess
import sys
import tempfile
import threading
import types
import warnings
from typing import Any
from unittest import mock

from .base import Call, namespace, native
from .registry import CONTROL, LAWFUL, Wrapper, every_wrapper

_ELSEWHERE = """
import sqlite3, sys
try:
    print(sqlite3.connect("file.db", timeout=0, isolation_level=None).execute(sys.argv[1]).fetchall())
except sqlite3.Error as error:
    print(error.sqlite_errorname)
"""


class Last:
    """An aggregate, or window function, whose result is the last value that it was given."""

    last = None

    def step(self, value: Any) -> None:
        self.last = value

    def inverse(self, value: Any) -> None:
        pass

    def value(self) -> Any:
        return self.last

    finalize = value


def _names(db: Any, cleanup: contextlib.ExitStack) -> dict[str, Any]:
    """What a doctest may use. Each database that it is given has a table `t(x)`."""

    def connect(database: str = ":memory:", rows: int = 0, **options: Any) -> Any:
        con = db.connect(database, **options)
        cleanup.callback(native.Connection.close, con)
        if not con.in_transaction:
            con.execute("PRAGMA synchronous = OFF")
        con.execute(f"CREATE TABLE IF NOT EXISTS t AS SELECT x FROM ({count(rows)}) LIMIT {rows}")
        con.commit()
        return con

    def rival(*statements: str) -> Any:
        """Another client of file.db, which has run these statements."""
        con = native.connect("file.db", timeout=0, isolation_level=None, check_same_thread=False)
        cleanup.callback(con.close)
        for statement in statements:
            con.execute(statement).fetchall()
        return con

    def elsewhere(sql: str) -> None:
        """Print what a second process gets from file.db."""
        print(subprocess.check_output([sys.executable, "-ISc", _ELSEWHERE, sql], text=True), end="")

    def count(rows: int) -> str:
        numbers = f"WITH RECURSIVE n(x) AS (SELECT 1 UNION ALL SELECT x + 1 FROM n LIMIT {rows}) SELECT x FROM n"
        return f"SELECT x FROM ({numbers})"

    def one(con: Any, sql: str, parameters: Any = ()) -> Any:
        return con.execute(sql, parameters).fetchall()[0][0]

    def raised(call: Call, *args: Any, **kwargs: Any) -> str:
        """The name of the documented class of what the call raises."""
        try:
            call(*args, **kwargs)
        except (native.Error, LookupError, OverflowError, ValueError) as error:
            return next(kind.__name__ for kind in type(error).__mro__ if kind.__module__ in ("sqlite3", "builtins"))
        return "nothing"

    def blob_of(con: Any, data: bytes) -> Any:
        return con.blobopen("t", "x", con.execute("INSERT INTO t VALUES (?)", (data,)).lastrowid)

    helpers: list[Any] = [connect, rival, elsewhere, count, one, raised, blob_of, Last, threading.Timer, gc, os]
    return {"db": db, "con": connect(), **{helper.__name__: helper for helper in helpers}}


class _Checker(doctest.OutputChecker):
    def check_output(self, want: str, got: str, optionflags: int) -> bool:
        """A line that shows no result is set-up, whatever it returns."""
        return not want or super().check_output(want, got, optionflags)


def demonstrate(wrapper: Wrapper, db: Any) -> str:
    """Return "passes", or "differs: ..." for another result or a database error, or "broken: ..."."""
    with contextlib.ExitStack() as cleanup:
        folder = cleanup.enter_context(tempfile.TemporaryDirectory())
        cleanup.callback(os.chdir, os.getcwd())
        os.chdir(folder)
        cleanup.enter_context(mock.patch.dict(native.adapters))
        cleanup.enter_context(mock.patch.dict(native.converters))
        text = inspect.getdoc(wrapper.part) or ""
        test = doctest.DocTestParser().get_doctest(text, _names(db, cleanup), wrapper.name, None, None)
        try:
            doctest.DebugRunner(_Checker(), verbose=False).run(test, out=io.StringIO().write)
        except doctest.DocTestFailure as failure:
            return f"differs: {failure.example.source.strip()} gives {failure.got.strip()}"
        except doctest.UnexpectedException as failure:
            error = failure.exc_info[1]
            outcome = "differs" if isinstance(error, native.Error) else "broken"
            return f"{outcome}: {failure.example.source.strip()} raises {error!r}"
    return "passes"


def _built(wrapper: Wrapper) -> Any:
    return types.SimpleNamespace(**namespace(wrapper.part, wrapper.module))


def _outcomes() -> dict[str, dict[str, str]]:
    """For each wrapper's demonstration, the outcome on each driver. A lawful variant must keep every promise."""
    wrappers = every_wrapper()
    controls = {"sqlite3": native, CONTROL.name: _built(CONTROL)}
    variants = {wrapper.name: _built(wrapper) for wrapper in wrappers if wrapper.kind == LAWFUL}
    outcomes = {}
    for wrapper in wrappers:
        is_promise = wrapper.kind != LAWFUL and wrapper.settled
        drivers = {**controls, **(variants if is_promise else {})}
        drivers[wrapper.name] = _built(wrapper)
        outcomes[wrapper.name] = {name: demonstrate(wrapper, db) for name, db in drivers.items()}
    return outcomes


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(json.dumps(_outcomes()))
