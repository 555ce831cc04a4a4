"""What a promise must not depend on: a connection's other settings, and what a cursor has been used for before.

Each generator yields words for a message with what it has made. A setting or a use that the driver lacks is passed
over, since that fails a clause of its own.
"""

from typing import Any, Callable, Dict, Iterator, Optional, Tuple

from sqlite3_conformance.suite.axes import works
from sqlite3_conformance.suite.support import rows, run, settle

Prepare = Optional[Callable[[Any], Any]]

OPTIONS: Dict[str, Callable[[Any], Any]] = {
    "autocommit=False": lambda db: False,
    "autocommit=True": lambda db: True,
    "cached_statements=0": lambda db: 0,
    "cached_statements=1": lambda db: 1,
    "check_same_thread=False": lambda db: False,
    "detect_types=PARSE_COLNAMES": lambda db: db.PARSE_COLNAMES,
    "detect_types=PARSE_DECLTYPES": lambda db: db.PARSE_DECLTYPES,
    "detect_types=PARSE_DECLTYPES|PARSE_COLNAMES": lambda db: db.PARSE_DECLTYPES | db.PARSE_COLNAMES,
    "factory=Subclass": lambda db: type("Subclass", (db.Connection,), {}),
    "isolation_level='IMMEDIATE'": lambda db: "IMMEDIATE",
    "isolation_level=None": lambda db: None,
    "timeout=0": lambda db: 0,
    "uri=True": lambda db: True,
}


def with_block(con: Any) -> None:
    with con:
        run(con, "DELETE FROM t")


# Whichever of these row factories is set, a row can be indexed by position.
STEPS: Dict[str, Callable[[Any, Any], Any]] = {
    "row_factory=None": lambda db, con: setattr(con, "row_factory", None),
    "row_factory=Row": lambda db, con: setattr(con, "row_factory", db.Row),
    "row_factory=function": lambda db, con: setattr(con, "row_factory", lambda cursor, values: list(values)),
    "text_factory=bytes": lambda db, con: setattr(con, "text_factory", bytes),
    "text_factory=function": lambda db, con: setattr(con, "text_factory", lambda data: data.decode("latin-1")),
    "setting isolation_level": lambda db, con: setattr(con, "isolation_level", None),
    "setting autocommit": lambda db, con: setattr(con, "autocommit", True),
    "create_function()": lambda db, con: con.create_function("f", 1, abs),
    "set_authorizer()": lambda db, con: con.set_authorizer(lambda *request: 0),
    "set_progress_handler()": lambda db, con: con.set_progress_handler(lambda: 0, 50),
    "set_trace_callback()": lambda db, con: con.set_trace_callback(lambda sql: None),
    "BEGIN": lambda db, con: run(con, "BEGIN"),
    "SAVEPOINT": lambda db, con: run(con, "SAVEPOINT s"),
    "ATTACH": lambda db, con: run(con, "ATTACH ':memory:' AS aside"),
    "commit()": lambda db, con: (run(con, "DELETE FROM t"), con.commit()),
    "rollback()": lambda db, con: (run(con, "DELETE FROM t"), con.rollback()),
    "a with block": lambda db, con: with_block(con),
    "executescript()": lambda db, con: con.cursor().executescript("SELECT 1;"),
    "a closed cursor": lambda db, con: run(con, "SELECT 1").close(),
    "a failed statement": lambda db, con: works(run, con, "SELEKT 1"),
    "a function that raised": lambda db, con: (con.create_function("f", 0, {}.popitem), works(rows, con, "SELECT f()")),
    "iterdump()": lambda db, con: list(con.iterdump()),
    "deserialize()": lambda db, con: con.deserialize(con.serialize()),
}


def in_each_setting(
    db: Any, connect: Any, prepare: Prepare = None, but: str = "", **options: Any
) -> Iterator[Tuple[str, Any]]:
    """Connections like `con`, opened with `options` and given to `prepare`, each with one more of OPTIONS or STEPS.

    A step is taken both before and after `prepare`. The setting named in `but` is the case's own, and is left alone.
    """

    def opened(**more: Any) -> Any:
        con = connect(":memory:", **dict(options, **more))
        run(con, "CREATE TABLE t(x)")
        settle(con)
        return con

    def prepared(con: Any) -> Any:
        if prepare:
            prepare(con)
        return con

    yield "on a plain connection", prepared(opened())
    for name in sorted(OPTIONS):
        keyword = name.partition("=")[0]
        try:
            con = None if keyword == but else opened(**{keyword: OPTIONS[name](db)})
        except Exception:
            continue
        if con is not None:
            yield "with " + name, prepared(con)
    for name in sorted(name for name in STEPS if name.partition("=")[0] != but):
        con = opened()
        # In some drivers a step ends the connection.
        if works(STEPS[name], db, con) and works(rows, con, "SELECT x FROM t"):
            yield ("when set after " if prepare else "after ") + name, prepared(con)
            if prepare:
                con = prepared(opened())
                if works(STEPS[name], db, con):
                    yield "after " + name, con


CURSORS: Dict[str, Callable[[Any, Any], Any]] = {
    "a class of its own": lambda db, con: con.cursor(type("Subclass", (db.Cursor,), {})),
    "arraysize=3": lambda db, con: having(con.cursor(), "arraysize", 3),
    "row_factory=Row": lambda db, con: having(con.cursor(), "row_factory", db.Row),
    "row_factory=function": lambda db, con: having(con.cursor(), "row_factory", lambda cursor, values: list(values)),
}


def having(cursor: Any, name: str, setting: Any) -> Any:
    setattr(cursor, name, setting)
    return cursor


def each_kind_of_cursor(db: Any, con: Any) -> Iterator[Tuple[str, Any]]:
    """A cursor with each of the settings of CURSORS, and then one with each of PASTS."""
    for name in sorted(CURSORS):
        if works(CURSORS[name], db, con):
            yield "on a cursor with " + name, CURSORS[name](db, con)
    for used in after_each_past(con):  # noqa: UP028
        yield used


def failing_sets() -> Iterator[Tuple[int]]:
    yield (7,)
    raise LookupError


PAST_QUERY = "SELECT x AS a, -x AS b FROM past"
PAST_INSERT = "INSERT INTO past VALUES (?)"

PASTS: Dict[str, Callable[[Any], Any]] = {
    "an unread query": lambda cursor: cursor.execute(PAST_QUERY),
    "a query and fetchone()": lambda cursor: (cursor.execute(PAST_QUERY), cursor.fetchone()),
    "a query and fetchmany()": lambda cursor: (cursor.execute(PAST_QUERY), cursor.fetchmany(2)),
    "a query and fetchall()": lambda cursor: (cursor.execute(PAST_QUERY), cursor.fetchall()),
    "a loop that was left early": lambda cursor: (cursor.execute(PAST_QUERY), next(iter(cursor))),
    "a loop to the last row": lambda cursor: (cursor.execute(PAST_QUERY), list(cursor)),
    "a query without rows": lambda cursor: (cursor.execute(PAST_QUERY + " WHERE 0"), cursor.fetchone()),
    "a query that failed in a later row": lambda cursor: (
        cursor.execute("SELECT abs(-9223372036854775805 - x) FROM past"),
        cursor.fetchall(),
    ),
    "an INSERT": lambda cursor: cursor.execute(PAST_INSERT, (7,)),
    "an UPDATE": lambda cursor: cursor.execute("UPDATE past SET x = x + :a", {"a": 0}),
    "DDL": lambda cursor: cursor.execute("CREATE INDEX past_x ON past(-x)"),
    "unread RETURNING rows": lambda cursor: cursor.execute("UPDATE past SET x = x RETURNING x"),
    "executemany()": lambda cursor: cursor.executemany(PAST_INSERT, [(7,), (8,)]),
    "executemany() without items": lambda cursor: cursor.executemany(PAST_INSERT, []),
    "executescript()": lambda cursor: cursor.executescript("INSERT INTO past VALUES (7); SELECT x FROM past;"),
    "an unread query and bad syntax": lambda cursor: (cursor.execute(PAST_QUERY), cursor.execute("SELEKT 1")),
    "bad syntax": lambda cursor: cursor.execute("SELEKT 1"),
    "two statements at once": lambda cursor: cursor.execute("SELECT 1; INSERT INTO past VALUES (7)"),
    "a broken constraint": lambda cursor: cursor.execute(PAST_INSERT, (None,)),
    "too many parameters": lambda cursor: cursor.execute(PAST_INSERT, (7, 8)),
    "a value that cannot be bound": lambda cursor: cursor.execute("SELECT ?, ?", (7, object())),
    "an executemany() that broke a constraint": lambda cursor: cursor.executemany(
        PAST_INSERT, [(7,), (8,), (None,), (9,)]
    ),
    "an executemany() with a bad item": lambda cursor: cursor.executemany(PAST_INSERT, [(7,), (8, 8), (9,)]),
    "an executemany() whose iterator raised": lambda cursor: cursor.executemany(PAST_INSERT, failing_sets()),
    "a script that failed": lambda cursor: cursor.executescript(
        "INSERT INTO past VALUES (7); INSERT INTO past VALUES (NULL); INSERT INTO past VALUES (8);"
    ),
}


def after_each_past(con: Any, prepare: Prepare = None, but: str = "") -> Iterator[Tuple[str, Any]]:
    """Cursors that were given to `prepare` and then put to one of PASTS, which touch only a table `past`."""
    run(con, "CREATE TABLE past(x NOT NULL)")
    run(con, "INSERT INTO past VALUES (1), (2), (3), (4), (5)")
    settle(con)
    for name in sorted(set(PASTS) - {but}):
        cursor = con.cursor()
        if prepare:
            prepare(cursor)
        works(PASTS[name], cursor)
        yield "after " + name + " on the same cursor", cursor
