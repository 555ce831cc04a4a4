"""Spells a piece of a case as the call that the driver saw: values for variables, and no detours."""

from __future__ import annotations

import ast
import contextlib
from collections.abc import Mapping
from typing import Any

_LONGEST = 110
# The suite's helpers that take a connection, SQL and parameters. The SQL says more than their names do.
_RUN_SQL = ("run", "rows", "column", "value")
_PLUMBING = {"_driver.connect": "connect", "connect.untracked": "connect"}
_NO_VALUE = (ValueError, SyntaxError, TypeError, LookupError, RecursionError, ArithmeticError)


def spelled(node: ast.AST, values: Mapping[str, str]) -> str:
    tree = ast.parse(ast.unparse(node))
    parts = list(ast.walk(tree))
    own = {part.id for part in parts if isinstance(part, ast.Name) and isinstance(part.ctx, ast.Store)}
    own.update(part.arg for part in parts if isinstance(part, ast.arg))
    speller = _Speller({name: value for name, value in values.items() if name not in own})
    try:
        text = ast.unparse(speller.visit(tree))
    except _NO_VALUE:  # the values come from a driver, and not every one fits everywhere in Python's syntax
        text = ast.unparse(node)
    text = text.partition("\n")[0]
    return text if len(text) <= _LONGEST else text[: _LONGEST - 3] + "..."


class _Speller(ast.NodeTransformer):
    def __init__(self, values: Mapping[str, str]) -> None:
        self._values = values

    def visit_Name(self, node: ast.Name) -> ast.AST:
        text = self._values.get(node.id, node.id)
        try:
            return ast.parse(text, mode="eval").body
        except _NO_VALUE:  # cut short in the middle
            return ast.Name(text, ast.Load())

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        plain = _PLUMBING.get(ast.unparse(node))
        return ast.Name(plain, ast.Load()) if plain else self.generic_visit(node)

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        with contextlib.suppress(*_NO_VALUE):
            left, right = ast.literal_eval(node.left), ast.literal_eval(node.right)
            if isinstance(node.op, ast.Add):
                return _literal(left + right)
            if isinstance(node.op, ast.Mod):
                return _literal(left % right)
        return node

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.AST:
        self.generic_visit(node)
        with contextlib.suppress(*_NO_VALUE):
            parts = [part.value if isinstance(part, ast.FormattedValue) else part for part in node.values]
            if all(
                getattr(part, "conversion", -1) < 0 and not getattr(part, "format_spec", None) for part in node.values
            ):
                return _literal("".join(str(ast.literal_eval(part)) for part in parts))
        return node

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        table = ast.unparse(node.value)
        self.generic_visit(node)
        with contextlib.suppress(*_NO_VALUE):
            index = node.slice
            if isinstance(index, ast.Slice):
                bounds = (part and ast.literal_eval(part) for part in (index.lower, index.upper, index.step))
                return _literal(ast.literal_eval(node.value)[slice(*bounds)])
            return _literal(ast.literal_eval(node.value)[ast.literal_eval(index)])
        node.value = ast.parse(table, mode="eval").body if table.isidentifier() else node.value
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        name = ast.unparse(node.func)
        self.generic_visit(node)
        node.args = [each for argument in node.args for each in _unpacked(argument)]
        node.keywords = [each for keyword in node.keywords for each in _unpacked_keywords(keyword)]
        last = getattr(node.args[-1], "value", None) if node.args else None
        if name == "getattr" and len(node.args) == 2 and isinstance(last, str):
            return ast.Attribute(node.args[0], last, ast.Load())
        if name == "executor" and last:
            return ast.Name("con" if last == "connection" else "cursor", ast.Load())
        if name in _RUN_SQL and len(node.args) > 1:
            return ast.Call(ast.Name("execute", ast.Load()), node.args[1:], node.keywords)
        return node


def _literal(value: Any) -> ast.expr:
    return ast.parse(repr(value), mode="eval").body


def _unpacked(argument: ast.expr) -> list[ast.expr]:
    if isinstance(argument, ast.Starred) and isinstance(argument.value, (ast.Tuple, ast.List)):
        return argument.value.elts
    return [argument]


def _unpacked_keywords(keyword: ast.keyword) -> list[ast.keyword]:
    table = keyword.value
    if keyword.arg or not isinstance(table, ast.Dict) or not all(isinstance(key, ast.Constant) for key in table.keys):
        return [keyword]
    return [ast.keyword(str(getattr(key, "value", "")), value) for key, value in zip(table.keys, table.values)]
