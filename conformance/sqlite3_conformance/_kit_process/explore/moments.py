"""The situation in which each step ran, worked out from the oracle's outcomes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sqlite3_conformance._kit_process.explore.side import Outcome
from sqlite3_conformance._kit_process.explore.steps import Action, Step, connections_of, kind_of, open_objects

_EXECUTING = ("execute", "executemany")


class Moment(NamedTuple):
    action: Action
    outcome: Outcome
    closed: bool  # the object had been closed
    autocommit_off: bool
    was_in_transaction: bool
    readers: int  # the connection's cursors that may have had rows left
    holders: int  # those whose last call failed or was executemany(), which may keep its statement
    blobs: int  # the connection's open ones
    repeated: bool  # the connection had run this action before
    refused: bool  # SQLite had failed an earlier call on the object
    after_error: bool  # an earlier call on the connection had failed
    after_schema_change: bool  # by any connection
    after_rollback: bool  # the connection had been rolled back since the cursor last executed
    overtaken: bool  # the connection had written since the cursor's query began
    returning: bool  # the cursor's statement has a RETURNING clause
    rowcount: str | None  # the cursor's, afterwards

    def has(self, trait: str) -> bool:
        return trait in self.action.traits

    @property
    def failed(self) -> bool:
        return self.outcome.event == "raised"

    @property
    def rolls_back(self) -> bool:
        """By the driver's own doing, rather than by SQL."""
        return self.was_in_transaction and (self.has("rolls back") or (self.action.method == "with" and self.failed))


def moments(steps: Sequence[Step], outcomes: Sequence[Outcome]) -> Iterator[Moment]:
    connections = connections_of(steps)
    state: dict[str, str] = {}
    last_executed: dict[str, Action] = {}
    reading: set[str] = set()
    holding: set[str] = set()
    erred: set[str | None] = set()
    overtaken: set[str] = set()
    rolled_back: set[str] = set()
    done: set[tuple[str | None, str]] = set()
    refused: set[str] = set()
    schema_changed = False
    open_before: list[str] = []
    for (action, target, makes), outcome, open_after in zip(steps, outcomes, open_objects(steps)):
        name = makes or target
        con = connections.get(name)
        siblings = {other for other in open_before if connections[other] == con}
        before, state = state, {**state, **outcome.changes}
        if action.method in _EXECUTING:
            last_executed[name] = action
        moment = Moment(
            action,
            outcome,
            closed=bool(target) and target not in open_before,
            autocommit_off=before.get(f"{con}.autocommit") == "False",
            was_in_transaction=before.get(f"{con}.in_transaction") == "True",
            readers=len(reading & siblings),
            holders=len(holding & siblings),
            blobs=sum(kind_of(other) == "blob" for other in siblings),
            repeated=(con, action.template) in done,
            refused=name in refused,
            after_error=con in erred,
            after_schema_change=schema_changed,
            after_rollback=name in rolled_back,
            overtaken=name in overtaken,
            returning=name in last_executed and "returning" in last_executed[name].traits,
            rowcount=state.get(f"{name}.rowcount"),
        )
        yield moment
        if "writes" in action.traits:
            overtaken |= reading & siblings
        if action.method in _EXECUTING or ("exhausts" in action.traits and outcome.event == "returned"):
            for cursors in (reading, holding, overtaken):
                cursors.discard(name)
        if moment.rolls_back:
            rolled_back |= siblings
        elif action.method in _EXECUTING and outcome.event == "returned":
            rolled_back.discard(name)
        if outcome.event == "raised":
            erred.add(con)
        if outcome.text == "OperationalError":
            refused.add(name)
        if kind_of(name) == "cur" and (outcome.event == "raised" or action.method == "executemany"):
            holding.add(name)
        elif "rows" in action.traits:
            reading.add(name)
        schema_changed |= action.effect == "schema"
        done.add((con, action.template))
        open_before = open_after
