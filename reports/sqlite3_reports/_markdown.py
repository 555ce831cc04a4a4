"""Verdicts, work lists, features and sections, as GitHub-flavoured Markdown."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence

from sqlite3_reports._features import Support
from sqlite3_reports._harm import LONGEST_SENTENCE, MEANINGS, sentence
from sqlite3_reports._matrix import ABOUT_SHARED_FAULTS, ABOUT_UNVERIFIED, NOT_ALL_DROP_INS, Column, Matrix
from sqlite3_reports._model import EDITIONS, TIERS, Clause, Outcome, edition_label
from sqlite3_reports._score import Tally
from sqlite3_reports._sections import title
from sqlite3_reports._text import counted, inert, some, web_address
from sqlite3_reports._worklist import Task

_MOST_COLUMNS = 9  # more would scroll sideways on GitHub
_MOST_TASKS = 8  # of a driver in a matrix, after its data faults
_SIGNS = {"works": "✓", "differs": "**differs**", "absent": "absent", "unverified": "unverified", "untested": "?"}
# Markup, maths, emoji codes, and what GitHub would turn into a link or a mention.
_ACTIVE = re.compile(r"[&<>|\\`*\[\]~$#@]|(?<![^\W_])_|_(?![^\W_])|:(?=\S)|(?<=www)\.", re.IGNORECASE)
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "|": "&#124;", "@": "@&#8288;"}


def render(matrix: Matrix) -> str:
    blocks = [
        "# sqlite3 conformance",
        f"{matrix.scope} {NOT_ALL_DROP_INS}",
        *_verdicts(matrix.columns),
        *_unverified(matrix),
        *_work_lists(matrix),
        *_features(matrix),
        *_sections(matrix),
        *_editions(matrix.columns),
        *_other_tiers(matrix.columns),
        *_failures(matrix.columns),
        *_disputes(matrix.columns),
    ]
    return "\n\n".join(blocks) + "\n"


def _text(text: str, limit: int = 200) -> str:
    return _escaped(inert(text, limit))


def _escaped(text: str) -> str:
    return _ACTIVE.sub(lambda found: _ENTITIES.get(found[0], f"\\{found[0]}"), text)


def markdown_sentence(text: str) -> str:
    """What lies between backticks is code, unless it could end a cell or the span."""
    parts = inert(text, 2 * LONGEST_SENTENCE).split("`")
    if len(parts) % 2 == 0 or any("|" in code or not code.strip() for code in parts[1::2]):
        return _text(text, 2 * LONGEST_SENTENCE)
    return "".join(f"`{part}`" if place % 2 else _escaped(part) for place, part in enumerate(parts))


def _link(text: str, link: str | None) -> str:
    return f"[{_text(text)}]({link})" if web_address(link) else _text(text)


def _table(header: Sequence[str], alignment: str, rows: Iterable[Sequence[str]]) -> str:
    rules = [{"l": "---", "r": "--:"}[side] for side in alignment]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (header, rules, *rows))


def _side_by_side(columns: list[Column]) -> Iterator[list[Column]]:
    tables = -(-len(columns) // _MOST_COLUMNS)
    width = -(-len(columns) // tables)
    return (columns[start : start + width] for start in range(0, len(columns), width))


def _verdicts(columns: list[Column]) -> Iterator[str]:
    header = ("Driver", "Data faults", "Crashes", "Absent features", "Score", "Verdict", "Edition")
    rows = [
        (
            *(_text(each.name), _count(each, "data") if each.rates_data else "not rated", _count(each, "crash")),
            *(str(each.features.absent), f"{score.documented.percent}%" if score.complete else "-"),
            each.with_unverified("**✓ conforms**" if score.conforms else score.verdict),
            *(edition_label(score.edition), each.closest),
            *(str(score.documented), _text(f"{each.versions}, kit {each.kit}", 300)),
        )
        for each in columns
        for score in [each.score]
    ]
    yield _table((*header, "Closest edition", "Documented clauses", "Versions"), "lrrrrlllll", rows)
    for column in columns:
        yield from (f"> Run of {_text(column.name)}: {_text(caveat)}" for caveat in column.caveats)
    yield (
        f"{ABOUT_SHARED_FAULTS} The verdict and the score rest on the documented clauses alone. "
        "Scores round down, and a skipped clause counts neither for nor against."
    )


def _count(column: Column, harm: str) -> str:
    count = column.count(harm)
    return f"{f'**{count}**' if count else 0}\u00a0{column.aside(harm)}".rstrip()


def _unverified(matrix: Matrix) -> Iterator[str]:
    rows = [
        (_text(column.name), _escaped(reason), ", ".join(map(_example, alike)))
        for column in matrix.columns
        for reason, alike in column.unverified_by_reason.items()
    ]
    if rows:
        yield from ("## Unverified", ABOUT_UNVERIFIED, _table(("Driver", "Why", "Promises"), "lll", rows))


def _work_lists(matrix: Matrix) -> Iterator[str]:
    whole = matrix.full or len(matrix.columns) == 1
    listed = [column for column in matrix.columns if (column.tasks if whole else column.listed_tasks)]
    if listed:
        yield "## What to fix first"
        yield "Worst harm first, from the documented, de-facto and robustness tiers."
        yield _table(("Harm", "What was seen"), "ll", MEANINGS.items())
    for column in listed:
        tasks = column.listed_tasks
        shown = tasks if whole else tasks[: column.count("data") + _MOST_TASKS]
        yield f"### {_text(column.name)}"
        yield f"In all: {column.dangers}."
        if shown:
            yield _tasks(shown)
        if tasks[len(shown) :]:
            yield f"And {len(tasks) - len(shown)} more, which a report of this driver alone lists."
        if column.folded_tasks and whole:
            yield f"<details><summary>{column.inheritance}</summary>\n\n{_tasks(column.folded_tasks)}\n\n</details>"
        elif column.folded_tasks:
            yield f"Last, {column.inheritance}."


def _tasks(tasks: list[Task]) -> str:
    rows = [
        (task.harm, markdown_sentence(task.sentence) + task.mark, _example(task.example), str(len(task.outcomes)))
        for task in tasks
    ]
    return _table(("Harm", "The driver", "Clause", "Clauses"), "lllr", rows)


def _features(matrix: Matrix) -> Iterator[str]:
    groups = matrix.features
    if not groups:
        return
    yield "## Features"
    yield (
        "✓ works, **differs**, absent, unverified (a clause about it was skipped), ? untested, - not in the edition. "
        "A fault that CPython has too is no difference, unless it is a data fault."
    )
    alone = len(matrix.columns) == 1
    for columns in _side_by_side(matrix.columns):
        rows = []
        for heading, names in groups.items():
            rows.append([f"**{heading}**", *[""] * len(columns)])
            rows += [
                [_text(name), *(_support(each.features.support.get(name), alone) for each in columns)] for name in names
            ]
        yield _table(["Feature", *(_text(column.name) for column in columns)], "l" * (1 + len(columns)), rows)
    for column in [] if alone else matrix.columns:
        found = [(name, column.features.support.get(name)) for names in groups.values() for name in names]
        notes = [(_text(name), _support(support, True)) for name, support in found if support and support.note]
        if notes:
            summary = f"<details><summary>{counted(len(notes), 'note')}</summary>"
            yield f"{_text(column.name)}:\n\n{summary}\n\n{_table(('Feature', 'Note'), 'll', notes)}\n\n</details>"


def _support(support: Support | None, with_note: bool) -> str:
    if not support:
        return "-"
    return _SIGNS[support.state] + (f": {markdown_sentence(support.note)}" if with_note and support.note else "")


def _sections(matrix: Matrix) -> Iterator[str]:
    yield "## Sections"
    yield (
        "Documented clauses passed: ✓ none failed, ∅ only absent features, **bold** some are wrong, "
        "‼ a crash or hang, - not in the edition."
    )
    for columns in _side_by_side(matrix.columns):
        rows = [[_text(title(each)), *(_cell(column.tally(each)) for column in columns)] for each in matrix.sections]
        rows.append(["**All**", *(_cell(column.score.documented) for column in columns)])
        yield _table(["Section", *(_text(column.name) for column in columns)], "l" + "r" * len(columns), rows)


def _cell(tally: Tally) -> str:
    fraction, _, aside = str(tally).partition(", ")
    if tally.wrong:
        fraction = f"‼\u00a0**{fraction}**" if tally.fatal else f"**{fraction}**"
    elif tally.missing:
        fraction = f"∅\u00a0{fraction}"
    elif tally.passed and not tally.not_run:
        fraction = f"✓\u00a0{fraction}"
    return f"{fraction} ({aside})" if aside else fraction


def _editions(columns: list[Column]) -> Iterator[str]:
    def percent(column: Column, edition: str) -> str:
        score = column.score.by_edition.get(edition)
        text = f"{score.documented.percent}%" if score else "-"
        return f"**{text}**" if score and score is column.score.closest else text

    yield "## Editions"
    yield "The same run, scored against each edition. The closest is bold."
    rows = [[_text(each.name), *(percent(each, edition) for edition in EDITIONS), each.newest_met] for each in columns]
    yield _table(["Driver", *EDITIONS, "Newest edition met"], "l" + "r" * len(EDITIONS) + "l", rows)


def _other_tiers(columns: list[Column]) -> Iterator[str]:
    yield "## Outside the verdict"
    yield (
        "Disputed: the documentation promises it and CPython does otherwise. De-facto: CPython does it, undocumented, "
        "and programs rely on it. Robustness: misuse must not crash, hang or lose data."
    )
    rows = [[_text(each.name), *(str(each.score.tiers[tier]) for tier in TIERS[1:])] for each in columns]
    yield _table(["Driver", *map(str.capitalize, TIERS[1:])], "lrrr", rows)


def _failures(columns: list[Column]) -> Iterator[str]:
    failed = [each for task in columns[0].tasks for each in task.outcomes if each.clause.tier == "documented"]
    if failed and len(columns) == 1:
        yield "## Every failed documented clause"
        rows = [(*_described(each.clause), each.status, markdown_sentence(sentence(each))) for each in failed]
        yield _table(("Clause", "Promise", "Status", "The driver"), "llll", rows)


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
