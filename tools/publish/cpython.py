"""CPython's own faults: the record by which reports fold them, and a page of the worst with their scripts."""

from __future__ import annotations

import functools
import os
import re
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from sqlite3_conformance._kit_process.clause_records import cpython_faults
from sqlite3_reports import Outcome, Results
from sqlite3_reports._markdown import markdown_sentence
from tools.cpython_faults import entries_of, faults_in, recorded, write_record
from tools.publish.evidence import run_on, script_of
from tools.publish.reduction import reduced

PAGE = Path("reports/published/cpython.md")
_HEADINGS = {"data": "Data faults", "crash": "Crashes and hangs"}
_REPEATS = 3
_INTRODUCTION = """\
# CPython's own crashes and data faults

These are faults of the standard `sqlite3` module that the suite meets outside the verdict. Most need misuse, such as
closing a connection inside its own callback, but none needs more than pure Python. Reports mark them for any
driver that has them too.

Each script needs only the standard library. It was cut down from the clause's case for as long as it still showed the
fault; that of a data fault also passes on `sqlite3_reference`. A memory fault need not show on every build or run.
Written by `nox -s matrix -- --publish`, from {builds}.
"""

Faults = dict[tuple[str, str], list[tuple[Results, Outcome]]]


def _faults(runs: list[Results]) -> Faults:
    found: Faults = defaultdict(list)
    for results in filter(_is_cpython, runs):
        for outcome in faults_in(results):
            found[outcome.clause.id, str(outcome.harm)].append((results, outcome))
    return dict(sorted(found.items()))


def _is_cpython(results: Results) -> bool:
    return results.driver.startswith("cpython-")


def _build(results: Results) -> str:
    return results.about.python + " (free-threaded)" * results.driver.endswith("t")


def record_faults(runs: list[Results]) -> list[Results]:
    """Add to the record what these runs show, and return them as a kit with that record would have written them."""
    write_record(recorded().union(*map(entries_of, filter(_is_cpython, runs))))

    def marked(outcome: Outcome) -> Outcome:
        return replace(
            outcome, clause=replace(outcome.clause, cpython=tuple(cpython_faults().get(outcome.clause.id, ())))
        )

    return [replace(results, outcomes=tuple(map(marked, results.outcomes))) for results in runs]


def page(runs: list[Results]) -> str:
    builds = ", ".join(_build(results) for results in runs if _is_cpython(results))
    blocks = [_INTRODUCTION.format(builds=f"CPython {builds}")]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for harm, heading in _HEADINGS.items():
            faults = [seen for (_, found), seen in _faults(runs).items() if found == harm]
            blocks += [f"## {heading} ({len(faults)})\n", *pool.map(_entry, faults)]
    return "\n".join(blocks)


def _entry(seen: list[tuple[Results, Outcome]]) -> str:
    results, outcome = seen[-1]
    clause, about = outcome.clause, results.about
    script, ending = _shortest_script(results, outcome)
    upstream = f" [Reported upstream]({clause.upstream})." if clause.upstream else ""
    return (
        f"### {clause.id}\n\nIt {markdown_sentence(outcome.did or '')}.\n\n"
        f"Seen on {', '.join(_build(run) for run, _ in seen)}. [Documentation]({clause.link}).{upstream}\n\n"
        f"<details><summary>Script</summary>\n\n```python\n{script}\n```\n\n"
        f"On CPython {_build(results)} with SQLite {about.sqlite}, {ending}.\n\n</details>\n"
    )


def _shortest_script(results: Results, outcome: Outcome) -> tuple[str, str]:
    whole = script_of(results, outcome)
    status, said = ending = run_on(results, whole, timeout=10)

    def shows(script: str) -> bool:
        leaves_files = ".db" in script and "os.chdir(" not in script
        if leaves_files or run_on(results, script, 2) != ending:
            return False
        # A cut may make a check fail on any driver; a crash needs no such control.
        sound = script.replace("import sqlite3 as db", "import sqlite3_reference as db")
        return status == "crash" or run_on(results, sound, 5)[0] == "pass"

    def reliable(script: str) -> bool:
        return all(shows(script) for _ in range(_REPEATS))

    script = whole
    if status in ("crash", "fail"):
        earlier = _published_scripts().get((outcome.clause.id, status))
        script = earlier if earlier and reliable(earlier) else reduced(whole, shows)
        script = script if script is earlier or reliable(script) else whole
    endings = {"crash": "the process dies", "timeout": "it hangs", "fail": f"it ends in {markdown_sentence(said)}"}
    return script.strip(), endings.get(status, "it did not show the fault in this run, though the suite's case did")


@functools.cache
def _published_scripts() -> dict[tuple[str, str], str]:
    """Cutting takes seconds a script, so one that still shows its fault is kept."""
    text = PAGE.read_text(encoding="utf-8") if PAGE.exists() else ""
    entries = re.findall(r"^### (\S+)\n.*?^```python\n(.*?)\n```\n\n(.*?)$", text, re.M | re.S)
    return {(clause, "crash" if ending.endswith(" dies.") else "fail"): script for clause, script, ending in entries}
