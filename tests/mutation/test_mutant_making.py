"""What gets mutated, and what the rules leave out."""

import importlib.util
import re
from pathlib import Path

import pytest

from tools.mutation import evidence, exclusions, sampling
from tools.mutation.mutants import Mutant, mutants_of, sources_in

SOURCE = """\
TABLE = {"é": 1}
_Result = TypeVar("_Result")


class Thing:
    @property
    def size(self, limit: Literal[7] = 5) -> int:
        if not (self.open or limit):
            raise ValueError(
                "it is closed",
            )
        warn_caller("going", stacklevel=2)
        require("TRACE")
        if PYPY:
            self.count = 3
        else:
            self.count = 4
        return self.read("main", "Main table", "DECLTYPE" in OMITTED)


_ARRIVALS = {1: 20}
"""


@pytest.fixture
def rules(need):
    need(importlib.util.find_spec("mutmut"), "mutmut")
    mutants = mutants_of("thing.py", SOURCE)
    assert len({mutant.id for mutant in mutants}) == len(mutants)
    return dict(zip(mutants, exclusions.by_rule(SOURCE, mutants)))


@pytest.mark.parametrize(
    ("label", "rule"),
    [
        ('module: TABLE = {"é": 2}', None),
        ("Thing.size: def size(self, limit: Literal[7] = 6) -> int:", None),
        ("Thing.size: if (self.open or limit):", None),
        ("Thing.size: if not (self.open and limit):", None),
        ('Thing.size: without raise ValueError( "it is closed", )', None),
        ('Thing.size: "IT IS CLOSED",', "wording"),
        ("Thing.size: warn_caller(None, stacklevel=2)", "wording"),
        ('Thing.size: warn_caller("going", stacklevel=3)', None),
        ("Thing.size: warn_caller(stacklevel=2)", None),
        ("module: _Result = None", "typing"),
        ('Thing.size: without require("TRACE")', "platform"),
        ("Thing.size: self.count = 4", "platform"),
        ("Thing.size: self.count = 5", None),
        ("module: _ARRIVALS = {1: 21}", "platform"),
        ("module: _ARRIVALS = None", None),
        ('Thing.size: return self.read("main", "Main table", "decltype" in OMITTED)', "platform"),
        ('Thing.size: return self.read("main", "Main table", "DECLTYPE" not in OMITTED)', None),
        ('Thing.size: return self.read("MAIN", "Main table", "DECLTYPE" in OMITTED)', "equivalent"),
        ('Thing.size: return self.read("XXmainXX", "Main table", "DECLTYPE" in OMITTED)', None),
        ('Thing.size: return self.read("main", "MAIN TABLE", "DECLTYPE" in OMITTED)', None),
    ],
)
def test_tables_defaults_and_properties_are_mutated_and_sorted(rules, label, rule):
    assert {mutant.label: rule for mutant, rule in rules.items()}[label] == rule


def test_every_mutant_is_another_valid_program(rules):
    programs = {mutant.applied_to(SOURCE) for mutant in rules}
    assert len(programs - {SOURCE}) == len(rules)
    for program in programs:
        compile(program, "thing.py", "exec")
        assert "Literal[8]" not in program


def test_ids_outlast_edits_elsewhere(rules):
    assert {mutant.id for mutant in rules} < {mutant.id for mutant in mutants_of("thing.py", "first = 1\n" + SOURCE)}


def test_each_listed_mutant_has_one_reason():
    groups = [group for kind in exclusions.LISTS.values() for group in kind]
    assert all(group["reason"].endswith(".") for group in groups)
    assert sum(len(group["mutants"]) for group in groups) == len(exclusions.listed())


def test_the_rules_and_the_planted_faults_name_what_the_reference_has():
    sources = sources_in(Path(__file__).parents[2] / "reference" / "sqlite3_reference")
    words = set(re.findall(r"\w+", "".join(sources.values())))
    tables = [rules for kind, rules in exclusions.RULES.items() if kind != "unreachable"]
    names = {
        name for rules in tables for key in rules.keys() - {"files", "conditions", "any-case"} for name in rules[key]
    }
    assert names <= words
    assert {file for rules in tables for file in rules.get("files", ())} <= sources.keys()
    assert [pattern for file, pattern, _ in evidence.PLANTED if not re.search(pattern, sources[file])] == []


def test_a_sample_depends_on_the_seed_alone_and_favours_no_place():
    mutants = [Mutant("a.py", str(number), "toy", number, 0, 0, "") for number in range(2000)]
    chosen = sampling.sample(mutants, 400, seed=1)
    assert len(set(chosen)) == 400
    assert chosen == sampling.sample(mutants[::-1], 400, seed=1)[::-1] != sampling.sample(mutants, 400, seed=2)
    assert 170 < sum(mutant.line < 1000 for mutant in chosen) < 230
    assert sampling.sample(mutants, 5000, seed=1) == mutants


@pytest.mark.parametrize(
    ("caught", "size", "low", "high"), [(50, 100, 0.4038, 0.5962), (95, 100, 0.8882, 0.9785), (10, 10, 0.7225, 1)]
)
def test_the_interval_is_wilson_s(caught, size, low, high):
    assert sampling.interval(caught, size) == pytest.approx((low, high), abs=0.0001)
