"""What the reference parses and quotes by itself, against SQLite and CPython."""

import sqlite3 as cpython
import sys
from contextlib import closing

from hypothesis import given, settings
from hypothesis import strategies as st

import sqlite3_reference as sqlite3
from sqlite3_reference import _sql

repeatable = settings(derandomize=True, database=None, deadline=None, max_examples=100)


def pieces(*choices, **sizes):
    return st.lists(st.sampled_from(choices), **sizes).map("".join)


gaps = pieces(" ", "\n", "\t", "\f", "\r", "/**/", "/* ) INSERT ' */", "-- ( DELETE /*\n", "/*/*/", min_size=1)
names = st.sampled_from(["c", "insert_", "é", '"a) insert"', "[b) update]", "`(`", '"x""("', "replace"])
VERBS = {
    "SELECT": "SELECT ')'",
    "VALUES": "VALUES ( 1 )",
    "INSERT": "INSERT INTO t VALUES ( 1 )",
    "REPLACE": "REPLACE INTO t VALUES ( 1 )",
    "UPDATE": "UPDATE t SET x = replace ( 1 , 2 , 3 )",
    "DELETE": "DELETE FROM t",
}
ACTIONS = {"INSERT": cpython.SQLITE_INSERT, "UPDATE": cpython.SQLITE_UPDATE, "DELETE": cpython.SQLITE_DELETE}


@st.composite
def statements(draw):
    words = []
    for name in draw(st.lists(names, max_size=3, unique=True)):
        words += ["," if words else "WITH", name, *draw(st.sampled_from([[], ["(", "x", ")"]])), "AS"]
        words += ["(", "SELECT", draw(st.sampled_from(["1", "( ( 1 ) )", "') delete'", "'''('"])), ")"]
    words += VERBS[draw(st.sampled_from(sorted(VERBS)))].split()
    return "".join(draw(gaps) + draw(st.sampled_from([word, word.lower()])) for word in words)


def with_table(module, **options):
    con = module.connect(":memory:", **options)
    con.execute("CREATE TABLE t(x)")
    return closing(con)


@repeatable
@given(statements())
def test_the_verb_is_what_sqlite_does(sql):
    asked = set()
    with with_table(cpython) as con:
        con.set_authorizer(lambda action, *details: asked.add(action) or cpython.SQLITE_OK)
        con.execute(sql)
    verb = _sql.keyword_and_verb(sql)[1].replace("REPLACE", "INSERT")
    assert verb in VERBS
    assert [name for name, action in ACTIONS.items() if action in asked] == [verb] * (verb in ACTIONS)


def outcome(module, sql):
    with with_table(module) as con:
        try:
            cursor = con.execute(sql)
        except (module.Warning, module.ProgrammingError):
            return "refused"
        return cursor.fetchall(), cursor.rowcount, con.in_transaction


@repeatable
@given(statements(), pieces(";", " ", "\n", "--", "-", "/*", "*/", "/", "x", "é", "\v", "\xa0"))
def test_kind_and_tail_are_read_as_cpython_reads_them(need, sql, tail):
    need(sys.version_info >= (3, 11) and sys.implementation.name == "cpython", "CPython 3.11 or later")
    assert outcome(sqlite3, f"{sql};{tail}") == outcome(cpython, f"{sql};{tail}")


def converted(module, flags, declared, name):
    for converter in "a", "é", "a b":
        module.register_converter(converter, lambda data, converter=converter: converter)
    try:
        with closing(module.connect(":memory:", detect_types=flags)) as con:
            con.executescript(f"CREATE TABLE t(x {declared}); INSERT INTO t VALUES (1)")
            cursor = con.execute(f'SELECT x AS "{name}" FROM t')
            return cursor.description, cursor.fetchall()
    finally:
        for converter in "A", "É", "A B":
            del module.converters[converter]


@repeatable
@given(
    st.integers(0, 3),
    st.tuples(pieces("a", "A", "É", " b", " "), st.sampled_from(["", "a(1)", "a (1, 2)"])).map("".join),
    pieces("a", "A", "É", " ", "b", "[", "]", "[a]", "[a b]"),
)
def test_type_names_are_read_as_cpython_reads_them(need, flags, declared, name):
    need(sys.implementation.name == "cpython", "CPython")
    assert converted(sqlite3, flags, declared, name) == converted(cpython, flags, declared, name)


identifiers = pieces("a", '"', "'", " ", "é", ";", "--", "[", "%", "\n", "{0}", "?", min_size=1)
values = st.one_of(
    st.none(),
    st.integers(-(2**63), 2**63 - 1),
    st.integers(-(2**20), 2**20).map(lambda n: n / 8) | st.sampled_from([float("inf"), float("-inf"), 1e100]),
    st.binary(),
    st.text() | pieces("'", "\0", "\n", "Inf", "X'", ");"),
)


def stored(con, table, column):
    con.execute(f"CREATE TABLE IF NOT EXISTS {table}({column})")
    return con.execute(f"SELECT typeof({column}), {column} FROM {table}").fetchall()


def filled(module, table, column, row_values):
    con = module.connect(":memory:")
    stored(con, table, column)
    con.executemany(f"INSERT INTO {table} VALUES (?)", zip(row_values))
    return closing(con)


@repeatable
@given(identifiers, identifiers, st.lists(values, max_size=5))
def test_sqlite_rebuilds_a_database_from_its_dump(table, column, row_values):
    table, column = ('"' + name.replace('"', '""') + '"' for name in (table, column))
    with filled(sqlite3, table, column, row_values) as con, closing(cpython.connect(":memory:")) as copy:
        copy.executescript("\n".join(con.iterdump()))
        assert stored(copy, table, column) == stored(con, table, column)


@repeatable
@given(st.lists(values.filter(lambda x: "inf" not in repr(x) and "\0" not in str(x)), max_size=5))
def test_a_dump_is_cpython_s_wherever_that_loses_nothing(row_values):
    with filled(sqlite3, "t", "x", row_values) as ours, filled(cpython, "t", "x", row_values) as theirs:
        assert list(ours.iterdump()) == list(theirs.iterdump())
