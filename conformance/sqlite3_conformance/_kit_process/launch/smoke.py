"""The check that comes first: a driver that cannot be imported or opened gets a message, never a score."""

from __future__ import annotations

from typing import Any, NamedTuple

from sqlite3_adapters import pause
from sqlite3_conformance._kit_process.errors import KitError
from sqlite3_conformance._kit_process.launch.launcher import Launcher, how_it_ended
from sqlite3_conformance._kit_process.launch.watchdog import Limits, Watchdog
from sqlite3_reports import About

_WAYS_OUT = {
    "start": "Check --python.",
    "import": "Check the name, and that --python has it installed or the adapter requires it.",
    "connect": "If connect(':memory:') needs more, give its adapter a connect hook.",
    "run a query": "The suite needs at least cursor(), execute() and fetchall().",
}


class Smoke(NamedTuple):
    about: About
    preload: bool


def smoke_check(launcher: Launcher, timeout: float = 0) -> Smoke:
    log = launcher.new_log()
    process = launcher.start("sqlite3_conformance._driver_process.smoke", log)
    watchdog = Watchdog(process.pid, Limits(asleep=15, cpu=60, wall=120).at_least(timeout))
    while process.poll() is None and watchdog.used() < 1:
        pause(0.002)
    ending = "it hung" if process.returncode is None else f"the process ended with {how_it_ended(process.returncode)}"
    launcher.stop(process)
    facts: dict[str, Any] = {"doing": "start"}
    for event in log.read():
        facts.update(event)
    adapter = launcher.adapter
    if "sqlite" not in facts:
        cause = facts.get("error") or " ".join([ending, *log.stderr().strip().splitlines()[-1:]])[:300]
        raise KitError(
            f"{adapter.module} failed to {facts['doing']} on Python {launcher.environment.interpreter.version} "
            f"({cause}). {_WAYS_OUT[facts['doing']]}"
        )
    about = About(
        module=adapter.module,
        version=facts["version"],
        implementation=facts["implementation"],
        python=facts["python"],
        platform=facts["platform"],
        sqlite=facts["sqlite"],
        compile_options=tuple(facts.get("compile_options", ())),
        description=adapter.description,
        names=tuple(facts.get("names", ())),
    )
    return Smoke(about, facts["preload"])
