"""Under `pytest --sqlite3-results`, runs each case as `certify` does, and puts its result into pytest's reports.

The case goes to a worker that this process supervises, so that it is isolated and watched just as there. Only where
the driver does not work in a new process does it run in this one, whose crash xdist then has to notice.
"""

import contextlib
import faulthandler
import os
import shutil
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, Dict, Generator, Iterator, List, Optional, Tuple

import pytest

from sqlite3_conformance import __version__
from sqlite3_conformance._driver_process.cases.clauses import SUITE, Clause
from sqlite3_conformance._driver_process.cases.diagnosis import install_spies
from sqlite3_conformance._driver_process.cases.running import Case, CaseRunner, Fixture
from sqlite3_conformance._driver_process.cases.selection import case_key, clause_of, edition_asked_for, id_of
from sqlite3_conformance._driver_process.smoke import examine
from sqlite3_conformance._driver_process.supervision import hiring, pool, watchdog
from sqlite3_conformance._driver_process.supervision.processes import Processes, without_settings
from sqlite3_conformance._driver_process.supervision.smoke_check import refusal, smoke_facts

_BYTECODE_VARIABLES = ("PYTHONDONTWRITEBYTECODE", "PYTHONPYCACHEPREFIX")


def register(config: pytest.Config) -> None:
    config.pluginmanager.register(Reporting(config))


class Reporting:
    """A case's set-up report says which case it is, in `sqlite3_case`, and the next has its `sqlite3_details`.

    The first that a process makes also has `sqlite3_facts`, about the driver.
    """

    def __init__(self, config: pytest.Config) -> None:
        self._config = config
        self._places: Dict[str, Tuple[int, int]] = {}  # each case's place in its clause, and how many that has
        self._facts: Dict[str, Any] = {}
        self._pool: Optional[pool.Pool] = None
        self._runner: Optional[CaseRunner] = None
        self._clean_up = contextlib.ExitStack()

    @pytest.hookimpl(hookwrapper=True)
    def pytest_make_collect_report(self) -> Generator[None, Any, None]:
        """Count each clause's cases before any is deselected: a clause that ran only in part has no status."""
        clauses: Dict[str, List[pytest.Item]] = {}
        for node in (yield).get_result().result:
            if isinstance(node, pytest.Item) and id_of(node):
                clauses.setdefault(str(id_of(node)), []).append(node)
        for items in clauses.values():
            self._places.update({_key(item): (place, len(items)) for place, item in enumerate(items)})

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_protocol(self, item: pytest.Item) -> Optional[bool]:
        clause = clause_of(item)
        if not clause:
            return None
        news = {} if self._facts else {"sqlite3_facts": self._start(item.session.items)}
        place, count = self._places[_key(item)]
        case = {"clause": clause.id, "name": item.name, "place": place, "count": count}
        patience = watchdog.WHEN_BLIND[1] * (pool.PATIENCE if clause.patient else 1)
        item.ihook.pytest_runtest_logstart(nodeid=item.nodeid, location=item.location)
        _report(item, "setup", sqlite3_case={**case, "patience": patience}, **news)
        started = time.monotonic()
        try:
            details = None if self._facts["refusal"] else self._run(item, clause, place, patience)
        except (hiring.RunError, OSError) as error:
            details, self._facts["refusal"] = None, str(error)
        if details:
            outcome = self._outcome(item, clause, details)
            _report(item, "call", duration=time.monotonic() - started, sqlite3_details=details, **outcome)
        _report(item, "teardown", sqlite3_refusal=self._facts["refusal"])
        item.ihook.pytest_runtest_logfinish(nodeid=item.nodeid, location=item.location)
        return True

    def pytest_sessionfinish(self) -> None:
        self._clean_up.close()

    def _start(self, items: List[pytest.Item]) -> Dict[str, Any]:
        folder = Path(tempfile.mkdtemp(prefix="sqlite3-conformance-")).resolve()
        self._clean_up.callback(shutil.rmtree, folder, ignore_errors=True)
        place, colon, function = (self._config.getoption("sqlite3_connect") or "").rpartition(":")
        job = {
            "module": self._config.getoption("sqlite3_module"),
            "connect": (os.path.abspath(place) if place.endswith(".py") else place) + colon + function,
            "kit": str(SUITE.parents[1]),
            "inherited_path": [os.path.abspath(entry) for entry in sys.path],
        }
        variables = {**without_settings(os.environ), "HYPOTHESIS_STORAGE_DIRECTORY": str(folder / "hypothesis")}
        variables.update({name: os.environ[name] for name in _BYTECODE_VARIABLES if name in os.environ})
        processes = Processes([sys.executable or ""], folder, job, variables, time.sleep)
        self._clean_up.callback(processes.stop_all)
        facts: Dict[str, Any] = {}
        with contextlib.suppress(OSError, ValueError):  # this platform starts no processes
            facts = smoke_facts(processes)
        if facts.get("works"):
            clauses = list(dict.fromkeys(filter(None, map(clause_of, items))))
            fork = not self._config.getoption("sqlite3_no_fork")
            self._pool = pool.Pool(processes, clauses, facts, fork=fork, quickest=0.0005)
            self._clean_up.callback(self._pool.close)
        elif facts.get("doing", "start") == "start" or facts.get("event") == "refused":  # it did not crash or hang
            facts = {}
            examine(job, lambda event, **fields: facts.update(fields))
            install_spies()
            self._runner = CaseRunner(hears_ctrl_c=True)
            self._clean_up.callback(self._runner.close)
        refused = refusal(facts, job["module"], "{}.{}".format(*sys.version_info))
        folders = [str(folder), os.getcwd(), job["kit"]]
        self._facts = {**facts, "refusal": refused, "kit": __version__, "folders": folders}
        return self._facts

    def _run(self, item: pytest.Item, clause: Clause, place: int, patience: float) -> Dict[str, Any]:
        if self._pool:
            key = case_key(clause.id, place)
            self._pool.add(pool.Order(clause.file, [key]))
            while (clause.file, key) not in self._pool.results:
                self._pool.step()
            return self._pool.results[clause.file, key]
        assert self._runner
        with _ending_the_process_after(patience):
            return self._runner.run(_case_of(item, clause))[0]

    def _outcome(self, item: pytest.Item, clause: Clause, details: Dict[str, Any]) -> Dict[str, Any]:
        """As with `certify`, only a scored clause fails the run."""
        status, message = details["status"], details.get("message")
        edition = edition_asked_for(self._config)
        if status == "pass":
            return {}
        if status == "skipped":
            return {"outcome": "skipped", "longrepr": (str(item.path), (item.location[1] or 0) + 1, message)}
        if clause.tier == "documented" and (edition == "all" or clause.holds_in(edition)):
            return {"outcome": "failed", "longrepr": f"{clause.id}: {message}"}
        return {"outcome": "skipped", "longrepr": message, "wasxfail": f"not scored in edition {edition}"}


def _case_of(item: Any, clause: Clause) -> Case:
    info = item._fixtureinfo
    fixtures = {
        name: [Fixture(one.func, one.argnames, one.scope != "function", name in info.initialnames) for one in found]
        for name, found in info.name2fixturedefs.items()
        if found[-1].func.__module__.startswith("sqlite3_conformance.")  # not those of the user's plugins
    }
    in_order = {name: fixtures[name] for name in (*info.initialnames, *fixtures) if name in fixtures}
    given = {"pytestconfig": item.config, **(item.callspec.params if hasattr(item, "callspec") else {})}
    return Case(item.nodeid, clause.id, item.obj, info.argnames, given, in_order)


def _key(item: pytest.Item) -> str:
    return f"{id_of(item)} {item.name}"


def _report(item: pytest.Item, when: Any, outcome: Any = "passed", longrepr: Any = None, **more: Any) -> None:
    report = pytest.TestReport(item.nodeid, item.location, {}, outcome, longrepr, when, **more)
    item.ihook.pytest_runtest_logreport(report=report)


@contextlib.contextmanager
def _ending_the_process_after(seconds: float) -> Iterator[None]:
    """faulthandler's timer needs no GIL, but it does need a thread and a file."""
    with contextlib.suppress(RuntimeError, OSError, ValueError, AttributeError):
        faulthandler.dump_traceback_later(seconds, file=2, exit=True)
    try:
        yield
    finally:
        getattr(faulthandler, "cancel_dump_traceback_later", int)()
