"""Use a driver beside the extension in hooks.c, and print which of the extension's hooks are still called."""

import importlib
import sys
from contextlib import closing, suppress

sqlite3 = importlib.import_module(sys.argv[1])
HOOKS = ["commit", "rollback", "update", "progress", "trace", "authorizer", "needed"]
USES = {
    "nothing": lambda con: None,
    "function": lambda con: con.create_function("f", 0, int),
    "collation": lambda con: con.create_collation("c", lambda a, b: 0),
    "removed collation": lambda con: (con.create_collation("c", lambda a, b: 0), con.create_collation("c", None)),
    "collated write": lambda con: write_collated(con, lambda a, b: (a > b) - (a < b)),
    "failed collation": lambda con: write_collated(con, lambda a, b: 1 / 0),
    "failed function": lambda con: (con.create_function("f", 0, lambda: 1 / 0), attempt(con, "SELECT f()")),
    "authorizer": lambda con: con.set_authorizer(lambda *_: 0),
    "progress": lambda con: con.set_progress_handler(int, 1),
    "trace": lambda con: con.set_trace_callback(len),
    "dump": lambda con: list(con.iterdump()),
    "backup": lambda con: con.backup(sqlite3.connect(":memory:")),
    "restore": lambda con: sqlite3.connect(":memory:").backup(con),
}


def attempt(con, sql):
    with suppress(Exception):
        con.execute(sql)
    con.rollback()


def write_collated(con, collation):
    con.create_collation("c", collation)
    con.execute("CREATE TABLE u(x COLLATE c UNIQUE)")
    attempt(con, "INSERT INTO u VALUES ('a'), ('b')")


def load(con):
    con.enable_load_extension(True)
    con.load_extension(sys.argv[2])


def calls(con):
    return {hook: con.execute("SELECT heard(?)", [hook]).fetchone()[0] for hook in HOOKS}


def report(title, con):
    before = calls(con)
    con.executescript("CREATE TABLE t(x); INSERT INTO t VALUES (1); BEGIN; INSERT INTO t VALUES (2); ROLLBACK")
    attempt(con, "SELECT 'a' < 'b' COLLATE absent")
    silent = [hook for hook, count in calls(con).items() if count == before[hook]]
    con.execute("SELECT heard('commit', 1)").fetchall()
    try:
        with con:
            con.execute("INSERT INTO t VALUES (3)")
    except sqlite3.Error as error:
        title += f", vetoed with {type(error).__name__}"
    con.execute("SELECT heard('commit', 0)").fetchall()
    print(f"{title}, stored {con.execute('SELECT x FROM t').fetchall()}, silent {silent}")


for name, use in USES.items():
    for title, steps in (f"{name} after loading", [load, use]), (f"{name} before loading", [use, load]):
        with closing(sqlite3.connect(":memory:")) as con:
            for step in steps:
                step(con)
            report(title, con)
