"""Everything that a step can do. The SQL is plain enough to mean the same in every SQLite since 3.8."""

from __future__ import annotations

from sqlite3_conformance._kit_process.explore.steps import Action

_EFFECTS_THAT_WRITE = ("write", "schema", "script")


def _sql(effect: str, sql: str, parameters: str = "", *traits: str, method: str = "execute") -> Action:
    needs = (method, *(["RETURNING"] if "RETURNING" in sql else []))
    traits += ("rows",) if effect == "query" or "RETURNING" in sql else ()
    traits += ("returning",) if "RETURNING" in sql else ()
    traits += ("writes",) if effect in _EFFECTS_THAT_WRITE else ()
    arguments = ", ".join(filter(None, [repr(sql), parameters]))
    return Action(f"@.{method}({arguments})", method, effect, needs=needs, traits=traits)


def _many(sql: str, parameters: str, *traits: str) -> Action:
    return _sql("write", sql, parameters, *traits, method="executemany")


def _script(sql: str, *traits: str) -> Action:
    return _sql("script", sql, "", *traits, method="executescript")


def _open(keyword: str, value: object) -> Action:
    return Action(f"open_database({keyword}={value!r})", "connect", f"{keyword}={value}", needs=(keyword,))


def _set(name: str, value: str) -> Action:
    return Action(f"@.{name} = {value}", f"set {name}", f"{name}={value}", needs=(name, f"setting {name}"))


def _fetch(template: str, *needs: str, traits: tuple[str, ...] = ()) -> Action:
    return Action(template, "fetch", "fetch", has_value=True, needs=needs, traits=traits)


def _blob(template: str, effect: str, has_value: bool = True) -> Action:
    return Action(template, "blob", effect, has_value, traits=("writes",) if effect == "blob write" else ())


CREATE = [
    Action("create_database('delete')", "create", "", needs=("a rollback journal",)),
    Action("create_database('wal')", "create", "WAL", needs=("WAL",)),
]
OPEN = Action("open_database()", "connect", "")
OPENINGS = [
    *[OPEN] * 3,
    *(_open("isolation_level", level) for level in (None, "IMMEDIATE", "EXCLUSIVE")),
    *(_open("autocommit", value) for value in (False, False, True)),
    _open("cached_statements", 1),
]
MODES = [
    *(_set("isolation_level", repr(level)) for level in (None, "DEFERRED", "IMMEDIATE", "EXCLUSIVE")),
    *(_set("autocommit", value) for value in ("True", "False", "db.LEGACY_TRANSACTION_CONTROL")),
]
CURSOR = Action("@.cursor()", "cursor", "")
CLOSE_CONNECTION = Action("@.close()", "close", "close the connection")
CLOSE_CURSOR = Action("@.close()", "close", "close the cursor")
CLOSE_BLOB = Action("@.close()", "close", "close the blob")
FORGET = Action("del @; gc.collect()", "del", "forget")
STORED = Action("stored()", "stored", "stored", has_value=True)
RELEASE = Action("release(globals())", "release", "release")

SELECT = _sql("query", "SELECT id, x FROM t ORDER BY id")
QUERIES = [
    SELECT,
    SELECT,
    _sql("query", "SELECT * FROM t ORDER BY id"),
    *(_sql("query", "SELECT id FROM t WHERE id > ? ORDER BY id", f"({least},)") for least in (0, 2, 3, 99)),
    _sql("query", "SELECT x FROM t WHERE id <= :most ORDER BY id", "{'most': 2}")._replace(effect="named query"),
    _sql("query", "SELECT count(*) AS n FROM t"),
    _sql("query", "SELECT * FROM u ORDER BY 1"),
    # Overflows on reaching id 3.
    _sql("query", "SELECT abs(-9223372036854775805 - id) AS n FROM t WHERE id < 4 ORDER BY id")._replace(
        effect="failing query"
    ),
]

INSERT = _sql("write", "INSERT INTO t(x) VALUES (50)", "", "inserts")
_VALUES = ("None", "7", "2**63 - 1", "1.5", "''", r"'caf\xe9'", "b''", r"b'\x00\xff'")
INSERTS = [
    INSERT,
    *(_sql("write", "INSERT INTO t(x) VALUES (?)", f"({value},)", "inserts") for value in _VALUES),
]
WRITES = [
    INSERT,
    *(_sql("write", "INSERT INTO t(id, x) VALUES (?, ?)", f"({row}, 0)", "inserts") for row in (1, 9)),
    _sql("write", "INSERT OR FAIL INTO t(id) VALUES (8), (2)", "", "inserts"),
    _sql("write", "INSERT OR IGNORE INTO t(id) VALUES (2)", "", "inserts"),
    _sql("write", "INSERT OR ROLLBACK INTO t(id) VALUES (2)", "", "inserts", "ends transaction"),
    _sql("write", "REPLACE INTO t(id, x, data) VALUES (2, 21, x'7778797a')", "", "inserts"),
    _sql("write", "INSERT INTO u(a) VALUES (1)", "", "inserts"),
    _sql("write", "UPDATE t SET x = id"),
    *(_sql("write", "UPDATE t SET x = ? WHERE id = ?", f"(0, {row})") for row in (1, 3, 99)),
    *(_sql("write", "DELETE FROM t WHERE id = ?", f"({row},)") for row in (1, 3)),
    _sql("write", "DELETE FROM t WHERE id > 2"),
    _sql("write", "/* why */ UPDATE t SET x = 0 WHERE id = 4", "", "after a comment"),
    _sql("write", "WITH c(n) AS (SELECT 60) INSERT INTO t(x) SELECT n FROM c", "", "after WITH"),
    _sql("write", "INSERT INTO t(x) VALUES (70), (70) RETURNING x", "", "inserts")._replace(effect="returning"),
    _sql("write", "UPDATE t SET x = 5 WHERE id < 4 RETURNING x")._replace(effect="returning"),
]
BATCHES = [
    *(_many("INSERT INTO t(x) VALUES (?)", items) for items in ("[(1,), (2,)]", "[]", "[(1,), (2, 3)]")),
    _many("INSERT INTO t(x) VALUES (?)", "failing_after((1,))"),
    _many("INSERT INTO t(id, x) VALUES (?, ?)", "[(7, 0), (1, 0), (6, 0)]"),
    _many("UPDATE t SET x = ? WHERE id = ?", "[(1, 1), (2, 99), (3, 3)]"),
    _many("INSERT INTO t(x) VALUES (?) RETURNING x", "[(1,), (2,)]"),
    _many("SELECT id FROM t WHERE id > ? ORDER BY id", "[(0,)]", "not DML"),
]
SCRIPTS = [
    _script("INSERT INTO t(x) VALUES (80); SELECT id FROM t;"),
    _script("INSERT INTO t(x) VALUES (81); INSERT INTO missing VALUES (1); DELETE FROM t;"),
    _script("BEGIN; UPDATE t SET x = 82 WHERE id = 1;"),
    _script("UPDATE t SET x = 83 WHERE id = 2; COMMIT;", "ends transaction"),
]
SCHEMA_CHANGES = [
    _sql("schema", "CREATE TABLE u(a)"),
    _sql("schema", "CREATE TABLE u(b, a)"),
    _sql("schema", "DROP TABLE u"),
    _sql("schema", "ALTER TABLE t ADD COLUMN y"),
    _sql("schema", "CREATE INDEX i ON t(data)"),
]
MISTAKES = [
    _sql("bad SQL", "SELEKT 1"),
    _sql("no SQL", "-- nothing"),
    _sql("two statements", "SELECT id FROM t; SELECT x FROM t"),
    _sql("too few parameters", "SELECT id FROM t WHERE id > ? ORDER BY id", "()"),
    _sql("too few parameters", "INSERT INTO t(x) VALUES (?)", "()"),
    _sql("bad parameter", "INSERT INTO t(x) VALUES (?)", "(object(),)", "unbindable"),
    _sql("huge parameter", "INSERT INTO t(x) VALUES (?)", "(2**63,)", "unbindable"),
]

BEGIN = _sql("begin", "BEGIN")
BEGINNINGS = [BEGIN, BEGIN, _sql("begin", "BEGIN IMMEDIATE"), _sql("begin", "BEGIN EXCLUSIVE")]
TRANSACTION_SQL = [
    _sql("commit", "COMMIT", "", "ends transaction"),
    _sql("rollback", "ROLLBACK", "", "ends transaction"),
    *[_sql("begin", "SAVEPOINT s")] * 2,
    _sql("commit", "RELEASE s", "", "ends transaction"),
    _sql("rollback", "ROLLBACK TO s"),
]
COMMIT = Action("@.commit()", "commit", "commit")
ROLLBACK = Action("@.rollback()", "rollback", "rollback", traits=("rolls back",))
BLOCKS = [
    Action("with @: pass", "with", "commit", needs=("with",)),
    Action("with @: raise KeyError", "with", "rollback", needs=("with",), traits=("rolls back",)),
]

INTERRUPTIONS = [*[ROLLBACK, COMMIT] * 4, *BLOCKS, *TRANSACTION_SQL, INSERT, SELECT, SCRIPTS[0], SCHEMA_CHANGES[0]]

FETCH_ONE = _fetch("@.fetchone()", "fetchone")
FETCH_ALL = _fetch("@.fetchall()", traits=("exhausts",))
FETCHES = [
    *[FETCH_ONE] * 4,
    *[FETCH_ALL] * 3,
    _fetch("@.fetchmany()", "fetchmany"),
    *[_fetch("@.fetchmany(2)", "fetchmany")] * 2,
    _fetch("next(iter(@), None)", "iteration"),
    _fetch("list(@)", "iteration", traits=("exhausts",)),
    _fetch("@.fetchmany(0)", "fetchmany", traits=("size 0",)),
    Action("@.arraysize = 3", "set arraysize", "arraysize", needs=("arraysize",)),
]

BLOB_OPENINGS = [
    Action(f"@.blobopen('t', 'data', {arguments})", "blobopen", "blobopen", needs=("blobopen",))
    for arguments in ("1", "1", "2", "2, readonly=True", "3")
]
BLOB_USES = [
    *(_blob(template, "blob read") for template in ("@.read(2)", "@.read()", "@[1]", "@[1:3]", "@.tell()", "len(@)")),
    *(_blob(template, "blob seek", False) for template in ("@.seek(1)", "@.seek(-1, 2)", "@.seek(2, 1)")),
    *(_blob(template, "blob write", False) for template in ("@.write(b'XY')", "@[0] = 33", "@[2:4] = b'PQ'")),
    *[CLOSE_BLOB] * 2,
    FORGET,
]

# What the shrinker tries in place of an action with one of these methods, plainest first.
PLAINER = {
    "create": CREATE,
    "connect": [OPEN],
    "fetch": [FETCH_ONE, FETCH_ALL],
    "with": [COMMIT, ROLLBACK],
    "blobopen": BLOB_OPENINGS[:1],
    "blob": BLOB_USES[:1],
    "executemany": [SELECT, INSERT, BEGIN, BATCHES[0]],
    "executescript": [SELECT, INSERT, BEGIN, SCRIPTS[0]],
    "execute": [SELECT, INSERT, BEGIN, MISTAKES[0]],
}
