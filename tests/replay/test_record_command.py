import os
import shutil
import signal
import stat
import sys
from pathlib import Path

import pytest
from replay_samples import EVERYTHING

PYTHONS = [
    pytest.param(name, marks=pytest.mark.field) for name in ("3.9", "3.10", "3.12", "3.13", "3.14t", "3.15", "pypy")
]


@pytest.mark.parametrize("python", [None, *PYTHONS])
def test_the_program_behaves_as_ever_and_replays_whole(project, python, find_python):
    plain, under_recorder = project.outputs(EVERYTHING, python=find_python(python))
    assert under_recorder == plain
    recorded = project.done
    assert recorded.returncode == 3
    assert stat.S_IMODE(project.recording.stat().st_mode) == 0o600
    assert "only you can read it" in recorded.stderr
    assert len({call[0] for call in project.calls()}) == 3  # the program, a fork and a subprocess
    for driver in project.replay("stdlib", *["reference"] * (python != "pypy")).values():
        assert driver["findings"] == []
        assert driver["compared"] == project.report["calls"], driver["not_compared"]
    assert project.done.returncode == 0


def test_a_killed_program_leaves_all_that_it_did(project):
    source = "import os, sqlite3\nsqlite3.connect(':memory:').execute('SELECT 42')\nos.kill(os.getpid(), 9)"
    assert project.record(source).returncode == -signal.SIGKILL
    assert ["SELECT 42"] in [call[7] for call in project.calls()]


def test_a_program_without_the_driver_is_told_so_and_keeps_the_earlier_recording(project):
    project.recording.write_text("earlier")
    done = project.record("import sqlite3; print('hello')")
    assert (done.returncode, done.stdout) == (0, "hello\n")
    assert "never used sqlite3" in done.stderr
    assert project.recording.read_text() == "earlier"


def test_a_command_that_cannot_run_gets_a_short_message(project):
    done = project.kit("record", "--", "no-such-command")
    assert done.returncode == 2
    assert done.stderr.startswith("sqlite3-conformance: cannot run no-such-command")
    assert not list(project.folder.iterdir())


def test_the_users_own_path_and_sitecustomize_stay_as_they_are(project, monkeypatch):
    (project.folder / "own").mkdir()
    project.write("own/sitecustomize.py", "MARK = 'own'")
    source = """
        import os, sitecustomize, sqlite3, sys
        sqlite3.connect(':memory:').close()
        print(sitecustomize.MARK, [entry.replace(os.getcwd(), "") for entry in sys.path])
    """
    monkeypatch.setenv("PYTHONPATH", "own", prepend=os.pathsep)
    plain, recorded = project.outputs(source)
    assert recorded == plain
    assert project.calls()


def test_names_that_the_program_does_not_need_are_not_recorded(project):
    project.record("from sqlite3 import *\nimport inspect, sqlite3\ninspect.getmembers(sqlite3)\ndef f(): Row")
    assert [call[6] for call in project.calls()] == ["Row"]


def test_a_driver_that_cannot_be_subclassed_is_recorded_through_proxies(project):
    project.write("sealed.py", "import sqlite3\nfrom sqlite3 import *\ndef connect(name): return sqlite3.connect(name)")
    source = """
        import sealed
        con = sealed.connect(":memory:")
        con.row_factory = sealed.Row
        cursor = con.execute("SELECT 6 AS n")
        print(isinstance(con, sealed.Connection), cursor.connection is con, [row["n"] for row in cursor])
    """
    assert project.record(source, "--module", "sealed").stdout == "True True [6]\n"
    assert ["returned", {"Row": [6]}] in [call[9] for call in project.calls()]
    refusal = project.kit("replay", project.recording.name, "reference")
    assert (refusal.returncode, "name it too" in refusal.stderr) == (2, True)


def test_a_database_is_never_replaced_by_the_recording(project):
    project.run(sys.executable, "-c", "import sqlite3; sqlite3.connect('app.recording').execute('CREATE TABLE t(x)')")
    before = project.recording.read_bytes()
    done = project.record("print('ran')")
    assert (done.returncode, done.stdout, project.recording.read_bytes()) == (2, "", before)
    assert "is a database" in done.stderr


def test_a_recording_of_version_1_still_replays(project):
    shutil.copy(Path(__file__).with_name("version-1.recording"), project.recording)
    assert project.header()["version"] == 1
    driver = project.replay("reference")["reference"]
    assert (driver["findings"], driver["compared"], project.report["calls"]) == ([], 9, 9)
    assert "partial" not in project.done.stdout
