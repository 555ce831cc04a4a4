"""Verdicts on mutants of a toy package, judged by toy cases."""

import sys
from pathlib import Path

import pytest

from sqlite3_conformance._driver_process.cases import diagnosis
from sqlite3_conformance._driver_process.cases.clauses import Clause
from tools.mutation import evidence
from tools.mutation.cases import Case, call
from tools.mutation.mutants import Mutant

SOURCE = """\
import os, time
LIMIT = 3
connect = None
calls = []
def for_edition(edition):
    return __import__(__name__)
def double(x):
    return x * 2
def limit():
    return LIMIT
def unused():
    return 0
"""
SOURCES = {"__init__.py": SOURCE + "from .lower import half\n", "lower/__init__.py": "def half(x):\n    return x / 2\n"}


def doubles(db):
    assert db.double(4) == 8


def is_limited(db):
    assert db.limit() == 3


def cannot_fail(db):
    assert db.double is not None


def fails_anyway(db):
    assert db.unused() == 1


def case(function, version="1"):
    clause = Clause(f"toy.{function.__name__}", "", "", "", "", since="3.13", until="3.13")
    return Case(clause.id, clause, version, function, {}, ("db",), {"connect": [(lambda: None, ())]})


def mutant(old, new):
    start = SOURCE.index(old)
    return Mutant("__init__.py", new, "toy", SOURCE[:start].count("\n") + 1, start, start + len(old), new)


@pytest.fixture
def judging(need, tmp_path, monkeypatch):
    need(sys.platform == "linux", "Linux")
    from tools.mutation import judge, sandbox, survey

    monkeypatch.setattr(diagnosis, "SUITE", Path(__file__).parent)  # Only an assert in the suite is a check.
    monkeypatch.setattr(sandbox, "CPU_SECONDS", 0.5)
    box = sandbox.Sandbox(SOURCES, tmp_path)

    def judging(*cases, earlier=None):
        found = survey.Survey(box, SOURCES, list(cases))
        return box, found, judge.Judge(found, SOURCES, earlier or {})

    return judging


@pytest.mark.parametrize(
    ("old", "new", "killer", "status"),
    [
        ("x * 2", "x + 2", "3.13 toy.doubles", "CHECK"),
        ("x * 2", "x / 0", "3.13 toy.doubles", "ERROR"),
        ("x * 2", "os.kill(os.getpid(), 9)", "3.13 toy.doubles", "CRASH"),
        ("x * 2", "all(iter(lambda: 1, 0))", "3.13 toy.doubles", "TIMEOUT"),
        ("= 3", "= 4", "3.13 toy.is_limited", "CHECK"),
        ("x * 2", "x + x", None, "PASS"),
        ("return 0", "return 5", None, "PASS"),
    ],
)
def test_caught_means_that_a_passing_case_stops_passing(judging, old, new, killer, status):
    box, _, judge = judging(case(fails_anyway), case(doubles), case(is_limited))
    verdict = judge.verdict(box, mutant(old, new))
    assert (verdict.killer, evidence.Status(verdict.status).name) == (killer, status)
    assert (box.folder / "sqlite3_reference" / "__init__.py").read_text() == SOURCES["__init__.py"]


def test_a_sub_package_is_mutated_and_measured(judging):
    def halves(db):
        assert db.half(8) == 4

    box, survey, judge = judging(case(doubles), case(halves))
    start = SOURCES["lower/__init__.py"].index("/")
    times = Mutant("lower/__init__.py", "*", "toy", 2, start, start + 1, "*")
    assert [survey.passing[place].name for place in survey.reaching(times)[1]] == ["3.13 toy.halves"]
    assert judge.verdict(box, times).killer == "3.13 toy.halves"


def test_a_case_that_another_disturbed_catches_nothing(judging):
    def first(db):
        db.calls.append(db.double(1))
        assert len(db.calls) == 1

    def second(db):
        first(db)

    box, survey, judge = judging(case(first), case(second))
    assert len(survey.passing) == 2
    assert judge.verdict(box, mutant("x * 2", "x + x")).killer is None


def test_a_survivor_meets_only_cases_that_have_changed(judging):
    def weak(db):
        assert db.double(2) == 4

    sum_of_two = mutant("x * 2", "x + 2")
    box, _, judge = judging(case(weak))
    earlier = {sum_of_two.id: judge.verdict(box, sum_of_two)}
    for version, killer in ("1", None), ("2", "3.13 toy.doubles"):
        box, _, judge = judging(case(doubles, version), earlier=earlier)
        assert judge.verdict(box, sum_of_two).killer == killer


def test_the_hunt_exposes_a_clause_that_cannot_fail(judging):
    box, survey, _ = judging(case(doubles), case(cannot_fail))
    clauses = ["toy.doubles", "toy.cannot_fail"]
    seen = evidence.hunt(box, survey, [mutant("x * 2", "x / 0"), mutant("x * 2", "x + 2")], set(clauses), {})
    grades = [evidence.GRADES[best.grade] for best in evidence.strongest(clauses, seen).values()]
    assert grades == ["by one of its own checks", "never"]


def test_fixtures_are_made_once_overridden_and_torn_down():
    events = []

    def connect():
        events.append("open")
        yield "connection"
        events.append("close")

    fixtures = {
        "connect": [(connect, ())],
        "con": [(lambda connect, size: [connect, size], ("connect", "size")), (lambda con: [*con, "inner"], ("con",))],
    }
    call(Case("", None, "", lambda con: events.append(con), {"size": 2}, ("con",), fixtures), {})
    assert events == ["open", ["connection", 2, "inner"], "close"]
