"""Cursor.rowcount."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import (
    BINDING_ROUTES,
    COMMENTED_SPELLINGS,
    FETCHES,
    MANY_ROUTES,
    SCRIPT_ROUTES,
    SPELLINGS,
    VERY_MANY,
    count_up,
    open_fetches,
    open_routes,
    send,
    through,
    works,
)
from sqlite3_conformance.suite.circumstances import after_each_past, in_each_setting
from sqlite3_conformance.suite.cursor.helpers import NOT_DML, TWO_CHANGES, refill
from sqlite3_conformance.suite.support import fill, need_sqlite, run, understood, value

clause = topic("sqlite3.Cursor.rowcount")


def check_spellings(con, spellings):
    for spelling, spell in sorted(spellings.items()):
        for sql in TWO_CHANGES:
            refill(con)
            found = run(con, spell(sql)).rowcount
            assert found == 2, "has rowcount %r where 2 is due, after `%s` spelt %s" % (found, sql, spelling)
        cursor = con.cursor()
        cursor.executemany(spell("INSERT INTO t VALUES (?)"), [(1,), (2,)])
        assert cursor.rowcount == 2, "has rowcount %r where 2 is due, after executemany() spelt %s" % (
            cursor.rowcount,
            spelling,
        )


@clause("minus-one-at-first")
def test_minus_one_at_first(cursor):
    """rowcount is -1 before anything has been executed."""
    assert cursor.rowcount == -1


@clause("counts-changed-rows")
@pytest.mark.parametrize(
    ("sql", "count"),
    [
        ("INSERT INTO t VALUES (6)", 1),
        ("INSERT INTO t SELECT x FROM t", 5),
        ("INSERT OR IGNORE INTO t(rowid) VALUES (1)", 0),
        ("UPDATE t SET x = 0 WHERE x > 2", 3),
        ("\n update t set x = x", 5),
        ("UPDATE t SET x = 0 WHERE x > 9", 0),
        ("DELETE FROM t WHERE x < 3", 2),
        ("DELETE FROM t WHERE x > 9", 0),
        ("REPLACE INTO t(rowid, x) VALUES (1, 0), (9, 0)", 2),
    ],
)
def test_counts_changed_rows(cursor, sql, count):
    """rowcount is the number of rows that an INSERT, UPDATE, DELETE or REPLACE changed."""
    cursor.execute(sql)
    assert cursor.rowcount == count


@clause("counts-whole-table-delete", since="2.7")
def test_counts_whole_table_delete(cursor):
    """A DELETE without a condition counts every row."""
    cursor.execute("DELETE FROM t")
    assert cursor.rowcount == 5


@clause("counts-after-comment", since="3.11", note="CPython 3.10 gained this in a patch release.")
def test_counts_after_comment(con):
    """DML that follows a comment is counted."""
    check_spellings(con, COMMENTED_SPELLINGS)


@clause("counts-any-spelling")
def test_counts_any_spelling(con):
    """DML is counted in any letter case and spacing."""
    check_spellings(con, SPELLINGS)


@clause("counts-every-form", since="3.6")
def test_counts_every_form(con):
    """DML is counted with a conflict clause, a quoted or qualified name, a subquery or any words in its text."""
    forms = [
        'UPDATE"t"SET x = 0 WHERE x < 3',
        "UPDATE[t]SET x = 'select' WHERE x < 3",
        "UPDATE OR REPLACE main.t SET x = ' returning ' WHERE x < 3",
        "DELETE FROM t WHERE x IN (SELECT 1 UNION SELECT 2)",
        "INSERT OR IGNORE INTO t(rowid) VALUES (1), (8), (9)",
        "INSERT INTO t WITH c(n) AS (VALUES (1), (2)) SELECT n FROM c",
    ]
    for sql in understood(con, forms):
        refill(con)
        found = run(con, sql).rowcount
        assert found == 2, "has rowcount %r after `%s`, where 2 is due" % (found, sql)


@clause("counts-upserts", since="3.7")
def test_counts_upserts(con):
    """An upsert counts the rows that it inserted or updated, and not those that it left alone."""
    need_sqlite(con, "3.24.0", "an upsert")
    run(con, "CREATE TABLE u(id INTEGER PRIMARY KEY, x)")
    run(con, "INSERT INTO u VALUES (1, 0)")
    assert run(con, "INSERT INTO u VALUES (1, 0), (2, 0) ON CONFLICT(id) DO UPDATE SET x = 1").rowcount == 2
    assert run(con, "INSERT INTO u VALUES (1, 0) ON CONFLICT(id) DO UPDATE SET x = 2").rowcount == 1
    assert run(con, "INSERT INTO u VALUES (1, 0) ON CONFLICT(id) DO UPDATE SET x = 3 WHERE 0").rowcount == 0
    assert run(con, "INSERT INTO u VALUES (1, 0), (3, 0) ON CONFLICT(id) DO NOTHING").rowcount == 1
    cursor = con.cursor()
    cursor.executemany("INSERT INTO u VALUES (?, 0) ON CONFLICT(id) DO NOTHING", [(1,), (4,), (4,)])
    assert cursor.rowcount == 1


@clause("counts-any-number", patient=True, since="2.7")
def test_counts_any_number(con):
    """rowcount holds a count of any size, for one statement and as the sum for executemany()."""
    count_up(con, VERY_MANY)
    cursor = con.cursor()
    cursor.executemany("UPDATE t SET x = x WHERE rowid <= ?", [(VERY_MANY - 5,), (5,)])
    assert cursor.rowcount == VERY_MANY
    assert run(con, "DELETE FROM t").rowcount == VERY_MANY


@clause("holds-with-other-settings")
def test_holds_with_other_settings(db, connect):
    """rowcount is right by every route, whatever factories and options the connection has."""
    routes = open_routes(connect, BINDING_ROUTES)
    for setting, con in in_each_setting(db, connect):
        for route in routes:
            found = send(con, route, "INSERT INTO t VALUES (?), (0), (0)", (1,), (2,)).rowcount
            due = 6 if route in MANY_ROUTES else 3
            assert found == due, "has rowcount %r where %d is due, %s%s" % (found, due, setting, through(route))


@clause("starts-over-after-any-use", since="2.7")
@pytest.mark.parametrize(
    ("call", "due"),
    [
        (("execute", "UPDATE t SET x = x WHERE x < ?", (3,)), 2),
        (("execute", "DELETE FROM t WHERE x > 9"), 0),
        (("executemany", "UPDATE t SET x = x WHERE x < ?", [(3,), (2,)]), 3),
        (("executemany", "DELETE FROM t WHERE x = ?", []), 0),
        (("execute", "SELECT x FROM t WHERE x > 9"), -1),
    ],
)
def test_starts_over_after_any_use(con, call, due):
    """rowcount is that of the new statement alone, whatever the cursor did before and however that ended."""
    fill(con, [1, 2, 3, 4, 5])
    for past, cursor in after_each_past(con):
        getattr(cursor, call[0])(*call[1:])
        # With no items nothing has run, which -1 says as well as 0.
        allowed = (due, -1) if call[-1] == [] else (due,)
        assert cursor.rowcount in allowed, "has rowcount %r for `%s` where %d is due, %s" % (
            cursor.rowcount,
            call[1],
            due,
            past,
        )


@clause("kept-after-commit")
def test_kept_after_commit(con, cursor):
    """Ending the transaction leaves rowcount as it was."""
    cursor.execute("DELETE FROM t WHERE x < 3")
    for end in (con.commit, con.rollback):
        works(end)
        assert cursor.rowcount == 2


@clause("counts-only-own-changes")
def test_counts_only_own_changes(con):
    """What other cursors change while executemany() reads its iterator is not added to rowcount."""

    def sets():
        for number in range(3):
            run(con, "INSERT INTO t VALUES (0), (0)")
            yield (number,)

    cursor = con.cursor()
    cursor.executemany("INSERT INTO t VALUES (?)", sets())
    assert cursor.rowcount == 3


@clause("starts-over-each-time")
def test_starts_over_each_time(cursor):
    """Each execute() or executemany() starts the count afresh."""
    counts = []
    for limit in (2, 3, 3):
        cursor.execute("DELETE FROM t WHERE x <= ?", (limit,))
        counts.append(cursor.rowcount)
    cursor.execute("DELETE FROM t WHERE x = 4")
    cursor.executemany("DELETE FROM t WHERE x = ?", [(5,)])
    assert (counts, cursor.rowcount) == ([2, 1, 0], 1)


@clause("belongs-to-cursor")
def test_belongs_to_cursor(con, cursor):
    """What other cursors change later does not alter rowcount."""
    cursor.execute("DELETE FROM t WHERE x < 3")
    run(con, "UPDATE t SET x = 0")
    assert cursor.rowcount == 2


@clause("ignores-triggers", tier="de-facto")
def test_ignores_triggers(con, cursor):
    """Rows that a trigger changes are not counted."""
    run(con, "CREATE TABLE u(x)")
    run(con, "CREATE TRIGGER g AFTER INSERT ON u BEGIN DELETE FROM t; END")
    cursor.execute("INSERT INTO u VALUES (1)")
    assert cursor.rowcount == 1


@clause("sums-executemany")
@pytest.mark.parametrize(("limits", "count"), [([1], 1), ([2, 0, 5], 7), ([3, 0], 3), ([2] * 1500, 3000)])
def test_sums_executemany(cursor, limits, count):
    """After executemany(), rowcount is the sum over all sets of parameters."""
    cursor.executemany("UPDATE t SET x = x WHERE x <= ?", [(limit,) for limit in limits])
    assert cursor.rowcount == count


@clause("zero-without-items", since="3.6", tier="de-facto")
def test_zero_without_items(cursor):
    """After executemany() with no sets of parameters, rowcount is 0."""
    cursor.executemany("INSERT INTO t VALUES (?)", [])
    assert cursor.rowcount == 0


@clause("minus-one-for-select", since="2.7")
@pytest.mark.parametrize("sql", ["SELECT x FROM t", "SELECT x FROM t WHERE x > 9"])
def test_minus_one_for_select(con, cursor, sql):
    """rowcount is -1 after a SELECT, before and after its rows are fetched."""
    for way in open_fetches(con):
        cursor.execute("UPDATE t SET x = x")
        cursor.execute(sql)
        assert cursor.rowcount == -1
        FETCHES[way](cursor)
        assert cursor.rowcount == -1, "has rowcount %r once a SELECT has been read by %s" % (cursor.rowcount, way)


@clause("minus-one-for-others", since="3.10")
def test_minus_one_for_others(cursor):
    """rowcount is -1 after any other statement that is not DML, whatever words it holds."""
    others = [
        "CREATE TABLE u AS SELECT x FROM t",
        "DROP TABLE u",
        "PRAGMA user_version = 3",
        "SAVEPOINT s",
        "RELEASE s",
    ]
    for sql in others + NOT_DML:
        cursor.execute("UPDATE t SET x = x")
        cursor.execute(sql)
        assert cursor.rowcount == -1, "has rowcount %r after `%s`, where -1 is due" % (cursor.rowcount, sql)


@clause("minus-one-after-with", since="3.10", upstream="https://github.com/python/cpython/issues/81040")
@pytest.mark.parametrize("body", ["SELECT n FROM c", "DELETE FROM t WHERE x IN (SELECT n FROM c)"])
def test_minus_one_after_with(con, cursor, body):
    """rowcount is -1 for a statement that starts with a WITH clause."""
    need_sqlite(con, "3.8.3", "WITH")
    cursor.execute("WITH c(n) AS (SELECT 1) " + body)
    assert cursor.rowcount == -1


@clause("script-leaves-it-alone", since="3.10")
def test_script_leaves_it_alone(connect, con, cursor):
    """executescript() does not update rowcount."""
    cursor.execute("DELETE FROM t WHERE x < 3")
    cursor.executescript("DELETE FROM t;")
    assert cursor.rowcount == 2
    before = con.cursor().rowcount
    for route in open_routes(connect, SCRIPT_ROUTES):
        found = getattr(send(con, route, "INSERT INTO t VALUES (0)"), "rowcount", before)
        assert found == before, "sets rowcount to %r%s" % (found, through(route))


@clause("counts-returning-once-fetched", since="3.11")
def test_counts_returning_once_fetched(con, cursor):
    """For DML with RETURNING, rowcount is right once every row has been fetched."""
    need_sqlite(con, "3.35.0", "RETURNING")
    for way in open_fetches(con):
        for sql in TWO_CHANGES:
            refill(con)
            cursor.execute(sql + " RETURNING x")
            FETCHES[way](cursor)
            assert cursor.rowcount == 2, "has rowcount %r where 2 is due, after `%s RETURNING x` and %s" % (
                cursor.rowcount,
                sql,
                way,
            )


@clause("returning-waits-for-last-row", since="3.11")
def test_returning_waits_for_last_row(con):
    """For DML with RETURNING, rowcount is not updated until the statement has run through its last row."""
    need_sqlite(con, "3.35.0", "RETURNING")
    count_up(con, 300)
    cursor = con.cursor()
    cursor.execute("UPDATE t SET x = 0 RETURNING x")
    for fetched in range(3):
        found = cursor.rowcount
        # A driver that reads ahead may have finished the statement, which SQLite's own count then shows.
        finished = found == value(con, "SELECT changes()") == 300
        assert finished or found in (-1, 0), "has rowcount %r with %d of 300 RETURNING rows fetched" % (found, fetched)
        cursor.fetchone()


@clause("returning-is-zero-until-last-row", since="3.11", tier="de-facto")
def test_returning_is_zero_until_last_row(con, cursor):
    """For DML with RETURNING, rowcount is 0 until the last row is fetched, and final from then on."""
    need_sqlite(con, "3.35.0", "RETURNING")
    cursor.execute("UPDATE t SET x = 0 WHERE x > 3 RETURNING x")
    counts = [cursor.rowcount]
    for _ in range(2):
        cursor.fetchone()
        counts.append(cursor.rowcount)
    assert counts == [0, 0, 2]


@clause("minus-one-after-error", since="3.6", tier="de-facto")
@pytest.mark.parametrize(
    "call",
    [
        ("execute", "SELEKT 1"),
        ("execute", "INSERT INTO t(rowid) VALUES (1)"),
        ("execute", "INSERT INTO t VALUES (?)", (1, 2)),
        ("executemany", "INSERT INTO t(rowid) VALUES (?)", [(9,), (9,)]),
    ],
)
def test_minus_one_after_error(cursor, call):
    """rowcount is -1 after a statement that failed."""
    cursor.execute("UPDATE t SET x = x")
    with pytest.raises(Exception):
        getattr(cursor, call[0])(*call[1:])
    assert cursor.rowcount == -1


@clause("read-only", stake="form")
def test_read_only(cursor):
    """rowcount cannot be assigned."""
    before = cursor.rowcount
    with pytest.raises(Exception):
        cursor.rowcount = 9
    assert cursor.rowcount == before
