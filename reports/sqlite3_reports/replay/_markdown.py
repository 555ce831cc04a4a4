"""A replay as GitHub-flavoured Markdown."""

from __future__ import annotations

from collections.abc import Iterator

from sqlite3_reports._markdown import _table, _text, markdown_sentence
from sqlite3_reports._model import HARMS
from sqlite3_reports.replay._model import PRIVACY, Driver, Replay

_MOST_LINES = 200


def render(replay: Replay) -> str:
    drivers = replay.drivers
    names = [_text(driver.name) for driver in drivers]
    counts = [[harm, *(str(driver.count(harm) or "") for driver in drivers)] for harm in HARMS]
    compared = ["calls compared", *(f"{driver.compared:,}" for driver in drivers)]
    blocks = [
        f"# Replay of {_text(replay.recording)}",
        " ".join(_text(sentence, 300) for sentence in (*replay.introduction, PRIVACY)),
        _table(["Harm", *names], "l" + "r" * len(drivers), [*counts, compared]),
    ]
    for driver in drivers:
        blocks += [
            f"## {_text(driver.name)}: {driver.verdict}",
            _text(f"{driver.facts}. {replay.coverage(driver)}", 900),
        ]
        blocks += filter(None, ["\n".join(_findings(driver))])
    lines = [
        [
            _code(line),
            *(", ".join(f"{it.findings[n - 1].harm} ({n})" for n in cell) for it, cell in zip(drivers, cells)),
        ]
        for line, cells in list(replay.lines().items())[:_MOST_LINES]
    ]
    if lines:
        blocks += ["## By line", _table(["Line", *names], "l" * (1 + len(drivers)), lines)]
    return "\n\n".join(blocks) + "\n"


def _code(text: str) -> str:
    return markdown_sentence(f"`{text}`")


def _findings(driver: Driver) -> Iterator[str]:
    for number, finding in enumerate(driver.findings, 1):
        indent = " " * len(f"{number}. ")
        clause = f"; clause `{finding.clause}`" * bool(finding.clause)
        yield f"{number}. **{finding.harm}** {markdown_sentence(finding.text)} Seen {finding.how_often}{clause}."
        yield from (f"{indent}- {_code(place.text)}" for place in finding.places[:10])
        if len(finding.places) > 10:
            yield f"{indent}- and {len(finding.places) - 10} more"
