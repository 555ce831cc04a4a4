"""Spreading work over processes."""

from __future__ import annotations

import gc
import multiprocessing
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

_Task = TypeVar("_Task")
_work: Callable[[Any], Any]


def _do(task: Any) -> Any:
    return _work(task)


def spread(work: Callable[[_Task], Any], tasks: Iterable[_Task], jobs: int) -> Iterator[Any]:
    """Like `map`, in forked processes and in any order. They inherit `work`, which need not be picklable."""
    global _work
    _work = work
    gc.freeze()
    with multiprocessing.get_context("fork").Pool(jobs) as pool:
        yield from pool.imap_unordered(_do, tasks)


def batches(items: Sequence[_Task], size: int) -> list[Sequence[_Task]]:
    return [items[start : start + size] for start in range(0, len(items), size)]
