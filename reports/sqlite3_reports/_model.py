"""What a results file holds."""

from __future__ import annotations

import functools
import re
from dataclasses import dataclass

EDITIONS = ("2.5", "2.7", "3.6", "3.7", "3.8", "3.9", "3.10", "3.11", "3.12", "3.13", "3.14", "3.15")
# Editions that no interpreter has confirmed, and what was lacking.
UNCONFIRMED = {"2.5": "no interpreter"}

TIERS = ("documented", "disputed", "de-facto", "robustness")
HARMS = ("data", "crash", "answer", "refusal", "absent", "form")  # worst first
FATAL = ("crash", "timeout")
FAILING = (*FATAL, "fail", "missing")
STATUSES = ("pass", *FAILING, "skipped")
SKIPPERS = ("driver", "machine")  # its behaviour or build; or the system, the interpreter or the age of SQLite
FIRST_KIT = "0.1.0"  # its results rate no harm, and its baselines name no kit
MOST_CLAUSES = 10_000  # in a results file or a baseline
NOT_RUN = "not run"  # stands in for a status in reports; no file holds it


class ReportError(Exception):
    """Input that cannot be used. The text is a short message for the user."""


def edition_caveat(edition: str) -> str | None:
    if edition not in EDITIONS:
        return "unconfirmed: unknown to this kit"
    return f"unconfirmed: {UNCONFIRMED[edition]}" if edition in UNCONFIRMED else None


def edition_label(edition: str) -> str:
    caveat = edition_caveat(edition)
    return f"{edition} ({caveat})" if caveat else edition


@functools.lru_cache(maxsize=4096)
def _in_order(*editions: str) -> bool:
    numbers = [tuple(map(int, edition.split("."))) for edition in editions]
    return numbers == sorted(numbers)


def is_newer(kit: str, than: str) -> bool:
    first, second = ([int(part) for part in re.findall(r"[0-9]{1,9}", version[:40])] for version in (kit, than))
    return first > second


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
    features: tuple[str, ...] = ()  # the documented name or keyword that it is about, then others that it checks
    first_kit: str | None = None  # the one that brought it, or brought it into the verdict
    cpython: tuple[str, ...] = ()  # how CPython itself fails it, by edition: "3.13 crash"

    def holds_in(self, edition: str) -> bool:
        return _in_order(self.since, edition, self.until or edition)

    def is_newer_than(self, kit: str) -> bool:
        return bool(self.first_kit and is_newer(self.first_kit, kit))


@dataclass(frozen=True)
class Failure:
    case: str  # such as test_ddl_keeps_transaction['DROP TABLE t']
    index: int  # its place among the clause's cases
    status: str  # fail, missing, crash or timeout
    message: str
    cause: str | None = None  # shared by failures that one fix would mend, such as "no Connection.blobopen"
    harm: str | None = None  # None in results from kit 0.1.0
    did: str | None = None  # what the driver did, as a sentence without its subject

    @property
    def rating(self) -> str:
        """The harm. Where the kit recorded none it is inferred, and is never `data`, which needs evidence."""
        cause = self.cause or ""
        if self.harm or self.status != "fail":
            return self.harm or ("absent" if self.status == "missing" else "crash")
        if not cause.startswith("raises "):
            return "answer"
        return "crash" if "`except Exception`" in cause else "form" if " instead of " in cause else "refusal"


@dataclass(frozen=True)
class Outcome:
    clause: Clause
    status: str
    cases: int  # how many ran
    failures: tuple[Failure, ...] = ()
    reason: str | None = None  # why it was skipped
    skipped_by: str | None = None  # one of SKIPPERS; None in results from before kit 0.3.0

    @property
    def unverified(self) -> bool:
        """Skipped, and not for the machine's sake. Older results do not say whose skip it was, so each counts."""
        return self.status == "skipped" and self.skipped_by != "machine"

    @property
    def skip_phrase(self) -> str:
        causes = {"driver": " because of the driver or its build", "machine": " because of the machine"}
        return "unverified" + causes.get(self.skipped_by or "", "")

    @property
    def worst(self) -> Failure | None:
        """The failure that gave the clause its status."""
        telling = (failure for failure in self.failures if failure.status == self.status)
        return next(telling, self.failures[0] if self.failures else None)

    @property
    def most_harmful(self) -> Failure:
        """Of a failing clause. A lacking name comes last, as the other cases got further."""
        failures = self.failures or (Failure("", 0, self.status, ""),)
        return min(failures, key=lambda failure: (failure.status == "missing", HARMS.index(failure.rating)))

    @property
    def harm(self) -> str | None:
        return self.most_harmful.rating if self.status in FAILING else None

    @property
    def did(self) -> str | None:
        return self.most_harmful.did

    @property
    def detail(self) -> str:
        """The first line of what the driver did instead, or of why the clause was skipped. Not yet inert."""
        worst = self.worst
        return (worst.message if worst else self.reason or "").lstrip().partition("\n")[0]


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
    names: tuple[str, ...] = ()  # public names, some with their parameters: "Connection.open_blob(table, column)"


@dataclass(frozen=True)
class Results:
    kit: str
    driver: str
    edition: str
    about: About
    outcomes: tuple[Outcome, ...]
    not_run: tuple[Clause, ...] = ()  # left out by --section or --tier
    tiers: tuple[str, ...] = TIERS  # those that the run was asked for
