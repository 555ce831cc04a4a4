"""Which mutants are left out of the score: those that change only wording, and those that provably change nothing."""

from __future__ import annotations

import ast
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
    statements = [(_first_line(node), node.end_lineno or 0) for node in ast.parse(source).body]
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
            yield (TYPING, PLATFORM, WORDING)[same.index(True)] if any(same) else None


def _first_line(node: ast.stmt) -> int:
    return min(part.lineno for part in (node, *getattr(node, "decorator_list", ())))


def _erased(source: str) -> list[str]:
    """The syntax tree without typing, then also without what CPython ignores, then also without messages."""
    tree = ast.parse(source)
    nodes, stages = list(ast.walk(tree)), []
    for erase in _erase_typing, _erase_unchecked_types, _erase_messages:
        for node in nodes:
            erase(node)
        stages.append(ast.dump(tree))
    return stages


def _name(node: Any) -> str:
    return str(getattr(node, "id", None) or getattr(node, "attr", ""))


def _erase_typing(node: ast.AST) -> None:
    if isinstance(node, ast.If) and _name(node.test) == "TYPE_CHECKING":
        node.body = []
    elif isinstance(node, ast.Call) and _name(node.func) == "cast" and len(node.args) == 2:
        node.args[0] = ast.Constant(None)
    elif isinstance(node, ast.Assign) and _name(node.targets[0]) in RULES["type-aliases"]:
        node.value = ast.Constant(None)


def _erase_unchecked_types(node: ast.AST) -> None:
    if isinstance(node, ast.Call) and _name(node.func) in RULES["type-unchecked"]:
        del node.args[2:]


def _erase_messages(node: ast.AST) -> None:
    if isinstance(node, ast.Call):
        name = _name(node.func)
        places = [0] if name.endswith("Error") else RULES["message-arguments"].get(name, [])
        node.args = [ast.Constant(None) if place in places else value for place, value in enumerate(node.args)]
        node.keywords = [keyword for keyword in node.keywords if keyword.arg not in RULES["message-keywords"]]
    elif isinstance(node, ast.Assign) and _name(node.targets[0]) in RULES["message-variables"]:
        node.value = ast.Constant(None)
