"""Unverified promises and shared data faults, in every format."""

import csv
import io
import re
from dataclasses import replace

import pytest
from report_samples import outcome, passing, run

from sqlite3_reports import FORMATS, render

SHARED = outcome("z.z.loses", "fail", harm="data", did="drops a write", tier="robustness", cpython=("3.13 data",))


def skip(id, by, reason, **fields):
    return replace(outcome(id, "skipped", by=by, **fields), reason=reason)


def visible(name, runs, **options):
    """Without the data of the HTML page's heat map, which has every clause anyway."""
    return re.sub(r"<(script|style).*?</\1>", "", render(name, runs, **options), flags=re.DOTALL).replace("\xa0", " ")


@pytest.mark.parametrize("name", [name for name in FORMATS if name != "csv"])
def test_the_drivers_skips_are_counted_and_named_with_their_reason(name):
    results = run(
        *passing(1),
        skip("connect.cache.reuses", "driver", "the driver has no cache"),
        skip("connect.cache.evicts", "driver", "the driver has no cache", tier="de-facto"),
        skip("a.b.disputed", "driver", "beside the point", tier="disputed"),
        skip("a.b.later", "driver", "beside the point", since="3.14"),
    )
    report = visible(name, [results])
    assert re.search("the driver has no cache.*connect.cache.reuses.*connect.cache.evicts", report, re.DOTALL)
    assert name == "junit" or re.search("2 (promises )?unverified", report)
    assert name == "junit" or "beside the point" not in report


@pytest.mark.parametrize("name", ["terminal", "markdown", "html", "badge"])
def test_the_machines_skips_are_not_held_against_the_driver(name):
    report = visible(name, [run(*passing(1), skip("a.b.c", "machine", "needs SQLite 3.38"))])
    assert not re.search("1 (promise )?unverified|needs SQLite", report)


def test_csv_and_junit_say_whose_skip_it_is():
    runs = [run(*passing(1), skip("a.b.old", "machine", "too old"), skip("z.z.cache", "driver", "no cache"))]
    rows = csv.DictReader(io.StringIO(render("csv", runs)))
    assert [(row["clause"], row["skipped_by"], row["message"]) for row in rows][:2] == [
        ("z.z.cache", "driver", "no cache"),
        ("a.b.old", "machine", "too old"),
    ]
    assert re.findall('<skipped message="(.*)"', render("junit", runs)) == [
        "unverified because of the driver or its build: no cache",
        "unverified because of the machine: too old",
    ]


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("terminal", "1 data fault (1 shared with CPython)"),
        ("markdown", "| **1** (1 shared) |"),
        ("html", "1 <small>(1 shared)</small>"),
        ("junit", "1 data fault (1 shared with CPython)"),
    ],
)
def test_a_data_fault_that_cpython_shares_is_counted_marked_and_listed_first(name, count):
    runs = [run(outcome("a.a.dies", "crash", harm="crash", did="dies at once"), SHARED, driver=each) for each in "ab"]
    report = visible(name, runs)
    assert count in report
    assert report.index("drops a write (CPython 3.13 has this fault too)") < report.index("dies at once")


def test_the_drivers_own_data_faults_precede_the_shared():
    own = outcome("z.z.own", "fail", harm="data", did="rounds", tier="robustness")
    rows = csv.DictReader(io.StringIO(render("csv", [run(SHARED, own, outcome("a.a.a", "fail", harm="answer"))])))
    assert [(row["rank"], row["clause"], row["shared_with_cpython"]) for row in rows] == [
        ("1", "z.z.own", "false"),
        ("2", "z.z.loses", "true"),
        ("3", "a.a.a", "false"),
    ]


LONG_LISTS = {
    "data faults": [outcome(f"a.b.c{n}", "fail", harm="data") for n in range(30)],
    "other faults": [outcome(f"a.b.c{n}", "fail", harm="form") for n in range(30)],
    "shared crashes": [outcome("a.b.c", "crash", harm="crash", cpython=("3.13 crash",))],
    "skips": [skip(f"a.b.c{n}", "driver", "no cache") for n in range(30)],
    "reasons": [skip(f"a.b.c{n}", "driver", f"reason {n}") for n in range(30)],
}


@pytest.mark.parametrize("kind", LONG_LISTS)
def test_the_terminal_names_the_flag_that_prints_what_it_left_out(kind):
    ids, runs = {each.clause.id for each in LONG_LISTS[kind]}, [run(*LONG_LISTS[kind])]
    short, whole = (render("terminal", runs, edition="3.13", full=full) for full in (False, True))
    assert set(re.findall(r"a\.b\.c\d*", short)) < ids
    assert "sqlite3-conformance report FILE --edition 3.13 --full\n" in short
    assert set(re.findall(r"a\.b\.c\d*", whole)) == ids
    assert "--full" not in whole


def test_a_markdown_matrix_can_hold_whole_work_lists():
    runs = [run(*LONG_LISTS["other faults"], driver=name) for name in "ab"]
    assert [render("markdown", runs, full=full).count("| form | breaks") for full in (False, True)] == [16, 60]
