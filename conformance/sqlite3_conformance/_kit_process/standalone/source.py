"""Finds where the suite defines a name, and gathers definitions with all that they depend on."""

from __future__ import annotations

import ast
import copy
import dis
import functools
from collections.abc import Iterator
from pathlib import Path
from types import CodeType
from typing import TypeVar

from sqlite3_conformance._driver_process.cases.clauses import SUITE

_Node = TypeVar("_Node", bound=ast.AST)
_STAND_INS = Path(__file__).with_name("stand_ins.py")
_PREFIX = "pytest_"


class Module:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.text = path.read_text(encoding="utf-8")
        self.statements: dict[str, list[ast.stmt]] = {}
        for statement in ast.parse(self.text).body:
            for part in _one_name_each(statement):
                for name in _names_set_by(part):
                    self.statements.setdefault(name, []).append(part)

    def origin(self, name: str) -> tuple[Module, str]:
        """Follow imports within the suite."""
        first = self.statements.get(name, [None])[0]
        if isinstance(first, ast.ImportFrom) and (first.module or "").startswith("sqlite3_conformance.suite."):
            path = SUITE.joinpath(*str(first.module).split(".")[2:]).with_suffix(".py")
            return module_at(path).origin(first.names[0].name)
        return self, name


module_at = functools.cache(Module)


class Definitions:
    """The imports and top-level statements of a script, each after those that it needs."""

    def __init__(self) -> None:
        self.imports: set[str] = set()
        self.statements: list[ast.stmt] = []
        self._seen: set[int] = set()

    def adopt(self, node: _Node, module: Module) -> _Node:
        """Return `node` as the script has it, and gather what it uses."""
        plain: _Node = ast.fix_missing_locations(_Plain().visit(copy.deepcopy(node)))
        for name in dict.fromkeys(_global_names(compile(ast.unparse(plain), "<case>", "exec", dont_inherit=True))):
            if name.startswith(_PREFIX):
                self._gather(name[len(_PREFIX) :], module_at(_STAND_INS))
            else:
                self._gather(name, module)
        return plain

    def _gather(self, name: str, module: Module) -> None:
        home, original = module.origin(name)
        for statement in home.statements.get(original, []):
            if id(statement) in self._seen or is_fixture(statement):
                continue
            self._seen.add(id(statement))
            if isinstance(statement, (ast.Import, ast.ImportFrom)):
                self.imports.add(ast.unparse(statement))
                continue
            plain = self.adopt(statement, home)
            if home.path == _STAND_INS and isinstance(plain, ast.FunctionDef):
                plain.name = _PREFIX + plain.name
            self.statements.append(plain)


def is_fixture(statement: ast.stmt) -> bool:
    marks = statement.decorator_list if isinstance(statement, ast.FunctionDef) else []
    return any(ast.unparse(mark).startswith("pytest.fixture") for mark in marks)


class _Plain(ast.NodeTransformer):
    """Drops annotations, docstrings, pytest and the fixtures' bookkeeping."""

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if isinstance(node.value, ast.Name) and node.value.id == "pytest":
            return ast.Name(_PREFIX + node.attr, ast.Load())
        return node.value if node.attr == "untracked" else self.generic_visit(node)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.returns = None
        if ast.get_docstring(node) and node.body[1:]:
            del node.body[0]
        return self.generic_visit(node)

    def visit_arg(self, node: ast.arg) -> ast.AST:
        return ast.arg(node.arg)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        return self.generic_visit(ast.Assign([node.target], node.value)) if node.value else ast.Pass()


def _one_name_each(statement: ast.stmt) -> list[ast.stmt]:
    if isinstance(statement, ast.ImportFrom):
        return [ast.ImportFrom(statement.module, [alias], 0) for alias in statement.names]
    return [statement]


def _names_set_by(statement: ast.stmt) -> set[str]:
    """Names that a top-level statement binds, or whose values it changes."""
    if isinstance(statement, (ast.FunctionDef, ast.ClassDef)):
        return {statement.name}
    if isinstance(statement, (ast.Import, ast.ImportFrom)):
        return {alias.asname or alias.name.partition(".")[0] for alias in statement.names}
    targets: list[ast.expr] = []
    if isinstance(statement, ast.Assign):
        targets = statement.targets
    elif isinstance(statement, (ast.AugAssign, ast.AnnAssign)):
        targets = [statement.target]
    elif isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Call):
        targets = [statement.value.func]
    names = {node.id for target in targets for node in ast.walk(target) if isinstance(node, ast.Name)}
    inner = [node for node in ast.walk(statement) if isinstance(node, ast.stmt) and node is not statement]
    return names.union(*map(_names_set_by, inner))


def _global_names(code: CodeType) -> Iterator[str]:
    """Asking the compiler gets nested scopes right."""
    for instruction in dis.get_instructions(code):
        if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            yield instruction.argval
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _global_names(constant)
