"""What a replay found, and the phrases that its reports share."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from sqlite3_reports._model import HARMS, About, edition_label
from sqlite3_reports._text import counted, inert

DRIVER, ENGINE, EITHER = "driver", "engine", "driver or engine"
PRIVACY = "This report quotes the program's SQL and data."
_DOERS = {DRIVER: "The driver", ENGINE: "Its SQL engine", EITHER: "The driver or its SQL engine"}


@dataclass(frozen=True)
class Place:
    user: str  # file.py:LINE, or empty if the call had no line of the user's behind it
    library: str  # the line that made the call, if that is another
    count: int

    @property
    def text(self) -> str:
        return inert(
            f"{self.user} through {self.library}" if self.user and self.library else self.user or self.library, 400
        )


@dataclass(frozen=True)
class Finding:
    harm: str
    by: str
    sentence: str  # its unspoken subject is `by`
    count: int
    after_effects: int
    clause: str | None
    places: tuple[Place, ...]  # the first is where the sentence was seen

    @property
    def text(self) -> str:
        return inert(f"{_DOERS[self.by]} {self.sentence}.", 700)

    @property
    def how_often(self) -> str:
        times = "once" if self.count == 1 else f"{self.count:,} times"
        return times + f", with {counted(self.after_effects, 'after-effect')}" * bool(self.after_effects)


@dataclass(frozen=True)
class Driver:
    name: str
    about: About
    edition: str
    compared: int
    not_compared: Mapping[str, int]  # by the reason
    tables_compared: int  # each time that what a table holds was
    findings: tuple[Finding, ...]

    def count(self, harm: str) -> int:
        return sum(finding.harm == harm for finding in self.findings)

    @property
    def verdict(self) -> str:
        if not self.findings:
            return "no difference"
        harms = ", ".join(f"{self.count(harm)} {harm}" for harm in HARMS if self.count(harm))
        return f"{counted(len(self.findings), 'difference')} ({harms})"

    @property
    def facts(self) -> str:
        edition = f", edition {edition_label(self.edition)}" * self.about.module.startswith("sqlite3_reference")
        return _facts(self.about) + edition


@dataclass(frozen=True)
class Replay:
    kit: str
    recording: str
    control: About
    calls: int
    left_out: Mapping[str, int]  # the calls that no side made, by the reason
    remarks: tuple[str, ...]
    drivers: tuple[Driver, ...]

    @property
    def introduction(self) -> list[str]:
        sentences = [
            f"{self.recording} has {self.calls:,} call{'s' * (self.calls != 1)}. The control is {_facts(self.control)}."
        ]
        left_out = [f"Not replayed: {why} ({count:,})." for why, count in self.left_out.items()]
        return [inert(sentence, 300) for sentence in (*sentences, *self.remarks, *left_out)]

    def coverage(self, driver: Driver) -> str:
        reasons = "; ".join(f"{count:,} because {why}" for why, count in driver.not_compared.items())
        stored = f", and stored tables {'once' if driver.tables_compared == 1 else f'{driver.tables_compared:,} times'}"
        rest = f" Not compared: {reasons}." * bool(reasons)
        return f"Compared {driver.compared:,} of {self.calls:,} calls{stored * bool(driver.tables_compared)}.{rest}"

    def lines(self) -> dict[str, list[list[int]]]:
        """For each line of the program, and each driver, the numbers of the findings there."""
        table: dict[str, list[list[int]]] = {}
        for column, driver in enumerate(self.drivers):
            for number, finding in enumerate(driver.findings, 1):
                for line in dict.fromkeys(inert(place.user or place.library) for place in finding.places):
                    table.setdefault(line, [[] for _ in self.drivers])[column].append(number)
        return dict(
            sorted(table.items(), key=lambda item: (item[0].rpartition(":")[0], item[0].rpartition(":")[2].zfill(9)))
        )


def _facts(about: About) -> str:
    name = " ".join(
        filter(None, [about.module.partition(".edition_")[0], None if about.version == about.python else about.version])
    )
    return inert(f"{name} on {about.implementation} {about.python}" + f", SQLite {about.sqlite}" * bool(about.sqlite))
