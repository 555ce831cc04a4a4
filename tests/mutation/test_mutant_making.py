"""What gets mutated, and what the rules leave out."""

import importlib.util

import pytest

from tools.mutation import exclusions
from tools.mutation.mutants import mutants_of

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
        warn("going", stacklevel=2)
        return cast(int, self.count)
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
        ("Thing.size: warn(None, stacklevel=2)", "wording"),
        ('Thing.size: warn("going", stacklevel=3)', None),
        ("Thing.size: warn(stacklevel=2)", None),
        ("module: _Result = None", "typing"),
        ("Thing.size: return cast(None, self.count)", "typing"),
        ("Thing.size: return cast(int, None)", None),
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
