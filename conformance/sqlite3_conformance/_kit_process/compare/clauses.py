"""The clause of the suite that a difference breaks, where a single call can tell."""

from __future__ import annotations

from sqlite3_conformance._kit_process.compare.difference import CURSOR_ATTRIBUTES, Difference

# The first whose signs are all present.
CLAUSES = {
    "transactions.context-manager.failed-commit-raises": {"no error", "__exit__", "commits"},
    "transactions.commit.failure-raises": {"no error", "commit", "open"},
    "cursor.executescript.error-stops-the-script": {"no error", "executescript", "open"},
    "cursor.lifetime.closed-cursor-refuses": {"no error", "closed cursor"},
    "connection.closed.core-methods": {"closed", "Connection", "ProgrammingError"},
    "cursor.execute.one-statement-only": {"no error", "execute", "several"},
    "placeholders.qmark.count-must-match": {"no error", "too few or many"},
    "cursor.executemany.refuses-queries": {"no error", "executemany", "query"},
    "exceptions.classes.broken-constraint": {"class", "IntegrityError"},
    "cursor.execute.empty-statement": {"refusal", "execute", "empty"},
    "cursor.fetch.all-gives-list": {"container", "fetchall"},
    "cursor.fetch.one-gives-tuple": {"container", "fetchone"},
    "cursor.rowcount.belongs-to-cursor": {"rowcount", "another object", "execute"},
    "cursor.rowcount.minus-one-at-first": {"rowcount", "cursor"},
    "cursor.rowcount.minus-one-after-error": {"rowcount", "failed"},
    "cursor.rowcount.minus-one-for-select": {"rowcount", "execute", "query"},
    "cursor.rowcount.sums-executemany": {"rowcount", "executemany", "write"},
    "cursor.rowcount.counts-changed-rows": {"rowcount", "execute", "write", "plain"},
    "cursor.lastrowid.belongs-to-cursor": {"lastrowid", "another object", "execute"},
    "cursor.lastrowid.none-at-first": {"lastrowid", "cursor"},
    "cursor.lastrowid.kept-after-failure": {"lastrowid", "failed"},
    "cursor.lastrowid.kept-after-executemany": {"lastrowid", "executemany"},
    "cursor.lastrowid.kept-after-executescript": {"lastrowid", "executescript"},
    "cursor.lastrowid.follows-insert": {"lastrowid", "execute", "INSERT", "plain"},
    "sequences.after-error.description-is-cleared": {"description", "failed", "execute"},
    "cursor.description.none-at-first": {"description", "cursor"},
    "cursor.description.none-without-result": {"description", "None", "execute"},
    "transactions.legacy.dml-after-comment": {"in_transaction", "True", "write", "after a comment"},
    "transactions.legacy.executemany-opens-transaction": {"in_transaction", "True", "executemany", "plain"},
    "transactions.legacy.dml-opens-transaction": {"in_transaction", "True", "execute", "write", "plain"},
    "transactions.script.commits-first": {"in_transaction", "False", "executescript"},
}


def clause_for(difference: Difference) -> str | None:
    if difference.harm == "absent":
        return None
    at = (difference.origin if difference.at.method in CURSOR_ATTRIBUTES else None) or difference.at
    statement, expected = at.statement, difference.expected
    holder = difference.place.partition(".")[0]
    conditions = {
        "no error": expected.failed and difference.got.event == "returned",
        "refusal": difference.got.failed and not expected.failed,
        "closed": at.closed,
        "closed cursor": at.closed and "closed cursor" in expected.message,
        "open": not at.closed,
        "failed": at.failed,
        "commits": at.commits,
        "several": statement.several,
        "after a comment": statement.after_comment,
        "plain": not (statement.after_comment or statement.after_with or statement.returning or at.autocommit_off),
        "too few or many": "number of bindings" in expected.message,
        "another object": holder not in ("", at.call.subject),
    }
    signs = {difference.aspect, at.call.owner, at.method, statement.kind, statement.verb, expected.text}
    signs.update(sign for sign, holds in conditions.items() if holds)
    return next((clause for clause, needed in CLAUSES.items() if needed <= signs), None)
