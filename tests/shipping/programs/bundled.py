"""The part that every bundled program shares. A test adds the imports, and a call of `use` for each edition."""

import gc
import importlib
import pickle
import sys
import warnings


class Count:
    rows = 0

    def step(self):
        self.rows += 1

    def finalize(self):
        return self.rows


def use(sqlite3):
    con = sqlite3.connect(":memory:")
    con.row_factory = sqlite3.Row
    con.create_function("twice", 1, lambda n: 2 * n)
    con.create_function("fail", 0, lambda: 1 / 0)
    con.create_aggregate("counted", 0, Count)
    con.create_collation("back", lambda a, b: (a < b) - (a > b))
    con.execute("CREATE TABLE t(n)")
    con.executemany("INSERT INTO t VALUES (twice(?))", [(1,), (2,)])
    numbers = [row["N"] for row in con.execute("SELECT n FROM t ORDER BY n || '' COLLATE back")]
    try:
        con.execute("INSERT INTO t VALUES (fail())")
    except sqlite3.dbapi2.OperationalError as error:
        assert type(pickle.loads(pickle.dumps(error))) is sqlite3.OperationalError
        numbers.append(con.execute("SELECT counted() FROM t").fetchone()[0])
    print(sqlite3.__name__, numbers, hasattr(con, "autocommit"), hasattr(sqlite3, "version"))
    con.close()


def stand_in(reference):
    sys.modules["sqlite3"] = reference
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        print(list(importlib.import_module("sqlite3.dbapi2").connect(":memory:").iterdump()))
        gc.collect()
    print([warning.category.__name__ for warning in caught], bool(importlib.import_module("sqlite3.dump")))


warnings.simplefilter("ignore", DeprecationWarning)
