"""Exit statuses, complaints and the progress bar."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Callable, Iterator

from sqlite3_reports import inert

CONFORMS, DEVIATES, COULD_NOT_RUN = 0, 1, 2


def complain(message: str) -> None:
    print(f"sqlite3-conformance: {inert(message, limit=900)}", file=sys.stderr)


@contextlib.contextmanager
def progress_bars() -> Iterator[Callable[[str, int, int], None]]:
    """Yield `show(driver, done, total)`, which draws only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda driver, done, total: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TextColumn, TimeElapsedColumn

    columns = (TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    tasks: dict[str, TaskID] = {}
    with Progress(*columns, console=Console(stderr=True), transient=True) as bars:

        def show(driver: str, done: int, total: int) -> None:
            if driver not in tasks:
                tasks[driver] = bars.add_task(driver, total=None)
            bars.update(tasks[driver], completed=done, total=total or None)

        yield show
