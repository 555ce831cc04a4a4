"""JUnit XML: a suite for each driver and a test for each clause, red only where the verdict is."""

from __future__ import annotations

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from sqlite3_reports._harm import excuse, sentence
from sqlite3_reports._matrix import Column, Matrix, incomplete_sentence, unverified_sentences
from sqlite3_reports._model import FAILING, FATAL, MOST_CLAUSES, Outcome, edition_label
from sqlite3_reports._text import inert, inert_lines, web_address
from sqlite3_reports._worklist import Task

_COUNTS = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}
_MOST_CASES = 3


def render(matrix: Matrix) -> str:
    root = Element("testsuites", name="sqlite3-conformance")
    root.extend([_suite(column) for column in matrix.columns])
    for element in (root, *root):
        element.attrib.update({name: str(sum(1 for _ in element.iter(tag))) for name, tag in _COUNTS.items()})
    del root.attrib["skipped"]  # Jenkins' xUnit schema has none here
    # Results hold no durations, but some readers insist on the attribute.
    for element in (root, *root, *root.iter("testcase")):
        element.set("time", "0")
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _suite(column: Column) -> Element:
    score = column.score
    suite = Element("testsuite", name=column.name)
    properties = SubElement(suite, "properties")
    facts = {
        "edition": edition_label(score.edition),
        "verdict": score.verdict,
        "harm": column.dangers,
        **({"unverified": "; ".join(unverified_sentences(column, MOST_CLAUSES))} if column.unverified else {}),
        "versions": column.versions,
        "kit": column.kit,
        **({"caveats": " ".join(column.caveats)} if column.caveats else {}),
    }
    for name, value in facts.items():
        SubElement(properties, "property", name=name, value=value)
    if not score.complete:
        # Skipped tests alone would leave the suite green.
        case = SubElement(suite, "testcase", classname=column.name, name="the run is complete")
        SubElement(case, "error", type="incomplete", message=incomplete_sentence(score))
    suite.extend([_case(column, outcome, task) for outcome, _, task in column.by_urgency()])
    return suite


def _case(column: Column, outcome: Outcome, task: Task | None) -> Element:
    clause, status = outcome.clause, outcome.status
    case = Element("testcase", classname=f"{column.name}.{inert(clause.section)}", name=inert(clause.id))
    message = f"[{outcome.harm}] {sentence(outcome)}{task.mark if task else ''}" if outcome.harm else status
    if status in FAILING and clause.tier == "documented":
        problem = SubElement(case, "error" if status in FATAL else "failure", type=status, message=message)
        shown = [f"{inert(each.case)}\n{inert_lines(each.message)}" for each in outcome.failures[:_MOST_CASES]]
        problem.text = "\n\n".join([f"{inert(clause.promise, 400)}\n{web_address(clause.link) or ''}", *shown])
    elif status in FAILING:
        SubElement(case, "skipped", message=f"{status}, outside the verdict ({clause.tier}): {message}")
    elif status == "skipped":
        SubElement(case, "skipped", message=f"{outcome.skip_phrase}: {excuse(outcome)}")
    elif status != "pass":
        SubElement(case, "skipped", message=message)
    return case
