"""Print what `inspect` and `warnings` show of a driver, leaving out what the documentation does not fix."""

import datetime
import gc
import importlib
import inspect
import sys
import tracemalloc
import warnings

sqlite3 = importlib.import_module(sys.argv[1])


def signatures():
    classes = sqlite3.Connection, sqlite3.Cursor, sqlite3.Row, sqlite3.Blob
    for owner in sqlite3, *classes:
        for name, member in inspect.getmembers(owner, inspect.isroutine):
            if not name.startswith("_"):
                try:
                    parameters = list(inspect.signature(member).parameters.values())
                except ValueError:
                    continue
                shown = [
                    ("_" if one.kind is one.POSITIONAL_ONLY else ("*" * (one.kind is one.KEYWORD_ONLY)) + one.name)
                    + ("" if one.default is one.empty else f"={one.default!r}")
                    for one in parameters[owner is not sqlite3 :]
                ]
                print(f"{getattr(owner, '__qualname__', 'module')}.{name}({', '.join(shown)})")


def converted(con):
    typed = sqlite3.connect(":memory:", detect_types=sqlite3.PARSE_COLNAMES)
    try:
        return list(typed.execute("SELECT '2000-01-01' AS 'a [date]'"))
    finally:
        typed.close()


def dropped(con):
    bool(sqlite3.connect(":memory:")), gc.collect()  # On one line, since the C module waits for the collector.


def dropped_in_a_cycle(con):
    cycle = [sqlite3.connect(":memory:")]
    cycle.append(cycle)
    del cycle
    gc.collect()


class Mine(sqlite3.Connection):
    def __init__(self):
        super().__init__(":memory:", 1.0)


CAUSES = [
    lambda con: sqlite3.version,
    lambda con: sqlite3.dbapi2.version_info,
    lambda con: sqlite3.connect(":memory:", 1.0).close(),
    lambda con: Mine().close(),
    lambda con: con.create_function(name="f", narg=0, func=int),
    lambda con: con.set_trace_callback(trace_callback=None),
    lambda con: con.execute("SELECT :a", [1]),
    lambda con: con.cursor().execute("SELECT ?", [datetime.date.min]),
    lambda con: con.executemany("INSERT INTO t VALUES (?)", [[datetime.datetime.min]]),
    converted,
    dropped,
    dropped_in_a_cycle,
]


def warned():
    tracemalloc.start(10)
    con = sqlite3.connect(":memory:")
    con.execute("CREATE TABLE t(x)")
    for number, cause in enumerate(CAUSES):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            cause(con)
        for place in sorted({describe(warning) for warning in caught}):
            print(f"cause {number}: {place}")
    con.close()


def describe(warning):
    place = f"{warning.category.__name__} at {warning.filename.rpartition('/')[2]}:{warning.lineno}"
    if warning.source is None:
        return place
    opened = [frame.lineno for frame in tracemalloc.get_object_traceback(warning.source) if frame.filename == __file__]
    return f"{place}, about a {type(warning.source).__name__} from line {opened[-1]}"


{"signatures": signatures, "warnings": warned}[sys.argv[2]]()
