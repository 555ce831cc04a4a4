"""rollback()."""

import functools

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.connection.helpers import CALLS, CORE, attempt
from sqlite3_conformance.suite.support import fill, in_memory_and_on_disk, need_sqlite, run
from sqlite3_conformance.suite.transactions.helpers import (
    assert_stored,
    fresh,
    start_writing,
    stored,
    transaction_state,
)

clause = topic("sqlite3.Connection.rollback")


@clause("undoes-since-last-commit", stake="data")
@in_memory_and_on_disk
def test_undoes_since_last_commit(con):
    """rollback() undoes everything since the last commit, and nothing before it."""
    fill(con, [5, 6])
    start_writing(con)
    run(con, "UPDATE t SET x = 7 WHERE x = 5")
    run(con, "DELETE FROM t WHERE x = 6")
    assert stored(con) == [1, 7]
    con.rollback()
    assert_stored(con, [5, 6], "does not go back to the last commit in rollback()")


@clause("ends-transaction", since="3.6", stake="data")
def test_ends_transaction(con):
    """rollback() goes back past any savepoint and leaves no transaction open."""
    start_writing(con)
    run(con, "SAVEPOINT s")
    con.rollback()
    assert_stored(con, [], "returns from rollback() without undoing what came before a savepoint")
    assert transaction_state(con) == "none"


@clause("nothing-pending", since="3.11")
def test_nothing_pending(con):
    """rollback() does nothing when no transaction is open."""
    fill(con, [1])
    con.rollback()
    con.rollback()
    assert (stored(con), transaction_state(con)) == ([1], "none")


@clause(
    "not-supported-without-transactions",
    anchor="sqlite3.NotSupportedError",
    since="3.7",
    until="3.7",
    tier="disputed",
    note="CPython does nothing.",
    feature="Connection.rollback",
    stake="form",
)
def test_not_supported_without_transactions(db, connect):
    """rollback() raises NotSupportedError when transactions are turned off."""
    con = connect(":memory:", isolation_level=None)
    with pytest.raises(db.NotSupportedError):
        con.rollback()


def half_read_over_rollback(con):
    run(con, "CREATE TABLE u(x)")
    fill(con, [1, 2, 3, 4])
    run(con, "BEGIN")
    run(con, "INSERT INTO u VALUES (0)")
    reader = run(con, "SELECT x FROM t")
    reader.fetchone()
    con.rollback()
    return reader


@clause("reader-carries-on", since="3.11", tier="de-facto", upstream="https://github.com/python/cpython/pull/26026")
def test_reader_carries_on(con):
    """A half-read query carries on after rollback()."""
    need_sqlite(con, "3.8.8", "a query that outlasts a rollback")
    assert half_read_over_rollback(con).fetchall() == [(2,), (3,), (4,)]


@clause("reader-never-misleads", since="3.6")
def test_reader_never_misleads(con):
    """After rollback(), a half-read query either raises or gives exactly its remaining rows."""
    reader = half_read_over_rollback(con)
    try:
        rest = [row[0] for row in reader.fetchall()]
    except Exception:
        return
    assert rest == [2, 3, 4], "gives %r for the remaining rows 2, 3 and 4, with no error, after rollback()" % rest


def write_blob(con):
    blob = con.blobopen("t", "x", 1)
    blob.write(b"a")
    blob.close()


@clause("other-calls-commit-nothing", since="3.6", stake="data")
def test_other_calls_commit_nothing(db, connect):
    """Registering a callback, closing a cursor or a blob, dumping and the like leave a transaction pending."""
    calls = {name + "()": functools.partial(CALLS[name], db) for name in set(CALLS) - set(CORE) - {"deserialize"}}
    calls["Cursor.close()"] = lambda con: run(con, "DELETE FROM t WHERE 0").close()
    calls["an empty executemany()"] = lambda con: con.cursor().executemany("INSERT INTO t VALUES (?)", [])
    calls["a failed statement"] = lambda con: run(con, "INSERT INTO t(rowid) VALUES (1)")
    calls["setting row_factory"] = lambda con: setattr(con, "row_factory", None)
    calls["a second connect()"] = lambda con: connect(":memory:").close()
    calls["a blob's write() and close()"] = write_blob
    modes = [{}, {"isolation_level": None}, {"autocommit": False}]
    for options in [mode for mode in modes if not mode or attempt(connect, ":memory:", **mode) is None]:
        for name in sorted(calls):
            con = fresh(connect, **options)
            attempt(run, con, "BEGIN") if "autocommit" in options else run(con, "BEGIN")
            run(con, "INSERT INTO t VALUES (x'01')")
            attempt(calls[name], con)
            con.rollback()
            under = "".join(" under %s=%r" % option for option in options.items())
            assert_stored(con, [], "commits at %s%s, so that rollback() undoes nothing" % (name, under))
