"""Cursor.executemany()."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import (
    COUNTS,
    EVERY_SPELLING,
    MANY,
    MANY_ROUTES,
    VERY_MANY,
    brief,
    difference,
    open_routes,
    send,
    through,
    works,
)
from sqlite3_conformance.suite.circumstances import after_each_past, in_each_setting
from sqlite3_conformance.suite.cursor.helpers import WITH_CLAUSES
from sqlite3_conformance.suite.support import (
    column,
    contents,
    executor,
    need_sqlite,
    need_syntax,
    rows,
    run,
    settle,
    through_connection_and_cursor,
    understood,
    value,
)

clause = topic("sqlite3.Cursor.executemany")

INSERT = "INSERT INTO t VALUES (?)"


def stored(con):
    return column(con, "SELECT x FROM t ORDER BY rowid")


def check_all_stored(con, count, how, write):
    run(con, "DELETE FROM t")
    write([(n,) for n in range(1, count + 1)])
    total, right = rows(con, "SELECT count(*), count(CASE WHEN x = rowid THEN 1 END) FROM t")[0]
    assert total == count, "stores %d rows for %d items of executemany()%s" % (total, count, how)
    assert right == count, "stores only %d of %d items of executemany() in their place%s" % (right, count, how)


@clause("runs-for-each-item", stake="data")
@pytest.mark.parametrize("container", [list, tuple])
@pytest.mark.parametrize("numbers", [[], [7], [3, 1, 3, 3, 2]])
def test_runs_for_each_item(con, container, numbers):
    """executemany() runs the statement once for each set of parameters, in order."""
    con.cursor().executemany(INSERT, container((n,) for n in numbers))
    assert contents(con) == str(numbers)[1:-1], "stores [%s] for the items %r of executemany()" % (
        contents(con),
        numbers,
    )


@clause("runs-without-placeholders", stake="data")
def test_runs_without_placeholders(con):
    """SQL without placeholders runs once for each empty set, and so not at all where there is none."""
    for count in (0, 3):
        con.cursor().executemany("INSERT INTO t VALUES (1)", [()] * count)
        found = value(con, "SELECT count(*) FROM t")
        assert found == count, "stores %d rows for %d empty items of executemany()" % (found, count)


@clause("each-run-sees-the-last", stake="data")
def test_each_run_sees_the_last(con):
    """Each run is a statement of its own, which sees what the runs before it wrote."""
    con.cursor().executemany("INSERT INTO t VALUES (? + (SELECT count(*) FROM t))", [(10,)] * 3)
    con.cursor().executemany("UPDATE t SET x = x + ?", [(100,)] * 2)
    assert contents(con) == "210, 211, 212", "leaves [%s] where [210, 211, 212] is due" % contents(con)


@clause("thousands-of-items", stake="data", patient=True)
def test_thousands_of_items(connect, con):
    """Any number of parameter sets is run whole and in order, from a list or an iterator and by every route."""
    for count in sorted(set(COUNTS) | {VERY_MANY}):
        check_all_stored(con, count, "", lambda sets: con.cursor().executemany(INSERT, sets))
    for route in open_routes(connect, MANY_ROUTES)[1:]:
        check_all_stored(con, 2500, through(route), lambda sets, route=route: send(con, route, INSERT, *sets))
    if works(con.cursor().executemany, INSERT, iter([(1,)])):
        for count in (1000, 1024, MANY):
            check_all_stored(con, count, " from an iterator", lambda sets: con.cursor().executemany(INSERT, iter(sets)))


@clause("items-of-any-width", stake="data")
def test_items_of_any_width(con):
    """Many sets of many values each are all stored in their own columns."""
    for width, count in ((7, 1500), (300, 120)):
        run(con, "CREATE TABLE u%d(%s)" % (width, ", ".join("c%d" % place for place in range(width))))
        sets = [tuple(range(n, n + width)) for n in range(1, count + 1)]
        con.cursor().executemany("INSERT INTO u%d VALUES (%s)" % (width, ", ".join("?" * width)), sets)
        right = value(con, "SELECT count(*) FROM u{0} WHERE c0 = rowid AND c{1} = rowid + {1}".format(width, width - 1))
        assert right == count, "stores %d right rows for %d items of %d values" % (right, count, width)


@clause("every-kind-of-dml", stake="data")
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
    assert contents(con) == str(want)[1:-1], "leaves [%s] where %r is due, after `%s` for 2 and 4" % (
        contents(con),
        want,
        sql,
    )


@clause("dml-after-with-or-comment", since="3.6")
@pytest.mark.parametrize(
    "sql", [lead + " INSERT INTO t SELECT n FROM c" for lead in WITH_CLAUSES] + ["/* why */ " + INSERT]
)
def test_dml_after_with_or_comment(con, sql):
    """DML that starts with a WITH clause or a comment is accepted."""
    need_syntax(con, sql)
    con.cursor().executemany(sql, [(1,), (2,)])
    assert stored(con) == [1, 2]


@clause("dml-in-any-spelling", since="3.6", stake="data")
def test_dml_in_any_spelling(con):
    """DML is accepted in any letter case and spacing, and whatever follows its values."""
    statements = [spell(INSERT) for _, spell in EVERY_SPELLING]
    statements += [
        "INSERT OR IGNORE INTO t VALUES(?)",
        'INSERT INTO"t"SELECT?',
        INSERT + " -- (?)",
        "REPLACE INTO t VALUES (abs(?));",
    ]
    for sql in statements:
        run(con, "DELETE FROM t")
        con.cursor().executemany(sql, [(1,), (2,)])
        assert contents(con) == "1, 2", "stores [%s] for the items 1 and 2 of executemany(%s)" % (
            contents(con),
            brief(sql),
        )


@clause("upsert", since="3.7", stake="data")
def test_upsert(con):
    """An upsert inserts or updates for each set, also where two sets have the same key."""
    need_sqlite(con, "3.24.0", "an upsert")
    run(con, "CREATE TABLE u(id INTEGER PRIMARY KEY, x)")
    sql = "INSERT INTO u VALUES (?, ?) ON CONFLICT(id) DO UPDATE SET x = x + ?"
    con.cursor().executemany(sql, [(1, 10, 0), (2, 20, 0), (1, 0, 1), (1, 0, 2)])
    assert contents(con, "u") == "13, 20", "leaves [%s] where [13, 20] is due, after upserts" % contents(con, "u")


@clause("works-after-any-earlier-use", stake="data")
def test_works_after_any_earlier_use(con):
    """executemany() runs just its own sets, whatever the cursor did before and however that ended."""
    for past, cursor in after_each_past(con):
        cursor.executemany(INSERT, [(1,), (2,)])
        assert contents(con) == "1, 2", "stores [%s] for the items 1 and 2 %s" % (contents(con), past)
        run(con, "DELETE FROM t")
        settle(con)


@clause("holds-with-other-settings", stake="data")
def test_holds_with_other_settings(db, connect):
    """executemany() stores every set whatever factories and options the connection has."""
    for setting, con in in_each_setting(db, connect):
        con.cursor().executemany(INSERT, [(1,), (20,), (300,)])
        total = run(con, "SELECT sum(x) FROM t").fetchall()[0][0]
        assert total == 321, "stores a sum of %r for the items 1, 20 and 300 %s" % (total, setting)


@clause("takes-iterators", stake="data")
@pytest.mark.parametrize("kind", ["iterator", "generator"])
def test_takes_iterators(con, kind):
    """The sets of parameters may come from an iterator or a generator."""
    con.cursor().executemany(INSERT, iter([(1,), (2,)]) if kind == "iterator" else ((n,) for n in (1, 2)))
    assert contents(con) == "1, 2", "stores [%s] for the items 1 and 2 of a %s" % (contents(con), kind)
    if works(lambda: con.executemany(INSERT, [(3,)])):
        con.executemany(INSERT, iter([(4,), (5,)]))
        assert contents(con) == "1, 2, 3, 4, 5", "loses items of an iterator in connection.executemany()"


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


@clause("each-item-binds-afresh", stake="data")
def test_each_item_binds_afresh(con):
    """Each set is bound with its own types, and nothing is left over from the one before."""
    run(con, "CREATE TABLE u(x, y)")
    sets = [(1, "a"), [None, 2.5], ("b", None), (1.0, "1"), (1, "1"), (1, 1)]
    con.cursor().executemany("INSERT INTO u VALUES (?, ?)", sets)
    found = contents(con, "u", "quote(x) || ' ' || quote(y)")
    due = "1 'a', NULL 2.5, 'b' NULL, 1.0 '1', 1 '1', 1 1"
    assert found == due, "stores [%s] where [%s] is due, for items of mixed types" % (found, due)


@clause("reads-items-one-by-one", tier="de-facto")
def test_reads_items_one_by_one(con):
    """Each set is used before the next is asked for, so a generator may reuse one list and see earlier rows."""

    def sets():
        reused = [None]
        for number in range(1100):
            reused[0] = len(stored(con)) if number < 3 else number
            yield reused

    con.cursor().executemany(INSERT, sets())
    wrong = difference(stored(con), list(range(1100)))
    assert not wrong, "stores for a generator that refills one list " + wrong


@clause("returns-the-cursor", tier="de-facto", stake="form")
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


@clause("one-statement-only", since="3.11", stake="data")
@through_connection_and_cursor
def test_one_statement_only(db, con, via):
    """More than one statement in executemany() raises ProgrammingError."""
    executemany = executor(con, via).executemany
    for sql in (INSERT + "; INSERT INTO t VALUES (2)", INSERT + "; -- why\ninsert into t values (2);"):
        if works(executemany, sql, [(1,)]):
            assert contents(con) == "1, 2", "takes two statements in executemany() with no error, and drops one"
        with pytest.raises(db.ProgrammingError):
            executemany(sql, [(1,)])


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
def test_refuses_queries(db, con, cursor, sql, sets):
    """executemany() raises ProgrammingError for a statement that only reads or controls a transaction."""
    need_syntax(con, sql)
    with pytest.raises(db.ProgrammingError):
        cursor.executemany(sql, sets)


@clause("refuses-queries-in-any-spelling", since="3.11")
@through_connection_and_cursor
def test_refuses_queries_in_any_spelling(db, con, via):
    """A query is refused in any letter case and spacing, whatever words it holds, and after execute() has run it."""
    queries = [spell("SELECT ?") for _, spell in EVERY_SPELLING]
    for sql in understood(con, [*queries, "VALUES (?)", "SELECT replace(?, 'insert into', 'update')"]):
        rows(con, sql, (1,))
        with pytest.raises(db.ProgrammingError):
            executor(con, via).executemany(sql, [(1,)])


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
