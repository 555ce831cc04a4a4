"""The upper layer cites the documentation as `[anchor]`, and as `[CPython]` where that is silent."""

import ast
import re
from pathlib import Path

import pytest

import sqlite3_reference

PACKAGE = Path(sqlite3_reference.__file__).parent
INVENTORY = Path(__file__).parents[1] / "suite" / "inventory"
CITATION = re.compile(r"\[((?:sqlite3[.-]|module-|how-to-|cmdoption-)[\w.-]+|CPython)\]")

KNOWN = {anchor for path in INVENTORY.glob("*.toml") for anchor in re.findall(r'(?m)^"([^"]+)"', path.read_text())}
CITED = {anchor for path in PACKAGE.glob("*.py") for anchor in CITATION.findall(path.read_text())} - {"CPython"}

# Files that are all rules. The others check arguments, read SQL, or list names.
RULES = "adaptation blob callbacks columns connection copying cursor execution parameters row session transactions"


def test_every_anchor_is_in_the_documentation():
    assert len(CITED) > 80
    assert set() == CITED - KNOWN


def test_every_documented_function_method_and_attribute_is_cited():
    def needs_no_rule(anchor):
        name = anchor.removeprefix("sqlite3.")
        return name.isupper() or name.endswith(("Error", "Warning"))  # The constants and exceptions are lists.

    assert {anchor for anchor in KNOWN - CITED if anchor.startswith("sqlite3.") and not needs_no_rule(anchor)} == set()


@pytest.mark.parametrize("name", RULES.split())
def test_every_rule_names_its_anchor(name):
    """A rule is a function or method that is not private, nor an overload or a setter."""
    source = (PACKAGE / f"_{name}.py").read_text()
    module, lines = ast.parse(source), source.splitlines()
    scopes = [module, *(node for node in module.body if isinstance(node, ast.ClassDef))]
    scopes += [node for scope in scopes for node in scope.body if isinstance(node, ast.If)]
    rules = [
        node
        for scope in scopes
        for node in scope.body
        if isinstance(node, ast.FunctionDef)
        and not node.name.startswith("_")
        and not re.search(r"overload|\.setter", " ".join(map(ast.unparse, node.decorator_list)))
    ]
    assert rules
    assert [rule.name for rule in rules if not CITATION.search("".join(lines[rule.lineno - 1 : rule.end_lineno]))] == []


def test_the_lower_layer_cites_nothing():
    assert [path.name for path in PACKAGE.glob("_sqlite/*.py") if CITATION.search(path.read_text())] == []
