"""What a failed call leaves behind."""

import contextlib

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.connection.helpers import unless_refused
from sqlite3_conformance.suite.support import FILE, column, fill, need_sqlite, rows, run, settle
from sqlite3_conformance.suite.transactions.helpers import add_deferred_key

clause = topic("sqlite3.Cursor.execute", since="3.6", tier="de-facto")

REPEATABLE_ONCE = ["CREATE TABLE u(a)", "CREATE INDEX i ON t(x)", "ALTER TABLE t ADD COLUMN y"]


def start_reading(con):
    """Return a cursor that holds a read lock, and has the rows 2, 3 and 4 left."""
    fill(con, [1, 2, 3, 4])
    reader = run(con, "SELECT x FROM t")
    assert tuple(reader.fetchone()) == (1,)
    return reader


@clause(
    "binding-reports-its-own-error",
    tier="robustness",
    note="From 3.11 CPython raises the connection's previous error again, with the real one as its context.",
)
@pytest.mark.parametrize("unbindable", [[1], 2**63])
def test_binding_reports_its_own_error(con, unbindable):
    """A value that cannot be bound is not reported as the constraint that an earlier statement broke."""
    run(con, "CREATE TABLE u(x NOT NULL)")
    cursor = run(con, "INSERT INTO t VALUES (?)", (1,))
    with pytest.raises(Exception, match="NOT NULL"):
        cursor.execute("INSERT INTO u VALUES (NULL)")
    try:
        cursor.execute("INSERT INTO t VALUES (?)", (unbindable,))
    except Exception as error:
        assert "NOT NULL" not in str(error), "raises the error of an earlier statement again: %s" % error


@clause(
    "empty-statement-raises-no-old-error",
    tier="robustness",
    note="From 3.12 CPython raises the connection's previous error again, if the text is in its cache.",
)
def test_empty_statement_raises_no_old_error(con):
    """Text without a statement is not reported as the constraint that an earlier statement broke."""
    run(con, "CREATE TABLE u(x NOT NULL)")
    cursor = con.cursor()
    for _ in range(2):
        with pytest.raises(Exception, match="NOT NULL"):
            cursor.execute("INSERT INTO u VALUES (NULL)")
        try:
            cursor.execute("-- nothing")
        except Exception as error:
            assert "NOT NULL" not in str(error), "raises the error of an earlier statement again: %s" % error


@clause("schema-error-is-raised-every-time", tier="robustness", note="CPython 3.7 to 3.9 lets the second repeat pass.")
@pytest.mark.parametrize("ddl", REPEATABLE_ONCE)
def test_schema_error_is_raised_every_time(con, ddl):
    """DDL that has already been carried out fails each time it is repeated, on whichever cursor."""
    first = run(con, ddl)
    for cursor in (first, con.cursor(), first):
        with pytest.raises(Exception, match=r"already exists|duplicate column"):
            cursor.execute(ddl)


@clause("description-is-cleared", anchor="sqlite3.Cursor.description")
@pytest.mark.parametrize("sql", ["SELECT * FROM missing", "DROP TABLE missing", "SELEKT 1"])
def test_description_is_cleared(con, sql):
    """After SQL that does not compile, description no longer shows the query before it."""
    cursor = run(con, "SELECT x FROM t")
    assert cursor.description
    with pytest.raises(Exception, match=r"missing|SELEKT|syntax"):
        cursor.execute(sql)
    assert not cursor.description, "keeps the description of the query before `%s`, which failed" % sql


@clause("rowcount-after-failed-fetch", anchor="sqlite3.Cursor.rowcount", since="3.11")
def test_rowcount_after_failed_fetch(connect):
    """When DML with RETURNING cannot commit after its last row, the fetch raises and rowcount stays 0."""
    con = connect(":memory:", isolation_level=None)
    need_sqlite(con, "3.35.0", "RETURNING")
    add_deferred_key(con)
    cursor = run(con, "INSERT INTO child VALUES (8), (9) RETURNING id")
    with pytest.raises(Exception, match=r"(?i)foreign key"):
        cursor.fetchall()
    assert cursor.rowcount == 0


@clause("isolation-level-outlasts-failed-commit", anchor="sqlite3.Connection.isolation_level", since="3.11")
def test_isolation_level_outlasts_failed_commit(con):
    """When assigning None cannot commit, it raises, the level is None all the same, and the work stays pending."""
    add_deferred_key(con)
    con.isolation_level = "DEFERRED"
    run(con, "BEGIN")
    run(con, "INSERT INTO child VALUES (9)")
    with pytest.raises(Exception, match=r"(?i)foreign key"):
        con.isolation_level = None
    assert con.isolation_level is None
    assert column(con, "SELECT id FROM child") == [9]


@clause("close-after-blocked-writes", anchor="sqlite3.Connection.close", since="3.7")
def test_close_after_blocked_writes(connect, disk):
    """A connection can be closed after several of its cursors were locked out of the same write."""
    run(disk, "BEGIN IMMEDIATE")
    con = connect(FILE, isolation_level="IMMEDIATE")
    rows(con, "PRAGMA busy_timeout = 0")
    cursors = [con.cursor(), con.cursor()]
    for cursor in cursors:
        with pytest.raises(Exception, match=r"locked|busy"):
            cursor.execute("INSERT INTO t VALUES (1)")
    con.close()


@clause(
    "refused-executemany-spares-reader",
    anchor="sqlite3.Cursor.executemany",
    tier="robustness",
    note="From 3.12 CPython resets the other cursor's statement, which then gives wrong rows.",
)
def test_refused_executemany_spares_reader(con):
    """Passing a query to executemany() does not silently disturb another cursor that is reading the same SQL."""
    reader = start_reading(con)
    executemany = con.cursor().executemany
    with contextlib.suppress(Exception):
        executemany("SELECT x FROM t", [()])
    assert unless_refused(reader.fetchall) in (None, [(2,), (3,), (4,)])


@clause("failed-statement-frees-lock")
@pytest.mark.parametrize("sql", ["SELECT abs(-9223372036854775807 - 1)", "SELECT * FROM missing"])
def test_failed_statement_frees_lock(disk, other, sql):
    """A half-read cursor gives up its lock when its next statement fails."""
    reader = start_reading(disk)
    with pytest.raises(Exception, match=r"overflow|missing"):
        reader.execute(sql)
        reader.fetchall()
    run(other, "DELETE FROM t")
    settle(other)
    assert column(disk, "SELECT x FROM t") == []


@clause(
    "expired-blob-keeps-refusing",
    anchor="sqlite3.Blob.read",
    since="3.11",
    tier="robustness",
    note="After the first refusal CPython takes the blob for empty: it returns no bytes, or raises SystemError.",
)
@pytest.mark.parametrize("offset", [0, 2])
def test_expired_blob_keeps_refusing(db, con, offset):
    """Once its row has changed, every read of a blob raises Error, and not only the first."""
    fill(con, [b"abcd"])
    blob = con.blobopen("t", "x", 1)
    blob.seek(offset)
    run(con, "UPDATE t SET x = x'00000000'")
    for _ in range(2):
        with pytest.raises(db.Error):
            blob.read(2)
