"""The suite's own rules: well-formed clauses, and no documented name or section without one."""

import ast
import collections
import re
from pathlib import Path

import pytest

from sqlite3_adapters import read_toml
from sqlite3_conformance import __version__
from sqlite3_conformance._driver_process.cases.clauses import SUITE, TIERS, Clause, read_catalogue
from sqlite3_conformance._kit_process.catalogue import described
from sqlite3_conformance._kit_process.clause_records import first_kits
from sqlite3_reports import EDITIONS

CLAUSES = read_catalogue()
INVENTORY = [
    Clause("", "", "", "", anchor, **editions)
    for file in sorted(Path(__file__).with_name("inventory").glob("*.toml"))
    for anchor, editions in read_toml(file).items()
]


def anchors_of(clauses):
    return {anchor for clause in clauses for anchor in (clause.anchor, *clause.covers)}


@pytest.mark.parametrize("edition", EDITIONS)
def test_everything_documented_has_a_clause(edition):
    documented = anchors_of(entry for entry in INVENTORY if entry.holds_in(edition))
    checked = anchors_of(clause for clause in CLAUSES if clause.tier == "documented" and clause.holds_in(edition))
    assert len(documented) > 30
    assert documented - checked == set()


def test_every_anchor_is_in_the_inventory():
    assert anchors_of(CLAUSES) - anchors_of(INVENTORY) == set()


def test_ids_functions_and_promises_are_unique():
    for key in (lambda c: c.id, lambda c: (c.file, c.function), lambda c: c.promise):
        assert [item for item, count in collections.Counter(map(key, CLAUSES)).items() if count > 1] == []


def test_clauses_are_well_formed():
    for clause in CLAUSES:
        assert re.fullmatch(r"[a-z0-9]+(\.[a-z0-9]+(-[a-z0-9]+)*){2}", clause.id)
        assert clause.promise.endswith("."), clause.id
        assert clause.tier in TIERS, clause.id
        assert {clause.since, clause.until or clause.since} <= set(EDITIONS), clause.id
        assert clause.holds_in(clause.since), clause.id
        assert clause.note or clause.tier != "disputed", clause.id


def test_every_case_belongs_to_a_clause():
    functions = {
        (f"{file.parent.name}/{file.name}", node.name)
        for file in SUITE.glob("*/test_*.py")
        for node in ast.parse(file.read_bytes()).body
        if isinstance(node, (ast.FunctionDef, ast.ClassDef)) and node.name.lower().startswith("test")
    }
    assert functions == {(clause.file, clause.function) for clause in CLAUSES}


def test_released_ids_remain():
    assert set(first_kits()) - {clause.id for clause in CLAUSES} == set()
    assert {clause.id for clause in CLAUSES} - set(first_kits()) == set(), "add new ids to suite/released.txt"
    assert not any(described(clause).is_newer_than(__version__) for clause in CLAUSES), "raise the kit's version"
