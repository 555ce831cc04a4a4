"""Build SQLite from its amalgamation and try the reference on it. By default, a few builds cover all the options."""

from __future__ import annotations

import argparse
import sys

from .building import CannotBuild, build
from .trials import EACH, GROUPS, Build, trial


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.amalgamation", description=__doc__)
    parser.add_argument("options", nargs="*", metavar="OPTION", help="the options of one build, such as DQS=0")
    parser.add_argument("--each", action="store_true", help="make a build for each option")
    arguments = parser.parse_args()
    options = [option.removeprefix("SQLITE_") for option in arguments.options]
    if arguments.each:
        builds = {option: Build([option]) for option in options} or EACH
    else:
        builds = {" ".join(options): Build(options)} if options else GROUPS
    status = 0
    for name, wanted in builds.items():
        try:
            wrong = trial(wanted)
        except CannotBuild as error:
            print(f"{name}: cannot be built ({error})", flush=True)
            status = 2
            continue
        verdict = "FAILED" if wrong else f"works without {', '.join(sorted(wanted.lacks()))}".removesuffix(" without ")
        print(f"{name}: {verdict} ({build(*wanted)})", flush=True)
        for part, outcome in wrong.items():
            print(f"    {part}: {outcome}")
            status = status or 1
    return status


if __name__ == "__main__":
    sys.exit(main())
