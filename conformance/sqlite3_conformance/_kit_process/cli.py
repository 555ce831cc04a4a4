"""The command line: arguments in, exit status out."""

from __future__ import annotations

import argparse
import contextlib
import importlib
import io
import math
import os
import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from sqlite3_adapters import AdapterError
from sqlite3_conformance import __version__
from sqlite3_conformance._driver_process.cases.clauses import TIERS
from sqlite3_conformance._kit_process.catalogue import check_edition
from sqlite3_conformance._kit_process.console import COULD_NOT_RUN, complain
from sqlite3_conformance._kit_process.errors import KitError
from sqlite3_reports import FORMATS, ReportError

_INTERRUPTED = 130
_TIER_HELP = f"run only these tiers ({', '.join(TIERS)}); documented alone is a full certificate"
_FULL_HELP = "print the whole work list, and every promise left unverified"
_RECORDING_HELP = "default: sqlite3.recording. It holds the program's data, so only its owner can read it"


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    if signal.getsignal(signal.SIGTERM) != signal.SIG_IGN:  # a recorded program must inherit that
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        check_edition(getattr(arguments, "edition", None))
        status: int = importlib.import_module(f"sqlite3_conformance._kit_process.commands.{arguments.command}").run(
            arguments
        )
        sys.stdout.flush()
    except BrokenPipeError:
        # Python would complain again when it flushes at exit.
        with contextlib.suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return COULD_NOT_RUN
    except (KitError, AdapterError, ReportError, OSError) as error:
        complain(str(error))
        return COULD_NOT_RUN
    except KeyboardInterrupt:
        complain("interrupted")
        return _INTERRUPTED
    return status


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        complain(f"{message}. See `{self.prog} --help`.")
        sys.exit(COULD_NOT_RUN)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="sqlite3-conformance",
        description="Check a driver against the documentation of Python's sqlite3 module.",
        epilog="Exit status: 0 conforms (or matches its baseline), 1 deviates, 2 could not run.",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    certify = command("certify", "run the suite against drivers (by default, stdlib and reference)")
    _add_driver_arguments(certify)
    add = certify.add_argument
    add("--all", action="store_true", help="every known adapter that can run here")
    add("--section", nargs="+", action="extend", default=[], metavar="NAME", help="run only these sections")
    add("--tier", nargs="+", action="extend", default=[], choices=TIERS, metavar="TIER", help=_TIER_HELP)
    add("--baseline", type=Path, metavar="FILE", help="exit 0 if the failures and skips are those in this file")
    add("--write-baseline", type=Path, metavar="FILE", help="record the failures, keeping the reasons already there")
    add("--out", type=Path, default=Path("results"), metavar="DIR", help="where results go (default: results)")
    add("--full", action="store_true", help=_FULL_HELP)
    add("--jobs", type=_count, metavar="N", help="cores to use (default: all)")
    add("--no-fork", action="store_true", help="start each worker anew, as on macOS and Windows")
    add("--timeout", type=_seconds, default=0, metavar="SECONDS", help="give every case at least this long")

    report = command("report", "make a report from results files")
    add = report.add_argument
    add("results", nargs="+", type=Path, metavar="RESULTS", help="results files, or folders of them")
    add("--format", choices=FORMATS, help="default: by the ending of --out, else terminal")
    add("--out", type=Path, metavar="PATH", help="write here rather than to standard output")
    add("--full", action="store_true", help=_FULL_HELP)
    _add_edition(report)

    diff = command("diff", "compare two results files; exit 1 if they differ")
    diff.add_argument("old", type=Path, metavar="OLD")
    diff.add_argument("new", type=Path, metavar="NEW")
    _add_edition(diff)

    add = command("explain", "show a clause, its case, and a script that checks it without the kit").add_argument
    add("clause", metavar="CLAUSE", help="a clause id, or the start of one to list clauses")
    add("--results", type=Path, metavar="FILE", help="take the driver and its failing case from this file")
    add("--module", metavar="NAME", help="the driver that the script imports (default: sqlite3)")
    add("--script", action="store_true", help="print the script alone")
    add("--out", type=Path, metavar="FILE", help="write the script here")

    explore = command("explore", "search for sequences of calls on which a driver and an oracle differ")
    _add_driver_arguments(explore)
    add = explore.add_argument
    add("--oracle", default="reference", metavar="ADAPTER", help="an adapter or its file (default: reference)")
    add("--seed", type=int, metavar="N", help="repeat an earlier search (default: random, and printed)")
    add("--budget", type=_seconds, default=30, metavar="SECONDS", help="how long to search (default: 30)")
    add("--steps", type=_count, metavar="N", help="stop after this many steps, if the budget lasts")
    add("--out", type=Path, metavar="DIR", help="also write each script here")

    add = command("record", "run a command, and record what its Python programs do with the driver").add_argument
    add("--module", default="sqlite3", metavar="NAME", help="the driver that they import (default: sqlite3)")
    add("--out", type=Path, default=Path("sqlite3.recording"), metavar="FILE", help=_RECORDING_HELP)
    add("program", nargs=argparse.REMAINDER, metavar="-- COMMAND", help="record exits as this does")

    replay = command("replay", "run a recording on drivers, and list what would differ; exit 1 if anything would")
    replay.add_argument("recording", type=Path, metavar="FILE", help="made by `record`")
    _add_driver_arguments(replay)
    add = replay.add_argument
    add("--out", type=Path, metavar="DIR", help="also write replay.json, replay.md and replay.html here")
    add("--allow-extensions", action="store_true", help="load the extensions that the recording names, which runs code")

    command("drivers", "list the adapters, and which of them can run here")
    return parser


def _add_driver_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("adapters", nargs="*", metavar="ADAPTER", help="a name from `drivers`, or a TOML file")
    add("--module", action="append", default=[], metavar="NAME", help="a module to import; needs no adapter")
    add("--python", metavar="EXE", help="the driver's interpreter: a path, a version such as 3.13, or pypy")
    _add_edition(parser)


def _add_edition(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--edition", metavar="X.Y", help="the documentation to go by (default: the driver's own)")


def _count(text: str) -> int:
    if not (text.isdecimal() and int(text)):
        raise argparse.ArgumentTypeError(f"expected a whole number above 0, not {text!r}")
    return int(text)


def _seconds(text: str) -> float:
    with contextlib.suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise argparse.ArgumentTypeError(f"expected a number of seconds above 0, not {text!r}")
