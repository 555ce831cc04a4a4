"""The differences that are not the driver's fault."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from sqlite3_conformance._driver_process.cases.clauses import edition_key
from sqlite3_conformance._kit_process.compare.difference import Difference
from sqlite3_conformance._kit_process.compare.moments import Moment

_IN_A_ROW = re.compile("overflow|user-defined")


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
    return (
        difference.aspect == "failure"
        and bool(_IN_A_ROW.search(raised.message))
        and returned.text not in ("None", "[]")
    )


def _refuses_data(difference: Difference) -> bool:
    return difference.aspect == "failure" and difference.got.text in ("DatabaseError", "OperationalError")


def _failed(at: Moment) -> bool:
    return at.failed


def _writes(at: Moment) -> bool:
    return at.method != "executescript" and at.statement.kind == "write"


def _repeats_query(at: Moment) -> bool:
    return at.method == "executemany" and at.statement.kind == "query"


def _inserted_nothing(at: Moment) -> bool:
    ignored = at.changed_rows == "0" and not at.statement.returning
    return at.method == "execute" and not at.failed and (ignored or not at.statement.inserts)


def _has_old_status(at: Moment) -> bool:
    """SQLite's last result code for the connection may be an error, or "another row available"."""
    return at.after_error or at.readers > 0


def _closes_under_statement(at: Moment) -> bool:
    return at.closes("Connection") and bool(at.readers or (at.holders and at.was_in_transaction))


def _has_no_transaction(at: Moment) -> bool:
    return at.autocommit_off and not at.closed and (at.statement.ends_transaction or not at.was_in_transaction)


_DISPUTED = [
    Tolerance("serialize.bytes.bad-data-raises-at-once", lambda at: at.method == "deserialize", _refuses_data),
    Tolerance("cursor.lastrowid.only-own-inserts-count", _inserted_nothing, _about("lastrowid")),
    Tolerance(
        "cursor.lastrowid.reset-by-other-statements",
        lambda at: at.method in ("executemany", "executescript"),
        lambda difference: difference.aspect == "lastrowid" and _involves("None")(difference),
        before="3.10",
    ),
    Tolerance(
        "cursor.executemany.discards-returned-rows",
        lambda at: at.method == "executemany" and at.statement.returning,
    ),
    Tolerance(
        "cursor.fetch.size-zero-is-a-limit",
        lambda at: at.method == "fetchmany" and at.call.arguments in ("0", "size=0"),
    ),
    Tolerance(
        "cursor.lifetime.closed-cursor-refuses-everything",
        lambda at: at.closed and (at.closes("Cursor") or at.method == "arraysize="),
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
        lambda at: at.autocommit_off and at.method == "isolation_level=" and at.call.arguments == "None",
    ),
    Tolerance(
        "transactions.legacy.dml-after-with",
        lambda at: _writes(at) and at.statement.after_with and not at.was_in_transaction,
    ),
]
# The text can be read either way.
_OPEN = [
    Tolerance("blob.lifetime.close-twice", lambda at: at.closed and at.closes("Blob")),
    Tolerance(
        "transactions.isolation-level.default",
        lambda at: at.method in ("connect", "isolation_level"),
        _between("''", "'DEFERRED'"),
    ),
    Tolerance(
        "exceptions.classes.error-in-later-row",
        lambda at: at.fetches and not at.exhausts,
        _row_or_error_of_next_row,
    ),
    # DDL from the cache takes the write lock before it fails, and newly compiled DDL does not.
    Tolerance(
        "connect.statement-cache.holds-that-many",
        lambda at: at.statement.kind == "schema" and at.failed and at.repeated and at.was_in_transaction,
    ),
    # The blob that is closed last decides whether SQLite commits, and nothing says which that is.
    Tolerance(
        "blob.lifetime.connection-closes-its-blobs",
        lambda at: at.closes("Connection") and at.blobs > 1 and not at.was_in_transaction,
    ),
    # SQLite leaves open whether a running query sees the writes of its own connection.
    Tolerance("cursor.fetch.writes-while-iterating", lambda at: at.overtaken, _about("value"), between_sqlites=True),
]
# `certify` holds these against a driver. Here one side is often CPython, so they would bury everything else.
_FAULTS_OF_CPYTHON = [
    Tolerance("transactions.close.frees-file-under-live-cursor", _closes_under_statement),
    Tolerance(
        "blob.lifetime.failed-commit-on-close-is-reported",
        lambda at: at.closes("Blob"),
        _about("failure"),
    ),
    Tolerance(
        "sequences.after-error.expired-blob-keeps-refusing",
        lambda at: at.call.owner == "Blob" and at.refused,
        _about("failure", "class", "value"),
    ),
    Tolerance(
        "sequences.after-error.binding-reports-its-own-error",
        lambda at: at.call.unbindable and _has_old_status(at),
        _about("class"),
    ),
    Tolerance(
        "sequences.after-error.refused-executemany-spares-reader", lambda at: _repeats_query(at) and at.readers > 0
    ),
    Tolerance(
        "sequences.after-error.schema-error-is-raised-every-time",
        lambda at: at.statement.kind == "schema" and at.holders > 0,
        _about("failure"),
        before="3.10",
    ),
    Tolerance(
        "sequences.after-error.close-after-blocked-writes",
        lambda at: at.closes("Connection") and at.holders > 0,
        before="3.7",
    ),
    Tolerance(
        "sequences.reuse.script-follows-schema-change",
        lambda at: at.method == "executescript" and at.after_schema_change,
        before="3.7",
    ),
    Tolerance(
        "sequences.after-error.empty-statement-raises-no-old-error",
        lambda at: at.statement.kind == "empty" and _has_old_status(at),
        _about("failure"),
    ),
]
# Each clause holds only from the edition given.
_CHANGED = [
    Tolerance(
        "functions.values.nul-in-argument", lambda at: at.has_functions and r"\x00" in at.call.arguments, before="3.9"
    ),
    Tolerance(
        "transactions.context-manager.failed-commit-rolls-back",
        lambda at: at.method == "__exit__" and at.commits and at.failed,
        before="3.10",
    ),
    Tolerance(
        "sequences.reuse.empty-statement-resets-rowcount",
        lambda at: at.statement.kind == "empty",
        _about("rowcount"),
        before="3.10",
    ),
    Tolerance(
        "transactions.legacy.dml-after-comment", lambda at: _writes(at) and at.statement.after_comment, before="3.11"
    ),
    Tolerance("transactions.rollback.reader-carries-on", lambda at: at.rolls_back and at.readers > 0, before="3.11"),
    Tolerance(
        "sequences.reuse.rollback-spares-idle-cursor",
        lambda at: at.fetches and at.after_rollback,
        _involves("InterfaceError"),
        before="3.11",
    ),
    Tolerance(
        "sequences.after-error.isolation-level-outlasts-failed-commit",
        lambda at: at.method == "isolation_level=" and at.failed,
        before="3.11",
    ),
    Tolerance(
        "cursor.rowcount.returning-waits-for-last-row",
        lambda at: at.cursor_statement.returning,
        _about("rowcount"),
        before="3.11",
    ),
    Tolerance(
        "types.text-factory.applies-to-rows-not-yet-read",
        lambda at: at.method == "text_factory=" and at.readers > 0,
        before="3.11",
    ),
    Tolerance("cursor.executemany.refuses-queries", _repeats_query, before="3.11"),
    Tolerance(
        "cursor.execute.one-statement-only",
        lambda at: at.statement.several,
        _between("Warning", "ProgrammingError"),
        before="3.11",
    ),
    Tolerance(
        "types.native.unsupported-is-programming-error",
        lambda at: at.call.unbindable or "binding parameter" in at.outcome.message,
        _between("InterfaceError", "ProgrammingError"),
        before="3.11",
    ),
]
TOLERATED = [*_DISPUTED, *_OPEN, *_FAULTS_OF_CPYTHON, *_CHANGED]


def tolerances_between(editions: Iterable[str], same_sqlite: bool) -> list[Tolerance]:
    oldest = min(map(edition_key, editions))
    return [
        tolerance
        for tolerance in TOLERATED
        if not tolerance.before or oldest < edition_key(tolerance.before)
        if not (tolerance.between_sqlites and same_sqlite)
    ]
