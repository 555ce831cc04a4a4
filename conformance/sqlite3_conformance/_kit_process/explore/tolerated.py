"""The differences that are not the driver's fault."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from sqlite3_conformance._kit_process.explore.difference import Difference
from sqlite3_conformance._kit_process.explore.moments import Moment


class Tolerance(NamedTuple):
    source: str  # the id of the clause that deals with it
    at: Callable[[Moment], bool]
    # With no such limit the step may leave the sides in different states unseen, so it excuses all that follows.
    only: Callable[[Difference], bool] | None = None
    before: str | None = None  # holds if either side's edition is older than this
    between_sqlites: bool = False  # holds if the sides' versions of SQLite differ


def _about(*aspects: str) -> Callable[[Difference], bool]:
    return lambda difference: difference.aspect in aspects


def _between(*texts: str) -> Callable[[Difference], bool]:
    return lambda difference: {difference.expected.text, difference.got.text} <= set(texts)


def _involves(text: str) -> Callable[[Difference], bool]:
    return lambda difference: text in (difference.expected.text, difference.got.text)


def _row_or_error_of_next_row(difference: Difference) -> bool:
    """CPython looks one row ahead, and so raises one fetch earlier than a driver has to."""
    raised, returned = sorted([difference.expected, difference.got], key=lambda outcome: outcome.event)
    return difference.aspect == "failure" and "overflow" in raised.message and returned.text not in ("None", "[]")


def _failed(at: Moment) -> bool:
    return at.failed


def _inserted_nothing(at: Moment) -> bool:
    ignored = at.rowcount == "0" and not at.has("returning")
    return at.action.method == "execute" and not at.failed and (ignored or not at.has("inserts"))


def _has_old_status(at: Moment) -> bool:
    """SQLite's last result code for the connection may be an error, or "another row available"."""
    return at.after_error or at.readers > 0


def _closes_under_statement(at: Moment) -> bool:
    return at.action.effect == "close the connection" and bool(at.readers or (at.holders and at.was_in_transaction))


def _has_no_transaction(at: Moment) -> bool:
    return at.autocommit_off and not at.closed and (at.has("ends transaction") or not at.was_in_transaction)


_DISPUTED = [
    Tolerance("cursor.lastrowid.only-own-inserts-count", _inserted_nothing, _about("lastrowid")),
    Tolerance(
        "cursor.lastrowid.reset-by-other-statements",
        lambda at: at.action.method in ("executemany", "executescript"),
        lambda difference: difference.aspect == "lastrowid" and _involves("None")(difference),
        before="3.10",
    ),
    Tolerance(
        "cursor.executemany.discards-returned-rows",
        lambda at: at.action.method == "executemany" and at.has("returning"),
    ),
    Tolerance("cursor.fetch.size-zero-is-a-limit", lambda at: at.has("size 0")),
    Tolerance(
        "cursor.lifetime.closed-cursor-refuses-everything",
        lambda at: at.closed and at.action.effect in ("close the cursor", "arraysize"),
    ),
    Tolerance("exceptions.classes.number-out-of-range", _failed, _between("OverflowError", "DataError")),
    Tolerance(
        "exceptions.classes.number-out-of-range",
        lambda at: "overflow" in at.outcome.message,
        _between("OperationalError", "DataError"),
    ),
    Tolerance(
        "exceptions.classes.bad-sql-is-programming-error",
        _failed,
        _between("OperationalError", "ProgrammingError"),
        before="3.8",
    ),
    Tolerance("transactions.autocommit-off.always-open", _has_no_transaction),
    Tolerance(
        "transactions.autocommit-off.isolation-level-none-is-inert",
        lambda at: at.autocommit_off and at.action.effect == "isolation_level=None",
    ),
    Tolerance("transactions.legacy.dml-after-with", lambda at: at.has("after WITH") and not at.was_in_transaction),
]
# The text can be read either way.
_OPEN = [
    Tolerance("blob.lifetime.close-twice", lambda at: at.closed and at.action.effect == "close the blob"),
    Tolerance(
        "transactions.isolation-level.default", lambda at: at.action.method == "connect", _between("''", "'DEFERRED'")
    ),
    Tolerance(
        "exceptions.classes.error-in-later-row",
        lambda at: at.action.method == "fetch" and not at.has("exhausts"),
        _row_or_error_of_next_row,
    ),
    # DDL from the cache takes the write lock before it fails, and newly compiled DDL does not.
    Tolerance(
        "connect.statement-cache.holds-that-many",
        lambda at: at.action.effect == "schema" and at.failed and at.repeated and at.was_in_transaction,
    ),
    # The blob that is closed last decides whether SQLite commits, and nothing says which that is.
    Tolerance(
        "blob.lifetime.connection-closes-its-blobs",
        lambda at: at.action.effect == "close the connection" and at.blobs > 1 and not at.was_in_transaction,
    ),
    # SQLite leaves open whether a running query sees the writes of its own connection.
    Tolerance("cursor.fetch.writes-while-iterating", lambda at: at.overtaken, _about("value"), between_sqlites=True),
]
# `certify` holds these against a driver. Here one side is often CPython, so they would bury everything else.
_FAULTS_OF_CPYTHON = [
    Tolerance("transactions.close.frees-file-under-live-cursor", _closes_under_statement),
    Tolerance(
        "blob.lifetime.failed-commit-on-close-is-reported",
        lambda at: at.action.effect == "close the blob",
        _about("failure"),
    ),
    Tolerance(
        "sequences.after-error.expired-blob-keeps-refusing",
        lambda at: at.action.method == "blob" and at.refused,
        _about("failure", "class", "value"),
    ),
    Tolerance(
        "sequences.after-error.binding-reports-its-own-error",
        lambda at: at.has("unbindable") and _has_old_status(at),
        _about("class"),
    ),
    Tolerance(
        "sequences.after-error.refused-executemany-spares-reader", lambda at: at.has("not DML") and at.readers > 0
    ),
    Tolerance(
        "sequences.after-error.schema-error-is-raised-every-time",
        lambda at: at.action.effect == "schema" and at.holders > 0,
        _about("failure"),
        before="3.10",
    ),
    Tolerance(
        "sequences.after-error.close-after-blocked-writes",
        lambda at: at.action.effect == "close the connection" and at.holders > 0,
        before="3.7",
    ),
    Tolerance(
        "sequences.reuse.script-follows-schema-change",
        lambda at: at.action.method == "executescript" and at.after_schema_change,
        before="3.7",
    ),
    Tolerance(
        "sequences.after-error.empty-statement-raises-no-old-error",
        lambda at: at.action.effect == "no SQL" and _has_old_status(at),
        _about("failure"),
    ),
]
# Each clause holds only from the edition given.
_CHANGED = [
    Tolerance(
        "transactions.context-manager.failed-commit-rolls-back",
        lambda at: at.action.method == "with" and at.action.effect == "commit" and at.failed,
        before="3.10",
    ),
    Tolerance(
        "sequences.reuse.empty-statement-resets-rowcount",
        lambda at: at.action.effect == "no SQL",
        _about("rowcount"),
        before="3.10",
    ),
    Tolerance("transactions.legacy.dml-after-comment", lambda at: at.has("after a comment"), before="3.11"),
    Tolerance("transactions.rollback.reader-carries-on", lambda at: at.rolls_back and at.readers > 0, before="3.11"),
    Tolerance(
        "sequences.reuse.rollback-spares-idle-cursor",
        lambda at: at.action.method == "fetch" and at.after_rollback,
        _involves("InterfaceError"),
        before="3.11",
    ),
    Tolerance(
        "sequences.after-error.isolation-level-outlasts-failed-commit",
        lambda at: at.action.method == "set isolation_level" and at.failed,
        before="3.11",
    ),
    Tolerance(
        "cursor.rowcount.returning-waits-for-last-row", lambda at: at.returning, _about("rowcount"), before="3.11"
    ),
    Tolerance("cursor.executemany.refuses-queries", lambda at: at.has("not DML"), before="3.11"),
    Tolerance(
        "cursor.execute.one-statement-only",
        lambda at: at.action.effect == "two statements",
        _between("Warning", "ProgrammingError"),
        before="3.11",
    ),
    Tolerance(
        "types.native.unsupported-is-programming-error",
        lambda at: at.has("unbindable"),
        _between("InterfaceError", "ProgrammingError"),
        before="3.11",
    ),
]
TOLERATED = [*_DISPUTED, *_OPEN, *_FAULTS_OF_CPYTHON, *_CHANGED]
