"""Cuts a script down to the statements that a fault needs."""

from __future__ import annotations

import ast
import builtins
from collections.abc import Callable, Iterator


def reduced(script: str, still_shows: Callable[[str], bool]) -> str:
    tree = ast.parse(script)
    while _cut(tree, lambda: _names_are_bound(tree) and still_shows(ast.unparse(tree))):
        pass
    return ast.unparse(tree)


def _cut(node: ast.AST, acceptable: Callable[[], bool]) -> bool:
    """Last statements first, so that a definition is tried after its uses have gone."""
    progress = False
    for field in ("body", "orelse", "finalbody", "handlers"):
        block = getattr(node, field, None)
        for place in reversed(range(len(block))) if isinstance(block, list) and block else ():
            assert isinstance(block, list)
            before = list(block)
            for replacement in _simpler(block[place], only=len(block) == 1 and field == "body"):
                block[place : place + 1] = replacement
                if acceptable():
                    progress = True
                    break
                block[:] = before
            else:
                progress |= _cut(block[place], acceptable)
    return progress


def _simpler(statement: ast.AST, only: bool) -> Iterator[list[ast.stmt]]:
    if isinstance(statement, (ast.Pass, ast.ExceptHandler)) and (only or not isinstance(statement, ast.Pass)):
        return
    yield [ast.Pass()] if only else []
    if isinstance(statement, (ast.If, ast.Try, ast.With)):
        yield statement.body
    if isinstance(statement, ast.If) and statement.orelse:
        yield statement.orelse


def _names_are_bound(tree: ast.AST) -> bool:
    """A script that swallows its own NameError would still run, and puzzle its reader."""
    bound = set(dir(builtins))
    used: set[str] = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            (used if isinstance(node.ctx, ast.Load) else bound).add(node.id)
        bound.update(str(getattr(node, field, "")).partition(".")[0] for field in ("name", "asname", "arg"))
    return used <= bound
