from dataclasses import replace

import pytest
from report_samples import clause, field, outcome, passing, run

from sqlite3_reports import Failure, ReportError, score
from sqlite3_reports._worklist import work_list


@pytest.mark.parametrize("status", ["fail", "missing", "crash", "timeout"])
@pytest.mark.parametrize("tier", ["documented", "disputed", "de-facto", "robustness"])
def test_only_documented_failures_decide(status, tier):
    scored = score(run(*passing(1), outcome("a.b.c", status, tier=tier)))
    assert (scored.deviates, scored.conforms) == (tier == "documented", tier != "documented")
    assert scored.tiers[tier].failed == 1


def test_scores_round_down():
    assert score(run(*passing(999), outcome("a.b.c", "fail"))).documented.percent == 99


def test_skipped_is_never_a_pass():
    scored = score(run(*passing(1), outcome("a.b.c", "skipped"), outcome("a.b.d", "fail")))
    assert (str(scored.documented), scored.documented.percent) == ("1/2, 1 skipped", 50)
    assert score(run(*passing(1), outcome("a.b.c", "skipped"))).conforms


@pytest.mark.parametrize("outcomes", [[], [outcome("a.b.c", "skipped")], [outcome("a.b.c", tier="de-facto")]])
def test_nothing_checked_certifies_nothing(outcomes):
    assert score(run(*outcomes)).verdict == "incomplete"


@pytest.mark.parametrize(("edition", "holds"), [("3.8", False), ("3.9", True), ("3.10", True), ("3.11", False)])
def test_editions_compare_as_versions_and_until_is_inclusive(edition, holds):
    results = run(*passing(1), outcome("a.b.c", "fail", since="3.9", until="3.10"))
    assert score(results, edition).deviates is holds


def test_newest_edition_met():
    assert [score(results).newest_met for results in field()] == ["3.15", "3.10", None]


def test_unknown_edition():
    with pytest.raises(ReportError, match=r'no edition "3\.1"; choose from 2\.5'):
        score(run(), "3.1")


@pytest.mark.parametrize("tier", ["documented", "robustness"])
def test_absent_clause_leaves_no_verdict(tier):
    absent = clause("a.b.c", tier=tier, since="3.12")
    for scored in (score(run(*passing(1), not_run=[absent])), score(run(*passing(1)), catalogue=[absent])):
        assert (scored.conforms, scored.deviates, scored.newest_met) == (False, False, None)


def test_absent_clause_of_another_edition_does_not_matter():
    assert score(run(*passing(1)), catalogue=[clause("a.b.c", until="2.7")]).conforms


def test_a_run_is_scored_by_its_own_definitions():
    assert score(run(outcome("a.b.c", "fail")), catalogue=[clause("a.b.c", tier="de-facto")]).deviates


def test_work_list_puts_crashes_first_then_the_widest_causes():
    outcomes = [
        *passing(2),
        outcome("a.one.x", "fail", message="KeyError: 'alone'"),
        outcome("a.one.y", "fail", message="AssertionError: assert 1"),
        outcome("a.two.x", "fail", message="AssertionError: assert 1"),
        *(outcome(f"b.open.{name}", "missing", cause="no Connection.blobopen") for name in "wxyz"),
        *(outcome(f"c.{n}.x", "fail", message=f"acme.Error: no type '{n}' at 0x{n}f\nmore") for n in range(3)),
        outcome("d.lock.x", "timeout"),
        outcome("d.lock.y", "timeout"),
        outcome("e.close.x", "crash", cause="SIGSEGV"),
    ]
    assert [(task.cause, task.status, len(task.outcomes)) for task in work_list(outcomes)] == [
        ("SIGSEGV", "crash", 1),
        ("hangs in d.lock", "timeout", 2),
        ("no Connection.blobopen", "missing", 4),
        ("raises Error: no type _ at _", "fail", 3),
        ("behaves otherwise in a.one", "fail", 2),
        ('breaks "Promise of a.two.x."', "fail", 1),
    ]


def test_the_worst_case_names_the_cause():
    failures = (Failure("t[0]", 0, "fail", "mild", "rounds"), Failure("t[1]", 1, "crash", "died", "SIGSEGV"))
    [task] = work_list([replace(outcome("a.b.c", "crash"), failures=failures)])
    assert (task.cause, task.outcomes[0].detail) == ("SIGSEGV", "died")


def test_the_example_comes_from_the_section_hit_hardest():
    [task] = work_list(outcome(id, "missing", cause="no iterdump") for id in ("connect.a.a", "dump.a.a", "dump.a.b"))
    assert task.outcomes[0].clause.id == "dump.a.a"
