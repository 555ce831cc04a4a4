"""Cursor.lastrowid."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.cursor.helpers import WITH_CLAUSES
from sqlite3_conformance.suite.support import need_sql, need_sqlite, run

clause = topic("sqlite3.Cursor.lastrowid", since="2.7")


@pytest.fixture
def inserter(cursor):
    """A cursor that has just inserted row 40."""
    cursor.execute("INSERT INTO t(rowid, x) VALUES (40, 0)")
    return cursor


@clause("none-at-first")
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
@pytest.mark.parametrize("rowid", [0, -1, 2**32 + 1, 2**63 - 1, -(2**63)])
def test_any_rowid(inserter, rowid):
    """lastrowid holds any 64-bit rowid."""
    inserter.execute("INSERT INTO t(rowid) VALUES (" + str(rowid) + ")")
    assert inserter.lastrowid == rowid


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
def test_follows_insert_in_any_form(inserter, sql):
    """An INSERT that starts with a comment or a WITH clause sets lastrowid too."""
    inserter.execute(sql, (0,))
    assert inserter.lastrowid == 41


@clause("follows-returning", since="3.11")
def test_follows_returning(con, inserter):
    """An INSERT with a RETURNING clause sets lastrowid."""
    need_sqlite(con, "3.35.0", "RETURNING")
    inserter.execute("INSERT INTO t VALUES (0) RETURNING x")
    inserter.fetchall()
    assert inserter.lastrowid == 41


@clause("belongs-to-cursor")
def test_belongs_to_cursor(con, inserter):
    """What other cursors insert later does not alter lastrowid."""
    second = run(con, "INSERT INTO t VALUES (0)")
    assert (inserter.lastrowid, second.lastrowid) == (40, 41)


@clause("kept-after-failure", since="3.6")
@pytest.mark.parametrize("verb", ["INSERT", "INSERT OR FAIL", "INSERT OR ROLLBACK"])
def test_kept_after_failure(inserter, verb):
    """An INSERT that fails leaves lastrowid as it was."""
    with pytest.raises(Exception):
        inserter.execute(verb + " INTO t(rowid) VALUES (1)")
    assert inserter.lastrowid == 40


@clause("kept-after-ignored-insert", since="3.6")
def test_kept_after_ignored_insert(inserter):
    """An INSERT OR IGNORE that adds no row leaves lastrowid as it was."""
    inserter.execute("INSERT OR IGNORE INTO t(rowid) VALUES (1)")
    assert inserter.lastrowid == 40


@clause("kept-after-other-statements", since="3.10")
@pytest.mark.parametrize("sql", ["SELECT x FROM t", "UPDATE t SET x = 0", "DELETE FROM t", "CREATE TABLE u(x)"])
def test_kept_after_other_statements(inserter, sql):
    """Other statements leave lastrowid as it was."""
    inserter.execute(sql)
    assert inserter.lastrowid == 40


@clause("kept-after-executemany", since="3.10")
def test_kept_after_executemany(con, inserter):
    """executemany() leaves lastrowid as it was."""
    fresh = con.cursor()
    for cursor in (inserter, fresh):
        cursor.executemany("INSERT INTO t VALUES (?)", [(0,)])
    assert (inserter.lastrowid, fresh.lastrowid) == (40, None)


@clause("kept-after-executescript", since="3.10")
def test_kept_after_executescript(inserter):
    """executescript() leaves lastrowid as it was."""
    inserter.executescript("INSERT INTO t VALUES (0);")
    assert inserter.lastrowid == 40


@clause("without-rowid-not-recorded", since="3.10")
def test_without_rowid_not_recorded(con, inserter):
    """An INSERT into a WITHOUT ROWID table leaves lastrowid as it was."""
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


@clause("read-only")
def test_read_only(inserter):
    """lastrowid cannot be assigned."""
    before = inserter.lastrowid
    with pytest.raises(Exception):
        inserter.lastrowid = 9
    assert inserter.lastrowid == before
