"""Choosing a format. Each has a module of its own, imported only when it is asked for."""

from __future__ import annotations

import importlib
import os
from collections.abc import Iterable, Sequence

from sqlite3_reports import _terminal
from sqlite3_reports._matrix import Matrix
from sqlite3_reports._model import Clause, ReportError, Results
from sqlite3_reports._text import inert, suggestion

FORMATS = ("terminal", "markdown", "html", "junit", "csv", "badge")


def render(
    format: str,
    runs: Sequence[Results],
    *,
    edition: str | None = None,
    catalogue: Iterable[Clause] = (),
    full: bool = False,
) -> str:
    if format not in FORMATS:
        raise ReportError(f'there is no format "{inert(format, 40)}"{suggestion(format, FORMATS)}')
    matrix = Matrix.of(runs, edition, catalogue, full)
    text: str = importlib.import_module(f"sqlite3_reports._{format}").render(matrix)
    return text


def print_terminal(
    runs: Sequence[Results],
    *,
    edition: str | None = None,
    catalogue: Iterable[Clause] = (),
    files: Sequence[str | os.PathLike[str]] = (),
    full: bool = False,
) -> None:
    """Print the summary, in colour on a terminal. With `files`, one per run, its commands can be pasted."""
    _terminal.show(Matrix.of(runs, edition, catalogue, full), [os.fspath(file) for file in files])
