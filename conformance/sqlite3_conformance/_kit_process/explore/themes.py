"""The axes of the search. A sequence dwells on a few themes, so that each goes deep and every two meet."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from sqlite3_conformance._kit_process.explore import variants
from sqlite3_conformance._kit_process.explore.actions import BATCH, OPEN, assignment, batch, call, script
from sqlite3_conformance._kit_process.explore.steps import Action
from sqlite3_conformance._kit_process.explore.variants import Variant, statement


class Theme(NamedTuple):
    name: str
    statements: Sequence[Action] = ()
    openings: Sequence[Action] = ()
    set_up: Sequence[Sequence[Action]] = ()  # one of each is done to a new connection
    changes: Sequence[Action | None] = ()  # done to a connection at any time
    cursor_changes: Sequence[Action] = ()
    variants: Sequence[Sequence[Variant]] = ()  # one of each may be applied to any statement
    blobs: bool = False


def _ladder(make: Callable[[int], Action], *sizes: int) -> list[Action]:
    """An action at each size, which shrinks to the smaller ones."""
    actions: list[Action] = []
    for size in sizes:
        action = make(size)
        actions.append(replace(action, plainer=(*action.plainer, *actions)))
    return actions


_VALUES = {
    "": ("7", "-1", "'text'", "b'bytes'"),
    "NULL": ("None",),
    "bool": ("True",),
    "zero or empty": ("0", "''", "b''"),
    "wide integer": ("2**31", "-2**31 - 1", "2**53 + 1", "2**63 - 1", "-2**63"),
    "float": ("0.1", "2.0", "1e300", "5e-324", "float('inf')"),
    "beyond ASCII": (r"'caf\xe9'", r"'\U0001f600\ufeff'"),
    "NUL": (r"'a\x00b'", r"b'\x00\xff\x00'"),
    "odd text": ("'007'", r"' a\r\n '", '"it\'s ?"'),
    "buffer": ("bytearray(b'ab')", "memoryview(b'cd')"),
    "long value": ("'ab' * 2100", r"'a\u20ac' * 40000", "bytes(range(256)) * 17", "bytes(range(255)) * 4200"),
}


def _with_every_value(ingredients: str, sql: str, more: str, *needs: str) -> list[Action]:
    """One at a time, and more often a handful at once, for which `more` is added to the SQL for each further one."""
    plain = statement(ingredients, sql, "7", needs=needs)
    singles = [
        statement(f"{ingredients}+{kind}".rstrip("+"), sql, value, needs=needs, plainer=[plain])
        for kind, values in _VALUES.items()
        for value in values
    ]
    long = [single for single in singles if "long value" in single.ingredients]
    short = [single for single in singles if single not in long and "buffer" not in single.ingredients]
    handfuls = [
        statement(
            "+".join(dict.fromkeys(name for single in handful for name in single.ingredients)),
            sql + more * (len(handful) - 1),
            *(single.values[0] for single in handful),
            needs=needs,
            plainer=[plain, *handful],
        )
        for handful in [short[::2], short[1::2]] * 5 + [long]
    ]
    return singles + handfuls * 4


# Versions of SQLite spell a REAL differently, so none is turned into text.
_ECHO = "SELECT v, typeof(v) AS t, length(CAST(v AS BLOB)) * (typeof(v) != 'real') AS n FROM (SELECT ? AS v)"
_VALUED = [
    *_with_every_value("write", BATCH.sql, ", (?)"),
    *_with_every_value("query", _ECHO, " UNION ALL SELECT ?, 0, 0"),
    *(
        statement("write+wide integer", "INSERT INTO t(id) VALUES (?)", rowid)
        for rowid in ("2**31", "2**32 + 5", "2**62 + 1", "-2**40") * 3
    ),
    statement("write+zero or empty", "INSERT INTO t(id) VALUES (?)", "0"),
]

_PAIRS = "FROM numbers a, numbers b ORDER BY a.i, b.i LIMIT"
_MANY_ROWS = _ladder(
    lambda size: statement("query+many rows", f"SELECT a.i * 300 + b.i AS n, 'row' AS x {_PAIRS} {size}"),
    *(130, 1100, 4200, 70_000),
)
_MANY_CHANGES = _ladder(
    lambda size: statement("write+many changes", f"INSERT OR REPLACE INTO k SELECT 'a', b.i {_PAIRS} {size}"),
    300,
    70_000,
)
_LONG_BATCHES = _ladder(
    lambda size: batch("write+many items", "INSERT INTO log VALUES (?)", f"[(n,) for n in range({size})]"),
    *(130, 1100, 10_100),
)
_LARGE = [
    # The largest take as long as a dozen sequences, so they are drawn seldom.
    *[*_MANY_ROWS[:-1], _MANY_ROWS[1], _MANY_CHANGES[0], *_LONG_BATCHES[:-1]] * 12,
    *(_MANY_ROWS[-1], _LONG_BATCHES[-1], *_MANY_CHANGES[-1:] * 6),
    *[
        batch("write+many items+iterator", "INSERT INTO log VALUES (?)", "((n,) for n in range(1100))"),
        statement("write", "DELETE FROM log WHERE x > 5"),
        script("write+long SQL", "INSERT", "'BEGIN;' + 'INSERT INTO log VALUES (1);' * 2500 + 'COMMIT;'"),
        statement("query+long SQL", "SELECT", source="'SELECT length(%r) AS n' % ('x' * 70000)"),
        statement("write+long SQL", "INSERT", source="' ' * 5000 + 'INSERT INTO t(x) VALUES (51)'"),
        statement(
            "query+many columns", "SELECT", source="'SELECT ' + ', '.join(map('{0} AS c{0}'.format, range(300)))"
        ),
        statement("query+long name", "SELECT", source="'SELECT 1 AS ' + 'n' * 300"),
        statement(
            "write+many parameters",
            "INSERT",
            source="'INSERT INTO log VALUES (?)' + ', (?)' * 499",
            arguments="list(range(500))",
        ),
    ]
    * 5,
]
_MANY_STATEMENTS = call(
    "query", "", "many statements", has_value=True, template="[query(@, 'SELECT %d' % n) for n in range(140)]"
)

_ROW_FACTORIES = [
    *[assignment("row_factory", "db.Row", "row_factory", "row_factory", "Row")] * 2,
    *(
        assignment("row_factory", factory, "row_factory", "row_factory")
        for factory in ("by_name", "lambda cursor, row: row[::-1]", "lambda cursor, row: ()", "None")
    ),
]
_TEXT_FACTORIES = [
    assignment("text_factory", factory, "text_factory", "text_factory")
    for factory in ("bytes", "bytes", "lambda data: ['text', data]", "str")
]
_TEXTS = [
    statement("query", "SELECT name, n FROM k ORDER BY name"),
    statement("query", "SELECT 'caf\xe9' AS Name, '' AS empty, x'41' AS blob, NULL AS name"),
]

_DETECTING = [
    call("connect", "", "detect_types", "converters", template=f"open_converting({flags})", plainer=[OPEN])
    for flags in ("db.PARSE_DECLTYPES", "db.PARSE_COLNAMES", "db.PARSE_DECLTYPES | db.PARSE_COLNAMES")
]
_CONVERTED = [
    _TEXTS[0],
    _TEXTS[0],
    statement("query", 'SELECT max(n) AS n, NULL AS "m [tally]" FROM k'),
    statement("query", 'SELECT x, id AS "id [Tally]" FROM t ORDER BY id'),
    statement("query", 'SELECT n AS "n [unknown]", name AS "name [tally]" FROM k ORDER BY name'),
    statement("write+RETURNING", "UPDATE k SET n = 5 WHERE name = 'a' RETURNING n AS \"n [tally]\""),
    *(
        statement(f"query+{kind}", 'SELECT ? AS "v [tally]"', _VALUES[kind][index])
        for kind, index in (("zero or empty", 0), ("NUL", 0), ("NUL", 1), ("long value", 1), ("wide integer", 3))
    ),
]
_NEW_CONVERTER = call(
    "register_converter", "", "converter", "converters", template="db.register_converter('TALLY', len)"
)
_ADAPTERS = [
    call("register_adapter", "", "adapter", "adapters", template=f"db.register_adapter(Point, lambda point: {value})")
    for value in ("'adapted'", "1.5", "None")
]
_ADAPTED = [
    statement(f"{kind}+{ingredient}", sql, value, needs=["adapters"], unbindable=value == "Point()")
    for kind, sql in (("write", BATCH.sql), ("query", _ECHO))
    for ingredient, value in (
        *[("adapter", "Point()")] * 2,
        ("__conform__", "Conforming()"),
        ("date", "datetime.datetime(2001, 2, 3, 4, 5, 6, 7)"),
    )
]


def _create(kind: str, *arguments: str) -> list[Action]:
    return [call(f"create_{kind}", text, kind, f"create_{kind}") for text in arguments]


_FUNCTIONS = _create(
    "function", "'f', 1, lambda v: v", "'f', 1, ascii", "'f', -1, lambda *v: ascii(v)", "'f', 1, fails_at_three"
)
_AGGREGATES = _create("aggregate", "'collect', -1, Collect")
_WINDOWS = _create("window_function", "'slide', 1, Collect")
_COLLATIONS = _create(
    "collation", "'c', lambda a, b: (a < b) - (a > b)", "'c', lambda a, b: ord(a.lower()[0]) - ord(b.lower()[0])"
)
_CALLING = [
    *_with_every_value("query+function", "SELECT f(?) AS v", " UNION ALL SELECT f(?)", "create_function"),
    *[
        statement(f"{kind}+{callback}", sql, needs=[f"create_{callback}"])
        for kind, callback, sql in (
            ("query", "function", "SELECT f(id) AS v FROM t ORDER BY id"),
            ("query", "function", "SELECT f(name) AS v FROM k ORDER BY name"),
            (
                "query",
                "function",
                "SELECT f(1, 2.5, NULL, 'a', x'62', 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17) AS v",
            ),
            ("write", "function", "UPDATE t SET x = f(id)"),
            ("query", "aggregate", "SELECT collect(id, x) AS v FROM t"),
            ("query", "aggregate", "SELECT collect(name) AS v, collect(n) AS w FROM k GROUP BY name ORDER BY name"),
            ("query", "aggregate", "SELECT collect(i) AS v FROM numbers"),
            ("query", "window_function", "SELECT slide(x) OVER (ORDER BY id ROWS 1 PRECEDING) AS v FROM t ORDER BY id"),
            ("query", "collation", "SELECT name FROM k ORDER BY name COLLATE c"),
        )
    ]
    * 10,
]

_UPSERT = "INSERT INTO k VALUES (?, 1) ON CONFLICT(name) DO"
_UPSERTS_AND_RETURNING = [
    *(statement("write+upsert", f"{_UPSERT} UPDATE SET n = 9", name) for name in ("'a'", "'new'")),
    statement("write+upsert", f"{_UPSERT} NOTHING", "'a'"),
    statement("write+upsert+RETURNING", f"{_UPSERT} UPDATE SET n = 8 RETURNING name, n", "'B'"),
    statement("write+RETURNING", "INSERT INTO t(x) VALUES (?) RETURNING id", "71"),
    statement("write+RETURNING", "INSERT INTO t(x) VALUES (70), (70) RETURNING x"),
    statement("write+RETURNING", "UPDATE t SET x = 5 WHERE id < 4 RETURNING x"),
    statement("write+RETURNING", "DELETE FROM t WHERE id > 2 RETURNING 'gone' AS x"),
    batch("write+RETURNING", "INSERT INTO t(x) VALUES (?) RETURNING x", "[(1,), (2,)]"),
]
_SAVEPOINTS = [
    statement(ingredients, sql, needs=["SAVEPOINT"])
    for name in ("s", "s", "inner1")
    for ingredients, sql in (
        *[("savepoint", f"SAVEPOINT {name}")] * 2,
        ("savepoint+commit", f"RELEASE {name}"),
        ("savepoint+rollback", f"ROLLBACK TO {name}"),
    )
]
_SCHEMA = [
    *(
        statement("schema", sql)
        for sql in (
            "CREATE TABLE u(a)",
            "CREATE TABLE u(b, a)",
            "DROP TABLE u",
            "ALTER TABLE t ADD COLUMN y",
            "CREATE INDEX i ON t(data)",
        )
    ),
    statement("query", "SELECT * FROM u ORDER BY 1"),
    statement("query", "SELECT * FROM t ORDER BY id"),
    statement("write", "INSERT INTO u(a) VALUES (1)"),
]
_TRIGGERS = [
    statement("trigger", f"CREATE TRIGGER IF NOT EXISTS g {text}; END")
    for text in (
        "AFTER INSERT ON t BEGIN INSERT INTO log VALUES (1); INSERT INTO log VALUES (2)",
        "AFTER UPDATE ON t BEGIN INSERT INTO log VALUES (new.id)",
        "BEFORE DELETE ON t BEGIN SELECT RAISE(ABORT, 'kept')",
    )
]
_FOREIGN_KEYS = statement("foreign keys", "PRAGMA foreign_keys = ON")
_CHILDREN = [statement("write+foreign keys", "INSERT INTO child VALUES (?)", parent) for parent in ("1", "98", "99")]
_ATTACH = statement("attached", "ATTACH ':memory:' AS aux")
_ATTACHED = [
    statement(f"{kind}+attached", sql, needs=["ATTACH"])
    for kind, sql in (
        ("schema", "CREATE TABLE aux.a(x)"),
        ("write", "INSERT INTO aux.a SELECT x FROM t ORDER BY id"),
        ("write", "INSERT INTO aux.a VALUES (1)"),
        ("query", "SELECT x FROM aux.a ORDER BY rowid"),
        ("schema", "DETACH aux"),
    )
]

_FIRST_BLOB = call("blobopen", "'t', 'data', 1", "blob", "blobopen")
BLOB_OPENINGS = [
    _FIRST_BLOB,
    _FIRST_BLOB,
    *(
        call("blobopen", f"'t', 'data', {arguments}", "blob", "blobopen", plainer=[_FIRST_BLOB])
        for arguments in ("2", "2, readonly=True", "3", "5")
    ),
]
BLOB_USES = [
    *(call("read", size, "blob", has_value=True) for size in ("2", "", "66000")),
    call("tell", "", "blob", has_value=True),
    *(call("__getitem__", "", "blob", has_value=True, template=text) for text in ("@[1]", "@[1:3]", "@[-2:]")),
    call("__len__", "", "blob", has_value=True, template="len(@)"),
    *(call("seek", offset, "blob") for offset in ("1", "-1, 2", "2, 1")),
    *(call("write", data, "blob write") for data in ("b'XY'", "b'Z' * 66000")),
    *(call("__setitem__", "", "blob write", template=text) for text in ("@[0] = 33", "@[2:4] = b'PQ'")),
    *[call("close", "", "close the blob")] * 2,
]
_LARGE_BLOB = statement("write+long value", "UPDATE t SET data = zeroblob(70000) WHERE id = 1")

THEMES = [
    *[Theme("values", _VALUED, variants=[variants.STYLES, variants.ROUTES])] * 2,
    Theme("size", _LARGE, changes=[_MANY_STATEMENTS, *[None] * 5]),
    Theme("routes", variants=[variants.STYLES, variants.ROUTES, variants.SPELLINGS]),
    Theme("spelling", variants=[variants.SPELLINGS] * 2),
    Theme("row factories", _TEXTS, set_up=[_ROW_FACTORIES], changes=_ROW_FACTORIES, cursor_changes=_ROW_FACTORIES),
    Theme("text factories", _TEXTS, set_up=[_TEXT_FACTORIES], changes=_TEXT_FACTORIES),
    Theme("converters", _CONVERTED, openings=_DETECTING, changes=[_NEW_CONVERTER]),
    Theme("adapters", _ADAPTED, set_up=[_ADAPTERS], changes=_ADAPTERS, variants=[variants.STYLES, variants.ROUTES]),
    Theme(
        "callbacks", _CALLING, set_up=[_FUNCTIONS, _AGGREGATES, _WINDOWS, _COLLATIONS], changes=_FUNCTIONS + _COLLATIONS
    ),
    Theme("upserts and RETURNING", _UPSERTS_AND_RETURNING),
    Theme("savepoints", _SAVEPOINTS),
    Theme("schema", _SCHEMA),
    Theme("triggers and keys", _CHILDREN, set_up=[[_FOREIGN_KEYS], _TRIGGERS]),
    Theme("attached databases", _ATTACHED, set_up=[[_ATTACH], _ATTACHED[:1]]),
    Theme("blobs", [_LARGE_BLOB], blobs=True),
]
