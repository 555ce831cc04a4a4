"""Workers collect the suite without pytest, and must find what pytest finds."""

import json
import subprocess
import sys

from sqlite3_conformance._driver_process.cases import loading

OURS = """
import json, sys
from sqlite3_conformance._driver_process.cases.clauses import read_catalogue
from sqlite3_conformance._driver_process.cases.collection import Collection

clauses = read_catalogue()
collection = Collection({"clauses": [one.id for one in clauses], "module": "", "connect": None, "folder": "."})
cases = [case for file in sorted({one.file for one in clauses}) for case in collection.cases_in(file).values()]
described = [[case.nodeid, case.clause, case.needs, sorted(set(case.given) - {"pytestconfig"})] for case in cases]
print(json.dumps({"cases": described, "pytest": "pytest" in sys.modules}))
"""
PYTESTS = """
import json, pytest
from sqlite3_conformance._driver_process.cases.clauses import SUITE
from sqlite3_conformance._driver_process.cases.selection import id_of

class Listing:
    def pytest_itemcollected(self, item):
        given = sorted(item.callspec.params) if hasattr(item, "callspec") else []
        nodeid = f"suite/{item.path.parent.name}/{item.path.name}::{item.name}"
        cases.append([nodeid, id_of(item), item._fixtureinfo.argnames, given])

cases = []
assert pytest.main(["--collect-only", "-qqq", "-pno:cacheprovider", str(SUITE)], plugins=[Listing()]) == 0
print(json.dumps(cases))
"""


def last_line_of(code):
    done = subprocess.run([sys.executable, "-B", "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr
    return json.loads(done.stdout.splitlines()[-1])


def test_same_cases_as_pytest_and_then_without_it(folder):
    first, second = last_line_of(OURS), last_line_of(OURS)
    assert len(first["cases"]) > 3000
    assert first["cases"] == second["cases"] == last_line_of(PYTESTS)
    assert not second["pytest"]


def test_bytecode_that_is_stale_or_cut_short_is_made_again(folder, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    source, bytecode = folder / "sample.py", folder / "sample.pyc"

    def answer():
        names = {}
        exec(loading._Loader("sample", str(source), str(bytecode)).get_code("sample"), names)
        return names["answer"]

    source.write_text("answer = 1")
    assert answer() == 1
    source.write_text("answer = 2")
    assert answer() == 2
    whole = bytecode.read_bytes()
    bytecode.write_bytes(whole[:-20])
    assert answer() == 2
    assert len(bytecode.read_bytes()) == len(whole)
