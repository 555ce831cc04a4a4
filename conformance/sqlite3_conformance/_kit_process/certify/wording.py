"""Says in one sentence what a driver did in a failed case, and how much harm that is.

The driver's process supplies the facts (`cases/diagnosis.py`); the case's source supplies the call.
"""

from __future__ import annotations

import ast
import re
import textwrap
from collections.abc import Mapping
from typing import Any, NamedTuple

from sqlite3_conformance._driver_process.cases.clauses import Clause
from sqlite3_conformance._kit_process.certify.places import Place

# When one of these is due and nothing is raised, the driver has only been lenient with a wrong call.
_ARGUMENT_CHECKS = re.compile(r"(Type|Value|Programming|Interface|Attribute|Overflow|Index|Key|Buffer)Error|Warning")
_PARTICULARS = re.compile(r"""(?<!\w)b?(?:'[^']*'|"[^"]*")|\[[^]]*]|<[^>]*>|\d[\d :.-]*""")
_DRIVER_CALL = re.compile(r"^(execute|connect|stored)\(|^[\w()]+\.\w")
_LABEL = re.compile(r"""((?:-?(?:'[^']*'|"[^"]*"|[^-]))(?:'[^']*'|"[^"]*"|[^-])*)-?""")  # pytest joins them with "-"
_DUE = {ast.Eq: "{} is due", ast.Is: "{} is due", ast.In: "one of {} is due", ast.NotEq: "anything else is due"}
_DUE.update({ast.IsNot: _DUE[ast.NotEq], ast.Lt: "less than {} is due", ast.LtE: "at most {} is due"})
_DUE.update({ast.Gt: "more than {} is due", ast.GtE: "at least {} is due"})


class Wording(NamedTuple):
    harm: str
    did: str
    cause: str | None = None  # where it is more than `did` without its values


def word_fatal(clause: Clause, case: str, names: list[str], cause: str | None) -> Wording:
    """A dead process leaves no facts but the name of its case, which holds the values of the parameters `names`."""
    ending = re.search(r"ends with (.*)", cause or "")
    how = f"crashes ({ending[1]})" if ending else "hangs"
    if label := case.partition("[")[2][:-1]:
        values = [label] if len(names) == 1 else _LABEL.findall(label)
        named = ", ".join(f"{name}={value}" for name, value in zip(names, values))
        how += f" with {named}" if len(values) == len(names) else f" on {label}"
    return Wording("crash", how + _breaking(clause), cause)


def word(clause: Clause, facts: Mapping[str, Any], places: list[Place]) -> Wording:
    ending, kind, expected = facts["ending"], facts["exception"], facts["expected"]
    text = textwrap.shorten(facts["text"].partition("\n")[0], 110, placeholder=" ...")
    said = f"{kind} ({text})" if text else kind
    call = f"`{places[-1].call}`" if places else "its set-up"
    if ending == "lacks":
        return Wording("absent", f"has no {facts['lacked'].removeprefix('module.')}", f"no {facts['lacked']}")
    if ending == "panicked":
        return Wording("crash", f"panics in {call} with {said}", f"raises {kind}, which `except Exception` misses")
    if ending == "raised another":
        cause = f"raises {kind} instead of {expected}"
        return Wording("form", f"raises {said} from {call}, where {expected} is due", cause)
    if ending == "raised":
        cause = f"raises {_PARTICULARS.sub('...', said)}" + (f" from {places[-1].callee}" if places else "")
        return Wording("refusal", f"raises {said} from {call}", cause)
    stake = "form" if clause.stake == "form" else "answer"
    if ending == "unusable result":
        return Wording(stake, f"gives a result of the wrong shape to {call}: {text}")
    if ending == "raised nothing":
        did = f"raises nothing from {call}{_after(places)}, where {expected} is due"
        lenient = not clause.stake and _ARGUMENT_CHECKS.search(expected)
        return Wording("form" if lenient else stake, _clear(clause, did))
    statement = places[-1].statement
    if not isinstance(statement, ast.Assert) or statement.msg:
        # Only a check that looks at what is stored has a message in such a clause.
        return Wording("data" if clause.stake == "data" else stake, facts["text"].partition("\n")[0])
    return Wording(stake, _clear(clause, _failed_check(statement.test, places, facts["compared"])))


def _breaking(clause: Clause) -> str:
    return f', breaking "{clause.promise.rstrip(".")}"'


def _clear(clause: Clause, did: str) -> str:
    """Add the promise where the code that is quoted first means nothing outside the case."""
    quoted = did.partition("`")[2].partition("`")[0]
    telling = _DRIVER_CALL.search(quoted) and not re.search(r"lambda| for ", quoted)
    return did if telling else did + _breaking(clause)


def _failed_check(test: ast.expr, places: list[Place], compared: Mapping[str, Any] | None) -> str:
    place = places[-1]
    if not (compared and isinstance(test, ast.Compare) and len(test.ops) == 1):
        negated = isinstance(test, ast.UnaryOp) and isinstance(test.op, ast.Not)
        subject = test.operand if negated and isinstance(test, ast.UnaryOp) else test
        return f"makes `{place.spelled(subject)}` {'true' if negated else 'false'}{_after(places)}"
    subject, operator = test.left, test.ops[0]
    if isinstance(operator, ast.NotIn) or (isinstance(operator, ast.In) and place.is_literal(subject)):
        holds = "holds" if isinstance(operator, ast.NotIn) else "lacks"
        given = f"`{place.spelled(test.comparators[0])}`{_after(places)}"
        return f"gives {compared['due']} for {given}, which {holds} {compared['got']}"
    # Of several things compared at once, name the one that is wrong.
    while isinstance(subject, (ast.Tuple, ast.List)) and "item" in compared and not _has_star(subject):
        subject, compared = subject.elts[compared["index"]], compared["item"]
    given = f"`{place.spelled(subject)}`{_after(places, subject)}"
    got, due = compared["got"], compared["due"]
    if "..." in got + due and "index" in compared:
        (length, due_length), unit = compared["lengths"], compared["unit"] or "items"
        if length != due_length:
            return f"gives {length} {unit} for {given}, where {due_length} are due"
        if "item" in compared:
            got, due, given = compared["item"]["got"], compared["item"]["due"], f"index {compared['index']} of {given}"
    return f"gives {got} for {given}, where {_DUE[type(operator)].format(due)}"


def _has_star(display: ast.Tuple | ast.List) -> bool:
    return any(isinstance(item, ast.Starred) for item in display.elts)


def _after(places: list[Place], subject: ast.expr | None = None) -> str:
    """What the case did last before this place."""
    earlier = next(filter(None, (place.previous(subject) for place in reversed(places))), None)
    return f" after `{earlier}`" if earlier else ""
