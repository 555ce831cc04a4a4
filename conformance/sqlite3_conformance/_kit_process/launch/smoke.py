"""The check that comes first: a driver that cannot be imported or opened gets a message, never a score."""

from __future__ import annotations

import re
import shutil
from typing import Any, NamedTuple

from sqlite3_adapters import bytecode_folder
from sqlite3_conformance._driver_process.supervision.smoke_check import refusal, smoke_facts
from sqlite3_conformance._kit_process.errors import KitError
from sqlite3_conformance._kit_process.launch.launcher import Launcher
from sqlite3_reports import About


class Smoke(NamedTuple):
    about: About
    facts: dict[str, Any]


def smoke_check(launcher: Launcher, timeout: float = 0) -> Smoke:
    facts, adapter = smoke_facts(launcher, timeout), launcher.adapter
    if facts["doing"] == "start" and re.search("EOFError|marshal", facts["error"]):
        # On a full disk Python before 3.13.1 leaves half a file of bytecode, on which it trips ever after.
        shutil.rmtree(bytecode_folder(), ignore_errors=True)
        facts = smoke_facts(launcher, timeout)
    refused = refusal(facts, adapter.module, launcher.environment.interpreter.version)
    if refused:
        raise KitError(refused)
    return Smoke(about_of(facts, adapter.module, adapter.description), facts)


def about_of(facts: dict[str, Any], module: str, description: str | None = None) -> About:
    return About(
        module=module,
        version=facts["version"],
        implementation=facts["implementation"],
        python=facts["python"],
        platform=facts["platform"],
        sqlite=facts.get("sqlite"),
        compile_options=tuple(facts.get("compile_options", ())),
        description=description,
        names=tuple(facts.get("names", ())),
    )
