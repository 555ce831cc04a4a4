"""Whatever a driver does in one case costs that clause alone."""

import contextlib
import os
import signal
import subprocess
import sys
import time

import pytest

from sqlite3_conformance._kit_process.certify import supervisor
from sqlite3_conformance._kit_process.launch import watchdog

CLAUSE = "transactions.legacy.ddl-keeps-transaction"
RUN = ("certify", "--module", "wrapped", "--section", "transactions")
MISDEEDS = {
    "segfault": ("ctypes.string_at(0)", "crash", "SIGSEGV\nat: con.rollback()"),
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
    monkeypatch.setattr(supervisor, "CASE_LIMITS", watchdog.Limits(asleep=1.5, cpu=0.7))


@pytest.mark.parametrize("misdeed", MISDEEDS)
def test_misdeed_costs_one_clause(kit, write_driver, sound, clauses_in, statuses_in, short_limits, misdeed):
    code, status, said = MISDEEDS[misdeed]
    write_driver(code)
    done = kit(*RUN)
    assert (done.status, done.err) == (1, "")
    assert statuses_in("results/wrapped.json") == {**sound, CLAUSE: status}
    clause = clauses_in("results/wrapped.json")[CLAUSE]
    assert 0 < len(clause["failures"]) < clause["cases"]
    assert all("ALTER" in failure["case"] and said in failure["message"] for failure in clause["failures"])
    assert os.path.getsize("results/wrapped.json") < 2**20
    assert "\x1b" not in done.out


def test_crash_without_fork(kit, write_driver, sound, statuses_in, monkeypatch):
    write_driver("os.abort()", target="test_ddl_keeps_transaction.*ALTER.*memory")
    monkeypatch.delattr(os, "fork")
    assert kit(*RUN).status == 1
    assert statuses_in("results/wrapped.json") == {**sound, CLAUSE: "crash"}


def test_driver_that_starts_a_thread_on_import(kit, write_driver, folder, sound, statuses_in):
    write_driver("assert helper.is_alive()")
    with open(folder / "wrapped.py", "a") as driver:
        driver.write("helper = threading.Thread(target=time.sleep, args=(1000,), daemon=True)\nhelper.start()\n")
    assert kit(*RUN).status == 0
    assert statuses_in("results/wrapped.json") == sound


def test_timeout_flag_lets_a_slow_driver_finish(kit, write_driver, short_limits):
    write_driver("time.sleep(2.5)")
    assert kit(*RUN, "--timeout", "60").status == 0


def test_time_without_a_core_is_not_a_hang(need):
    need(os.path.exists("/proc/self/task"), "/proc")
    with subprocess.Popen([sys.executable, "-c", "import time; time.sleep(1000)"]) as process:
        try:
            process.send_signal(signal.SIGSTOP)
            os.waitpid(process.pid, os.WUNTRACED)
            dog = watchdog.Watchdog(process.pid, watchdog.Limits(asleep=0.1, cpu=100, wall=1000))
            for _ in range(8):
                time.sleep(0.06)
                assert dog.used() < 1
            process.send_signal(signal.SIGCONT)
            wait_until(lambda: dog.used() >= 1)
        finally:
            process.kill()


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout.strip()
    return state[:1] not in ("", "Z")


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL], ids=lambda ending: ending.name)
def test_interruption_leaves_nothing_behind(write_driver, folder, ending):
    pids = folder / "pids"
    write_driver(f"""
        import subprocess
        child = subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(1000)'])
        with open({str(pids)!r}, 'a') as file:
            print(os.getpid(), os.getppid(), child.pid, file=file)
        ctypes.PyDLL(None).sleep(1000)
    """)
    (folder / "results").mkdir()
    (folder / "results" / "wrapped.json").write_text("an earlier run")
    command = [sys.executable, "-m", "sqlite3_conformance", *RUN, "--timeout", "600"]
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
