"""Runs the standalone script of a failure on the driver that failed."""

from __future__ import annotations

import functools

from sqlite3_adapters import Environment, build_environment, find_adapter
from sqlite3_conformance._kit_process.catalogue import catalogue, kit_folder
from sqlite3_conformance._kit_process.standalone.script import standalone_script
from sqlite3_reports import Outcome, Results
from sqlite3_reports._matrix import Matrix
from tools.scripts import run_script


def data_faults(results: Results) -> list[Outcome]:
    tasks = Matrix.of([results], None, ()).columns[0].tasks
    return [outcome for task in tasks if task.harm == "data" for outcome in task.outcomes]


def script_of(results: Results, outcome: Outcome) -> str:
    return standalone_script(catalogue()[outcome.clause.id], outcome.most_harmful.index, results.about.module)


def reproduced(results: Results, outcome: Outcome) -> tuple[str, str]:
    return run_on(results, script_of(results, outcome))


def run_on(results: Results, script: str, timeout: float = 60) -> tuple[str, str]:
    environment = _environment(results.driver, results.about.python.rpartition(".")[0])
    return run_script(script, environment.command, str(environment.packages or kit_folder()), timeout)


@functools.cache
def _environment(driver: str, python: str) -> Environment:
    """On the Python that the driver was certified on, since it may offer less on another."""
    adapter = find_adapter(driver)
    return build_environment(adapter._replace(python=adapter.python or python))
