"""python -m tools.publish FOLDER, where FOLDER holds this kit's results for every shipped adapter."""

from __future__ import annotations

import re
import subprocess
import sys
from pathlib import Path

from sqlite3_adapters import adapter_names
from sqlite3_reports import Results, read_results, render, write_results, write_text_atomically
from tools.publish import cpython
from tools.publish.evidence import data_faults, reproduced

PUBLISHED = Path("reports/published")
README = Path("README.md")
_LEFT_OUT_OF_HEADLINE = re.compile(r"\| cpython-3\.(\d|10|11|12|14t) ")
_HEADLINE_COLUMNS = 8


def main(folder: Path) -> None:
    # stdlib would repeat one of the CPython columns.
    files = [folder / f"{name}.json" for name in adapter_names() if name != "stdlib"]
    if not all(file.exists() for file in files):
        sys.exit("Publishing needs results for every shipped adapter. Run `nox -s matrix -- --publish`.")
    runs = [read_results(file) for file in files]
    if any(results.about.platform == "emscripten" for results in runs):
        sys.exit("Publishing needs a native CPython 3.14, not Pyodide. .ci/run shows how to install one.")
    runs = cpython.record_faults(runs)
    for results, file in zip(runs, files):
        write_results(results, file)
    confirm_data_faults(runs)
    matrix = render("markdown", runs)
    write_text_atomically(PUBLISHED / "matrix.md", matrix)
    write_text_atomically(PUBLISHED / "matrix.html", render("html", runs))
    write_text_atomically(cpython.PAGE, cpython.page(runs))
    update_readme(matrix)
    subprocess.run([sys.executable, "-m", "tools.screenshot", PUBLISHED / "matrix.html"], check=True)


def confirm_data_faults(runs: list[Results]) -> None:
    """Nobody is called unsafe on the suite's word alone: each fault must show again in a script of its own."""
    unconfirmed = 0
    for results in runs:
        for outcome in data_faults(results):
            status, said = reproduced(results, outcome)
            confirmed = status == "fail" and said.startswith("AssertionError: ")
            unconfirmed += not confirmed
            print(f"{'' if confirmed else 'NOT CONFIRMED '}{results.driver} {outcome.clause.id}: {said or status}")
    if unconfirmed:
        sys.exit(f"{unconfirmed} data faults did not show in their scripts, so nothing was published.")


def update_readme(matrix: str) -> None:
    table = next(block for block in matrix.split("\n\n") if block.startswith("| Driver "))
    rows = (row.split(" | ") for row in table.splitlines() if not _LEFT_OUT_OF_HEADLINE.match(row))
    headline = "\n".join(" | ".join(cells[:_HEADLINE_COLUMNS]) + " |" for cells in rows)
    readme = README.read_text(encoding="utf-8")
    README.write_text(re.sub(r"(?m)^\| Driver .*(\n\|.*)*", lambda _: headline, readme), encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
