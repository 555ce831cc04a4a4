from __future__ import annotations

import argparse
import glob
import os
from pathlib import Path

import sqlite3_reports as reports
from sqlite3_adapters import natural_order
from sqlite3_conformance._kit_process.catalogue import described_catalogue
from sqlite3_conformance._kit_process.commands._documents import print_document
from sqlite3_conformance._kit_process.console import CONFORMS
from sqlite3_conformance._kit_process.errors import KitError

_FORMAT_BY_ENDING = {".md": "markdown", ".html": "html", ".xml": "junit", ".csv": "csv", ".svg": "badge"}


def run(arguments: argparse.Namespace) -> int:
    files = [file for path in arguments.results for file in _files_at(path)]
    runs = [reports.read_results(file) for file in files]
    out: Path | None = arguments.out
    chosen = arguments.format or _FORMAT_BY_ENDING.get(out.suffix.lower() if out else "", "terminal")
    if chosen == "terminal" and not out:
        reports.print_terminal(
            runs, edition=arguments.edition, catalogue=described_catalogue(), files=files, full=arguments.full
        )
        return CONFORMS
    text = reports.render(chosen, runs, edition=arguments.edition, catalogue=described_catalogue(), full=arguments.full)
    if not out:
        print_document(text)
    elif out.exists() and any(out.samefile(file) for file in files):
        raise KitError(f"{out} is one of the results files. Give --out another path.")
    else:
        reports.write_text_atomically(out, text)
    return CONFORMS


def _files_at(path: Path) -> list[Path]:
    if path.is_dir():
        files = list(path.glob("*.json"))
    else:  # the shells of Windows leave wildcards to the program
        files = [path] if os.path.lexists(path) else [*map(Path, glob.glob(str(path)))] or [path]
    if not files:
        certify = f"sqlite3-conformance certify --out {reports.shell_word(str(path))}"
        raise KitError(f"{path} holds no results files. Run `{certify}` first.")
    return sorted(files, key=lambda file: natural_order(file.stem))
