"""Every kind of callback does every kind of mischief to the objects in use, which are then dropped in any order."""

# mypy: disable-error-code="func-returns-value"

from __future__ import annotations

import gc
import itertools
import random
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import sqlite3_reference as sqlite3

from .common import Total, backwards, collect_unraisable, scaled, stocked

Action = Callable[[], Any]
WINDOW = "SELECT total(n) OVER (ORDER BY n ROWS 1 PRECEDING) FROM item"


class Scene:
    """A connection with a cursor to run things on, another half-way through its rows, and an open blob."""

    def __init__(self) -> None:
        self.connection = stocked(":memory:", detect_types=sqlite3.PARSE_COLNAMES, cached_statements=2, timeout=0)
        self.image = self.connection.serialize()
        self.target = sqlite3.connect(":memory:")
        self.cursor = self.connection.cursor()
        self.reader = self.connection.execute(WINDOW)
        self.blob = self.connection.blobopen("item", "tag", 1, readonly=True)


def after(action: Action, result: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *args: (action(), result(*args))[1]


def conforming(action: Action) -> object:
    return type("Conforming", (), {"__conform__": after(action, lambda *_: 1)})()


def sequence(action: Action) -> object:
    return type("Sequence", (), {"__len__": lambda _: 1, "__getitem__": after(action, lambda *_: 1)})()


def index(action: Action) -> Any:
    return type("Index", (), {"__index__": after(action, lambda _: 1)})()


def run_sql(scene: Scene, sql: str = "SELECT n, name FROM item", parameters: Any = ()) -> None:
    scene.cursor.execute(sql, parameters).fetchall()


# How to have `action` called from each place. Tuples run their steps in order.
SITES: dict[str, Callable[[Scene, Action], object]] = {
    "function": lambda s, a: (s.connection.create_function("f", 0, a), run_sql(s, "UPDATE item SET name = f()")),
    "window": lambda s, a: (
        s.connection.create_window_function("w", 1, lambda: Total(a)),
        s.cursor.execute(WINDOW.replace("total", "w")).fetchmany(2),
        s.cursor.close(),
    ),
    "collation": lambda s, a: (
        s.connection.create_collation("c", after(a, backwards)),
        run_sql(s, "CREATE INDEX i ON item(name COLLATE c)"),
    ),
    "authorizer": lambda s, a: (s.connection.set_authorizer(after(a, lambda *_: 0)), run_sql(s)),
    "progress": lambda s, a: (s.connection.set_progress_handler(after(a, int), 1), run_sql(s)),
    "trace": lambda s, a: (s.connection.set_trace_callback(after(a, len)), s.cursor.executescript("VALUES(1); " * 2)),
    "adapter": lambda s, a: run_sql(s, "SELECT ?", [conforming(a)]),
    "sequence": lambda s, a: run_sql(s, "SELECT ?", sequence(a)),
    "iterator": lambda s, a: s.cursor.executemany("DELETE FROM item WHERE 0", map(after(a, tuple), [(), ()])),
    "converter": lambda s, a: (sqlite3.register_converter("c", after(a, len)), run_sql(s, 'SELECT 1 "[c]", 2 "[c]"')),
    "text factory": lambda s, a: (setattr(s.connection, "text_factory", after(a, len)), run_sql(s)),
    "row factory": lambda s, a: (setattr(s.cursor, "row_factory", after(a, lambda *_: 0)), run_sql(s)),
    "backup": lambda s, a: s.connection.backup(s.target, pages=1, progress=after(a, max), sleep=0),
    "blob index": lambda s, a: s.blob[index(a) : index(a)],
}

MISCHIEF: dict[str, Callable[[Scene], object]] = {
    "close": lambda s: s.connection.close(),
    "close the target": lambda s: s.target.close(),
    "close the cursor": lambda s: s.cursor.close(),
    "close the reader": lambda s: s.reader.close(),
    "close the blob": lambda s: s.blob.close(),
    "drop the others": lambda s: vars(s).update(reader=s.connection.cursor(), blob=None),
    "reopen": lambda s: sqlite3.Connection.__init__(s.connection, ":memory:"),
    "reopen the cursor": lambda s: sqlite3.Cursor.__init__(s.cursor, s.target),
    "reuse the cursor": lambda s: run_sql(s),
    "read on": lambda s: (s.reader.fetchall(), s.cursor.fetchone()),
    "roll back": lambda s: s.connection.executescript("BEGIN; CREATE TABLE t(x); ROLLBACK"),
    "drop the table": lambda s: (s.reader.close(), s.blob.close(), s.connection.execute("DROP TABLE item")),
    "vacuum": lambda s: (s.reader.close(), s.blob.close(), s.connection.execute("VACUUM")),
    "flush the cache": lambda s: [s.connection.execute(f"SELECT {n}") for n in range(4)],
    "deserialize": lambda s: s.connection.deserialize(s.image),
    "deserialize alone": lambda s: (s.reader.close(), s.blob.close(), s.connection.deserialize(s.image)),
    "deserialize the target": lambda s: s.target.deserialize(s.image),
    "restore": lambda s: (s.reader.close(), s.blob.close(), s.target.backup(s.connection)),
    "remove hooks": lambda s: (
        s.connection.set_authorizer(None),
        s.connection.set_trace_callback(None),
        s.connection.set_progress_handler(None, 0),
        gc.collect(),
    ),
    "remove functions": lambda s: (
        s.connection.create_function("f", 0, None),
        s.connection.create_collation("c", None),
    ),
    "interrupt": lambda s: s.connection.interrupt(),
    "raise": lambda s: 1 / 0,
}
TOLERATED = sqlite3.Error, ZeroDivisionError, AttributeError  # The last is for a blob that has been dropped.


def play(site: str, mischief: str, chance: random.Random) -> None:
    scene, calls = Scene(), list[None]()

    def action() -> None:
        calls.append(None)
        if len(calls) <= 3:
            with suppress(*TOLERATED if chance.random() < 0.7 else ()):
                MISCHIEF[mischief](scene)

    with suppress(*TOLERATED):
        SITES[site](scene, action)
    assert calls, f"nothing called the {site}"
    for use in scene.reader.fetchall, scene.cursor.fetchall, lambda: scene.blob.read():
        with suppress(*TOLERATED):
            use()
    for name in chance.sample(sorted(vars(scene)), len(vars(scene))):
        delattr(scene, name)
        gc.collect()


def run(scale: float, folder: Path) -> str:
    warnings.simplefilter("ignore", ResourceWarning)
    chance, forgotten = random.Random(0), collect_unraisable()
    getattr(gc, "freeze", int)()  # It makes collections quick, but PyPy lacks it.
    pairs = list(itertools.product(SITES, MISCHIEF))
    chance.shuffle(pairs)
    plays = scaled(len(pairs) * 10, scale)
    for site, mischief in itertools.islice(itertools.cycle(pairs), plays):
        play(site, mischief, chance)
        assert not forgotten, (site, mischief, forgotten)
    return f"{plays:,} plays of {len(SITES)} kinds of callback against {len(MISCHIEF)} kinds of mischief; no crash"
