"""Writes the results file of `pytest --sqlite3-results`, from the reports of this process or of xdist's workers."""

from __future__ import annotations

import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pytest

from sqlite3_adapters import AdapterError, adapter_for_module
from sqlite3_conformance import __version__
from sqlite3_conformance._driver_process.cases.selection import edition_asked_for, tiers_asked_for
from sqlite3_conformance._driver_process.supervision.pool import HUNG, crashed
from sqlite3_conformance._kit_process.catalogue import catalogue, check_edition
from sqlite3_conformance._kit_process.certify.certification import edition_of, results_of
from sqlite3_conformance._kit_process.certify.supervisor import CaseResult
from sqlite3_conformance._kit_process.commands._out_folder import check_writable
from sqlite3_conformance._kit_process.errors import KitError
from sqlite3_conformance._kit_process.launch.smoke import about_of
from sqlite3_reports import ReportError, inert, write_results

_SAME_ON_EVERY_WORKER = ("implementation", "python", "platform", "version", "sqlite")


def register(config: pytest.Config) -> None:
    try:
        config.pluginmanager.register(ResultsWriter(config))
    except (KitError, AdapterError, OSError) as error:
        raise pytest.UsageError(str(error)) from None
    # By default xdist gives up after a few crashes.
    if getattr(config.option, "maxworkerrestart", "") is None:
        config.option.maxworkerrestart = str(sys.maxsize)
    if getattr(config.option, "tx", None):
        given = config.invocation_params
        config.invocation_params = type(given)(args=_for_workers(given.args), plugins=given.plugins, dir=given.dir)


def _for_workers(arguments: Sequence[object]) -> list[str]:
    """xdist takes an argument that names a folder here for one to be copied there, so values join their options."""
    joined = ["-p", "sqlite3_conformance._driver_process.cases.uninstalled"]
    for argument in map(str, arguments):
        if joined[-1] in ("--sqlite3-results", "--sqlite3-module", "--sqlite3-clause"):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined


class ResultsWriter:
    def __init__(self, config: pytest.Config) -> None:
        self._adapter = adapter_for_module(config.getoption("sqlite3_module"), "--sqlite3-module")
        self._file = config.invocation_params.dir / config.getoption("sqlite3_results") / f"{self._adapter.name}.json"
        self._tiers = tiers_asked_for(config)
        named = config.getoption("sqlite3_edition") and edition_asked_for(config)
        self._edition = None if named == "all" else named
        check_edition(self._edition, "--sqlite3-edition")
        check_writable(self._file.parent, "--sqlite3-results")
        self._clauses = catalogue()  # now, so that a cache that cannot be used does not cost a whole run
        self._facts: dict[str, Any] = {}
        self._folders: list[str] = []
        self._running: dict[str, tuple[dict[str, Any], float]] = {}  # by node id: the case, and when it began
        self._counts: dict[str, int] = {}
        self._results: dict[str, dict[int, CaseResult]] = {}
        self._problem: str | None = None
        self._said = ""

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        news = vars(report)
        if news.get("sqlite3_refusal"):
            self._give_up(news["sqlite3_refusal"])
        if "sqlite3_facts" in news and not news["sqlite3_facts"]["refusal"]:
            self._note_facts(news["sqlite3_facts"])
        if "sqlite3_case" in news:
            self._running[report.nodeid] = news["sqlite3_case"], time.monotonic()
        if "sqlite3_details" in news:
            self._record(report.nodeid, news["sqlite3_details"])

    @pytest.hookimpl(optionalhook=True)
    def pytest_handlecrashitem(self, crashitem: str) -> None:
        """xdist does not say how its worker ended. One that hangs ends itself when its patience runs out."""
        if crashitem in self._running:
            case, began = self._running[crashitem]
            hung = time.monotonic() - began > 0.9 * case["patience"]
            self._record(crashitem, HUNG if hung else crashed("a crash"))

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        whole = [name for name in self._clauses if len(self._results.get(name, ())) == self._counts.get(name)]
        stopped = session.exitstatus in (pytest.ExitCode.INTERRUPTED, pytest.ExitCode.INTERNAL_ERROR)
        if self._problem or stopped or not whole:
            self._said = f"No results file: {'the run stopped' if self._problem or stopped else 'no clause ran whole'}."
            return
        cases = [case for name in whole for _, case in sorted(self._results[name].items())]
        about = about_of(self._facts, self._adapter.module)
        edition = self._edition or edition_of(".".join(about.python.split(".")[:2]))
        try:
            self._file.parent.mkdir(parents=True, exist_ok=True)
            write_results(results_of(self._adapter.name, edition, about, cases, self._tiers, self._folders), self._file)
            self._said = f"Results: {_shown(self._file)}"
        except (ReportError, OSError) as error:
            self._said, session.exitstatus = f"No results file: {error}", pytest.ExitCode.INTERRUPTED

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        terminalreporter.write_line(inert(self._said, limit=900))

    def _note_facts(self, facts: dict[str, Any]) -> None:
        self._facts = self._facts or facts
        self._folders += facts["folders"]
        if facts["kit"] != __version__:
            self._give_up(f"a worker has kit {facts['kit']}, and this is {__version__}. Give them all the same.")
        for name in _SAME_ON_EVERY_WORKER:
            if facts.get(name) != self._facts.get(name):
                self._give_up(
                    f"the workers differ in {name} ({self._facts.get(name)}, {facts.get(name)}), "
                    "but a results file is about one driver on one interpreter. Run each kind by itself."
                )

    def _record(self, nodeid: str, details: dict[str, Any]) -> None:
        if nodeid in self._running:
            case, _ = self._running.pop(nodeid)
            self._counts[case["clause"]] = case["count"]
            result = CaseResult(case["clause"], case["name"], details)
            self._results.setdefault(case["clause"], {})[case["place"]] = result

    def _give_up(self, problem: str) -> None:
        if not self._problem:
            self._problem = problem
            pytest.exit(inert(problem, limit=900), returncode=2)


def _shown(file: Path) -> Path:
    return file.relative_to(Path.cwd()) if file.is_relative_to(Path.cwd()) else file
