"""`pytest --sqlite3-results` gives what `certify` gives, wherever its cases run."""

import functools
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sqlite3_conformance
from sqlite3_reports import read_results

pytestmark = pytest.mark.usefixtures("few_clauses")
slow = functools.partial(pytest.param, marks=pytest.mark.field)

CLAUSE = "transactions.legacy.ddl-keeps-transaction"
FILES = [f"sqlite3_conformance.suite.transactions.test_{topic}" for topic in ("legacy", "commit", "in_transaction")]
MISCHIEF = """
case = os.environ["PYTEST_CURRENT_TEST"]
if "DROP" in case:
    raise ValueError("planted")
if "memory" in case:
    {fatal}
"""
# What a device's Python is like: it can start no other, and gives up on a case sooner than most.
NO_PROCESSES = """
import os, sys
from sqlite3_conformance._driver_process.supervision import watchdog
if "PYTEST_XDIST_WORKER" in os.environ:
    sys.executable, watchdog.WHEN_BLIND = "", (1, 4)
"""


@pytest.fixture
def run(folder, sound):
    def run(*arguments, clauses=sound, **variables):
        chosen = [f"--sqlite3-clause={clause}" for clause in clauses]
        command = [sys.executable, "-m", "pytest", "--pyargs", *FILES, *chosen, "--sqlite3-module", "wrapped"]
        command += ["--sqlite3-results", "out", *arguments]
        ours = {name: text for name, text in os.environ.items() if not name.startswith("PYTEST_")}
        return subprocess.run(command, env={**ours, **variables}, capture_output=True, text=True)

    return run


@pytest.fixture
def certified(kit, write_driver):
    """The results of a driver that fails some cases, and crashes in one."""
    write_driver(MISCHIEF.format(fatal="os.abort()"), target="ddl_keeps_transaction.*(ALTER|DROP)")
    assert kit("certify", "--module", "wrapped", "--section", "transactions").status == 1
    results = read_results(Path("results/wrapped.json"))
    assert {failure.status for outcome in results.outcomes for failure in outcome.failures} == {"crash", "fail"}
    return results


def written():
    return read_results(Path("out/wrapped.json"))


@pytest.mark.parametrize("flags", [[], ["-n", "2"], slow(["--sqlite3-no-fork"])], ids=["plain", "-n", "no fork"])
def test_same_file_as_certify(run, certified, flags):
    done = run(*flags)
    assert done.returncode == 1, done.stdout + done.stderr
    assert f"Results: {Path('out/wrapped.json')}" in done.stdout
    assert written() == certified


@pytest.mark.field
def test_remote_workers_need_only_the_drivers_side(run, certified, folder):
    """`ssh` here is a script that stays on this machine, where the kit is out of sight but for a copy of that side."""
    copy, theirs = folder / "device", folder / "device" / "sqlite3_conformance"
    shutil.copytree(Path(sqlite3_conformance.__file__).parent, theirs, ignore=shutil.ignore_patterns("_kit_process"))
    shutil.copy("wrapped.py", copy)
    for entry in Path(pytest.__file__).parents[1].iterdir():
        if "sqlite3_" not in entry.name and entry.suffix != ".pth":
            (copy / entry.name).symlink_to(entry)
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", "bare"], check=True)
    ssh = folder / "bare" / "bin" / "ssh"
    ssh.write_text(f'#!/bin/sh\nfor last; do :; done\nPYTHONPATH={copy} exec /bin/sh -c "$last"\n')
    ssh.chmod(0o755)
    (folder / "out").mkdir()
    workers = ("--dist=load", "--tx", "2*ssh=device.invalid//python=bare/bin/python")
    done = run(*workers, PATH=os.pathsep.join([str(ssh.parent), os.environ["PATH"]]))
    assert done.returncode == 1, done.stdout + done.stderr
    assert written() == certified


@pytest.mark.parametrize(
    ("fatal", "status"), [("os.abort()", "crash"), slow("ctypes.PyDLL(None).sleep(99)", "timeout")]
)
def test_lost_xdist_worker_costs_one_case(run, write_driver, folder, sound, statuses_in, fatal, status):
    write_driver(MISCHIEF.format(fatal=fatal), target="ddl_keeps_transaction.*ALTER")
    (folder / "device.py").write_text(NO_PROCESSES)
    done = run("-n", "1", "-p", "device")
    assert done.returncode == 1, done.stdout + done.stderr
    assert statuses_in("out/wrapped.json") == {**sound, CLAUSE: status}
    assert [len(outcome.failures) for outcome in written().outcomes if outcome.clause.id == CLAUSE] == [1]


@pytest.mark.parametrize("where", [slow("in a worker"), "in pytest itself"])
def test_ctrl_c_is_not_the_drivers_fault(run, write_driver, folder, where):
    write_driver("os.kill(int(os.environ['USERS_PYTEST']), signal.SIGINT); time.sleep(99)")
    device = "sys.executable = ''" if where == "in pytest itself" else ""
    (folder / "device.py").write_text(f"import os, sys\nos.environ['USERS_PYTEST'] = str(os.getpid())\n{device}")
    done = run("-p", "device")
    assert done.returncode == 2
    assert "No results file: the run stopped" in done.stdout
    assert not (folder / "out").exists()


def test_clause_that_ran_in_part_has_no_status(run, write_driver, sound):
    write_driver()
    assert run("-k", "not ALTER", "--sqlite3-edition=3.7").returncode == 0
    results = written()
    assert CLAUSE in {clause.id for clause in results.not_run}
    assert set() < {outcome.clause.id for outcome in results.outcomes} < set(sound)
    assert results.edition == "3.7"


@pytest.mark.field
def test_workers_must_have_the_same_driver(run, write_driver, folder):
    write_driver()
    with open("wrapped.py", "a") as driver:
        driver.write("__version__ = os.environ['RELEASE']\n")
    done = run("--dist=load", "--tx", "popen//env:RELEASE=1", "--tx", "popen//env:RELEASE=2")
    assert done.returncode == 2
    assert "the workers differ in version" in done.stdout + done.stderr
    assert not (folder / "out").exists()


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--sqlite3-module=absent"], "No module named 'absent'"),
        slow(["--sqlite3-module=absent", "-n", "1"], "No module named 'absent'"),
        (["--sqlite3-module=../escape"], "the name that follows `import`"),
        (["--sqlite3-edition=3.1"], "The editions are"),
        ([f"--sqlite3-results={os.devnull}"], "cannot write"),
    ],
)
def test_bad_input(run, folder, flags, said):
    done = run(*flags)
    assert done.returncode in (2, 4)
    assert said in done.stdout + done.stderr
    assert "Traceback" not in done.stdout + done.stderr
    assert not (folder / "out").exists()
