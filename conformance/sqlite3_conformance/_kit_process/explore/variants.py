"""A statement as an action, and the same statement by another route or in another spelling."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from sqlite3_conformance._kit_process.compare.statements import read_statement
from sqlite3_conformance._kit_process.explore.steps import Action

Variant = Callable[[Action], Action]

_FEATURES_OF_SQL = ("RETURNING", "ON CONFLICT", "TRIGGER", "ATTACH", "SAVEPOINT")
_KEYWORD = re.compile(r"\b[A-Z]{2,}\b")


def statement(
    ingredients: str,
    sql: str,
    *values: str,
    method: str = "execute",
    arguments: str = "",
    source: str = "",
    needs: Sequence[str] = (),
    plainer: Sequence[Action] = (),
    unbindable: bool = False,
) -> Action:
    """`ingredients` are joined by +. SQL too long to spell out has its `source`, and only its start in `sql`."""
    if values and not arguments:
        arguments = f"({', '.join(values)}{',' * (len(values) == 1)})"
    return Action(
        _template(method, source or ascii(sql), arguments),
        method,
        sql,
        arguments,
        unbindable,
        tuple(ingredients.split("+")),
        needs=(method, *needs, *(feature for feature in _FEATURES_OF_SQL if feature in sql)),
        values=values,
        plainer=tuple(plainer),
    )


def _template(method: str, sql: str, arguments: str) -> str:
    return f"@.{method}({', '.join(filter(None, [sql, arguments]))})"


SELECT = statement("query", "SELECT id, x FROM t ORDER BY id")
INSERT = statement("write", "INSERT INTO t(x) VALUES (50)")


def _variant(ingredient: str, change: Callable[[Action], tuple[str, str, str] | None]) -> Variant:
    """`change` gives the method, the SQL and the arguments, or None where it does not apply."""

    @functools.cache
    def vary(action: Action) -> Action:
        spelled_out = action.template == _template(action.method, ascii(action.sql), action.arguments)
        changed = change(action) if action.sql and spelled_out and ingredient not in action.ingredients else None
        if not changed:
            return action
        method, sql, arguments = changed
        plainest = {"query": SELECT, "write": INSERT}.get(read_statement(sql).kind, action)
        simpler = action.plainer if plainest == action else (plainest, *action.plainer)
        return replace(
            action,
            template=_template(method, ascii(sql), arguments),
            method=method,
            sql=sql,
            arguments=arguments,
            ingredients=(*action.ingredients, ingredient),
            needs=(*action.needs, method),
            plainer=(action, *map(vary, simpler)),
        )

    return vary


def _as_batch(action: Action) -> tuple[str, str, str] | None:
    facts = read_statement(action.sql)
    fits = action.method == "execute" and facts.kind == "write" and not facts.returning
    return ("executemany", action.sql, f"[{action.arguments or '()'}]") if fits else None


def _as_script(action: Action) -> tuple[str, str, str] | None:
    return ("executescript", action.sql, "") if action.method == "execute" and not action.arguments else None


def _placeholders(style: str, arguments: Callable[[Sequence[str]], str]) -> Variant:
    def change(action: Action) -> tuple[str, str, str] | None:
        numbers = itertools.count(1)
        sql = re.sub(r"\?", lambda _: style.format(next(numbers)), action.sql)
        plain = action.method == "execute" and action.values and action.arguments.startswith("(")
        return (
            ("execute", sql, arguments(action.values))
            if plain and len(action.values) == action.sql.count("?")
            else None
        )

    return _variant("named parameters" if style[0] != "?" else "other parameters", change)


def _as_dict(values: Sequence[str]) -> str:
    return "{" + ", ".join(reversed([f"'p{number}': {value}" for number, value in enumerate(values, 1)])) + "}"


def _as_list(values: Sequence[str]) -> str:
    return f"[{', '.join(values)}]"


def _spelling(ingredient: str, respell: Callable[[str], str]) -> Variant:
    return _variant(ingredient, lambda action: (action.method, respell(action.sql), action.arguments))


# In the order in which they combine.
STYLES = [
    *[_placeholders(":p{}", _as_dict)] * 2,
    _placeholders("$p{}", _as_dict),
    _placeholders("?{}", _as_list),
    _placeholders("?", _as_list),
]
ROUTES = [_variant("executemany", _as_batch), _variant("executescript", _as_script)]
SPELLINGS = [
    _spelling("letter case", lambda sql: _KEYWORD.sub(lambda word: word[0].lower(), sql)),
    _spelling("letter case", lambda sql: _KEYWORD.sub(lambda word: word[0].title().swapcase(), sql)),
    _spelling("spacing", lambda sql: "\n    " + sql),
    _spelling("spacing", lambda sql: "\r\n\t" + sql + "\r\n"),
    _spelling("spacing", lambda sql: sql.replace(" ", "\n", 2)),
    _spelling("spacing", lambda sql: sql.replace(" ", "/**/", 1)),
    _spelling("leading comment", lambda sql: "/* select; */ " + sql),
    _spelling("leading comment", lambda sql: "-- insert?\n" + sql),
    _spelling("ending", lambda sql: sql.rstrip(";") + ";"),
    _spelling("ending", lambda sql: sql.rstrip(";") + " ; -- returning :it's\n"),
]
