"""The suite under plain pytest, as a driver's author runs it."""

import subprocess
import sys
from xml.etree import ElementTree

import pytest

CLAUSE = "transactions.legacy.ddl-keeps-transaction"
REVERSE = "def pytest_collection_finish(session):\n    session.items.reverse()\n"


def plain_pytest(*arguments, section=".transactions.test_legacy"):
    command = [sys.executable, "-m", "pytest", "--pyargs", f"sqlite3_conformance.suite{section}", "-q", *arguments]
    return subprocess.run(command, input="p 6 * 7\nq\n", capture_output=True, text=True)


def outcomes(*arguments):
    plain_pytest("--junitxml=out.xml", "--tb=no", "--sqlite3-edition=all", *arguments, section="")
    cases = ElementTree.parse("out.xml").iter("testcase")
    return {(case.get("classname"), case.get("name")): [child.tag for child in case] for case in cases}


def test_one_clause_in_the_debugger(write_driver):
    write_driver("raise ValueError('planted')")
    done = plain_pytest("--sqlite3-module=wrapped", "-k", "ddl_keeps_transaction", "-x", "--pdb")
    assert "planted" in done.stdout
    assert "(Pdb) 42" in done.stdout


def test_clause_by_id(write_driver):
    write_driver("raise ValueError('planted')")
    assert plain_pytest("--sqlite3-module=wrapped", f"--sqlite3-clause={CLAUSE}").returncode == 1
    assert plain_pytest(f"--sqlite3-clause={CLAUSE}").returncode == 0


def test_bad_options(folder):
    for option in ("--sqlite3-module=absent", "--sqlite3-tier=best", "--sqlite3-edition=new"):
        done = plain_pytest(option)
        assert done.returncode in (2, 4)
        assert option.partition("=")[2] in done.stdout + done.stderr
        assert "Traceback" not in done.stderr


@pytest.mark.field
def test_order_workers_and_warning_filters_change_nothing(folder):
    (folder / "reverse.py").write_text(REVERSE)
    forwards = outcomes()
    assert len(forwards) > 1000
    assert outcomes("-p", "reverse", "-W", "error::DeprecationWarning") == forwards
    assert outcomes("-n", "2") == forwards
