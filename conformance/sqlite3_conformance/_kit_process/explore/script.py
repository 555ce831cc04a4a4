"""Turns a difference into a script that needs only the driver."""

from __future__ import annotations

import ast
import functools
import re
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path

from sqlite3_conformance._driver_process.calls import helpers
from sqlite3_conformance._driver_process.calls.sequences import expression_for
from sqlite3_conformance._driver_process.supervision.watchdog import Limits
from sqlite3_conformance._kit_process.compare import Finding, Side, described, sentence
from sqlite3_conformance._kit_process.explore.actions import FORGET, stored
from sqlite3_conformance._kit_process.explore.known import COMMONPLACE, Specimen
from sqlite3_conformance._kit_process.explore.pair import Example, Pair
from sqlite3_conformance._kit_process.explore.stakes import Loss
from sqlite3_conformance._kit_process.explore.steps import Step, open_objects
from sqlite3_reports import inert

_MOST_STEPS_NAMED = 3
_MODULES = (
    "builtins",
    "contextlib",
    "datetime",
    "faulthandler",
    "functools",
    "gc",
    "importlib",
    "os",
    "re",
    "runpy",
    "sys",
    "tempfile",
    "zlib",
)


def headline(finding: Finding[Specimen]) -> str:
    """The finding's sentence, with the other steps that it takes."""
    steps, loss, difference = finding.example.example.steps, finding.example.loss, finding.difference
    told = {difference.origin.call.code} if difference.origin and not difference.place else set()
    earlier = [step for step in steps[1:-1] if step.action.ingredients and step.call.code not in told]
    if difference.at.closed:
        earlier = [step for step in earlier if step.action.method != "close"]
    if steps[-1].action.method == "stored":
        return f"after {_listed(earlier)}, " * bool(earlier) + sentence(loss.difference if loss else difference)
    words = sentence(loss.difference if loss and loss.difference.unstored else difference)
    if loss and not loss.difference.unstored:
        ending = [step for step in loss.steps[loss.own :] if step.action is not FORGET][:1]
        words += ", and so" + f", after {_listed(ending)}," * bool(ending) + f" {sentence(loss.difference)}"
    return words + f"; earlier: {_listed(earlier)}" * bool(earlier)


def _listed(steps: Sequence[Step]) -> str:
    ranked = sorted(range(len(steps)), key=lambda index: not COMMONPLACE.issuperset(steps[index].action.ingredients))
    named = [steps[index] for index in sorted(ranked[-_MOST_STEPS_NAMED:])]
    return ", ".join(f"`{inert(step.call.code, limit=70)}`" for step in named) + " and more" * (len(named) < len(steps))


def scripts_for(finding: Finding[Specimen], pair: Pair, blamed: Side) -> Iterator[str]:
    """The most telling first."""
    example, loss = finding.example.example, finding.example.loss
    proof = _proof_of(loss, pair) if loss else None
    # Reading an attribute may itself be what does the harm.
    for shown, watchful in [*([(proof, False)] if proof else []), (example, False), (example, True)]:
        yield _script(finding, shown, pair, blamed, watchful)


def _proof_of(loss: Loss, pair: Pair) -> Example | None:
    """The steps, and then a look at the table."""
    if loss.difference.unstored:
        return None
    steps = [step for step in loss.steps if step.action is not FORGET or step in loss.steps[: loss.own]]
    run = pair.run([*steps, Step(stored(loss.difference.place))])
    if len(run.expected) < len(run.steps) or len(run.got) < len(run.steps) or run.expected[-2].failed:
        return None
    difference = loss.difference._replace(expected=run.expected[-2], got=run.got[-2], place="")
    return Example(run, len(steps), difference)


def _script(finding: Finding[Specimen], example: Example, pair: Pair, blamed: Side, watchful: bool) -> str:
    driver, oracle = pair.driver, pair.oracle
    other = driver if blamed is oracle else oracle
    # Others' text starts below line 2, where Python would obey an encoding declaration.
    comments = [
        f"Harm: {finding.harm}",
        "",
        *textwrap.wrap(headline(finding), 118, break_on_hyphens=False),
        f"{oracle.name} (the oracle) {described(example.difference.expected)}",
        f"{driver.name} {described(example.difference.got)}",
        f"To run this on {other.name}, give it the argument {other.adapter.module}.",
    ]
    body = "\n".join([*_steps(example, watchful), *_check(example, watchful)])
    definitions = [_without_idle_tables(definition, body) for definition in _helpers_for(body)]
    set_up = [
        f"db = importlib.import_module(sys.argv[1] if sys.argv[1:] else {blamed.adapter.module!a})",
        _connect(blamed.adapter.connect),
        f"FILE = os.path.join(tempfile.mkdtemp(), {helpers.FILE!a})",
    ]
    if "hung" in finding.example.symptom:
        set_up.append(f"faulthandler.dump_traceback_later({Limits().asleep:g}, exit=True)")
    code = "\n\n".join(["\n".join(set_up), *definitions, body])
    imports = ", ".join(module for module in _MODULES if re.search(rf"\b{module}[.,]", code))
    header = "\n".join(f"# {comment}".rstrip().encode("ascii", "backslashreplace").decode() for comment in comments)
    return f"{header}\nimport {imports}\n\n{code}\n"


def _connect(hook: str | None) -> str:
    if not hook:
        return "connect = db.connect"
    place, _, function = hook.rpartition(":")
    names = f"runpy.run_path({place!a})" if place.endswith(".py") else f"vars(importlib.import_module({place!a}))"
    return f"connect = db.connect if sys.argv[1:] else functools.partial({names}[{function!a}], db)"


def _steps(example: Example, watchful: bool) -> list[str]:
    """Those that lead up to the check."""
    steps = example.steps if example.difference.place else example.steps[:-1]
    lines, failed = [], set()
    for step, expected, got, names in zip(steps, example.run.expected, example.run.got, open_objects(steps)):
        if expected.event == "returned":
            lines.append(step.code)
        else:
            failed.add(step.makes)
        if expected.event == "raised":
            ordinary = all(outcome.text.endswith(("Error", "Warning")) for outcome in (expected, got))
            lines.append(f"with contextlib.suppress({'Exception' if ordinary else 'BaseException'}):\n    {step.code}")
        if watchful:
            lines.append(f"look_at({', '.join(name for name in names if name not in failed)})")
    return lines


def _check(example: Example, watchful: bool) -> list[str]:
    difference, step = example.difference, example.steps[-1]
    expected, code = difference.expected, expression_for(difference.place) if difference.place else step.code
    if difference.aspect == "fatal":
        looking = ["look_at(*globals().values())"] if watchful else []
        return [f"with contextlib.suppress(BaseException):\n    {code}", *looking]
    if expected.event == "raised":
        handler = "print('As expected:', ascii(error))"
        if difference.aspect == "class":
            handler = f"assert class_of(error) == {expected.text!a}, ascii(error)"
        otherwise = f"raise AssertionError({'no ' + expected.text!a})"
        return [f"try:\n    {code}\nexcept BaseException as error:\n    {handler}\nelse:\n    {otherwise}"]
    if difference.place or step.action.has_value:
        return [f"got = shown({code})", f"assert got == {expected.text!a}, got"]
    return [code, f"assert {step.makes} is not None"] if step.makes else [code]


def _without_idle_tables(definition: str, body: str) -> str:
    idle = [table for table in ("k", "child", "log", "numbers") if not re.search(rf"\b{table}\b", body)]
    lines = definition.splitlines()
    return "\n".join(line for line in lines if not any(re.search(rf"(TABLE|INTO) {name}\b", line) for name in idle))


def _helpers_for(code: str) -> list[str]:
    needed: list[str] = []
    for name, source in reversed(_helpers().items()):  # a helper calls only those above it
        if any(re.search(rf"\b{name}\b(?!'| =)", text) for text in (code, *needed)):
            needed.insert(0, source)
    return needed


@functools.cache
def _helpers() -> dict[str, str]:
    """The source of each, without annotations."""
    tree = ast.parse(Path(helpers.__file__).read_bytes())
    definitions = [node for node in tree.body if isinstance(node, (ast.FunctionDef, ast.ClassDef))]
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef):
            node.returns = None
        elif isinstance(node, ast.arg):
            node.annotation = None
    return {definition.name: ast.unparse(definition) for definition in definitions}
