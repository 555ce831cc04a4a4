"""What backup() copies, in how many steps, and when it waits."""

import time

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.backup.helpers import CONTENTS, contents, steps_of
from sqlite3_conformance.suite.support import FILE, column, fill, in_memory_and_on_disk, run, settle, value

clause = topic("sqlite3.Connection.backup", since="3.7")


@clause("copies-database")
@in_memory_and_on_disk
@pytest.mark.parametrize("place", [":memory:", "copy.db"])
def test_copies_database(connect, source, place):
    """The target ends up with the source's schema and rows, and the two stay independent."""
    run(source, "CREATE VIEW v AS SELECT count(*) FROM t")
    settle(source)
    target = connect(place)
    source.backup(target)
    assert contents(target) == CONTENTS
    run(target, "DELETE FROM t")
    assert [value(target, "SELECT * FROM v"), value(source, "SELECT * FROM v")] == [0, 3]


@clause("saved-in-file")
def test_saved_in_file(connect, source):
    """A backup into a file is there for other connections without a commit."""
    target = connect("copy.db")
    source.backup(target)
    target.close()
    assert contents(connect("copy.db")) == CONTENTS


@clause("target-keyword")
def test_target_keyword(source, target):
    """The target can be passed by keyword, and progress can be None."""
    source.backup(target=target, progress=None)
    assert contents(target) == CONTENTS


@clause("single-step")
@pytest.mark.parametrize("keywords", [{}, {"pages": 0}, {"pages": -1}, {"pages": -7}])
def test_single_step(source, target, keywords):
    """By default, or with pages of 0 or less, everything is copied in one step."""
    assert len(steps_of(source, target, **keywords)) == 1
    assert contents(target) == CONTENTS


@clause("pages-per-step")
@pytest.mark.parametrize("pages", [1, 2, 1000])
def test_pages_per_step(source, target, pages):
    """After each step of that many pages, progress gets the number that remain and the total."""
    total = value(source, "PRAGMA page_count")
    expected = [(max(0, total - done), total) for done in range(pages, total + pages, pages)]
    assert [step[1:] for step in steps_of(source, target, pages=pages)] == expected
    assert contents(target) == CONTENTS


@clause("pages-without-progress")
def test_pages_without_progress(source, target):
    """A backup in several steps runs to the end without a progress callback too."""
    source.backup(target, pages=1)
    assert contents(target) == CONTENTS


@clause("progress-status")
def test_progress_status(source, target):
    """progress gets three integers, the first being the step's status: SQLITE_OK, and at last SQLITE_DONE."""
    steps = steps_of(source, target, pages=1)
    assert [step[0] for step in steps] == [0] * (len(steps) - 1) + [101]
    assert {tuple(isinstance(item, int) for item in step) for step in steps} == {(True, True, True)}


@clause("name-selects-database")
@pytest.mark.parametrize("name", [None, "main", "temp", "extra"])
def test_name_selects_database(con, target, name):
    """name picks the main (the default), temporary or an attached database, which becomes the target's main one."""
    run(con, "ATTACH ':memory:' AS extra")
    run(con, "CREATE TABLE extra.in_extra(x)")
    run(con, "CREATE TABLE temp.in_temp(x)")
    settle(con)
    con.backup(target, **({"name": name} if name else {}))
    assert column(target, "SELECT name FROM main.sqlite_master") == [
        {"temp": "in_temp", "extra": "in_extra"}.get(name, "t")
    ]


@clause("while-source-reads")
def test_while_source_reads(source, target):
    """backup() works while the same connection is in the middle of a query."""
    cursor = run(source, "SELECT length(x) FROM t")
    source.backup(target, pages=1)
    assert contents(target) == CONTENTS
    assert len(cursor.fetchall()) == 3


@clause("while-others-write")
@pytest.mark.parametrize("database", [FILE])
@pytest.mark.parametrize("writer", ["same connection", "other connection"])
def test_while_others_write(connect, source, target, writer):
    """backup() works while the source is written between steps, and the copy has the change."""
    writing = source if writer == "same connection" else connect(FILE)
    pending = ["d"]
    source.backup(target, pages=1, progress=lambda *step: pending and fill(writing, [pending.pop()]))
    assert contents(target) == [*CONTENTS, ("d", 1)]


def pause_when_locked(disk, other, target, **keywords):
    """The statuses of a backup whose source is locked for its first step, and the seconds until its second."""
    run(disk, "BEGIN EXCLUSIVE")
    steps = []

    def progress(status, remaining, total):
        steps.append((status, time.monotonic()))
        if len(steps) == 1:
            disk.rollback()

    other.backup(target, progress=progress, **keywords)
    assert column(target, "SELECT name FROM sqlite_master") == ["t"]
    assert len(steps) == 2
    return [status for status, _ in steps], steps[1][1] - steps[0][1]


@clause("retries-when-locked")
def test_retries_when_locked(disk, other, target):
    """While another client has the source locked, progress gets SQLITE_BUSY and the backup tries again."""
    assert pause_when_locked(disk, other, target, sleep=0)[0] == [5, 101]


@clause("retries-in-any-state")
@pytest.mark.parametrize(("timeout", "sql"), [(0, "SELECT 1"), (60, "BEGIN")])
def test_retries_in_any_state(connect, disk, target, timeout, sql):
    """The backup tries again whatever the source's timeout, and also when the source has begun a transaction."""
    source = connect(FILE, timeout=timeout)
    column(source, "PRAGMA busy_timeout = 0")
    run(source, sql).fetchall()
    assert pause_when_locked(disk, source, target, sleep=0)[0] == [5, 101]


@clause("sleep-between-attempts", patient=True)
def test_sleep_between_attempts(disk, other, target):
    """sleep is the number of seconds to wait before the next attempt."""
    # Longer than the default, so that ignoring the argument shows.
    assert pause_when_locked(disk, other, target, sleep=0.32)[1] >= 0.3


@clause("default-sleep", patient=True)
def test_default_sleep(disk, other, target):
    """By default the wait between attempts is a quarter of a second."""
    assert pause_when_locked(disk, other, target)[1] >= 0.23


@clause(
    "sleep-between-all-steps", tier="disputed", note="CPython sleeps only after a step that found the database locked."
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
        assert len(statuses) < 4, "the backup keeps retrying"

    source.backup(target, progress=progress, sleep=0)
    assert contents(target)[:3] == CONTENTS
    assert statuses[-1:] == [101]


@clause("no-sleep-after-success", tier="de-facto")
def test_no_sleep_after_success(source, target):
    """Steps that succeed follow one another without sleeping."""
    source.backup(target, pages=1, sleep=3600)
    assert contents(target) == CONTENTS


@clause("replaces-target", tier="de-facto")
def test_replaces_target(source, target):
    """Whatever the target held is gone afterwards, and backup() returns None."""
    run(target, "CREATE TABLE old(x)")
    settle(target)
    assert source.backup(target) is None
    assert column(target, "SELECT name FROM sqlite_master") == ["t"]


@clause("progress-result-ignored", tier="de-facto")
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


@clause("write-ahead-log")
def test_write_ahead_log(disk, target):
    """The copy includes what has been committed but is still in the source's write-ahead log."""
    if value(disk, "PRAGMA journal_mode = WAL") != "wal":
        pytest.skip("this SQLite has no write-ahead log")
    fill(disk, [1, 2])
    disk.backup(target)
    assert column(target, "SELECT x FROM t") == [1, 2]
