"""Implicit transactions under isolation_level."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import (
    BINDING_ROUTES,
    COMMENTED_SPELLINGS,
    SPELLINGS,
    brief,
    open_routes,
    send,
    through,
)
from sqlite3_conformance.suite.connection.helpers import run_out
from sqlite3_conformance.suite.support import (
    column,
    executor,
    fill,
    in_memory_and_on_disk,
    need_sql,
    need_syntax,
    rows,
    run,
    settle,
    through_connection_and_cursor,
)
from sqlite3_conformance.suite.transactions.helpers import (
    DML,
    LEVELS,
    assert_rolls_back,
    assert_stored,
    fresh,
    locks_allow,
    start_writing,
    stored,
    transaction_state,
)

clause = topic("sqlite3-transaction-control-isolation-level", feature="Connection.isolation_level")

NOT_DML = [
    "SELECT x FROM t",
    "SELECT 'INSERT'",
    "/* INSERT */ SELECT 1",
    "-- DELETE\nSELECT 1",
    "VALUES (1)",
    "WITH c(n) AS (SELECT 1) SELECT n FROM c",
    "EXPLAIN INSERT INTO t VALUES (1)",
    "PRAGMA user_version",
    "PRAGMA user_version = 3",
    "CREATE TABLE u(x)",
    "CREATE TABLE u AS SELECT 1 AS x",
    "CREATE INDEX i ON t(x)",
    "ALTER TABLE t ADD y",
    "DROP TABLE t",
    "ANALYZE",
    "SELECT replace('UPDATE t SET x = 1', 'a', '; DELETE FROM t') AS inserted",
    "SELECT x AS\nupdated FROM t /*\nINSERT INTO t */",
    "WITH deleted(n) AS (SELECT 'INSERT INTO t') SELECT n FROM deleted",
    "EXPLAIN QUERY PLAN DELETE FROM t",
    "CREATE TABLE u(x UNIQUE ON CONFLICT REPLACE REFERENCES t ON DELETE CASCADE)",
    "CREATE TRIGGER echo AFTER INSERT ON t BEGIN\nDELETE FROM t;\nEND",
]


@clause("dml-opens-transaction", covers=["sqlite3-controlling-transactions"], stake="data")
@in_memory_and_on_disk
@through_connection_and_cursor
@pytest.mark.parametrize("dml", sorted(DML))
def test_dml_opens_transaction(con, via, dml):
    """By default INSERT, UPDATE, DELETE and REPLACE open a transaction, so rollback() undoes them."""
    fill(con, [1])
    executor(con, via).execute(dml)
    assert stored(con) == DML[dml]
    assert_rolls_back(con, [1], dml)


@clause("dml-opens-transaction-at-every-level", stake="data")
@pytest.mark.parametrize("options", [{"isolation_level": level} for level in LEVELS])
def test_dml_opens_transaction_at_every_level(con):
    """DML opens a transaction under every isolation level but None."""
    fill(con, [1])
    for dml in sorted(DML):
        run(con, dml)
        assert stored(con) == DML[dml]
        assert_rolls_back(con, [1], dml)


def assert_spellings_roll_back(con, route, spellings):
    fill(con, [1])
    for name in sorted(spellings, key=lambda name: (name != "plain", name)):
        for dml in sorted(DML):
            send(con, route, spellings[name](dml))
            assert stored(con) == DML[dml]
            assert_rolls_back(con, [1], spellings[name](dml))


@clause("dml-in-any-spelling", stake="data")
@pytest.mark.parametrize("route", BINDING_ROUTES[::2])
def test_dml_in_any_spelling(con, route):
    """DML opens a transaction whatever its letter case and white space."""
    assert_spellings_roll_back(con, route, SPELLINGS)


@clause("dml-after-comment", since="3.11", note="CPython 3.10 gained this in a patch release.", stake="data")
@pytest.mark.parametrize("route", BINDING_ROUTES[::2])
def test_dml_after_comment(con, route):
    """DML that follows a comment opens a transaction too."""
    assert_spellings_roll_back(con, route, COMMENTED_SPELLINGS)


@clause(
    "comment-does-not-hide-dml",
    anchor="sqlite3-controlling-transactions",
    since="3.7",
    until="3.9",
    tier="disputed",
    note="CPython reads only the first word, so the change is committed at once.",
    upstream="https://github.com/python/cpython/issues/79579",
    stake="data",
)
def test_comment_does_not_hide_dml(con):
    """A comment in front of DML does not stop it from opening a transaction."""
    sql = "/* why */ INSERT INTO t VALUES (1)"
    run(con, sql)
    assert_rolls_back(con, [], sql)


@clause(
    "dml-after-with",
    since="3.7",
    tier="disputed",
    note="CPython goes by the first keyword, so DML that starts with WITH is committed at once.",
    stake="data",
)
def test_dml_after_with(con):
    """An INSERT that starts with a WITH clause opens a transaction."""
    sql = "WITH c(n) AS (SELECT 1) INSERT INTO t SELECT n FROM c"
    run(con, sql)
    assert_rolls_back(con, [], sql)


@clause("executemany-opens-transaction", covers=["sqlite3.Cursor.executemany"], stake="data")
@through_connection_and_cursor
@pytest.mark.parametrize(
    "dml", ["INSERT INTO t VALUES (?)", "UPDATE t SET x = ?", "DELETE FROM t WHERE x < ?", "REPLACE INTO t VALUES (?)"]
)
def test_executemany_opens_transaction(con, via, dml):
    """executemany() opens one transaction for all of its parameter sets."""
    fill(con, [1])
    executor(con, via).executemany(dml, [(2,), (3,)])
    assert stored(con) != [1]
    assert_rolls_back(con, [1], dml)


@clause("dml-joins-open-transaction", stake="data")
@pytest.mark.parametrize("route", BINDING_ROUTES[::2])
def test_dml_joins_open_transaction(con, route):
    """DML neither commits nor restarts a transaction that is already open."""
    for dml in sorted(DML):
        start_writing(con)
        send(con, route, dml)
        assert stored(con) == DML[dml]
        con.rollback()
        assert_stored(
            con, [], "commits an open transaction at %r in %s, so rollback() undoes too little" % (dml, route)
        )


@clause("reopens-after-each-end", stake="data")
@pytest.mark.parametrize("end", ["commit", "rollback"])
def test_reopens_after_each_end(con, end):
    """Once a transaction has ended, running the same DML again opens another."""
    cursor = con.cursor()
    cursor.execute("INSERT INTO t VALUES (1)")
    getattr(con, end)()
    before = stored(con)
    cursor.execute("INSERT INTO t VALUES (1)")
    con.rollback()
    assert_stored(con, before, "returns from rollback() without undoing an INSERT run again after %s()" % end)


@clause("reopens-after-sql-end", since="3.6", stake="data")
@pytest.mark.parametrize("end", ["COMMIT", "END", "ROLLBACK", "RELEASE s"])
def test_reopens_after_sql_end(connect, end):
    """A transaction can be ended in SQL, in any spelling, and the next DML opens another."""
    for name, spell in sorted(dict(SPELLINGS, **COMMENTED_SPELLINGS).items()):
        con = fresh(connect)
        run(con, spell("SAVEPOINT s" if end == "RELEASE s" else "BEGIN"))
        run(con, "INSERT INTO t VALUES (1)")
        run(con, spell(end))
        run(con, "INSERT INTO t VALUES (2)")
        con.rollback()
        due = [] if end == "ROLLBACK" else [1]
        assert_stored(con, due, "loses track of the transaction after %r spelled %s, then rollback()" % (end, name))


@clause("reopens-after-conflict-rollback", since="2.7", stake="data")
@pytest.mark.parametrize(
    ("rule", "sql"),
    [
        ("UNIQUE INDEX i ON t(x)", "INSERT OR ROLLBACK INTO t VALUES (1)"),
        ("TABLE u(y NOT NULL ON CONFLICT ROLLBACK)", "INSERT INTO u VALUES (NULL)"),
        ("TRIGGER g BEFORE DELETE ON t BEGIN SELECT RAISE(ROLLBACK, 'no'); END", "DELETE FROM t"),
    ],
)
def test_reopens_after_conflict_rollback(con, rule, sql):
    """After SQLite itself has rolled back, on a conflict or in a trigger, the next DML opens a new transaction."""
    need_sql(con, "CREATE " + rule, "this way to roll back")
    settle(con)
    start_writing(con)
    with pytest.raises(Exception):
        run(con, sql)
    if stored(con) and "OR ROLLBACK" not in sql:
        pytest.skip("the driver's SQL engine does not roll back where SQLite does")
    run(con, "INSERT INTO t VALUES (2)")
    assert stored(con) == [2]
    con.rollback()
    assert_stored(con, [], "returns from rollback() without undoing an INSERT that followed SQLite's own rollback")


@clause("others-open-nothing", since="3.6")
@pytest.mark.parametrize("sql", NOT_DML)
def test_others_open_nothing(connect, sql):
    """Statements other than DML open no transaction, however they are spelled."""
    need_syntax(connect(":memory:"), sql)
    for name, spell in sorted(dict(SPELLINGS, **COMMENTED_SPELLINGS).items()):
        if name in ("plain", "lower-case", "after-newline") or "in-comment" in name:
            con = fresh(connect)
            run_out(con, spell(sql))
            assert transaction_state(con) == "none", "opens a transaction for %s" % brief(spell(sql))


@clause("outside-only-statements-run", since="3.6")
@pytest.mark.parametrize(
    ("sql", "query", "want"),
    [
        ("PRAGMA journal_mode = WAL", "PRAGMA journal_mode", ["wal"]),
        ("PRAGMA foreign_keys = ON", "PRAGMA foreign_keys", [1]),
    ],
)
def test_outside_only_statements_run(disk, sql, query, want):
    """No BEGIN is put in front of a PRAGMA that works only outside a transaction."""
    run_out(disk, sql)
    assert column(disk, query) == want


@clause("vacuum-runs", since="3.6")
def test_vacuum_runs(disk):
    """No BEGIN is put in front of VACUUM, which would make it fail."""
    try:
        run(disk, "VACUUM")
    except Exception as error:
        if "transaction" in str(error) or transaction_state(disk) == "open":
            raise
        pytest.skip("the driver's SQL engine lacks VACUUM: " + str(error))
    assert transaction_state(disk) == "none"


@clause("ddl-keeps-transaction", since="3.6", stake="data")
@in_memory_and_on_disk
@pytest.mark.parametrize("ddl", ["CREATE TABLE u(x)", "CREATE INDEX i ON t(x)", "ALTER TABLE t ADD y", "DROP TABLE t"])
def test_ddl_keeps_transaction(connect, con, ddl):
    """DDL does not commit an open transaction."""
    schema = rows(con, "SELECT sql FROM sqlite_master")
    routes = open_routes(connect, ["cursor.execute", "connection.execute"])
    for route, sql in [(route, sql) for route in routes for sql in (ddl, "\n" + ddl.lower())]:
        start_writing(con)
        send(con, route, sql)
        con.rollback()
        assert rows(con, "SELECT sql FROM sqlite_master") == schema, "returns from rollback() without undoing %r%s" % (
            sql,
            through(route),
        )
        assert_stored(con, [], "commits before %r%s, so that rollback() undoes too little" % (sql, through(route)))


@clause("select-keeps-transaction", stake="data")
def test_select_keeps_transaction(con):
    """A SELECT sees pending changes and does not commit them."""
    start_writing(con)
    assert stored(con) == [1]
    con.rollback()
    assert_stored(con, [], "returns from rollback() without undoing an INSERT that a SELECT followed")


@clause("others-keep-transaction", since="3.6", stake="data")
@pytest.mark.parametrize(
    "sql",
    [
        "PRAGMA user_version",
        "PRAGMA user_version = 3",
        "WITH c(n) AS (SELECT 1) SELECT n FROM c",
        "VALUES (1)",
        "EXPLAIN SELECT 1",
        "ANALYZE",
        "SELECT '; COMMIT' /* END */",
    ],
)
def test_others_keep_transaction(con, sql):
    """Neither a PRAGMA nor a query that starts with another word than SELECT commits an open transaction."""
    need_syntax(con, sql)
    start_writing(con)
    run_out(con, sql)
    con.rollback()
    assert_stored(con, [], "commits at %s, so that rollback() undoes too little" % brief(sql))


@clause("refused-statement-keeps-transaction", since="3.6", tier="de-facto")
@pytest.mark.parametrize("sql", ["VACUUM", "BEGIN", "SELECT nothing FROM t", "INSERT INTO t VALUES (1)"])
def test_refused_statement_keeps_transaction(con, sql):
    """A statement that fails inside a transaction neither commits nor discards the earlier work."""
    run(con, "CREATE UNIQUE INDEX i ON t(x)")
    start_writing(con)
    with pytest.raises(Exception):
        run(con, sql)
    assert stored(con) == [1], "discards pending work when %r fails" % sql
    con.rollback()
    assert stored(con) == []


@clause("savepoints-nest", since="3.6", stake="data")
@pytest.mark.parametrize("begin", [["BEGIN"], []])
def test_savepoints_nest(con, begin):
    """Savepoints work inside an open transaction, to any depth, and do not end it."""
    for sql in [*begin, "INSERT INTO t VALUES (0)"]:
        run(con, sql)
    for depth in range(1, 141):
        run(con, "SAVEPOINT s%d" % depth)
        run(con, "INSERT INTO t VALUES (%d)" % depth)
    for sql in [
        "ROLLBACK TO s130",
        "RELEASE s3",
        "rollback transaction to s2",
        "INSERT INTO t VALUES (9)",
        "RELEASE s1",
    ]:
        run(con, sql)
    assert stored(con) == [0, 1, 9]
    con.rollback()
    assert_stored(con, [], "ends the transaction at a savepoint, so that rollback() undoes too little")


@clause("outermost-savepoint", since="3.6")
def test_outermost_savepoint(disk, other):
    """A savepoint can stand in for BEGIN, and releasing it commits."""
    run(disk, "SAVEPOINT s")
    run(disk, "INSERT INTO t VALUES (1)")
    assert stored(other) == []
    run(disk, "RELEASE s")
    assert stored(other) == [1]


@clause("begin-comes-first", since="3.6")
@pytest.mark.parametrize("dml", ["DELETE FROM t WHERE x = 9", "UPDATE t SET x = 1 WHERE 0"])
def test_begin_comes_first(con, dml):
    """The transaction is opened before the DML runs, so also when no row changes."""
    run(con, dml)
    assert transaction_state(con) == "open", "opens no transaction for %r" % dml


@clause("failed-dml-leaves-transaction-open", since="3.6", tier="de-facto")
def test_failed_dml_leaves_transaction_open(con):
    """The implicit transaction stays open when the DML that opened it breaks a constraint."""
    run(con, "CREATE TABLE u(x NOT NULL)")
    with pytest.raises(Exception):
        run(con, "INSERT INTO u VALUES (NULL)")
    assert transaction_state(con) == "open"


@clause("uncompilable-dml-opens-nothing", since="3.6", tier="de-facto")
def test_uncompilable_dml_opens_nothing(con):
    """DML that does not compile opens no transaction."""
    with pytest.raises(Exception):
        run(con, "INSERT INTO nowhere VALUES (1)")
    assert transaction_state(con) == "none"


@clause("blocked-begin-is-reported", since="3.6", tier="de-facto")
@pytest.mark.parametrize("options", [{"isolation_level": "IMMEDIATE"}, {"isolation_level": "EXCLUSIVE"}])
def test_blocked_begin_is_reported(db, disk, other):
    """When the implicit BEGIN cannot get its lock, OperationalError is raised and the DML can be tried again."""
    rows(disk, "PRAGMA busy_timeout = 0")
    run(other, "BEGIN IMMEDIATE")
    with pytest.raises(db.OperationalError):
        run(disk, "INSERT INTO t VALUES (1)")
    other.rollback()
    assert transaction_state(disk) == "none"
    run(disk, "INSERT INTO t VALUES (2)")
    assert (stored(disk), locks_allow(other) == "write") == ([2], False)
