"""A clause is right only if real CPython of its edition agrees."""

import os
import shutil
import subprocess

import pytest

from sqlite3_conformance._driver_process.cases.clauses import read_catalogue
from sqlite3_reports import score
from tools import confirm_python2

# Faults of single builds. Each clause names its upstream report.
BUILD_BUGS = {
    version: {"warnings.deprecations.numbered-qmark-is-silent"} for version in ("3.12.0", "3.12.1", "3.12.2", "3.12.3")
}


@pytest.mark.parametrize("edition", ["3.6", "3.7", "3.8", "3.9", "3.10", "3.11", "3.12", "3.13"])
def test_cpython_conforms_to_its_own_edition(certified, find_python, unmet, edition):
    results = certified("--module", "sqlite3", "--python", find_python(edition))
    bugs = BUILD_BUGS.get(results.about.python, set())
    assert results.edition == edition
    assert unmet(results, "documented", "de-facto").keys() == bugs
    assert all(outcome.clause.upstream for outcome in results.outcomes if outcome.clause.id in bugs)
    assert score(results).conforms == (not bugs)
    assert len(unmet(results, "disputed")) > 10
    # Later editions promise more, so the suite must tell them apart.
    assert score(results, "3.15").deviates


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
    reasons = {outcome.reason for outcome in results.outcomes}
    assert {"this platform has no threads", "this platform has no subprocesses"} <= reasons
