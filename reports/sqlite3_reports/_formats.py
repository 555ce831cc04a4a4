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
    format: str, runs: Sequence[Results], *, edition: str | None = None, catalogue: Iterable[Clause] = ()
) -> str:
    if format not in FORMATS:
        raise ReportError(f'there is no format "{inert(format, 40)}"{suggestion(format, FORMATS)}')
    text: str = importlib.import_module(f"sqlite3_reports._{format}").render(Matrix.of(runs, edition, catalogue))
    return text


def print_terminal(
    runs: Sequence[Results],
    *,
    edition: str | None = None,
    catalogue: Iterable[Clause] = (),
    files: Sequence[str | os.PathLike[str]] = (),
) -> None:
    """Print the summary, in colour on a terminal. With `files`, one per run, its commands can be pasted."""
    _terminal.show(Matrix.of(runs, edition, catalogue), [os.fspath(file) for file in files])
