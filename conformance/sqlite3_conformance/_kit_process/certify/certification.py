"""One driver, from its adapter to its results."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable

from sqlite3_adapters import Adapter, AdapterError, cache_root, install_tools
from sqlite3_conformance import __version__
from sqlite3_conformance._driver_process.cases.clauses import edition_key
from sqlite3_conformance._kit_process.catalogue import catalogue, described
from sqlite3_conformance._kit_process.certify.outcomes import outcomes_of
from sqlite3_conformance._kit_process.certify.scope import Scope
from sqlite3_conformance._kit_process.certify.supervisor import CaseResult, Settings, run_cases
from sqlite3_conformance._kit_process.console import complain
from sqlite3_conformance._kit_process.errors import KitError
from sqlite3_conformance._kit_process.launch.launcher import Launcher, launcher_for
from sqlite3_conformance._kit_process.launch.smoke import Smoke, smoke_check
from sqlite3_reports import EDITIONS, About, Results


def certify(adapter: Adapter, scope: Scope, settings: Settings) -> Results:
    with contextlib.ExitStack() as stack:
        launcher, smoke = _start_on_best_python(adapter, settings.timeout, stack)
        cases = run_cases(launcher, scope.clauses(), smoke.facts, settings)
    edition = adapter.edition or edition_of(launcher.environment.interpreter.version)
    folders = [launcher.folder, cache_root(), *launcher.user_path]
    return results_of(adapter.name, edition, smoke.about, cases, scope.tiers, folders)


def _start_on_best_python(adapter: Adapter, timeout: float, stack: contextlib.ExitStack) -> tuple[Launcher, Smoke]:
    def start(python: str | None) -> tuple[Launcher, Smoke]:
        launcher = stack.enter_context(launcher_for(adapter._replace(python=python)))
        smoke = smoke_check(launcher, timeout)
        install_tools(launcher.environment.interpreter)
        return launcher, smoke

    if not adapter.preferred_python:
        return start(adapter.python)
    try:
        return start(adapter.preferred_python)
    except (AdapterError, KitError) as error:
        obstacle = str(error)
    launcher, smoke = start(None)
    complain(f"{adapter.name} runs on Python {smoke.about.python}, not its edition's {adapter.edition}: {obstacle}")
    return launcher, smoke


def results_of(
    driver: str, edition: str, about: About, cases: list[CaseResult], tiers: tuple[str, ...], folders: Iterable[object]
) -> Results:
    """`folders` are local ones, which messages must not name."""
    ran = {case.clause for case in cases}
    return Results(
        kit=__version__,
        driver=driver,
        edition=edition,
        about=about,
        outcomes=outcomes_of(cases, folders),
        not_run=tuple(described(clause) for clause in catalogue().values() if clause.id not in ran),
        tiers=tiers,
    )


def edition_of(python: str) -> str:
    """The newest edition that is not newer than the interpreter."""
    return [edition for edition in EDITIONS if edition_key(edition) <= edition_key(python)][-1]
