"""What is published agrees with itself, and the scripts for bug reports are cut down soundly."""

import re
from pathlib import Path

from sqlite3_conformance._kit_process.catalogue import catalogue
from sqlite3_conformance._kit_process.clause_records import cpython_faults
from tools.publish.reduction import reduced

ROOT = Path(__file__).parents[2]
SCRIPT = """
import os
def unused():
    return os.getcwd()
def divide(n):
    log = []
    if n == 0:
        log.append(n)
        return 1 / n
    return 0
try:
    divide(0)
except KeyError:
    pass
print("done")
"""


def test_reduction_keeps_only_what_the_fault_needs():
    def divides_by_zero(script):
        try:
            exec(script, {"print": len})
        except Exception as error:
            return isinstance(error, ZeroDivisionError)
        return False

    assert reduced(SCRIPT, divides_by_zero) == "def divide(n):\n    return 1 / n\ndivide(0)"


def test_cpythons_faults_excuse_nothing_in_the_verdict():
    assert {catalogue()[clause].tier for clause in cpython_faults()} <= {"de-facto", "robustness"}


def test_cpythons_page_has_a_script_for_each_crash_and_data_fault():
    page = (ROOT / "reports/published/cpython.md").read_text(encoding="utf-8")
    # The page is made from one run of each build, so it may lack a crash that the record has from many.
    data, crashes = (set(re.findall(r"^### (.*)", part, re.M)) for part in page.split("## Crashes and hangs"))
    assert data == {clause for clause, seen in cpython_faults().items() if any(" data" in each for each in seen)}
    assert {catalogue()[clause].tier for clause in crashes} == {"robustness"}
    assert page.count("```python\n") == page.count("\n### ")


def test_readme_repeats_the_published_rows():
    matrix = (ROOT / "reports/published/matrix.md").read_text(encoding="utf-8")
    rows = re.search(r"^\| Driver .*(\n\|.*)*", (ROOT / "README.md").read_text(encoding="utf-8"), re.M)[0].splitlines()
    assert "| Data faults | Crashes | Absent features | Score |" in rows[0]
    assert all(row in matrix for row in rows)
