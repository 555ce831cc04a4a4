import contextlib
import json
import os
import pty
import subprocess
import sys
from pathlib import Path

import pytest

from sqlite3_conformance._driver_process.smoke import examine
from sqlite3_conformance._kit_process.catalogue import catalogue
from sqlite3_reports import read_results

pytestmark = pytest.mark.usefixtures("few_clauses")

CLAUSE = "transactions.legacy.ddl-keeps-transaction"
SECTION = ("--section", "transactions")


def test_results_file(kit, sound):
    done = kit("certify", "--module", "sqlite3", *SECTION, "--edition", "3.7", "--out", "a b/c")
    assert done.status == 0
    assert "Not a certificate" in done.out
    assert os.listdir("a b/c") == ["sqlite3.json"]
    results = json.loads(Path("a b/c/sqlite3.json").read_bytes())
    assert (results["format"], results["driver"], results["edition"]) == (1, "sqlite3", "3.7")
    ours = [clause for clause in catalogue().values() if clause.id in sound]
    assert [(found["id"], found["scored"]) for found in results["clauses"]] == [
        (clause.id, clause.tier == "documented" and clause.holds_in("3.7")) for clause in ours
    ]
    assert "THREADSAFE" in json.dumps(results)


@pytest.mark.parametrize("tiers", [["documented"], ["de-facto", "disputed"]])
def test_tiers(kit, sound, tiers):
    assert kit("certify", "stdlib", *SECTION, "--tier", *tiers).status == 0
    results = read_results(Path("results/stdlib.json"))
    asked = [clause.id for clause in catalogue().values() if clause.id in sound and clause.tier in tiers]
    assert {outcome.clause.id: outcome.status for outcome in results.outcomes} == {name: sound[name] for name in asked}
    assert {clause.id for clause in results.not_run} == {clause.id for clause in catalogue().values()} - set(asked)
    assert sorted(results.tiers) == sorted(tiers)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["pysqlit3"], "Did you mean 'pysqlite3'?"),
        (["stdlib", "--section", "blobs"], "Did you mean 'blob'?"),
        (["stdlib", "--section", "zzzzzz"], "The sections are"),
        (["stdlib", "--tier", "best"], "invalid choice"),
        (["stdlib", "--tier", "robustness", "--section", "tutorial"], "Leave out --tier"),
        (["stdlib", "--edition", "3.1"], "The editions are"),
        (["stdlib", "--python", "no/such/python"], "no interpreter at"),
        (["stdlib", "--python", "3.99"], "no CPython 3.99"),
        (["stdlib", "--python", "true"], "does not run as a Python"),
        (["stdlib", "--jobs", "0"], "above 0"),
        (["stdlib", "--timeout", "nan"], "above 0"),
        (["stdlib", "--out", os.devnull], "cannot write"),
        (["stdlib", "--baseline", "absent.toml"], "cannot read absent.toml"),
        (["stdlib", "reference", "--baseline", "b.toml"], "one driver"),
        (["absent.toml"], "cannot read absent.toml"),
        (["--module", "no_such_driver"], "No module named 'no_such_driver'"),
        (["--module", "driver; rm x"], "the name that follows `import`"),
        (["--module", "json"], "json has no connect"),
        (["reference", "--module", "reference"], "two drivers"),
    ],
)
def test_bad_arguments(refused, arguments, said):
    assert said in refused("certify", *arguments)


@pytest.mark.parametrize(
    ("source", "said"),
    [
        ("import os; os.abort()", "failed to import"),
        ("raise SystemExit(0)", "failed to import"),
        ("def broken(:", "SyntaxError"),
        ("def connect(name): raise OSError('no key\\n\\x1b[2J' * 9999)", "failed to connect"),
        ("def connect(name): return None", "failed to run a query"),
    ],
)
def test_smoke_check(refused, folder, source, said):
    (folder / "broken.py").write_text(source)
    complaint = refused("certify", "--module", "broken")
    assert said in complaint
    assert len(complaint) < 1000
    assert "\x1b" not in complaint


def test_smoke_check_needs_only_a_query(kit, folder):
    (folder / "plain.py").write_text(
        "import sqlite3, sys\nfrom sqlite3 import *\n"
        "def connect(*args, **kwargs):\n"
        "    con = sqlite3.connect(*args, **kwargs)\n"
        "    con.create_function('sqlite_version', 0, lambda: 1 / 0)\n"
        "    return con\n"
    )
    assert kit("certify", "--module", "plain", *SECTION).status == 0
    about = read_results(Path("results/plain.json")).about
    assert about.sqlite is None
    assert {"connect", "Connection.commit", "Cursor.fetchall"} <= {name.partition("(")[0] for name in about.names}


@pytest.mark.parametrize("name", ["GraalPy", "RustPython", "PyPy", "CPython", "newpy"])
def test_implementation_is_named(monkeypatch, name):
    monkeypatch.setattr(sys.implementation, "name", name.lower())
    facts = {}
    examine({"module": "sqlite3", "connect": None, "kit": ""}, lambda event, **fields: facts.update(fields))
    assert (facts["implementation"], facts["works"]) == (name, True)


@pytest.mark.field
def test_python_2_is_refused(refused, find_python):
    assert "--edition 2.7" in refused("certify", "stdlib", "--python", find_python("2.7"))


def test_broken_driver_keeps_the_results_of_others(kit, sound, statuses_in):
    done = kit("certify", "stdlib", "--module", "no_such_driver", *SECTION)
    assert done.status == 2
    assert "no_such_driver could not run" in done.err
    assert statuses_in("results/stdlib.json") == sound


def test_users_settings_change_nothing(kit, write_driver, folder, sound, statuses_in, monkeypatch):
    write_driver("raise ValueError")
    (folder / "pytest.ini").write_text("[pytest]\naddopts = --no-such-flag\nfilterwarnings = error\n")
    for name in ("conftest", "their_plugin", "pytest", "hypothesis"):
        (folder / f"{name}.py").write_text("raise SystemExit('loaded')")
    before = set(os.listdir())
    monkeypatch.setenv("PYTEST_ADDOPTS", "-x -k nothing")
    monkeypatch.setenv("PYTEST_PLUGINS", "their_plugin")
    monkeypatch.setenv("PYTHONWARNINGS", "error")
    monkeypatch.setenv("PYTHONOPTIMIZE", "2")
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "")
    done = kit("certify", "--module", "wrapped", *SECTION)
    assert (done.status, done.err) == (1, "")
    assert statuses_in("results/wrapped.json") == {**sound, CLAUSE: "fail"}
    assert set(os.listdir()) - before == {"results"}


def test_module_is_found_as_python_would(kit, write_driver, folder, monkeypatch):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", "venv"], check=True)
    (site_packages,) = folder.glob("venv/lib/*/site-packages")
    (folder / "elsewhere").mkdir()
    (folder / f"{write_driver(name='installed')}.py").rename(site_packages / "installed.py")
    (folder / "elsewhere" / "on_path.py").write_text("from installed import *\n__version__ = '4.2'")
    (folder / "here.py").write_text("from on_path import *\nfrom on_path import __version__")
    monkeypatch.setenv("PYTHONPATH", "elsewhere")
    before = set(folder.rglob("*"))
    done = kit("certify", "--module", "here", "--python", "venv/bin/python", *SECTION)
    assert done.status == 0
    assert "4.2" in done.out
    assert set(folder.rglob("*")) - before == {folder / "results", folder / "results" / "here.json"}


def test_cached_run_needs_no_installer(kit, sound, monkeypatch):
    monkeypatch.setattr("sqlite3_adapters._installers.run_installer", lambda *_: "there is no network")
    assert kit("certify", "stdlib", *SECTION).status == 0


def test_messages_hold_no_local_paths(kit, write_driver, folder, clauses_in):
    write_driver("raise OSError(f'{__file__} {os.getcwd()} {sys.executable} {object()}')")
    kit("certify", "--module", "wrapped", *SECTION)
    message = clauses_in("results/wrapped.json")[CLAUSE]["failures"][0]["message"]
    assert message.splitlines()[0] == f"OSError: <path>/wrapped.py <path> <path>/{Path(sys.executable).name} <object>"


def test_baseline_life_cycle(kit, write_driver, folder):
    run = ("certify", "--module", "wrapped", *SECTION, "--tier", "documented", "--jobs", "1")
    write_driver("raise ValueError('not yet')")
    assert kit(*run, "--write-baseline", "known.toml").status == 0
    baseline = folder / "known.toml"
    baseline.write_bytes(baseline.read_text(encoding="utf-8").replace("\n", "\r\n").encode("utf-16"))
    assert kit(*run, "--baseline", "known.toml").status == 0
    write_driver("pass")
    stale = kit(*run, "--baseline", "known.toml")
    assert stale.status == 1
    assert CLAUSE in stale.out
    assert kit(*run, "--write-baseline", "known.toml").status == 0
    write_driver("raise ValueError('again')")
    assert kit(*run, "--baseline", "known.toml").status == 1


def test_progress_bar_on_a_terminal(folder):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "sqlite3_conformance", "certify", "stdlib", "--section", "dbapi"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=theirs, env={**os.environ, "TERM": "xterm"}):
        os.close(theirs)
        shown = b""
        with open(ours, "rb", buffering=0) as screen, contextlib.suppress(OSError):  # Linux's end of file
            while chunk := screen.read(4096):
                shown += chunk
    assert b"stdlib" in shown
