"""The autocommit attribute and keyword: their values, and changing from one to another."""

import contextlib

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.support import FILE, run, settle, value
from sqlite3_conformance.suite.transactions.helpers import (
    add_deferred_key,
    assert_stored,
    left_by,
    locks_allow,
    start_writing,
    stored,
    transaction_state,
)

clause = topic("sqlite3.Connection.autocommit", since="3.12")


def mode(db, name):
    return db.LEGACY_TRANSACTION_CONTROL if name == "legacy" else name


@clause("legacy-constant", anchor="sqlite3.LEGACY_TRANSACTION_CONTROL", stake="form")
def test_legacy_constant(db):
    """LEGACY_TRANSACTION_CONTROL is a third value, apart from True and False."""
    assert db.LEGACY_TRANSACTION_CONTROL not in (True, False)


@clause("legacy-constant-value", anchor="sqlite3.LEGACY_TRANSACTION_CONTROL", tier="de-facto", stake="form")
def test_legacy_constant_value(db):
    """LEGACY_TRANSACTION_CONTROL is -1."""
    assert db.LEGACY_TRANSACTION_CONTROL == -1


@clause("default-is-legacy")
def test_default_is_legacy(db, con):
    """autocommit defaults to LEGACY_TRANSACTION_CONTROL."""
    assert con.autocommit == db.LEGACY_TRANSACTION_CONTROL


@clause("reads-back-keyword", feature="connect(autocommit=)")
@pytest.mark.parametrize("name", [True, False, "legacy"])
def test_reads_back_keyword(db, connect, name):
    """autocommit starts as what was passed to connect()."""
    got = connect(":memory:", autocommit=mode(db, name)).autocommit
    assert (type(got), got) == (type(mode(db, name)), mode(db, name))


@clause("reads-back-assignment")
def test_reads_back_assignment(db, con):
    """Each of the three values of autocommit can be assigned after each other one, and reads back."""
    con.autocommit
    for name in [True, False, "legacy", False, True, "legacy"]:
        con.autocommit = mode(db, name)
        assert con.autocommit == mode(db, name)


@clause("other-values-refused", stake="form")
@pytest.mark.parametrize("wrong", ["yes", 2, -2, 0.5, ()])
def test_other_values_refused(connect, wrong):
    """autocommit takes no value but its three."""
    con = connect(":memory:", autocommit=True)
    with pytest.raises(Exception):
        con.autocommit = wrong
    assert con.autocommit is True
    with pytest.raises(Exception):
        connect(":memory:", autocommit=wrong)


@clause("look-alikes-raise-value-error", tier="de-facto")
@pytest.mark.parametrize("wrong", [0, 1, None, -1.0, "True"])
def test_look_alikes_raise_value_error(connect, wrong):
    """Any other value for autocommit raises ValueError, even 0, 1 and None."""
    con = connect(":memory:", autocommit=True)
    with pytest.raises(ValueError):
        con.autocommit = wrong
    with pytest.raises(ValueError):
        connect(":memory:", autocommit=wrong)


@clause("false-opens-transaction")
@pytest.mark.parametrize("before", [True, "legacy"])
def test_false_opens_transaction(db, connect, before):
    """Changing autocommit to False opens a transaction."""
    con = connect(":memory:", autocommit=mode(db, before))
    con.autocommit = False
    assert transaction_state(con) == "open"


@clause("false-keeps-pending-changes", tier="de-facto")
@pytest.mark.parametrize("before", [True, False, "legacy"])
def test_false_keeps_pending_changes(db, connect, other, before):
    """Assigning False to autocommit while a transaction is open carries on with that transaction."""
    con = connect(FILE, autocommit=mode(db, before))
    run(con, "SAVEPOINT s")
    run(con, "INSERT INTO t VALUES (1)")
    con.autocommit = False
    assert (stored(con), stored(other)) == ([1], [])


@clause("true-commits", stake="data")
@pytest.mark.parametrize("before", [False, "legacy"])
@pytest.mark.parametrize("begin", [None, "SAVEPOINT s", "BEGIN"])
def test_true_commits(db, connect, other, begin, before):
    """Changing autocommit to True commits a pending transaction, whatever began it, and opens no other."""
    con = connect(FILE, autocommit=mode(db, before))
    if begin and (before or begin != "BEGIN"):
        run(con, begin)
    run(con, "INSERT INTO t VALUES (1)")
    assert stored(other) == []
    con.autocommit = True
    assert_stored(other, [1], "takes `autocommit = True` without committing the pending row")
    assert transaction_state(con) == "none"


@clause("assignment-changes-mode")
@pytest.mark.parametrize(("name", "want"), [(True, ([1], "none")), (False, ([], "open")), ("legacy", ([], "none"))])
def test_assignment_changes_mode(db, disk, name, want):
    """After an assignment to autocommit, DML and rollback() follow the new mode."""
    disk.autocommit
    disk.autocommit = name is not True
    disk.autocommit = mode(db, name)
    run(disk, "INSERT INTO t VALUES (1)")
    disk.rollback()
    assert (stored(disk), transaction_state(disk)) == want


@clause("legacy-leaves-transaction-alone", tier="de-facto")
@pytest.mark.parametrize(("before", "want"), [(True, "none"), (False, "open")])
def test_legacy_leaves_transaction_alone(db, connect, before, want):
    """Changing autocommit to LEGACY_TRANSACTION_CONTROL neither opens nor ends a transaction."""
    con = connect(":memory:", autocommit=before)
    con.autocommit = db.LEGACY_TRANSACTION_CONTROL
    assert transaction_state(con) == want


@clause("legacy-follows-isolation-level", covers=["sqlite3.LEGACY_TRANSACTION_CONTROL"])
@pytest.mark.parametrize(("level", "lock"), [(None, "DEFERRED"), ("", "IMMEDIATE"), ("EXCLUSIVE", "EXCLUSIVE")])
def test_legacy_follows_isolation_level(db, connect, other, level, lock):
    """With autocommit=LEGACY_TRANSACTION_CONTROL, isolation_level is in charge."""
    want = left_by(lock, other)
    con = connect(FILE, autocommit=db.LEGACY_TRANSACTION_CONTROL, isolation_level=level)
    run(con, "INSERT INTO t VALUES (1)")
    assert locks_allow(other) == want


@clause("failed-change-raises", tier="de-facto")
def test_failed_change_raises(db, con):
    """When changing autocommit to True cannot commit, the error is raised and the work stays pending."""
    con.autocommit
    add_deferred_key(con)
    start_writing(con)
    run(con, "INSERT INTO child VALUES (9)")
    with pytest.raises(db.IntegrityError):
        con.autocommit = True
    assert (stored(con), transaction_state(con)) == ([1], "open")


@clause("keyword-only", feature="connect(autocommit=)")
def test_keyword_only(db, connect):
    """autocommit can be passed to connect() only by keyword."""
    connect(":memory:", autocommit=True)
    with pytest.raises(TypeError):
        connect(":memory:", 5.0, 0, "", True, db.Connection, 128, False, True)


@clause("survives-deletion", tier="robustness", stake="form")
def test_survives_deletion(con):
    """Trying to delete autocommit does not crash."""
    con.autocommit
    with contextlib.suppress(Exception):
        del con.autocommit
    assert value(con, "SELECT 7") == 7


@clause("isolation-level-waits-its-turn", covers=["sqlite3.Connection.isolation_level"])
@pytest.mark.parametrize("between", [True, False])
@pytest.mark.parametrize("assigned", ["before", "meanwhile"])
def test_isolation_level_waits_its_turn(db, disk, other, between, assigned):
    """An isolation_level keeps its value, and has no effect, until autocommit is LEGACY_TRANSACTION_CONTROL again."""
    disk.autocommit
    for level in ("IMMEDIATE", None):
        if assigned == "before":
            disk.isolation_level = level
        disk.autocommit = between
        if assigned == "meanwhile":
            disk.isolation_level = level
        run(disk, "CREATE TEMP TABLE IF NOT EXISTS aside(x)")
        run(disk, "INSERT INTO aside VALUES (1)")
        assert locks_allow(other) == "write", "follows isolation_level=%r under autocommit=%r" % (level, between)
        disk.autocommit = True
        disk.autocommit = db.LEGACY_TRANSACTION_CONTROL
        run(disk, "INSERT INTO aside VALUES (1)")
        found = (disk.isolation_level, transaction_state(disk), locks_allow(other))
        due = (level, "open", "read") if level else (None, "none", "write")
        assert found == due, "forgets isolation_level=%r over a change of autocommit" % level
        settle(disk)
