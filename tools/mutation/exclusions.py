"""Which mutants are left out of the score: those that change only wording, and those that provably change nothing."""

from __future__ import annotations

import ast
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tools.mutation.mutants import Mutant

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

INVALID, TYPING, WORDING, EQUIVALENT, PLATFORM = "invalid", "typing", "wording", "equivalent", "platform"
RULES, LISTS = (
    tomllib.loads(Path(__file__).with_name(name).read_text(encoding="utf-8"))
    for name in ("exclusions.toml", "left_out.toml")
)


def listed() -> dict[str, str]:
    """The kind of each mutant that left_out.toml names, by id."""
    return {mutant: kind for kind, groups in LISTS.items() for group in groups for mutant in group["mutants"]}


def by_rule(source: str, mutants: list[Mutant]) -> Iterator[str | None]:
    """For each mutant, the rule that leaves it out: it has the original's syntax tree once some parts are erased."""
    outer = ast.parse(source).body
    # A class's members are taken one by one, which is far less to parse.
    members = [member for node in outer if isinstance(node, ast.ClassDef) for member in node.body]
    statements = [(_first_line(node), node.end_lineno or 0) for node in [*members, *outer]]
    lines = source.splitlines(keepends=True)
    originals: dict[str, list[str]] = {}
    for mutant in mutants:
        first, last = next(span for span in statements if span[0] <= mutant.line <= span[1])
        offset, original = sum(map(len, lines[: first - 1])), "".join(lines[first - 1 : last])
        mutated = original[: mutant.start - offset] + mutant.text + original[mutant.end - offset :]
        if original not in originals:
            originals[original] = _erased(original)
        try:
            same = [ours == theirs for ours, theirs in zip(_erased(mutated), originals[original])]
        except SyntaxError:
            yield INVALID
        else:
            by_file = next((kind for kind in (TYPING, PLATFORM) if mutant.file in RULES[kind]["files"]), None)
            yield by_file or next((kind for kind, equal in zip(_ERASERS, same) if equal), None)


def _first_line(node: ast.stmt) -> int:
    return min(part.lineno for part in (node, *getattr(node, "decorator_list", ())))


def _erased(source: str) -> list[str]:
    """The syntax tree after each eraser in turn."""
    tree = ast.parse("class _:\n" * source.startswith(" ") + source)
    nodes, stages = list(ast.walk(tree)), []
    for kind, erase in _ERASERS.items():
        for node in nodes:
            _erase_by_table(node, RULES[kind])
            erase(node)
        stages.append(ast.dump(tree))
    return stages


def _name(node: Any) -> str:
    return str(getattr(node, "id", None) or getattr(node, "attr", ""))


def _erase_by_table(node: ast.AST, rules: dict[str, Any]) -> None:
    if isinstance(node, (ast.If, ast.IfExp)):
        if "conditions" in rules and re.fullmatch("|".join(rules["conditions"]), ast.unparse(node.test)):
            node.body = [] if isinstance(node, ast.If) else _NOTHING
    elif isinstance(node, ast.FunctionDef) and node.name in rules.get("definitions", ()):
        node.body = []
    elif isinstance(node, (ast.Assign, ast.AnnAssign)):
        if _name(node.targets[0] if isinstance(node, ast.Assign) else node.target) in rules.get("definitions", ()):
            node.value = ast.Dict([], []) if isinstance(node.value, ast.Dict) else _NOTHING  # A table must remain one.
    elif isinstance(node, ast.Call):
        places = rules.get("arguments", {}).get(_name(node.func), ())
        node.args = [_NOTHING if place in places else value for place, value in enumerate(node.args)]
        node.keywords = [keyword for keyword in node.keywords if keyword.arg not in rules.get("keywords", ())]


def _erase_typing(node: ast.AST) -> None:
    if isinstance(node, ast.Assign) and _name(getattr(node.value, "func", None)) == "TypeVar":
        node.value = _NOTHING
    elif isinstance(node, ast.FunctionDef) and "overload" in map(_name, node.decorator_list):
        node.args.defaults, node.args.kw_defaults = [], []


def _erase_other_platforms(node: ast.AST) -> None:
    if isinstance(node, ast.Call) and _name(node.func) in RULES[PLATFORM]["unchecked"]:
        del node.args[2:]
    elif isinstance(node, ast.Compare) and _name(node.comparators[0]) in RULES[PLATFORM]["empty"]:
        node.left = _NOTHING
    elif isinstance(node, ast.FunctionDef):
        guards = [_name(getattr(getattr(part, "value", None), "func", None)) for part in node.body]
        node.body = [ast.Pass() if name in RULES[PLATFORM]["guards"] else part for name, part in zip(guards, node.body)]


def _erase_case(node: ast.AST) -> None:
    if isinstance(node, ast.Constant) and isinstance(node.value, (str, bytes)):
        word = node.value.lower()
        if (word.decode("latin-1") if isinstance(word, bytes) else word) in RULES[EQUIVALENT]["any-case"]:
            node.value = word


def _erase_messages(node: ast.AST) -> None:
    if isinstance(node, ast.Call) and _name(node.func).endswith("Error") and node.args:
        node.args[0] = _NOTHING


_NOTHING = ast.Constant(None)
_ERASERS = {TYPING: _erase_typing, PLATFORM: _erase_other_platforms, EQUIVALENT: _erase_case, WORDING: _erase_messages}
