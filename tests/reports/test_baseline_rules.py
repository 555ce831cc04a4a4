import sys

import pytest
from report_samples import HOSTILE, clause, field, hostile_run, outcome, passing, run

from sqlite3_reports import ReportError, baseline_text, check_baseline, parse_baseline

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib


def parse(text):
    return parse_baseline(tomllib.loads(text), "known.toml")


def check(text, *outcomes, **options):
    return check_baseline(parse(text), run(*passing(1), *outcomes, **options))


@pytest.mark.parametrize("results", [*field(), hostile_run(HOSTILE * 100)])
def test_written_baseline_matches_its_run_and_is_stable(results):
    text = baseline_text(results, None)
    assert check_baseline(parse(text), results).matches
    assert baseline_text(results, parse(text)) == text
    assert all(len(line) < 300 and line.isprintable() for line in text.split("\n"))


def test_one_line_for_each_failure():
    assert baseline_text(field()[2], None).partition("\n\n")[2].splitlines() == [
        'edition = "3.13"',
        'tiers = ["documented"]',
        "",
        "[crashes]",
        '"cursor.fetch.one" = "engine went astray"',
        "",
        "[failures]",
        '"blob.open.reads" = "no Connection.blobopen"',
        '"blob.open.writes" = "no Connection.blobopen"',
        "",
        '"cursor.fetch.threads" = "engine went astray"',
        "",
        '"transactions.auto.commit" = "engine went astray"',
    ]


def test_rewriting_keeps_reasons_and_what_was_not_checked():
    previous = parse("""
        tiers = ["documented", "robustness"]
        [failures]
        "a.b.still" = "by désign\\nsee \\"notes\\""
        "a.b.worse" = "mine"
        "a.b.fixed" = "old"
        "a.b.gone" = "old"
        "a.b.skipped" = "elsewhere"
        "z.z.left-out" = "later"
    """)
    statuses = {"still": "fail", "worse": "crash", "fixed": "pass", "skipped": "skipped"}
    outcomes = [outcome(f"a.b.{name}", status, by="machine") for name, status in statuses.items()]
    results = run(*outcomes, outcome("a.b.new", "fail", tier="robustness"), not_run=[clause("z.z.left-out")])
    assert tomllib.loads(baseline_text(results, previous)) == {
        "edition": "3.13",
        "tiers": ["documented", "robustness"],
        "crashes": {"a.b.worse": "mine"},
        "failures": {
            "a.b.new": "assert 1 == 2",
            "a.b.skipped": "elsewhere",
            "a.b.still": 'by désign\nsee "notes"',
            "z.z.left-out": "later",
        },
    }


@pytest.mark.parametrize("kit", ["0.2.0", "0.3.0"])
@pytest.mark.parametrize(
    ("table", "accepted"),
    [
        ("failures", {"fail", "missing", "machine"}),
        ("crashes", {"fail", "missing", "machine", "crash", "timeout"}),
        ("skips", {"pass", "driver", "machine"}),
    ],
)
@pytest.mark.parametrize("seen", ["pass", "fail", "missing", "crash", "timeout", "driver", "machine"])
def test_what_an_entry_accepts(kit, table, accepted, seen):
    found = outcome("a.b.c", "skipped", by=seen) if seen in ("driver", "machine") else outcome("a.b.c", seen)
    checked = check(f'kit = "{kit}"\n[{table}]\n"a.b.c" = "known"', found, kit="0.3.0")
    assert checked.matches is (seen in accepted)
    remarked = seen == "pass" or (seen == "machine" and table != "skips")
    assert ("a.b.c" in checked.text) is (remarked or not checked.matches)


SKIP = outcome("a.b.c", "skipped", by="driver")


@pytest.mark.parametrize("before", ["pass", "fail"])
def test_a_new_skip_of_the_drivers_fails_the_gate_until_it_is_listed(before):
    baseline = parse(baseline_text(run(outcome("a.b.c", before, message="mine"), kit="0.3.0")))
    skipping = run(SKIP, kit="0.3.0")
    checked = check_baseline(baseline, skipping)
    assert not checked.matches
    assert "no threads" in checked.text
    assert ("does not fix" in checked.text) is (before == "fail")
    text = baseline_text(skipping, baseline)
    was = " (was under [failures]: mine)" if before == "fail" else ""
    assert (tomllib.loads(text)["skips"], tomllib.loads(text)["failures"]) == ({"a.b.c": f"no threads{was}"}, {})
    assert check_baseline(parse(text), skipping).text.endswith("0 known failures, 1 known skip, none new.")
    assert baseline_text(skipping, parse(text)) == text


def test_a_baseline_from_before_skips_were_listed_still_matches_and_names_them():
    checked = check('kit = "0.2.0"', SKIP, kit="0.3.0")
    assert checked.matches
    assert checked.text.endswith("--write-baseline:\n  a.b.c: skipped: no threads")


def test_skips_of_the_machine_or_of_an_ungated_tier_need_no_entry():
    results = run(
        outcome("a.b.c", "skipped", by="machine"),
        outcome("a.b.d", "skipped", by="driver", tier="de-facto"),
        kit="0.3.0",
    )
    assert check_baseline(parse('kit = "0.3.0"'), results).matches
    assert "a.b." not in baseline_text(results)


def test_a_fault_that_cpython_shares_is_new_all_the_same():
    shared = outcome("a.b.c", "fail", harm="data", tier="robustness", cpython=("3.13 data",))
    assert not check('tiers = ["documented", "robustness"]', shared).matches


def test_too_many_entries():
    with pytest.raises(ReportError, match="more than 10,000 clauses"):
        parse_baseline({"failures": {f"a.b.c{number}": "x" for number in range(10_001)}}, "known.toml")


def test_new_failures_and_stale_entries_are_each_named():
    checked = check(
        '[failures]\n"a.b.fixed" = "x"\n"cursor.fetch.ok0" = "x"\n"a.b.later" = "x"',
        outcome("a.b.fixed"),
        outcome("a.b.later", "fail", since="3.14"),
        outcome("a.b.new", "fail"),
        outcome("a.b.sudden", "crash", message="SIGSEGV"),
    )
    assert checked.text.splitlines() == [
        "acme at edition 3.13 does not match known.toml.",
        "New failures (2); fix each, or list it with a reason:",
        "  a.b.sudden: crash: SIGSEGV",
        "  a.b.new: fail: assert 1 == 2",
        "Stale entries (3); remove each:",
        "  a.b.fixed: passes now",
        "  a.b.later: not in edition 3.13",
        '  cursor.fetch.ok0: no such clause; did you mean "cursor.fetch.ok-0"?',
    ]


def test_entries_outside_a_partial_run_are_not_stale():
    checked = check('[failures]\n"z.z.z" = "x"', not_run=[clause("z.z.z")])
    assert checked.matches
    assert "Not checked: 1 listed clause" in checked.text


def test_other_tiers_gate_only_on_request():
    crash = outcome("a.b.c", "crash", tier="robustness")
    assert check("", crash).matches
    assert not check('tiers = ["documented", "robustness"]', crash).matches
    assert not check('[failures]\n"a.b.c" = "x"', crash).matches


def test_ids_need_no_quotes():
    assert check('[failures]\na.b.c = "x"', outcome("a.b.c", "fail")).matches


def test_baseline_of_another_edition():
    with pytest.raises(ReportError, match=r"known\.toml is for edition 3\.10.* pass --edition 3\.10"):
        check('edition = "3.10"')


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("edition = 3.10", 'in quotes, as in edition = "3.10"'),
        ('edition = "3.1"', 'no edition "3.1"'),
        ('editon = "3.13"', 'unknown key "editon"; did you mean "edition"?'),
        ("[Failure]", 'did you mean "failures"?'),
        ('"a.b.c" = "x"', "clauses go under [failures]"),
        ('failures = ["a.b.c"]', "failures must be a table"),
        ('[failures]\n"a.b.c" = true', '"a.b.c" under [failures] needs a reason'),
        ('[failures]\n"a.b.c" = " "', "needs a reason"),
        ('[failures]\nedition = "3.13"', "move it to the top"),
        ('[failures]\n"a.b.c" = "x"\n[crashes]\na.b.c = "x"', "listed twice"),
        ('tiers = "documented"', "must be a list"),
        ('tiers = ["documented", "defacto"]', 'did you mean "de-facto"?'),
        ("tiers = []", 'must include "documented"'),
    ],
)
def test_mistakes_get_a_message(text, expected):
    with pytest.raises(ReportError, match=r"^known\.toml: ") as caught:
        parse(text)
    assert expected in str(caught.value)


NEWER = outcome("a.b.newer", "fail", first_kit="0.2.0")


def test_failing_only_on_newer_clauses_is_said():
    checked = check('[failures]\n"a.b.known" = "why"', outcome("a.b.known", "fail"), NEWER, kit="0.2.0")
    assert not checked.matches
    assert "fails only on clauses newer than the baseline" in checked.text
    assert "--write-baseline" in checked.text


@pytest.mark.parametrize(
    ("text", "other"),
    [("", outcome("a.b.old", "fail", first_kit="0.1.0")), ('kit = "0.2.0"', outcome("a.b.fine"))],
)
def test_a_regression_is_not_excused_as_new(text, other):
    assert "fails only on" not in check(text, NEWER, other, kit="0.2.0").text


def test_a_baseline_names_its_kit_once_it_has_met_all_its_clauses():
    old = parse('[failures]\n"a.b.known" = "why"')
    assert parse(baseline_text(run(NEWER, kit="0.2.0"), old)).kit == "0.2.0"
    assert parse(baseline_text(run(NEWER, kit="0.2.0", not_run=[clause("z.z.z")]), old)).kit == "0.1.0"
    with pytest.raises(ReportError, match="version of the kit in quotes"):
        parse("kit = 0.2")
