"""The reference in a process that holds a second copy of SQLite."""

import pytest

from tools.amalgamation.trials import GROUPS, surprises, work_out

pytestmark = pytest.mark.field

GLOBAL = "import ctypes, os; ctypes.CDLL(os.environ['OTHER'], ctypes.RTLD_GLOBAL)"
EXPORTED = "import os, sys; sys.setdlopenflags(os.RTLD_NOW | os.RTLD_GLOBAL)"
STANDARD = "import sqlite3; kept = sqlite3.connect(':memory:')"
BUNDLED = "import pysqlite3; kept = pysqlite3.connect(':memory:')"
REFERENCE = "import sqlite3_reference"
NEIGHBOURS = {
    "preloaded": [],
    "preloaded, then the standard module": [STANDARD],
    "global": [GLOBAL],
    "global, later": [REFERENCE, GLOBAL],
    "global, then the standard module": [GLOBAL, STANDARD],
    "the standard module, then global": [STANDARD, GLOBAL],
    "the standard module": [STANDARD],
    "the standard module, exported": [EXPORTED, STANDARD],
    "the standard module, later": [REFERENCE, EXPORTED, STANDARD],
    "pysqlite3": [BUNDLED],
    "pysqlite3, exported": [EXPORTED, BUNDLED],
    "pysqlite3, later": [REFERENCE, EXPORTED, BUNDLED],
}


@pytest.mark.parametrize("named", [False, True], ids=["found", "named"])
@pytest.mark.parametrize("neighbour", NEIGHBOURS)
def test_it_works_beside_another_copy(build_sqlite, need_package, neighbour, named):
    need_package("pysqlite3")
    other = str(build_sqlite(*GROUPS["debug"]))
    variables = {"OTHER": other, "LD_PRELOAD": other if neighbour.startswith("preloaded") else ""}
    outcomes = work_out(build_sqlite() if named else None, "\n".join(NEIGHBOURS[neighbour]), **variables)
    assert surprises(outcomes, set()) == {}


def test_it_takes_no_function_from_a_copy_that_has_more(build_sqlite):
    old = GROUPS["old"]
    assert surprises(work_out(build_sqlite(*old), LD_PRELOAD=str(build_sqlite())), old.lacks()) == {}


def test_it_mixes_no_functions_with_a_copy_that_has_fewer(build_sqlite):
    old = GROUPS["old"]
    outcomes = work_out(LD_PRELOAD=str(build_sqlite(*old)))
    assert surprises(outcomes, set()) == {} or surprises(outcomes, old.lacks()) == {}


def test_a_named_library_that_is_already_bound_to_another_copy(build_sqlite):
    other = str(build_sqlite(*GROUPS["debug"]))
    prelude = f"import ctypes; ctypes.CDLL({str(build_sqlite())!r})"
    wrong = surprises(work_out(build_sqlite(), prelude, LD_PRELOAD=other), set())
    assert wrong == {} or wrong["process"].startswith("status 1: ImportError: sqlite3_reference")


def test_with_the_standard_module_it_shares_one_copy_and_its_locks(program):
    assert program("two_writers.py", "sqlite3") == ["refused: database is locked", "stored: first"]


@pytest.mark.parametrize("other", ["sqlite3", "pysqlite3"])
def test_two_copies_on_one_file_lose_a_committed_row(program, build_sqlite, need_package, other):
    """This is the hazard that docs/reference.md warns of: POSIX locks belong to the process, not to the copy."""
    need_package(other)
    library = build_sqlite() if other == "sqlite3" else ""
    assert program("two_writers.py", other, SQLITE3_REFERENCE_LIBRARY=library) == ["committed: second", "stored: first"]
