"""Runs the smoke check in a process of its own, and says what it found."""

from typing import Any, Dict, Optional

from sqlite3_conformance._driver_process.supervision.processes import Processes, how_it_ended
from sqlite3_conformance._driver_process.supervision.watchdog import Limits, Watchdog

_WAYS_OUT = {
    "start": "Check --python.",
    "import": "Check the name, and that its Python has it installed or the adapter requires it.",
    "connect": "If connect(':memory:') needs more, give its adapter a connect hook.",
    "run a query": "The suite needs at least cursor(), execute() and fetchall().",
}


def smoke_facts(processes: Processes, timeout: float = 0) -> Dict[str, Any]:
    """All that `smoke.examine` reported, or as much as it got to."""
    log = processes.new_log()
    process = processes.start("sqlite3_conformance._driver_process.smoke", log)
    watchdog = Watchdog(process.pid, Limits(asleep=15, cpu=60, wall=120).at_least(timeout))
    while process.poll() is None and watchdog.used() < 1:
        processes.pause(0.002)
    ending = "it hung" if process.returncode is None else f"the process ended with {how_it_ended(process.returncode)}"
    processes.stop(process)
    facts = {"doing": "start", "error": " ".join([ending, *log.stderr().strip().splitlines()[-1:]])[:300]}
    for event in log.read():
        facts.update(event)
    return facts


def refusal(facts: Dict[str, Any], module: str, python: str) -> Optional[str]:
    """Why the driver cannot be certified, if it cannot."""
    if facts.get("works"):
        return None
    if facts.get("lacks_connect"):
        return (
            f"{module} has no connect, so it does not offer sqlite3's interface. "
            "Name the submodule that does, or give its adapter a connect hook."
        )
    return f"{module} failed to {facts['doing']} on Python {python} ({facts['error']}). {_WAYS_OUT[facts['doing']]}"
