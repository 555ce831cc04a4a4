import json
from dataclasses import replace

import pytest
from report_samples import outcome, passing, run

from sqlite3_reports import HARMS, Failure, read_results, render, write_results
from sqlite3_reports._matrix import Matrix


def tasks_of(*outcomes, **options):
    return Matrix.of([run(*outcomes, **options)], None, ()).columns[0].tasks


def fault(id, harm, did=None, **fields):
    return outcome(id, "crash" if harm == "crash" else "fail", harm=harm, did=did or f"does {id}", **fields)


def test_harm_outranks_tier_and_number():
    outcomes = [
        *passing(1),
        fault("a.a.form", "form"),
        *(outcome(f"b.open.c{n}", "missing", cause="no Connection.blobopen", harm="absent") for n in range(39)),
        fault("c.c.refusal", "refusal"),
        fault("d.d.undocumented", "answer", tier="de-facto"),
        fault("e.e.answer", "answer"),
        fault("f.f.crash", "crash"),
        fault("g.g.data", "data", tier="robustness"),
        fault("h.h.disputed", "data", tier="disputed"),
        fault("i.i.gone", "data", until="2.7"),
    ]
    assert [task.sentence for task in tasks_of(*outcomes)] == [
        *(f"does {id}" for id in ("g.g.data", "f.f.crash", "e.e.answer", "d.d.undocumented", "c.c.refusal")),
        "has no Connection.blobopen",
        "does a.a.form",
    ]


@pytest.mark.parametrize("name", ["terminal", "markdown", "html", "junit", "csv"])
def test_every_format_keeps_that_order(name):
    faults = [fault(f"s.t.c{9 - rank}", harm, f"commits {harm}") for rank, harm in enumerate(HARMS)]
    report = render(name, [run(*faults)])
    places = [report.index(f"commits {harm}") for harm in HARMS]
    assert places == sorted(places)


def test_only_the_same_harm_in_the_same_edition_is_inherited():
    outcomes = [
        fault("a.a.shared", "crash", cpython=("3.12 crash", "3.13 crash")),
        fault("a.a.mended", "crash", cpython=("3.12 crash",)),
        fault("a.a.worse", "data", cpython=("3.13 answer",)),
        fault("a.a.mild", "form"),
    ]
    assert [(task.example.clause.id, task.inherited) for task in tasks_of(*outcomes)] == [
        ("a.a.worse", False),
        ("a.a.mended", False),
        ("a.a.mild", False),
        ("a.a.shared", True),
    ]


def test_sentences_that_differ_only_in_values_are_one_cause():
    said = ["binds 9007199254740993 as 9007199254740992.0", "binds -2147483649 as -2147483649.0", "binds 'a\\0' as 'a'"]
    tasks = tasks_of(*(fault(f"a.b.c{n}", "data", did) for n, did in enumerate(said)))
    assert [(task.sentence, len(task.outcomes)) for task in tasks] == [(said[0], 2), (said[2], 1)]


def test_a_clause_has_the_harm_of_its_worst_case(tmp_path):
    failures = (
        Failure("t[0]", 0, "crash", "died", None, "crash", "dies"),
        Failure("t[1]", 1, "fail", "", None, "data", "loses"),
    )
    both = replace(outcome("a.b.c", "crash"), failures=failures)
    assert [(task.harm, task.sentence) for task in tasks_of(both)] == [("data", "loses")]
    write_results(run(both, *passing(1)), tmp_path / "r.json")
    assert [each.get("harm") for each in json.loads((tmp_path / "r.json").read_bytes())["clauses"]] == ["data", None]
    assert read_results(tmp_path / "r.json").outcomes[0] == both


@pytest.mark.parametrize(
    ("status", "cause", "harm"),
    [
        ("timeout", "hangs", "crash"),
        ("fail", "raises PanicException, which `except Exception` misses", "crash"),
        ("fail", None, "answer"),
        ("fail", "raises TypeError: an integer is required", "refusal"),
        ("missing", "no keyword uri", "absent"),
        ("fail", "raises ValueError instead of Error", "form"),
    ],
)
def test_results_without_harm_are_rated_by_their_cause(status, cause, harm):
    assert outcome("a.b.c", status, cause=cause).harm == harm


def test_the_example_comes_from_the_section_hit_hardest():
    [task] = tasks_of(*(outcome(id, "missing", cause="no iterdump") for id in ("connect.a.a", "dump.a.a", "dump.a.b")))
    assert task.example.clause.id == "dump.a.a"
