"""Cursor.lastrowid."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import (
    EVERY_SPELLING,
    EXECUTE_ROUTES,
    FETCHES,
    MANY_ROUTES,
    SCRIPT_ROUTES,
    WIDE_INTEGERS,
    count_up,
    open_fetches,
    open_routes,
    send,
    through,
    works,
)
from sqlite3_conformance.suite.circumstances import after_each_past, in_each_setting
from sqlite3_conformance.suite.cursor.helpers import NOT_DML, WITH_CLAUSES
from sqlite3_conformance.suite.support import need_sql, need_sqlite, need_syntax, run

clause = topic("sqlite3.Cursor.lastrowid", since="2.7")


@pytest.fixture
def inserter(cursor):
    """A cursor that has just inserted row 40."""
    cursor.execute("INSERT INTO t(rowid, x) VALUES (40, 0)")
    return cursor


@clause("none-at-first", stake="form")
def test_none_at_first(cursor):
    """lastrowid is None on a new cursor, whatever its connection has inserted."""
    assert cursor.lastrowid is None


@clause("follows-insert")
@pytest.mark.parametrize(
    ("sql", "rowid"),
    [("INSERT INTO t VALUES (0)", 41), (" insert into t values (0), (0)", 42), ("INSERT INTO t(rowid) VALUES (7)", 7)],
)
def test_follows_insert(inserter, sql, rowid):
    """After an INSERT, lastrowid is the rowid of the last row it added."""
    inserter.execute(sql)
    assert inserter.lastrowid == rowid


@clause("any-rowid")
def test_any_rowid(con, cursor):
    """lastrowid holds any 64-bit rowid, whether it was given or SQLite chose it."""
    run(con, "DELETE FROM t")
    for rowid in sorted(set(WIDE_INTEGERS) | {0, -1, -(2**63)}):
        cursor.execute("INSERT INTO t(rowid) VALUES (%d)" % rowid)
        assert cursor.lastrowid == rowid
    run(con, "DELETE FROM t WHERE rowid > %d" % 2**53)
    cursor.execute("INSERT INTO t VALUES (0)")
    assert cursor.lastrowid == 2**53 + 1


@clause("follows-any-spelling", since="3.6")
def test_follows_any_spelling(con):
    """An INSERT or REPLACE sets lastrowid in any letter case and spacing, and with any conflict clause."""
    rowid = 0
    for spelling, spell in EVERY_SPELLING:
        for start in ("INSERT INTO t", "REPLACE INTO t", "INSERT OR IGNORE INTO main.t", 'INSERT INTO"t"'):
            rowid += 3
            found = run(con, spell(start + "(rowid) VALUES (%d)" % rowid)).lastrowid
            assert found == rowid, "has lastrowid %r where %d is due, after `%s` spelt %s" % (
                found,
                rowid,
                start,
                spelling,
            )


@clause("follows-every-kind-of-insert")
def test_follows_every_kind_of_insert(con):
    """lastrowid is that of the statement's own row, with DEFAULT VALUES, a SELECT, a trigger or a temporary table."""
    count_up(con, 300)
    run(con, "CREATE TABLE u(id INTEGER PRIMARY KEY, x)")
    run(con, "CREATE TABLE v(x)")
    run(con, "CREATE TEMP TABLE w(x)")
    run(con, "CREATE TRIGGER g AFTER INSERT ON v BEGIN INSERT INTO t VALUES (0); END")
    # The first three get the same rowid, so the connection's last rowid does not change between them.
    for sql, due in [
        ("INSERT INTO u DEFAULT VALUES", 1),
        ("INSERT INTO w VALUES (0)", 1),
        ("INSERT INTO v VALUES (0)", 1),
        ("INSERT INTO u(x) SELECT x FROM t", 302),
        ("INSERT INTO u VALUES (900, 0), (800, 0)", 800),
    ]:
        found = run(con, sql).lastrowid
        assert found == due, "has lastrowid %r after `%s`, where %d is due" % (found, sql, due)


@clause("follows-upsert", since="3.10")
def test_follows_upsert(con):
    """An upsert that inserts sets lastrowid, and one that only updates leaves it as it was."""
    need_sqlite(con, "3.24.0", "an upsert")
    run(con, "CREATE TABLE u(id INTEGER PRIMARY KEY, x)")
    cursor, found = con.cursor(), []
    for key in (7, 8, 7):
        cursor.execute("INSERT INTO u VALUES (?, 0) ON CONFLICT(id) DO UPDATE SET x = 1", (key,))
        found.append(cursor.lastrowid)
    assert found == [7, 8, 8], "has the lastrowids %r after upserts of the keys 7, 8 and 7" % found


@clause("holds-with-other-settings")
def test_holds_with_other_settings(db, connect):
    """lastrowid is set by cursor and by shortcut, whatever factories and options the connection has."""
    routes = open_routes(connect, EXECUTE_ROUTES)
    for setting, con in in_each_setting(db, connect):
        for rowid, route in enumerate(routes, 5):
            found = send(con, route, "INSERT INTO t(rowid) VALUES (?)", (rowid,)).lastrowid
            assert found == rowid, "has lastrowid %r where %d is due, %s%s" % (found, rowid, setting, through(route))


@clause("follows-any-earlier-use")
def test_follows_any_earlier_use(con):
    """An INSERT sets lastrowid whatever the cursor did before and however that ended."""
    for rowid, (past, cursor) in enumerate(after_each_past(con), 100):
        cursor.execute("INSERT INTO t(rowid) VALUES (?)", (rowid,))
        assert cursor.lastrowid == rowid, "has lastrowid %r where %d is due, %s" % (cursor.lastrowid, rowid, past)


@clause("follows-replace", since="3.6")
@pytest.mark.parametrize("verb", ["REPLACE", "INSERT OR REPLACE"])
@pytest.mark.parametrize("rowid", [2, 50])
def test_follows_replace(inserter, verb, rowid):
    """After a REPLACE, lastrowid is the rowid of the new row."""
    inserter.execute(verb + " INTO t(rowid) VALUES (?)", (rowid,))
    assert inserter.lastrowid == rowid


@clause("follows-insert-in-any-form", since="3.6")
@pytest.mark.parametrize(
    "sql", [lead + " INSERT INTO t SELECT n FROM c" for lead in WITH_CLAUSES] + ["/* why */ INSERT INTO t VALUES (?)"]
)
def test_follows_insert_in_any_form(con, inserter, sql):
    """An INSERT that starts with a comment or a WITH clause sets lastrowid too."""
    need_syntax(con, sql)
    inserter.execute(sql, (0,))
    assert inserter.lastrowid == 41


@clause("follows-returning", since="3.11")
def test_follows_returning(con, inserter):
    """An INSERT with a RETURNING clause sets lastrowid, whatever other cursors insert before its last row is read."""
    need_sqlite(con, "3.35.0", "RETURNING")
    for rowid, way in enumerate(open_fetches(con), 41):
        inserter.execute("INSERT INTO t VALUES (0) RETURNING x")
        FETCHES[way](inserter)
        assert inserter.lastrowid == rowid
    inserter.execute("INSERT INTO t(rowid) VALUES (70), (71), (72) RETURNING x")
    inserter.fetchone()
    if works(run, con, "INSERT INTO t(rowid) VALUES (80)"):
        inserter.fetchall()
        assert inserter.lastrowid == 72


@clause("belongs-to-cursor")
def test_belongs_to_cursor(con, inserter):
    """What other cursors insert later does not alter lastrowid."""
    second = run(con, "INSERT INTO t VALUES (0)")
    assert (inserter.lastrowid, second.lastrowid) == (40, 41)


@clause("kept-after-failure", since="3.6")
@pytest.mark.parametrize("verb", ["INSERT", "INSERT OR FAIL", "INSERT OR ROLLBACK"])
def test_kept_after_failure(inserter, verb):
    """An INSERT that fails leaves lastrowid as it was, even if it had already added a row."""
    for values in ("(1)", "(50), (50)"):
        with pytest.raises(Exception):
            inserter.execute(verb + " INTO t(rowid) VALUES " + values)
        assert inserter.lastrowid == 40


@clause("kept-after-ignored-insert", since="3.6")
def test_kept_after_ignored_insert(inserter):
    """An INSERT OR IGNORE that adds no row leaves lastrowid as it was."""
    inserter.execute("INSERT OR IGNORE INTO t(rowid) VALUES (1)")
    assert inserter.lastrowid == 40


@clause("kept-after-other-statements", since="3.10")
def test_kept_after_other_statements(inserter):
    """Other statements leave lastrowid as it was, whatever words they hold."""
    for sql in ["SELECT x FROM t", "UPDATE t SET x = 'insert'", "DELETE FROM t", "SAVEPOINT s", *NOT_DML]:
        inserter.execute(sql)
        assert inserter.lastrowid == 40, "has lastrowid %r after `%s`, where 40 is still due" % (
            inserter.lastrowid,
            sql,
        )


@clause("kept-after-commit", since="3.10")
def test_kept_after_commit(con, inserter):
    """Ending the transaction leaves lastrowid as it was."""
    for end in (con.commit, con.rollback):
        works(end)
        assert inserter.lastrowid == 40


@clause("kept-after-executemany", since="3.10")
def test_kept_after_executemany(connect, con, inserter):
    """executemany() leaves lastrowid as it was, whether or not it succeeds."""
    for count in (1, 3):
        inserter.executemany("INSERT INTO t VALUES (?)", [(0,)] * count)
        assert inserter.lastrowid == 40
    for items in ([], [(40,)], [(90,), (90,)], [(91, 91)]):
        works(inserter.executemany, "INSERT INTO t(rowid) VALUES (?)", items)
        assert inserter.lastrowid == 40
    before = con.cursor().lastrowid
    for route in open_routes(connect, MANY_ROUTES):
        found = send(con, route, "INSERT INTO t VALUES (?)", (0,), (0,)).lastrowid
        assert found == before, "sets lastrowid to %r%s" % (found, through(route))


@clause("kept-after-executescript", since="3.10")
def test_kept_after_executescript(connect, con, inserter):
    """executescript() leaves lastrowid as it was."""
    inserter.executescript("INSERT INTO t VALUES (0);")
    assert inserter.lastrowid == 40
    works(inserter.executescript, "INSERT INTO t VALUES (0); INSERT INTO t(rowid) VALUES (40);")
    assert inserter.lastrowid == 40
    before = con.cursor().lastrowid
    for route in open_routes(connect, SCRIPT_ROUTES):
        found = getattr(send(con, route, "INSERT INTO t VALUES (0)"), "lastrowid", before)
        assert found == before, "sets lastrowid to %r%s" % (found, through(route))


@clause("without-rowid-not-recorded", since="3.10")
def test_without_rowid_not_recorded(con, inserter):
    """An INSERT into a WITHOUT ROWID table leaves lastrowid as it was."""
    need_sqlite(con, "3.8.2", "WITHOUT ROWID")
    need_sql(con, "CREATE TABLE u(id INTEGER PRIMARY KEY) WITHOUT ROWID", "WITHOUT ROWID")
    inserter.execute("INSERT INTO u VALUES (7)")
    assert inserter.lastrowid == 40


@clause(
    "only-own-inserts-count",
    since="3.13",
    tier="disputed",
    note="CPython reloads it from the connection after every execute(), so other cursors' inserts show up.",
    upstream="https://github.com/python/cpython/pull/30407",
)
@pytest.mark.parametrize("sql", ["SELECT x FROM t", "UPDATE t SET x = 0", "WITH c(n) AS (SELECT 1) SELECT n FROM c"])
def test_only_own_inserts_count(con, inserter, sql):
    """A statement that inserts nothing does not pick up the rowid of another cursor's INSERT."""
    run(con, "INSERT INTO t VALUES (0)")
    inserter.execute(sql)
    assert (inserter.lastrowid, run(con, sql).lastrowid) == (40, None)


@clause(
    "reset-by-other-statements",
    since="3.7",
    until="3.7",
    tier="disputed",
    note="CPython leaves it as it was after executemany(), and gives the connection's last rowid otherwise.",
)
@pytest.mark.parametrize("call", [("execute", "SELECT 1"), ("executemany", "INSERT INTO t VALUES (?)", [(0,)])])
def test_reset_by_other_statements(inserter, call):
    """lastrowid becomes None after executemany() or a statement that inserts nothing."""
    getattr(inserter, call[0])(*call[1:])
    assert inserter.lastrowid is None


@clause("read-only", stake="form")
def test_read_only(inserter):
    """lastrowid cannot be assigned."""
    before = inserter.lastrowid
    with pytest.raises(Exception):
        inserter.lastrowid = 9
    assert inserter.lastrowid == before
