"""What goes wrong with the machine is tried again or is "could not run". It is never held against the driver."""

import errno
import os
import shutil
import sys
from pathlib import Path

import pytest

from sqlite3_conformance._driver_process.supervision import hiring, pool, processes, room, watchdog

pytestmark = pytest.mark.usefixtures("few_clauses")
both_ways = pytest.mark.parametrize("flags", [[], ["--no-fork"]], ids=["forked", "not forked"])

RUN = ("certify", "--module", "wrapped", "--section", "transactions")
ONE_CASE = "test_ddl_keeps_transaction.*ALTER.*memory"
UNRELIABLE_PYTHON = """#!{python}
import os, sys, time
if "-c" not in sys.argv and {entry!r} in open(sys.argv[2], encoding="utf-8").read():
    with open({tries!r}, "ab") as tries:
        tries.write(b".")
    if os.path.getsize({tries!r}) <= {failures}:
        {fault}
os.execv(sys.executable, [sys.executable, *sys.argv[1:]])
"""


@pytest.fixture
def unreliable_python(folder, write_driver):
    def unreliable_python(entry, fault, failures):
        write_driver()
        fields = {"entry": f".{entry}", "fault": fault, "failures": failures, "tries": str(folder / "tries")}
        (folder / "python").write_text(UNRELIABLE_PYTHON.format(python=sys.executable, **fields))
        (folder / "python").chmod(0o755)
        return "--python", folder / "python", "--jobs", "1"

    return unreliable_python


@pytest.mark.parametrize(("entry", "flags"), [("smoke", []), ("cases.server", []), ("cases.server", ["--no-fork"])])
def test_start_that_fails_is_tried_again(kit, folder, unreliable_python, sound, statuses_in, entry, flags):
    assert kit(*RUN, *unreliable_python(entry, "os._exit(3)", failures=2), *flags).status == 0
    assert statuses_in("results/wrapped.json") == sound
    assert (folder / "tries").stat().st_size > 2


@both_ways
@pytest.mark.parametrize(
    ("fault", "told"),
    [
        ("sys.exit('no such DLL')", "ended with exit status 1. It said: no such DLL"),
        ("time.sleep(60)", "hung. It said: nothing"),
    ],
    ids=["exit", "hang"],
)
def test_worker_that_never_starts(refused, unreliable_python, monkeypatch, flags, fault, told):
    if "hung" in told:
        monkeypatch.setattr(hiring, "_LOADING_LIMITS", watchdog.Limits(asleep=0.2, cpu=600, wall=600))
    assert told in refused(*RUN, *unreliable_python("cases.server", fault, failures=99), *flags)


def test_system_refuses_a_process_for_a_while(kit, write_driver, sound, statuses_in, monkeypatch):
    refusals, start = [BlockingIOError(errno.EAGAIN, "try again")] * 2, processes.Processes.start

    def reluctant(self, entry, *arguments, **job):
        if entry.endswith("server") and refusals:
            raise refusals.pop()
        return start(self, entry, *arguments, **job)

    monkeypatch.setattr(processes.Processes, "start", reluctant)
    write_driver()
    assert kit(*RUN, "--no-fork").status == 0
    assert (refusals, statuses_in("results/wrapped.json")) == ([], sound)


def test_fork_fails_for_a_while(kit, write_driver, folder, sound, statuses_in):
    write_driver()
    with open(folder / "wrapped.py", "a") as driver:
        driver.write(f"""
def reluctant(fork=os.fork):
    if os.path.exists({str(folder / "refused")!r}):
        return fork()
    os.mkdir({str(folder / "refused")!r})
    raise BlockingIOError(11, "try again")
os.fork = reluctant
""")
    assert kit(*RUN).status == 0
    assert (folder / "refused").exists()
    assert statuses_in("results/wrapped.json") == sound


@both_ways
def test_worker_killed_from_outside_once(kit, write_driver, folder, sound, statuses_in, flags):
    killed = str(folder / "killed")
    write_driver(f"os.path.exists({killed!r}) or os.mkdir({killed!r}) or os.kill(os.getpid(), 9)", target=ONE_CASE)
    assert kit(*RUN, *flags).status == 0
    assert os.path.exists(killed)
    assert statuses_in("results/wrapped.json") == sound


@pytest.mark.parametrize("symptom", ["raise ValueError('any words')", "os.abort()"])
def test_disk_fills_during_the_run(refused, write_driver, folder, monkeypatch, symptom):
    full, usage = folder / "full", shutil.disk_usage
    monkeypatch.setattr(shutil, "disk_usage", lambda path: (2**40, 2**40, 2**20) if full.exists() else usage(path))
    write_driver(f"os.mkdir({str(full)!r}); {symptom}", target=ONE_CASE)
    assert "the disk has 1 MB free. Make room" in refused(*RUN)


def test_quota_shows_only_on_writing(refused, write_driver, monkeypatch):
    def open_within_quota(path, *arguments, opened=Path.open, **options):
        if path.name == "room":
            raise OSError(errno.EDQUOT, "Disk quota exceeded")
        return opened(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", open_within_quota)
    write_driver("raise OperationalError('disk I/O error')", target=ONE_CASE)
    assert "writing there fails (Disk quota exceeded)" in refused(*RUN)


def test_driver_that_only_says_that_the_disk_is_full(kit, write_driver):
    write_driver("raise OperationalError('database or disk is full')", target=ONE_CASE)
    assert kit(*RUN).status == 1


def test_limit_on_the_size_of_files(kit_process, sound):
    limited = ("sh", "-c", 'ulimit -f 2000; exec "$@"', "sh", sys.executable)
    done = kit_process("certify", "stdlib", "--section", "serialize", "--tier", "documented", python=limited)
    assert (done.status, done.out) == (2, "")
    assert "`ulimit -f` allows less" in done.err


def test_file_system_that_tells_no_sizes(folder, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: (0, 0, 0))
    assert room.lack_of_room(folder, by_writing=True) is None
    assert list(folder.iterdir()) == []


def test_every_warning_is_an_error(kit_process):
    done = kit_process("certify", "stdlib", "--section", "row", PYTHONWARNDEFAULTENCODING="1", PYTHONWARNINGS="error")
    assert (done.status, done.err) == (0, "")


def test_time_that_the_kit_takes_to_explain_a_failure_is_no_hang(kit, write_driver, folder, clauses_in, monkeypatch):
    """The first worker has pytest from the start, so it is made to crash. Its successor is slow to import it."""
    monkeypatch.setattr(pool, "CASE_LIMITS", watchdog.Limits(asleep=0.5))
    write_driver(
        f"""
        if "pytest" in sys.modules and not os.path.exists({str(folder / "slept")!r}):
            os.abort()
        class Slow:
            def find_spec(self, name, path, target):
                if name == "pytest":
                    os.mkdir({str(folder / "slept")!r})
                    time.sleep(1)
        sys.meta_path.insert(0, Slow())
        sqlite3.Connection.commit(sys._getframe(1).f_locals["self"])
        """
    )
    assert kit(*RUN, "--no-fork", "--jobs", "1").status == 1
    assert (folder / "slept").exists()
    failures = clauses_in("results/wrapped.json")["transactions.legacy.ddl-keeps-transaction"]["failures"]
    assert {failure["status"] for failure in failures} == {"crash", "fail"}
