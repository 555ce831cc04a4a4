"""Cursor.executemany()."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.cursor.helpers import WITH_CLAUSES
from sqlite3_conformance.suite.support import column, need_sqlite, rows, run, settle

clause = topic("sqlite3.Cursor.executemany")

INSERT = "INSERT INTO t VALUES (?)"


def stored(con):
    return column(con, "SELECT x FROM t ORDER BY rowid")


@clause("runs-for-each-item")
@pytest.mark.parametrize("container", [list, tuple])
@pytest.mark.parametrize("numbers", [[], [7], [3, 1, 3, 2]])
def test_runs_for_each_item(con, container, numbers):
    """executemany() runs the statement once for each set of parameters, in order."""
    con.cursor().executemany(INSERT, container((n,) for n in numbers))
    assert stored(con) == numbers


@clause("thousands-of-items")
def test_thousands_of_items(con):
    """A long list of parameter sets is run whole and in order."""
    con.cursor().executemany(INSERT, [(n,) for n in range(2500)])
    assert stored(con) == list(range(2500))


@clause("every-kind-of-dml")
@pytest.mark.parametrize(
    ("sql", "want"),
    [
        ("UPDATE t SET x = -x WHERE x = ?", [1, -2, 3, -4, 5]),
        ("DELETE FROM t WHERE x = ?", [1, 3, 5]),
        ("REPLACE INTO t(rowid, x) VALUES (?, 0)", [1, 0, 3, 0, 5]),
    ],
)
def test_every_kind_of_dml(con, cursor, sql, want):
    """UPDATE, DELETE and REPLACE can be repeated as well as INSERT."""
    cursor.executemany(sql, [(2,), (4,)])
    assert stored(con) == want


@clause("dml-after-with-or-comment", since="3.6")
@pytest.mark.parametrize(
    "sql", [lead + " INSERT INTO t SELECT n FROM c" for lead in WITH_CLAUSES] + ["/* why */ " + INSERT]
)
def test_dml_after_with_or_comment(con, sql):
    """DML that starts with a WITH clause or a comment is accepted."""
    con.cursor().executemany(sql, [(1,), (2,)])
    assert stored(con) == [1, 2]


@clause("takes-iterators")
@pytest.mark.parametrize("kind", ["iterator", "generator"])
def test_takes_iterators(con, kind):
    """The sets of parameters may come from an iterator or a generator."""
    con.cursor().executemany(INSERT, iter([(1,), (2,)]) if kind == "iterator" else ((n,) for n in (1, 2)))
    assert stored(con) == [1, 2]


@clause("takes-any-iterable", since="3.10")
@pytest.mark.parametrize("kind", ["dict keys", "__iter__", "__getitem__"])
def test_takes_any_iterable(con, kind):
    """The sets of parameters may come from any iterable."""
    sets = [(1,), (2,)]
    sources = {
        "dict keys": dict.fromkeys(sets),
        "__iter__": type("Source", (), {"__iter__": lambda self: iter(sets)})(),
        "__getitem__": type("Source", (), {"__getitem__": lambda self, index: sets[index]})(),
    }
    con.cursor().executemany(INSERT, sources[kind])
    assert stored(con) == [1, 2]


@clause("takes-another-cursor")
def test_takes_another_cursor(con, reader):
    """The sets of parameters may come from another cursor of the same connection."""
    con.cursor().executemany("UPDATE t SET x = 0 WHERE x = ? AND x < 3", reader)
    assert stored(con) == [0, 0, 3, 4, 5]


@clause("each-item-binds-afresh")
def test_each_item_binds_afresh(con):
    """Each set is bound with its own types, and nothing is left over from the one before."""
    sets = [(1, "a"), [None, 2.5], ("b", None)]
    run(con, "CREATE TABLE u(a, b)")
    con.cursor().executemany("INSERT INTO u VALUES (?, ?)", sets)
    assert rows(con, "SELECT a, b FROM u") == [tuple(each) for each in sets]


@clause("reads-items-one-by-one", tier="de-facto")
def test_reads_items_one_by_one(con):
    """Each set is used before the next is asked for, so a generator may reuse one list and see earlier rows."""

    def sets():
        reused = [None]
        for _ in range(3):
            reused[0] = len(stored(con))
            yield reused

    con.cursor().executemany(INSERT, sets())
    assert stored(con) == [0, 1, 2]


@clause("returns-the-cursor", tier="de-facto")
@pytest.mark.parametrize("sets", [[], [(1,)]])
def test_returns_the_cursor(cursor, sets):
    """executemany() returns the cursor."""
    assert cursor.executemany(INSERT, sets) is cursor


@clause("drops-earlier-rows", tier="de-facto")
@pytest.mark.parametrize("sets", [[], [(1,)]])
def test_drops_earlier_rows(reader, sets):
    """After executemany(), the rows and description of an earlier query are gone."""
    reader.executemany(INSERT, sets)
    assert (reader.fetchall(), reader.description) == ([], None)


@clause("one-statement-only", since="3.11")
def test_one_statement_only(db, cursor):
    """More than one statement in executemany() raises ProgrammingError."""
    with pytest.raises(db.ProgrammingError):
        cursor.executemany(INSERT + "; DELETE FROM t", [(1,)])


@clause("refuses-queries", since="3.11")
@pytest.mark.parametrize(
    ("sql", "sets"),
    [
        ("SELECT ?", [(1,)]),
        ("SELECT ?", []),
        ("SELECT x FROM t WHERE x = ?", [(9,)]),
        ("WITH c(n) AS (SELECT ?) SELECT n FROM c", [(1,)]),
        ("BEGIN", [()]),
    ],
)
def test_refuses_queries(db, cursor, sql, sets):
    """executemany() raises ProgrammingError for a statement that only reads or controls a transaction."""
    with pytest.raises(db.ProgrammingError):
        cursor.executemany(sql, sets)


@clause("refuses-ddl", since="3.13", tier="disputed", note="CPython refuses only statements that write nothing.")
@pytest.mark.parametrize("sql", ["CREATE TABLE u(x)", "DROP TABLE t", "PRAGMA user_version = 3"])
def test_refuses_ddl(db, cursor, sql):
    """executemany() raises ProgrammingError for DDL and for a PRAGMA that writes."""
    with pytest.raises(db.ProgrammingError):
        cursor.executemany(sql, [()])


@clause(
    "discards-returned-rows",
    since="3.12",
    tier="disputed",
    note="With one set CPython keeps the row for fetching; with more it raises InterfaceError after the first.",
    upstream="https://github.com/python/cpython/issues/100021",
)
@pytest.mark.parametrize("numbers", [[1], [1, 2, 3]])
def test_discards_returned_rows(con, numbers):
    """DML with a RETURNING clause runs for every set, and its rows are discarded."""
    need_sqlite(con, "3.35.0", "RETURNING")
    cursor = con.cursor()
    cursor.executemany(INSERT + " RETURNING x", [(n,) for n in numbers])
    assert (cursor.fetchall(), stored(con)) == ([], numbers)


@clause("error-stops-the-run", tier="de-facto")
@pytest.mark.parametrize("bad", [(1,), (), (object(),), 5])
def test_error_stops_the_run(con, bad):
    """A set that fails raises, the ones before it stay done, and the ones after it are not read."""
    executemany = con.cursor().executemany
    run(con, "CREATE UNIQUE INDEX i ON t(x)")
    settle(con)
    sets = iter([(1,), (2,), bad, (3,)])
    with pytest.raises(Exception):
        executemany(INSERT, sets)
    assert (stored(con), list(sets)) == ([1, 2], [(3,)])


@clause("iterator-exception-propagates", tier="de-facto")
@pytest.mark.parametrize("good", [0, 2])
def test_iterator_exception_propagates(con, good):
    """An exception from the iterator reaches the caller, and the cursor can be used again."""

    def sets():
        for _ in range(good):
            yield (1,)
        raise LookupError

    cursor = con.cursor()
    with pytest.raises(LookupError):
        cursor.executemany(INSERT, sets())
    cursor.executemany(INSERT, [(2,)])
    assert stored(con) == [1] * good + [2]


@clause("needs-an-iterable", tier="de-facto")
@pytest.mark.parametrize("arguments", [(), (None,), (5,)])
def test_needs_an_iterable(cursor, arguments):
    """Parameters that are absent or not iterable raise TypeError."""
    with pytest.raises(TypeError):
        cursor.executemany("DELETE FROM t", *arguments)


@clause("checks-sql-without-items", tier="de-facto")
def test_checks_sql_without_items(db, cursor):
    """Bad SQL is reported even when there are no sets of parameters."""
    with pytest.raises(db.Error):
        cursor.executemany("INSERT INTO nowhere VALUES (?)", [])
