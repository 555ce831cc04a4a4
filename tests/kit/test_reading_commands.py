"""report, diff and explain, on results that certify wrote."""

import csv
import json
import lzma
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from sqlite3_reports import FORMATS

pytestmark = pytest.mark.usefixtures("few_clauses")

CLAUSE = "transactions.legacy.ddl-keeps-transaction"


@pytest.fixture
def results(kit, write_driver, folder):
    # Outside pytest the variable is unset, so this target matches in a script too.
    write_driver("raise ValueError('no\\nimport os; os._exit(9)')", target="^$|test_ddl_keeps_transaction.*ALTER")
    assert kit("certify", "stdlib", "--module", "wrapped", "--section", "transactions").status == 1
    return folder / "results"


def test_report(kit, results, folder):
    for name in FORMATS:
        done = kit("report", results / "wrapped.json", "--format", name)
        assert done.status == 0
        assert "wrapped" in done.out
    assert kit("report", results, "--out", "new/matrix.md").status == 0
    assert (folder / "new/matrix.md").read_text(encoding="utf-8") == kit("report", results, "--format", "markdown").out
    before = (results / "stdlib.json").read_bytes()
    assert kit("report", results, "--out", results / "stdlib.json").status == 2
    assert (results / "stdlib.json").read_bytes() == before


@pytest.mark.parametrize("content", ['{"format": 1, "driv', '{"name": "left-pad"}', '{"format": 99}', ""])
@pytest.mark.parametrize("command", [["report"], ["diff", "bad.json"], ["explain", CLAUSE, "--results"]])
def test_bad_results_file(refused, folder, command, content):
    (folder / "bad.json").write_text(content)
    assert "bad.json" in refused(*command, "bad.json")


def test_empty_folder(refused):
    assert "holds no results" in refused("report", ".")


def test_diff(kit, results):
    assert kit("diff", results / "stdlib.json", results / "stdlib.json").status == 0
    done = kit("diff", results / "stdlib.json", results / "wrapped.json")
    assert done.status == 1
    assert CLAUSE in done.out


def test_explain_shows_promise_link_and_case(kit):
    out = kit("explain", CLAUSE).out
    assert "DDL" in out
    assert "https://docs.python.org/3.13/library/sqlite3.html#" in out
    assert "def test_ddl_keeps_transaction" in out
    assert CLAUSE in kit("explain", "transactions").out


@pytest.mark.parametrize("typed", [CLAUSE[:-1], "ddl-keeps-transaction"])
def test_explain_suggests(refused, typed):
    assert f"Did you mean {CLAUSE!r}?" in refused("explain", typed)


def test_script_reproduces_the_failing_case(kit, results, folder):
    def run(*arguments):
        script = kit("explain", CLAUSE, "--script", "--results", results / "wrapped.json", *arguments).out
        assert "ddl = 'ALTER" in script
        command = [sys.executable, "-S", "-c", script]
        return subprocess.run(command, env={"TMPDIR": str(folder)}, capture_output=True, text=True)

    failing = run()
    assert failing.returncode == 1
    assert "ValueError: no" in failing.stderr
    assert run("--module", "sqlite3").stdout == "The promise holds.\n"


def test_a_script_that_cannot_import_its_driver_does_not_call_it_broken(kit, folder):
    assert kit("explain", CLAUSE, "--module", "elsewhere", "--out", "bug.py").status == 0
    done = subprocess.run([sys.executable, "bug.py"], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith("Nothing was checked: No module named 'elsewhere'. Install elsewhere for ")


def test_a_script_never_replaces_the_results(kit, sound_results, folder):
    (folder / "r.json").write_bytes(sound_results.read_bytes())
    assert kit("explain", CLAUSE, "--results", "r.json", "--out", folder / "r.json").status == 2
    assert (folder / "r.json").read_bytes() == sound_results.read_bytes()


def test_report_as_on_windows(sound_results):
    """There a wildcard reaches the command, and a redirected stream has a code page."""
    command = [sys.executable, "-m", "sqlite3_conformance", "report", sound_results.with_name("*.json")]
    out = subprocess.check_output([*command, "--format", "markdown"], env={**os.environ, "PYTHONIOENCODING": "cp1252"})
    assert "✓" in out.decode("utf-8")


def test_full_prints_the_whole_work_list(kit, folder):
    stored = Path(__file__).parents[1] / "reports" / "pysqlite3-by-0.1.0.json.xz"
    (folder / "old.json").write_bytes(lzma.decompress(stored.read_bytes()))
    ranks = {row["rank"] for row in csv.DictReader(kit("report", "old.json", "--format", "csv").out.splitlines())}
    short, whole = (
        re.findall(r"^ +(\d+)\. \[", kit("report", "old.json", *flag).out, re.M) for flag in ([], ["--full"])
    )
    assert (len(short), set(whole)) == (6, ranks - {""})


def test_module_in_a_results_file_is_not_code(kit, results):
    file = results / "wrapped.json"
    stored = json.loads(file.read_bytes())
    stored["about"]["module"] = "os; os.abort()"
    file.write_text(json.dumps(stored))
    done = kit("explain", CLAUSE, "--script", "--results", file)
    assert (done.status, done.out) == (2, "")


def test_results_of_the_first_kit_keep_their_verdict(kit, results, folder):
    stored = Path(__file__).parents[1] / "reports" / "pysqlite3-by-0.1.0.json.xz"
    (folder / "old.json").write_bytes(lzma.decompress(stored.read_bytes()))
    for beside in ([], [results / "stdlib.json"]):
        out = kit("report", "old.json", *beside).out
        assert out.startswith("pysqlite3 deviates from edition 3.13: data faults not rated")
        assert "SQLite 3.51.1, kit 0.1.0\n  517 of 671 documented clauses passed (77%)" in out
        assert "3.7 97%" in out
