"""The summary in a terminal: verdicts, a table of sections, and what to fix first."""

from __future__ import annotations

import shlex
import sys
from collections.abc import Callable, Iterator, Sequence

from sqlite3_reports._matrix import Column, Matrix, incomplete_sentence, score_sentence, verdict_phrase
from sqlite3_reports._model import FATAL, TIERS
from sqlite3_reports._score import Tally
from sqlite3_reports._text import counted, inert, some
from sqlite3_reports._worklist import fatal_outside_verdict, work_list

Span = tuple[str, str]  # text and its rich style
Line = list[Span]

_WIDTH = 100
_GUTTER = "    "
# The first that applies marks a cell: the count in Tally, the mark, its meaning and its style.
_MARKS = (
    ("fatal", "!", "crashes or hangs", "bold red"),
    ("failed", "x", "failures", "red"),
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
    for place, column in enumerate(matrix.columns):
        if place:
            yield []
        yield from _verdict(column)
    yield from _section_table(matrix)
    for place, column in enumerate(matrix.columns):
        if column.score.deviates:
            file = shlex.quote(inert(files[place], 500)) if files else "FILE"
            yield from _fix_first(column, file, most=8 if len(matrix.columns) <= 2 else 3)


def _verdict(column: Column) -> Iterator[Line]:
    score = column.score
    colour = "green" if score.conforms else "red" if score.deviates else "yellow"
    yield [(f"{column.name} ", "bold"), (verdict_phrase(score), f"bold {colour}")]
    yield [(f"  {column.versions}, kit {column.kit}", "dim")]
    if score.complete:
        yield [(f"  {score_sentence(score)} Newest edition met: {column.newest_met}.", "")]
    else:
        yield [(f"  {score_sentence(score)}", "")]
        yield [(f"  {incomplete_sentence(score)}", "yellow")]
    others = [f"{tier} {score.tiers[tier]}" for tier in TIERS[1:] if score.tiers[tier] != Tally()]
    if others:
        yield [(f"  Outside the verdict: {'; '.join(others)}.", "")]
    fatal = [inert(outcome.clause.id) for outcome in fatal_outside_verdict(score)]
    if fatal:
        yield [(f"  Also outside it, {len(fatal)} crashed or hung: {some(fatal, 1)}.", "")]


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


def _fix_first(column: Column, file: str, most: int) -> Iterator[Line]:
    tasks = work_list(column.score.scored)
    yield []
    yield [(f"Fix first in {column.name}:", "bold")]
    for rank, task in enumerate(tasks[:most], 1):
        first = task.outcomes[0]
        alarm = f"[{task.status}] " if task.status in FATAL else ""
        yield [(f"  {rank}. ", ""), (alarm, "bold red"), (f"{task.cause}: {counted(len(task.outcomes), 'clause')}", "")]
        example = inert(first.clause.id)
        detail = inert(first.detail, max(30, _WIDTH + 10 - len(example)))
        yield [(f"     {example}", "cyan"), (f"  {detail}" if first.status != "missing" else "", "dim")]
    if tasks[most:]:
        rest = counted(sum(len(task.outcomes) for task in tasks[most:]), "clause")
        command = f"sqlite3-conformance report {file} --format markdown"
        yield [(f"  {counted(len(tasks) - most, 'more cause')} ({rest}): {command}", "")]
    yield [(f"  To reproduce one: sqlite3-conformance explain CLAUSE --results {file}", "")]
