"""Makes up sequences. It knows which objects exist, but never what a driver answered."""

from __future__ import annotations

import itertools
import random
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace

from sqlite3_conformance._kit_process.compare.statements import read_statement
from sqlite3_conformance._kit_process.explore import actions
from sqlite3_conformance._kit_process.explore.steps import Action, Step, kind_of, without_orphans
from sqlite3_conformance._kit_process.explore.themes import BLOB_OPENINGS, BLOB_USES, THEMES
from sqlite3_conformance._kit_process.explore.variants import ROUTES, STYLES, Variant

_MOVES_PER_SEQUENCE = 16
_PLAIN_STATEMENTS = [
    *actions.QUERIES,
    *actions.WRITES,
    *actions.BATCHES,
    *actions.SCRIPTS,
    *actions.MISTAKES,
    *actions.TRANSACTION_SQL,
]


def sequences(seed: int, lacking: Collection[str]) -> Iterator[list[Step]]:
    for number in itertools.count():
        yield _Composer(random.Random(f"{seed}/{number}"), lacking).compose()


class _Composer:
    """One or two connections to a file, with their cursors and blobs."""

    def __init__(self, chance: random.Random, lacking: Collection[str]) -> None:
        self._chance = chance
        self._lacking = lacking
        self._themes = chance.sample(THEMES, chance.choice([0, 1, 2, 2, 3, 3, 3, 4]))
        self._steps: list[Step] = []
        self._numbers = itertools.count(1)
        self._connections: list[str] = []
        self._cursors: list[str] = []
        self._readers: list[str] = []
        self._blobs: list[str] = []
        self._statements = [actions.SELECT]

    def compose(self) -> list[Step]:
        self._do(self._one_of(actions.CREATE[:1] + actions.CREATE) or actions.CREATE[0])
        # Two connections lock each other out of much else.
        self._connections = [self._open() for _ in range(self._chance.choice([1, 1, 2]))]
        moves: dict[Callable[[], object], int] = {
            self._execute_anything: 14,
            self._take_several_routes: 5,
            self._execute_again: 3,
            self._fail_and_go_on: 2,
            self._read_across: 3,
            self._fetch: 4,
            self._end_transaction: 5,
            self._change_mode: 1,
            self._change_setting: 3,
            self._use_blob: 14 * any(theme.blobs for theme in self._themes),
            self._tidy_up: 2,
            self._reconnect: 1,
        }
        for move in self._chance.choices(list(moves), list(moves.values()), k=_MOVES_PER_SEQUENCE):
            move()
        for con in self._connections:
            self._do(self._one_of([actions.COMMIT, actions.COMMIT, actions.COMMIT, None]), con)
            self._do(actions.CLOSE_CONNECTION, con)
        written = set(re.findall(r"(?i)(?:INTO|UPDATE) (\w+)", " ".join(step.code for step in self._steps)))
        for table, look in actions.STORED.items():
            self._do(look if table == "t" or table in written else None)
        return without_orphans(self._steps)

    def _can(self, action: Action | None) -> bool:
        return not (action and any(feature in self._lacking for feature in action.needs))

    def _sometimes(self, probability: float) -> bool:
        return self._chance.random() < probability

    def _one_of(self, choices: Sequence[Action | None]) -> Action | None:
        return next(filter(self._can, self._chance.choices(choices, k=20) if choices else ()), None)

    def _recent(self, names: Sequence[str]) -> str:
        """The newest most often: bugs need several calls on the same object."""
        return names[-1 - self._chance.choice([0, 0, 0, 0, 1, 1, 2, 3]) % len(names)]

    def _do(self, action: Action | None, target: str = "", makes: str = "") -> str:
        name = f"{makes}{next(self._numbers)}" if makes else ""
        if action and self._can(action):
            self._steps.append(Step(action, target if "@" in action.template else "", name))
        return name

    def _open(self) -> str:
        openings = [opening for theme in self._themes for opening in theme.openings]
        con = self._do(self._one_of(openings) or self._one_of(actions.OPENINGS) or actions.OPEN, makes="con")
        for choices in (choices for theme in self._themes for choices in theme.set_up):
            action = self._one_of(choices)
            self._do(action, self._new_cursor(con) if action and action.sql else con)
        self._new_cursor(con)
        return con

    def _new_cursor(self, con: str) -> str:
        self._cursors.append(self._do(actions.CURSOR, con, "cur"))
        return self._cursors[-1]

    def _any_statement(self, themed: float = 0.6) -> Action:
        pools = [theme.statements for theme in self._themes if theme.statements]
        pool = self._chance.choice(pools) if pools and self._sometimes(themed) else _PLAIN_STATEMENTS
        statement = self._one_of(pool) or actions.SELECT
        families: list[Sequence[Variant]] = max((list(theme.variants) for theme in self._themes), key=len, default=[])
        for family in families:
            variant = self._chance.choice(family)(statement) if self._sometimes(0.45) else statement
            statement = variant if self._can(variant) else statement
        return statement

    def _execute(self, statement: Action | None, target: str) -> str:
        """On a cursor, or by a connection's shortcut. Gives the cursor."""
        statement = statement or actions.SELECT
        self._statements.append(statement)
        shortcut = replace(statement, needs=(*statement.needs, f"Connection.{statement.method}"))
        if kind_of(target) == "con" and self._can(shortcut) and self._sometimes(0.5):
            cursor = self._do(shortcut, target, "cur")
            self._cursors.append(cursor)
        else:
            cursor = self._new_cursor(target) if kind_of(target) == "con" else target
            self._do(statement, cursor)
        if read_statement(statement.sql).gives_rows:
            self._readers.append(cursor)
        return cursor

    def _execute_anything(self, statement: Action | None = None, target: str = "") -> None:
        statement = statement or self._any_statement()
        target = target or self._recent(self._cursors if self._sometimes(0.6) else self._connections)
        cursor = self._execute(statement, target)
        if read_statement(statement.sql).gives_rows:
            if self._sometimes(0.4):
                self._do(self._one_of(actions.FETCHES), cursor)
            if self._sometimes(0.7):
                self._do(self._one_of(actions.FETCHES_TO_THE_END), cursor)

    def _take_several_routes(self) -> None:
        statement, con = self._any_statement(themed=0.9), self._recent(self._connections)
        if read_statement(statement.sql).gives_rows:
            for fetch in self._chance.sample(actions.FETCHES_TO_THE_END, 3):
                self._do(fetch, self._execute(statement, con))
        else:
            routes = [*ROUTES, self._chance.choice(STYLES)]
            for variant in filter(self._can, dict.fromkeys(route(statement) for route in routes)):
                self._execute(variant, con)
            self._do(actions.FETCH_ALL, self._execute(actions.SELECT, con))

    def _execute_again(self) -> None:
        self._execute_anything(self._chance.choice(self._statements[-4:]))

    def _fail_and_go_on(self) -> None:
        failing = [it for it in _PLAIN_STATEMENTS if actions.FAILING.intersection(it.ingredients)]
        self._execute_anything(target=self._execute(self._one_of(failing), self._recent(self._cursors)))

    def _read_across(self) -> None:
        """The classic: read half, do something else on the connection, then read on or run the query again."""
        con = self._recent(self._connections)
        before = self._one_of([None, actions.BEGIN, actions.INSERT])
        if before:
            self._execute(before, con)
        query = self._any_statement()
        if not read_statement(query.sql).gives_rows:
            query = self._one_of(actions.QUERIES) or actions.SELECT
        reader = self._execute(query, con)
        self._do(actions.FETCH_ONE, reader)
        if self._sometimes(0.6):
            self._do(self._one_of(actions.ENDS), con)
        else:
            self._execute(self._any_statement(), con)
        if self._sometimes(0.3):
            self._do(actions.FETCH_ONE, self._execute(query, con))
        self._do(self._one_of(actions.FETCHES), reader)

    def _fetch(self) -> None:
        cursors = self._readers if self._readers and self._sometimes(0.6) else self._cursors
        self._do(self._one_of(actions.FETCHES), self._recent(cursors))

    def _end_transaction(self) -> None:
        self._do(self._one_of(actions.ENDS), self._recent(self._connections))

    def _change_mode(self) -> None:
        self._do(self._one_of(actions.MODES), self._recent(self._connections))

    def _change_setting(self) -> None:
        changes = [(theme, theme.changes, self._connections) for theme in self._themes if theme.changes]
        changes += [(theme, theme.cursor_changes, self._cursors) for theme in self._themes if theme.cursor_changes]
        if changes:
            theme, choices, names = self._chance.choice(changes)
            name = self._recent(names)
            self._do(self._one_of(choices), name)
            if self._sometimes(0.6):
                self._execute_anything(self._one_of(theme.statements), name)

    def _use_blob(self) -> None:
        if not self._blobs or self._sometimes(0.3):
            self._blobs.append(self._do(self._one_of(BLOB_OPENINGS), self._recent(self._connections), "blob"))
        self._do(self._one_of([*BLOB_USES, actions.FORGET]), self._recent(self._blobs))

    def _tidy_up(self) -> None:
        end, cursor = (
            self._one_of([actions.CLOSE_CURSOR, actions.FORGET, actions.STORED["t"]]),
            self._recent(self._cursors),
        )
        self._do(end, cursor)
        if end is actions.FORGET and len(self._cursors) > 1:
            self._cursors.remove(cursor)

    def _reconnect(self) -> None:
        con = self._recent(self._connections)
        self._do(actions.CLOSE_CONNECTION, con)
        afterwards = [None, None, actions.COMMIT, actions.ROLLBACK, actions.CLOSE_CONNECTION, *actions.MODES[::4]]
        self._do(self._one_of(afterwards), con)
        self._connections[self._connections.index(con)] = self._open()
