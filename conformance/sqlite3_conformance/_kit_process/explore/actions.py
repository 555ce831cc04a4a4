"""What any sequence may do. `themes` has the rest. The SQL means the same in every SQLite that accepts it."""

from __future__ import annotations

from collections.abc import Sequence

from sqlite3_conformance._kit_process.explore import variants
from sqlite3_conformance._kit_process.explore.steps import Action
from sqlite3_conformance._kit_process.explore.variants import statement


def call(
    method: str,
    arguments: str,
    ingredient: str,
    *needs: str,
    has_value: bool = False,
    template: str = "",
    plainer: Sequence[Action] = (),
) -> Action:
    return Action(
        template or f"@.{method}({arguments})",
        method,
        arguments=arguments,
        ingredients=tuple(filter(None, [ingredient])),
        has_value=has_value,
        needs=needs,
        plainer=tuple(plainer),
    )


def assignment(name: str, value: str, ingredient: str, *needs: str) -> Action:
    return call(f"{name}=", value, ingredient, *needs, template=f"@.{name} = {value}")


def batch(ingredients: str, sql: str, items: str, *plainer: Action) -> Action:
    return statement(f"executemany+{ingredients}", sql, method="executemany", arguments=items, plainer=plainer)


def script(ingredients: str, sql: str, source: str = "") -> Action:
    return statement(f"executescript+{ingredients}", sql, method="executescript", source=source)


def _mode(name: str, value: object) -> str:
    return f"{name}={value}" if name == "autocommit" or str(value) == "None" else name


def _open(keyword: str, value: object) -> Action:
    return call("connect", "", _mode(keyword, value), keyword, template=f"open_database({keyword}={value!r})")


def fetch(method: str, arguments: str, *needs: str, template: str = "", plainer: Sequence[Action] = ()) -> Action:
    route = {"fetchmany": "fetchmany", "__iter__": "iteration", "__next__": "iteration"}.get(method, "fetch")
    return call(method, arguments, route, *needs, has_value=True, template=template, plainer=plainer)


def stored(table: str) -> Action:
    return call("stored", "", "", has_value=True, template=f"stored({table!r})")


FAILING = frozenset(("mistake", "conflict"))  # the ingredients of what is meant to fail
CREATE = [
    call("create", "", "", "a rollback journal", template="create_database('delete')"),
    call("create", "", "WAL", "WAL", template="create_database('wal')"),
]
OPEN = call("connect", "", "", template="open_database()")
OPENINGS = [
    *[OPEN] * 5,
    *(_open("isolation_level", level) for level in (None, None, "IMMEDIATE", "EXCLUSIVE")),
    *(_open("autocommit", value) for value in (False, False, True)),
    _open("cached_statements", 1),
]
MODES = [
    assignment(name, value, _mode(name, value), name, f"setting {name}")
    for name, values in {
        "isolation_level": ("None", "'DEFERRED'", "'IMMEDIATE'", "'EXCLUSIVE'"),
        "autocommit": ("True", "False", "db.LEGACY_TRANSACTION_CONTROL"),
    }.items()
    for value in values
]
CURSOR = call("cursor", "", "")
CLOSE_CONNECTION = call("close", "", "close the connection")
CLOSE_CURSOR = call("close", "", "close the cursor")
FORGET = call("del", "", "forget", template="del @; gc.collect()")
STORED = {table: stored(table) for table in ("t", "k", "log", "child")}
RELEASE = call("release", "", "", template="release(globals())")

SELECT, INSERT = variants.SELECT, variants.INSERT
QUERIES = [
    SELECT,
    SELECT,
    statement("query", "SELECT * FROM t ORDER BY id"),
    statement("query", "SELECT name, n FROM k ORDER BY name"),
    *(statement("query", "SELECT id FROM t WHERE id > ? ORDER BY id", least) for least in ("0", "2", "3", "99")),
    statement("query", "SELECT count(*) AS n FROM t"),
    statement("query+WITH", "WITH c(n) AS (SELECT 60) SELECT n FROM c"),
    statement("query+VALUES", "VALUES (1, 'insert'), (2, '?;')"),
    statement("query+PRAGMA", "PRAGMA user_version"),
    # Overflows on reaching id 3.
    statement(
        "query+late error", "SELECT abs(-9223372036854775805 - id) AS n FROM t WHERE id IN (1, 2, 3) ORDER BY id"
    ),
]

DUPLICATE = statement("write+conflict", "INSERT INTO t(id, x) VALUES (?, ?)", "1", "0")
WRITES = [
    INSERT,
    INSERT,
    DUPLICATE,
    statement("write", "INSERT INTO t(id, x) VALUES (?, ?)", "9", "0"),
    statement("write+conflict", "INSERT OR FAIL INTO t(id) VALUES (8), (2)"),
    statement("write+ignored", "INSERT OR IGNORE INTO t(id) VALUES (2)"),
    statement("write+conflict+rollback", "INSERT OR ROLLBACK INTO t(id) VALUES (2)"),
    statement("write+REPLACE", "REPLACE INTO t(id, x, data) VALUES (2, 21, x'7778797a')"),
    statement("write", "UPDATE t SET x = id"),
    *(statement("write", "UPDATE t SET x = ? WHERE id = ?", "0", row) for row in ("1", "3", "99")),
    *(statement("write", "DELETE FROM t WHERE id = ?", row) for row in ("1", "3")),
    statement("write", "DELETE FROM t WHERE id > 2"),
    statement("write+WITH", "WITH c(n) AS (SELECT 60) INSERT INTO t(x) SELECT n FROM c"),
]
BATCH = batch("write", "INSERT INTO t(x) VALUES (?)", "[(1,), (2,)]")
_FROM_ITERATOR = batch("write+iterator", BATCH.sql, "iter([(1,), (2,)])")
BATCHES = [
    BATCH,
    batch("write", "UPDATE t SET x = ? WHERE id = ?", "[(1, 1), (2, 99), (3, 3)]"),
    batch("write+no items", BATCH.sql, "[]"),
    _FROM_ITERATOR,
    batch("write+named parameters", "INSERT INTO t(x) VALUES (:x)", "[{'x': 1}, {'x': 2, 'y': 3}]"),
    batch("write+mistake", BATCH.sql, "[(1,), (2, 3)]"),
    batch("write+iterator+mistake", BATCH.sql, "failing_after((1,))", _FROM_ITERATOR),
    batch("write+conflict", DUPLICATE.sql, "[(7, 0), (1, 0), (6, 0)]"),
    batch("query", "SELECT id FROM t WHERE id > ? ORDER BY id", "[(0,)]"),
]
SCRIPTS = [
    script("write", "INSERT INTO t(x) VALUES (80); SELECT id FROM t;"),
    script("write+mistake", "INSERT INTO t(x) VALUES (81); INSERT INTO missing VALUES (1); DELETE FROM t;"),
    script("write+conflict", "INSERT INTO t(x) VALUES (85); INSERT INTO t(id) VALUES (1);"),
    script("write+begin", "BEGIN; UPDATE t SET x = 82 WHERE id = 1;"),
    script("write+commit", "UPDATE t SET x = 83 WHERE id = 2; COMMIT;"),
    script("write+quoted semicolon", "INSERT INTO t(x) VALUES ('a;b'); -- c;d\nUPDATE t SET x = 84 WHERE id = 4"),
]
BAD_SQL = statement("mistake", "SELEKT 1")
MISTAKES = [
    BAD_SQL,
    statement("no SQL", "-- nothing"),
    statement("mistake", "SELECT id FROM t; SELECT x FROM t"),
    statement("mistake", "SELECT id FROM t WHERE id > ? ORDER BY id", arguments="()"),
    statement("mistake", BATCH.sql, arguments="()"),
    statement("mistake", BATCH.sql, "object()", unbindable=True),
    statement("mistake", BATCH.sql, "2**63", unbindable=True),
]

BEGIN = statement("begin", "BEGIN")
TRANSACTION_SQL = [
    BEGIN,
    BEGIN,
    statement("begin", "BEGIN IMMEDIATE"),
    statement("begin", "BEGIN EXCLUSIVE"),
    statement("commit", "COMMIT"),
    statement("commit", "END TRANSACTION"),
    statement("rollback", "ROLLBACK"),
]
COMMIT = call("commit", "", "commit")
ROLLBACK = call("rollback", "", "rollback")
ENDS = [
    *[COMMIT, ROLLBACK] * 2,
    *[call("__exit__", "", "commit", "with", template="with @: pass", plainer=[COMMIT])] * 2,
    call("__exit__", "KeyError", "rollback", "with", template="with @: raise KeyError", plainer=[ROLLBACK]),
]

FETCH_ONE = fetch("fetchone", "", "fetchone")
_FETCH_SIX = fetch("fetchone", "", "fetchone", template="one_by_one(@, 6)")
FETCH_ALL = fetch("fetchall", "")
FETCHES_TO_THE_END = [
    FETCH_ALL,
    fetch("__iter__", "", "iteration", template="list(@)"),
    fetch("fetchmany", "3", "fetchmany", template="in_batches(@, 3)"),
    fetch("fetchmany", "5000", "fetchmany"),
    fetch("fetchone", "", "fetchone", template="one_by_one(@, 1200)", plainer=[_FETCH_SIX]),
]
FETCHES = [
    *[FETCH_ONE] * 4,
    *[FETCH_ALL] * 2,
    *FETCHES_TO_THE_END[:3],
    *(fetch("fetchmany", size, "fetchmany") for size in ("", "", "2", "size=2", "0", "1050")),
    fetch("__next__", "", "iteration", template="next(iter(@), None)"),
    *(assignment("arraysize", size, "arraysize", "arraysize") for size in ("3", "1025")),
]

# What the shrinker tries in place of any action with one of these methods, plainest first.
PLAINER = {
    "create": CREATE,
    "connect": [OPEN],
    **dict.fromkeys(("fetchone", "fetchmany", "fetchall", "__iter__", "__next__"), (FETCH_ONE, FETCH_ALL)),
    "executemany": [SELECT, INSERT, BEGIN, BATCH],
    "executescript": [SELECT, INSERT, BEGIN, SCRIPTS[0]],
    "execute": [SELECT, INSERT, BEGIN, BAD_SQL],
}
