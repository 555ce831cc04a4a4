"""Whatever a driver does in one case costs that clause alone."""

import contextlib
import functools
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from sqlite3_conformance._driver_process.supervision import activity, pool, smoke_check, watchdog
from sqlite3_conformance._kit_process.catalogue import catalogue

pytestmark = pytest.mark.usefixtures("few_clauses")
slow = functools.partial(pytest.param, marks=pytest.mark.field)

CLAUSE = "transactions.legacy.ddl-keeps-transaction"
RUN = ("certify", "--module", "wrapped", "--section", "transactions")
ONE_CASE = "test_ddl_keeps_transaction.*ALTER.*memory"
ON_CONNECTING = """
import ctypes, os, re, signal, sqlite3, sys
from sqlite3 import *

def connect(*args, **kwargs):
    case = re.search(r"\\w+.py::\\w+|$", os.environ.get("PYTEST_CURRENT_TEST", ""))[0]
    exec({codes!r}.get(case, ""), dict(globals()))
    return sqlite3.connect(*args, **kwargs)
"""
DISGUISED = """#!{python}
import os, runpy, sys
arguments = sys.argv[1:]
if "-c" in arguments or "smoke" not in open(arguments[1]).read():
    os.execv(sys.executable, [sys.executable, *arguments])
{disguise}
sys.argv = arguments
runpy.run_path(arguments[0], run_name="__main__")
"""
MISDEEDS = {
    "segfault": ("ctypes.string_at(0)", "crash", "SIGSEGV"),
    "abort": ("os.abort()", "crash", "SIGABRT"),
    "hard exit": ("os._exit(0)", "crash", "exit status 0"),
    "kills its group": ("os.killpg(0, signal.SIGKILL)", "crash", "SIGKILL"),
    "exit": ("sys.exit(0)", "fail", "SystemExit"),
    "panic": ("raise type('PanicException', (BaseException,), {})('unwrap')", "fail", "PanicException: unwrap"),
    "interrupt": ("raise KeyboardInterrupt", "fail", "KeyboardInterrupt"),
    "sleeps holding the GIL": ("ctypes.PyDLL(None).sleep(1000)", "timeout", "hung"),
    "spins holding the GIL": ("re.match('(a*)*b', 'a' * 60)", "timeout", "hung"),
    "crashes in a finaliser": (
        "junk = type('Junk', (), {'__del__': lambda self: os.abort()})(); junk.cycle = junk",
        "crash",
        "SIGABRT",
    ),
    "noise": ("os.write(1, b'\\xff{' * 99999); raise ValueError('\\x1b[2J\\ud800' * 10**6)", "fail", "ValueError"),
    "unprintable": ("raise type('Odd', (Exception,), {'__str__': None})()", "fail", "cannot be printed"),
}


@pytest.fixture
def short_limits(monkeypatch):
    monkeypatch.setattr(pool, "CASE_LIMITS", watchdog.Limits(asleep=1, cpu=0.3))


@pytest.fixture
def victims(sound_results, clauses_in):
    """Clauses that have one case each and that a sound driver passes."""
    single = {name for name, got in clauses_in(sound_results).items() if (got["status"], got["cases"]) == ("pass", 1)}
    return [clause for clause in catalogue().values() if clause.id in single]


@pytest.mark.parametrize("flags", [[], ["--no-fork"]], ids=["forked", "not forked"])
def test_each_misdeed_costs_one_clause(kit, folder, sound, victims, clauses_in, statuses_in, short_limits, flags):
    """All in one run, each in a clause of its own."""
    misdeeds = ["segfault", "panic", "sleeps holding the GIL"] if flags else MISDEEDS
    assert len(victims) > len(misdeeds)
    planted = list(zip(victims, (MISDEEDS[name] for name in misdeeds)))
    codes = {f"{Path(clause.file).name}::{clause.function}": code for clause, (code, _, _) in planted}
    (folder / "wrapped.py").write_text(ON_CONNECTING.format(codes=codes))
    done = kit(*RUN, *flags)
    assert (done.status, done.err) == (1, "")
    expected = {clause.id: status for clause, (_, status, _) in planted}
    assert statuses_in("results/wrapped.json") == {**sound, **expected}
    found = clauses_in("results/wrapped.json")
    for clause, (_, _, said) in planted:
        assert said in found[clause.id]["failures"][0]["message"]
    assert os.path.getsize("results/wrapped.json") < 2**20
    assert "\x1b" not in done.out


def test_crash_costs_only_its_case(kit, write_driver, clauses_in):
    write_driver("ctypes.string_at(0)", target=ONE_CASE)
    assert kit(*RUN).status == 1
    clause = clauses_in("results/wrapped.json")[CLAUSE]
    assert clause["cases"] > 1
    assert [failure["message"] for failure in clause["failures"]] == [
        "the process ended with SIGSEGV\nat: con.rollback()"
    ]


@pytest.mark.parametrize("unsafe", ["on macOS", slow("by flag"), slow("with no fork")])
def test_without_fork_every_core_works(kit, write_driver, folder, unsafe):
    """Each of two workers goes on only once it has met the other."""
    write_driver(
        f"""
        assert os.getpid() == importer
        open({str(folder)!r} + f"/met-{{os.getpid()}}", "w").close()
        while sum(name.startswith("met-") for name in os.listdir({str(folder)!r})) < 2:
            time.sleep(0.01)
        """,
        target="ddl_keeps",
    )
    with open(folder / "wrapped.py", "a") as driver:
        driver.write("importer = os.getpid()\n")
        driver.write("Connection.commit = lambda con: misbehave() or sqlite3.Connection.commit(con)\n")
    # As the interpreter starts, and for the smoke check alone: Linux cannot run the cases as if it were macOS.
    disguise = {"by flag": "pass", "on macOS": "sys.platform = 'darwin'", "with no fork": "del os.fork"}[unsafe]
    (folder / "python").write_text(DISGUISED.format(python=sys.executable, disguise=disguise))
    (folder / "python").chmod(0o755)
    flags = ["--no-fork"] if unsafe == "by flag" else []
    assert kit(*RUN, "--python", folder / "python", "--jobs", "2", "--timeout", "60", *flags).status == 0


@pytest.mark.parametrize(
    ("sight", "misdeed"),
    [
        ("psutil", "spins holding the GIL"),
        slow("psutil", "sleeps holding the GIL"),
        slow("nothing", "spins holding the GIL"),
    ],
)
def test_hang_without_proc(kit, write_driver, folder, sound, statuses_in, monkeypatch, sight, misdeed):
    monkeypatch.setattr(activity, "PROC", folder / "absent")
    monkeypatch.setattr(pool, "CASE_LIMITS", watchdog.Limits(asleep=0.1, cpu=0.3))
    # Only the limit that goes with this way of watching is within reach.
    monkeypatch.setattr(watchdog, "WHEN_UNSURE", (1, 1.5 if sight == "psutil" else 1000))
    monkeypatch.setattr(watchdog, "WHEN_BLIND", (1, 1000 if sight == "psutil" else 2))
    if sight == "nothing":
        monkeypatch.setattr(activity, "_psutil", lambda: None)
    monkeypatch.setattr(smoke_check, "Limits", lambda **_: watchdog.Limits(100, 100, 100))
    write_driver(MISDEEDS[misdeed][0], target=ONE_CASE)
    assert kit(*RUN, "--no-fork", "--jobs", "1").status == 1
    assert statuses_in("results/wrapped.json") == {**sound, CLAUSE: "timeout"}


def test_deadlock_is_not_waited_out(kit, write_driver, sound, statuses_in, monkeypatch, need):
    need(os.path.exists("/proc/self/syscall"), "/proc")
    monkeypatch.setattr(pool, "CASE_LIMITS", watchdog.Limits(asleep=1000, cpu=1000, wall=1000))
    write_driver("threading.Event().wait()", target=ONE_CASE)
    assert kit(*RUN).status == 1
    assert statuses_in("results/wrapped.json") == {**sound, CLAUSE: "timeout"}


def test_slow_case_keeps_its_result_when_its_file_is_handed_on(kit, write_driver, sound, statuses_in):
    write_driver("time.sleep(0.8)", target=ONE_CASE)
    assert kit(*RUN, "--jobs", "1").status == 0
    assert statuses_in("results/wrapped.json") == sound


def test_driver_that_cannot_be_imported_twice(refused, write_driver, folder):
    write_driver()
    with open(folder / "wrapped.py", "a") as driver:
        driver.write(f"os.mkdir({str(folder / 'once')!r})\n")
    assert "FileExistsError" in refused(*RUN)


def test_driver_that_starts_a_thread_on_import(kit, write_driver, folder, sound, statuses_in):
    write_driver("assert helper.is_alive()")
    with open(folder / "wrapped.py", "a") as driver:
        driver.write("helper = threading.Thread(target=time.sleep, args=(1000,), daemon=True)\nhelper.start()\n")
    assert kit(*RUN).status == 0
    assert statuses_in("results/wrapped.json") == sound


def test_timeout_flag_lets_a_slow_driver_finish(kit, write_driver, short_limits):
    write_driver("time.sleep(1.5)", target=ONE_CASE)
    assert kit(*RUN, "--timeout", "60").status == 0


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout.strip()
    return state[:1] not in ("", "Z")


@pytest.mark.parametrize("how", ["SIGINT", "SIGTERM", "SIGKILL", "SIGKILL --no-fork"])
def test_interruption_leaves_nothing_behind(write_driver, folder, how):
    ending, flags = signal.Signals[how.split()[0]], how.split()[1:]
    pids = folder / "pids"
    write_driver(
        f"""
        import subprocess
        child = subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(1000)'])
        with open({str(pids)!r}, 'a') as file:
            print(os.getpid(), os.getsid(0), child.pid, file=file)
        ctypes.PyDLL(None).sleep(1000)
    """,
        target=".",
    )
    (folder / "results").mkdir()
    (folder / "results" / "wrapped.json").write_text("an earlier run")
    command = [sys.executable, "-m", "sqlite3_conformance", *RUN, "--timeout", "600", "--tier", "documented", *flags]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            wait_until(lambda: pids.exists() and pids.read_text())
        finally:
            process.send_signal(ending)
        said = process.communicate()[1]
    if ending != signal.SIGKILL:
        assert (process.returncode, said) == (130, "sqlite3-conformance: interrupted\n")
    try:
        wait_until(lambda: not any(map(is_running, pids.read_text().split())))
    except AssertionError:
        for pid in filter(is_running, pids.read_text().split()):
            with contextlib.suppress(OSError):
                os.kill(int(pid), signal.SIGKILL)
        raise
    assert {file.name: file.read_text() for file in (folder / "results").iterdir()} == {
        "wrapped.json": "an earlier run"
    }
