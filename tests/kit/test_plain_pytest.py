"""The suite under plain pytest, as a driver's author runs it."""

import re
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from sqlite3_conformance._driver_process.cases.clauses import SUITE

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


def test_without_plugins_loading_by_themselves(folder, monkeypatch):
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    assert plain_pytest(section=".module.test_attributes").returncode == 0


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


USERS_SETTINGS = {
    "strict": "strict = true\nxfail_strict = true\nfilterwarnings = error\nempty_parameter_set_mark = fail_at_collect",
    "no warnings plugin": "addopts = -p no:warnings -p no:cacheprovider --strict-markers",
    "own names": "python_files = check_*.py support.py\npython_functions = check_*\npython_classes = *",
    "own folders": "norecursedirs = types\ntestpaths = checks\naddopts = --import-mode=importlib --doctest-modules",
}


@pytest.fixture(scope="module")
def usual_outcomes(tmp_path_factory):
    return outcomes_under("", tmp_path_factory.mktemp("usual"))


def outcomes_under(settings, folder):
    """Of a few files of the suite, which is walked from its top, against a driver that warns and has one fault."""
    (folder / "pytest.ini").write_text(f"[pytest]\n{settings}\n", encoding="utf-8")
    (folder / "noisy.py").write_text(
        "import sqlite3, warnings\nfrom sqlite3 import *\nsqlite_version = 'odd'\n"
        "def connect(*args, **kwargs):\n    warnings.warn('old')\n    return sqlite3.connect(*args, **kwargs)\n",
        encoding="utf-8",
    )
    wanted = ("types/test_native.py", "module/test_attributes.py")
    ignored = [f"--ignore={file}" for file in SUITE.glob("*/test_*.py") if not file.as_posix().endswith(wanted)]
    command = [sys.executable, "-W", "error::UserWarning", "-m", "pytest", "--pyargs", "sqlite3_conformance.suite"]
    subprocess.run(
        [*command, *ignored, "--sqlite3-module=noisy", "--junitxml=out.xml"], cwd=folder, capture_output=True
    )
    cases = ElementTree.parse(folder / "out.xml").iter("testcase")
    return {case.get("name"): [child.get("message") for child in case] for case in cases}


@pytest.mark.parametrize("settings", USERS_SETTINGS.values(), ids=USERS_SETTINGS)
def test_users_settings_change_nothing(folder, settings, usual_outcomes):
    assert len(usual_outcomes) > 20
    assert "'odd'" in str(usual_outcomes)
    assert "old" not in str(list(usual_outcomes.values()))
    assert outcomes_under(settings, folder) == usual_outcomes


def test_users_own_tests_keep_their_settings(folder):
    (folder / "pytest.ini").write_text(f"[pytest]\n{USERS_SETTINGS['own names']}\nfilterwarnings = error", "utf-8")
    (folder / "checks").mkdir()
    (folder / "checks" / "check_own.py").write_text("import warnings\ndef check_it():\n    warnings.warn('x')", "utf-8")
    assert re.search(r"FAILED \S*check_it.*\n1 failed, \d+ passed", plain_pytest("./checks").stdout)
