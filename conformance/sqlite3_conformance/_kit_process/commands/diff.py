from __future__ import annotations

import argparse

from sqlite3_conformance._kit_process.catalogue import described_catalogue
from sqlite3_conformance._kit_process.console import CONFORMS, DEVIATES
from sqlite3_reports import diff, read_results


def run(arguments: argparse.Namespace) -> int:
    old, new = read_results(arguments.old), read_results(arguments.new)
    changes = diff(old, new, edition=arguments.edition, catalogue=described_catalogue())
    print(changes.text.rstrip("\n"))
    return DEVIATES if changes.differs else CONFORMS
