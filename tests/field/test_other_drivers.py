"""Real and planted faults are caught, and blamed on the clauses about them."""

import platform
import sys

import pytest

from sqlite3_adapters import build_environment, find_adapter
from sqlite3_conformance._driver_process.cases.clauses import read_catalogue
from sqlite3_conformance._kit_process.standalone.script import standalone_script
from tools.scripts import disagreements, run_script

CLAUSES = {clause.id: clause for clause in read_catalogue()}
LACKING = """
import sqlite3
from sqlite3 import *

class Connection(sqlite3.Connection):
    @property
    def in_transaction(self):
        raise AttributeError("in_transaction")

    def commit(self):
        if not super().in_transaction:
            raise OperationalError("no transaction")
        super().commit()

def connect(*args, **kwargs):
    return sqlite3.connect(*args, **{"factory": Connection, **kwargs} if len(args) < 6 else kwargs)
"""


def assert_scripts_confirm_failures(results, python, path=""):
    """One failure from each of ten topics happens without the kit too."""
    assert [outcome.clause.id for outcome in results.outcomes] == list(CLAUSES)
    failed = [o for o in results.outcomes if o.failures and o.clause.tier == "documented" and o.status != "timeout"]
    chosen = {o.clause.id.rpartition(".")[0]: o for o in failed if not CLAUSES[o.clause.id].patient}
    assert len(chosen) >= 10
    for outcome in list(chosen.values())[:: len(chosen) // 10]:
        script = standalone_script(CLAUSES[outcome.clause.id], outcome.failures[0].index, results.about.module)
        status, said = run_script(script, python, path)
        assert status in ("fail", "crash"), outcome.clause.id
        assert not said.startswith(("NameError", "SyntaxError", "ModuleNotFoundError")), outcome.clause.id


def test_pypy(certified, find_python):
    python = find_python("pypy")
    assert_scripts_confirm_failures(certified("pypy"), python)


def test_pysqlite3(certified, need, tmp_path):
    need((sys.platform, platform.machine(), sys.implementation.name) == ("linux", "x86_64", "cpython"), "its wheels")
    adapter = tmp_path / "pinned.toml"
    adapter.write_text('module = "pysqlite3"\nrequirements = ["pysqlite3-binary==0.5.4.post2"]\nedition = "3.13"')
    results = certified(adapter)
    assert results.about.version == "0.5.4.post2"
    assert_scripts_confirm_failures(
        results, sys.executable, str(build_environment(find_adapter(str(adapter))).packages)
    )


def test_blame_stays_with_the_fault(certified, tmp_path, unmet):
    (tmp_path / "lacking.py").write_text(LACKING)
    # From 3.12 a star import leaves out the shell and the deprecated names, which would be faults of their own.
    sections = {clause.section for clause in CLAUSES.values()} - {"shell", "module", "warnings"}
    failed = unmet(certified("--module", "lacking", "--section", *sections), "documented")
    assert {"transactions.in-transaction.false-at-first", "transactions.commit.nothing-pending"} <= failed.keys()
    assert len([clause for clause in failed if not clause.startswith("transactions.in-transaction.")]) <= 8, failed


@pytest.mark.parametrize("section", sorted({clause.section for clause in CLAUSES.values()}))
def test_scripts_pass_on_a_sound_driver(section):
    """One clause per file; `python -m tools.scripts` tries every clause."""
    sample = {clause.file: clause for clause in CLAUSES.values() if clause.section == section}
    assert list(disagreements(sample.values())) == []
