"""The situation in which each call ran, worked out from the oracle's outcomes."""

from __future__ import annotations

from collections import OrderedDict
from dataclasses import dataclass, field
from typing import NamedTuple

from sqlite3_conformance._kit_process.compare.calls import Call, Outcome
from sqlite3_conformance._kit_process.compare.statements import Statement, read_statement

EXECUTING = ("execute", "executemany")
_EXHAUSTING = ("fetchall", "__iter__")  # the latter stands for a whole loop
_FETCHING = ("fetchone", "fetchmany", "__next__", *_EXHAUSTING)
_MOST_REMEMBERED = 10_000


class Moment(NamedTuple):
    call: Call
    outcome: Outcome
    statement: Statement  # the call's
    cursor_statement: Statement  # the last that the cursor executed
    closed: bool  # the object had been closed, itself or with its connection
    autocommit_off: bool
    was_in_transaction: bool
    readers: int  # the connection's cursors that may have had rows left
    holders: int  # those whose last call failed or was executemany(), which may keep its statement
    blobs: int  # the connection's open ones
    repeated: bool  # the connection had run this DDL before
    refused: bool  # SQLite had failed an earlier call on the object
    after_error: bool  # an earlier call on the connection had failed
    after_schema_change: bool  # by any connection
    after_rollback: bool  # the connection had been rolled back since the cursor last executed
    overtaken: bool  # the connection had written since the cursor's query began
    has_functions: bool  # the connection has been given one, or an aggregate
    changed_rows: str | None  # the cursor's rowcount afterwards, if that is watched

    @property
    def method(self) -> str:
        return self.call.method

    @property
    def failed(self) -> bool:
        return self.outcome.failed

    @property
    def fetches(self) -> bool:
        return self.call.owner == "Cursor" and self.method in _FETCHING

    @property
    def exhausts(self) -> bool:
        return self.call.owner == "Cursor" and self.method in _EXHAUSTING

    @property
    def commits(self) -> bool:
        """By the driver's own doing, rather than by SQL."""
        return self.method == "commit" or (self._leaves_block and not self.call.arguments)

    @property
    def rolls_back(self) -> bool:
        by_block = self._leaves_block and bool(self.call.arguments or self.failed)
        return self.was_in_transaction and (self.method == "rollback" or by_block)

    @property
    def _leaves_block(self) -> bool:
        return self.method == "__exit__" and self.call.owner == "Connection"

    def closes(self, owner: str) -> bool:
        return self.method == "close" and self.call.owner == owner


@dataclass
class _Connection:
    name: str
    readers: set[str] = field(default_factory=set)
    holders: set[str] = field(default_factory=set)
    blobs: set[str] = field(default_factory=set)
    ddl: set[int] = field(default_factory=set)
    writes: int = 0
    rollbacks: int = 0
    erred: bool = False
    has_functions: bool = False
    closed: bool = False


@dataclass
class Thing:
    """A connection, cursor or blob."""

    con: _Connection
    due: dict[str, str] = field(default_factory=dict)  # its attributes on the oracle
    got: dict[str, str] = field(default_factory=dict)
    statement: Statement = field(default_factory=Statement)
    origin: Moment | None = None  # when it last executed
    writes: int = 0  # the connection's, then
    rollbacks: int = 0
    refused: bool = False
    closed: bool = False


class History:
    """Its memory is bounded: the objects that have been idle longest are forgotten."""

    def __init__(self) -> None:
        self._things: OrderedDict[str, Thing] = OrderedDict()
        self._schema_changed = False

    def thing(self, name: str, maker: str = "") -> Thing:
        if name not in self._things:
            con = self.thing(maker).con if maker else _Connection(name)
            self._things[name] = Thing(con, rollbacks=con.rollbacks)
            if len(self._things) > _MOST_REMEMBERED:
                self._forget(next(iter(self._things)))
        self._things.move_to_end(name)
        return self._things[name]

    def see(self, call: Call, outcome: Outcome) -> Moment:
        """The caller then brings the attributes up to date."""
        name = call.subject
        thing = self.thing(name, call.target if call.makes else "")
        con, attributes = thing.con, self.thing(thing.con.name).due
        statement = read_statement(call.sql) if call.method.startswith("execute") else Statement()
        moment = Moment(
            call,
            outcome,
            statement,
            statement if call.method in EXECUTING else thing.statement,
            closed=thing.closed or con.closed,
            autocommit_off=attributes.get("autocommit") == "False",
            was_in_transaction=attributes.get("in_transaction") == "True",
            readers=len(con.readers),
            holders=len(con.holders),
            blobs=len(con.blobs),
            repeated=hash(call.sql) in con.ddl,
            refused=thing.refused,
            after_error=con.erred,
            after_schema_change=self._schema_changed,
            after_rollback=thing.rollbacks != con.rollbacks,
            overtaken=name in con.readers and thing.writes != con.writes,
            has_functions=con.has_functions,
            changed_rows=outcome.changes.get(f"{name}.rowcount", thing.due.get("rowcount")),
        )
        if not moment.closed:
            self._note(moment, name, thing)
        if call.method == "del":
            self._forget(name)
        return moment

    def _note(self, at: Moment, name: str, thing: Thing) -> None:
        con, call = thing.con, at.call
        changes_blob = call.owner == "Blob" and at.method in ("write", "__setitem__")
        con.writes += at.statement.kind in ("write", "schema") or at.method == "executescript" or changes_blob
        con.rollbacks += at.rolls_back
        con.has_functions |= at.method in ("create_function", "create_aggregate")
        con.erred |= at.failed
        thing.refused |= at.outcome.text == "OperationalError"
        if at.method in EXECUTING or (at.exhausts and not at.failed) or at.method == "close":
            con.readers.discard(name)
            con.holders.discard(name)
        if at.method in EXECUTING:
            thing.statement, thing.writes = at.statement, con.writes
            thing.rollbacks = thing.rollbacks if at.failed else con.rollbacks
        if at.method.startswith("execute"):
            thing.origin = at
        if (call.owner == "Cursor" or at.method in EXECUTING) and (at.failed or at.method == "executemany"):
            con.holders.add(name)
        elif at.method == "execute" and at.statement.gives_rows:
            con.readers.add(name)
        if at.statement.kind == "schema":
            self._schema_changed = True
            if len(con.ddl) < _MOST_REMEMBERED:
                con.ddl.add(hash(call.sql))
        if at.method == "blobopen":
            con.blobs.add(name)
        elif at.method == "close":
            con.blobs.discard(name)
            thing.closed = True
        if at.closes("Connection"):
            con.closed = True
            for names in (con.readers, con.holders, con.blobs):
                names.clear()

    def _forget(self, name: str) -> None:
        con = self._things.pop(name).con
        for names in (con.readers, con.holders, con.blobs):
            names.discard(name)
