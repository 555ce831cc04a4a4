"""Turns a difference into a script that needs only the driver."""

from __future__ import annotations

import ast
import functools
import re
from pathlib import Path

from sqlite3_conformance._driver_process.calls import helpers
from sqlite3_conformance._kit_process.explore.shrinking import Example
from sqlite3_conformance._kit_process.explore.side import Outcome, Side
from sqlite3_conformance._kit_process.explore.steps import open_objects
from sqlite3_conformance._kit_process.launch.watchdog import Limits
from sqlite3_reports import inert

_MODULES = (
    "builtins",
    "contextlib",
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


def headline(example: Example) -> str:
    difference, step = example.difference, example.steps[-1]
    return f"{difference.expression} after {step.code}" if difference.expression else step.code


def described(outcome: Outcome) -> str:
    words = {
        "returned": f"gives {outcome.text}" if outcome.text else "succeeds",
        "raised": f"raises {outcome.text}: {outcome.message}".rstrip(": "),
        "crashed": f"crashes ({outcome.text})",
        "hung": "hangs",
        "skipped": "does not get there",
    }
    return inert(words[outcome.event], limit=200)


def script_for(example: Example, driver: Side, oracle: Side, blamed: Side, watchful: bool) -> str:
    other = driver if blamed is oracle else oracle
    # Others' text starts below line 2, where Python would obey an encoding declaration.
    comments = [
        headline(example),
        "",
        f"{oracle.name} (the oracle) {described(example.difference.expected)}",
        f"{driver.name} {described(example.difference.got)}",
        f"To run this on {other.name}, give it the argument {other.adapter.module}.",
    ]
    body = "\n".join([*_steps(example, watchful), *_check(example, watchful)])
    definitions = _helpers_for(body)
    set_up = [
        f"db = importlib.import_module(sys.argv[1] if sys.argv[1:] else {blamed.adapter.module!a})",
        _connect(blamed.adapter.connect),
        f"FILE = os.path.join(tempfile.mkdtemp(), {helpers.FILE!a})",
    ]
    if "hung" in example.symptom:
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
    steps = example.steps if example.difference.expression else example.steps[:-1]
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
    expected, code = difference.expected, difference.expression or step.code
    if difference.aspect == "fatal":
        looking = ["look_at(*globals().values())"] if watchful else []
        return [f"with contextlib.suppress(BaseException):\n    {code}", *looking]
    if expected.event == "raised":
        handler = "print('As expected:', ascii(error))"
        if difference.aspect == "class":
            handler = f"assert class_of(error) == {expected.text!a}, ascii(error)"
        otherwise = f"raise AssertionError({'no ' + expected.text!a})"
        return [f"try:\n    {code}\nexcept BaseException as error:\n    {handler}\nelse:\n    {otherwise}"]
    if difference.expression or step.action.has_value:
        return [f"got = shown({code})", f"assert got == {expected.text!a}, got"]
    return [code]


def _helpers_for(code: str) -> list[str]:
    needed: list[str] = []
    for name, source in reversed(_helpers().items()):  # a helper calls only those above it
        if any(f"{name}(" in text for text in (code, *needed)):
            needed.insert(0, source)
    return needed


@functools.cache
def _helpers() -> dict[str, str]:
    """The source of each, without annotations."""
    tree = ast.parse(Path(helpers.__file__).read_bytes())
    functions = [node for node in tree.body if isinstance(node, ast.FunctionDef)]
    for function in functions:
        function.returns = None
        for node in ast.walk(function.args):
            if isinstance(node, ast.arg):
                node.annotation = None
    return {function.name: ast.unparse(function) for function in functions}
