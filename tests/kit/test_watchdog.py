"""What the watchdog takes for a hang. No test here depends on how fast the machine is."""

import contextlib
import os
import signal
import subprocess
import sys
import time
import types

import pytest

from sqlite3_conformance._driver_process.supervision import activity, watchdog
from sqlite3_conformance._driver_process.supervision.activity import Activity
from sqlite3_conformance._driver_process.supervision.pool import crashed
from sqlite3_conformance._driver_process.supervision.processes import how_it_ended
from sqlite3_conformance._driver_process.supervision.watchdog import Limits, Watchdog

ENDLESS = Limits(asleep=1000, cpu=1000, wall=1000)
PRELUDE = """
import ctypes, signal, sqlite3, subprocess, sys, threading, time
def beside(function):
    threading.Thread(target=function, daemon=True).start()
def forever():
    threading.Event().wait()
def polling():
    while True:
        threading.Event().wait(0.005)
def spinning():
    while True:
        pass
def stuck_with_the_gil():
    mutex = ctypes.create_string_buffer(64)
    ctypes.PyDLL(None).pthread_mutex_lock(mutex)
    ctypes.PyDLL(None).pthread_mutex_lock(mutex)
"""
DEADLOCKS = {
    "alone": "forever()",
    "two threads": "beside(forever); forever()",
    "another thread wants the GIL": "beside(polling); stuck_with_the_gil()",
}
WAITS = {
    "sleep": "time.sleep(1000)",
    "lock with a time-out": "beside(forever); threading.Event().wait(1000)",
    "a thread polls": "beside(polling); forever()",
    "threads take turns at the GIL": "beside(spinning); beside(spinning); forever()",
    "alarm": "signal.signal(signal.SIGALRM, sys.exit); signal.alarm(1000); forever()",
    "child": "subprocess.Popen(['sleep', '1000']); forever()",
    "SQLite's wait for a lock": "a, b = [sqlite3.connect('f.db', timeout=1000) for _ in 'ab'];"
    "a.execute('BEGIN IMMEDIATE');"
    "b.execute('BEGIN IMMEDIATE')",
}


@pytest.fixture
def running(need, folder):
    need(os.path.exists("/proc/self/syscall"), "Linux's /proc")

    @contextlib.contextmanager
    def running(code):
        command = [sys.executable, "-c", f"{PRELUDE}print(flush=True)\n{code}"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True) as process:
            try:
                process.stdout.readline()
                yield process
            finally:
                os.killpg(process.pid, signal.SIGKILL)

    return running


def barks(dog, looks):
    return any(time.sleep(0.045) or dog.used() >= 1 for _ in range(looks))


@pytest.mark.parametrize("kind", DEADLOCKS)
def test_deadlock_is_recognised(running, kind):
    with running(DEADLOCKS[kind]) as process:
        assert barks(Watchdog(process.pid, ENDLESS), 1000)


@pytest.mark.parametrize("kind", WAITS)
def test_wait_that_may_end_is_no_deadlock(running, kind):
    with running(WAITS[kind]) as process:
        assert not barks(Watchdog(process.pid, ENDLESS), 10)
        assert process.poll() is None


def test_time_that_was_asked_for_is_given_even_to_a_deadlock(running):
    with running("forever()") as process:
        assert not barks(Watchdog(process.pid, Limits().at_least(1000)), 8)


def test_time_without_a_core_is_not_a_hang(running):
    with running("time.sleep(1000)") as process:
        process.send_signal(signal.SIGSTOP)
        os.waitpid(process.pid, os.WUNTRACED)
        dog = Watchdog(process.pid, ENDLESS._replace(asleep=0.1))
        assert not barks(dog, 8)
        process.send_signal(signal.SIGCONT)
        assert barks(dog, 1000)


def test_without_proc_slow_progress_is_not_sleep(monkeypatch):
    """A case that gets a fiftieth of a core, on a clock that ticks as coarsely as Windows' does."""
    now = [0.0]
    monkeypatch.setattr(watchdog, "time", types.SimpleNamespace(monotonic=lambda: now[0]))
    monkeypatch.setattr(watchdog, "activity_of", lambda pid: Activity(min(now[0], 60) / 50 // 0.016 * 0.016, None))
    dog = Watchdog(0, Limits())
    while dog.used() < 1:
        now[0] += 0.05
    assert 60 < now[0] < 73


def test_crash_as_windows_tells_it(folder):
    case = folder / "suite" / "blob" / "test_x.py"
    case.parent.mkdir(parents=True)
    case.write_text("handled()\nfatal()\n")
    stderr = "".join(f'Windows fatal exception: access violation\n  File "{case}", line {n} in f\n' for n in (1, 2))
    message = crashed(how_it_ended(0xC0000005), stderr)["message"]
    assert message == "the process ended with STATUS_ACCESS_VIOLATION\nat: fatal()"


def test_windows_does_not_believe_the_proc_that_wine_shows(monkeypatch):
    monkeypatch.setattr(activity, "sys", types.SimpleNamespace(platform="win32"))
    monkeypatch.setattr(activity, "_psutil", lambda: None)
    assert activity.activity_of(os.getpid()) is None
