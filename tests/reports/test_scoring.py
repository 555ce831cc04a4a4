from dataclasses import replace

import pytest
from report_samples import clause, field, outcome, passing, run

from sqlite3_reports import ReportError, score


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


def test_every_edition_is_scored_and_the_closest_named():
    late = [outcome(f"a.b.c{n}", "fail", since="3.11") for n in range(3)]
    scored = score(run(*passing(8), outcome("a.b.always", "fail"), outcome("a.b.mid", "fail", since="3.8"), *late))
    percents = {edition: each.documented.percent for edition, each in scored.by_edition.items()}
    assert [percents[edition] for edition in ("2.5", "3.7", "3.10", "3.13")] == [88, 88, 80, 61]
    assert (scored.closest.edition, scored.newest_met) == ("3.7", None)
    assert score(run(*passing(1))).closest.edition == "3.15"
    assert score(run(*passing(1), not_run=[clause("a.b.c")])).closest is None


def test_the_documented_tier_alone_is_a_certificate():
    left_out = [clause("a.b.c", tier="robustness")]
    scored = score(replace(run(*passing(1), not_run=left_out), tiers=("documented", "disputed", "de-facto")))
    assert (scored.verdict, scored.tiers_left_out) == ("conforms", ["robustness"])


@pytest.mark.parametrize("tiers", [("documented",), ("robustness",)])
def test_no_choice_of_tiers_excuses_a_documented_clause(tiers):
    assert score(replace(run(*passing(1), not_run=[clause("a.b.c")]), tiers=tiers)).verdict == "incomplete"


@pytest.mark.parametrize(("kit", "verdict"), [("0.1.0", "conforms"), ("0.9.0", "conforms"), ("0.10.0", "incomplete")])
def test_a_run_owes_no_clause_that_came_after_its_kit(kit, verdict):
    assert score(run(*passing(1), kit=kit), catalogue=[clause("a.b.c", first_kit="0.10.0")]).verdict == verdict
