"""The ways in which one promise can be put to a driver: sizes, routes, spellings and unfinished statements.

Tables are keyed by short names. A case takes `sorted(TABLE)` as a parameter, or loops over it where that is cheaper,
and then names the key in its message. Like `support`, this is copied into scripts that also run on Python 2.7.
"""

from typing import Any, Callable, Dict, Iterable, List, Sequence

import pytest

from sqlite3_conformance.suite.support import need_sqlite, need_syntax, run, settle

# Sizes

# Either side of the batches and buffers that an implementer would choose.
COUNTS = [0, 1, 2, 10, 11, 16, 17, 32, 33, 64, 65, 100, 101, 128, 129, 255, 256, 257, 500, 501, 1000, 1001, 1024, 1025]
MANY = 5003  # past 4096 and 5000, and cheap enough to try by every route
VERY_MANY = 66000  # past 16 bits
MOST_ROWS = 100003  # past 100,000 as well, for the few cases that can afford it
LENGTHS = [0, 1, 127, 128, 255, 256, 257, 1023, 1024, 1025, 4095, 4096, 4097, 8193, 32768, 65535, 65536, 65537, 1048577]
MOST_COLUMNS = 2000  # SQLite's default limit
MOST_PARAMETERS = 999  # SQLite's default limit before 3.32, which raised it to 32766
# Either side of every width that could hold an integer, a float's 53 bits among them.
WIDE_INTEGERS = [
    sign * (2**bits + step) for bits in (7, 8, 15, 16, 31, 32, 53, 62) for step in (-1, 0, 1) for sign in (1, -1)
] + [2**63 - 1, -(2**63) + 1]


def count_up(con: Any, count: int, table: str = "t") -> None:
    """Store and commit 1 to `count` in an empty table of one column `x`, in few statements and with no parameter."""
    done = min(count, 1)
    if done:
        run(con, "INSERT INTO %s VALUES (1)" % table)
    while done < count:
        run(con, "INSERT INTO %s SELECT x + %d FROM %s WHERE x <= %d ORDER BY x" % (table, done, table, count - done))
        done *= 2
    settle(con)


def patterned(length: int) -> str:
    """ASCII text whose period is prime, so that a piece that is dropped, repeated or moved shows."""
    return ("abcdefghijklmnopqrstuvwxyz0123456789_" * (length // 37 + 1))[:length]


def brief(item: Any) -> str:
    """`item` as a message can carry it."""
    text = repr(item)
    if len(text) <= 60:
        return text
    return text[:30] + "..." + (" (length %d)" % len(item) if hasattr(item, "__len__") else "")


def difference(found: Sequence[Any], due: Sequence[Any]) -> str:
    """Where two long sequences part, in words, or "" if they are equal. Asserting on this keeps a failure short."""
    if found == due:
        return ""
    place = next((i for i, pair in enumerate(zip(found, due)) if pair[0] != pair[1]), None)
    if len(found) != len(due):
        return "%d where %d are due" % (len(found), len(due)) + ("" if place is None else ", wrong from %d on" % place)
    if place is None:
        return "a %s where a %s is due" % (type(found).__name__, type(due).__name__)
    return "%s at %d of %d, where %s is due" % (brief(found[place]), place, len(due), brief(due[place]))


# Routes in

EXECUTE_ROUTES = ["cursor.execute", "cursor.execute:named", "connection.execute", "connection.execute:named"]
MANY_ROUTES = [route.replace("execute", "executemany") for route in EXECUTE_ROUTES]
SCRIPT_ROUTES = ["cursor.executescript", "connection.executescript"]
BINDING_ROUTES = EXECUTE_ROUTES + MANY_ROUTES
# These pass the SQL and the parameters on as they are given.
DIRECT_ROUTES = [route for route in BINDING_ROUTES if ":" not in route]
# For SQL without placeholders, where the two styles are one.
PLAIN_ROUTES = DIRECT_ROUTES + SCRIPT_ROUTES


def send(con: Any, route: str, sql: str, *sets: Any) -> Any:
    """Run `sql`, written with question marks, for each of the parameter `sets` (by default once), and give the cursor.

    A script gets the values as literals, so there they must be integers, None or text without quotes.
    """
    if route.endswith(":named"):
        names = ["p%d" % place for place in range(sql.count("?"))]
        sql = with_marks(sql, [":" + name for name in names])
        sets = tuple(dict(zip(names, values)) for values in sets)
    if route in SCRIPT_ROUTES:
        sql = "".join(with_marks(sql, map(as_literal, values)) + "\n;" for values in sets or [()])
    items = list(sets) or [()]
    # Each call is written out, because a report quotes the line that failed.
    if route.startswith("connection"):
        if route in SCRIPT_ROUTES:
            return con.executescript(sql)
        if route in MANY_ROUTES:
            return con.executemany(sql, items)
        for values in items:
            cursor = con.execute(sql, values) if sets else con.execute(sql)
        return cursor
    cursor = con.cursor()
    if route in SCRIPT_ROUTES:
        cursor.executescript(sql)
    elif route in MANY_ROUTES:
        cursor.executemany(sql, items)
    else:
        for values in items:
            cursor.execute(sql, values) if sets else cursor.execute(sql)
    return cursor


def open_routes(connect: Any, routes: Sequence[str]) -> List[str]:
    """The first of `routes`, and those others that the driver has at all. Lacking one fails a clause of its own."""
    con = connect(":memory:")
    run(con, "CREATE TABLE t(x)")
    return [
        route for route in routes if route == routes[0] or works(send, con, route, "INSERT INTO t VALUES (?)", (1,))
    ]


def works(function: Callable[..., Any], *arguments: Any) -> bool:
    try:
        function(*arguments)
    except Exception:
        return False
    return True


def through(route: str) -> str:
    """The end of a message that names a route, unless it is the usual one."""
    method, _, style = route.partition(":")
    return "" if route == EXECUTE_ROUTES[0] else " through %s()%s" % (method, " with a dict" if style else "")


def with_marks(sql: str, marks: Iterable[str]) -> str:
    pieces = sql.split("?")
    return pieces[0] + "".join(mark + piece for mark, piece in zip(marks, pieces[1:]))


def as_literal(item: Any) -> str:
    return "NULL" if item is None else "'%s'" % item if isinstance(item, str) else "%d" % item


# Routes out


def drain(take: Callable[[], Any]) -> List[Any]:
    """All the rows from calls of `take`, which gives lists."""
    found: List[Any] = []
    while len(found) <= MOST_ROWS:  # some drivers start over where they should end
        batch = take()
        if not batch:
            break
        found.extend(batch)
    return found


def one_row(cursor: Any) -> List[Any]:
    row = cursor.fetchone()
    return [] if row is None else [row]


def by_arraysize(cursor: Any) -> List[Any]:
    cursor.arraysize = 300
    return drain(cursor.fetchmany)


# Each gives all the rows that a cursor has left.
FETCHES: Dict[str, Callable[[Any], Any]] = {
    "fetchall": lambda cursor: cursor.fetchall(),
    "fetchone": lambda cursor: drain(lambda: one_row(cursor)),
    "fetchmany": lambda cursor: drain(lambda: cursor.fetchmany(7)),
    "arraysize": by_arraysize,
    "iteration": list,
}

by_every_fetch = pytest.mark.parametrize("fetch", sorted(FETCHES))


def open_fetches(con: Any) -> List[str]:
    """fetchall, and the other FETCHES that work at all. One that does not fails a clause of its own."""
    ways = ["fetchall"]
    for way in sorted(set(FETCHES) - {"fetchall"}):
        try:
            if len(FETCHES[way](run(con, "SELECT 1"))) == 1:
                ways.append(way)
        except Exception:
            pass
    return ways


# Spellings. Each rewrites a statement that is in capitals, with single blanks, and holds no text whose case matters.

SPELLINGS: Dict[str, Callable[[str], str]] = {
    "plain": lambda sql: sql,
    "lower-case": lambda sql: sql.lower(),
    "title-case": lambda sql: sql.title(),
    "mixed-case": lambda sql: sql.title().swapcase(),
    "after-blanks": lambda sql: "  " + sql,
    "after-tab": lambda sql: "\t" + sql,
    "after-newline": lambda sql: "\n    " + sql + "\n",
    "after-crlf": lambda sql: "\r\n" + sql + "\r\n",
    "after-many-blanks": lambda sql: " \n" * 2500 + sql,
    "split-by-newlines": lambda sql: sql.replace(" ", "\n"),
    "split-by-tabs": lambda sql: sql.replace(" ", "\t"),
    "split-by-crlf": lambda sql: sql.replace(" ", "\r\n"),
    "split-by-blanks": lambda sql: sql.replace(" ", "   "),
    "before-semicolon": lambda sql: sql + " ; ",
    "before-comment": lambda sql: sql + " -- select; insert returning 'it",
    "around-comment": lambda sql: sql.replace(" ", " /* select; delete; commit; returning */ ", 1),
}

# CPython looks past a leading comment only from 3.10.
COMMENTED_SPELLINGS: Dict[str, Callable[[str], str]] = {
    "after-line-comment": lambda sql: "-- note\n" + sql,
    "after-block-comment": lambda sql: "/* note */" + sql,
    "after-comment-lines": lambda sql: "/* one\n * two **/\n" + sql,
    "after-several-comments": lambda sql: " -- one\r\n--\n/**/ /* -- */\t-- /*\n " + sql.lower(),
    "after-select-in-comment": lambda sql: "/* SELECT */ -- SELECT\n" + sql,
    "after-insert-in-comment": lambda sql: "-- INSERT\n/* UPDATE */ " + sql,
    "after-comment-signs-in-comment": lambda sql: "/*/ logs/*.csv, it's * / */ " + sql,
    "after-long-comment": lambda sql: "/* " + "note " * 1000 + "*/ " + sql,
    "after-form-feed": lambda sql: "\f" + sql,
    "split-by-comments": lambda sql: sql.replace(" ", "/**/"),
}

EVERY_SPELLING = sorted(dict(SPELLINGS, **COMMENTED_SPELLINGS).items())

# Unfinished statements

# Each has at least three rows when `t` has. A driver may have read them all ahead, so no case counts on a lock.
READS = {
    "select": "SELECT x FROM t",
    "sorted": "SELECT x FROM t ORDER BY -x",
    "with": "WITH c AS (SELECT x FROM t) SELECT x FROM c",
    "values": "VALUES (1), (2), (3)",
    "pragma": "PRAGMA compile_options",
    "explain": "EXPLAIN SELECT x FROM t",
}
# SQLite makes all their changes before the first row, and refuses a commit until the last has been stepped past.
RETURNING_WRITES = {
    "insert": "INSERT INTO t SELECT -x FROM t RETURNING x",
    "update": "UPDATE t SET x = -x RETURNING x",
    "delete": "DELETE FROM t WHERE x > 0 RETURNING x",
    "replace": "REPLACE INTO t(rowid, x) SELECT rowid, -x FROM t RETURNING x",
}


def unfinished(con: Any, kind: str, fetched: int = 1) -> Any:
    """A cursor that has given only `fetched` rows of one of READS or RETURNING_WRITES. Keep it in a variable."""
    if kind in RETURNING_WRITES:
        need_sqlite(con, "3.35.0", "RETURNING")
    need_syntax(con, READS.get(kind, ""))
    cursor = run(con, READS.get(kind) or RETURNING_WRITES[kind])
    for _ in range(fetched):
        cursor.fetchone()
    return cursor
