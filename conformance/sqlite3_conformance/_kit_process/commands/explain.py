from __future__ import annotations

import argparse
import textwrap

from sqlite3_adapters import adapter_for_module, suggestion
from sqlite3_conformance import __version__
from sqlite3_conformance._driver_process.cases.clauses import Clause
from sqlite3_conformance._kit_process.catalogue import catalogue
from sqlite3_conformance._kit_process.commands._documents import print_document
from sqlite3_conformance._kit_process.console import CONFORMS
from sqlite3_conformance._kit_process.errors import KitError
from sqlite3_conformance._kit_process.standalone.case import ClauseSource
from sqlite3_conformance._kit_process.standalone.script import standalone_script
from sqlite3_reports import Outcome, Results, inert, read_results, write_text_atomically


def run(arguments: argparse.Namespace) -> int:
    clause = catalogue().get(arguments.clause)
    if not clause:
        return _list_clauses(arguments.clause, arguments.script or bool(arguments.out))
    if arguments.results and arguments.out and arguments.out.resolve() == arguments.results.resolve():
        raise KitError(f"{arguments.out} is the results file. Give --out another path.")
    results = read_results(arguments.results) if arguments.results else None
    outcome = next((item for item in results.outcomes if item.clause.id == clause.id), None) if results else None
    module = adapter_for_module(arguments.module or (results.about.module if results else "sqlite3")).module
    source = ClauseSource(clause)
    seen = _what_was_seen(results, outcome) if results else []
    # Without a known failure the script tries every case, so that it fails wherever the clause does.
    # Another kit's cases may have had other places.
    index = (
        outcome.most_harmful.index if outcome and outcome.failures and results and results.kit == __version__ else -1
    )
    script = standalone_script(clause, index if 0 <= index < len(source.cases) else None, module, seen)
    if not arguments.script:
        print(*_description(clause), *(inert(line, limit=600) for line in seen), sep="\n")
        print(f"\nThe case (suite/{clause.file}):\n\n{textwrap.indent(source.text, '    ')}")
        print("\nA script that checks it without the kit (--script prints it alone):\n")
        print(textwrap.indent(script, "    "), end="")
    elif not arguments.out:
        print_document(script)
    if arguments.out:
        write_text_atomically(arguments.out, script)
    return CONFORMS


def _list_clauses(start: str, script_wanted: bool) -> int:
    clauses = [clause for clause in catalogue().values() if clause.id.startswith(start.rstrip(".") + ".")]
    if not clauses or script_wanted:
        endings = [known for known in catalogue() if known.endswith(f".{start}")]
        way_out = f" Did you mean {endings[0]!r}?" if endings else suggestion(start, catalogue())
        raise KitError(f"unknown clause {start!r}.{way_out or ' `explain SECTION` lists the clauses of a section.'}")
    for clause in clauses:
        print(f"{clause.id} ({clause.tier}, {_editions(clause)})\n    {clause.promise}")
    return CONFORMS


def _editions(clause: Clause) -> str:
    if clause.since == clause.until:
        return f"edition {clause.since}"
    return f"editions {clause.since} to {clause.until}" if clause.until else f"editions from {clause.since}"


def _description(clause: Clause) -> list[str]:
    extras = [f"{title}: {text}" for title, text in [("Note", clause.note), ("Upstream", clause.upstream)] if text]
    return [f"{clause.id} ({clause.tier}, {_editions(clause)})", clause.promise, clause.link, *extras]


def _what_was_seen(results: Results, outcome: Outcome | None) -> list[str]:
    about = results.about
    driver = " ".join(filter(None, [results.driver, about.version]))
    heading = f"{driver} on {about.implementation} {about.python}, SQLite {about.sqlite}"
    if not outcome:
        return [f"{heading}: not run"]
    if not outcome.failures:
        return [
            f"{heading}: {outcome.status}" + (f", {outcome.skip_phrase}: {outcome.reason}" if outcome.reason else "")
        ]
    first = outcome.most_harmful
    did = [f"It {first.did} (harm: {first.harm})."] if first.did else []
    return [f"{heading}: {first.status} in {first.case}", *did, *first.message[:5000].splitlines()[:8]]
