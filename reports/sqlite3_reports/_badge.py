"""An SVG badge, with a row for each driver."""

from __future__ import annotations

from xml.etree.ElementTree import Element, SubElement, tostring

from sqlite3_reports._matrix import Column, Matrix, score_sentence, unverified_sentences, verdict_phrase
from sqlite3_reports._model import edition_label
from sqlite3_reports._text import some

_HEIGHT, _GAP, _PADDING = 20, 4, 6
# Each is dark enough for white text.
_SLATE, _GREEN, _AMBER, _RED, _GREY = "#3d444d", "#1a7f37", "#9a6700", "#c62828", "#6e7378"


def render(matrix: Matrix) -> str:
    summary = " ".join(map(_summary, matrix.columns))
    svg = Element("svg", {"xmlns": "http://www.w3.org/2000/svg", "role": "img", "aria-label": summary})
    svg.attrib.update({"font-family": "Verdana,DejaVu Sans,sans-serif", "font-size": "11", "text-anchor": "middle"})
    SubElement(svg, "title").text = summary
    widths = []
    for row, column in enumerate(matrix.columns):
        label = f"sqlite3 {edition_label(column.score.edition)}"
        if len(matrix.columns) > 1:
            label = f"{column.name}: {label}"
        top = row * (_HEIGHT + _GAP)
        middle = _segment(svg, 0, top, label, _SLATE)
        widths.append(_segment(svg, middle, top, *_message(column)))
    svg.attrib.update(width=str(max(widths)), height=str(len(widths) * (_HEIGHT + _GAP) - _GAP))
    return tostring(svg, encoding="unicode") + "\n"


def _summary(column: Column) -> str:
    unverified = f" Unverified: {some(unverified_sentences(column, 3), 6)}." if column.unverified else ""
    return f"{column.name} {verdict_phrase(column.score)}: {column.risks}. {score_sentence(column.score)}{unverified}"


def _message(column: Column) -> tuple[str, str]:
    score = column.score
    if not score.complete:
        return score.verdict, _RED if score.deviates else _GREY
    tally = score.documented
    if score.conforms:
        return column.with_unverified("conforms"), _GREEN
    return column.with_unverified(f"{tally.percent}%"), _AMBER if tally.percent >= 80 else _RED


def _segment(svg: Element, left: int, top: int, text: str, colour: str) -> int:
    """Draw one coloured box with its text, and return its right edge."""
    # An estimate will do, because textLength fits the text to it in any font.
    length = sum(4 if char in " .,:()fijlrt" else 11 if char in "%mwMW" or char > "\u2e7f" else 7 for char in text)
    width = length + 2 * _PADDING
    SubElement(svg, "rect", x=str(left), y=str(top), width=str(width), height=str(_HEIGHT), fill=colour)
    SubElement(svg, "text", x=str(left + width / 2), y=str(top + 14), fill="#fff", textLength=str(length)).text = text
    return left + width
