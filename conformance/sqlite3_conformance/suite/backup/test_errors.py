"""Backups that cannot work, are given up, or are meddled with."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.backup.helpers import CONTENTS, contents
from sqlite3_conformance.suite.callbacks.helpers import ENDINGS, ERRORS
from sqlite3_conformance.suite.connection.helpers import attempt
from sqlite3_conformance.suite.functions.helpers import raiser
from sqlite3_conformance.suite.support import FILE, column, need_sqlite, rows, run, settle

clause = topic("sqlite3.Connection.backup", since="3.7", tier="de-facto")


@clause("target-must-be-connection")
@pytest.mark.parametrize("wrong", [None, "copy.db", 1])
def test_target_must_be_connection(source, wrong):
    """A target that is not a connection raises TypeError."""
    with pytest.raises(TypeError):
        source.backup(wrong)


@clause("target-must-differ")
def test_target_must_differ(source):
    """Backing a connection up into itself raises ValueError."""
    with pytest.raises(ValueError):
        source.backup(source)


@clause("closed-target")
def test_closed_target(db, source, target):
    """A closed target raises ProgrammingError."""
    target.close()
    with pytest.raises(db.ProgrammingError):
        source.backup(target)


@clause("target-in-transaction")
def test_target_in_transaction(db, source, target):
    """A target with a transaction under way raises OperationalError and keeps its changes."""
    need_sqlite(source, "3.8.8", "a check of the backup's target")
    run(target, "BEGIN")
    run(target, "CREATE TABLE mine(x)")
    with pytest.raises(db.OperationalError):
        source.backup(target)
    assert column(target, "SELECT name FROM sqlite_master") == ["mine"]


@clause("read-only-target")
def test_read_only_target(db, connect, source, disk):
    """A target that cannot be written raises OperationalError."""
    target = connect("file:" + FILE + "?mode=ro", uri=True)
    with pytest.raises(db.OperationalError):
        source.backup(target)


@clause("unknown-name", feature="Connection.backup(name=)")
def test_unknown_name(db, source, target):
    """A name that is no attached database raises OperationalError."""
    source.backup(target, name="main")
    with pytest.raises(db.OperationalError):
        source.backup(target, name="absent")


@clause("argument-errors")
@pytest.mark.parametrize(
    ("keywords", "error"),
    [
        ({"progress": 1}, TypeError),
        ({"pages": "1"}, TypeError),
        ({"pages": 2**32}, OverflowError),
        ({"name": None}, TypeError),
        ({"name": b"main"}, TypeError),
        ({"name": "main\0"}, ValueError),
        ({"sleep": "1"}, TypeError),
        ({"sleep": None}, TypeError),
    ],
)
def test_argument_errors(connect, source, target, keywords, error):
    """Options of the wrong type or range raise the usual built-in exceptions before anything is copied."""
    source.backup(connect(":memory:"), pages=1, progress=None, name="main", sleep=0)
    with pytest.raises(error):
        source.backup(target, **keywords)
    assert column(target, "SELECT name FROM sqlite_master") == []


@clause("options-keyword-only", tier="documented")
def test_options_keyword_only(source, target):
    """Passing an option by position raises TypeError."""
    with pytest.raises(TypeError):
        source.backup(target, 1)


@clause("progress-exception-propagates", feature="Connection.backup(progress=)")
@pytest.mark.parametrize("kind", ERRORS)
def test_progress_exception_propagates(source, target, kind):
    """An exception in progress ends the backup and reaches the caller."""
    with pytest.raises(kind):
        source.backup(target, pages=1, progress=raiser(kind))


@clause("abandoned-keeps-target", tier="robustness")
def test_abandoned_keeps_target(connect, source):
    """A backup that is given up half way leaves the target as it was, and ready for another."""
    target = connect("copy.db")
    run(target, "CREATE TABLE old(x)")
    settle(target)
    calls = []
    attempt(source.backup, target, pages=1, progress=lambda *step: calls.append(step) or 1 // 0)
    assert len(calls) == 1
    assert column(target, "SELECT name FROM sqlite_master") == ["old"]
    source.backup(target)
    assert contents(target) == CONTENTS


@clause("corrupt-source", tier="robustness")
def test_corrupt_source(connect, source):
    """A source that is no database raises, and leaves the target as it was."""
    source.backup(connect(":memory:"))
    with open("junk.db", "wb") as file:
        file.write(b"junk" * 2000)
    assert attempt(lambda: connect("junk.db").backup(source)), "backs up a file that is no database, with no error"
    assert contents(source) == CONTENTS


@clause("close-inside-progress", tier="robustness", isolated=True, feature="Connection.backup(progress=)")
@pytest.mark.parametrize("victim", ["source", "target"])
@pytest.mark.parametrize("how", list(ENDINGS))
def test_close_inside_progress(connect, source, victim, how):
    """progress can close or reopen either connection without a crash, and the copy is whole or absent."""
    target = connect("copy.db")
    pending = [source if victim == "source" else target]
    failure = attempt(
        source.backup, target, pages=1, progress=lambda *step: pending and attempt(ENDINGS[how], pending.pop(), None)
    )
    assert not pending
    attempt(target.close)
    copy = connect("copy.db")
    if failure is None or column(copy, "SELECT name FROM sqlite_master"):
        assert contents(copy) == CONTENTS


@clause("backup-inside-progress", tier="robustness", feature="Connection.backup(progress=)")
def test_backup_inside_progress(connect, source, target):
    """progress can try a second backup of the same source, and each backup is whole or is refused."""
    backup, second, inner = source.backup, connect(":memory:"), []
    backup(connect(":memory:"), pages=2, progress=lambda *step: None)
    outer = attempt(backup, target, pages=2, progress=lambda *step: inner.append(attempt(backup, second)))
    assert inner
    for copy, done in ((target, outer is None), (second, None in inner)):
        if done or column(copy, "SELECT name FROM sqlite_master"):
            assert contents(copy) == CONTENTS


@clause("use-target-inside-progress", tier="robustness", isolated=True, feature="Connection.backup(progress=)")
@pytest.mark.parametrize("use", ["query", "write", "opposite backup"])
def test_use_target_inside_progress(source, target, use):
    """progress can try to use the target without a crash, and a backup that reports success is whole."""

    def give_up(*step):
        raise TimeoutError

    pending = [
        {
            "query": lambda: rows(target, "SELECT * FROM sqlite_master"),
            "write": lambda: run(target, "CREATE TABLE intruder(x)"),
            "opposite backup": lambda: target.backup(source, progress=give_up, sleep=0),
        }[use]
    ]
    failure = attempt(source.backup, target, pages=1, progress=lambda *step: pending and attempt(pending.pop()))
    assert not pending
    assert contents(source if failure else target) == CONTENTS
