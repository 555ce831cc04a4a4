"""From the results of cases to the statuses of clauses."""

from __future__ import annotations

import itertools
import os
import re
from collections.abc import Iterable

from sqlite3_conformance._kit_process.catalogue import catalogue, described
from sqlite3_conformance._kit_process.certify.places import Place
from sqlite3_conformance._kit_process.certify.supervisor import CaseResult
from sqlite3_conformance._kit_process.certify.wording import word, word_fatal
from sqlite3_conformance._kit_process.standalone.case import parameter_names
from sqlite3_reports import FAILING, Failure, Outcome

_WORST_FIRST = ("crash", "timeout", "fail", "missing", "skipped", "pass")
_BY_MACHINE = "on this machine, "  # how the suite's `skip_on_this_machine` starts its reason
_LONGEST_MESSAGE = 1500
_ADDRESS = re.compile(r"(?: object)? at 0x[0-9a-fA-F]+| 0x[0-9a-f]{8,}(?=>)|(?<=thread id )\d+")
_PATH = re.compile(r"""(?<![\w/.\\-])(?:(?:file:/*)?/[^\s/'"<>()]+/|[A-Za-z]:\\)[^\s'"<>()]*""")


class Scrubber:
    """Takes local paths and addresses out of a message, so that results can be compared and published."""

    def __init__(self, folders: Iterable[object]) -> None:
        # Known folders go first, as they may hold blanks that would end a match of _PATH.
        self._folders = sorted({str(folder) for folder in folders if len(str(folder)) > 4}, key=len, reverse=True)

    def __call__(self, text: str) -> str:
        for folder in self._folders:
            text = text.replace(folder, "/local/folder")
        text = _PATH.sub(lambda path: "<path>/" + re.split(r"[/\\]", path[0])[-1], _ADDRESS.sub("", text))
        text = re.sub(r"<path>/(?:folder\b|case-\w+)", "<path>", text)
        return text if len(text) <= _LONGEST_MESSAGE else text[: _LONGEST_MESSAGE - 3] + "..."


def outcomes_of(results: list[CaseResult], local_folders: Iterable[object]) -> tuple[Outcome, ...]:
    scrub = Scrubber([*local_folders, os.path.expanduser("~")])
    grouped = {clause: list(cases) for clause, cases in itertools.groupby(results, lambda result: result.clause)}
    return tuple(_outcome(grouped[clause], scrub) for clause in catalogue() if clause in grouped)


def _outcome(cases: list[CaseResult], scrub: Scrubber) -> Outcome:
    # A skip of the machine's must not hide one of the driver's.
    worst = min(cases, key=lambda case: (_WORST_FIRST.index(case.status), _skipped_by(case) == "machine"))
    failures = [_failure(case, index, scrub) for index, case in enumerate(cases) if case.status in FAILING]
    return Outcome(
        clause=described(catalogue()[worst.clause]),
        status=worst.status,
        cases=sum(case.status != "skipped" for case in cases),
        failures=tuple(sorted(failures, key=lambda failure: _WORST_FIRST.index(failure.status))),
        reason=scrub(worst.message.removeprefix(_BY_MACHINE)) if worst.status == "skipped" else None,
        skipped_by=_skipped_by(worst),
    )


def _skipped_by(case: CaseResult) -> str | None:
    if case.status != "skipped":
        return None
    return "machine" if case.message.startswith(_BY_MACHINE) else "driver"


def _failure(case: CaseResult, index: int, scrub: Scrubber) -> Failure:
    clause, facts = catalogue()[case.clause], case.details
    places = [Place(**place) for place in facts.get("places", ())]
    if "ending" in facts:
        wording = word(clause, facts, places)
    else:
        wording = word_fatal(clause, case.case, parameter_names(clause) if "[" in case.case else [], case.cause)
    in_case = [place for place in places if "/test_" in place.file] or places
    message = "\n".join([case.message, *(f"at: {place.source}" for place in in_case[-1:]), *facts.get("notes", ())])
    cause = wording.cause and scrub(wording.cause)
    return Failure(case.case, index, case.status, scrub(message), cause, wording.harm, scrub(wording.did))
