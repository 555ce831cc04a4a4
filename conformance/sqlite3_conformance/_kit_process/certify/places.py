"""A place in the suite's source where a case failed: the call that was running, and the one before it."""

from __future__ import annotations

import ast
import functools
import linecache
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sqlite3_conformance._driver_process.cases.clauses import SUITE
from sqlite3_conformance._kit_process.certify.spelling import spelled

# Calls that tell a reader nothing about what led to a failure.
_UNTELLING = re.compile(r"need_\w+|cursor|append|extend|add|settle|new_class|type|collect|getattr|len|list|iter")


@dataclass(frozen=True)
class Place:
    file: str  # relative to the suite
    line: int
    span: Sequence[int | None] | None  # first line, last line, first column, last column
    names: Mapping[str, str]  # the variables that held plain data, as text

    @property
    def source(self) -> str:
        return linecache.getline(str(SUITE / self.file), self.line).strip()

    @property
    def statement(self) -> ast.stmt:
        return _statements_up_to(self.file, self.line)[-1]

    @property
    def call(self) -> str:
        return self.spelled(self._running)

    @property
    def callee(self) -> str:
        return _name_of(self._running) or "a statement"

    def previous(self, subject: ast.expr | None = None) -> str | None:
        """The last telling call or setting before this statement, other than one that `subject` stands for."""
        origin = subject and self._origin(subject)
        for statement in self._earlier:
            head = _head(statement)
            if isinstance(statement, (ast.Expr, ast.Assign)) and isinstance(head, (ast.Call, ast.Assign)):
                name = _name_of(head)
                if head is not origin and name and not _UNTELLING.fullmatch(name):
                    return spelled(head, self._values)
        return None

    def is_literal(self, node: ast.expr) -> bool:
        if isinstance(node, (ast.Tuple, ast.List)):
            return all(map(self.is_literal, node.elts))
        return isinstance(node, ast.Constant) or (isinstance(node, ast.Name) and self._origin(node) is node)

    def spelled(self, node: ast.AST) -> str:
        """A variable that holds a result stands for the call that gave it."""
        origin = self._origin(node) if isinstance(node, ast.Name) else node
        return origin.id if isinstance(origin, ast.Name) else spelled(origin, self._values)

    @property
    def _earlier(self) -> list[ast.stmt]:
        """The statements before this one in its function, latest first."""
        return _statements_up_to(self.file, self.line)[-2::-1]

    @functools.cached_property
    def _values(self) -> dict[str, str]:
        """A list that the case itself fills is better known by its name."""
        assigned = (statement.targets[0] for statement in self._earlier if isinstance(statement, ast.Assign))
        made_here = {node.id for target in assigned for node in ast.walk(target) if isinstance(node, ast.Name)}
        return {name: text for name, text in self.names.items() if name not in made_here or text[:1] not in "[{"}

    @functools.cached_property
    def _running(self) -> ast.AST:
        """The expression that was running, or else the least of the statement that shows it."""
        statement = self.statement
        if _expects_error(statement):
            return _action(statement)
        calls = (node for node in ast.walk(statement) if isinstance(node, (ast.Call, ast.Subscript)))
        return next((call for call in calls if list(self.span or ()) == _span(call)), _head(statement))

    def _origin(self, node: ast.expr) -> ast.expr:
        for statement in self._earlier if isinstance(node, ast.Name) else ():
            if isinstance(statement, ast.Assign) and ast.unparse(statement.targets[0]) == ast.unparse(node):
                return statement.value if isinstance(statement.value, (ast.Call, ast.Attribute)) else node
        return node


@functools.cache
def _statements(file: str) -> list[ast.stmt]:
    tree = ast.parse((SUITE / file).read_bytes())
    return sorted((node for node in ast.walk(tree) if isinstance(node, ast.stmt)), key=_span)


@functools.cache
def _statements_up_to(file: str, line: int) -> list[ast.stmt]:
    """Those of the function that holds the line, ending with the innermost that does."""
    holding = [node for node in _statements(file) if node.lineno <= line <= (node.end_lineno or 0)] or [ast.Pass()]
    functions = [node for node in holding[:-1] if isinstance(node, ast.FunctionDef)]
    inner = [node for node in ast.walk(functions[-1]) if isinstance(node, ast.stmt)][1:] if functions else []
    nested = {child for node in inner if isinstance(node, (ast.FunctionDef, ast.ClassDef)) for child in ast.walk(node)}
    earlier = (node for node in inner if node not in nested and (node.end_lineno or 0) < holding[-1].lineno)
    return [*sorted(earlier, key=_span), holding[-1]]


def _span(node: ast.expr | ast.stmt) -> list[int]:
    return [node.lineno, node.end_lineno or 0, node.col_offset, node.end_col_offset or 0]


def _name_of(node: ast.AST) -> str:
    """What a call calls, or an assignment sets."""
    node = node.func if isinstance(node, ast.Call) else node.targets[0] if isinstance(node, ast.Assign) else node
    return "a method" if isinstance(node, ast.Call) else str(getattr(node, "attr", None) or getattr(node, "id", ""))


def _expects_error(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.With) and any("raises(" in ast.unparse(item) for item in statement.items)


def _action(statement: ast.stmt) -> ast.AST:
    """What a block that expects an error does last."""
    while isinstance(statement, ast.With) and (_expects_error(statement) or len(statement.body) == 1):
        if isinstance(statement.body[-1], ast.Pass):
            break
        statement = statement.body[-1]
    return _head(statement)


def _head(statement: ast.stmt) -> ast.AST:
    if isinstance(statement, ast.Assert):
        return statement.test.left if isinstance(statement.test, ast.Compare) else statement.test
    binds_names = isinstance(statement, ast.Assign) and isinstance(statement.targets[0], (ast.Name, ast.Tuple))
    value = getattr(statement, "value", None)
    return value if value and (binds_names or isinstance(statement, (ast.Expr, ast.Return))) else statement
