"""The builds that are tried, and what the reference may lack on each."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from .building import NEWEST, build

WORKOUT = Path(__file__).with_name("workout.py")

# The part of the workout that an option takes away.
REMOVES = {
    "OMIT_AUTHORIZATION": "authorizer",
    "OMIT_COMPLETE": "complete",
    "OMIT_DECLTYPE": "declared_types",
    "OMIT_DESERIALIZE": "serialize",
    "OMIT_INCRBLOB": "blobs",
    "OMIT_LOAD_EXTENSION": "extensions",
    "OMIT_PROGRESS_CALLBACK": "progress",
    "OMIT_SHARED_CACHE": "shared_cache",
    "OMIT_TRACE": "trace",
    "THREADSAFE=0": "threads",
}
TOO_OLD_FOR = {"3.19.2": {"windows", "serialize"}}


class Build(NamedTuple):
    options: Sequence[str]
    release: str = NEWEST

    def lacks(self) -> set[str]:
        return {REMOVES[option] for option in self.options if option in REMOVES} | TOO_OLD_FOR.get(self.release, set())


GROUPS = {
    "default": Build([]),
    # https://sqlite.org/compile.html#recommended_compile_time_options
    "recommended": Build(
        [
            "DEFAULT_MEMSTATUS=0",
            "DEFAULT_WAL_SYNCHRONOUS=1",
            "DQS=0",
            "LIKE_DOESNT_MATCH_BLOBS",
            "MAX_EXPR_DEPTH=0",
            "OMIT_AUTOINIT",
            "OMIT_DECLTYPE",
            "OMIT_DEPRECATED",
            "OMIT_PROGRESS_CALLBACK",
            "OMIT_SHARED_CACHE",
            "STRICT_SUBTYPE=1",
            "THREADSAFE=0",
            "USE_ALLOCA",
        ]
    ),
    "stripped": Build(
        [
            "OMIT_AUTHORIZATION",
            "OMIT_AUTORESET",
            "OMIT_COMPILEOPTION_DIAGS",
            "OMIT_COMPLETE",
            "OMIT_DESERIALIZE",
            "OMIT_GET_TABLE",
            "OMIT_INCRBLOB",
            "OMIT_INTROSPECTION_PRAGMAS",
            "OMIT_JSON",
            "OMIT_LOAD_EXTENSION",
            "OMIT_LOOKASIDE",
            "OMIT_TCL_VARIABLE",
            "OMIT_TRACE",
            "OMIT_UTF16",
            "OMIT_WAL",
            "THREADSAFE=2",
        ]
    ),
    # SQLite asserts here that it is called as its documentation demands.
    "debug": Build(["DEBUG", "ENABLE_API_ARMOR"]),
    "old": Build([], "3.19.2"),
}
EACH = {option: Build([option]) for group in GROUPS.values() for option in group.options}


def work_out(library: Path | None = None, prelude: str = "", **variables: str) -> dict[str, str]:
    """Run `prelude` and then the workout in a new process. Return how each part, and the process, went."""
    environment = {**os.environ, **variables}
    if library:
        environment["SQLITE3_REFERENCE_LIBRARY"] = str(library)
    script = f"{prelude}\nimport runpy; runpy.run_path({str(WORKOUT)!r}, run_name='__main__')"
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run(
            [sys.executable, "-c", script], cwd=folder, env=environment, capture_output=True, text=True, timeout=300
        )
    outcomes = {name: outcome for name, _, outcome in (line.partition(": ") for line in done.stdout.splitlines())}
    if done.returncode or done.stderr or not outcomes:
        outcomes["process"] = f"status {done.returncode}: {''.join(done.stderr.splitlines()[-1:])}"
    return outcomes


def surprises(outcomes: dict[str, str], lacks: set[str]) -> dict[str, str]:
    """Keep the outcomes that are not as they should be."""
    return {name: outcome for name, outcome in outcomes.items() if outcome != ("absent" if name in lacks else "works")}


def trial(wanted: Build) -> dict[str, str]:
    return surprises(work_out(build(*wanted)), wanted.lacks())
