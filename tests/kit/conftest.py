import json
import os
import subprocess
import sys
import textwrap
from pathlib import Path
from typing import NamedTuple

import pytest

from sqlite3_conformance._kit_process.certify.scope import Scope
from sqlite3_conformance._kit_process.cli import main

FEW = ("transactions.legacy.ddl-", "transactions.commit.", "transactions.in-transaction.")

# The standard module, except that `misbehave` runs when the cases that TARGET matches roll back.
WRAPPER = """
import ctypes, os, re, signal, sqlite3, sys, threading, time
from sqlite3 import *

TARGET = {target!r}

def misbehave():
{body}

class Connection(sqlite3.Connection):
    def rollback(self):
        if re.search(TARGET, os.environ.get("PYTEST_CURRENT_TEST", "")):
            misbehave()
        super().rollback()

def connect(*args, **kwargs):
    kwargs.setdefault("factory", Connection)
    return sqlite3.connect(*args, **kwargs)
"""


def holds_few(scope, clause, holds=Scope.holds):
    return holds(scope, clause) and (clause.id.startswith(FEW) or clause.section != "transactions")


class Finished(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The user's current folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def kit(folder, capsys):
    """Run the command in this process."""

    def kit(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return Finished(status, *capsys.readouterr())

    return kit


@pytest.fixture
def kit_process(folder):
    def kit_process(*arguments, python=(sys.executable,), **variables):
        command = [*python, "-m", "sqlite3_conformance", *map(str, arguments)]
        done = subprocess.run(command, env={**os.environ, **variables}, capture_output=True, text=True)
        return Finished(done.returncode, done.stdout, done.stderr)

    return kit_process


@pytest.fixture
def refused(kit, folder):
    """Run a command that cannot work, and return its one line of complaint."""

    def refused(*arguments):
        done = kit(*arguments)
        assert (done.status, done.out) == (2, "")
        assert done.err.count("\n") == 1
        assert not (folder / "results").exists()
        return done.err

    return refused


@pytest.fixture
def write_driver(folder):
    def write_driver(body="pass", name="wrapped", target="test_ddl_keeps_transaction.*ALTER"):
        source = WRAPPER.format(target=target, body=textwrap.indent(textwrap.dedent(body), "    "))
        (folder / f"{name}.py").write_text(source, encoding="utf-8")
        return name

    return write_driver


@pytest.fixture(scope="session")
def clauses_in():
    return lambda path: {clause["id"]: clause for clause in json.loads(Path(path).read_bytes())["clauses"]}


@pytest.fixture(scope="session")
def statuses_in(clauses_in):
    return lambda path: {name: clause["status"] for name, clause in clauses_in(path).items()}


@pytest.fixture(scope="session")
def sound_results(tmp_path_factory):
    """The file of the standard module's results on the few clauses."""
    out = tmp_path_factory.mktemp("sound")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Scope, "holds", holds_few)
        assert main(["certify", "stdlib", "--section", "transactions", "--out", str(out)]) == 0
    return out / "stdlib.json"


@pytest.fixture
def few_clauses(monkeypatch):
    """Make runs in this process quick: of the transactions section, they take only a few clauses, from three files."""
    monkeypatch.setattr(Scope, "holds", holds_few)


@pytest.fixture
def sound(sound_results, few_clauses, statuses_in):
    return statuses_in(sound_results)
