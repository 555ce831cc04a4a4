"""Runs the smoke check in a process of its own, and says what it found."""

from typing import Any, Dict, Optional

from sqlite3_conformance._driver_process.supervision.processes import STARTS, Processes, how_it_ended
from sqlite3_conformance._driver_process.supervision.room import lack_of_room
from sqlite3_conformance._driver_process.supervision.watchdog import MOST_MEMORY, Limits, Watchdog

_WAYS_OUT = {
    "start": "Check --python.",
    "import": "Check the name, and that its Python has it installed or the adapter requires it.",
    "connect": "If connect(':memory:') needs more, give its adapter a connect hook.",
    "run a query": "The suite needs at least cursor(), execute() and fetchall().",
}


def smoke_facts(processes: Processes, timeout: float = 0) -> Dict[str, Any]:
    """All that `smoke.examine` reported, or as much as it got to."""
    facts = _one_try(processes, timeout)
    for tried in range(1, STARTS):
        if facts["doing"] == "start":  # the driver has had no part in it yet
            processes.pause(0.2 * tried)
            facts = _one_try(processes, timeout)
    if facts["doing"] == "start":
        facts["lack_of_room"] = lack_of_room(processes.folder)
    return facts


def _one_try(processes: Processes, timeout: float) -> Dict[str, Any]:
    log = processes.new_log()
    process = processes.start("sqlite3_conformance._driver_process.smoke", log)
    watchdog = Watchdog(process.pid, Limits(asleep=15, cpu=60, wall=120).at_least(timeout), MOST_MEMORY)
    while process.poll() is None and watchdog.used() < 1:
        processes.pause(0.002)
    code = process.returncode
    ending = watchdog.runaway if code is None else how_it_ended(code)
    said = processes.stop(process, patience=1 if code else 0).strip().splitlines()[-1:]
    error = " ".join([f"the process ended with {ending}" if ending else "it hung", *said])
    facts = {"doing": "start", "error": error[:300]}
    for event in log.read():
        facts.update(event)
    return facts


def refusal(facts: Dict[str, Any], module: str, python: str) -> Optional[str]:
    """Why the driver cannot be certified, if it cannot."""
    if facts.get("works"):
        return None
    if facts.get("lack_of_room"):
        return str(facts["lack_of_room"])
    if facts.get("lacks_connect"):
        return (
            f"{module} has no connect, so it does not offer sqlite3's interface. "
            "Name the submodule that does, or give its adapter a connect hook."
        )
    return f"{module} failed to {facts['doing']} on Python {python} ({facts['error']}). {_WAYS_OUT[facts['doing']]}"
