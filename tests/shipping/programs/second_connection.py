"""Print which calls that involve a second connection a driver allows, by the thread that made each connection."""

import importlib
import itertools
import sys
from concurrent.futures import ThreadPoolExecutor

sqlite3 = importlib.import_module(sys.argv[1])
elsewhere = ThreadPoolExecutor(1)


def connect(**options):
    con = sqlite3.connect(":memory:", **options)
    con.executescript("CREATE TABLE t(x); INSERT INTO t VALUES (1)")
    return con


def closed():
    con = connect()
    con.close()
    return con


MAKERS = {
    "own": connect,
    "foreign": lambda: elsewhere.submit(connect).result(),
    "shared": lambda: elsewhere.submit(connect, check_same_thread=False).result(),
    "closed": closed,
}
CALLS = {
    "backup": lambda a, b: a.backup(b),
    "backup by pages": lambda a, b: a.backup(b, pages=1, progress=lambda *_: None),
    "cursor of the second": lambda a, b: a.cursor(lambda _: sqlite3.Cursor(b)).execute("SELECT 1").fetchall(),
    "deserialize": lambda a, b: b.deserialize(a.serialize()),
    "restore a dump": lambda a, b: b.executescript("DROP TABLE t;" + "".join(a.iterdump())).rowcount,
    "executemany from a cursor": lambda a, b: (
        b.executemany("DELETE FROM t WHERE x = ?", a.execute("SELECT 1")).rowcount
    ),
    "query from a function": lambda a, b: from_function(a, lambda: b.execute("SELECT x FROM t").fetchone()[0]),
    "interrupt from a function": lambda a, b: from_function(a, b.interrupt),
    "backup from a function": lambda a, b: from_function(a, lambda: a.backup(b)),
    "query from progress": lambda a, b: a.backup(connect(), progress=lambda *_: b.execute("SELECT 1")),
}


def from_function(con, function):
    con.create_function("f", 0, function)
    return con.execute("SELECT f()").fetchall()


for (name, call), first, second in itertools.product(CALLS.items(), MAKERS, MAKERS):
    try:
        outcome = call(MAKERS[first](), MAKERS[second]())
    except Exception as error:
        outcome = type(error).__name__
    print(f"{name}, {first} and {second}: {outcome}")
