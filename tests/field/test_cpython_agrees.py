"""A clause is right only if real CPython of its edition agrees."""

import os
import shutil
import subprocess

import pytest

from sqlite3_conformance._driver_process.cases.clauses import read_catalogue
from sqlite3_reports import score
from tools import confirm_python2
from tools.cpython_faults import entries_of, recorded
from tools.sqlite_releases import BUILD_BUGS


@pytest.mark.parametrize("python", [*(f"3.{minor}" for minor in range(6, 16)), "3.14t"])
def test_cpython_conforms_to_its_own_edition(certified, find_python, unmet, python):
    results, edition = certified("--module", "sqlite3", "--python", find_python(python)), python.rstrip("t")
    bugs = BUILD_BUGS.get(results.about.python, set())
    assert results.edition == edition
    assert unmet(results, "documented", "de-facto").keys() == bugs
    assert all(outcome.clause.upstream for outcome in results.outcomes if outcome.clause.id in bugs)
    assert score(results).conforms == (not bugs)
    assert len(unmet(results, "disputed")) > 10
    # The suite must tell the editions apart.
    assert score(results, "3.14" if edition == "3.15" else "3.15").deviates
    # A memory fault may take a new shape on a new build, but the record must know of every clause that CPython fails.
    known = {clause for clause, _, seen_on in recorded() if seen_on == edition}
    assert {clause for clause, _, _ in entries_of(results)} <= known


def test_python_2_clauses_hold_on_cpython_2_7(find_python):
    python = find_python("2.7")
    clauses = [clause for clause in read_catalogue() if clause.section == "python2" and clause.holds_in("2.7")]
    assert len(clauses) > 10
    assert {clause.id for clause in clauses if confirm_python2.verdict(clause, python)[0] != "confirmed"} == set()


def test_extension_clauses_hold_on_a_build_that_loads_them(certified, need, unmet):
    python, check = "/usr/bin/python3", "import sqlite3; sqlite3.Connection.load_extension"
    need(os.path.exists(python) and subprocess.run([python, "-c", check]).returncode == 0, "a Python with extensions")
    need(shutil.which("cc"), "a C compiler")
    results = certified("--module", "sqlite3", "--python", python, "--section", "extensions", "audit")
    assert unmet(results, "documented", "de-facto") == {}
    assert sum(o.status == "pass" and o.clause.section == "extensions" for o in results.outcomes) > 5


def test_pyodide(certified, need, unmet):
    need(shutil.which("node") and shutil.which("npm"), "Node.js")
    results = certified(
        "cpython-3.14", "--python", "pyodide@314.0.8", "--section", "placeholders", "warnings", "shell", "interrupt"
    )
    assert (results.edition, results.about.platform) == ("3.14", "emscripten")
    assert unmet(results, "documented", "de-facto") == {}
    reasons = {outcome.reason for outcome in results.outcomes if outcome.skipped_by == "machine"}
    assert {"this platform has no threads", "this platform has no subprocesses"} <= reasons
