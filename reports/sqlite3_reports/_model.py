"""What a results file holds."""

from __future__ import annotations

from dataclasses import dataclass

EDITIONS = ("2.5", "2.7", "3.6", "3.7", "3.8", "3.9", "3.10", "3.11", "3.12", "3.13", "3.14", "3.15")


@dataclass(frozen=True)
class Clause:
    id: str
    section: str
    tier: str
    promise: str
    link: str
    since: str
    until: str | None = None  # inclusive
    note: str | None = None  # a slip in the text, or what CPython does instead
    upstream: str | None = None  # a public report of the fault


@dataclass(frozen=True)
class Failure:
    case: str  # such as test_ddl_keeps_transaction['DROP TABLE t']
    index: int  # its place among the clause's cases
    status: str  # fail, missing, crash or timeout
    message: str
    cause: str | None = None  # shared by failures that one fix would mend, such as "no Connection.blobopen"


@dataclass(frozen=True)
class Outcome:
    clause: Clause
    status: str
    cases: int  # how many ran
    failures: tuple[Failure, ...] = ()
    reason: str | None = None  # why it was skipped


@dataclass(frozen=True)
class About:
    module: str
    version: str | None
    implementation: str  # CPython, PyPy
    python: str
    platform: str
    sqlite: str | None
    compile_options: tuple[str, ...] = ()
    description: str | None = None


@dataclass(frozen=True)
class Results:
    kit: str
    driver: str
    edition: str
    about: About
    outcomes: tuple[Outcome, ...]
    not_run: tuple[Clause, ...] = ()  # left out by --section
