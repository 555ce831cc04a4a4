"""A replay in a terminal: each driver's verdict, then its findings."""

from __future__ import annotations

import sys
import textwrap
from collections.abc import Iterator

from sqlite3_reports.replay._model import Finding, Replay

_WIDTH = 120
_INDENT = " " * 14
_MOST_PLACES = 4
_MOST_PLACES_OF_A_CHANGE = 200  # what a new edition warns of or refuses is mended line by line
_STYLES = {"data": "bold red", "crash": "bold red", "answer": "red", "refusal": "yellow", "absent": "blue"}

Line = tuple[str, str, str]  # a start with a style of its own, that style, and the rest


def print_terminal(replay: Replay) -> None:
    if not sys.stdout.isatty():
        print(*(start + rest for start, _, rest in _lines(replay)), sep="\n")
        return
    from rich.console import Console
    from rich.text import Text

    console = Console(soft_wrap=True)
    for start, style, rest in _lines(replay):
        console.print(Text.assemble((start, style), rest))


def _wrapped(text: str, first: str, indent: str) -> str:
    width = _WIDTH if sys.stdout.isatty() else sys.maxsize  # whole lines can be searched
    options = {"break_long_words": False, "break_on_hyphens": False}
    return textwrap.fill(text, width, initial_indent=first, subsequent_indent=indent, **options)  # type: ignore[arg-type]


def _lines(replay: Replay) -> Iterator[Line]:
    yield from (("", "", _wrapped(sentence, "", "  ")) for sentence in replay.introduction)
    if len(replay.drivers) > 1 and any(driver.findings for driver in replay.drivers):
        yield from ((f"  {driver.name}", "bold", f": {driver.verdict}") for driver in replay.drivers)
    for driver in replay.drivers:
        yield "", "", ""
        yield f"{driver.name}: {driver.verdict}", "bold red" if driver.findings else "bold green", ""
        yield "", "", _wrapped(f"{driver.facts}. {replay.coverage(driver)}", "  ", "  ")
        for number, finding in enumerate(driver.findings, 1):
            yield from _finding(number, finding)


def _finding(number: int, finding: Finding) -> Iterator[Line]:
    label = f"{number:3}. {finding.harm:<9}"
    yield label, _STYLES.get(finding.harm, ""), _wrapped(finding.text, _INDENT, _INDENT)[len(_INDENT) :]
    most = _MOST_PLACES_OF_A_CHANGE if (finding.clause or "").startswith("warnings.") else _MOST_PLACES
    for place in finding.places[:most]:
        yield "", "", f"{_INDENT}at {place.text}"
    more = len(finding.places) - most
    facts = [f"and at {more} more" * (more > 0), finding.how_often, f"clause {finding.clause}" * bool(finding.clause)]
    yield _INDENT + "; ".join(filter(None, facts)), "dim", ""
