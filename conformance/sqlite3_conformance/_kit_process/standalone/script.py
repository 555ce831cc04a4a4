"""Puts a script together: helpers, parameters, fixtures, then the case."""

from __future__ import annotations

import ast
import copy
import textwrap
from collections.abc import Sequence

from sqlite3_conformance._driver_process.cases.clauses import SUITE, Clause
from sqlite3_conformance._kit_process.standalone.case import ClauseSource, Parameter
from sqlite3_conformance._kit_process.standalone.source import Definitions, Module, is_fixture, module_at
from sqlite3_reports import inert


def standalone_script(clause: Clause, index: int | None, module: str, seen: Sequence[str] = ()) -> str:
    """A script that ends in a traceback or a crash if case `index` (None: any case) fails on `module`."""
    source = ClauseSource(clause)
    parameters = [] if index is None else source.parameters(index)
    tables = source.tables() if index is None else []
    definitions = Definitions()
    definitions.imports.update(["import os", "import tempfile", *["import sys"] * (module != "sqlite3")])
    set_up = _SetUp(
        source.module, definitions, parameters, {name for table in tables for name in table.name.split(", ")}
    )
    function = copy.copy(source.function)
    function.name, function.decorator_list = "check", source.other_decorators
    function = definitions.adopt(function, source.module)
    arguments = [argument.arg for argument in function.args.args if set_up.provide(argument.arg)]
    call = ", ".join(f"{name}={name}" if source.other_decorators else name for name in arguments)
    body = "\n".join(["os.chdir(tempfile.mkdtemp())", *map(ast.unparse, set_up.statements), f"check({call})"])
    for table in reversed(tables):
        loop = ast.parse(f"for {table.name} in _: pass").body[0]
        assert isinstance(loop, ast.For)
        loop.iter, loop.body = definitions.adopt(table.expression, table.module), ast.parse(body).body
        body = ast.unparse(loop)
    _trim_tables(definitions.statements, [function, *set_up.statements], parameters)
    blocks = [
        _header(clause, seen),
        "\n".join(sorted(definitions.imports, key=lambda line: (line.startswith("from"), line))),
        _import_of(module),
        *map(ast.unparse, definitions.statements),
        ast.unparse(function),
        f"{body}\nprint('The promise holds.')",
    ]
    return "\n\n".join(blocks) + "\n"


def _import_of(module: str) -> str:
    """A driver that is out of sight must not look like a broken promise, which exits 1."""
    if module == "sqlite3":
        return "import sqlite3 as db"
    return f"""\
try:
    import {module} as db
except ImportError as error:
    sys.stderr.write('Nothing was checked: %s. Install {module} for %s.\\n' % (error, sys.executable))
    sys.exit(2)"""


def _header(clause: Clause, seen: Sequence[str]) -> str:
    # Others' text starts below line 2, where Python would obey an encoding declaration.
    lines = [clause.id, clause.link, *textwrap.wrap(clause.promise, 110), *(inert(line, limit=300) for line in seen)]
    return "\n".join(f"# {line}" for line in lines)


class _SetUp:
    """The statements that give a case its arguments."""

    def __init__(self, module: Module, definitions: Definitions, parameters: list[Parameter], looped: set[str]) -> None:
        conftests = [module.path.with_name("conftest.py"), SUITE / "conftest.py"]
        self._modules = [module, *(module_at(path) for path in conftests if path.exists())]
        self._definitions = definitions
        self._parameters = {parameter.name: parameter for parameter in parameters}
        self._provided = {"db", *looped}
        self.statements: list[ast.stmt] = []

    def provide(self, name: str) -> bool:
        """False for an argument that Hypothesis fills in."""
        if name in self._provided:
            return True
        if name in self._parameters:
            parameter = self._parameters[name]
            self._add(f"{name} = {ast.unparse(self._definitions.adopt(parameter.expression, parameter.module))}")
        elif name == "connect":
            self._add("connect = db.connect")
        elif not self._add_fixture(name):
            return False
        self._provided.add(name)
        return True

    def _add(self, code: str) -> None:
        self.statements += ast.parse(code).body

    def _add_fixture(self, name: str) -> bool:
        homes = (module.origin(name)[0] for module in self._modules)
        found = ((node, home) for home in homes for node in home.statements.get(name, []) if is_fixture(node))
        original, home = next(found, (None, None))
        if not (isinstance(original, ast.FunctionDef) and home):
            return False
        fixture = copy.copy(original)
        fixture.name, fixture.decorator_list = f"make_{name}", []
        fixture = self._definitions.adopt(fixture, home)
        call = f"make_{name}({', '.join(argument.arg for argument in fixture.args.args if self.provide(argument.arg))})"
        *steps, last = fixture.body
        inner = [node for step in steps for node in ast.walk(step)]
        if any(isinstance(node, ast.Yield) for node in ast.walk(fixture)):
            self._add(f"{ast.unparse(fixture)}\n{name}_steps = {call}\n{name} = next({name}_steps)")
        elif isinstance(last, ast.Return) and last.value and all(_fits_at_top_level(node, name) for node in inner):
            result = ast.unparse(last.value)
            self.statements += steps
            self._add("" if result == name else f"{name} = {result}")
        else:
            self._add(f"{ast.unparse(fixture)}\n{name} = {call}")
        return True


def _fits_at_top_level(node: ast.AST, name: str) -> bool:
    binds_another = isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store) and node.id != name
    return not (binds_another or isinstance(node, (ast.Return, ast.FunctionDef, ast.ClassDef)))


def _trim_tables(statements: list[ast.stmt], users: list[ast.stmt], parameters: list[Parameter]) -> None:
    """Of a table that is only ever read as `TABLE[parameter]`, keep this case's entry."""
    values = {parameter.name: parameter.value for parameter in parameters if isinstance(parameter.value, str)}
    nodes = [node for statement in (*statements, *users) for node in ast.walk(statement)]
    for statement in statements:
        if isinstance(statement, ast.Assign) and isinstance(statement.value, ast.Dict):
            name, table = ast.unparse(statement.targets[0]), statement.value
            uses = sum(isinstance(node, ast.Name) and node.id == name for node in nodes) - 1
            keys = [
                ast.unparse(n.slice) for n in nodes if isinstance(n, ast.Subscript) and ast.unparse(n.value) == name
            ]
            if len(keys) == uses and set(keys) <= set(values):
                wanted = [values[key] for key in keys]
                kept = [
                    i for i, key in enumerate(table.keys) if not isinstance(key, ast.Constant) or key.value in wanted
                ]
                table.keys, table.values = [table.keys[i] for i in kept], [table.values[i] for i in kept]
