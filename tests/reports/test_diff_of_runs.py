from dataclasses import replace

import pytest
from report_samples import HOSTILE, clause, field, hostile_run, outcome, run

from sqlite3_reports import HARMS, Failure, ReportError, diff


def test_same_statuses_do_not_differ():
    compared = diff(run(outcome("a.b.c", "fail", message="0x1")), run(outcome("a.b.c", "fail", message="0x2")))
    assert not compared.differs
    assert compared.text.endswith("No differences in edition 3.13.")


@pytest.mark.parametrize(
    ("before", "after", "heading"),
    [
        ("pass", "fail", "Regressions"),
        ("pass", "missing", "Regressions"),
        ("fail", "crash", "Regressions"),
        ("skipped", "timeout", "Regressions"),
        ("crash", "pass", "Fixes"),
        ("missing", "fail", "Other changes"),
        ("crash", "fail", "Other changes"),
        ("skipped", "fail", "Other changes"),
        ("skipped", "pass", "Other changes"),
    ],
)
def test_kind_of_change(before, after, heading):
    compared = diff(run(outcome("a.b.c", before)), run(outcome("a.b.c", after)))
    assert compared.differs
    assert f"{heading} (1):\n  a.b.c: {before} -> {after}" in compared.text


def test_regressions_come_first_and_one_sided_clauses_last():
    old = run(outcome("a.a.fixed", "fail"), outcome("a.a.old"), outcome("b.b.b", tier="de-facto"), outcome("z.z.z"))
    new = run(
        outcome("a.a.fixed"),
        outcome("a.a.new"),
        outcome("b.b.b", "fail", tier="de-facto", message=""),
        outcome("z.z.z", "fail"),
        version="2.0",
    )
    text = diff(old, new, catalogue=[clause("n.n.neither")]).text
    assert "old: acme 1.0 " in text
    assert "new: acme 2.0 " in text
    assert list(filter(None, text.splitlines()[6:])) == [
        "Regressions (2):",
        "  z.z.z: pass -> fail",
        "      [answer] assert 1 == 2",
        "  b.b.b [de-facto]: pass -> fail",
        "      [answer] Promise of b.b.b.",
        "Fixes (1):",
        "  a.a.fixed: fail -> pass",
        "Run only in old (1):",
        "  a.a.old: pass -> not run",
        "Run only in new (1):",
        "  a.a.new: not run -> pass",
    ]


@pytest.mark.parametrize(
    ("before", "by", "heading"),
    [
        ("fail", "driver", "No longer verified"),
        ("crash", "machine", "No longer verified"),
        ("pass", "driver", "No longer verified"),
        ("pass", "machine", "Other changes"),
    ],
)
def test_a_skip_is_no_fix(before, by, heading):
    compared = diff(run(outcome("a.b.c", before)), run(outcome("a.b.c", "skipped", by=by)))
    assert compared.differs
    heading_line, change, why = compared.text.splitlines()[-3:]
    assert heading_line == f"{heading} (1):"
    assert change.endswith("not a fix") is (before != "pass")
    assert why.endswith(": no threads")
    assert f"because of the {by}" in why


def test_regressions_go_by_harm_whatever_the_tier_and_whoever_shares_them():
    faults = [outcome(f"a.b.c{9 - rank}", "fail", harm=harm, did="errs") for rank, harm in enumerate(HARMS[1:])]
    shared = outcome("z.z.z", "fail", harm="data", did="loses", tier="robustness", cpython=("3.13 data",))
    old = run(*(replace(each, status="pass", failures=()) for each in (*faults, shared)))
    lines = diff(old, run(*faults, shared)).text.splitlines()
    assert "1 data fault (1 shared with CPython)" in lines[3]
    assert [line.strip() for line in lines[9::2]] == [
        "[data] loses (CPython 3.13 has this fault too)",
        *(f"[{harm}] errs" for harm in HARMS[1:]),
    ]


@pytest.mark.parametrize(
    ("before", "after", "heading"), [("form", "data", "Regressions"), ("data", "form", "Other changes")]
)
def test_a_failure_whose_harm_changes(before, after, heading):
    old, new = (run(outcome("a.b.c", "fail", harm=harm, did="errs")) for harm in (before, after))
    assert diff(old, new).text.endswith(
        f"{heading} (1):\n  a.b.c: fail -> fail; its harm was {before}\n      [{after}] errs"
    )
    assert not diff(run(outcome("a.b.c", "fail")), new).differs  # the first kit rated no harm


def test_a_known_failure_hides_no_newly_failing_case():
    known = outcome("a.b.c", "fail", harm="data", did="loses as ever")
    more = replace(known, failures=(*known.failures, Failure("test_it[2]", 2, "fail", "", None, "answer", "errs anew")))
    assert diff(run(known), run(more)).text.endswith(
        "Regressions (1):\n  a.b.c: fail -> fail; 1 case newly failing\n      [answer] errs anew"
    )
    assert not diff(run(known), run(more, kit="0.3.0")).differs  # another kit has other cases


def test_what_a_partial_run_left_out_is_no_difference():
    whole = run(outcome("a.b.c"), outcome("z.z.fails", "fail"), outcome("z.z.passes"))
    part = run(outcome("a.b.c"), not_run=[each.clause for each in whole.outcomes[1:]])
    for compared in (diff(whole, part), diff(part, whole)):
        assert not compared.differs
        assert compared.text.endswith("Not compared: 2 clauses that one of the runs left out.")
    with pytest.raises(ReportError, match="no clause in common"):
        diff(part, run(*whole.outcomes[1:], not_run=[clause("a.b.c")]))


def test_edition_is_that_of_the_new_run_unless_chosen():
    stdlib, fork, _ = field()
    assert "transactions.auto.commit" not in diff(stdlib, fork).text
    assert "changes in 1 clause of other editions" in diff(stdlib, fork).text
    assert "transactions.auto.commit: pass -> missing" in diff(stdlib, fork, edition="3.12").text


def test_hostile_text_is_inert():
    text = diff(run(outcome("a.b.fails")), hostile_run(HOSTILE * 1000)).text
    assert len(text) < 3000
    assert text.replace("\n", "").isprintable()
