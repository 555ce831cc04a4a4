from __future__ import annotations

import argparse
import functools
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import sqlite3_reports as reports
from sqlite3_adapters import (
    Adapter,
    AdapterError,
    Unavailable,
    adapter_names,
    cancelled,
    find_adapter,
    leave_out_of_projects,
    read_toml,
)
from sqlite3_conformance._kit_process.certify.certification import certify
from sqlite3_conformance._kit_process.certify.scope import Scope, checked_scope
from sqlite3_conformance._kit_process.certify.supervisor import Settings
from sqlite3_conformance._kit_process.commands._drivers_named import drivers_named, overridden
from sqlite3_conformance._kit_process.commands._out_folder import check_writable
from sqlite3_conformance._kit_process.console import CONFORMS, COULD_NOT_RUN, DEVIATES, complain, progress_bars
from sqlite3_conformance._kit_process.errors import KitError

_DEFAULT_ADAPTERS = ["stdlib", "reference"]


def run(arguments: argparse.Namespace) -> int:
    if not (arguments.adapters or arguments.module or arguments.all):
        arguments.adapters = _DEFAULT_ADAPTERS
    named = drivers_named(arguments)
    adapters = {adapter.name: adapter for adapter in named}
    problems = _add_every_adapter(adapters, arguments) if arguments.all else {}
    scope = checked_scope(arguments.section, arguments.tier)
    if (arguments.baseline or arguments.write_baseline) and len(adapters) > 1:
        raise KitError("a baseline belongs to one driver. Name just that one.")
    baseline = _read_baseline(arguments.baseline) if arguments.baseline else None
    rewritten = arguments.write_baseline
    earlier = _read_baseline(rewritten) if rewritten and rewritten.exists() else None
    check_writable(arguments.out)
    leave_out_of_projects(arguments.out, *filter(None, [arguments.baseline, rewritten]))

    outcomes = {**problems, **_certify_side_by_side(list(adapters.values()), scope, arguments)}
    runs = [outcome for outcome in outcomes.values() if isinstance(outcome, reports.Results)]
    if runs and rewritten:  # before any output, whose reader may leave early
        reports.write_text_atomically(rewritten, reports.baseline_text(runs[0], earlier))
    if runs:
        reports.print_terminal(
            runs, files=[_file_for(results.driver, arguments) for results in runs], full=arguments.full
        )
        print(f"\nResults: {reports.inert(str(_file_for(runs[0].driver if len(runs) == 1 else '*', arguments)))}")
    status = DEVIATES if any(reports.score(results).deviates for results in runs) else CONFORMS
    if runs and rewritten:
        print(f"Baseline: {reports.inert(str(rewritten))}")
        status = CONFORMS
    if runs and baseline:
        check = reports.check_baseline(baseline, runs[0])
        print(f"\n{check.text}")
        status = CONFORMS if check.matches else DEVIATES
    for name, outcome in outcomes.items():
        if isinstance(outcome, Exception):
            complain(f"{name} could not run: {outcome}")
            optional = isinstance(outcome, Unavailable) and adapters.get(name) not in named
            status = status if optional and runs else COULD_NOT_RUN
    return status


def _add_every_adapter(adapters: dict[str, Adapter], arguments: argparse.Namespace) -> dict[str, Exception]:
    """Return the errors of those that cannot be read, which must not stop the others."""
    problems: dict[str, Exception] = {}
    for name in adapter_names():
        try:
            adapters.setdefault(name, overridden(find_adapter(name), arguments))
        except (AdapterError, KitError) as error:
            problems[name] = error
    return problems


def _read_baseline(path: Path) -> reports.Baseline:
    return reports.parse_baseline(read_toml(path), str(path))


def _file_for(driver: str, arguments: argparse.Namespace) -> Path:
    return Path(arguments.out, f"{driver}.json")


def _certify_side_by_side(
    adapters: list[Adapter], scope: Scope, arguments: argparse.Namespace
) -> dict[str, reports.Results | Exception]:
    """Spread drivers over the cores first; as they run out, the remaining ones get more workers."""
    jobs = arguments.jobs or (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)
    unfinished = {adapter.name for adapter in adapters}

    def cores() -> int:
        return int(-(-jobs // len(unfinished)))

    def attempt(adapter: Adapter, show: Callable[[str, int, int], None]) -> reports.Results | Exception:
        try:
            show(adapter.name, 0, 0)
            settings = Settings(not arguments.no_fork, arguments.timeout, cores, functools.partial(show, adapter.name))
            results = certify(adapter, scope, settings)
            arguments.out.mkdir(parents=True, exist_ok=True)
            reports.write_results(results, _file_for(adapter.name, arguments))
        except (KitError, AdapterError, reports.ReportError, OSError) as error:
            return error
        finally:
            unfinished.discard(adapter.name)
        return results

    cancelled.clear()
    with progress_bars() as show, ThreadPoolExecutor(jobs) as pool:
        try:
            # Pyodide is slowest and can use only one core, so it starts first.
            queue = sorted(adapters, key=lambda adapter: not (adapter.python or "").startswith("pyodide"))
            futures = {adapter.name: pool.submit(attempt, adapter, show) for adapter in queue}
            while wait(futures.values(), timeout=0.2).not_done:
                pass  # on Windows, Ctrl-C does not end a wait that has no time-out
            return {adapter.name: futures[adapter.name].result() for adapter in adapters}
        except KeyboardInterrupt:
            cancelled.set()
            pool.shutdown(cancel_futures=True)
            raise
