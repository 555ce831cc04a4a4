"""One driver, from its adapter to its results."""

from __future__ import annotations

from collections.abc import Callable

from sqlite3_adapters import Adapter, cache_root
from sqlite3_conformance import __version__
from sqlite3_conformance._driver_process.cases.clauses import edition_key
from sqlite3_conformance._kit_process.catalogue import catalogue, described
from sqlite3_conformance._kit_process.certify.outcomes import outcomes_of
from sqlite3_conformance._kit_process.certify.scope import Scope
from sqlite3_conformance._kit_process.certify.supervisor import Supervisor
from sqlite3_conformance._kit_process.launch.launcher import launcher_for
from sqlite3_conformance._kit_process.launch.smoke import smoke_check
from sqlite3_reports import EDITIONS, Results


def certify(
    adapter: Adapter,
    scope: Scope,
    *,
    timeout: float,
    cores: Callable[[], int],
    progress: Callable[[int, int], None],
) -> Results:
    with launcher_for(adapter) as launcher:
        smoke = smoke_check(launcher, timeout)
        cases = Supervisor(
            launcher, scope.clauses(), preload=smoke.preload, timeout=timeout, cores=cores, progress=progress
        ).run()
    return Results(
        kit=__version__,
        driver=adapter.name,
        edition=adapter.edition or edition_of(launcher.environment.interpreter.version),
        about=smoke.about,
        outcomes=outcomes_of(cases, [launcher.folder, cache_root(), *launcher.user_path]),
        not_run=tuple(described(clause) for clause in catalogue().values() if not scope.holds(clause)),
        tiers=scope.tiers,
    )


def edition_of(python: str) -> str:
    """The newest edition that is not newer than the interpreter."""
    return [edition for edition in EDITIONS if edition_key(edition) <= edition_key(python)][-1]
