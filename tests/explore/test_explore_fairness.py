"""No correct driver is accused."""

import pytest

from sqlite3_conformance._driver_process.cases.clauses import edition_key, read_catalogue
from sqlite3_conformance._kit_process.compare.clauses import CLAUSES
from sqlite3_conformance._kit_process.compare.tolerated import TOLERATED


def assert_agree(bench, *arguments):
    done = bench.explore(*arguments, "--seed", 1)
    assert (done.returncode, done.stderr) == (0, ""), done.stdout
    assert "no difference" in done.stdout
    return done.stdout


@pytest.mark.field
def test_reference_agrees_with_cpython_3_13(bench, find_python):
    find_python("3.13")
    output = assert_agree(bench, "cpython-3.13", "--steps", 5000)
    assert "lacks" not in output
    assert "cursor.lastrowid.only-own-inserts-count" in output


def test_reference_agrees_with_this_interpreter_by_default(bench):
    assert "Driver: stdlib" in assert_agree(bench, "--steps", 400)


@pytest.mark.field
def test_reference_acts_as_an_older_edition(bench, find_python):
    find_python("3.7")
    assert "Oracle: reference (edition 3.7," in assert_agree(bench, "cpython-3.7", "--steps", 1500)


@pytest.mark.field
def test_changes_between_editions_are_not_held_against_the_older(bench, find_python):
    find_python("3.8"), find_python("3.13")
    assert_agree(bench, "cpython-3.8", "--oracle", "cpython-3.13", "--steps", 1500)


def test_deviating_driver_agrees_with_itself(bench):
    bench.plant("odd", "Connection.rollback = sqlite3.Connection.commit\nCursor.fetchall = lambda self: list(self)[:9]")
    (bench.folder / "odd.toml").write_text('module = "odd"')
    assert_agree(bench, "odd.toml", "--oracle", "odd.toml", "--steps", 100)


@pytest.fixture(scope="module")
def clauses():
    return {clause.id: clause for clause in read_catalogue()}


def test_every_tolerance_and_sign_names_a_clause(clauses):
    assert [clause for clause in CLAUSES if clause not in clauses] == []
    assert [tolerance.source for tolerance in TOLERATED if tolerance.source not in clauses] == []


def test_no_tolerance_for_old_editions_outlasts_the_start_of_its_clause(clauses):
    for tolerance in TOLERATED:
        clause = clauses[tolerance.source]
        if tolerance.before and clause.tier in ("documented", "de-facto"):
            assert edition_key(tolerance.before) <= edition_key(clause.since), clause.id
