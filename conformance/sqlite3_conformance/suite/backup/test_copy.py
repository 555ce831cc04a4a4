"""What backup() copies, in how many steps, and when it waits."""

import threading
import time

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import MANY, count_up, unfinished
from sqlite3_conformance.suite.backup.helpers import CONTENTS, assert_copied, contents, steps_of
from sqlite3_conformance.suite.connection.helpers import attach, attempt, run_out
from sqlite3_conformance.suite.support import (
    FILE,
    column,
    fill,
    in_memory_and_on_disk,
    rows,
    run,
    settle,
    start_thread,
    value,
)
from sqlite3_conformance.suite.transactions.helpers import assert_stored, fresh, journalled

clause = topic("sqlite3.Connection.backup", since="3.7")


@clause("copies-database", stake="data")
@in_memory_and_on_disk
@pytest.mark.parametrize("place", [":memory:", "copy.db"])
def test_copies_database(connect, source, place):
    """The target ends up with the source's schema and rows, and the two stay independent."""
    run(source, "CREATE VIEW v AS SELECT count(*) FROM t")
    settle(source)
    target = connect(place)
    source.backup(target)
    assert_copied(target, "backup()")
    run(target, "DELETE FROM t")
    assert [column(target, "SELECT * FROM v"), column(source, "SELECT * FROM v")] == [[0], [3]]


@clause("saved-in-file", stake="data")
def test_saved_in_file(connect, source):
    """A backup into a file is there for other connections without a commit."""
    target = connect("copy.db")
    source.backup(target)
    target.close()
    assert_copied(connect("copy.db"), "backup() and close()")


@clause("target-keyword")
def test_target_keyword(source, target):
    """The target can be passed by keyword, and progress can be None."""
    source.backup(target=target, progress=None)
    assert contents(target) == CONTENTS


@clause("single-step", feature="Connection.backup(pages=)")
@pytest.mark.parametrize("keywords", [{}, {"pages": 0}, {"pages": -1}, {"pages": -7}])
def test_single_step(source, target, keywords):
    """By default, or with pages of 0 or less, everything is copied in one step."""
    assert len(steps_of(source, target, **keywords)) == 1
    assert contents(target) == CONTENTS


@clause("pages-per-step", feature="Connection.backup(pages=)")
@pytest.mark.parametrize("pages", [1, 2, 1000])
def test_pages_per_step(source, target, pages):
    """After each step of that many pages, progress gets the number that remain and the total."""
    total = value(source, "PRAGMA page_count")
    expected = [(max(0, total - done), total) for done in range(pages, total + pages, pages)]
    assert [step[1:] for step in steps_of(source, target, pages=pages, sleep=0)] == expected
    assert contents(target) == CONTENTS


@clause("pages-without-progress", feature="Connection.backup(pages=)", stake="data")
def test_pages_without_progress(source, target):
    """A backup in several steps runs to the end without a progress callback too."""
    source.backup(target, pages=1, sleep=0)
    assert_copied(target, "backup(pages=1)")


@clause("progress-status", feature="Connection.backup(progress=)")
def test_progress_status(source, target):
    """progress gets three integers, the first being the step's status: SQLITE_OK, and at last SQLITE_DONE."""
    steps = steps_of(source, target, pages=1, sleep=0)
    assert [step[0] for step in steps] == [0] * (len(steps) - 1) + [101]
    assert {tuple(isinstance(item, int) for item in step) for step in steps} == {(True, True, True)}


@clause("name-selects-database", feature="Connection.backup(name=)")
@pytest.mark.parametrize("name", [None, "main", "temp", "extra", "Two w\u00f6rds"])
def test_name_selects_database(connect, con, name):
    """name picks the main (the default), temporary or an attached database, which becomes the target's main one."""
    backup = con.backup
    if name not in (None, "main", "temp"):
        attach(con, name)
    run(con, "CREATE TABLE temp.elsewhere(x)")
    run(con, 'CREATE TABLE "%s".wanted AS SELECT zeroblob(30000) AS x' % (name or "main"))
    settle(con)
    due = ["elsewhere", "wanted"] if name == "temp" else ["t", "wanted"] if name in (None, "main") else ["wanted"]
    for keywords in ({}, {"pages": 2, "sleep": 0}, {"progress": lambda *step: None}):
        target = connect(":memory:")
        backup(target, **dict(keywords, name=name) if name else keywords)
        found = column(target, "SELECT name FROM main.sqlite_master")
        assert found == due, "copies the tables %r for name=%r beside %r" % (found, name, sorted(keywords))


@clause("while-source-reads")
@pytest.mark.parametrize("kind", ["select", "sorted"])
def test_while_source_reads(source, target, kind):
    """backup() works while the same connection is in the middle of a query, which carries on."""
    cursor = unfinished(source, kind)
    source.backup(target, pages=1, sleep=0)
    assert contents(target) == CONTENTS
    assert len(cursor.fetchall()) == 2


@clause("while-others-write")
@pytest.mark.parametrize("database", [FILE])
@pytest.mark.parametrize("writer", ["same connection", "other connection"])
def test_while_others_write(connect, source, target, writer):
    """backup() works while the source is written between steps, and gives it as it was before or after."""
    writing = source if writer == "same connection" else connect(FILE)
    pending = ["d"]
    source.backup(target, pages=1, sleep=0, progress=lambda *step: pending and fill(writing, [pending.pop()]))
    assert contents(target) in (CONTENTS, [*CONTENTS, ("d", 1)])
    assert column(target, "PRAGMA integrity_check") == ["ok"]


def backup_past_lock(connect, source, hold, attempts=1, **keywords):
    """Back up a file that is locked for `hold` seconds, or until progress has heard of that many attempts."""
    backup, target = source.backup, connect(":memory:")
    locked, heard, statuses = threading.Event(), threading.Event(), []

    def lock():
        try:
            holder = journalled(connect.untracked)
            run(holder, "BEGIN EXCLUSIVE")
        finally:
            locked.set()
        heard.wait(hold)
        holder.rollback()
        holder.close()

    def progress(*step):
        statuses.append(step[0])
        if len(statuses) == attempts:
            heard.set()
            finish()

    finish = start_thread(lock)
    locked.wait()
    started = time.monotonic()
    try:
        backup(target, progress=progress, **keywords)
        seconds = time.monotonic() - started
    finally:
        heard.set()
        finish()
    tables = column(target, "SELECT name FROM sqlite_master")
    assert tables == ["t"], "returns from backup() with no copy when the source was locked for a while"
    return seconds, statuses


def impatient(connect, **options):
    """A source that a writer can lock out, and that does not wait for it."""
    connect(":memory:").backup
    source = journalled(connect, **options)
    column(source, "PRAGMA busy_timeout = 0")
    return source


def assert_sleeps(connect, due, **keywords):
    source = impatient(connect)
    # On a loaded machine the lock may be gone before the first attempt.
    for _ in range(4):
        seconds = backup_past_lock(connect, source, 0.1, **keywords)[0]
        if seconds >= due - 0.02:
            return
    pytest.fail("tries a locked backup again within %.2f s, where %r s are due" % (seconds, due))


@clause("retries-when-locked", stake="data")
def test_retries_when_locked(connect):
    """While another client has the source locked, the backup keeps trying, however often it takes."""
    backup_past_lock(connect, impatient(connect), 0.15, attempts=300, sleep=0)


@clause("retries-in-any-state", stake="data")
@pytest.mark.parametrize(("timeout", "sql"), [(0, "SELECT 1"), (60, "BEGIN")])
def test_retries_in_any_state(connect, timeout, sql):
    """The backup tries again whatever the source's timeout, and also when the source has begun a transaction."""
    source = impatient(connect, timeout=timeout)
    run_out(source, sql)
    backup_past_lock(connect, source, 0.1, sleep=0)


@clause("sleep-between-attempts", patient=True, feature="Connection.backup(sleep=)")
def test_sleep_between_attempts(connect):
    """sleep is the number of seconds to wait before the next attempt."""
    # Longer than the default, so that ignoring the argument shows.
    assert_sleeps(connect, 0.32, sleep=0.32)


@clause("default-sleep", patient=True, feature="Connection.backup(sleep=)")
def test_default_sleep(connect):
    """By default the wait between attempts is a quarter of a second."""
    assert_sleeps(connect, 0.25)


@clause(
    "sleep-between-all-steps",
    tier="disputed",
    note="CPython sleeps only after a step that found the database locked.",
    feature="Connection.backup(sleep=)",
)
def test_sleep_between_all_steps(source, target):
    """The backup sleeps between any two steps."""
    started = time.monotonic()
    steps = steps_of(source, target, pages=value(source, "PRAGMA page_count") - 1, sleep=1)
    assert len(steps) == 2
    assert time.monotonic() - started >= 0.95


@clause("while-source-writes", tier="disputed", note="CPython retries for ever, since every step reports SQLITE_BUSY.")
def test_while_source_writes(source, target):
    """backup() works while the same connection has uncommitted changes."""
    run(source, "BEGIN")
    run(source, "INSERT INTO t VALUES ('d')")
    statuses = []

    def progress(status, remaining, total):
        statuses.append(status)
        assert len(statuses) < 4, "retries a backup for ever while its source has a change pending"

    source.backup(target, progress=progress, sleep=0)
    assert contents(target)[:3] == CONTENTS
    assert statuses[-1:] == [101]


@clause("no-sleep-after-success", tier="de-facto", feature="Connection.backup(sleep=)", patient=True)
def test_no_sleep_after_success(source, target):
    """Steps that succeed follow one another without sleeping."""
    started = time.monotonic()
    source.backup(target, pages=value(source, "PRAGMA page_count") - 1, sleep=4)
    assert time.monotonic() - started < 4, "sleeps between two steps of a backup that both succeed"


@clause("replaces-target", tier="de-facto")
def test_replaces_target(source, target):
    """Whatever the target held is gone afterwards, and backup() returns None."""
    run(target, "CREATE TABLE old(x)")
    settle(target)
    assert source.backup(target) is None
    assert column(target, "SELECT name FROM sqlite_master") == ["t"]


@clause("progress-result-ignored", tier="de-facto", feature="Connection.backup(progress=)")
def test_progress_result_ignored(source, target):
    """What progress returns has no effect."""
    source.backup(target, pages=1, progress=lambda *step: 1)
    assert contents(target) == CONTENTS


@clause("subclass-target", tier="de-facto")
def test_subclass_target(db, connect, source):
    """The target may be an instance of a Connection subclass."""
    target = connect(":memory:", factory=type("Mine", (db.Connection,), {}))
    source.backup(target)
    assert contents(target) == CONTENTS


@clause("write-ahead-log", stake="data")
def test_write_ahead_log(disk, target):
    """The copy includes what has been committed but is still in the source's write-ahead log."""
    backup = disk.backup
    if column(disk, "PRAGMA journal_mode = WAL") != ["wal"]:
        pytest.skip("the driver's SQLite has no WAL mode")
    fill(disk, [1, 2])
    backup(target)
    assert_stored(target, [1, 2], "leaves what is in the write-ahead log out of a backup")


@clause("progress-hears-of-lock", tier="de-facto", feature="Connection.backup(progress=)")
def test_progress_hears_of_lock(connect):
    """For an attempt that finds the source locked, progress gets SQLITE_BUSY."""
    assert backup_past_lock(connect, impatient(connect), 1.5, sleep=0)[1] == [5, 101]


@clause("any-size", feature="Connection.backup(pages=)", stake="data", patient=True)
def test_any_size(connect):
    """A database of thousands of pages is copied whole, in steps of any size, and progress hears of each."""
    source = connect(":memory:")
    source.backup
    run(source, "PRAGMA page_size = 512")
    run(source, "CREATE TABLE t(x)")
    count_up(source, MANY)
    run(source, "UPDATE t SET x = x || hex(zeroblob(200))")
    settle(source)
    summary = "SELECT count(*), sum(substr(x, 1, 4) * rowid) FROM t"
    due, total = rows(source, summary), column(source, "PRAGMA page_count")[0]
    for pages in (-1, 1, 1025, 65537):
        target = connect(":memory:")
        steps = steps_of(source, target, pages=pages, sleep=0)
        found = rows(target, summary) if column(target, "SELECT name FROM sqlite_master") else [(0,)]
        assert found == due, "returns from backup(pages=%d) with %d of %d rows copied" % (pages, found[0][0], MANY)
        size = pages if pages > 0 else total
        remaining = [(max(0, total - done), total) for done in range(size, total + size, size)]
        assert [step[1:] for step in steps] == remaining


@clause("copies-everything", stake="data")
def test_copies_everything(con, target):
    """The copy has what SQL text would lose: rowids, odd values, counters and the user's version number."""
    backup = con.backup
    for sql in [
        "INSERT INTO t(rowid, x) VALUES (70, CAST(x'610062ff' AS TEXT)), (-3, 9e999)",
        "CREATE TABLE u(id INTEGER PRIMARY KEY AUTOINCREMENT)",
        "INSERT INTO u VALUES (40)",
        "DELETE FROM u",
        "CREATE INDEX i ON t(x)",
        "PRAGMA user_version = 7",
    ]:
        run(con, sql)
    settle(con)
    backup(target)
    for sql in [
        "SELECT sql FROM sqlite_master ORDER BY name",
        "SELECT rowid, typeof(x), hex(x) FROM t ORDER BY rowid",
        "SELECT * FROM sqlite_sequence",
        "PRAGMA user_version",
    ]:
        assert rows(target, sql) == rows(con, sql), "makes a backup that answers %r otherwise than its source" % sql


@clause("again", stake="data")
@in_memory_and_on_disk
def test_again(connect, con, target):
    """Each backup copies the source as it is then, whether into the same target or another."""
    for due, into in [([1], target), ([1, 2], target), ([1, 2, 3], connect(":memory:"))]:
        fill(con, due[-1:])
        con.backup(into)
        assert_stored(into, due, "makes a stale copy when a source is backed up again")


@clause("options-last-one-call")
def test_options_last_one_call(connect, source, target):
    """The options of one backup do not apply to the next."""
    run(source, "CREATE TEMP TABLE aside(x)")
    settle(source)
    steps = steps_of(source, connect(":memory:"), pages=1, name="temp", sleep=0)
    del steps[:]
    source.backup(connect(":memory:"))
    assert steps == [], "calls the progress callback of an earlier backup"
    assert len(steps_of(source, target)) == 1
    assert contents(target) == CONTENTS


@clause("under-any-setting", stake="data")
def test_under_any_setting(connect):
    """Factories and transaction settings, of the source or the target, do not change the copy."""
    for name, setting in [
        ("row_factory", lambda cursor, row: {"row": row}),
        ("text_factory", lambda data: "made"),
        ("isolation_level", None),
        ("isolation_level", "EXCLUSIVE"),
        ("autocommit", True),
    ]:
        source, target = fresh(connect, 1), connect("copy.db")
        for con in (source, target):
            attempt(setattr, con, name, setting)
        source.backup(target)
        target.close()
        copy = connect("copy.db")
        assert_stored(copy, [1], "makes another backup when %s is set" % name)
        run(copy, "DELETE FROM t")
        settle(copy)
