"""The matrix of sections by drivers, as GitHub-flavoured Markdown."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence

from sqlite3_reports._matrix import NOT_ALL_DROP_INS, Column, Matrix, incomplete_sentence
from sqlite3_reports._model import TIERS, Clause, Outcome, edition_label
from sqlite3_reports._score import Tally
from sqlite3_reports._text import counted, inert, some, web_address
from sqlite3_reports._worklist import fatal_outside_verdict, work_list

_MOST_COLUMNS = 9  # more would scroll sideways on GitHub
_MOST_CAUSES = 8
# Markup, maths, emoji codes, and what GitHub would turn into a link or a mention.
_ACTIVE = re.compile(r"[&<>|\\`*\[\]~$#@]|(?<![^\W_])_|_(?![^\W_])|:(?=\S)|(?<=www)\.", re.IGNORECASE)
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "|": "&#124;", "@": "@&#8288;"}


def render(matrix: Matrix) -> str:
    blocks = [
        "# sqlite3 conformance",
        f"{matrix.scope} {NOT_ALL_DROP_INS}",
        *_verdicts(matrix.columns),
        *_sections(matrix),
        *_other_tiers(matrix.columns),
        *_work_lists(matrix.columns),
        *_disputes(matrix.columns),
    ]
    return "\n\n".join(blocks) + "\n"


def _text(text: str, limit: int = 200) -> str:
    return _ACTIVE.sub(lambda found: _ENTITIES.get(found[0], f"\\{found[0]}"), inert(text, limit))


def _link(text: str, link: str | None) -> str:
    return f"[{_text(text)}]({link})" if web_address(link) else _text(text)


def _table(header: Sequence[str], alignment: str, rows: Iterable[Sequence[str]]) -> str:
    rules = [{"l": "---", "r": "--:"}[side] for side in alignment]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (header, rules, *rows))


def _verdicts(columns: list[Column]) -> Iterator[str]:
    rows = []
    for column in columns:
        score = column.score
        verdict = "**✓ conforms**" if score.conforms else score.verdict
        percent = f"{score.documented.percent}%" if score.complete else "-"
        edition = edition_label(score.edition)
        versions = _text(column.versions, 300)
        rows.append((_text(column.name), edition, verdict, percent, str(score.documented), column.newest_met, versions))
    header = ("Driver", "Edition", "Verdict", "Score", "Documented clauses", "Newest edition met", "Versions")
    yield _table(header, "lllrlll", rows)
    for column in columns:
        if not column.score.complete:
            yield f"> Run of {_text(column.name)}: {incomplete_sentence(column.score)}"
    kits = ", ".join(sorted({_text(column.kit) for column in columns}))
    yield (
        "The verdict rests on the documented clauses alone. Scores round down, and a skipped clause counts neither "
        f"for nor against. Run with sqlite3-conformance {kits}."
    )


def _sections(matrix: Matrix) -> Iterator[str]:
    yield "## Sections"
    yield "Documented clauses passed: ✓ none failed, **bold** some failed, ‼ a crash or hang, - not in the edition."
    tables = -(-len(matrix.columns) // _MOST_COLUMNS)
    width = -(-len(matrix.columns) // tables)
    sections = matrix.sections
    for start in range(0, len(matrix.columns), width):
        columns = matrix.columns[start : start + width]
        rows = [[_text(section), *(_cell(column.tally(section)) for column in columns)] for section in sections]
        rows.append(["**all**", *(_cell(column.score.documented) for column in columns)])
        yield _table(["Section", *(_text(column.name) for column in columns)], "l" + "r" * len(columns), rows)


def _cell(tally: Tally) -> str:
    fraction, _, aside = str(tally).partition(", ")
    if tally.failed:
        fraction = f"‼\u00a0**{fraction}**" if tally.fatal else f"**{fraction}**"
    elif tally.passed and not tally.not_run:
        fraction = f"✓\u00a0{fraction}"
    return f"{fraction} ({aside})" if aside else fraction


def _other_tiers(columns: list[Column]) -> Iterator[str]:
    yield "## Outside the verdict"
    yield (
        "Disputed: the documentation promises it and CPython does otherwise. De-facto: CPython does it, undocumented, "
        "and programs rely on it. Robustness: misuse must not crash, hang or lose data."
    )
    rows = [
        [
            _text(each.name),
            *(str(each.score.tiers[tier]) for tier in TIERS[1:]),
            str(len(fatal_outside_verdict(each.score))),
        ]
        for each in columns
    ]
    yield _table(["Driver", *map(str.capitalize, TIERS[1:]), "Crashes and hangs"], "lrrrr", rows)


def _work_lists(columns: list[Column]) -> Iterator[str]:
    alone = len(columns) == 1
    deviating = [column for column in columns if column.score.deviates]
    if deviating:
        yield "## What to fix first"
        yield "Documented clauses that failed, by cause: crashes first, then the causes behind the most clauses."
    for column in deviating:
        tasks = work_list(column.score.scored)
        shown = tasks if alone else tasks[:_MOST_CAUSES]
        yield f"### {_text(column.name)}"
        rows = [(_text(task.cause), task.status, str(len(task.outcomes)), _example(task.outcomes[0])) for task in shown]
        yield _table(("Cause", "Status", "Clauses", "For example"), "llrl", rows)
        if len(tasks) > len(shown):
            rest = sum(len(task.outcomes) for task in tasks[len(shown) :])
            yield f"And {counted(len(tasks) - len(shown), 'more cause')} ({counted(rest, 'clause')})."
        if alone:
            yield "## Every failed clause"
            failures = (
                (*_described(each.clause), each.status, _text(each.detail)) for t in tasks for each in t.outcomes
            )
            yield _table(("Clause", "Promise", "Status", "What happened"), "llll", failures)


def _example(outcome: Outcome) -> str:
    return _link(outcome.clause.id, outcome.clause.link)


def _described(clause: Clause) -> tuple[str, str]:
    return _link(clause.id, clause.link), _text(clause.promise, 400)


def _disputes(columns: list[Column]) -> Iterator[str]:
    disputed: dict[str, tuple[Clause, list[str]]] = {}
    for column in columns:
        for outcome in column.score.outcomes:
            if outcome.clause.tier == "disputed":
                _, followers = disputed.setdefault(outcome.clause.id, (outcome.clause, []))
                if outcome.status == "pass":
                    followers.append(_text(column.name))
    if disputed:
        yield "## Where CPython and its documentation disagree"
        rows = [
            (*_described(clause), _instead(clause), some(followers, 6) or "-")
            for clause, followers in map(disputed.__getitem__, sorted(disputed))
        ]
        yield _table(("Clause", "The text says", "CPython instead", "Passed by"), "llll", rows)


def _instead(clause: Clause) -> str:
    report = f" ({_link('report', clause.upstream)})" if web_address(clause.upstream) else ""
    return _text(clause.note or "", 400) + report
