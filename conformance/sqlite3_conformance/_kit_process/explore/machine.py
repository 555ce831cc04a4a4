"""The Hypothesis state machine that composes sequences.

It knows which objects exist but never what a driver answered, so a seed gives every driver the same sequences, less
the features that it lacks.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Collection, Iterator, Sequence

import hypothesis
from hypothesis import strategies as st
from hypothesis.configuration import set_hypothesis_home_dir
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from sqlite3_adapters import cache_root
from sqlite3_conformance._kit_process.explore import actions
from sqlite3_conformance._kit_process.explore.steps import Action, Step

_RULES_PER_SEQUENCE = 30
_SEQUENCES_PER_BATCH = 12

one_of = st.sampled_from
# Objects are picked by age, and the newest most often: bugs need several calls on the same one.
_age = one_of([0, 0, 0, 1, 1, 2, 3])
_side = one_of([0, 0, 1])


class Session(RuleBasedStateMachine):
    """Two connections to one file, with their cursors and blobs."""

    def __init__(self, lacking: Collection[str], finished: list[list[Step]]) -> None:
        super().__init__()
        self._lacking = lacking
        self._finished = finished
        self._steps: list[Step] = []
        self._numbers = itertools.count(1)
        self._connections: list[str] = []
        self._cursors: list[str] = []
        self._readers: list[str] = []
        self._blobs: list[str] = []
        self._statements = [actions.SELECT]

    def _can(self, action: Action) -> bool:
        return not any(feature in self._lacking for feature in action.needs)

    def _do(self, action: Action, target: str = "", makes: str = "") -> str:
        name = f"{makes}{next(self._numbers)}" if makes else ""
        if self._can(action):
            self._steps.append(Step(action, target, name))
        return name

    def _open(self, opening: Action) -> str:
        con = self._do(opening if self._can(opening) else actions.OPEN, makes="con")
        self._cursors.append(self._do(actions.CURSOR, con, "cur"))
        return con

    def _execute(self, statement: Action, cursor: str) -> None:
        self._do(statement, cursor)
        self._statements.append(statement)
        if "rows" in statement.traits:
            self._readers.append(cursor)

    def _execute_on_new_cursor(self, statement: Action, side: int) -> str:
        self._cursors.append(self._do(actions.CURSOR, self._connections[side], "cur"))
        self._execute(statement, self._cursors[-1])
        return self._cursors[-1]

    @initialize(create=one_of(actions.CREATE[:1] + actions.CREATE), openings=st.tuples(*[one_of(actions.OPENINGS)] * 2))
    def start(self, create: Action, openings: tuple[Action, Action]) -> None:
        self._do(next(filter(self._can, [create, *actions.CREATE])))
        self._connections = [self._open(opening) for opening in openings][::-1]

    @rule(query=one_of(actions.QUERIES), age=_age)
    def query(self, query: Action, age: int) -> None:
        self._execute(query, _pick(self._cursors, age))

    @rule(query=one_of(actions.QUERIES), side=_side)
    def read_half(self, query: Action, side: int) -> None:
        self._do(actions.FETCH_ONE, self._execute_on_new_cursor(query, side))

    @rule(
        before=one_of([None, actions.BEGIN, actions.INSERT]),
        query=one_of(actions.QUERIES),
        between=one_of(actions.INTERRUPTIONS),
        after=one_of([*actions.FETCHES, *[None] * 5]),
        side=_side,
    )
    def read_across(
        self, before: Action | None, query: Action, between: Action, after: Action | None, side: int
    ) -> None:
        """The classic: read half, do something else on the connection, then read on or run the query again."""
        if before:
            self._execute_on_new_cursor(before, side)
        reader = self._execute_on_new_cursor(query, side)
        self._do(actions.FETCH_ONE, reader)
        if between.method.startswith("execute"):
            self._execute_on_new_cursor(between, side)
        else:
            self._do(between, self._connections[side])
        if not after:
            self._do(actions.FETCH_ONE, self._execute_on_new_cursor(query, side))
        self._do(after or actions.FETCH_ALL, reader)

    @rule(fetch=one_of(actions.FETCHES), age=_age)
    def read_on(self, fetch: Action, age: int) -> None:
        self._do(fetch, _pick(self._readers or self._cursors, age))

    @rule(fetch=one_of(actions.FETCHES), age=_age)
    def fetch(self, fetch: Action, age: int) -> None:
        self._do(fetch, _pick(self._cursors, age))

    @rule(write=one_of(actions.WRITES), age=_age)
    def write(self, write: Action, age: int) -> None:
        self._execute(write, _pick(self._cursors, age))

    @rule(write=one_of(actions.INSERTS + actions.WRITES), side=_side)
    def write_beside(self, write: Action, side: int) -> None:
        self._execute_on_new_cursor(write, side)

    @rule(statement=one_of(actions.BATCHES + actions.SCRIPTS + actions.MISTAKES), age=_age)
    def execute_otherwise(self, statement: Action, age: int) -> None:
        self._execute(statement, _pick(self._cursors, age))

    @rule(change=one_of(actions.SCHEMA_CHANGES), age=_age)
    def change_schema(self, change: Action, age: int) -> None:
        self._execute(change, _pick(self._cursors, age))

    @rule(earlier=_age, age=_age)
    def execute_again(self, earlier: int, age: int) -> None:
        self._execute(self._statements[-1 - earlier % len(self._statements)], _pick(self._cursors, age))

    @rule(statement=one_of(actions.QUERIES + actions.WRITES + actions.BATCHES + actions.SCRIPTS), side=_side)
    def use_shortcut(self, statement: Action, side: int) -> None:
        shortcut = statement._replace(needs=(*statement.needs, f"Connection.{statement.method}"))
        if self._can(shortcut):
            self._cursors.append(self._do(shortcut, self._connections[side], "cur"))

    @rule(begin=one_of(actions.BEGINNINGS), side=_side)
    def begin(self, begin: Action, side: int) -> None:
        self._execute_on_new_cursor(begin, side)

    @rule(statement=one_of(actions.TRANSACTION_SQL), age=_age)
    def control_by_sql(self, statement: Action, age: int) -> None:
        self._execute(statement, _pick(self._cursors, age))

    @rule(end=one_of([actions.COMMIT, actions.COMMIT, actions.BLOCKS[0]]), side=_side)
    def commit(self, end: Action, side: int) -> None:
        self._do(end, self._connections[side])

    @rule(end=one_of([actions.ROLLBACK, actions.ROLLBACK, actions.BLOCKS[1]]), side=_side)
    def roll_back(self, end: Action, side: int) -> None:
        self._do(end, self._connections[side])

    @rule(mode=one_of(actions.MODES), side=_side)
    def change_mode(self, mode: Action, side: int) -> None:
        self._do(mode, self._connections[side])

    @rule(opening=one_of(actions.BLOB_OPENINGS + [None] * 7), use=one_of(actions.BLOB_USES), side=_side, age=_age)
    def use_blob(self, opening: Action | None, use: Action, side: int, age: int) -> None:
        if opening or not self._blobs:
            self._blobs.append(self._do(opening or actions.BLOB_OPENINGS[0], self._connections[side], "blob"))
        self._do(use, _pick(self._blobs, age))

    @rule(end=one_of([actions.CLOSE_CURSOR, actions.FORGET, actions.STORED]), age=_age)
    def tidy_up(self, end: Action, age: int) -> None:
        cursor = "" if end is actions.STORED else _pick(self._cursors, age)
        self._do(end, cursor)
        if end is actions.FORGET and len(self._cursors) > 1:
            self._cursors.remove(cursor)

    @rule(
        side=_side,
        afterwards=one_of(
            [None, None, actions.COMMIT, actions.ROLLBACK, actions.CLOSE_CONNECTION, *actions.MODES[::4]]
        ),
        opening=one_of(actions.OPENINGS),
    )
    def reconnect(self, side: int, afterwards: Action | None, opening: Action) -> None:
        self._do(actions.CLOSE_CONNECTION, self._connections[side])
        if afterwards:
            self._do(afterwards, self._connections[side])
        self._connections[side] = self._open(opening)

    def teardown(self) -> None:
        if self._connections:
            for con in self._connections:
                self._do(actions.CLOSE_CONNECTION, con)
            self._do(actions.STORED)
            self._finished.append(self._steps)


def _pick(names: Sequence[str], age: int) -> str:
    return names[-1 - age % len(names)]


def sequences(seed: int, lacking: Collection[str]) -> Iterator[list[Step]]:
    """An endless supply, made in small batches because Hypothesis cannot be paused."""
    set_hypothesis_home_dir(cache_root() / "hypothesis")
    settings = hypothesis.settings(
        max_examples=_SEQUENCES_PER_BATCH,
        stateful_step_count=_RULES_PER_SEQUENCE,
        phases=[hypothesis.Phase.generate],
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
        derandomize=False,
        database=None,
        deadline=None,
    )
    for batch in itertools.count():
        finished: list[list[Step]] = []
        new_session = hypothesis.seed(f"{seed}/{batch}")(lambda: Session(lacking, finished))  # noqa: B023
        run: Callable[..., None] = run_state_machine_as_test  # its annotations vary between releases
        run(new_session, settings=settings)
        yield from _varied(finished)


def _varied(batch: list[list[Step]]) -> Iterator[list[Step]]:
    """Hypothesis also offers near copies, and sequences that repeat one rule. They cost a run and show nothing."""
    seen: set[tuple[str, str]] = set()
    for steps in batch:
        templates = [step.action.template for step in steps]
        neighbours = set(zip(templates, templates[1:]))
        if len(neighbours - seen) >= len(steps) / 3:
            yield steps
            seen |= neighbours
