"""A program does the same under the recorder as without it, also when the recorder fails."""

import os
import shutil
import signal
import subprocess
import sys
import time

import pytest
from harmless_samples import CONNECTS, FAILURES, PROGRAMS, SPIED_ON, SPY

from tools.faults import recorded_commits

REPLAY_WHOLE = ("finalizer commits at exit", "its own methods run as often as ever")


@pytest.mark.parametrize("python", ["this", "3.9", "3.15"])
@pytest.mark.parametrize("name", PROGRAMS)
def test_the_program_notices_nothing(project, name, python, find_python):
    plain, recorded = project.outputs(
        PROGRAMS[name], python=sys.executable if python == "this" else find_python(python)
    )
    assert plain[0] == 0, plain
    assert recorded == plain
    assert project.header()["partial"] is False
    assert project.calls()
    if name in REPLAY_WHOLE and python == "this":
        driver = project.replay("stdlib")["stdlib"]
        assert (driver["findings"], driver["compared"]) == ([], project.report["calls"])


@pytest.mark.parametrize("how", CONNECTS)
def test_the_driver_gets_the_very_arguments(project, how):
    project.write("spy.py", SPY + CONNECTS[how])
    plain, recorded = project.outputs(SPIED_ON, "--module", "spy")
    assert plain[1].count("True") == 15
    assert recorded == plain
    assert len([call for call in project.calls() if call[6].startswith("execute")]) == 11


@pytest.mark.parametrize("reason", FAILURES)
def test_a_failure_ends_the_recording_and_nothing_else(project, reason):
    plain, recorded = project.outputs(FAILURES[reason])
    assert plain[0] == 0, plain
    assert recorded == plain
    assert reason in project.header()["partial"]
    assert "is partial" in project.done.stderr
    assert reason in project.done.stderr
    assert not project.replay("stdlib")["stdlib"]["findings"]
    assert "The recording is partial" in project.done.stdout


@pytest.fixture
def small_disk(project, need):
    """Runs the kit with 1 MB mounted on the folder `small`."""
    need(shutil.which("unshare") and not project.run("unshare", "-m", "true").returncode, "the right to mount")
    (project.folder / "small").mkdir()

    def run(first, *arguments):
        script = f'mount -t tmpfs -o size=1m tmpfs small && {first}; "$@"'
        return project.run(
            "unshare", "-m", "sh", "-c", script, "sh", sys.executable, "-m", "sqlite3_conformance", *arguments
        )

    return run


@pytest.mark.field
def test_the_recording_leaves_room_for_the_programs_data(project, small_disk):
    source = """
import sqlite3
con = sqlite3.connect("small/a.db")
for n in range(10_000):
    con.execute("SELECT ?", [n]).fetchall()
con.execute("CREATE TABLE t AS SELECT randomblob(300000)")
print("stored")
"""
    done = small_disk("true", "record", "--out", "small/recording", "--", sys.executable, "-c", source)
    assert (done.returncode, done.stdout) == (0, "stored\n")
    assert "its disk is nearly full" in done.stderr


@pytest.mark.field
def test_a_full_temporary_folder_is_no_obstacle(project, small_disk):
    source = "import sqlite3; print(sqlite3.connect('a.db').execute('SELECT 1').fetchall())"
    fill = 'head -c 1030000 /dev/zero > small/filler && export TMPDIR="$PWD/small"'
    done = small_disk(fill, "record", "--out", project.recording.name, "--", sys.executable, "-c", source)
    assert (done.returncode, done.stdout, project.header()["partial"]) == (0, "[(1,)]\n", False)


@pytest.mark.field
def test_a_program_that_gives_up_root_is_still_recorded(project, need):
    need(os.geteuid() == 0 and os.path.exists("/usr/bin/python3"), "root, and a Python that any user may run")
    source = """
        import os, subprocess, sys
        os.chdir("/")
        os.setuid(65534)
        import sqlite3
        sqlite3.connect(":memory:").execute("SELECT 'parent'")
        subprocess.run([sys.executable, "-c", "import sqlite3; sqlite3.connect(':memory:').execute('SELECT 2')"])
    """
    assert project.outputs(source, python="/usr/bin/python3") == [(0, "", [])] * 2
    assert [call[7] for call in project.calls() if call[6] == "execute"] == [["SELECT 'parent'"], ["SELECT 2"]]


COUNTS_SIGNALS = """
import signal, sqlite3, sys
seen = []
for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGUSR1, signal.SIGALRM):
    signal.signal(number, lambda number, _: print(number, flush=True))
sqlite3.connect("a.db").execute("CREATE TABLE t(x)")
print("ready", flush=True)
sys.stdin.read()
print(sqlite3.connect("b.db").execute("SELECT 1").fetchall())
"""


@pytest.fixture
def waiting(project):
    """`record` and a program that waits for the end of its input, in a session of their own."""
    command = [sys.executable, "-m", "sqlite3_conformance", "record", "--out", project.recording.name, "--"]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    command += [sys.executable, "-c", COUNTS_SIGNALS]
    with subprocess.Popen(command, cwd=project.folder, text=True, start_new_session=True, **pipes) as process:
        assert process.stdout.readline() == "ready\n"
        yield process


def test_each_signal_arrives_once(waiting):
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGUSR1, signal.SIGALRM):
        for send in (os.killpg, os.kill):
            send(waiting.pid, number)
            assert waiting.stdout.readline() == f"{number:d}\n"
            time.sleep(0.3)  # for a second one, which is not due
    assert waiting.communicate()[0] == "[(1,)]\n"
    assert waiting.returncode == 0


@pytest.mark.parametrize("number", [signal.SIGKILL, pytest.param(signal.SIGSTOP, marks=pytest.mark.field)])
def test_the_program_outlasts_a_record_that_is_killed_or_stopped(project, waiting, number):
    waiting.send_signal(number)
    waiting.stdin.close()
    assert waiting.stdout.readline() == "[(1,)]\n"
    waiting.send_signal(signal.SIGCONT)
    waiting.wait()
    project.replay("stdlib")
    assert "The recording is partial" in project.done.stdout


def test_threads_and_processes_lose_no_acknowledged_commit(tmp_path):
    assert "none lost" in recorded_commits.run(0.02, tmp_path)


def test_a_signal_that_is_ignored_stays_ignored(project):
    source = "import signal, sqlite3; print(signal.getsignal(signal.SIGTERM).name, signal.pthread_sigmask(0, []))"
    done = project.record(source, preexec_fn=lambda: signal.signal(signal.SIGTERM, signal.SIG_IGN))
    assert done.stdout == "SIG_IGN set()\n"


@pytest.mark.parametrize("source", ["from sqlite3 import *", "from sqlite3_reference import *"])
def test_a_finalizer_commits_at_exit_on_another_driver_too(project, source):
    project.write("other.py", source)
    program = PROGRAMS["finalizer commits at exit"].replace("import sqlite3", "import other as sqlite3")
    plain, recorded = project.outputs(program, "--module", "other")
    assert recorded == plain


def test_a_failure_that_cannot_be_told_at_once_is_told_at_exit(project):
    source = """
        import resource, sqlite3
        limits = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (3, limits[1]))
        sqlite3.complete_statement("")
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)
    """
    done = project.record(source)
    assert done.returncode == 0
    assert "Too many open files" in done.stderr
