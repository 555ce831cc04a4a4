"""The part of the suite that a run is asked for."""

from __future__ import annotations

from typing import NamedTuple

from sqlite3_conformance._driver_process.cases.clauses import TIERS, Clause
from sqlite3_conformance._kit_process.catalogue import catalogue, checked_sections
from sqlite3_conformance._kit_process.errors import KitError


class Scope(NamedTuple):
    sections: tuple[str, ...]
    tiers: tuple[str, ...]

    def holds(self, clause: Clause) -> bool:
        return clause.section in self.sections and clause.tier in self.tiers

    def clauses(self) -> list[Clause]:
        return [clause for clause in catalogue().values() if self.holds(clause)]


def checked_scope(sections: list[str], tiers: list[str]) -> Scope:
    """Naming no section, or no tier, asks for all of them."""
    scope = Scope(tuple(checked_sections(sections)), tuple(tier for tier in TIERS if tier in tiers or not tiers))
    if not scope.clauses():
        raise KitError(
            f"no clause of {', '.join(scope.sections)} is {' or '.join(scope.tiers)}. Leave out --tier or --section."
        )
    return scope
