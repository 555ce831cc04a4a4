from __future__ import annotations

import argparse
import contextlib
import functools
import re
import shutil
from collections.abc import Callable
from pathlib import Path

from sqlite3_adapters import (
    Adapter,
    AdapterError,
    Unavailable,
    adapter_for_module,
    adapter_names,
    find_adapter,
    find_interpreter,
    leave_out_of_projects,
    scratch_folder,
)
from sqlite3_conformance import __version__
from sqlite3_conformance._driver_process.cases.clauses import DEFAULT_EDITION, edition_key
from sqlite3_conformance._kit_process.certify.certification import edition_of
from sqlite3_conformance._kit_process.commands._drivers_named import drivers_named
from sqlite3_conformance._kit_process.commands._out_folder import check_writable
from sqlite3_conformance._kit_process.compare import Side
from sqlite3_conformance._kit_process.console import CONFORMS, COULD_NOT_RUN, DEVIATES, complain, progress_bars
from sqlite3_conformance._kit_process.errors import KitError
from sqlite3_conformance._kit_process.launch.launcher import launcher_for
from sqlite3_conformance._kit_process.replay.judge import COMPARED, Judge
from sqlite3_conformance._kit_process.replay.plan import Plan
from sqlite3_conformance._kit_process.replay.recording import Recording
from sqlite3_conformance._kit_process.replay.running import ENTRY, Run
from sqlite3_reports import inert
from sqlite3_reports import replay as report

_REFERENCE = "sqlite3_reference"
Show = Callable[[str, int, int], None]


def run(arguments: argparse.Namespace) -> int:
    recording = Recording(arguments.recording)
    if not (arguments.adapters or arguments.module):
        arguments.adapters = ["stdlib", "reference"]
    drivers = drivers_named(arguments)
    recorded = _recorded_driver(recording, drivers)
    if arguments.out:
        check_writable(arguments.out)
        leave_out_of_projects(arguments.out)
    with contextlib.ExitStack() as stack:
        folder = scratch_folder()
        stack.callback(shutil.rmtree, folder, ignore_errors=True)
        _check_room(recording, folder, len(drivers))
        plan = Plan(recording, folder, arguments.allow_extensions, runs=len(drivers) + 2)
        with progress_bars() as show:
            plan.make(functools.partial(show, "reading (KiB)"))
            if not plan.calls:
                raise KitError(f"{recording.path} holds no calls. Record a command that uses {recording.module}.")
            outcome, failures = _replay(plan, recorded, drivers, arguments, stack, show)
    for failure in failures:
        complain(failure)
    if outcome.drivers:
        report.print_terminal(outcome)
        if arguments.out:
            print(f"Wrote {', '.join(inert(str(file)) for file in report.write_all(outcome, arguments.out))}.")
    return COULD_NOT_RUN if failures else DEVIATES if any(it.findings for it in outcome.drivers) else CONFORMS


def _recorded_driver(recording: Recording, named: list[Adapter]) -> Adapter:
    """A recording must not choose what is imported, so its driver is one of ours or one that the user names."""
    if recording.module in ("sqlite3", "sqlite3.dbapi2"):
        return adapter_for_module("sqlite3")
    for adapter in [*named, *map(find_adapter, adapter_names())]:
        if recording.module in (adapter.module, f"{adapter.module}.dbapi2"):
            return adapter._replace(edition=None if adapter.module != _REFERENCE else DEFAULT_EDITION)
    raise KitError(
        f"{recording.path} was recorded on {recording.module[:60]!r}, which a replay needs as its control. "
        "If you trust that module, name it too, with --module or an adapter file."
    )


def _check_room(recording: Recording, folder: Path, drivers: int) -> None:
    needed, free = recording.length * (4 + drivers), shutil.disk_usage(folder).free
    if needed > free:
        raise KitError(
            f"{recording.path} is too large: replaying it needs about {needed / 1e9:,.1f} GB in {folder.parent}, "
            f"which has {free / 1e9:,.1f}. Make room, or record a shorter run."
        )


def _recorded_python(plan: Plan, named: str | None) -> str | None:
    """By its kind and version alone: a recording must not choose what is run."""
    kind = f"{plan.about['implementation']}-{plan.about['python']}"
    if re.fullmatch(r"(cpython|pypy)-3\.\d\d?t?", kind):
        with contextlib.suppress(Unavailable):
            own = find_interpreter(named) if named else None
            if own and f"{own.implementation}-{own.version}{'t' * own.free_threaded}" == kind:
                return named
            find_interpreter(kind)
            return kind
    return None


def _on(python: str | None, adapter: Adapter, edition: str | None) -> Adapter:
    """A driver is tried on the program's Python unless it is tied to another, and the reference in `edition`."""
    comes_along = adapter.module in ("sqlite3", _REFERENCE)
    installable = (
        (adapter.requirements or adapter.project) and python and find_interpreter(python).implementation == "cpython"
    )
    if not adapter.python and (comes_along or installable):
        adapter = adapter._replace(python=python)
    if adapter.module != _REFERENCE or not edition:
        return adapter
    module = _REFERENCE if edition == DEFAULT_EDITION else f"{_REFERENCE}.edition_{edition.replace('.', '_')}"
    return adapter._replace(module=module, edition=edition)


def _replay(
    plan: Plan,
    recorded: Adapter,
    drivers: list[Adapter],
    arguments: argparse.Namespace,
    stack: contextlib.ExitStack,
    show: Show,
) -> tuple[report.Replay, list[str]]:
    def side_of(adapter: Adapter) -> Side:
        return Side(stack.enter_context(launcher_for(adapter)), ENTRY)

    python = _recorded_python(plan, arguments.python)
    try:
        control = side_of(_on(python, recorded, None))
    except (KitError, AdapterError) as error:
        raise KitError(f"the recorded driver, which a replay needs as its control, could not run: {error}") from None
    own_edition = recorded.edition or edition_of(find_interpreter(control.adapter.python).version)
    # One control runs before the candidates and one after, so whatever the clock changes for one shows between them.
    controls = [Run(plan, control, "control").run(functools.partial(show, "control"))]
    runs, failures = [], []
    for driver in drivers:
        try:
            edition = arguments.edition or (own_edition if driver.name == "reference" else driver.edition)
            side = side_of(_on(python, driver, edition))
            runs.append(Run(plan, side, "candidate", controls[0]).run(functools.partial(show, driver.name)))
        except (KitError, AdapterError) as error:
            failures.append(f"{driver.name} could not be replayed: {error}")
    if runs:
        controls.append(Run(plan, control, "reversed", controls[0]).run(functools.partial(show, "control, again")))
    looks_ahead = bool(arguments.edition) and edition_key(arguments.edition) > edition_key(own_edition)
    judges = [
        Judge(plan, controls, it, looks_ahead).run(functools.partial(show, f"judging {it.side.name}")) for it in runs
    ]
    verdicts = tuple(_verdict(it.side, judge) for it, judge in zip(runs, judges))
    if verdicts and not any(it.compared or it.findings for it in verdicts):
        why = ", ".join([*plan.left_out, *verdicts[0].not_compared][:2])
        raise KitError(f"none of the calls in {plan.recording.path} could be compared ({why}). Record it again.")
    return _outcome(plan, control, python is not None, verdicts), failures


def _verdict(side: Side, judge: Judge) -> report.Driver:
    return report.Driver(
        name=side.name,
        about=side.about,
        edition=side.edition,
        compared=judge.calls[COMPARED],
        not_compared={why: count for why, count in judge.calls.most_common() if why and count},
        tables_compared=judge.stores.tables_compared,
        findings=judge.book.findings(),
    )


def _outcome(plan: Plan, control: Side, on_own_python: bool, drivers: tuple[report.Driver, ...]) -> report.Replay:
    remarks = []
    if plan.recording.partial:
        remarks.append(
            f"The recording is partial: it was cut short because {plan.recording.partial}. "
            "It is replayed as far as it goes."
        )
    if not on_own_python:
        remarks.append(
            f"It was recorded on Python {plan.about['python']}, which was not found, so the control ran on another."
        )
    return report.Replay(
        kit=__version__,
        recording=plan.recording.path.name,
        control=control.about,
        calls=plan.calls,
        left_out={why: count for why, count in plan.left_out.most_common() if count},
        remarks=tuple(remarks),
        drivers=drivers,
    )
