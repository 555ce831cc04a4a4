"""The summary in a terminal: what hurts, the figures, what to fix next, and a table of sections."""

from __future__ import annotations

import sys
import textwrap
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

from sqlite3_reports._matrix import Column, Matrix, score_sentence, unverified_sentences, verdict_phrase
from sqlite3_reports._model import TIERS
from sqlite3_reports._score import Tally
from sqlite3_reports._shell import shell_word
from sqlite3_reports._text import counted, inert, some
from sqlite3_reports._worklist import Task

Span = tuple[str, str]  # text and its rich style
Line = list[Span]

_WIDTH = 100
_GUTTER = "    "
_MOST_DATA_FAULTS = 12
# The first that applies marks a cell: the count in Tally, the mark, its meaning and its style.
_MARKS = (
    ("fatal", "!", "crashes or hangs", "bold red"),
    ("wrong", "x", "failures", "red"),
    ("missing", "o", "only absent features", "blue"),
    ("not_run", "?", "some not run", "yellow"),
    ("skipped", "s", "some skipped", "green"),
)


def render(matrix: Matrix) -> str:
    return "".join("".join(text for text, _ in line).rstrip() + "\n" for line in _lines(matrix, ()))


def show(matrix: Matrix, files: Sequence[str]) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    lines = [
        [(text.encode(encoding, "backslashreplace").decode(encoding), style) for text, style in line]
        for line in _lines(matrix, files)
    ]
    if not sys.stdout.isatty():
        print(*("".join(text for text, _ in line).rstrip() for line in lines), sep="\n")
        return
    from rich.console import Console
    from rich.text import Text

    Console(soft_wrap=True).print(Text("\n").join(Text.assemble(*line) for line in lines))


def _lines(matrix: Matrix, files: Sequence[str]) -> Iterator[Line]:
    """What hurts comes first, so that one screen shows it for several drivers."""
    shown = [
        each.count("data") if matrix.full else min(each.count("data"), _MOST_DATA_FAULTS) for each in matrix.columns
    ]
    for column, number in zip(matrix.columns, shown):
        yield from _headline(column)
        yield from _items(column.tasks[:number], 1)
    for place, column in enumerate(matrix.columns):
        yield []
        yield from _figures(column, named=len(matrix.columns) > 1)
        yield from _lists(matrix, column, shown[place], shell_word(inert(files[place], 500)) if files else "FILE")
    yield from _section_table(matrix)


def _lists(matrix: Matrix, column: Column, shown: int, file: str) -> Iterator[Line]:
    """The work list after its first `shown` items, the unverified promises, and the commands that tell more."""
    most_tasks, most_skips = (
        (sys.maxsize, sys.maxsize) if matrix.full else (6, 12) if len(matrix.columns) <= 2 else (3, 4)
    )
    tasks, reasons = column.tasks if matrix.full else column.listed_tasks, column.unverified_by_reason
    yield from _fix_next(tasks, shown, most_tasks)
    if len(tasks) < len(column.tasks):
        yield [(f"  Not shown: {column.inheritance}.", "")]
    yield from _unverified(column, most_skips)
    tasks_cut = len(column.tasks) > min(len(tasks), shown + most_tasks)
    if tasks_cut or len(reasons) > most_skips or any(len(alike) > most_skips for alike in reasons.values()):
        edition = f" --edition {matrix.edition}" if matrix.edition else ""
        yield [(f"  The whole list: sqlite3-conformance report {file}{edition} --full", "dim")]
    if tasks:
        yield [(f"  To reproduce one: sqlite3-conformance explain CLAUSE --results {file}", "dim")]


def _headline(column: Column) -> Iterator[Line]:
    score = column.score
    colour = "green" if score.conforms else "red" if score.deviates else "yellow"
    danger = "bold red" if column.count("data") or column.count("crash") else "yellow" if column.unverified else ""
    yield [(f"{column.name} ", "bold"), (verdict_phrase(score), f"bold {colour}"), (": ", ""), (column.risks, danger)]


def _figures(column: Column, *, named: bool) -> Iterator[Line]:
    score = column.score
    yield [(f"{column.name}: " * named, "bold"), (f"{column.versions}, kit {column.kit}", "")]
    absent = f" {counted(column.features.absent, 'feature')} absent." if column.features.absent else ""
    yield [(f"  {score_sentence(score)}{absent}", "")]
    yield from ([(f"  {caveat}", "yellow")] for caveat in column.caveats)
    if score.complete:
        yield [(f"  Closest edition: {column.closest}. Newest edition met: {column.newest_met}.", "")]
        scores = ", ".join(f"{edition}\0{each.documented.percent}%" for edition, each in score.by_edition.items())
        yield from ([(line.replace("\0", " "), "dim")] for line in _wrapped(f"By edition: {scores}.", "  ", "    "))
    tiers = [tier for tier in TIERS[1:] if score.tiers[tier] != Tally() and tier not in score.tiers_left_out]
    if tiers:
        yield [(f"  Outside the verdict: {'; '.join(f'{tier} {score.tiers[tier]}' for tier in tiers)}.", "")]


def _unverified(column: Column, most: int) -> Iterator[Line]:
    sentences = unverified_sentences(column, most)
    if sentences:
        yield [("  Unverified:", "bold yellow")]
    for sentence in sentences[:most]:
        yield from ([(line, "")] for line in _wrapped(sentence, "    - ", " " * 6))
    if sentences[most:]:
        yield [(f"    And more, for {counted(len(sentences) - most, 'other reason')}.", "")]


def _fix_next(tasks: list[Task], shown: int, most: int) -> Iterator[Line]:
    if tasks[shown:]:
        yield [(f"  Fix {'next' if shown else 'first'}:", "bold")]
        yield from _items(tasks[shown : shown + most], shown + 1)
    rest = Counter(task.harm for task in tasks[shown + most :])
    if rest:
        yield [(f"  And {sum(rest.values())} more: {', '.join(f'{rest[harm]} {harm}' for harm in rest)}.", "")]


def _items(tasks: list[Task], first: int) -> Iterator[Line]:
    for rank, task in enumerate(tasks, first):
        others = f" and {len(task.outcomes) - 1} more" if task.outcomes[1:] else ""
        lead, clause = f"{rank:4}. [{task.harm}] ", f"({inert(task.example.clause.id)}{others})"
        lines = _wrapped(task.sentence + task.mark, " " * len(lead), " " * 6)
        spans: list[Line] = [[(line, "")] for line in lines]
        spans[0] = [(lead, "bold red" if task.harm in ("data", "crash") else ""), (lines[0].lstrip(), "")]
        if len(lines[-1]) + len(clause) >= _WIDTH:
            spans.append([(" " * 5, "")])
        spans[-1].append((f" {clause}", "cyan"))
        yield from spans


def _wrapped(text: str, first: str, later: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH, initial_indent=first, subsequent_indent=later, break_on_hyphens=False) or [first]


def _section_table(matrix: Matrix) -> Iterator[Line]:
    ran: list[str] = []
    absent: list[str] = []
    for section in matrix.sections:
        untouched = all(column.tally(section).fraction in ("not run", "-") for column in matrix.columns)
        (absent if untouched else ran).append(section)
    if ran:
        several = len(matrix.columns) > 1
        names = _padded([("", "")] * several + [(inert(section, 30), "") for section in ran], str.ljust)
        columns = [
            _padded([(f"{column.name}  ", "bold")] * several + [_cell(column.tally(each)) for each in ran], str.rjust)
            for column in matrix.columns
        ]
        for group in _fitting(columns, _WIDTH - len(names[0][0])):
            yield []
            yield from _side_by_side([list(row) for row in zip(names, *group)], headed=several)
        used = {text[-2:] for column in columns for text, _ in column}
        legend = "".join(f"; {mark} {meaning}" for _, mark, meaning, _ in _MARKS if f" {mark}" in used)
        yield [(f"  Documented clauses passed, by section{legend}.", "dim")]
    if absent:
        yield [(f"  Sections not run: {some([inert(section, 30) for section in absent], 5)}.", "yellow")]


def _cell(tally: Tally) -> Span:
    if not (tally.passed or tally.failed):
        return f"{tally.fraction}  ", "dim"
    marks = ((mark, style) for count, mark, _, style in _MARKS if getattr(tally, count))
    mark, style = next(marks, (" ", "green"))
    return f"{tally.fraction} {mark}", style


def _padded(cells: list[Span], justify: Callable[[str, int], str]) -> list[Span]:
    width = max(len(text) for text, _ in cells)
    return [(" " + justify(text, width), style) for text, style in cells]


def _fitting(columns: list[list[Span]], room: int) -> Iterator[list[list[Span]]]:
    group: list[list[Span]] = []
    for column in columns:
        if group and sum(len(each[0][0]) for each in (*group, column)) > room:
            yield group
            group = []
        group.append(column)
    yield group


def _side_by_side(rows: list[Line], *, headed: bool) -> Iterator[Line]:
    """Fold a narrow table like newspaper columns."""
    body = rows[headed:]
    folds = max(1, _WIDTH // (sum(len(text) for text, _ in rows[0]) + len(_GUTTER)))
    height = -(-len(body) // folds)
    lines = [body[start::height] for start in range(height)]
    if headed:
        lines.insert(0, [rows[0]] * len(lines[0]))
    for line in lines:
        yield [span for place, row in enumerate(line) for span in ((_GUTTER if place else " ", ""), *row)]
