"""The conformance suite is the most inquisitive program there is. It must not notice the recorder."""

import json
import sys

import pytest

# One case runs into the recursion limit, which would end the recording, and the recorder's work, for all later ones.
RECORD_ON_REGARDLESS = """
import sys
from sqlite3_conformance._kit_process import cli
from sqlite3_conformance._kit_process.record.output import Output
Output.end = lambda self, reason, length=None: print("ended:", reason, file=sys.stderr)
sys.exit(cli.main())
"""
# A use after free in CPython, which shows on some runs.
BY_CHANCE = {"callbacks.progress-misuse.close-connection-inside"}


@pytest.mark.parametrize(
    ("adapter", "module"), [("stdlib", "sqlite3"), pytest.param("libsql", "libsql", marks=pytest.mark.field)]
)
def test_every_clause_has_the_same_status_under_the_recorder(project, adapter, module):
    def statuses(folder):
        clauses = json.loads((project.folder / folder / f"{adapter}.json").read_text())["clauses"]
        return {clause["id"]: clause["status"] for clause in clauses if clause["id"] not in BY_CHANCE}

    project.kit("certify", adapter, "--out", "plain")
    record = ["-c", RECORD_ON_REGARDLESS, "record", "--module", module, "--out", project.recording.name, "--"]
    certify = ["-m", "sqlite3_conformance", "certify", adapter, "--out", "recorded"]
    done = project.run(sys.executable, *record, sys.executable, *certify)
    assert len(statuses("plain")) > 1500
    assert statuses("recorded") == statuses("plain")
    ends = {line for line in done.stderr.splitlines() if line.startswith("ended:")}
    assert ends <= {"ended: the program came too near its recursion limit"}
    with project.recording.open("rb") as recording:
        assert sum(b',"call","execute",' in line for line in recording) > 20_000
    project.recording.unlink()  # it is large
