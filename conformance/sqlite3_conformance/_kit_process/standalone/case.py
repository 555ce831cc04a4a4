"""One case of a clause: its function, and the source of its parameters."""

from __future__ import annotations

import ast
import contextlib
import importlib
import itertools
from collections.abc import Iterable
from typing import Any, NamedTuple

from sqlite3_conformance._driver_process.cases.clauses import SUITE, Clause
from sqlite3_conformance._kit_process.standalone.source import Module, module_at


class Parameter(NamedTuple):
    name: str
    value: Any
    expression: ast.expr
    module: Module  # where the expression's names are defined


class ClauseSource:
    def __init__(self, clause: Clause) -> None:
        self.module = module_at(SUITE / clause.file)
        self.function, resolved = _function(clause), _decorators(clause)
        self._tables = [(call, home) for _, call, home in resolved if call]
        self.other_decorators = [mark for mark, call, _ in reversed(resolved) if not call]
        imported = importlib.import_module("sqlite3_conformance.suite." + clause.file[:-3].replace("/", "."))
        self._marks = [mark for mark in getattr(imported, clause.function).pytestmark if mark.name == "parametrize"]
        self.cases = list(itertools.product(*(range(len(mark.args[1])) for mark in self._marks)))

    @property
    def text(self) -> str:
        first, last = self.function.decorator_list[0].lineno, self.function.end_lineno
        return "\n".join(self.module.text.split("\n")[first - 1 : last])

    def tables(self) -> list[Parameter]:
        """Each mark whole, as the target and the source of a `for` loop."""
        return [
            Parameter(", ".join(_names(mark.args[0])), None, call.args[1], home)
            for mark, (call, home) in zip(self._marks, self._tables)
        ]

    def parameters(self, index: int) -> list[Parameter]:
        found = []
        for mark, (call, home), row in zip(self._marks, self._tables, self.cases[index]):
            names = _names(mark.args[0])
            values = list(mark.args[1])[row]
            expression = _item(call.args[1], row, values, home)
            if len(names) == 1:
                found.append(Parameter(names[0], values, expression, home))
            else:
                for place, (name, value) in enumerate(zip(names, values)):
                    found.append(Parameter(name, value, _item(expression, place, value, home), home))
        return found


def parameter_names(clause: Clause) -> list[str]:
    """In the order in which a case's name has their values. This imports nothing."""
    return [name for _, call, _ in _decorators(clause) if call for name in _names(ast.literal_eval(call.args[0]))]


def _function(clause: Clause) -> ast.FunctionDef:
    function = module_at(SUITE / clause.file).statements[clause.function][-1]
    assert isinstance(function, ast.FunctionDef)
    return function


def _decorators(clause: Clause) -> list[tuple[ast.expr, ast.Call | None, Module]]:
    """Each with the call of parametrize that it is, or is a name for. pytest applies them from the bottom up."""
    found = []
    for decorator in reversed(_function(clause).decorator_list[1:]):
        node, home = _followed(decorator, module_at(SUITE / clause.file))
        call = node if isinstance(node, ast.Call) and ast.unparse(node.func).endswith(".parametrize") else None
        found.append((decorator, call, home))
    return found


def _names(written: str | Iterable[str]) -> list[str]:
    return written.replace(",", " ").split() if isinstance(written, str) else list(written)


def _followed(node: ast.expr, module: Module) -> tuple[ast.expr, Module]:
    if isinstance(node, ast.Name):
        home, name = module.origin(node.id)
        statements = home.statements.get(name, [])
        if len(statements) == 1 and isinstance(statements[0], ast.Assign):
            return statements[0].value, home
    return node, module


def _item(table: ast.expr, index: int, value: Any, module: Module) -> ast.expr:
    """The shortest faithful source for `value`, which is item `index` of `table`."""
    written, home = _followed(table, module)
    if home is module and isinstance(written, (ast.List, ast.Tuple)):
        items = written.elts[: index + 1]
        if not any(isinstance(item, ast.Starred) for item in items):
            return items[index]
    with contextlib.suppress(ValueError, SyntaxError, TypeError):
        text = ascii(value)
        if len(text) <= 200 and _same(ast.literal_eval(text), value):
            return ast.parse(text, mode="eval").body
    return ast.parse(f"list({ast.unparse(table)})[{index}]", mode="eval").body


def _same(literal: Any, value: Any) -> bool:
    """A subclass of int or str prints like its base, so types are compared too."""
    if type(literal) is not type(value):
        return False
    if isinstance(value, dict):
        return _same(list(literal.items()), list(value.items()))
    return all(map(_same, literal, value)) if isinstance(value, (list, tuple)) else bool(literal == value)
