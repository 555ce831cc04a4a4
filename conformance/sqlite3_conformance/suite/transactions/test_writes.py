"""Every kind and amount of writing, by every route, under every setting that shapes a transaction."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import BINDING_ROUTES, LENGTHS, MANY, brief, send
from sqlite3_conformance.suite.connection.helpers import attempt
from sqlite3_conformance.suite.support import column, has_sqlite, need_sql, need_sqlite, run, settle
from sqlite3_conformance.suite.transactions.helpers import COMMITS, ROLLBACKS, assert_stored, drop_pending, fresh

clause = topic("sqlite3-controlling-transactions", since="3.6", stake="data", patient=True)

# The SQLite that it needs, a statement that takes the number 2, and what that leaves of a table that holds 1.
WRITES = [
    ("3.0.0", "INSERT OR IGNORE INTO t VALUES (?)", [1, 2]),
    ("3.0.0", "INSERT OR REPLACE INTO t(rowid, x) VALUES (1, ?)", [2]),
    ("3.0.0", "INSERT INTO t SELECT x + ? FROM t", [1, 3]),
    ("3.7.11", "INSERT INTO main.t VALUES (?), (3)", [1, 2, 3]),
    ("3.8.3", "INSERT INTO t WITH c(n) AS (SELECT ?) SELECT n FROM c", [1, 2]),
    ("3.0.0", "INSERT INTO t SELECT ? WHERE 'COMMIT; END' <> 'ROLLBACK; BEGIN; PRAGMA; CREATE TABLE'", [1, 2]),
    ("3.0.0", "UPDATE OR FAIL t SET x = (SELECT ?)", [2]),
    ("3.0.0", 'UPDATE"t"SET x=?', [2]),
    ("3.0.0", "UPDATE[t]SET x=?", [2]),
    ("3.0.0", "DELETE FROM t WHERE x IN (SELECT ? - 1)", []),
    ("3.24.0", "INSERT INTO t VALUES (1) ON CONFLICT(x) DO UPDATE SET x = ?", [2]),
    ("3.24.0", "INSERT INTO t VALUES (?) ON CONFLICT DO NOTHING", [1, 2]),
    ("3.35.0", "INSERT INTO t VALUES (?) RETURNING x", [1, 2]),
    ("3.35.0", "UPDATE t SET x = ? RETURNING *", [2]),
    ("3.35.0", "DELETE FROM t WHERE x < ? RETURNING x", []),
]
# Set-up after which a write to `u` changes the named table.
DETOURS = {
    "trigger": (["CREATE TABLE u(x)", "CREATE TRIGGER r AFTER INSERT ON u BEGIN INSERT INTO t VALUES (2); END"], "t"),
    "view": (
        [
            "CREATE VIEW u AS SELECT x FROM t",
            "CREATE TRIGGER r INSTEAD OF INSERT ON u BEGIN INSERT INTO t VALUES (2); END",
        ],
        "t",
    ),
    "temporary table": (["CREATE TEMP TABLE u(x)"], "temp.u"),
    "attached database": (["ATTACH ':memory:' AS extra", "CREATE TABLE extra.u(x)"], "extra.u"),
    "table without rowid": (["CREATE TABLE u(x PRIMARY KEY) WITHOUT ROWID"], "u"),
}
IMPLICIT = [{}, {"isolation_level": "DEFERRED"}, {"isolation_level": "IMMEDIATE"}, {"isolation_level": "EXCLUSIVE"}]
PEP_249 = [{"autocommit": False}, {"autocommit": False, "isolation_level": "EXCLUSIVE"}]


def each_write(connect, options, endings):
    """Make each of WRITES by each route on a new connection. Give that, an ending, the rows due, and words for it."""
    probe = connect(":memory:", **options)
    routes = BINDING_ROUTES[::2]
    for first, (needed, sql, due) in enumerate(WRITES):
        # A level beside the mode is tried with every write and every route, but not with every two of them.
        for second, route in enumerate([routes[first % 4]] if options.get("isolation_level") else routes):
            # CPython's executemany() has taken RETURNING only since 3.11.
            if not has_sqlite(probe, needed) or ("RETURNING" in sql and "many" in route):
                continue
            con = fresh(connect, 1, **options)
            run(con, "CREATE UNIQUE INDEX i ON t(x)")
            settle(con)
            cursor = send(con, route, sql, (2,))
            if "RETURNING" in sql:
                cursor.fetchall()
            end = sorted(endings)[(first // 4 + first + second) % len(endings)]
            yield (
                con,
                end,
                due,
                "%s in %r" % (brief(sql), route) + "".join(" under %s=%r" % item for item in options.items()),
            )


def assert_all_undone(connect, options):
    for con, end, _, write in each_write(connect, options, ROLLBACKS):
        ROLLBACKS[end](con)
        assert_stored(con, [1], "gets through %s without undoing %s" % (end, write))


def assert_all_committed(connect, options, endings):
    for con, end, due, write in each_write(connect, options, endings):
        endings[end](con)
        drop_pending(con)
        assert_stored(con, due, "gets through %s without committing %s" % (end, write))


@clause("rolled-back", feature="Connection.rollback")
@pytest.mark.parametrize("options", IMPLICIT)
def test_rolled_back(connect, options):
    """At every isolation level, a rollback undoes upserts, RETURNING and every other form of DML."""
    assert_all_undone(connect, options)


@clause("committed", feature="Connection.commit")
@pytest.mark.parametrize("options", IMPLICIT)
def test_committed(connect, options):
    """At every isolation level, a commit stores upserts, RETURNING and every other form of DML."""
    assert_all_committed(connect, options, COMMITS)


@clause("at-once-without-level", feature="Connection.isolation_level")
def test_at_once_without_level(connect):
    """With isolation_level=None, every form of DML is committed when it has run."""
    assert_all_committed(connect, {"isolation_level": None}, {"the call": id})


@clause("follow-autocommit-off", since="3.12", feature="Connection.autocommit")
@pytest.mark.parametrize("options", PEP_249)
def test_follow_autocommit_off(connect, options):
    """With autocommit=False, every form of DML is undone by a rollback and stored by a commit."""
    assert_all_undone(connect, options)
    assert_all_committed(connect, options, COMMITS)


@clause("at-once-with-autocommit", since="3.12", feature="Connection.autocommit")
@pytest.mark.parametrize("options", [{"autocommit": True}, {"autocommit": True, "isolation_level": "IMMEDIATE"}])
def test_at_once_with_autocommit(connect, options):
    """With autocommit=True, every form of DML is committed when it has run."""
    assert_all_committed(connect, options, {"the call": id})


@clause("beyond-main-table", feature="Connection.isolation_level")
@pytest.mark.parametrize("detour", sorted(DETOURS))
def test_beyond_main_table(con, detour):
    """Writes through triggers and views, and to temporary and attached tables, are rolled back and committed too."""
    set_up, table = DETOURS[detour]
    if "rowid" in detour:
        need_sqlite(con, "3.8.2", "WITHOUT ROWID")
    for sql in set_up:
        need_sql(con, sql, "support for the " + detour)
    settle(con)
    count, due = "SELECT count(*) FROM " + table, 0
    for route in BINDING_ROUTES[::2]:
        for end in ("rollback", "commit"):
            send(con, route, "INSERT INTO u VALUES (?)", (due,))
            getattr(con, end)()
            drop_pending(con)
            due += end == "commit"
            assert column(con, count) == [due], "ignores %s() for a write by way of a %s in %s" % (end, detour, route)


def write_much(con, amount):
    """Leave that much pending, and give the number of rows."""
    cursor, sql = con.cursor(), "INSERT INTO t VALUES (?)"
    if amount == "many statements":
        for number in range(600):
            cursor.execute("INSERT INTO t VALUES (%d)" % (number % 300))
        for number in range(MANY):
            cursor.execute(sql, (number,))
        return 600 + MANY
    if amount == "many parameter sets":
        cursor.executemany(sql, [(1,)] * (2 * MANY))
        cursor.executemany(sql, iter([(1,)] * 1100))
        return 2 * MANY + 1100
    cursor.execute(sql, ("a" * 70,))
    for _ in range(16):
        cursor.execute("INSERT INTO t SELECT x FROM t")
    cursor.execute(sql, ("a" * LENGTHS[-1],))
    return 2**16 + 1


every_amount = pytest.mark.parametrize("amount", ["many statements", "many parameter sets", "many rows"])


@clause("any-amount-rolled-back", since="2.5", feature="Connection.rollback")
@every_amount
def test_any_amount_rolled_back(con, amount):
    """rollback() undoes a transaction of any size."""
    written = write_much(con, amount)
    con.rollback()
    left = column(con, "SELECT count(*) FROM t")[0]
    assert left == 0, "returns from rollback() with %d of %d rows from %s still stored" % (left, written, amount)


@clause("any-amount-committed", since="2.5", feature="Connection.commit")
@every_amount
def test_any_amount_committed(con, amount):
    """commit() stores a transaction of any size."""
    written = write_much(con, amount)
    settle(con)
    drop_pending(con)
    kept = column(con, "SELECT count(*) FROM t")[0]
    assert kept == written, "returns from commit() with %d of %d rows from %s stored" % (kept, written, amount)


# Ways to leave the table `u` pending that are no DML on their face.
OPENINGS = {
    "a CREATE TABLE after BEGIN": lambda con: (run(con, "BEGIN"), run(con, "CREATE TABLE u(x)")),
    "a CREATE TABLE after SAVEPOINT": lambda con: (run(con, "SAVEPOINT s"), run(con, "CREATE TABLE u(x)")),
    "a CREATE TABLE after an idle UPDATE": lambda con: (
        run(con, "/* first */ begin immediate"),
        run(con, "UPDATE t SET x = 0"),
        run(con, "CREATE TABLE u(x)"),
    ),
    "a script's open transaction": lambda con: con.cursor().executescript("BEGIN; CREATE TABLE u(x);"),
}


@clause("whatever-opened-it", anchor="sqlite3.Connection.commit", covers=["sqlite3.Connection.rollback"])
@pytest.mark.parametrize("opening", sorted(OPENINGS))
def test_whatever_opened_it(connect, opening):
    """A commit or rollback ends any pending transaction, also one without DML or one that a script opened."""
    for end, finish in sorted(dict(COMMITS, **ROLLBACKS).items()):
        con = fresh(connect)
        OPENINGS[opening](con)
        finish(con)
        if end in COMMITS:
            drop_pending(con)
        kept = bool(column(con, "SELECT name FROM sqlite_master WHERE name = 'u'"))
        assert kept == (end in COMMITS), "gets through %s, yet %s %s" % (end, "keeps" if kept else "loses", opening)


@clause("failed-midway-rolled-back", feature="Connection.rollback")
@pytest.mark.parametrize("route", ["cursor.executemany", "connection.executemany"])
def test_failed_midway_rolled_back(con, route):
    """rollback() undoes what an executemany() wrote before it failed, and what was written after that."""
    run(con, "CREATE UNIQUE INDEX i ON t(x)")
    settle(con)
    for last in [(1,), (1, 2)]:
        attempt(send, con, route, "INSERT INTO t VALUES (?)", (1,), (2,), last)
        run(con, "INSERT INTO t VALUES (3)")
        con.rollback()
        assert_stored(con, [], "returns from rollback() without undoing the writes around a failed executemany()")
