"""Follows a run call by call, and sorts what differs into the tolerated and the rest."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sqlite3_conformance._kit_process.compare.calls import Call, Outcome
from sqlite3_conformance._kit_process.compare.difference import (
    CONNECTION_ATTRIBUTES,
    CURSOR_ATTRIBUTES,
    Difference,
    aspect_of,
)
from sqlite3_conformance._kit_process.compare.moments import History, Moment
from sqlite3_conformance._kit_process.compare.side import Side
from sqlite3_conformance._kit_process.compare.tolerated import tolerances_between

_ATTRIBUTES = (*CURSOR_ATTRIBUTES, *CONNECTION_ATTRIBUTES)


class Verdict(NamedTuple):
    differences: Sequence[Difference] = ()  # those not tolerated
    tolerated: Sequence[str] = ()  # the clauses that excuse the others
    derails: bool = False  # one of either kind leaves the sides in different states
    doubt: str = ""  # the clause by which this call may lawfully have done so unseen


class Comparison:
    def __init__(self, oracle: Side, driver: Side) -> None:
        editions, same_sqlite = (oracle.edition, driver.edition), oracle.about.sqlite == driver.about.sqlite
        tolerances = tolerances_between(editions, same_sqlite)
        self._doubts = [tolerance for tolerance in tolerances if not tolerance.only]
        self._excuses = [tolerance for tolerance in tolerances if tolerance.only]
        self._history = History()
        self._warned = False
        self.at = self._history.see(Call("", "", ""), Outcome("skipped"))  # the latest call's situation

    def see(self, call: Call, expected: Outcome, got: Outcome) -> Verdict:
        """Give it every call, in order."""
        at = self.at = self._history.see(call, expected)
        doubt = next((tolerance.source for tolerance in self._doubts if tolerance.at(at)), "")
        found = list(self._differences(at, got))
        if not found:
            return Verdict(doubt=doubt)
        self._warned |= any(difference.aspect in ("fatal", "failure") for difference in found)
        derailing = next((difference for difference in found if difference.derails), None)
        differences, tolerated = [], []
        # What the call itself gave comes first, since that may be why the state differs.
        for difference in [it for it in found if it is derailing or not (derailing and it.place)]:
            # No reading of any text allows a crash.
            excuse = "" if difference.harm == "crash" else doubt or self._excuse(difference)
            if excuse:
                tolerated.append(excuse)
            else:
                differences.append(difference)
        return Verdict(differences, tolerated, bool(derailing), doubt)

    def stored(self, table: str, due: str, got: str) -> Difference:
        """For an item of `unequal_tables`."""
        at = History().see(Call("", "", "stored"), Outcome("returned"))
        return Difference(at, "stored", Outcome("returned", due), Outcome("returned", got), table, warned=self._warned)

    def tolerates(self, difference: Difference) -> bool:
        """For a difference that the caller found itself."""
        return any(tolerance.at(difference.at) for tolerance in self._doubts) or bool(self._excuse(difference))

    def _excuse(self, difference: Difference) -> str:
        # An attribute that is read by a call of its own got its value when the cursor executed.
        read = difference.at.method in CURSOR_ATTRIBUTES
        at = difference.origin if read and difference.origin else difference.at
        return next((it.source for it in self._excuses if it.only and it.only(difference) and it.at(at)), "")

    def _differences(self, at: Moment, got: Outcome) -> Iterator[Difference]:
        expected = at.outcome
        aspect = aspect_of(expected, got)
        if aspect:
            aspect = at.method if at.method in _ATTRIBUTES and aspect in ("value", "container") else aspect
            yield Difference(at, aspect, expected, got, origin=self._origin(at))
        for place in {**expected.changes, **got.changes}:
            name, _, attribute = place.partition(".")
            thing = self._history.thing(name)
            # What was wrong before is no news, unless the driver has worked it out afresh.
            was_wrong = attribute in thing.got and thing.got[attribute] != thing.due.get(attribute)
            due = thing.due[attribute] = expected.changes.get(place, thing.due.get(attribute, ""))
            seen = thing.got[attribute] = got.changes.get(place, thing.got.get(attribute, ""))
            if due != seen and not (was_wrong and (attribute == "total_changes" or place not in got.changes)):
                readings = _reading(due), _reading(seen)
                aspect = "usable" if readings[0].failed or readings[1].failed else attribute
                yield Difference(at, aspect, *readings, place, self._origin(at))

    def _origin(self, at: Moment) -> Moment | None:
        origin = self._history.thing(at.call.subject).origin
        return None if origin is at else origin


def _reading(value: str) -> Outcome:
    failed = value.startswith("raises ")
    return Outcome("raised", value.removeprefix("raises ")) if failed else Outcome("returned", value)
