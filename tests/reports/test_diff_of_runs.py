import pytest
from report_samples import HOSTILE, clause, field, hostile_run, outcome, run

from sqlite3_reports import diff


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
        ("fail", "skipped", "Other changes"),
        ("pass", "skipped", "Other changes"),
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
        "      assert 1 == 2",
        "  b.b.b [de-facto]: pass -> fail",
        "Fixes (1):",
        "  a.a.fixed: fail -> pass",
        "Run only in old (1):",
        "  a.a.old: pass -> not run",
        "Run only in new (1):",
        "  a.a.new: not run -> pass",
    ]


def test_edition_is_that_of_the_new_run_unless_chosen():
    stdlib, fork, _ = field()
    assert "transactions.auto.commit" not in diff(stdlib, fork).text
    assert "changes in 1 clause of other editions" in diff(stdlib, fork).text
    assert "transactions.auto.commit: pass -> missing" in diff(stdlib, fork, edition="3.12").text


def test_hostile_text_is_inert():
    text = diff(run(outcome("a.b.fails")), hostile_run(HOSTILE * 1000)).text
    assert len(text) < 3000
    assert text.replace("\n", "").isprintable()
